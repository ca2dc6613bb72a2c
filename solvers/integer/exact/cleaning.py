"""Clean values: an engine's point may lean on its tolerances, so the continuous variables are solved again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solvers.core.result import Status
from solvers.core.values import Floats
from solvers.integer.exact.highs_engine import TIGHT_TOLERANCE, Highs
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

CLEAN = 1e-9  # a point is clean if it is this near whole numbers, and within this share of each row's terms
SUM_ERROR = 1e-15  # of a row's absolute terms; what adding them up may lose
ACTIVE = 1e-5  # relative; a point this near a bound or a row's limit lies on it
MAX_NEWTON_SIZE = 600  # free variables and active rows, for a dense solve
MAX_LOSS = 2e-6  # of the objective's absolute terms; a point that loses more is another answer, not a cleaner one


def offer(reporter: Reporter, values: Floats) -> None:
    """Offer an engine's point: as it is if it is clean, and else with its whole variables fixed and the rest solved."""
    if _is_clean(reporter.form, values) and reporter.offer(values):
        return
    for point in _mended(reporter, values):
        if point is not None and reporter.offer(point):
            return


def offer_completed(reporter: Reporter, values: Floats) -> None:
    """Offer a point whose continuous variables may be far from their best."""
    point = _completed(reporter, values, 0.0)
    offer(reporter, values if point is None else point)


def _mended(reporter: Reporter, values: Floats) -> Iterator[Floats | None]:
    yield _completed(reporter, values, 0.0)
    yield values
    yield _completed(reporter, values, SUM_ERROR)
    if reporter.form.quadratic:
        yield _stationary_point(reporter.form.linear_at(x := reporter.form.rounded(values)), x)


def leaning(reporter: Reporter, values: Floats) -> float:
    """What an engine's point gains on the best answer by tolerances that the check allows too."""
    best, form = reporter.best(), reporter.form
    if best is None or reporter.checked(values) is None:
        return 0.0
    gain = form.value(best) - form.value(np.where(form.whole, np.rint(values), values))
    return min(max(0.0, gain), _allowance(form, best))


def polish(reporter: Reporter) -> None:
    """Replace the best answer by the exact vertex, or stationary point, that it stands for."""
    form, best = reporter.form, reporter.best()
    if best is None or form.whole.all() or not (form.quadratic or form.whole.any()):
        return
    curved = not (form.whole[form.pair_first] & form.whole[form.pair_second]).all()
    form = form.linear_at(best)
    point = _stationary_point(form, best) if curved else _completed(reporter, best, 0.0)
    if point is not None and _is_clean(form, point) and form.value(point) - form.value(best) <= _allowance(form, best):
        reporter.offer(point, replace=True)


def _allowance(form: StandardForm, x: Floats) -> float:
    return MAX_LOSS * (form.absolute().value(np.abs(x)) + np.abs(form.gradient(x)[~form.whole]).sum())


def _is_clean(form: StandardForm, values: Floats) -> bool:
    x = form.rounded(values)
    if np.abs(x - values).max() > CLEAN:
        return False
    form = form.linear_at(x)
    activity, noise = form.activity(x), CLEAN * form.absolute().activity(np.abs(x)) + CLEAN**1.5
    return bool(((activity >= form.row_lower - noise) & (activity <= form.row_upper + noise)).all())


def _completed(reporter: Reporter, values: Floats, margin: float) -> Floats | None:
    """The best point that has these values, rounded, for its whole variables and for those in products.

    Each inequality is kept `margin` times its terms from its limit, for terms so large that rounding fails the check.
    """
    x = reporter.form.rounded(values)
    form = reporter.form.linear_at(x)
    held = form.whole.copy()
    held[form.pair_first] = held[form.pair_second] = True
    if held.all():
        return None
    inward = np.minimum(margin * form.absolute().activity(np.abs(x)), (form.row_upper - form.row_lower) / 2)
    rest = replace(
        form.with_cost(form.cost).holding(held, x).relaxed(),
        row_lower=form.row_lower + inward,
        row_upper=form.row_upper - inward,
    )
    result = Highs(rest, reporter.run, primal_feasibility_tolerance=TIGHT_TOLERANCE).solve()
    return result.values if result.status is Status.OPTIMAL else None


def _stationary_point(form: StandardForm, x: Floats) -> Floats | None:
    """One step of Newton's method on the bounds and rows that are active, which is exact for a quadratic."""
    at_bound, x = _onto_limits(x, form.lower, form.upper, np.abs(x))
    active, target = _onto_limits(form.activity(x), form.row_lower, form.row_upper, form.absolute().activity(np.abs(x)))
    free = ~(at_bound | form.whole)
    active &= np.bincount(form.row_of_entry, free[form.row_column], form.m) > 0
    unknown = np.concatenate((free, active))
    size, place = int(unknown.sum()), np.cumsum(unknown) - 1
    if size > MAX_NEWTON_SIZE:
        return None
    first = np.concatenate((form.pair_first, form.row_column))
    second = np.concatenate((form.pair_second, form.n + form.row_of_entry))
    weight = 1 / np.abs(form.pair_value).max()  # brings the objective's half of the system to the size of the rows'
    value, kept = np.concatenate((weight * form.pair_value, form.row_value)), unknown[first] & unknown[second]
    half = np.zeros((size, size))
    half[place[first[kept]], place[second[kept]]] = value[kept]
    residual = np.concatenate((-weight * form.gradient(x), target - form.activity(x)))[unknown]
    x[free] += np.linalg.lstsq(half + half.T, residual)[0][: free.sum()]
    return x


def _onto_limits(value: Floats, lower: Floats, upper: Floats, size: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Which values lie on a limit, and the values with those moved exactly onto it."""
    nearer = np.where(value - lower <= upper - value, lower, upper)
    on_limit = np.abs(value - nearer) <= ACTIVE * np.maximum(1, size)
    return on_limit, np.where(on_limit, nearer, value)
