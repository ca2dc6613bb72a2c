"""Primal-dual hybrid gradient (Chambolle and Pock): approximate duals of the linear relaxation, found quickly.

Restarted primal-dual hybrid gradient steps, after Applegate et al., "Practical Large-Scale Linear
Programming using Primal-Dual Hybrid Gradient". Any prices give a valid bound, however rough they are.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import StandardForm
from solvers.kernels.jit import kernel

STEPS_PER_RESTART = 64
MAX_RESTARTS = 40
MIN_RESTARTS = 4
WORK = 2 * 10**8  # coefficients visited in all, unless that leaves fewer than the fewest restarts
PRICING_WORK = 20  # what a restart costs for each coefficient
ACTIVE_PER_ROW = 2
OFF_BOUND = 1e-3  # absolute; a variable nearer than this to its bound is at it
SLICE_WORK = 2 * 10**6
SETTLED = 1e-6  # relative; two restarts whose bounds differ by less end the search
SUM_ERROR = 1e-12  # of the bound's absolute terms, given up to keep it valid under rounding


class DualEstimate(NamedTuple):
    point: Floats
    prices: Floats  # positive where a row's lower bound binds
    reduced_cost: Floats
    bound: float


class _Iterate(NamedTuple):
    x: Floats
    y: Floats
    x_total: Floats
    y_total: Floats


def estimate_duals(form: StandardForm) -> Generator[int, None, DualEstimate]:
    """Yields between slices of work."""
    row = form.row_of_entry
    typical = form.typical_entries()
    value = form.row_value / typical[row]  # the steps work on rows whose mean entry is 1
    column_sum = np.maximum(np.bincount(form.row_column, np.abs(value), form.n), 1e-9)
    # The ratio of dual steps to primal ones.
    balance = float(np.abs(form.cost).sum() / (column_sum @ np.maximum(form.upper - form.lower, 1))) or 1.0
    x, y = np.clip(np.zeros(form.n), form.lower, form.upper), np.zeros(form.m)
    best = now = _priced(form, x, y)
    work = 0
    for restart in range(MAX_RESTARTS):
        # Columns that are firmly at a bound sit out, which makes the steps both cheaper and longer.
        active = core_variables(form, now, ACTIVE_PER_ROW * form.m) if restart else np.ones(form.n, bool)
        kept = active[form.row_column]
        held = form.activity(np.where(active, 0, x))
        start = np.append(0, np.cumsum(np.bincount(row[kept], minlength=form.m)))
        rows = start, (np.cumsum(active) - 1).astype(np.uint32)[form.row_column[kept]], value[kept]
        row_sum = np.maximum(np.bincount(row[kept], np.abs(value[kept]), form.m), 1)
        limits = (form.row_lower - held) / typical, (form.row_upper - held) / typical
        columns = form.cost[active], form.lower[active], form.upper[active]
        sizes = 1 / (balance * column_sum[active]), balance / row_sum  # Pock and Chambolle's safe steps
        iterate = _Iterate(x[active], y.copy(), np.zeros(active.sum()), np.zeros(form.m))
        step_work = start[-1] + len(iterate.x) + form.m
        at_once = min(STEPS_PER_RESTART, SLICE_WORK // max(step_work, 1) + 1)
        slices = STEPS_PER_RESTART // at_once
        for _ in range(slices):
            _steps(*rows, *limits, *columns, *sizes, iterate, at_once)
            yield 0
        next_x, next_y = x.copy(), iterate.y_total / (slices * at_once)
        next_x[active] = iterate.x_total / (slices * at_once)
        x_moved, y_moved = (next_x - x) ** 2 @ column_sum, (next_y - y) ** 2 @ row_sum
        if x_moved > 0 and y_moved > 0:
            balance *= np.clip(math.sqrt(y_moved / x_moved) / balance, 1e-2, 1e2) ** 0.5
        x, y, before = next_x, next_y, now.bound
        now = _priced(form, x, y / typical)
        best = now if now.bound >= best.bound else best
        work += STEPS_PER_RESTART * step_work + PRICING_WORK * len(value)
        if restart >= MIN_RESTARTS and (work > WORK or abs(now.bound - before) <= SETTLED * abs(now.bound)):
            break
    return best


def core_variables(form: StandardForm, duals: DualEstimate, count: int) -> NDArray[np.bool_]:
    """The variables that are off the bound which their reduced cost favours, and the `count` least sure of it."""
    chosen = np.abs(duals.point - favoured_bounds(form, duals.reduced_cost)) > OFF_BOUND
    chosen[np.argpartition(np.abs(duals.reduced_cost), min(count, form.n) - 1)[:count]] = True
    return chosen


def favoured_bounds(form: StandardForm, reduced_cost: Floats) -> Floats:
    return np.where(reduced_cost > 0, form.lower, form.upper)


def _priced(form: StandardForm, x: Floats, y: Floats) -> DualEstimate:
    charges = form.row_value * y[form.row_of_entry]
    reduced = form.cost - np.bincount(form.row_column, charges, form.n)
    sides = np.where(y > 0, form.row_lower, np.where(y < 0, form.row_upper, 0))
    ends = favoured_bounds(form, reduced)
    magnitude = (
        np.abs(y) @ np.abs(sides) + np.abs(charges) @ np.abs(ends[form.row_column]) + np.abs(form.cost * ends).sum()
    )
    return DualEstimate(x, y, reduced, float(y @ sides + reduced @ ends - SUM_ERROR * magnitude))


@kernel
def _steps(
    start: Indices,
    column: NDArray[np.uint32],
    value: Floats,
    row_lower: Floats,
    row_upper: Floats,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    x_step: Floats,
    y_step: Floats,
    iterate: _Iterate,
    count: int,
) -> None:
    x, y, x_total, y_total = iterate
    ahead = np.zeros(len(x))
    for _ in range(count):
        for j in range(len(x)):
            ahead[j] = cost[j]
        for i in range(len(y)):
            if y[i] != 0:
                for k in range(np.uint64(start[i]), np.uint64(start[i + 1])):
                    ahead[column[k]] -= value[k] * y[i]
        for j in range(len(x)):
            moved = min(max(x[j] - x_step[j] * ahead[j], lower[j]), upper[j])
            ahead[j], x[j] = 2 * moved - x[j], moved
            x_total[j] += moved
        for i in range(len(y)):
            activity = 0.0
            for k in range(np.uint64(start[i]), np.uint64(start[i + 1])):
                activity += value[k] * ahead[column[k]]
            pull = y[i] - y_step[i] * activity
            y[i] = max(pull + y_step[i] * row_lower[i], 0.0) + min(pull + y_step[i] * row_upper[i], 0.0)
            y_total[i] += y[i]
