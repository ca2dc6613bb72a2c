import json

import highspy
import pytest

from solvers import IntegerProblem, TransportationProblem, TspProblem, Upload, read_solution_file, render_solution
from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits
from tests.solvers.files.reading import read, workbook

NAMES = ["=1+1", "2", "Ayr, by the sea", " B "]
TOUR = TspProblem.create(coordinates=[[0, 0], [0, 1], [1, 1], [1, 0]], names=NAMES)
PLAN = TransportationProblem.create(
    supply=[5, 5], demand=[4, 6], costs=[[1, 2], [3, 4]], source_names=["1", "0"], sink_names=["-P", "Q"]
)
MODEL = IntegerProblem.create(
    variables=[
        {"name": "x", "type": "integer"},
        {"name": "y z", "type": "continuous"},
        {"name": "@w", "type": "binary"},
    ]
)
SOLUTIONS = {
    TOUR: {"tour": [2, 0, 3, 1]},
    PLAN: {"flows": [{"from": 0, "to": 0, "amount": 4}, {"from": 1, "to": 1, "amount": 1.125}]},
    MODEL: {"values": {"x": 3, "y z": 1.125, "@w": 0}},
}


def solution(data, problem):
    return read_solution_file(Upload(data.encode() if isinstance(data, str) else data), problem, Limits())


@pytest.mark.parametrize(
    ("problem", "format"), [(TOUR, "csv"), (TOUR, "tour"), (PLAN, "csv"), (MODEL, "csv"), (MODEL, "sol")]
)
def test_a_download_reads_back(problem, format):
    written = problem.write_solution(problem.read_solution(SOLUTIONS[problem], ""))
    assert (
        solution(render_solution(problem, {"solution": written, "objective": 7}, format), problem) == SOLUTIONS[problem]
    )


@pytest.mark.parametrize(
    "data",
    [
        "TYPE : TOUR\nTOUR_SECTION\n3 1\n4 2 -1\n-1\nEOF\n",
        "3, 1, 4, 2",
        "2\n0\n3\n1\n",
        "4\n2 0 3 1\n",
        'Name\n"Ayr, by the sea"\n=1+1\nB\n2\n',
        workbook(Tour=[["index"], [2], [0], [3], [1]]),
        json.dumps(SOLUTIONS[TOUR]),
        json.dumps({"id": "job", "result": {"solution": SOLUTIONS[TOUR]}}),
    ],
)
def test_tours(data):
    assert solution(data, TOUR) == SOLUTIONS[TOUR]


def test_flows_by_name_and_none_at_all():
    assert solution("From;To;Amount\n1;-P;4\n0;Q;1,125\n", PLAN) == SOLUTIONS[PLAN]
    assert solution("from,to,amount\n", PLAN) == {"flows": []}


@pytest.mark.parametrize(
    "text",
    [
        "=obj= 7\nx 3\ny z 1.125\n",
        "# Objective value = 7\nx 2.9999999999\ny z 1.125\n@w 0\n",
        "solution status: optimal solution found\nobjective value:   7\nx    3 \t(obj:1)\ny z  1.125 \t(obj:0)\n",
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 7\nObjective_bound 7\n"
        "# Columns 3\nx 3\ny z 1.125\n@w 0\n# Rows 1\nx 9\n",
        "Optimal - objective value 7.00000000\n      0 x     3     1\ny z 1.125\n",
    ],
)
def test_other_solvers_sol_files(text):
    assert solution(text, MODEL) == SOLUTIONS[MODEL]


@pytest.mark.parametrize(
    ("text", "problem", "line", "words"),
    [
        ("DIMENSION: 5\nTOUR_SECTION\n1 2 3 4 5 -1\n", TOUR, 1, "5 cities"),
        ("TOUR_SECTION\n1 2\n3 9 -1\n", TOUR, 3, "from 1 to 4"),
        ("TOUR_SECTION\n1 2 3 4 -1\n4 3 2 1 -1\n", TOUR, 3, "more than one tour"),
        ("stop,index\n2,0\n1,1\n", TOUR, 3, "order of stop"),
        ("index,name\n0,2\n", TOUR, 2, "not '2'"),
        ("from,to,amount\n1,R,4\n", PLAN, 2, "'R'"),
        ("x 1\nyz 2\n", MODEL, 2, "Did you mean 'y z'?"),
        ("x 1\nx 2\n", MODEL, 2, "already"),
        ("x one\n", MODEL, 1, "'one'"),
        ("# nothing\n", MODEL, None, "no values"),
        ("TOUR_SECTION\n1 2 -1\n", PLAN, None, "from, to and amount"),
        ('{"result": null}', TOUR, None, "no solution"),
    ],
)
def test_faults_name_the_line(text, problem, line, words):
    with pytest.raises(InvalidInput) as raised:
        solution(text, problem)
    assert raised.value.faults[0].line == line and words in raised.value.faults[0].detail


def solution_for(instance, text):
    return read_solution_file(Upload(text.encode()), read(instance), Limits())


def test_a_tour_whose_rows_are_not_in_its_order_is_refused():
    stops = "name,x,y\nA,0,0\nB,1,5\nC,2,1\n"
    assert solution_for(stops, "sequence,city\n1,B\n2,A\n3,C\n") == {"tour": [1, 0, 2]}
    assert solution_for(stops, "order,name\n907,B\n15,A\n344,C\n") == {"tour": [1, 0, 2]}
    with pytest.raises(InvalidInput, match="not in the order"):
        solution_for(stops, "name,sequence\nA,2\nB,1\nC,3\n")


@pytest.mark.parametrize("tour", ["30 10 20\n", "TOUR_SECTION\n30 10 20 -1\n", "3 1 2\n"])
def test_a_tour_may_use_the_numbers_that_the_nodes_have(tour):
    nodes = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n10 0 0\n20 50 0\n30 0 50\n"
    assert solution_for(nodes, tour) == {"tour": [2, 0, 1]}


def test_flows_and_values_under_other_headings():
    flows = solution_for(",A,Supply\nP,1,5\nDemand,5,\n", "source,destination,quantity\nP,A,5\n")
    assert flows == {"flows": [{"from": 0, "to": 0, "amount": 5}]}
    assert solution_for("min\n x\nst\n x >= 1\nend\n", ",variable,value\n0,x,2\n") == {"values": {"x": 2}}


@pytest.mark.parametrize("style", [0, 4])
def test_a_solution_that_highs_writes_for_an_integer_model(tmp_path, style):
    model = "max\n obj: 2 x + y\nst\n c: x + y <= 3.5\ngenerals\n x y\nend\n"
    (tmp_path / "m.lp").write_text(model)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    highs.writeSolution(str(tmp_path / "m.sol"), style)
    assert solution_for(model, (tmp_path / "m.sol").read_text()) == {"values": {"x": 3, "y": 0}}
