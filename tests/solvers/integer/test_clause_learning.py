"""Schedules of any shape: recognising their precedences, and clause learning alone against branch and cut."""

import itertools

import numpy as np
import pytest

from solvers import IntegerProblem, solve
from solvers.integer.portfolio import learning_search
from solvers.integer.portfolio.learning_search import LearningSearch
from solvers.integer.shop import precedences
from solvers.integer.shop.precedences import precedences_of
from solvers.integer.shop.propagation import MAX_EVENTS
from tests.solvers.integer.models import job_shop, model, reporter_of


def learned(problem):
    """The run's best answer and bound, the verdict, and the search, once that has ended by itself."""
    reporter = reporter_of(problem)
    search = LearningSearch(reporter, precedences_of(reporter.form), 0)
    verdict = search.advance(lambda: False)
    return reporter.run.best, verdict, search


def random_schedule(seed, tasks=10):
    """With set-up times, lags, releases, deadlines and breaks; each choice is written in one of several ways."""
    random, rows = np.random.default_rng(seed), []
    unit, kind = [(1, "integer"), (1, "continuous"), (0.01, "continuous"), (100, "continuous"), (1 / 3, "continuous")][
        seed % 5
    ]
    big, first = unit * int(random.choice([60, 500])), unit * int(random.integers(-30, 5))  # a small M binds too
    variables = [{"name": f"t{k}", "type": kind, "lower": first, "upper": None} for k in range(tasks)]

    def number(low, high):
        return unit * int(random.integers(low, high))

    def row(terms, least, **more):
        factor = random.choice([1, -1, 3]).item()
        terms, side = {name: factor * value for name, value in terms.items()}, "lower" if factor > 0 else "upper"
        rows.append({"name": f"r{len(rows)}", "terms": terms, side: factor * least, **more})

    def switch():
        variables.append({"name": f"y{len(variables)}", "type": "binary"})
        return variables[-1]["name"]

    def row_if(name, value, terms, least):
        if random.random() < 0.3:
            row(terms, least, when={"variable": name, "equals": value})
        else:
            row(terms | {name: big - 2 * big * value}, least - big * value)

    def either(one, other):
        row_if(name := switch(), 1, *one)
        if random.random() < 0.3:
            row_if(second := switch(), 1, *other)
            row({name: 1, second: 1}, 1)
        else:
            row_if(name, 0, *other)

    for a, b in itertools.combinations([each["name"] for each in variables], 2):
        if (draw := random.random()) < 0.85:
            either(({b: 1, a: -1}, number(1, 15)), ({a: 1, b: -1}, number(1, 15)))
        elif draw < 0.94:
            row({b: 1, a: -1}, number(-12, 9)) if draw < 0.9 else row({a: 1, b: -1}, number(-12, 1))
    for k in range(tasks):
        row({"end": 1, f"t{k}": -1}, number(1, 15))
        if (draw := random.random()) < 0.2:
            row({f"t{k}": 1}, first + number(0, 12))
        elif draw < 0.4:
            row({f"t{k}": -1}, -first - number(9, 30))
        elif draw < 0.6:
            either(({f"t{k}": 1}, first + number(12, 25)), ({f"t{k}": -1}, -first - number(0, 9)))
    variables.append({"name": "end", "type": kind, "lower": None})
    sense, cost = [("min", 2), ("max", -0.5)][seed % 2]
    objective = {"linear": {"end": cost}, "constant": 7}
    return IntegerProblem.create(sense=sense, variables=variables, objective=objective, constraints=rows)


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(precedences, "MIN_SWITCHES", 1)


def test_it_proves_what_branch_and_cut_proves(any_size):
    statuses = []
    for seed in range(40):
        best, verdict, _ = learned(problem := random_schedule(seed))
        exact = solve(problem, method="branch-and-cut")
        statuses.append(exact.status)
        if exact.status == "infeasible":
            assert (verdict, best.answer) == ("infeasible", None), seed
        else:
            assert verdict is None and problem.check(best.answer).feasible, seed
            assert best.objective == pytest.approx(exact.objective, abs=1e-4), seed
            assert best.bound == pytest.approx(best.objective, rel=1e-8, abs=1e-8), seed
    assert statuses.count("infeasible") >= 2 and statuses.count("optimal") >= 30


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_proof_survives_restarts_and_forgetting(seed, monkeypatch):
    monkeypatch.setattr(learning_search, "FIRST_NOGOODS", 10)
    monkeypatch.setattr(learning_search, "MORE_NOGOODS", 2)
    monkeypatch.setattr(learning_search, "RESTART_CONFLICTS", 15)
    monkeypatch.setattr(learning_search, "SLICE_WORK", 500)
    best, _, search = learned(problem := job_shop(seed, jobs=8, machines=7, fixed=0))
    assert search._nogoods > 20
    assert best.objective == best.bound == solve(problem, method="cp-sat").objective


def test_a_full_trail_ends_the_search_without_a_verdict():
    reporter = reporter_of(job_shop(0))
    search = LearningSearch(reporter, precedences_of(reporter.form), 0)
    assert search._restart()
    search._state.counts[0]["events"] = search._state.counts[0]["propagated"] = MAX_EVENTS - 1
    assert search.advance(lambda: False) is None and search.finished
    assert reporter.run.best.answer is None and reporter.run.best.bound < solve(job_shop(0)).objective


def test_a_cycle_of_tiny_arcs_is_a_conflict_long_before_its_bounds_cross(any_size):
    rows = [
        ("on", {"b": 1, "a": -1, "y": 1e4}, 1e-3, None),
        ("back", {"a": 1, "b": -1}, 0, None),
        ("last", {"end": 1, "b": -1}, 1, None),
        ("long", {"end": 1, "c": -1}, 5000, None),
    ]
    times = dict.fromkeys(["a", "b", "c", "end"], ("continuous", 0, None))
    best, verdict, search = learned(model(times | {"y": ("binary", 0, 1)}, {"end": 1}, rows))
    assert (verdict, best.objective, best.bound) == (None, 5000, 5000)
    assert search._state.counts[0]["work"] < 10_000


@pytest.mark.parametrize(
    "change",
    [
        {"linear": {"end": 1, "s0_0": 1}},
        {"linear": {"end": -1}},
        {"extra": [("sum", {"s0_0": 1, "s0_1": 1}, 9, None)]},
        {"extra": [("twice", {"s0_0": 2, "s0_1": -1}, 9, None)]},
        {"extra": [("any", {"y0_1_0": 1, "y0_1_1": 1, "y0_1_2": 1}, 1, None)]},
        {"extra": [("both", {"s0_0": 1, "y0_1_0": 1, "y0_1_1": 1}, 1, None)]},
    ],
)
def test_another_model_has_no_precedences(change):
    assert precedences_of(reporter_of(job_shop(0, **change)).form) is None


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_proves_a_shop_with_deadlines_or_that_they_cannot_be_met(threads):
    def shop(deadline):
        return job_shop(2, jobs=9, machines=7, extra=[(f"due{m}", {f"s0_{m}": 1}, None, deadline) for m in range(7)])

    result = solve(shop(150), threads=threads)
    assert (result.status, result.objective) == ("optimal", solve(shop(150), method="cp-sat").objective)
    assert result.convergence.details["seconds_by_engine"]["clause learning"] > 0
    assert solve(shop(40), threads=threads).status == "infeasible"


def test_thirds_that_cancel_around_a_cycle_still_do_in_whole_steps(any_size):
    for first, second in itertools.product([1 / 3, 2 / 3, 20 / 3, 1 / 7], repeat=2):
        rows = [
            ("ab", {"b": 1, "a": -1}, first, None),
            ("bc", {"c": 1, "b": -1}, second, None),
            ("ac", {"c": 1, "a": -1, "y": 9}, None, first + second),
        ]
        variables = dict.fromkeys("abc", ("continuous", 0, None)) | {"y": ("binary", 0, 1)}
        best, verdict, _ = learned(model(variables, {"c": 1}, rows))
        assert verdict is None and best.objective == pytest.approx(first + second)


@pytest.mark.parametrize(("lag", "most"), [(None, 0.35), (50, 1)])
def test_the_first_schedule_overlaps_the_jobs_and_maximum_lags_do_not_prevent_one(lag, most):
    jobs, machines, big, random = 15, 8, 20_000, np.random.default_rng(0)
    length, rows = random.integers(1, 100, (jobs, machines)).tolist(), []
    variables = {f"s{j}_{m}": ("continuous", 0, None) for j in range(jobs) for m in range(machines + 1)}
    for j in range(jobs):
        for m, following in itertools.pairwise([*random.permutation(machines), machines]):
            terms = {f"s{j}_{following}": 1, f"s{j}_{m}": -1}
            rows.append((f"r{len(rows)}", terms, length[j][m], lag and length[j][m] + lag))
        rows.append((f"r{len(rows)}", {"end": 1, f"s{j}_{machines}": -1}, 0, None))
    for m, (a, b) in itertools.product(range(machines), itertools.combinations(range(jobs), 2)):
        variables[switch := f"y{a}_{b}_{m}"] = ("binary", 0, 1)
        terms = {f"s{b}_{m}": 1, f"s{a}_{m}": -1, switch: -big}
        rows.append((f"r{len(rows)}", terms, length[a][m] - big, -length[b][m]))
    reporter = reporter_of(model(variables | {"end": ("continuous", 0, None)}, {"end": 1}, rows))
    search, slices = LearningSearch(reporter, precedences_of(reporter.form), 0), itertools.count()
    search.advance(lambda: reporter.best() is not None or next(slices) > 100)
    assert reporter.run.best.objective <= most * np.sum(length)
