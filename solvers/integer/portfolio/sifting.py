"""A linear program that is solved again and again under changing bounds, by sifting (Bixby, Gregory, Lustig, Marsten
and Shanno, "Very Large-Scale Linear Programming: A Case Study in Combining Interior Point and Simplex Methods").

HiGHS spends time on each column at each solve, so it gets only those that were lately cheap. The others stay at 0.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solvers.core.result import Status
from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.exact.highs_engine import DEVEX, Highs
from solvers.integer.standard_form import NO_FLOATS, NO_INDICES, StandardForm

COLUMNS_A_ROW = 3  # so many of the cheapest enter
PURGE_SOLVES = 4  # a column leaves once it was not among them for so many solves
TOLERANCE = 1e-7  # of a reduced cost
RAY_LENGTH = 1e3  # times the largest cost: how far the prices of an infeasible program follow the dual ray


class Sifting:
    def __init__(self, program: StandardForm, run: Run[Floats]) -> None:
        self._program, self._by_column = program, np.argsort(program.row_column, kind="stable")
        rows = replace(program, row_start=0 * program.row_start, row_column=NO_INDICES, row_value=NO_FLOATS)
        empty = replace(rows, cost=NO_FLOATS, lower=NO_FLOATS, upper=NO_FLOATS, whole=np.zeros(0, bool))
        self._highs = Highs(empty, run, presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        self._columns, self._is_outside = NO_INDICES, np.ones(program.n, bool)  # the first in HiGHS's order
        self._bounds = np.zeros((2, program.n))  # as HiGHS has them
        self._solves, self._is_wanted = 0, np.zeros(program.n, bool)  # the latter since the last purge

    def solve(self, lower: Floats, upper: Floats, duals: Floats) -> tuple[Floats | None, Floats]:
        """The optimum or None, and prices of the rows that show it. `duals` is a guess at those."""
        program, highs, bounds = self._program, self._highs, np.array([lower, upper])
        changed = np.flatnonzero((bounds != self._bounds).any(axis=0)[self._columns])
        highs.set_bounds(changed, *bounds[:, self._columns[changed]])
        self._bounds, can_rise = bounds, upper > 0
        reduced = program.reduced_costs(duals)
        while True:
            count, among = COLUMNS_A_ROW * program.m, reduced[can_rise]
            dearest = max(0.0, np.partition(among, count)[count]) if len(among) > count else math.inf
            self._is_wanted |= (is_cheap := (lower != 0) | (upper < 0) | (can_rise & (reduced <= dearest)))
            self._enter(self._is_outside & is_cheap)
            result, x = highs.solve(), None
            if result.values is not None and result.duals is not None:
                x, duals = np.zeros(program.n), result.duals
                x[self._columns] = result.values
            elif result.status is Status.INFEASIBLE and (ray := highs.dual_ray()) is not None and ray.any():
                duals = duals + RAY_LENGTH * np.abs(program.cost).max() * ray / np.abs(ray).max()
            reduced = program.reduced_costs(duals)
            if not (self._is_outside & can_rise & (reduced < -TOLERANCE)).any():
                self._purge(np.abs(reduced) <= TOLERANCE)
                return x, duals

    def _purge(self, may_be_basic: NDArray[np.bool_]) -> None:
        self._solves += 1
        if self._solves % PURGE_SOLVES == 0:
            leaving = np.flatnonzero(~(self._is_wanted | may_be_basic)[self._columns])
            self._highs.native.deleteCols(len(leaving), leaving.astype(np.int32))
            self._is_outside[self._columns[leaving]], self._columns = True, np.delete(self._columns, leaving)
            self._is_wanted[:] = False

    def _enter(self, enters: NDArray[np.bool_]) -> None:
        if not len(columns := np.flatnonzero(enters)):
            return
        form = self._program
        entries = self._by_column[enters[form.row_column[self._by_column]]]
        starts = np.searchsorted(form.row_column[entries], columns)
        terms = len(entries), starts, form.row_of_entry[entries], form.row_value[entries]
        self._highs.native.addCols(len(columns), form.cost[columns], *self._bounds[:, columns], *terms)
        self._columns, self._is_outside = np.append(self._columns, columns), self._is_outside & ~enters
