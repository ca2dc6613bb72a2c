"""Why a model is unbounded: a ray, a direction that stays feasible for ever while the objective falls.

With rational data some multiple of any such direction is whole, so integrality does not matter
once one feasible point is known (Meyer, "On the Existence of Optimal Solutions to Integer and
Mixed-Integer Programming Problems").
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.core.values import Floats
from solvers.integer.exact.convexity import is_convex
from solvers.integer.exact.explanation import listing
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.exact.scip_engine import Scip
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

RAY_TOLERANCE = 1e-7  # a component of a direction in the unit box that is smaller than this is noise
SLOPE_TOLERANCE = 1e-9  # a slope or curvature counts when it is this share of its terms' absolute sum
MAX_RAY_VARIABLES = 10  # a direction that moves more variables than this is narrowed down
CURVATURE_SECONDS = 2.0  # for the search for a direction of negative curvature


def unbounded_ray(reporter: Reporter, point: Floats) -> Floats | None:
    """A direction of endless descent from a feasible point, or None if none was found."""
    cone = _recession_cone(reporter.form)
    direction = _linear_ray(cone, reporter, point)
    if direction is None and not is_convex(reporter.form):
        curved = Scip(replace(cone, cost=np.zeros(cone.n)), reporter.run)
        curved.native.setParam("numerics/feastol", SLOPE_TOLERANCE)
        curved.native.setParam("limits/primal", -1e-3 * np.abs(cone.pair_value).min())
        found = curved.solve(min(CURVATURE_SECONDS, reporter.run.budget.seconds_left / 4)).values
        if found is not None and np.abs(found).max() > RAY_TOLERANCE**0.5:
            found = np.where(np.abs(found) > RAY_TOLERANCE**0.5, found, 0)
            terms = cone.pair_value * found[cone.pair_first] * found[cone.pair_second]
            direction = found if terms.sum() < -RAY_TOLERANCE * np.abs(terms).sum() and _within(cone, found) else None
    return direction


def explain_ray(reporter: Reporter, direction: Floats) -> str:
    names = reporter.problem.names
    moving = np.flatnonzero(np.abs(direction[: len(names)]) > RAY_TOLERANCE)
    moves = [f"{names[j]} {'rises' if direction[j] > 0 else 'falls'}" for j in moving]
    return f"The objective improves without limit, and every constraint holds, as {listing(moves)}."


def _recession_cone(form: StandardForm) -> StandardForm:
    """The directions that never meet a bound, cut off at the unit box."""
    return replace(
        form,
        lower=np.where(np.isfinite(form.lower), 0.0, -1.0),
        upper=np.where(np.isfinite(form.upper), 0.0, 1.0),
        whole=np.zeros(form.n, bool),
        row_lower=np.where(np.isfinite(form.row_lower), 0, -np.inf),
        row_upper=np.where(np.isfinite(form.row_upper), 0, np.inf),
    )


def _within(cone: StandardForm, direction: Floats) -> bool:
    activity = cone.activity(direction)
    noise = SLOPE_TOLERANCE * replace(cone, row_value=np.abs(cone.row_value)).activity(np.abs(direction))
    return bool(((activity >= cone.row_lower - noise) & (activity <= cone.row_upper + noise)).all())


def _linear_ray(cone: StandardForm, reporter: Reporter, point: Floats) -> Floats | None:
    """The steepest direction d with Qd = 0 in the variables that can move: along it the objective is linear."""
    slope = cone.gradient(point)
    movable = cone.lower < cone.upper
    both = movable[cone.pair_first] & movable[cone.pair_second]
    first, second, value = cone.pair_first[both], cone.pair_second[both], cone.pair_value[both]
    apart = first != second
    row = np.concatenate((first, second[apart]))
    order = np.argsort(row, kind="stable")
    column = np.concatenate((second, first[apart]))[order]
    value = np.concatenate((np.where(apart, value, 2 * value), value[apart]))[order]
    lengths = np.unique(row, return_counts=True)[1]
    zeros = np.zeros(len(lengths))
    flat = cone.with_cost(slope).with_rows(lengths, column, value, zeros, zeros)
    direction = Highs(flat, reporter.run).solve().values
    if direction is None or slope @ direction >= -SLOPE_TOLERANCE * (np.abs(slope) @ np.abs(direction)):
        return None
    if np.abs(direction).max() <= RAY_TOLERANCE:
        return None
    return (
        direction
        if (np.abs(direction) > RAY_TOLERANCE).sum() <= MAX_RAY_VARIABLES
        else _extreme_ray(flat, reporter, direction)
    )


def _extreme_ray(cone: StandardForm, reporter: Reporter, direction: Floats) -> Floats:
    """An edge of the cone that also descends, and moves only some of the variables that `direction` moves."""
    signs = np.sign(direction) * (np.abs(direction) > RAY_TOLERANCE)
    moving = np.flatnonzero(signs * cone.cost)
    slope = cone.cost[moving] / np.abs(cone.cost[moving]).max()
    shortest = replace(cone, cost=signs, lower=np.where(signs < 0, -np.inf, 0), upper=np.where(signs > 0, np.inf, 0))
    shortest = shortest.with_rows(np.array([len(moving)]), moving, slope, np.array([-np.inf]), np.array([-1.0]))
    edge = Highs(shortest, reporter.run).solve().values
    return direction if edge is None else edge / np.abs(edge).max()
