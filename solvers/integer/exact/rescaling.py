"""Larger units for a quadratic model whose values are large.

The engines' tolerances are absolute, and their infinity is 1e20. A variable of 1e9 has a square that
they cannot tell from its neighbours, and then they call a feasible model infeasible. Bounds say
little about the size of an optimum, so the units follow the best point that is known.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.model.scaling import INFINITE_BOUND, MIN_TOP_COST, row_scales
from solvers.integer.reporter import PRUNING_TOLERANCE, Reporter
from solvers.integer.standard_form import StandardForm

MAX_VALUE = 1e4  # a continuous variable beyond this gets a larger unit,
MAX_WHOLE_VALUE = 3e5  # and so does a whole one beyond this, which is then relaxed, and rounded afterwards
SCALED_VALUE = 2.0**7  # the size that such a variable has in its new unit
MAX_OBJECTIVE = 1e10  # the objective's absolute terms are kept below this,
SCALED_OBJECTIVE = 2.0**15  # and below this beside such a variable
FAINT = 1e-7  # the engines' tolerance for a cost
LEEWAY = 30  # units still suit a point that passes those limits by this factor
ROUNDING_WINDOWS = (0.0, 1e-5)  # how far rounding may move a variable, as a share of its size,
ROUNDING_STEPS = 2  # and this much more
ROUNDING_NODES = 200


def likely_sizes(form: StandardForm) -> Floats:
    """The size of each variable if it had only its bounds, its cost and its own square."""
    own = form.pair_first == form.pair_second
    square = np.bincount(form.pair_first[own], form.pair_value[own], form.n)
    least = np.divide(-form.cost, 2 * square, out=np.zeros(form.n), where=square > 0)
    return np.asarray(np.abs(np.clip(least, form.lower, form.upper)))


class Rescaled(Reporter):
    """A reporter whose form is another's relaxation, in units that suit variables of the given sizes."""

    def __init__(self, parent: Reporter, sizes: Floats) -> None:
        self.problem, self.run, self._parent = parent.problem, parent.run, parent
        form, self.searched_around = parent.form, parent.searched_around
        terms, limit = form.absolute().value(sizes), np.where(form.whole, MAX_WHOLE_VALUE, MAX_VALUE)
        wanted = SCALED_OBJECTIVE if (sizes > limit).any() else MAX_OBJECTIVE
        self._objective_unit, shrunk = float(_power_of_two(np.array(terms / wanted))), terms > wanted
        unit = np.where(sizes > limit, _power_of_two(sizes / SCALED_VALUE), 1.0)
        if shrunk:  # a variable that is small here, but need not be, must not lose its terms
            faint = _faint(_in_units(form, unit, self._objective_unit))
            sizes = np.where(faint, np.clip(_reach(form), sizes, sizes.max()), sizes)
        large = sizes > limit
        self._unit = unit = np.where(large, _power_of_two(sizes / SCALED_VALUE), 1.0)
        self.changed = bool(large.any() or shrunk)
        self._relaxed = bool((large & form.whole).any())
        self.form = _in_units(form, unit, self._objective_unit) if self.changed else form
        self._whole_valued = not self.changed and parent._whole_valued

    def suits(self) -> bool:
        """True if the engines' tolerances mean something at the best answer, in these units."""
        best = self.best()
        if best is None:
            return not self.changed
        terms = self.form.absolute().value(np.abs(best))
        too_coarse = self._objective_unit > 1 and terms < MIN_TOP_COST
        return not (self.outgrown() or too_coarse or (self.changed and _faint(self.form).any()))

    def outgrown(self) -> bool:
        """True if the best answer is too large for these units."""
        best, form = self.best(), self.form
        if best is None:
            return False
        limit = LEEWAY * np.where(form.whole, MAX_WHOLE_VALUE, MAX_VALUE)
        return bool((np.abs(best) > limit).any() or form.absolute().value(np.abs(best)) > LEEWAY * MAX_OBJECTIVE)

    def best(self) -> Floats | None:
        best = self._parent.best()
        return None if best is None else best / self._unit

    def checked(self, values: Floats) -> tuple[Floats, float] | None:
        x = self.form.rounded(values) * self._unit
        return self._parent.checked(_rounded(self._parent, x) if self._relaxed else x)

    def tighten(self, bound: float) -> None:
        if not self.changed or self.suits():
            super().tighten(bound)


def _reach(form: StandardForm) -> Floats:
    return np.asarray(np.maximum(np.maximum(np.abs(form.lower), np.abs(form.upper)), 1))


def _faint(form: StandardForm) -> NDArray[np.bool_]:
    """The variables of terms so small that an engine may ignore them, though they could matter within their bounds."""
    reach, first, second = _reach(form), form.pair_first, form.pair_second
    room = np.where(form.cost > 0, -form.lower, form.upper)
    faint = (np.abs(form.cost) < FAINT) & (np.abs(form.cost) * np.clip(room, 0, INFINITE_BOUND) > PRUNING_TOLERANCE)
    size = np.abs(form.pair_value)
    pairs = (size < FAINT) & (size * reach[first] * reach[second] > PRUNING_TOLERANCE)
    faint[first[pairs]] = faint[second[pairs]] = True
    share = np.abs(form.row_value) / form.typical_entries()[form.row_of_entry]
    faint[form.row_column[(share < FAINT) & (share * reach[form.row_column] > PRUNING_TOLERANCE)]] = True
    return np.asarray(faint)


def _power_of_two(sizes: Floats) -> Floats:
    return np.asarray(np.exp2(np.ceil(np.log2(np.maximum(sizes, 1)))))


def _in_units(form: StandardForm, unit: Floats, objective_unit: float) -> StandardForm:
    # Each row is divided by the largest unit in it, as far as its smallest entry allows.
    value, largest = form.row_value * unit[form.row_column], np.ones(form.m)
    np.maximum.at(largest, form.row_of_entry, unit[form.row_column])
    value, lower, upper = value / largest[form.row_of_entry], form.row_lower / largest, form.row_upper / largest
    scales = np.nan_to_num(row_scales(form.row_start, value, lower, upper), nan=1.0)
    return replace(
        form,
        cost=form.cost * unit / objective_unit,
        pair_value=form.pair_value * unit[form.pair_first] * unit[form.pair_second] / objective_unit,
        lower=form.lower / unit,
        upper=form.upper / unit,
        whole=form.whole & (unit == 1),
        row_value=value * scales[form.row_of_entry],
        row_lower=lower * scales,
        row_upper=upper * scales,
        factor=form.factor * objective_unit,
    )


def _rounded(reporter: Reporter, x: Floats) -> Floats:
    """The feasible point close to x that is best on the tangent there; x itself if none is found."""
    form = reporter.form
    centre = form.rounded(x)
    slope, activity = form.gradient(x), form.activity(centre)
    holds = ((form.row_lower <= activity) & (activity <= form.row_upper)).all()
    for share in ROUNDING_WINDOWS:
        window = np.ceil(ROUNDING_STEPS + share * np.abs(centre)) * (np.abs(centre) > MAX_VALUE)
        steps = replace(
            form.with_cost(slope / (np.abs(slope).max() or 1)),
            lower=np.maximum(form.lower - centre, -window),
            upper=np.minimum(form.upper - centre, window),
            row_lower=form.row_lower - activity,
            row_upper=form.row_upper - activity,
        )
        if (step := Highs(steps, reporter.run, mip_max_nodes=ROUNDING_NODES).solve().values) is not None:
            return centre if holds and form.value(centre) <= form.value(centre + step) else centre + step
    return x
