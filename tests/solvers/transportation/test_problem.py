"""Reading an instance, and checking a caller's plan against it."""

import numpy as np
import pytest

from solvers import InvalidInput, TransportationProblem, solve
from solvers.transportation.model.problem import RouteArrays
from tests.solvers.transportation.instances import mixed_instance

create = TransportationProblem.create
ROUTE = {"from": 0, "to": 0, "cost": 1}


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({}, ""),
        ({"costs": [[1, 2]], "routes": []}, ""),
        ({"costs": [[1], [2]]}, "/costs"),
        ({"costs": [[1, "2"]]}, "/costs/0/1"),
        ({"costs": [[1, 2]], "metric": "euclidean"}, "/metric"),
        ({"costs": [[1, 2]], "capacities": [[1, -1]]}, "/capacities/0/1"),
        ({"costs": [[1, 2]], "demand": [1, -1]}, "/demand/1"),
        ({"routes": [ROUTE, ROUTE]}, "/routes/1"),
        ({"routes": [ROUTE | {"to": 2}]}, "/routes/0/to"),
        ({"routes": [ROUTE | {"capacity": -1}]}, "/routes/0/capacity"),
        ({"routes": [ROUTE | {"price": 1}]}, "/routes/0/price"),
        ({"routes": RouteArrays(np.array([0, 0]), np.array([1, -1]), np.ones(2))}, "/routes/1/to"),
        ({"source_points": [[0, 0]]}, "/sink_points"),
        ({"source_points": [[0]], "sink_points": [[1], [1e150]], "metric": "sqeuclidean"}, "/sink_points/1/0"),
        ({"source_points": [[0, 0]], "sink_points": [[1], [2]]}, "/sink_points/0"),
    ],
)
def test_a_fault_is_named_by_its_place(fields, pointer):
    with pytest.raises(InvalidInput) as refusal:
        create(**{"supply": [3], "demand": [1, 2]} | fields)
    assert refusal.value.faults[0].pointer == pointer


def test_an_empty_route_list_is_infeasible_or_ships_nothing():
    assert solve(create(supply=[3], demand=[1], routes=[])).status == "infeasible"
    assert solve(create(supply=[3], demand=[1], routes=[], allow_shortage=True)).solution["unmet_demand"] == [1]


def test_an_instance_and_its_solution_can_be_read_back():
    for seed in range(40):
        problem = mixed_instance(seed)
        result, again = solve(problem), create(**problem.to_json())
        if result.solution is not None:
            verdict = again.check(again.read_solution(result.solution, ""))
            assert (verdict.feasible, verdict.objective) == (True, result.objective)


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        ([(0, 0, 4), (1, 1, 3)], "Harbour receives 4 but needs 5"),
        ([(0, 0, 5), (0, 1, 3)], "uses a forbidden route"),
        ([(1, 0, 5), (1, 1, 3)], "over the route's capacity"),
        ([(0, 0, 2), (1, 0, 3), (1, 1, 3)], "source 1 sends 6 but has 4"),
        ([(0, 0, 6), (1, 0, -1), (1, 1, 3)], "is negative"),
    ],
)
def test_the_check_names_each_violation_even_beside_an_unlimited_supply(flows, words):
    problem = create(
        supply=[1e18, 4],
        demand=[5, 3],
        costs=[[1, None], [2, 3]],
        capacities=[[None, None], [4, None]],
        sink_names=["Harbour", "Uplands"],
    )
    solution = {"flows": [{"from": i, "to": j, "amount": amount} for i, j, amount in flows]}
    assert words in " ".join(problem.check(problem.read_solution(solution, "")).violations)


@pytest.mark.parametrize("small", [4, 1e-3, 1e12])
@pytest.mark.parametrize("allow_shortage", [True, False])
def test_an_early_bound_holds_for_amounts_below_the_unit_of_flow(small, allow_shortage):
    fields = {"supply": [1e30, 1e30], "demand": [1e30, small], "costs": [[0, 0.1], [0, 0.8]]}
    result = solve(TransportationProblem.create(**fields, allow_shortage=allow_shortage), iteration_limit=1)
    assert result.bound <= 0.1 * small * (1 + 1e-9)


@pytest.mark.parametrize("listed", [False, True])
def test_the_audit_faults_exactly_the_plans_that_could_ship_more(listed):
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        supply, demand, capacities = random.integers(0, 6, 3), random.integers(0, 6, 4), random.integers(0, 5, (3, 4))
        costs = np.where(random.random((3, 4)) < 0.3, np.inf, 1.0)
        routes = [{"from": i, "to": j, "cost": 1, "capacity": capacities[i, j]} for i, j in np.argwhere(costs == 1)]
        form = {"routes": routes} if listed else {"costs": costs, "capacities": capacities}
        problem = TransportationProblem.create(supply=supply.copy(), demand=demand.copy(), allow_shortage=True, **form)
        flows = []
        for i, j in random.permutation(np.argwhere(costs == 1)):
            amount = min(supply[i], demand[j], capacities[i, j])
            supply[i], demand[j] = supply[i] - amount, demand[j] - amount
            flows.append({"from": i, "to": j, "amount": amount})
        verdict = problem.audit(problem.read_solution({"flows": flows}, ""))
        assert verdict.feasible == (verdict.objective == solve(problem).objective)
        outcomes.add(verdict.feasible)
    assert outcomes == {True, False}
