import pytest

from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import STOPS


def test_latitude_and_longitude_with_names():
    problem = read(STOPS)
    assert content(problem)["lat_lon"] == [[56.16, 10.2], [50.94, 6.96], [50.21, -5.48], [47.07, 15.44]]
    assert (problem.names, problem.warnings) == (["Århus", "Köln", "St. Ives", "Graz"], [])


@pytest.mark.parametrize(
    "headings",
    [
        "Longitude,Name,Latitude", "LNG,Stop,LAT", "stop_lon,stop_name,stop_lat", "Lon (°E),City,Lat (°N)",
        "Längengrad,Ort,Breitengrad", "gpsLongitude,Anything,gpsLatitude", '"long", "label" , "lat"',
    ],
)  # fmt: skip
def test_usual_headings_in_any_order(headings):
    problem = read(f"{headings}\n10,A,50\n11,B,51\n")
    assert content(problem) == {"lat_lon": [[50, 10], [51, 11]], "names": ["A", "B"], "closed": True}


@pytest.mark.parametrize(
    "text",
    [
        "Round for Monday\nMade on:,2024-05-01\n\nname,x,y\nA,1.5,2\n\n,,\nB,3,4\n",
        ",,,\n,name,x,y\n,A,1.5,2\n,B,3,4\n",
        "name,x,y\nA,1.5,2\nB,3,4\nTotal,4.5,6\n",
        "name,x,y\nA,1.5,2\nB,3,4\n\nAsk Ann for the key\n",
        "name,x,y\nA,1.5,2\nB,3,4\nSource: survey\n",
        "# stops\nname,x,y\nA,1.5,2\n# moved, see map\nB,3,4\n",
        "name,x,y\nA,1.5,2\nname,x,y\nB,3,4\n",
        "sep=;\nname;x;y\nA;1,5;2\nB;3;4\n",
        'name,x,y\nA,"1,5",2\nB,3,4',
        "name|x|y\nA|1.5|2\nB|3|4\n",
        "name   x    y\nA    1,5    2\nB      3    4\n",
        "id,name,x,y,note\n7,A,1.5,2,ring; twice\n9,B,3,4\n",
        'name,x,y,note\nA,1.5,2,"two\nlines"\nB,3,4,\n',
        "name,x,y\n-,km,[km]\nA,1.5,2\nB,3,4\n",
        "```csv\nname,x,y\nA,1.5,2\nB,3,4\n```\n",
        "A,1.5,2\nB,3,4\n",
        "2\nA,1.5,2\nB,3,4\n",
        "A;1,5;2\nB;3;4\n",
    ],
)
def test_untidy_lists_give_the_clean_result(text):
    assert content(read(text, "tsp")) == content(read("name,x,y\nA,1.5,2\nB,3,4\n"))


def test_a_stop_called_total_is_a_stop():
    assert read("name,x,y\nShell,1,2\nEsso,3,4\nTotal,9,1\n").names == ["Shell", "Esso", "Total"]


def test_stops_with_a_demand_are_no_tableau():
    assert read("name,x,y,demand\nShop,1,2,5\nSupply Yard,3,4,0\n", "tsp").n == 2


def test_unused_columns_are_named_in_a_warning():
    assert warned(read("name,x,y,opens\nA,1,2,9:00\n"), "'opens'")


def test_three_dimensions_and_a_metric():
    problem = read("x,y,z\n1,2,3\n4,5,6\n", metric="manhattan")
    assert (problem.points.tolist(), problem.metric) == ([[1, 2, 3], [4, 5, 6]], "manhattan")


def test_degrees_with_minutes_and_hemispheres():
    problem = read("lat;lon\n33°52'12\"S;151,2° E\nN 48.5;2°30′W\n-0°30';1.234\n")
    assert problem.points.ravel().tolist() == pytest.approx([-33.87, 151.2, 48.5, -2.5, -0.5, 1.234])


def test_a_list_without_headings_is_x_and_y_and_says_so():
    problem = read("1 5 6\n2 7 8\n3 9 1\n4 2 2\n")
    assert (problem.points.tolist(), problem.names) == ([[5, 6], [7, 8], [9, 1], [2, 2]], ["1", "2", "3", "4"])
    assert warned(problem, "lat=2,lon=3")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Site,Up,Across\nA,2,1\nB,4,3\n", "x=across,y=Up"),
        ("Site,Up,Across\nA,2,1\nB,4,3\n", "x=3, y=2, name=1"),
        ("A,2,1\nB,4,3\n", "x=3,y=2"),
        ("Site,y,x,x\nA,2,1,9\nB,4,3,9\n", "x=3"),
    ],
)
def test_columns_chosen_by_heading_or_number(text, columns):
    problem = read(text, columns=columns)
    assert (problem.points.tolist(), problem.names) == ([[1, 2], [3, 4]], ["A", "B"])


def test_start_and_end_by_name_or_index():
    problem = read(STOPS, start="Graz", end="1")
    assert (problem.start, problem.end, problem.closed) == (3, 1, False)


def test_digits_that_are_a_name_mean_that_city():
    problem = read("id,x,y\n1,0,0\n2,1,1\n3,2,0\n", start="1")
    assert problem.start == 0 and warned(problem, "named '1'")


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("name,x,y\nA,1,2\nB,three,4\n", 3, 2, "found 'three'"),
        ("name,x,y\nA,1,2\nB,3,\n", 3, 3, "an empty cell"),
        ("name,x,y\nA,1,2\nB,,\n", 3, 2, "an empty cell"),
        ("name,x,y\nA,1,2\n\nB\nC,3,4\n", 4, 2, "an empty cell"),
        ("name,x,y\nA,1,2\nB,nan,4\n", 3, 2, "found 'nan'"),
        ("name,x,y\nA,1,2\nB,1_0,4\n", 3, 2, "found '1_0'"),
        ("name,x,y\nA,1,2\nB,1e999,4\n", 3, 2, "finite"),
        ("name,lat,lon\nA,56,16,10,2\n", 2, 4, "needs quotes"),
        ("name,lat,lon\nA,151.2,-33.9\n", 2, 2, "swapped"),
        ("name,lat,lon\nA,51 E,3\n", 2, 2, "degrees"),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", 1, 3, "columns=lat=1"),
        ('x,y,name\n1,2,"Ayr\n3,4,Bath\n', 2, None, "quote"),
        ("name,latitdue,longitude\nA,1,2\nB,3,4\n", 1, None, "Did you mean 'latitude'?"),
        ("name,x,y\n", 1, None, "no rows"),
        ("5,1,2\n9,3,4\n2,5,6\n7,7,8\n1,1,1\n", 1, None, "columns"),
    ],
)
def test_faults_name_the_cell(text, line, column, words):
    fault = refusal(text, "tsp")
    assert (fault.line, fault.column) == (line, column) and words in fault.detail


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"metric": "euclidean"}, "globe"),
        ({"start": "Koln"}, "Did you mean 'Köln'?"),
        ({"start": "4"}, "from 0 to 3"),
        ({"columns": "name=Nam"}, "Did you mean 'name'?"),
        ({"columns": "lat=Up"}, "'Up'"),
        ({"columns": "latt=2"}, "Did you mean 'lat'?"),
        ({"columns": "cost=2"}, "as cost"),
        ({"sheet": "Stops"}, "does not apply"),
        ({"labels": True}, "does not apply"),
    ],
)
def test_a_parameter_that_does_not_fit_is_refused(parameters, words):
    fault = refusal(STOPS, **parameters)
    assert [fault.parameter] == list(parameters) and words in fault.detail


def test_ditto_marks_that_swallow_a_row_are_reported():
    assert warned(read('x,y,note\n1,2,"\n3,4,"\n5,6,late\n'), "takes in the next line")


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nA,1.5,2\nB,3,4\nTotal,4.5,6\nAverage,2.25,3\n",
        "name,x,y\nA,1.5,2\nB,3,4\nAll,4.5,6\n",
        "name,x,y\nA,1.5,2\nB,3,4\nNorth Total,4.5,6\nGrand Total,4.5,6\n",
        "id,name,x,y\n7,A,1.5,2\n9,B,3,4\nTotal,,4.5,6\n",
        "# name x y demand\nA 1.5 2 7\nB 3 4 9\n",
        '"name" "x" "y"\n"1" "A" 1.5 2\n"2" "B" 3 4\n',
        '"x" "y"\n"A" 1.5 2\n"B" 3 4\n',
        "name,start,end,duration,x,y\nA,8,12,30,1.5,2\nB,9,17,20,3,4\n",
        "name,Depot,Customer,Weight,x,y\nA,D,c1,30,1.5,2\nB,D,c2,20,3,4\n",
    ],
)
def test_totals_and_other_columns_are_no_stops(text):
    assert content(read(text, "tsp")) == content(read("name,x,y\nA,1.5,2\nB,3,4\n"))


def test_a_total_among_the_stops_is_pointed_out():
    problem = read("name,x,y\nA,1,2\nNorth Total,1,2\nB,3,4\nTotal Wine,7,7\n")
    assert problem.n == 4
    assert problem.warnings == ["'North Total' on line 3 was read as a place. If it is a total, remove it."]


def test_headings_with_spaces_between_spaces_do_not_shift_the_columns():
    text = "CUST NO. XCOORD. YCOORD. DEMAND READY TIME\n0 40 50 0 0\n1 45 68 10 912\n"
    assert refusal(text, "tsp").parameter == "columns"
    assert content(read(text, "tsp", columns="x=2,y=3"))["coordinates"] == [[40, 50], [45, 68]]
    assert warned(read("CUST NO. X Y DEMAND\n0 40 50 0\n1 45 68 10\n", "tsp"), "5 words of headings over 4 columns")


def test_the_column_numbers_of_pandas_are_no_stop():
    assert content(read(",0,1\n0,5,6\n1,7,8\n2,9,3\n", "tsp"))["coordinates"] == [[5, 6], [7, 8], [9, 3]]
    assert warned(read("0,1\n5,6\n7,8\n", "tsp"), "If it numbers the columns")


def test_x_and_y_that_are_degrees():
    rows = "13.405,52.52\n11.582,48.135\n6.96,50.938\n"
    assert warned(read("X,Y\n" + rows), "columns to lon=1,lat=2")
    assert read("X,Y\n" + rows, metric="euclidean").warnings == read("x,y\n0.31,0.02\n0.9,0.7\n").warnings == []
    assert content(read("X (Longitude),Y (Lat)\n" + rows))["lat_lon"][0] == [52.52, 13.405]


def test_hemispheres_in_columns_of_their_own():
    text = "lat,NS,lon,EW,name\n33.9,S,151.2,E,Sydney\n40.7,N,74,W,New York\n"
    assert content(read(text))["lat_lon"] == [[-33.9, 151.2], [40.7, -74]]
    assert refusal(text + "1,N,1,E,A\n" * 70 + "1,E,1,E,B\n").line == 74


def test_minutes_in_columns_of_their_own_are_refused():
    assert refusal("Latitude,Min,Longitude,Min\n52,31,13,24\n48,8,11,35\n").column == 2


@pytest.mark.parametrize("position", ['"52.52, 13.40"', "POINT (13.40 52.52)"])
def test_a_position_in_one_cell_gets_advice(position):
    assert "Split it" in refusal(f"name,coordinates\nA,{position}\nB,{position}\n", "tsp").detail
