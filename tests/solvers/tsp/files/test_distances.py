import pytest

from tests.solvers.files.reading import content, read, refusal, warned

ONE_WAY = [[0, 5, 7, 2], [6, 0, 3, 9], [8, 4, 0, 1], [3, 8, 2, 0]]
BOTH_WAYS = [[0, 5, 7, 2], [5, 0, 3, 9], [7, 3, 0, 1], [2, 9, 1, 0]]
LETTERS = list("ABCD")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("0,5,7,2\n6,0,3,9\n8,4,0,1\n3,8,2,0\n", None),
        (",5,7,2\n6,,3,9\n8,4,,1\n3,8,2,\n", None),
        ("- 5 7 2\n6 - 3 9\n8 4 - 1\n3 8 2 -\n", None),
        ("Distances in km\n\n0;5;7;2\n6;0;3;9\n8;4;0;1\n3;8;2;0\n", None),
        ("4\n0 5 7 2\n6 0 3 9\n8 4 0 1\n3 8 2 0\n", None),
        (",A,B,C,D\nA,0,5,7,2\nB,6,0,3,9\nC,8,4,0,1\nD,3,8,2,0\n", LETTERS),
        ("From/To,A,B,C,D\nA,x,5,7,2\nB,6,x,3,9\nC,8,4,x,1\nD,3,8,2,x\n", LETTERS),
        ("A B C D\nA 0 5 7 2\nB 6 0 3 9\nC 8 4 0 1\nD 3 8 2 0\n", LETTERS),
        ("A,B,C,D\n0,5,7,2\n6,0,3,9\n8,4,0,1\n3,8,2,0\n", LETTERS),
        ("A,0,5,7,2\nB,6,0,3,9\nC,8,4,0,1\nD,3,8,2,0\n", LETTERS),
        (",d,C,A,B\nA,2,7,0,5\nB,9,3,6,0\nC,1,0,8,4\nD,0,2,3,8\n", LETTERS),
        ("Miles,,,,,\nYear,2024,,,,\n,,A,B,C,D\n,A,,5,7,2\n,B,6,,3,9\n,C,8,4,,1\n,D,3,8,2,\nSource: atlas\n", LETTERS),
        (
            ",A,B,C,D,Total\n,km,km,km,km,km\nA,0,5,7,2,14\nB,6,0,3,9,18\nC,8,4,0,1,13\nD,3,8,2,0,13\nTotal,17\n",
            LETTERS,
        ),
        (",A,B,C,D,Notes\nA,0,5,7,2,checked\nB,6,0,3,9,\nC,8,4,0,1,old\nD,3,8,2,0,\n", LETTERS),
        (",A,B,C,Total\nA,0,5,7,2\nB,6,0,3,9\nC,8,4,0,1\nTotal,3,8,2,0\n", [*"ABC", "Total"]),
        ("X,0,5,7,2\nM,6,0,3,9\nC,8,4,0,1\nD,3,8,2,0\n", list("XMCD")),
        ("North,East,C,D\n0,5,7,2\n6,0,3,9\n8,4,0,1\n3,8,2,0\n", ["North", "East", "C", "D"]),
        ("City 4 3 2 1\n4 0 5 7 2\n3 6 0 3 9\n2 8 4 0 1\n1 3 8 2 0\n", list("4321")),
        (",0,1,2,3\n0,0,5,7,2\n1,6,0,3,9\n2,8,4,0,1\n3,3,8,2,0\n", list("0123")),
        ("id,1,2,3,4\n1,,5,7,2\n2,6,,3,9\n3,8,4,,1\n4,3,8,2,\n", list("1234")),
        (",W,X,Y,Z\nW,0,5,7,2\nX,6,0,3,9\nY,8,4,0,1\nZ,3,8,2,0\n", list("WXYZ")),
    ],
)
@pytest.mark.parametrize("kind", ["tsp", None])
def test_square_tables(text, names, kind):
    problem = read(text, kind)
    assert (problem.matrix.tolist(), problem.names) == (ONE_WAY, names)


@pytest.mark.parametrize(
    "text",
    [
        "0\n5,0\n7,3,0\n2,9,1,0\n",
        "0\n5 0\n7 3 0\n2 9 1 0\n",
        "A,0\nB,5,0\nC,7,3,0\nD,2,9,1,0\n",
        "Miles\nA,0\nB,5,0\nC,7,3,0\nD,2,9,1,0\n",
        "A\nB,5\nC,7,3\nD,2,9,1\n",
        ",A,B,C,D\nA,,,,\nB,5,,,\nC,7,3,,\nD,2,9,1,\n",
        ",A,B,C,D\nA,,5,7,2\nB,,,3,9\nC,,,,1\nD,,,,\n",
        "0,5,7,2\n,0,3,9\n,,0,1\n,,,0\n",
        "from,to,distance\nA,B,5\nA,C,7\nA,D,2\nB,C,3\nD,B,9\nC,D,1\n",
    ],
)
def test_one_triangle_holds_both_ways(text):
    problem = read(text)
    assert problem.matrix.tolist() == BOTH_WAYS and warned(problem, "both directions")


def test_gaps_are_forbidden_arcs():
    problem = read(",A,B,C\nA,0,1,\nB,n/a,0,2\nC,3,4,0\n")
    assert content(problem)["matrix"] == [[0, 1, None], [None, 0, 2], [3, 4, 0]] and warned(problem, "forbidden")


def test_a_sparse_table_may_begin_with_many_forbidden_arcs():
    rows = (",".join("7" if j == (i + 70) % 99 else "-" for j in range(99)) for i in range(99))
    assert read("\n".join(rows)).matrix[0, 69:71].tolist() == [float("inf"), 7]


def test_pairs_listed_both_ways_are_directed():
    problem = read("origin,destination,km\nA,B,1\nB,A,2\nb,C,3\n", "tsp")
    assert content(problem)["matrix"] == [[0, 1, None], [2, 0, 3], [None, None, 0]]


@pytest.mark.parametrize(
    "text", ["0,1\n2,0\n", "0,1,2\n1,0,3\n2,3,0\n", "A,0,1\nB,2,0\n", ",1,4\n1,,6\n4,6,\n", "-;1,0\n2,5;-\n"]
)
def test_a_tiny_table_with_an_empty_diagonal_is_distances(text):
    assert read(text).matrix[0, 1] == 1


def test_rising_distances_beside_an_empty_diagonal_are_no_labels():
    problem = read(",10,15,20\n10,,35,25\n15,35,,30\n20,25,30,\n")
    assert problem.n == 4 and warned(problem, "set labels")


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,3\n1,,5,7\n2,5,,3\n3,7,3,\n",
        ",7017,4109,5066\n7017,,5,7\n4109,5,,3\n5066,7,3,\n",
        ",30,10,20\n30,,5,7\n10,6,,3\n20,7,3,\n",
    ],
)
def test_numbers_that_could_be_labels_need_the_parameter(text):
    assert refusal(text).parameter == "labels"
    assert (read(text, labels=True).n, read(text, labels=False).n) == (3, 4)


def test_short_labels_across_are_taken_in_order():
    problem = read(",Ay,Ba\nAyr,0,1\nBath,2,0\n")
    assert problem.names == ["Ayr", "Bath"] and warned(problem, "same order")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (",A,B,C\nA,0,1,2\nB,1,0,3\n", 1, "2 rows of 3"),
        (",A,B,C\nA,0,1,2\nB,1,0\nC,2,3,0\n", 3, "2 cells for 3"),
        (",A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,5,0\n", 4, "4 numbers"),
        (",A,B,C\nA,0,1,2\nB,1,0,3\nC,2,#N/A,0\n", 4, "'#N/A'"),
        (",A,B,C\nA,0,far,2\nB,1,0,3\nC,2,3,0\n", 2, "'far'"),
        ("0,far,2,4\n1,0,3,4\n2,3,0,4\n1,1,1,0\n", 1, "'far'"),
        ("0,1,2,4\nfar,0,3,4\n2,3,0,4\n1,1,1,0\n", 2, "'far'"),
        (",Ayr,Bath,Cork\nBath,1,0,2\nAyr,0,1,3\nCorc,2,3,0\n", 4, "Did you mean 'Cork'?"),
        ("5\n7,3\n2,9,1\n4,4,4,4\n", 1, "diagonal"),
        ("from,to,cost\nA,B,1\nA,B,2\n", 3, "already on line 2"),
    ],
)
def test_faults_name_the_line(text, line, words):
    fault = refusal(text, "tsp")
    assert fault.line == line and words in fault.detail


@pytest.mark.parametrize(
    "text",
    [
        ",B,C,D\nA,1,2,3\nB,,4,5\nC,,,6\n",
        ",A,B,C\nB,1\nC,2,4\nD,3,5,6\n",
        ",A,B,C,D\nA,0,1,2,3\nB,0,4,5\nC,0,6\nD,0\n",
        "0,1,2,3\n0,4,5\n0,6\n0\n",
        ",A,B,C,D\nA,*,1,2,3\nB,1,*,4,5\nC,2,4,*,6\nD,3,5,6,*\n",
        ",A,B,C,D\nA,1e-9\nB,1,0\nC,2,4,1e-9\nD,3,5,6,0\n",
        ",A,B,C,D,Total,Average\nA,0,1,2,3,6,1.5\nB,1,0,4,5,10,2.5\nC,2,4,0,6,12,3\nD,3,5,6,0,14,3.5\n",
    ],
)
def test_other_layouts_of_one_table(text):
    problem = read(text, "tsp")
    assert content(problem)["matrix"] == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert problem.names == (list("ABCD") if "A" in text else None)


def test_a_total_with_thousands_is_no_city():
    assert read(',A,B,C,Total\nA,0,900.5,606,"1,506.5"\nB,9,0,1,10\nC,6,1,0,7\n').n == 3


def test_numbers_that_label_only_the_columns():
    assert read("1,2,3\n0,5,6\n5,0,7\n6,7,0\n", labels=True).names == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("text", "usual", "other"),
    [
        ("0,1\n2,0\n", "distances", "stops"),
        ("0,1,2\n1,0,3\n2,3,0\n", "distances", "stops"),
        ("4,1\n2,7\n", "stops", "distances"),
        ("x,y\n0,5\n4,0\n", "stops", "distances"),
    ],
)
def test_a_tiny_square_names_the_parameter_for_its_other_reading(text, usual, other):
    holds = {"distances": "matrix", "stops": "coordinates"}
    assert holds[usual] in content(read(text))
    assert warned(read(text), f"set format to {other}")
    for format in holds:
        assert holds[format] in content(read(text, format=format))
        assert not warned(read(text, format=format), "set format")


@pytest.mark.parametrize("headings", ["X,Y,Z", "X,Y,C"])
def test_three_headings_that_could_be_axes_or_cities_need_the_format(headings):
    text = f"{headings}\n0,4,5\n4,0,6\n5,6,0\n"
    assert refusal(text).parameter == "format"
    assert read(text, format="distances").names == headings.split(",")
    assert content(read(text, format="stops"))["coordinates"][0][:2] == [0, 4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,1,2,3\n1,0,7,8\n2,7,0,9\n3,8,9,0\n", "set labels to true"),
        (",A,B,C\nA,0,-1,2\nB,1,0,3\nC,2,3,0\n", "Some distances are -1"),
        ("To \\ From,A,B,C\nA,0,9,2\nB,1,0,3\nC,2,3,0\n", "from row to column"),
        ("from,to,km\nA,B,1\nB,A,1\nA,C,2\nB,C,3\n", "the other 2 hold one way only"),
    ],
)
def test_readings_that_may_not_be_meant_are_pointed_out(text, words):
    assert warned(read(text, "tsp"), words)


def test_pairs_as_qgis_writes_them():
    assert read("InputID,TargetID,Distance\nA,B,1\nA,C,2\nB,C,3\n", "tsp").names == ["A", "B", "C"]


@pytest.mark.parametrize("cell", ["0:35", "5 km"])
def test_a_cell_with_a_unit_is_named(cell):
    fault = refusal(f",A,B,C\nA,,{cell},{cell}\nB,{cell},,{cell}\nC,{cell},{cell},\n", "tsp")
    assert (fault.line, fault.column, cell in fault.detail) == (2, 3, True)


def test_bare_numbers_posted_as_a_model_are_not_sent_to_tsp():
    assert "Expected a model" in refusal("1.5 -2 0 1\n-2 3 1 1\n0 1 -4 1\n1 1 1 1\n", "integer").detail


def test_a_last_city_named_like_a_total_stays_a_city():
    assert read(",A,B,Mean St\nA,0,,\nB,4,0,\nMean St,5,6,0\n").names == ["A", "B", "Mean St"]


def test_only_so_many_columns_are_tested_as_totals():
    def table(totals):
        return f",A,B{',Average' * totals}\nA,1,1{',1' * totals}\nB,1,1{',1' * totals}\n"

    assert read(table(20), "tsp").n == 2
    assert "is square" in refusal(table(21), "tsp").detail
