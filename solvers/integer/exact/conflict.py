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
from solvers.integer.exact.subproblem import solve_briefly
from solvers.integer.model import editing
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType
from solvers.integer.reformulation import standard_form
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

MAX_SECONDS = 5.0  # for narrowing a conflict down, and never more than half of the time left
MAX_NODES = 2_000  # for one trial: with bounds dropped, a search over whole numbers may never end
TRIAL_SHARE = 0.2  # of the filter's time, for one trial
RAY_TOLERANCE = 1e-9  # relative to the largest multiplier; a smaller one takes no part in the proof
MAX_RELAXED_ROWS = 3  # rows that are tried for one whose limit could give
SHOWN_DIGITS = 10

Mask = NDArray[np.bool_]  # over the conditions: the rows, the special ordered sets, the lower bounds, the upper bounds


def plain_contradiction(reporter: Reporter) -> Outcome | None:
    """The outcome for a variable or a row that contradicts itself, if there is one."""
    problem, form = reporter.problem, reporter.form
    for j in np.flatnonzero(form.lower > form.upper)[:1]:
        kind, name = "whole number" if form.whole[j] else "number", problem.names[j]
        words = f"{name} has no value: no {kind} is {range_in_words(problem.lower[j], problem.upper[j])}."
        return infeasible(reporter, words, {"constraints": [], "bounds": [name], "sos": []})
    for i in np.setdiff1d(np.flatnonzero(problem.row_lower > problem.row_upper), problem.when_row)[:1]:
        wanted, name = range_in_words(problem.row_lower[i], problem.row_upper[i]), problem.row_names[i]
        conflict = {"constraints": [name], "bounds": [], "sos": []}
        return infeasible(reporter, f"{name} cannot hold: no number is {wanted}.", conflict)
    return None


def infeasible(
    reporter: Reporter, explanation: str | None = None, conflict: dict[str, list[str]] | None = None
) -> Outcome:
    """The outcome for a model that is proven infeasible."""
    if reporter.best() is not None:
        reporter.run.warnings.append("The answer holds within the check's tolerance, but no point holds exactly.")
        return Outcome()
    return Outcome(Status.INFEASIBLE, explanation, conflict=conflict)


def explain_conflict(reporter: Reporter) -> Outcome:
    """The outcome for an infeasible model, with its conflict."""
    problem, form, deletion = reporter.problem, reporter.form, _DeletionFilter(reporter)
    deletion.narrow()
    rows, sets, lower, upper = map(np.flatnonzero, deletion.split(deletion.kept))
    names, semi = problem.names, problem.semi
    ranked = rows[np.argsort(-_reach(deletion.subsystem(deletion.kept)), kind="stable")]
    bounds = [
        *(f"{names[j]} >= {plain(form.lower[j])}" for j in lower[~semi[lower]]),
        *(f"{names[j]} <= {plain(form.upper[j])}" for j in upper),
        *(f"{names[j]} is 0 or {range_in_words(problem.lower[j], problem.upper[j])}" for j in lower[semi[lower]]),
    ]
    whole = np.flatnonzero(deletion.used_columns() & problem.whole & deletion.needs_integrality)
    lists = {
        "Constraints": [problem.row_names[i] for i in ranked],
        "Special ordered sets": list(map(str, sets)),
        "Bounds": bounds,
        "Whole numbers": [names[j] for j in whole],
    }
    parts = [f"{heading}: {listing(items)}." for heading, items in lists.items() if items]
    if not deletion.irreducible:
        parts.append("A smaller set may also conflict.")
    parts.append(next(filter(None, map(deletion.least_relaxation, ranked[:MAX_RELAXED_ROWS])), ""))
    conflict = {
        "constraints": [problem.row_names[i] for i in rows],
        "bounds": [names[j] for j in np.union1d(lower, upper)],
        "sos": sets.tolist(),
    }
    return Outcome(
        Status.INFEASIBLE, " ".join(["These conditions cannot all hold.", *parts]).strip(), conflict=conflict
    )


def _reach(problem: IntegerProblem) -> NDArray[np.float64]:
    """How often each row meets another in a variable. The row that ties a conflict together does so most."""
    row = np.concatenate((problem.row_of_entry, problem.product_row, problem.product_row))
    column = np.concatenate((problem.row_column, problem.product_first, problem.product_second))
    return np.bincount(row, np.bincount(column)[column] - 1, len(problem.row_names)).astype(np.float64)


class _DeletionFilter:
    """Each trial is reformulated afresh, so that no big M outlives the bounds that justified it."""

    def __init__(self, reporter: Reporter) -> None:
        form, self._run = reporter.form, reporter.run
        self._problem = problem = editing.with_objective(reporter.problem, np.zeros(reporter.problem.n))
        self._seconds = min(MAX_SECONDS, self._run.budget.seconds_left / 2)
        self._deadline = budget.clock() + self._seconds
        # A switch stays binary, and a semi variable's whole range counts as its lower bound.
        self._widest = np.full(problem.n, -np.inf), np.full(problem.n, np.inf)
        self._widest[0][problem.when_column], self._widest[1][problem.when_column] = 0, 1
        self.kept: Mask = np.concatenate(
            (
                np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper),
                np.ones(len(problem.sos_type), bool),
                (problem.lower > self._widest[0]) | problem.semi,
                (problem.upper < self._widest[1]) & ~problem.semi,
            )
        )
        self.irreducible = self.needs_integrality = True
        if not (len(problem.when_row) or len(problem.product_row) or len(problem.sos_type)):
            relaxation = Highs(form.with_cost(np.zeros(form.n)).relaxed(), self._run, presolve="off")
            self.needs_integrality = relaxation.solve(self._seconds / 2).status is not Status.INFEASIBLE
            if not self.needs_integrality and (ray := relaxation.dual_ray()) is not None:
                # The rows in a Farkas proof are a conflict already, and usually a small one.
                idle = np.abs(ray) <= RAY_TOLERANCE * np.abs(ray).max(initial=0)
                self._try_dropping(np.flatnonzero(idle[: len(problem.row_names)]))

    def split(self, conditions: Mask) -> list[Mask]:
        problem = self._problem
        return np.split(conditions, np.cumsum([len(problem.row_names), len(problem.sos_type), problem.n]))

    def subsystem(self, kept: Mask) -> IntegerProblem:
        problem, (rows, sets, lower, upper) = self._problem, self.split(kept)
        plain_types = np.where(problem.whole, VariableType.INTEGER, VariableType.CONTINUOUS)
        return replace(
            editing.only(problem, rows, sets),
            types=np.where(problem.semi & lower, problem.types, plain_types).astype(np.int8),
            lower=np.where(lower, problem.lower, self._widest[0]),
            upper=np.where(upper | (problem.semi & lower), problem.upper, self._widest[1]),
        )

    def used_columns(self) -> Mask:
        part = self.subsystem(self.kept)
        columns = (part.row_column, part.product_first, part.product_second, part.when_column, part.sos_column)
        return np.bincount(np.concatenate(columns), minlength=part.n) > 0

    def narrow(self) -> None:
        first_bound = len(self.kept) - 2 * self._problem.n
        self._drop_needless(np.flatnonzero(self.kept[:first_bound]))
        self.kept[first_bound:] &= np.tile(self.used_columns(), 2)
        self._drop_needless(first_bound + np.flatnonzero(self.kept[first_bound:]))

    def least_relaxation(self, row: int) -> str | None:
        """How far a linear row's limit must move for the conflict to end, if that can be found."""
        problem, others = self._problem, self.kept.copy()
        others[row] = False
        if row in problem.product_row or self._run.budget.exhausted():
            return None
        part, own = self.subsystem(others), slice(problem.row_start[row], problem.row_start[row + 1])
        terms = np.bincount(problem.row_column[own], problem.row_value[own], problem.n).astype(np.float64)
        moves = []
        for sign, limit, side in ((1, problem.row_upper[row], "upper"), (-1, problem.row_lower[row], "lower")):
            if np.isfinite(limit):  # the nearest that the row comes to this limit from beyond it
                form = self._form(
                    editing.with_objective(editing.with_row(part, sign * terms, sign * limit, np.inf), terms, sign)
                )
                result = solve_briefly(form, self._run, TRIAL_SHARE * self._seconds, MAX_NODES)
                if result.status is Status.OPTIMAL and result.values is not None:
                    reached = float(terms @ form.rounded(result.values)[: problem.n])
                    moves.append((abs(reached - limit), side, reached))
        if not moves or not min(moves)[0]:
            return None
        distance, side, reached = min(moves)
        by, to = (f"{each + 0.0:.{SHOWN_DIGITS}g}" for each in (distance, reached))
        way = "rise" if side == "upper" else "fall"
        return f"For these to hold, the {side} limit of {problem.row_names[row]} must {way} by {by}, to {to}."

    def _form(self, part: IntegerProblem) -> StandardForm:
        return standard_form(part) if self.needs_integrality else standard_form(part).relaxed()

    def _drop_needless(self, conditions: Indices) -> None:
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
        seconds = min(TRIAL_SHARE * self._seconds, self._deadline - budget.clock())
        status = solve_briefly(self._form(self.subsystem(trial)), self._run, seconds, MAX_NODES).status
        if status is Status.INFEASIBLE:
            self.kept = trial
        return status
