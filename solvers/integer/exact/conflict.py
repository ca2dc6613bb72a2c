"""Why a model is infeasible: an irreducible infeasible subsystem, by a deletion filter (Chinneck and Dravnieks).

A deletion filter (Chinneck and Dravnieks, "Locating Minimal Infeasible Constraint Sets in Linear
Programs") drops blocks of conditions while the rest stays infeasible. What is left is proven
infeasible at every step, so the filter can stop whenever its time is up.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solvers.core import budget
from solvers.core.result import Status
from solvers.core.run import Outcome
from solvers.core.values import Indices, plain
from solvers.integer.exact.explanation import listing, range_in_words
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

MAX_SECONDS = 5.0  # for narrowing a conflict down, and never more than half of the time left
MAX_NODES = 2_000  # for one trial: with bounds dropped, a search over whole numbers may never end
TRIAL_SHARE = 0.2  # of the filter's time, for one trial
RAY_TOLERANCE = 1e-9  # relative to the largest multiplier; a smaller one takes no part in the proof

Mask = NDArray[np.bool_]  # over the conditions: the rows, then the lower bounds, then the upper bounds


def plain_contradiction(reporter: Reporter) -> str | None:
    """Explain a variable or a row that contradicts itself, if there is one."""
    problem, form = reporter.problem, reporter.form
    for j in np.flatnonzero(form.lower > form.upper)[:1]:
        kind = "whole number" if form.whole[j] else "number"
        return f"{problem.names[j]} has no value: no {kind} is {range_in_words(problem.lower[j], problem.upper[j])}."
    for i in np.flatnonzero(form.row_lower > form.row_upper)[:1]:
        wanted = range_in_words(problem.row_lower[i], problem.row_upper[i])
        return f"{problem.row_names[i]} cannot hold: no number is {wanted}."
    return None


def infeasible(reporter: Reporter, explanation: str | None = None) -> Outcome:
    """The outcome for a model that is proven infeasible."""
    if reporter.best() is not None:
        reporter.run.warnings.append("The answer holds within the check's tolerance, but no point holds exactly.")
        return Outcome()
    return Outcome(Status.INFEASIBLE, explanation or _explain_conflict(reporter))


def _explain_conflict(reporter: Reporter) -> str:
    form = reporter.form
    deletion = _DeletionFilter(reporter)
    deletion.drop_needless(np.flatnonzero(deletion.kept[: form.m]))
    deletion.drop_unused_bounds()
    deletion.drop_needless(form.m + np.flatnonzero(deletion.kept[form.m :]))
    rows, lower, upper = (np.flatnonzero(each) for each in np.split(deletion.kept, [form.m, form.m + form.n]))
    problem = reporter.problem
    own_rows = len(problem.row_names)
    semi = np.intersect1d(form.switched, [*form.switched[(rows[rows >= own_rows] - own_rows) // 2], *lower, *upper])
    names, ordinary = problem.names, np.setdiff1d(np.arange(problem.n), semi)
    bounds = [
        *(f"{names[j]} >= {plain(form.lower[j])}" for j in np.intersect1d(lower, ordinary)),
        *(f"{names[j]} <= {plain(form.upper[j])}" for j in np.intersect1d(upper, ordinary)),
        *(f"{names[j]} is 0 or {range_in_words(problem.lower[j], problem.upper[j])}" for j in semi),
    ]
    parts = [f"Constraints: {listing([problem.row_names[i] for i in rows[rows < own_rows]])}."]
    if bounds:
        parts.append(f"Bounds: {listing(bounds)}.")
    if deletion.needs_integrality:
        whole = np.flatnonzero(deletion.used_columns()[: problem.n] & problem.whole)
        if len(whole):
            parts.append(f"Whole numbers: {listing([names[j] for j in whole])}.")
    if not deletion.irreducible:
        parts.append("A smaller set may also conflict.")
    return "These conditions cannot all hold. " + " ".join(parts)


class _DeletionFilter:
    def __init__(self, reporter: Reporter) -> None:
        form, self._run = reporter.form, reporter.run
        self._seconds = min(MAX_SECONDS, self._run.budget.seconds_left / 2)
        self._deadline = budget.clock() + self._seconds
        self._form = form = form.with_cost(np.zeros(form.n))
        bounded_rows = np.isfinite(form.row_lower) | np.isfinite(form.row_upper)
        self.kept: Mask = np.concatenate((bounded_rows, np.isfinite(form.lower), np.isfinite(form.upper)))
        self.irreducible = True
        relaxed = replace(form, whole=np.zeros(form.n, bool))
        relaxation = Highs(relaxed, self._run, presolve="off")
        self.needs_integrality = relaxation.solve(self._seconds / 2).status is not Status.INFEASIBLE
        if not self.needs_integrality:
            self._form = relaxed
            _, found, ray = relaxation.native.getDualRay()
            if found:  # the rows in a Farkas proof are a conflict already, and usually a small one
                self._try_dropping(np.flatnonzero(np.abs(ray) <= RAY_TOLERANCE * np.abs(ray).max(initial=0)))

    def used_columns(self) -> Mask:
        form = self._form
        return np.bincount(form.row_column[self.kept[form.row_of_entry]], minlength=form.n) > 0

    def drop_unused_bounds(self) -> None:
        self.kept[self._form.m :] &= np.tile(self.used_columns(), 2)

    def drop_needless(self, conditions: Indices) -> None:
        """Drop what can be dropped, halving each block that cannot go as a whole."""
        blocks = [conditions] if len(conditions) else []
        for block in blocks:  # grows as it goes, so that the large blocks are all tried first
            if budget.clock() >= self._deadline or self._run.budget.exhausted():
                self.irreducible = False
                return
            status = self._try_dropping(block)
            if status is not Status.INFEASIBLE and len(block) > 1:
                blocks += np.array_split(block, 2)
            elif status is None:
                self.irreducible = False

    def _try_dropping(self, block: Indices) -> Status | None:
        trial = self.kept.copy()
        trial[block] = False
        highs = Highs(_restricted(self._form, trial), self._run, mip_max_nodes=MAX_NODES)
        status = highs.solve(min(TRIAL_SHARE * self._seconds, self._deadline - budget.clock())).status
        if status is Status.INFEASIBLE:
            self.kept = trial
        return status


def _restricted(form: StandardForm, kept: Mask) -> StandardForm:
    rows, lower, upper = np.split(kept, [form.m, form.m + form.n])
    entries = rows[form.row_of_entry]
    return replace(
        form,
        lower=np.where(lower, form.lower, -np.inf),
        upper=np.where(upper, form.upper, np.inf),
        row_lower=form.row_lower[rows],
        row_upper=form.row_upper[rows],
        row_start=np.concatenate(([0], np.cumsum(np.diff(form.row_start)[rows]))),
        row_column=form.row_column[entries],
        row_value=form.row_value[entries],
    )
