"""Why a model is unbounded: a ray, a direction that stays feasible for ever while the objective falls.

With rational data some multiple of any such direction is whole, so integrality does not matter
once one feasible point is known (Meyer, "On the Existence of Optimal Solutions to Integer and
Mixed-Integer Programming Problems").
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solvers.core.values import Floats
from solvers.integer.convexity import is_convex
from solvers.integer.exact.explanation import listing
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.exact.scip_engine import TIGHT_TOLERANCE, Scip
from solvers.integer.model.scaling import MIN_TOP_COST
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import SideRows, StandardForm

RAY_TOLERANCE = 1e-7  # a component of a direction in the unit box that is smaller than this is noise
SLOPE_TOLERANCE = 1e-9  # a slope or curvature counts when it is this share of its terms' absolute sum
MAX_RAY_VARIABLES = 10  # a direction that moves more variables than this is narrowed down
FLAT = 1e-13  # a curvature within this share of its terms' absolute sum is 0
SEARCH_SECONDS = 2.0  # for each of SCIP's searches for a direction
SEARCH_NOISE = (1e-3, 1e-7)  # what it finds is tried without the components below each of these
REACH = 1e4  # how far from the known point it looks for another to start from
ENOUGH = 1e-3  # of the smallest coefficient: a descent that ends the search
MAX_DENOMINATOR = 1_000


def unbounded_ray(reporter: Reporter, point: Floats) -> Floats | None:
    """A direction of endless descent from a feasible point, or None if none was found."""
    if reporter.form.has_side_rows:
        return _ray_with_side_rows(reporter, point)
    cone = _recession_cone(reporter.form)
    if (cone.lower == cone.upper).all():
        return None
    return next((way for start, way in _candidates(cone, reporter, point) if _descends(cone, start, way)), None)


def _ray_with_side_rows(reporter: Reporter, point: Floats) -> Floats | None:
    """A ray along which no switch and no variable of a row's products moves. It may start from another point."""

    def ray_within(form: StandardForm, start: Floats) -> Floats | None:
        part = copy.copy(reporter)
        part.form = form
        return unbounded_ray(part, start)

    form = reporter.form
    if (direction := ray_within(form.linear_at(point), point)) is not None:
        return direction
    if ray_within(form.relaxed(), point) is None:
        return None
    cone, side = _recession_cone(form), form.side
    cone.lower[form.products.first] = cone.lower[form.products.second] = 0
    cone.upper[form.products.first] = cone.upper[form.products.second] = 0
    lower, upper = (np.where(np.isfinite(each), 0, each) for each in (side.lower, side.upper))
    both = _point_and_direction(form, cone, point)
    both = replace(both, side=side.joined(SideRows(form.m + side.row, lower, upper, side.switch, side.equals)))
    found = Scip(both, reporter.run).solve(min(SEARCH_SECONDS, reporter.run.budget.seconds_left / 4)).values
    if found is None or reporter.checked(found[: form.n]) is None:
        return None
    start = form.rounded(found[: form.n])
    return ray_within(form.linear_at(start), start)


def _candidates(cone: StandardForm, reporter: Reporter, point: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Feasible points and directions from them, the cheapest to find first.

    A quadratic is unbounded just if some direction curves downwards, or is flat and descends from
    some feasible point (Eaves, "On Quadratic Programming").
    """
    if (direction := _linear_ray(cone, reporter, point)) is not None:
        yield point, direction
    if not reporter.form.quadratic or is_convex(reporter.form):
        return
    curvature = replace(cone, cost=np.zeros(cone.n), pair_value=cone.pair_value / np.abs(cone.pair_value).max())
    if (found := _descent(Scip(curvature, reporter.run), curvature, reporter)) is not None:
        yield from ((point, direction) for direction in _without_noise(found))
    both = _point_and_direction(reporter.form, cone, point)
    scip = Scip(both, reporter.run)
    scip.forbid_above_zero(cone.n + cone.pair_first, cone.n + cone.pair_second, curvature.pair_value)
    if (found := _descent(scip, both, reporter)) is not None and reporter.checked(found[: cone.n]) is not None:
        yield from ((reporter.form.rounded(found[: cone.n]), way) for way in _without_noise(found[cone.n :]))


def _descent(scip: Scip, form: StandardForm, reporter: Reporter) -> Floats | None:
    scip.native.setParam("numerics/feastol", TIGHT_TOLERANCE)
    scip.native.setParam("limits/primal", -ENOUGH * np.abs(form.pair_value).min())
    return scip.solve(min(SEARCH_SECONDS, reporter.run.budget.seconds_left / 4)).values


def _without_noise(direction: Floats) -> Iterator[Floats]:
    size = np.abs(direction).max()
    for noise in SEARCH_NOISE if size > RAY_TOLERANCE else ():
        yield np.where(np.abs(direction) > noise * size, direction / size, 0)
        yield np.array([float(Fraction(each / size).limit_denominator(MAX_DENOMINATOR)) for each in direction])


def _point_and_direction(form: StandardForm, cone: StandardForm, point: Floats) -> StandardForm:
    """A model of a feasible x and then a direction d, whose objective is the slope at x along d."""
    n, own = form.n, form.pair_first == form.pair_second
    scale = np.abs(np.concatenate((form.cost, form.pair_value))).max() / MIN_TOP_COST
    both = replace(
        form,
        cost=np.concatenate((np.zeros(n), form.cost)) / scale,
        lower=np.concatenate((np.maximum(form.lower, np.floor(point - REACH)), cone.lower)),
        upper=np.concatenate((np.minimum(form.upper, np.ceil(point + REACH)), cone.upper)),
        whole=np.concatenate((form.whole, cone.whole)),
        pair_first=np.concatenate((form.pair_first, form.pair_second[~own])),
        pair_second=n + np.concatenate((form.pair_second, form.pair_first[~own])),
        pair_value=np.concatenate((form.pair_value * (1 + own), form.pair_value[~own])) / scale,
    )
    return both.with_rows(np.diff(cone.row_start), n + cone.row_column, cone.row_value, cone.row_lower, cone.row_upper)


def _descends(cone: StandardForm, point: Floats, direction: Floats) -> bool:
    """The proof: each sum is judged against its own terms, so that no tolerance of an engine has a say."""
    direction = np.clip(direction, cone.lower, cone.upper)
    sizes, activity = cone.absolute(), cone.activity(direction)
    noise = SLOPE_TOLERANCE * sizes.activity(np.abs(direction))
    if ((activity < cone.row_lower - noise) | (activity > cone.row_upper + noise)).any():
        return False
    terms = cone.pair_value * direction[cone.pair_first] * direction[cone.pair_second]
    if terms.sum() < -RAY_TOLERANCE * np.abs(terms).sum():
        return True
    falls = cone.gradient(point) @ direction < -SLOPE_TOLERANCE * (sizes.gradient(np.abs(point)) @ np.abs(direction))
    return bool(falls and terms.sum() <= FLAT * np.abs(terms).sum())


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
    _, starts, lengths = np.unique(row[order], return_index=True, return_counts=True)
    value /= np.repeat(np.maximum.reduceat(np.abs(value), starts), lengths)  # or HiGHS would drop a tiny square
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
