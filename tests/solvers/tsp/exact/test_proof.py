import itertools
import json
import math

import numpy as np
import pytest

import solvers
from solvers.core import budget
from solvers.core.errors import InvalidInput
from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Run
from solvers.formats import read_file
from solvers.tsp.auto import worth_trying
from solvers.tsp.exact import branch_and_cut, cutting_planes, dual_simplex, dynamic_programming, proof
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.exact.lp import LinearProgram
from solvers.tsp.model.problem import TspProblem
from tests.shared_data import DATA, SHARED, needs_shared, optima
from tests.solvers.tsp.exact.instances import (
    assert_proves,
    brute_force,
    petersen_edges,
    prove,
    random_problem,
    roads,
    uniform,
)


@pytest.fixture
def always_cut(monkeypatch):
    monkeypatch.setattr(dynamic_programming, "MAX_STOPS", 3)


@pytest.fixture
def bare_tree(monkeypatch):
    """Without strong cuts or a heuristic, even small instances branch and find their tours deep in the tree."""
    monkeypatch.setattr(cutting_planes, "views", lambda *solution: [])
    monkeypatch.setattr(branch_and_cut, "offer_rounded", lambda *arguments: None)


def dynamic_optimum(problem):
    circuit = Circuit(problem)
    cycle = dynamic_programming.shortest_cycle(circuit)
    return math.inf if cycle is None else circuit.length(cycle)


@pytest.mark.parametrize("n", range(1, 9))
def test_dynamic_programming_agrees_with_brute_force(n):
    for seed in range(80):
        problem = random_problem(seed, n)
        assert_proves(problem, brute_force(problem))


@pytest.mark.parametrize("n", range(3, 9))
def test_branch_and_cut_agrees_with_brute_force(n, always_cut):
    for seed in range(80):
        problem = random_problem(seed, n)
        assert_proves(problem, brute_force(problem))


def test_branch_and_cut_agrees_with_dynamic_programming():
    for seed in range(60):
        problem = random_problem(seed, 16)
        assert_proves(problem, dynamic_optimum(problem))


@pytest.mark.parametrize("waiting_bytes", [branch_and_cut.MAX_WAITING_BYTES, 0], ids=["best first", "depth first"])
def test_branching_alone_reaches_the_optimum_that_cuts_reach(waiting_bytes, request, monkeypatch):
    problems = [random_problem(seed, 40) for seed in range(30)]
    expected = [prove(problem)[1].best.objective for problem in problems]
    request.getfixturevalue("bare_tree")
    monkeypatch.setattr(branch_and_cut, "MAX_WAITING_BYTES", waiting_bytes)
    pairs = zip(problems, expected, strict=True)
    runs = [assert_proves(problem, math.inf if optimum is None else optimum) for problem, optimum in pairs]
    assert sum(run.details.get("branch_and_cut_nodes", 0) for run in runs) > 2 * len(runs)


@pytest.mark.parametrize("scale", [1e-14, 1, 1e13])
def test_ties_on_a_grid_do_not_stall_the_proof(scale):
    points = np.indices((7, 7)).reshape(2, -1).T * scale
    assert_proves(TspProblem.create(coordinates=points), (48 + math.sqrt(2)) * scale)


@pytest.mark.parametrize("huge", [1e6, 1e15])
def test_huge_costs_act_as_forbidden_arcs(huge):
    rng = np.random.default_rng(1)
    matrix, barred = rng.random((40, 40)), rng.random((40, 40)) < 0.8
    forbidding = TspProblem.create(matrix=np.where(barred, None, matrix).tolist())
    assert_proves(TspProblem.create(matrix=np.where(barred, huge, matrix)), prove(forbidding)[1].best.objective)


def test_costs_that_cancel_to_zero_are_proven():
    rng = np.random.default_rng(2)
    matrix = rng.integers(0, 1000, (30, 30)).astype(float)
    matrix[0] -= prove(TspProblem.create(matrix=matrix))[1].best.objective
    assert_proves(TspProblem.create(matrix=matrix), 0)


@pytest.mark.parametrize(("ring", "optimum"), [(11, math.inf), (12, 24)])
def test_only_a_search_tells_whether_these_graphs_have_a_tour(ring, optimum):
    problem = roads(2 * ring, petersen_edges(ring))
    assert proof.obvious_infeasibility(problem) is None
    assert_proves(problem, optimum)


def test_a_tour_offered_during_the_search_is_put_to_use(bare_tree):
    problem = uniform(60, seed=3)
    best = prove(problem)[1].best
    run = Run(problem, Options())
    search = branch_and_cut.BranchAndCut(Circuit(problem), run)
    for step, _ in enumerate(search.run()):
        if step == 3:
            run.offer(best.answer, best.objective)
    assert search.complete
    assert run.best.answer is best.answer


def test_wrong_prices_from_the_simplex_method_cannot_make_a_bound_or_a_verdict_wrong(always_cut, monkeypatch):
    rng, true_prices = np.random.default_rng(0), LinearProgram.prices
    monkeypatch.setattr(LinearProgram, "prices", lambda lp: true_prices(lp) + rng.normal(0, 0.1, len(lp.state.basic)))
    proofs = 0
    for seed in range(20):
        problem = uniform(8, seed)
        (outcome, run), optimum = prove(problem, iteration_limit=60), brute_force(problem)
        assert run.best.bound <= optimum * (1 + 1e-9)
        assert outcome.proven is None or run.best.objective == pytest.approx(optimum, rel=1e-9)
        proofs += outcome.proven is not None
    assert proofs


def test_a_program_that_cannot_be_solved_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(dual_simplex, "iterate", lambda *arguments: (dual_simplex.INACCURATE, 1, 0.0))
    assert prove(uniform(20))[0].proven is None


def test_an_iteration_limit_leaves_a_valid_bound_and_no_verdict():
    problem = uniform(120)
    outcome, run = prove(problem, iteration_limit=10)
    assert outcome.proven is None
    assert run.budget.iterations == 10
    assert 0.9 < run.best.bound / prove(problem)[1].best.objective < 1


def test_a_reproducible_proof_counts_work_and_not_time(monkeypatch):
    problem, ends = uniform(150), []
    for tick in (1e-9, 10.0):
        monkeypatch.setattr(budget, "clock", itertools.count(step=tick).__next__)
        run = Run(problem, Options(iteration_limit=10**6))
        assert proof.prove(problem, run, 0.01).proven is None
        ends.append((run.budget.iterations, run.best.bound))
    assert ends[0] == ends[1]
    assert ends[0][0] > 1


def test_the_method_improves_an_initial_solution_to_the_optimum():
    problem = uniform(40, start=5, end=7)
    tour = [5, *(city for city in range(40) if city not in (5, 7)), 7]
    result = solvers.solve(problem, method="exact", initial_solution={"tour": tour})
    assert (result.status, result.gap, result.method) == (Status.OPTIMAL, 0, "exact")
    assert result.objective == pytest.approx(prove(problem)[1].best.objective)


def test_the_method_refuses_what_it_cannot_hold():
    with pytest.raises(InvalidInput, match="up to 2,000 cities"):
        solvers.solve(uniform(2001), method="exact")
    assert not worth_trying(uniform(2001), math.inf)
    assert not worth_trying(uniform(1000), 1)
    assert worth_trying(uniform(300), 1)


@needs_shared
@pytest.mark.parametrize(("folder", "largest"), [("tsp", 130), ("atsp", 100)])
def test_public_instances_are_proven_at_their_known_optima(folder, largest):
    for row in optima(folder):
        if int(row["size"]) <= largest:
            assert_proves(read_file(DATA / folder / row["file"]), float(row["value"]))


@needs_shared
def test_the_small_inputs_that_trip_other_solvers():
    cases = [case for case in json.loads((SHARED / "cases/tsp.json").read_text()) if "status" in case["expect"]]
    assert cases
    for case in cases:
        result, expected = solvers.solve(TspProblem.create(**case["body"]), method="exact"), case["expect"]
        assert result.status in expected["status"], case["name"]
        assert (result.objective or 0) == pytest.approx(expected.get("objective", 0), rel=1e-9), case["name"]
        assert all(word in result.explanation for word in expected.get("mentions", ()))
