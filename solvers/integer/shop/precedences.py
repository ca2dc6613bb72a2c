"""Recognising a schedule in a model: times that follow one another, always or as binary variables decide."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import ALWAYS, StandardForm

MIN_SWITCHES = 50  # a smaller schedule is not worth loading kernels for
ROW_TOLERANCE = 1e-6  # relative to a limit; a pair of values that passes it by less is allowed


class Precedences(NamedTuple):
    """The whole model, by its columns. One more column, the origin, stands for the time 0.

    Each limit of a row is an arc: `head >= tail + length` if `switch == value`, and else `head >= tail + otherwise`.
    """

    is_switch: NDArray[np.bool_]  # the other columns are times
    makespan: int
    lower: Floats  # with what one row implies, so finite, but a little loose
    upper: Floats
    tail: Indices
    head: Indices
    length: Floats
    switch: Indices  # or ALWAYS
    value: Indices
    otherwise: Floats
    excluded: Indices  # (pairs, 4): a switch and its value, and another, that a row forbids together

    @property
    def origin(self) -> int:
        return len(self.is_switch)


def precedences_of(form: StandardForm) -> Precedences | None:
    """None unless the model minimises one time, and each row holds an arc, or two switches at most and no time."""
    is_switch, priced = form.whole & (form.lower >= 0) & (form.upper <= 1), np.flatnonzero(form.cost)
    is_linear = not (form.quadratic or len(form.products.row))
    if not is_linear or len(priced) != 1 or is_switch[priced[0]] or form.cost[priced[0]] < 0:
        return None
    row, column, entry, side = form.row_of_entry, form.row_column, form.row_value, form.side
    kinds = [~is_switch[column] & (entry < 0), ~is_switch[column] & (entry > 0), is_switch[column]]
    counts = np.array([np.bincount(row[kind], minlength=form.m) for kind in kinds])
    minus, plus, big = (np.bincount(row[kind], entry[kind], form.m) for kind in kinds)
    times = counts[0] + counts[1]
    is_arc = (counts.max(axis=0, initial=0) == 1) & ((times == 1) | ((times == 2) & (minus == -plus)))
    is_known = (is_arc | ((times == 0) & (counts[2] <= 2))).all() and (is_arc & (counts[2] == 0))[side.row].all()
    if not is_known or is_switch.sum() < MIN_SWITCHES:
        return None
    lower, upper = form.implied_bounds(rounds=1)
    if not np.isfinite(lower).all():
        return None

    ends, value = np.repeat([[form.n], [form.n], [ALWAYS]], form.m, axis=1), np.zeros(form.m, np.int64)
    for own, kind in zip(ends, kinds, strict=True):
        own[row[kind]] = column[kind]
    limits, is_side = np.array([form.row_lower, -form.row_upper]), np.isin(np.arange(form.m), side.row)
    limits[:, side.row], ends[2, side.row], value[side.row] = (side.lower, -side.upper), side.switch, side.equals
    which, rows = np.nonzero(is_arc & np.isfinite(limits))  # 0 for a lower limit, 1 for an upper one
    limit, slope, scale = limits[which, rows], (2 * which - 1) * big[rows], np.maximum(plus, -minus)[rows]
    length = (limit + np.maximum(slope, 0)) / scale
    otherwise = np.where(is_side[rows], -np.inf, (limit + np.minimum(slope, 0)) / scale)
    arcs = ends[which, rows], ends[1 - which, rows], length, ends[2, rows], value[rows] + (slope > 0), otherwise
    return Precedences(
        is_switch, int(priced[0]), lower, upper, *arcs, _excluded(form, (counts[2] == 2)[row] & kinds[2])
    )


def _excluded(form: StandardForm, is_in_pair: NDArray[np.bool_]) -> Indices:
    entries, values = np.flatnonzero(is_in_pair).reshape(-1, 2), np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    rows, activity = form.row_of_entry[entries[:, 0]], values @ form.row_value[entries].T
    slack = ROW_TOLERANCE * np.maximum(1, np.abs(activity))
    k, at = np.nonzero((activity < form.row_lower[rows] - slack) | (activity > form.row_upper[rows] + slack))
    return np.stack((form.row_column[entries[at]], values[k]), axis=2).reshape(-1, 4)
