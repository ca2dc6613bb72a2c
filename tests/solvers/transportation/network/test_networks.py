"""Networks with known answers, verdicts and faults."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from benchmarks.network_instances import fixed_lane_costs, sites_to_open
from solvers import CheckFailed, InvalidInput, Options, Run, TransportationProblem, render_solution, solve
from solvers.transportation.flow import engine
from solvers.transportation.model.network.proof import Cut, Cycle
from tests.solvers.transportation.network.networks import by_integer_program

MILL, HUB, TOWN = {"name": "Mill", "supply": 40}, {"name": "Hub"}, {"name": "Town", "demand": 30}


def lane(start, end, cost=1, **fields):
    return {"from": start, "to": end, "cost": cost, **fields}


LANES = [lane("Mill", "Hub", 2), lane("Hub", "Town", 3), lane("Mill", "Town", 9)]


def network(nodes=(MILL, HUB, TOWN), lanes=LANES, **fields):
    return TransportationProblem.create(nodes=nodes, lanes=lanes, **fields)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"nodes": []}, "/nodes"),
        ({"lanes": None}, "/lanes"),
        ({"costs": [[1]]}, "/costs"),
        ({"nodes": [MILL, {"nam": "Hub"}]}, "/nodes/1/nam"),
        ({"nodes": [MILL, HUB, TOWN | {"demand": -1}]}, "/nodes/2/demand"),
        ({"nodes": [MILL, HUB, TOWN | {"demand": {"oak": 1}}]}, "/nodes/2/demand"),
        ({"nodes": [MILL, HUB | {"single_source": 1}, TOWN]}, "/nodes/1/single_source"),
        ({"nodes": [MILL, HUB, HUB]}, "/lanes/1/from"),
        ({"products": ["oak", "pine"]}, "/nodes/0/supply"),
        ({"products": ["oak", "oak"]}, "/products/1"),
        ({"products": ["oak"], "lanes": [lane(0, 1, {"oaks": 1})]}, "/lanes/0/cost/oaks"),
        ({"lanes": [*LANES, lane(0, 3)]}, "/lanes/3/to"),
        ({"lanes": [*LANES, {"from": 0}]}, "/lanes/3/to"),
        ({"lanes": [*LANES, lane(0, 1, "2")]}, "/lanes/3/cost"),
        ({"lanes": [lane(0, 1, minimum=5, capacity=4)]}, "/lanes/0/minimum"),
        ({"lanes": [lane(0, 1, fixed_cost=-1)]}, "/lanes/0/fixed_cost"),
    ],
)
def test_a_fault_names_its_place(fields, pointer):
    with pytest.raises(InvalidInput) as raised:
        network(**fields)
    assert raised.value.faults[0].pointer == pointer


def test_a_lane_is_free_without_a_cost_and_closed_with_null():
    assert solve(network(lanes=[*LANES, {"from": 0, "to": 2, "capacity": 10}, lane(0, 2, None)])).objective == 100


@pytest.mark.parametrize("fixed_cost", [0, 7])
@pytest.mark.parametrize("plenty", [1e9, 1e30])
def test_plenty_costs_no_precision(plenty, fixed_cost):
    hub, lanes = HUB | {"capacity": plenty, "fixed_cost": fixed_cost}, [each | {"capacity": plenty} for each in LANES]
    assert solve(network([MILL | {"supply": plenty}, hub, TOWN], lanes)).objective == 150 + fixed_cost
    market = TOWN | {"demand": plenty, "shortage_cost": 0}
    assert solve(network([MILL, hub, market], lanes[:2], sense="max")).objective == 200 - fixed_cost


@pytest.mark.parametrize("unit", [1e-9, 1 / 3, 1e12])
@pytest.mark.parametrize("fixed_cost", [0, 7])
def test_the_unit_of_amounts_does_not_matter(unit, fixed_cost):
    hub = HUB | {"capacity": 20 * unit, "fixed_cost": fixed_cost * unit}
    result = solve(network([MILL | {"supply": 40 * unit}, hub, TOWN | {"demand": 30 * unit}]))
    assert (result.status, result.objective) == ("optimal", pytest.approx((190 + fixed_cost) * unit, rel=1e-9, abs=0))


def test_a_small_cost_counts_beside_a_huge_one():
    lanes = [lane(0, 1, 1e15), lane(1, 2, 0.4), lane(1, 2, 0.3), lane(1, 2, 0.5)]
    assert [flow["lane"] for flow in solve(network(lanes=lanes)).solution["flows"]] == [0, 2]


def test_a_cycle_that_costs_nothing_but_for_rounding_is_bounded():
    assert solve(network(lanes=[lane(0, 1, -0.1), lane(1, 2, -0.2), lane(2, 0, 0.3)])).status == "optimal"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"nodes": [MILL, HUB | {"capacity": 12}, TOWN], "lanes": [*LANES[:2], lane(0, 2, capacity=5)]},
            ["13 is missing", "demand of Town (30)", "capacity of Hub (12)", "lane 2 from Mill to Town (5)"],
        ),
        ({"lanes": [lane(0, 2, minimum=35)]}, ["5 has nowhere to go", "minimum of lane 0"]),
        (
            {"nodes": [MILL, HUB, TOWN | {"single_source": True}], "lanes": [x | {"capacity": 20} for x in LANES]},
            ["10 is missing", "single-source", "Town lacks 10"],
        ),
        (
            {
                "nodes": [{"supply": {"a": 9}}, {"demand": {"a": 1, "b": 2}}],
                "lanes": [lane(0, 1)],
                "products": ["a", "b"],
            },
            ["2 of b is missing"],
        ),
        ({"lanes": [*LANES, lane("Town", "Hub", -4, fixed_cost=9)]}, ["Hub to Town to Hub gains 1"]),
    ],
)
def test_a_verdict_is_explained(fields, words):
    explanation = solve(network(**fields)).explanation
    assert [word for word in words if word not in explanation] == []


@pytest.mark.parametrize(
    ("fields", "flows", "words"),
    [
        ({}, {0: 30, 1: 20}, "Hub receives and draws 30, but sends on and uses 20"),
        ({}, {2: 20}, "Town lacks 10"),
        ({"nodes": [MILL, HUB | {"capacity": 5}, TOWN]}, {0: 30, 1: 30}, "Hub handles 30"),
        ({"nodes": [MILL, HUB, TOWN | {"single_source": True}]}, {0: 10, 1: 10, 2: 20}, "2 lanes feed it"),
        ({"lanes": [*LANES, lane(0, 2, minimum=3)]}, {2: 30}, "its minimum is 3"),
        ({"lanes": [lane(0, 2, capacity=3)]}, {0: 30}, "its capacity is 3"),
        ({"lanes": [lane(0, 2, None)]}, {0: 30}, "is barred"),
        ({"allow_shortage": True}, {2: 20}, "more can reach Town"),
    ],
)
def test_the_audit_names_what_is_broken(fields, flows, words):
    problem = network(**fields)
    plan = problem.read_solution({"flows": [{"lane": k, "amount": amount} for k, amount in flows.items()]}, "")
    assert words in " ".join(problem.audit(plan).violations)


def test_false_proofs_are_refused():
    problem = network()
    run = Run(problem, Options())
    potentials = engine.solve(problem, run).certificate
    problem.verify_proof(run.best.answer, potentials)
    dearer = problem.read_solution({"flows": [{"from": "Mill", "to": "Town", "amount": 30}]}, "")
    for plan, certificate in [
        (dearer, potentials),
        (run.best.answer, potentials._replace(cost=np.zeros(7))),
        (run.best.answer, None),
        (None, Cut(np.arange(7) % 3 == 2)),
        (None, Cycle(np.array([0, 1]))),
    ]:
        with pytest.raises(CheckFailed):
            problem.verify_proof(plan, certificate)


@pytest.mark.parametrize("fixed_cost", [0, 7])
def test_a_start_that_ships_less_is_replaced(fixed_cost):
    problem = network([MILL, HUB | {"fixed_cost": fixed_cost}, TOWN], allow_shortage=True)
    assert solve(problem, initial_solution={"flows": []}).objective == 150 + fixed_cost


@pytest.mark.parametrize("method", ["quantized-hopfield", "neuron-pairs"])
def test_the_published_methods_refuse_a_network(method):
    with pytest.raises(InvalidInput, match=f"{method} cannot take .* network of nodes and lanes"):
        solve(network(), method=method)


def test_the_simplex_refuses_fixed_costs():
    problem = replace(network(), fixed_cost=np.ones(3))
    with pytest.raises(InvalidInput, match="without fixed costs"):
        solve(problem, method="network-simplex")


def test_findings_put_the_prices_in_words():
    assert solve(network([MILL, HUB | {"capacity": 20}, TOWN])).solution["findings"] == [
        "One more unit of capacity at Hub would save 4.",
        "One more unit needed at Town would cost 9.",
    ]
    assert solve(network([MILL | {"supply": 30}, HUB, TOWN])).solution["findings"] == ["No more can reach Town."]


def test_the_workbook_has_totals_by_node_and_product():
    nodes = [MILL | {"supply": {"oak": 9, "ash": 1}}, HUB, TOWN | {"demand": {"oak": 4, "ash": 3}, "shortage_cost": 50}]
    problem = network(nodes, products=["oak", "ash"])
    book = openpyxl.load_workbook(io.BytesIO(render_solution(problem, solve(problem).to_json(), "xlsx")))
    sheets = {
        sheet.title: {column[0]: list(column[1:]) for column in zip(*sheet.values, strict=True)} for sheet in book
    }
    assert sheets["Summary"]["amount"][:5] == [25, 0, 0, 100, 125]
    assert (sheets["Nodes"]["outbound_lane_cost"], sheets["Products"]["unmet"]) == ([10, 15, 0], [0, 2])
    assert sheets["Nodes by product"]["price"][-2:] == [5, 50]


def test_annealing_and_the_core_keep_the_optimum_of_larger_designs():
    for problem in (sites_to_open(12, 25), fixed_lane_costs(5)):
        result = solve(problem)
        assert (result.status, result.objective) == ("optimal", pytest.approx(by_integer_program(problem.to_json())[1]))
