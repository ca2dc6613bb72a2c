"""Each heuristic of the portfolio on its own, the sharing of time, and the whole on several threads."""

import itertools

import numpy as np
import pytest

from solvers import Options, solve
from solvers.core.run import Run
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.exact.integral_form import integral_form
from solvers.integer.portfolio import search
from solvers.integer.portfolio.flips import FlipSearch
from solvers.integer.portfolio.lns import LargeNeighbourhoodSearch
from solvers.integer.portfolio.neighbourhoods import has_times
from solvers.integer.portfolio.relaxation import Relaxation, deferred_rows
from solvers.integer.portfolio.schedule import Participant, Schedule
from solvers.integer.portfolio.variable_bounds import VariableBounds
from solvers.integer.reporter import Reporter
from tests.solvers.integer.models import model

BINARY, REAL = ("binary", 0, 1), ("continuous", 0, None)


def plants(seed, sites=8, customers=12):
    """Facility location with weak linking rows, and its optimum."""
    random = np.random.default_rng(seed)
    charge, price = random.integers(20, 60, sites), random.integers(1, 30, (sites, customers))
    flows = {f"f{i}_{k}": int(price[i, k]) for i in range(sites) for k in range(customers)}
    rows = [(f"need{k}", {f"f{i}_{k}": 1 for i in range(sites)}, 1, None) for k in range(customers)]
    rows += [(f"link{i}", {f"f{i}_{k}": 1 for k in range(customers)} | {f"y{i}": -99}, None, 0) for i in range(sites)]
    opens = {f"y{i}": int(charge[i]) for i in range(sites)}
    subsets = (list(each) for size in range(1, sites + 1) for each in itertools.combinations(range(sites), size))
    optimum = min(charge[each].sum() + price[each].min(axis=0).sum() for each in subsets)
    return model(dict.fromkeys(flows, REAL) | dict.fromkeys(opens, BINARY), flows | opens, rows), optimum


def one_machine(seed, jobs=6):
    """Least weighted start times, and their optimum by Smith's rule."""
    length, weight = np.random.default_rng(seed).integers(1, 20, (2, jobs)).tolist()
    pairs, rows = list(itertools.combinations(range(jobs), 2)), []
    for a, b in pairs:
        rows.append((f"{a}<{b}", {f"s{b}": 1, f"s{a}": -1, f"y{a}{b}": -200}, length[a] - 200, None))
        rows.append((f"{b}<{a}", {f"s{a}": 1, f"s{b}": -1, f"y{a}{b}": 200}, length[b], None))
    variables = {f"s{j}": ("continuous", 0, 150) for j in range(jobs)} | {f"y{a}{b}": BINARY for a, b in pairs}
    order = sorted(range(jobs), key=lambda j: length[j] / weight[j])
    optimum = sum(weight[j] * sum(length[i] for i in order[:k]) for k, j in enumerate(order))
    return model(variables, {f"s{j}": weight[j] for j in range(jobs)}, rows), optimum


@pytest.mark.parametrize(("family", "engine"), [(plants, "flips"), (plants, "LNS"), (one_machine, "LNS")])
def test_from_a_dive_each_heuristic_reaches_the_optimum(family, engine):
    problem, optimum = family(1)
    run = Run(problem, Options())
    reporter = Reporter(problem, run)
    relaxation = Relaxation(reporter)
    relaxation.solve_and_dive(60, dive=True)
    assert (run.engine, run.best.objective > optimum) == ("dive", True)
    lns, flips = (
        LargeNeighbourhoodSearch(reporter, integral_form(reporter.form), relaxation, 0),
        FlipSearch(reporter, 0),
    )
    for _ in range(300):
        if run.best.objective > optimum:
            lns.step() if engine == "LNS" else flips.advance(0.01)
    assert (run.engine, run.best.objective) == (engine, optimum)


def linked_plants(seed):
    """With a variable bound on each flow, written from above or from below."""
    random, sites, customers = np.random.default_rng(seed), range(12), range(30)
    flows = {f"f{i}_{k}": int(random.integers(1, 30)) for i in sites for k in customers}
    opens = {f"y{i}": int(random.integers(20, 60)) for i in sites}
    rows = [(f"need{k}", {f"f{i}_{k}": 1 for i in sites}, 2, None) for k in customers]
    for i, k in itertools.product(sites, customers):
        above, below = ({f"f{i}_{k}": 2, f"y{i}": -4}, None, 0), ({f"y{i}": 2, f"f{i}_{k}": -1}, 0, None)
        rows.append((f"link{i}_{k}", *(above if k % 2 else below)))
    return model(dict.fromkeys(flows, ("continuous", 0, 5)) | dict.fromkeys(opens, BINARY), flows | opens, rows)


@pytest.mark.parametrize("seed", range(3))
def test_variable_bounds_that_are_deferred_or_held_change_no_optimum(seed):
    run = Run(problem := linked_plants(seed), Options())
    form, relaxation = (reporter := Reporter(problem, run)).form, Relaxation(reporter)
    assert deferred_rows(form).sum() == 360
    relaxation.solve_and_dive(60, dive=True)
    whole_program = Highs(form.relaxed(), run).solve().bound
    assert form.value(relaxation.optimum.point) == pytest.approx(whole_program)
    assert relaxation.optimum.duals[:30] @ form.row_lower[:30] <= run.best.objective

    lower, upper = VariableBounds(form).at(x := reporter.best())
    assert not lower[:360].any()
    assert upper.tolist() == [*(2 * x[360:]).repeat(30), *x[360:]]


@pytest.mark.parametrize(("seconds", "waits"), [(1, False), (5, True), (60, True)])
def test_a_root_whose_cuts_are_closing_a_wide_gap_is_waited_for_unless_time_is_very_short(seconds, waits):
    problem, optimum = plants(1)
    run = Run(problem, Options(time_limit=seconds))
    portfolio = search.Portfolio(Reporter(problem, run), False, lambda: False)
    portfolio._heuristics.relaxation.solve_and_dive(60, dive=True)
    run.tighten(0.9 * optimum)
    portfolio._bounds, portfolio._exact.seconds = [(0.1, 0.9 * optimum)], 2.0  # its bound settled at once
    assert portfolio._is_at_root() == waits
    portfolio._exact.seconds = 3.0
    assert not portfolio._is_at_root()


def test_a_schedule_is_known_by_its_rows():
    forms = (Reporter(problem, Run(problem, Options())).form for problem, _ in (one_machine(0), plants(0)))
    assert list(map(has_times, forms)) == [True, False]


@pytest.mark.parametrize("family", [plants, one_machine])
@pytest.mark.parametrize(("threads", "seconds"), [(1, 7), (1, 60), (4, 60)])
def test_however_the_time_is_shared_the_optimum_is_proven(family, threads, seconds, monkeypatch):
    for name in ("HEAD_START", "ATTEMPT_SHARE", "MIN_TURN_SECONDS", "RESTART_SECONDS"):
        monkeypatch.setattr(search, name, 1e-4)
    problem, optimum = family(2)
    result = solve(problem, threads=threads, time_limit=seconds)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert all("engine" in point for point in result.convergence.trace if point["objective"] is not None)


def test_time_follows_the_gains_and_then_returns_to_the_weights():
    one, other = Participant("one", lambda: 1.0), Participant("other", lambda: 1.0)
    schedule = Schedule([one, other, Participant("idle", lambda: 0.0)])

    def share_of_other(turns, gain):
        before = other.seconds
        for _ in range(turns):
            participant = schedule.next()
            schedule.account(participant, 0.1, gain * (participant is other))
        return (other.seconds - before) / (0.1 * turns)

    assert share_of_other(100, 1.0) > 0.8
    assert share_of_other(400, 0.0) == pytest.approx(0.5, abs=0.05)


def test_local_search_in_a_box_gives_no_bound():
    """The optimum lies far outside the box that a variable without an upper bound is searched in."""
    variables = {f"x{j}": ("integer", 0, None) for j in range(120)}
    rows = [(f"r{j}", {f"x{j}": 1, f"x{(j + 1) % 120}": 1}, 5000, None) for j in range(120)]
    result = solve(model(variables, dict.fromkeys(variables, 1), rows))
    assert (result.status, result.objective) == ("optimal", 300_000)
    assert (
        solve(model(variables, dict.fromkeys(variables, -1), [(*row[:2], 1, None) for row in rows])).status
        == "unbounded"
    )
