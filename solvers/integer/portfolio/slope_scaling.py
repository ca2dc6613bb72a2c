"""Dynamic slope scaling (Kim and Pardalos, "A Solution Approach to the Fixed Charge Network Flow Problem Using a
Dynamic Slope Scaling Procedure").

The relaxation spreads a switch's charge over its big M, and so hardly feels it. Here the charge, and whatever else the
switch uses, is spread over the flow that it last carried.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.values import Floats
from solvers.integer.exact import cleaning
from solvers.integer.exact.highs_engine import DEVEX, Highs
from solvers.integer.model.problem import merged
from solvers.integer.portfolio.variable_bounds import NO_SWITCH, VariableBounds
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

MAX_ROUNDS = 100
SETTLED = 0.01  # of the switches that are on; after a round that changes fewer, it ends
ZERO = 1e-6  # absolute
MAX_TERM = 1e12  # HiGHS refuses far larger ones


class SlopeScaling:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter, form, self._bounds = reporter, reporter.form, VariableBounds(reporter.form)
        switch = self._bounds.switches()
        self._flows = np.flatnonzero(switch != NO_SWITCH)
        self._switches = switch[self._flows]
        self._column = np.arange(form.n)  # that takes each variable's terms
        self._column[self._switches] = self._flows
        has_own_flow = np.array_equal(np.sort(self._switches), np.flatnonzero(form.whole))
        are_plain = (form.lower[self._flows] >= 0).all() and (form.upper[self._switches] <= 1).all()
        self.applies = bool(len(self._flows) and has_own_flow and are_plain)

    def solve(self, deadline: float) -> None:
        """Offer the switches of the last round, with their best flows."""
        reporter, flows, form = self._reporter, self._flows, self._without_links()
        carried, point, basis = np.maximum(form.upper[flows], ZERO), np.zeros(form.n), None
        for _ in range(MAX_ROUNDS):
            highs = Highs(self._spread(form, carried), reporter.run, simplex_dual_edge_weight_strategy=DEVEX)
            if basis is not None:
                highs.native.setBasis(basis)
            if (x := highs.solve(deadline - budget.clock()).values) is None:
                break
            is_on, basis = x[flows] > ZERO, highs.native.getBasis()
            changed = (is_on != point[self._switches]).sum()
            carried[is_on], point[self._switches] = x[flows][is_on], is_on
            if changed <= SETTLED * is_on.sum() or budget.clock() >= deadline:
                break
        if basis is not None:
            cleaning.offer_completed(reporter, point)

    def _without_links(self) -> StandardForm:
        """The relaxation, with plain upper bounds in the place of the rows between a flow and its switch."""
        form = self._reporter.form
        is_link, upper = self._bounds.rows.copy(), form.upper.copy()
        first = form.row_start[:-1][is_link]
        is_link[self._bounds.rows] = self._column[form.row_column[first]] == self._column[form.row_column[first + 1]]
        upper[self._flows] = self._bounds.at(form.upper)[1][self._flows]
        return replace(form.only_rows(~is_link).relaxed(), upper=upper)

    def _spread(self, form: StandardForm, carried: Floats) -> StandardForm:
        """With each switch replaced by its flow, as a share of what that carried."""
        scale = np.ones(form.n)
        scale[self._switches] = 1 / carried
        terms = np.clip(form.row_value * scale[form.row_column], -MAX_TERM, MAX_TERM)
        row, column, value = merged(form.row_of_entry, self._column[form.row_column], terms, form.n)
        cost = np.bincount(self._column, form.cost * scale, form.n).astype(np.float64)
        starts = np.searchsorted(row, np.arange(form.m + 1))
        return replace(form, cost=cost, row_start=starts, row_column=column, row_value=value)
