"""`solve` around scripted engines: the check, the deadline's backstop, runs and options."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from solvers import METHODS, CheckFailed, InvalidInput, Options, Resumption, Status, StopReason, TspProblem, solve
from solvers.core.method import Method
from solvers.core.options import Parameter
from solvers.core.run import Outcome, Run
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.reporter import Reporter

SQUARE = TspProblem.create(coordinates=[[0, 0], [4, 0], [4, 3], [0, 3]])
ROUND, CROSSED = np.array([0, 1, 2, 3]), np.array([0, 2, 3, 1])  # of length 14 and 18


@pytest.fixture
def scripted(monkeypatch):
    """Declare a method whose engine is the given function, and solve the square with it."""

    def solve_with(engine, declaration=(), **options):
        module = SimpleNamespace(solve=lambda problem, run: engine(run) or Outcome(), warm=lambda: None)
        monkeypatch.setitem(sys.modules, "scripted", module)
        words = {"summary": "", "iteration": "", "size_limit": ""}
        monkeypatch.setitem(
            METHODS, "scripted", Method(name="scripted", engines={"tsp": "scripted"}, **words, **dict(declaration))
        )
        return solve(SQUARE, method="scripted", **options)

    return solve_with


def reporting(tour, objective, bound=None, outcome=None):
    def engine(run):
        run.offer(np.array(tour), objective)
        if bound is not None:
            run.tighten(bound)
        return outcome

    return engine


@pytest.mark.parametrize(
    ("engine", "words"),
    [
        (reporting([0, 1, 1, 3], 12), "not feasible"),
        (reporting(CROSSED, 14), "scores 18"),
        (reporting(ROUND, 14, bound=15), "passes its own answer"),
        (reporting(ROUND, 14, outcome=Outcome(Status.INFEASIBLE)), "has an answer"),
    ],
)
def test_a_false_report_fails_the_check(scripted, engine, words):
    with pytest.raises(CheckFailed, match=words):
        scripted(engine)


@pytest.mark.parametrize(
    ("bound", "status", "reason", "gap"),
    [(None, "feasible", "converged", None), (7, "feasible", "converged", 0.5), (14 + 1e-12, "optimal", "proven", 0)],
)
def test_the_bound_decides_status_and_gap(scripted, bound, status, reason, gap):
    result = scripted(reporting(ROUND, 14, bound))
    assert (result.status, result.stop_reason, result.gap) == (status, reason, gap)


@pytest.mark.parametrize("reason", ["time_limit", "cancelled"])
def test_a_silent_engine_is_left_behind_and_its_answer_kept(scripted, reason):
    release, cancel = threading.Event(), threading.Event()

    def silent(run):
        run.offer(CROSSED, 18)
        if reason == "cancelled":
            cancel.set()
        release.wait(120)
        run.offer(ROUND, 14)

    result = scripted(silent, cancel=cancel, time_limit=0.2 if reason == "time_limit" else 300)
    release.set()
    assert (result.objective, result.stop_reason) == (18, reason)


@pytest.mark.parametrize(
    "limit", [{"iteration_limit": 5}, {"stall_limit": 0.01}, {"target_gap": 0.5}, {"time_limit": 0.01}]
)
def test_the_limit_that_fired_is_the_stop_reason(scripted, limit):
    def spin(run):
        reporting(ROUND, 14, 10)(run)
        while not run.budget.exhausted():
            run.budget.charge(1)

    assert [scripted(spin, **limit).stop_reason] == list(limit)


def test_runs_use_consecutive_seeds_and_return_the_best(scripted):
    def by_seed(run):
        run.budget.charge(2)
        if run.seed != 7:
            run.offer(*((ROUND, 14) if run.seed == 6 else (CROSSED, 18)))

    result = scripted(by_seed, seed=5, runs=4)
    assert (result.objective, result.seed, result.convergence.iterations) == (14, 6, 8)
    listed = [(each["seed"], each["status"], each["objective"]) for each in result.convergence.runs]
    assert listed == [(5, "feasible", 18), (6, "feasible", 14), (7, "no_solution", None), (8, "feasible", 18)]
    assert result.convergence.details["share_of_feasible_runs"] == 0.75


def test_the_answer_is_never_worse_than_the_initial_solution(scripted):
    assert scripted(reporting(CROSSED, 18), initial_solution={"tour": [3, 2, 1, 0]}).objective == 14


def test_a_long_trace_is_thinned_and_keeps_both_ends(scripted):
    def talkative(run):
        run.offer(ROUND, 14)
        for step in range(12_345):
            run.budget.charge(1)
            run.record(energy=np.float32(step), broken=np.inf)

    trace = scripted(talkative).convergence.trace
    steps = [point["iteration"] for point in trace]
    assert (len(trace), steps[0], steps[-1]) == (1000, 0, 12_345)
    assert max(np.diff(steps)) <= 24
    assert (type(trace[-1]["energy"]), trace[-1]["broken"]) == (float, None)


def test_parameters_get_defaults_and_ranges(scripted):
    declaration = {"parameters": (Parameter("depth", "integer", 3, "", 1, 5), Parameter("rate", "number", 0.5, ""))}
    seen = {}
    scripted(lambda run: seen.update(run.parameters), declaration, parameters={"depth": 4.0})
    assert seen == {"depth": 4, "rate": 0.5}
    for wrong, words in (({"depth": 6}, "at most 5"), ({"depth": True}, "whole number"), ({"dept": 1}, "'depth'")):
        with pytest.raises(InvalidInput, match=words):
            scripted(lambda run: None, declaration, parameters=wrong)


def test_an_option_that_the_method_cannot_honour_is_refused(scripted):
    with pytest.raises(InvalidInput, match="/options/threads: scripted cannot honour threads"):
        scripted(lambda run: None, {"honours": frozenset()}, threads=2)


def test_a_smaller_shortfall_outranks_a_lower_objective(scripted, monkeypatch):
    monkeypatch.setattr(TspProblem, "shortfall", lambda self, tour: float(tour[1] == 1))
    short, full = reporting(ROUND, 14), reporting(CROSSED, 18)
    assert scripted(lambda run: short(run) or full(run) or short(run)).objective == 18
    assert scripted(short, initial_solution={"tour": CROSSED}).objective == 18
    assert scripted(full, initial_solution={"tour": ROUND}).objective == 18
    first = reporting(CROSSED, 18, bound=17)
    assert scripted(lambda run: (short if run.seed else first)(run), runs=2).objective == 18
    earlier, later = scripted(full), scripted(short)
    later.stop_reason = StopReason.TIME_LIMIT
    assert Resumption(SQUARE, Options(runs=2), earlier).joined(later, 1.0).objective == 18


def test_a_type_that_repairs_starts_is_given_an_infeasible_one(scripted, monkeypatch):
    monkeypatch.setattr(TspProblem, "repairs_starts", True)
    monkeypatch.delattr(TspProblem, "read_start")  # which would complete the tour
    runs = []
    assert scripted(runs.append, initial_solution={"tour": [0, 2]}).status is Status.NO_SOLUTION
    assert runs[0].start.tolist() == [0, 2]


def test_the_seed_after_the_largest_is_zero():
    problem = TspProblem.create(coordinates=[[0, 0], [4, 3], [0, 3], [4, 0], [2, 5]])
    result = solve(problem, method="lin-kernighan", iteration_limit=5, seed=2**32 - 1, runs=3)
    assert [run["seed"] for run in result.convergence.runs] == [2**32 - 1, 0, 1]


def test_the_time_for_checking_an_answer_is_kept_back_only_by_the_driver():
    variables = [{"name": f"x{k}", "type": "binary"} for k in range(70_000)]
    problem = IntegerProblem.create(variables=variables)
    run = Run(problem, Options(time_limit=100))
    deadline = run.budget.deadline
    Reporter(problem, run)
    assert run.budget.deadline == deadline
