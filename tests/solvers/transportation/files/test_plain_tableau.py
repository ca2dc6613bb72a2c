import pytest

from tests.solvers.files import samples
from tests.solvers.files.reading import content, read, refusal, warned, workbook

BARE = "8.5 6 - 35\n9 12 13 1050\n45 20 1020\n"


def numbers(problem):
    return [content(problem)[field] for field in ("costs", "supply", "demand")]


@pytest.mark.parametrize(
    "data",
    [
        samples.UNLABELLED,
        samples.UNLABELLED.replace("1020,", "1020,1085"),
        samples.TABLEAU.replace("Demand", ""),
        samples.TABLEAU.replace("Supply", ""),
        "Leeds,York,Hull,Supply\n8.5,6,-,35\n9,12,13,1050\n45,20,1020,\n",
        ",1,2,3,\n1,8.5,6,-,35\n2,9,12,13,1050\n,45,20,1020,\n",
        "D1 D2 D3\nS1 8.5 6 - 35\nS2 9 12 13 1050\n45 20 1020\n".replace("D3", "D3 Supply"),
        ",A,B,Demand\nLeeds,8.5,9,45\nYork,6,12,20\nHull,-,13,1020\n,35,1050,\n",
        BARE,
        "2 3\n" + BARE,
        "0 1 2 3\n" + BARE,
        samples.TABLEAU.replace("Supply", "a").replace("Demand", "b"),
        samples.TABLEAU.replace("Supply", "Total").replace("Demand", "Total").replace("1020,", "1020,1085"),
        BARE.replace("1020", "1020 1085"),
        workbook(Data=[[8.5, 6, "-", 35], [9, 12, 13, 1050], [45, 20, 1020]]),
    ],
    ids=lambda data: repr(data[:30]) if isinstance(data, str) else "xlsx",  # its bytes hold the time
)
def test_margins_without_labels(data):
    problem = read(data, "transportation")
    assert numbers(problem) == numbers(read(samples.TABLEAU))
    assert warned(problem, "The last column was read as")


@pytest.mark.parametrize(
    "text", [samples.ASSIGNMENT, "20 4.5 24\n12 27 10\n7 10 17\n", ",1,2,3\n1,20,4.5,24\n2,12,27,10\n3,7,10,17\n"]
)
def test_a_square_without_amounts_is_an_assignment(text):
    problem = read(text, "transportation")
    assert numbers(problem) == [[[20, 4.5, 24], [12, 27, 10], [7, 10, 17]], [1, 1, 1], [1, 1, 1]]
    assert warned(problem, "set format to tableau")
    assert numbers(read(text, format="tableau")) == [[[20, 4.5], [12, 27]], [24, 10], [7, 10]]


def test_units_and_remarks_beside_an_assignment_are_passed_over():
    text = "Worker,Cut,Weld,Pack,Note\n,min,min,min,\nAda,20,4.5,24,new\nBo,12,27,10,\nCy,7,10,17,part time\n"
    text += "Total,39,41.5,51,\n"
    assert content(read(text)) == content(read(samples.ASSIGNMENT))
    assert warned(read(text), "not used: 'Note'")


def test_another_shape_needs_the_format():
    text = samples.ASSIGNMENT + "Di,1,2,3\n"
    assert refusal(text, "transportation").parameter == "format"
    assert numbers(read(text, format="assignment"))[1:] == [[1, 1, 1, 1], [1, 1, 1]]
    assert refusal("1,2,3\n4,5,6\n", format="assignment").parameter == "allow_shortage"


@pytest.mark.parametrize("text", ["Leeds,York,Supply\n8,6,35\n9,12,60\n", ",A,B,a\nP,8,6,35\nQ,9,12,60\nb,45,20,\n"])
def test_a_last_row_that_may_hold_costs_is_not_guessed_at(text):
    assert refusal(text, "transportation").parameter == "format"


def test_a_table_of_profits_needs_the_sense():
    assert refusal(samples.ASSIGNMENT.replace("Worker", "Profit"), "transportation").parameter == "sense"


def test_a_source_called_total_is_kept_though_all_supplies_are_equal():
    text = ",A,B,Supply\nP,1,2,50\nQ,3,4,50\nTotal Wine,5,6,50\nDemand,70,80,\n"
    assert read(text).source_names == ["P", "Q", "Total Wine"]


@pytest.mark.parametrize("folder", ["", "resources/", "C:\\markets\\", "profit/"])
def test_a_folders_name_says_nothing_of_a_file(folder):
    files = {
        "lanes.csv": samples.LANES,
        "plants.csv": "name,qty\nMill,30\nQuay,1025\n",
        "markets.csv": "Leeds,20\nYork,15.5\n",
    }
    problem = read({folder + name: text for name, text in files.items()})
    assert content(problem) == content(read({"a": samples.LANES, "b": samples.SUPPLY, "c": samples.DEMAND}))
    assert not warned(problem, "profit")
