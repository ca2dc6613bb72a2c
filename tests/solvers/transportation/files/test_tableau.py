import pytest

from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import TABLEAU

PLAN = {
    "supply": [30, 20],
    "demand": [10, 40],
    "costs": [[1, None], [3, 4.5]],
    "source_names": ["A", "B"],
    "sink_names": ["P", "Q"],
    "sense": "min",
    "allow_shortage": False,
}
AMOUNTS = {"s.csv": "name,supply\nA,30\nB,20\n", "d.csv": "name,demand\nP,10\nQ,40\n"}


@pytest.mark.parametrize(
    "data",
    [
        ",P,Q,Supply\nA,1,-,30\nB,3,4.5,20\nDemand,10,40,\n",
        "From \\ To;P;Q;CAPACITY (t)\nA;1;M;30\nB;3;4,5;20\nTotal demand;10;40;50\n",
        "Supply and demand,,,\n,,,\n,P,Q,Supply\nA,1,x,30\n\nB,3,4.5,20\ndemand,10,40\nSource: plan,,,\n",
        ",Supply,P,Q\nDemand,,10,40\nA,30,1,-\nB,20,3,4.5\n",
        ",A,B,Demand\nP,1,3,10\nQ,-,4.5,40\nSupply,30,20,\n",
        ",P,Q,Supply\n,$/t,$/t,t\nA,1,-,30\nB,3,4.5,20\nDemand,10,40,\n",
        "P Q Supply\nA 1 - 30\nB 3 4.5 20\nDemand 10 40\n",
        ",,P,Q,Supply,Notes\n,A,1,-,30,old\n,B,3,4.5,20,\n,Total,4,4.5,50,\n,Demand,10,40,,\n",
        ",Destinations,,\nPlant,P,Q,Available\nA,$1.00,n/a,30\nB,$3.00,$4.50,20\nRequired,10,40,\n",
        {"costs.csv": ",Q,P\nB,4.5,3\nA,-,1\n", **AMOUNTS},
        {"costs.csv": ",A,B\nP,1,3\nQ,-,4.5\n", **AMOUNTS},
    ],
)
@pytest.mark.parametrize("kind", ["transportation", None])
def test_layouts(data, kind):
    assert content(read(data, kind)) == PLAN


def test_an_empty_cost_closes_its_lane_and_says_so():
    problem = read(",P,Q,Supply\nA,1,,30\nB,3,4.5,20\nDemand,10,40,\n")
    assert content(problem) == PLAN and warned(problem, "closed")


def test_sense_and_shortage_come_from_parameters():
    problem = read(TABLEAU, sense="max", allow_shortage=True)
    assert (problem.sense, problem.allow_shortage, problem.warnings) == ("max", True, [])


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        (",P,Q,Supply\nA,1,2,30\nB,3,4,20\n", 1, None, "labelled Demand"),
        (",P,Q,Supply\nA,1,2,30\nB,3,20\nDemand,10,40,\n", 3, 4, "an empty cell"),
        (",P,Q,Supply\nA,1,2,30\nB,3,4,5,20\nDemand,10,40,\n", 3, 5, "5 cells"),
        (",P,Q,Supply\nA,1,2,5,30\nB,3,4,20\nDemand,10,40,\n", 2, 5, "5 cells"),
        (",P,Q,Supply\nA,1,two,30\nDemand,10,40,\n", 2, 3, "'two'"),
        (",P,Q,Supply\nA,1,2,-30\nDemand,10,40,\n", 2, 4, "negative"),
        (",P,Q,Supply\nA,1,2,30\nDemand,10,,\n", 3, 3, "an empty cell"),
        (",P,Q,Supply\nA,1,2,30\nDemand,10,5,\nDemand,1,2,\n", 4, 1, "already"),
        (",P,,Q,Supply\nA,1,7,2,30\nDemand,10,,5,\n", 2, 3, "no heading"),
    ],
)
def test_faults_name_the_cell(text, line, column, words):
    fault = refusal(text, "transportation")
    assert (fault.line, fault.column) == (line, column) and words in fault.detail


def test_costs_must_cover_the_tables_of_amounts():
    assert "'B'" in refusal({"costs.csv": ",P,Q\nA,1,2\n", **AMOUNTS}).detail


SMALL = ",A,B,Supply\nP,1,2,5\nQ,3,4,6\nDemand,4,7,\n"


@pytest.mark.parametrize(
    "text",
    [
        ",Destination,,Supply\n,A,B,\nP,1,2,5\nQ,3,4,6\nDemand,4,7,\n",
        ",,A,B,Supply\nSource,P,1,2,5\n,Q,3,4,6\n,Demand,4,7,\n",
        ",Plant,A,B,Supply\n0,P,1,2,5\n1,Q,3,4,6\n2,Demand,4,7,\n",
        ",A,B,Plant capacity\nP,1,2,5\nQ,3,4,6\nWarehouse requirement,4,7,\n",
        ",A,B,Units available\nP,1,2,5\nQ,3,4,6\nUnits required,4,7,\n",
        ",A,B,Supply\nP,1,2,5\nQ,3,4,6\nTotal,4,6,11\nAverage,2,3,5.5\nDemand,4,7,\n",
        ",A,B,All,Supply\nP,1,2,3,5\nQ,3,4,7,6\nAll,4,6,10,11\nDemand,4,7,11,\n",
        SMALL + "\nPlan,A,B,Shipped\nP,4,1,5\nQ,0,6,6\nReceived,4,7,\n",
        SMALL + "\nLast month\n" + SMALL.replace("1", "9"),
        "Profit centre" + SMALL,
    ],
)
def test_tableaux_as_textbooks_and_pivot_tables_set_them(text):
    assert content(read(text, "transportation")) == content(read(text)) == content(read(SMALL))


def test_numbered_sinks_under_a_caption():
    problem = read(",Destination,,Supply\nSource,1,2,\n1,8,6,5\n2,3,4,6\nDemand,4,7,\n")
    assert (problem.sink_names, content(problem)["costs"]) == (["1", "2"], [[8, 6], [3, 4]])


def test_profits_are_not_minimised_in_silence():
    assert refusal("Profit" + SMALL).parameter == "sense"
    assert read("Profit" + SMALL, sense="max").sense == "max"
    assert warned(read("Unit profits\n" + SMALL), "set sense to max")


def test_shipments_are_not_taken_for_costs():
    costs = "Cost,A,B,\nP,1,2,\nQ,3,4,\n\n"
    assert "seems to hold shipments" in refusal(costs + ",A,B,Supply\nP,0,0,5\nQ,0,0,6\nDemand,4,7,\n").detail
    assert "seems to hold shipments" in refusal(costs + "Shipments" + SMALL).detail
    assert warned(read(costs + SMALL), "The numbers above the tableau, from line 2")


def test_a_column_of_dashes_may_mean_no_cost():
    assert warned(read(",A,Dummy,Supply\nP,1,-,5\nQ,3,-,6\nDemand,4,7,\n"), "If a dash there means no cost")


@pytest.mark.parametrize("names", [("Total Wine", "Supply Center"), ("Demand 1", "Demand 2")])
def test_places_named_like_margins_stay_places(names):
    problem = read(",{0},{1},Capacity\n{0},1,2,5\n{1},3,4,6\nRequired,4,7,\n".format(*names))
    assert problem.source_names == problem.sink_names == list(names)
    assert content(problem)["costs"] == [[1, 2], [3, 4]]


@pytest.mark.parametrize("text", ["Supply,B,A,\n5,2,1,P\n6,4,3,Q\n,7,4,Demand\n", "B,A,\n2,0,A\n0,3,B\n"])
def test_labels_in_the_last_column_are_refused(text):
    assert "labels stand last" in refusal(text).detail
