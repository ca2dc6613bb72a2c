import pytest

from tests.solvers.formats.reading import content, read, refusal, warned
from tests.solvers.formats.samples import TABLEAU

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


def test_sense_and_shortage_come_from_hints():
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
