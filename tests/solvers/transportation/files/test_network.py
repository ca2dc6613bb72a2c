"""Networks in tables and in the DIMACS format."""

import pytest

from solvers import Limits, Upload, read_solution_file, render_solution, solve
from tests.solvers.files.reading import content, read, refusal, warned, workbook

LANES = "from,to,cost,capacity\nMill,Hub,2,50\nHub,Town,3,\n"
NODES = "name,supply,demand,capacity,fixed cost\nMill,40,,,\nHub,,,60,500\nTown,,30,,\n"
PLANTS, TOWNS = "name,supply\nMill,40\n", "name,demand\nTown,30\n"
BY_ROWS = {
    "a": "from,to,product,cost,capacity\nMill,Town,oak,2,50\nMill,Town,Pine,3,50\nMill,Town,pine,7,\n",
    "b": "name,product,supply,demand\nMill,oak,40,\nMill,pine,60,\nTown,oak,,30\nTown,pine,,25\n",
}
WIDE_LANES = "from,to,cost oak,cost pine,capacity\nMill,Town,2,3,50\nMill,Town,,7,\n"
DIMACS = "c a remark\np min 3 2\nn 1 5\nn 3 -5\n\na 1 2 1 9 2\na 2 3 0 -1 3\n"


def by_name(problem):
    fields = content(problem)
    names = [node["name"] for node in fields["nodes"]]
    lanes = [lane | {end: names[lane[end]] for end in ("from", "to")} for lane in fields["lanes"]]
    return dict(zip(names, fields["nodes"], strict=True)), lanes


def rows(text):
    return [[int(cell) if cell.isdigit() else cell for cell in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize(
    "files",
    [
        {"a": LANES, "b": NODES},
        {"a": LANES.replace("Hub,Town", "HUB,town"), "b": NODES.replace("fixed cost", "Fixed_Cost (EUR)")},
        {"a": LANES, "b": PLANTS, "c": TOWNS, "d": "depot,capacity,fixed cost\nHub,60,500\n"},
        {"a": LANES, "b": "site,capacity,opening cost\nMill,40,\nHub,60,500\n", "c": TOWNS},
        workbook(Nodes=rows(NODES), Lanes=rows(LANES)),
    ],
)
def test_lanes_and_nodes(files):
    nodes, lanes = by_name(read(files))
    assert nodes == {
        "Mill": {"name": "Mill", "supply": 40},
        "Hub": {"name": "Hub", "capacity": 60, "fixed_cost": 500},
        "Town": {"name": "Town", "demand": 30},
    }
    assert lanes == [{"from": "Mill", "to": "Hub", "cost": 2, "capacity": 50}, {"from": "Hub", "to": "Town", "cost": 3}]


@pytest.mark.parametrize(
    "files",
    [
        BY_ROWS,
        {"a": WIDE_LANES, "b": "name,supply oak,supply pine,oak_demand,Demand (pine)\nMill,40,60,,\nTown,,,30,25\n"},
        {"a": WIDE_LANES, "supply.csv": "Plant,oak,pine\nMill,40,60\n", "demand.csv": "Town,oak,pine\nTown,30,25\n"},
        BY_ROWS | {"b": "name,supply oak,supply pine,demand oak,demand pine\nMill,40,60,,\nTown,,,30,25\n"},
        "from,to,product,cost,capacity,supply,demand\n"
        "Mill,Town,oak,2,50,40,30\nMill,Town,pine,3,50,60,25\nMill,Town,pine,7,,,\n",
    ],
)
def test_products_in_rows_or_in_columns(files):
    nodes, lanes = by_name(read(files))
    assert (nodes["Mill"]["supply"], nodes["Town"]["demand"]) == ({"oak": 40, "pine": 60}, {"oak": 30, "pine": 25})
    assert [(lane["cost"], lane.get("capacity")) for lane in lanes] == [
        ({"oak": 2, "pine": 3}, 50),
        ({"pine": 7}, None),
    ]


def test_a_depot_needs_no_row():
    network = read({"a": LANES, "b": PLANTS, "c": TOWNS})
    assert solve(network).objective == 150 and warned(network, "'Hub'")


def test_likely_slips_are_pointed_out():
    assert warned(read({"a": LANES + "Quay,Hub,1,\n", "b": NODES + "Quay,inf,,,\n"}), "Lanes leave 'Quay'")
    assert warned(read("from,to,cost,min,supply,demand\nA,B,1,0,9,2\nA.,B,1,0,9,2\n"), "'A' and 'A.'")


def test_a_town_pays_for_its_own_lane_in_a_network_too():
    network = read("from,to,cost,minimum,supply,demand\nA,A,4,0,9,5\nA,B,6,1,9,2\nB,B,1,0,9,2\n")
    assert solve(network).objective == 5 * 4 + 6 + 1


def test_towns_that_make_and_use_pass_goods_on_only_when_asked():
    text = "from,to,cost,supply,demand\nA,B,1,9,2\nB,C,1,1,3\nA,C,7,9,3\n"
    assert solve(read(text)).objective == 17 and warned(read(text), "set format to network")
    assert solve(read(text, format="network")).objective == 7


@pytest.mark.parametrize("end", ["Town", "Mill"])
def test_every_unused_column_of_numbers_is_named(end):
    text = f"from,to,cost,supply,demand,a,b,c,tolls\nMill,Hub,1,5,0,x,y,z,3\n{end},Shop,1,5,2,x,y,z,4\n"
    assert warned(read(text.replace("\nTown", "\nHub")), "'tolls'")


@pytest.mark.parametrize(
    ("files", "file", "line", "words"),
    [
        ({"a": LANES.replace("Town", "Towm"), "b": NODES}, "a", 3, "Did you mean 'Town'?"),
        ({"a": LANES, "b": NODES + "Mill,41,,,\n"}, "b", 5, "a supply of 40"),
        ({"a": LANES, "b": "supply,demand,fixed cost\n40,,\n,30,5\n"}, "b", 1, "column of names"),
        ({"a": LANES, "b": NODES.replace("500", "-5")}, "b", 3, "negative"),
        ({"a": LANES, "b": "name,supply,demand,single source\nMill,4,,\nTown,,3,maybe\n"}, "b", 3, "yes or no"),
        ({"a": "from,to,cost,min,max\nMill,Town,1,5,4\n", "b": NODES}, "a", 2, "passes the capacity"),
        (BY_ROWS | {"a": BY_ROWS["a"].replace("3,50", "3,20")}, "a", 3, "The products share it"),
        (BY_ROWS | {"a": BY_ROWS["a"].replace("oak", "oaks")}, "a", 2, "Did you mean 'oak'?"),
        (BY_ROWS | {"b": BY_ROWS["b"] + "Hub,,5,\n"}, "b", 6, "which one"),
        ({"a": DIMACS.replace("a 2 3", "a 2 4")}, "a", 7, "a node"),
        ({"a": DIMACS.replace("1 9 2", "1 9")}, "a", 6, "FROM TO LOW CAPACITY COST"),
        ({"a": DIMACS.replace("1 9 2", "10 9 2")}, "a", 6, "lower bound"),
        ({"a": DIMACS.replace("3 2\n", "3 4\n")}, "a", 2, "the file has 2"),
        ({"a": DIMACS.replace("n 3", "n 1")}, "a", 4, "already has"),
        ({"a": DIMACS.replace("3 2\n", "3 99000000\n")}, "a", 2, "The limit is"),
        ({"a": DIMACS + "x 1\n"}, "a", 8, "c, p, n or a"),
    ],
)
def test_faults_name_the_file_and_line(files, file, line, words):
    fault = refusal(files)
    assert (fault.file, fault.line) == (file, line) and words in fault.detail


def test_dimacs():
    nodes, lanes = by_name(read(DIMACS))
    assert (nodes["1"]["supply"], nodes["3"]["demand"]) == (5, 5)
    assert lanes == [
        {"from": "1", "to": "2", "cost": 2, "capacity": 9, "minimum": 1},
        {"from": "2", "to": "3", "cost": 3},
    ]


@pytest.mark.parametrize("files", [BY_ROWS, DIMACS])
def test_the_download_is_read_back(files):
    result = solve(network := read(files))
    solution = read_solution_file(Upload(render_solution(network, result.to_json(), "csv")), network, Limits())
    verdict = network.check(network.read_solution(solution, ""))
    assert (verdict.feasible, verdict.objective) == (True, result.objective)
