"""The integer engine's branch and cut, on a model of a network."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.core.budget import Budget
from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.exact.branch_and_cut import prove
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType
from solvers.integer.reporter import Reporter
from solvers.transportation.design.linear import Rows, numbered


class Share(Budget):
    """A part of a run's budget. Only the whole knows the gap and the last improvement."""

    def __init__(self, whole: Budget, share: float = 1.0, max_nodes: int | None = None) -> None:
        self._whole = whole
        nodes = min(whole.iterations_left, max_nodes or whole.iterations_left)
        deadline = whole.deadline
        if share < 1 and not whole.reproducible and deadline < math.inf:
            deadline -= (1 - share) * whole.seconds_left
        super().__init__(Options(iteration_limit=max(1, nodes)), started=whole.started, deadline=deadline)
        self.reproducible = whole.reproducible

    def charge(self, iterations: int) -> None:
        super().charge(iterations)
        self._whole.charge(iterations)

    def exhausted(self) -> bool:
        return self._whole.exhausted() or super().exhausted()


class IntegerProgram(Run[Floats]):
    """A model whose columns from `first_binary` on are binary, and the run that solves it.

    Columns with an upper bound of 0 are left out. Incumbents go to `found`, and bounds to `bounded`.
    """

    def __init__(
        self,
        cost: Floats,
        upper: Floats,
        first_binary: int,
        rows: Rows,
        outer: Run[Any],
        found: Callable[[Floats], object],
        bounded: Callable[[float], object] = lambda bound: None,
        share: float = 1.0,
        max_nodes: int | None = None,
    ) -> None:
        self._kept, self._found, self._bounded = upper > 0, found, bounded
        self._kept[0] = True  # a model needs a variable
        kept, entries = np.flatnonzero(self._kept), self._kept[rows.column]
        self._problem = IntegerProblem.from_arrays(
            names=list(map(str, kept)),
            types=np.where(kept < first_binary, VariableType.CONTINUOUS, VariableType.BINARY),
            lower=np.zeros(len(kept)),
            upper=upper[kept],
            linear=cost[kept],
            row_lower=rows.lower,
            row_upper=rows.upper,
            entries=(rows.row[entries], numbered(self._kept)[rows.column[entries]], rows.value[entries]),
        )
        options = Options(seed=outer.seed, threads=outer.threads)
        super().__init__(self._problem, options, Share(outer.budget, share, max_nodes))

    def suggest(self, values: Floats) -> None:
        """Let the engine know of a solution, if it fits the model."""
        verdict = self._problem.check(values[self._kept])
        if verdict.feasible and verdict.objective is not None:
            super().offer(values[self._kept], verdict.objective)

    def solve(self, pause: Callable[[], bool] = lambda: False) -> Status | None:
        return prove(Reporter(self._problem, self), pause).proven

    def offer(self, answer: Floats, objective: float, *, replace: bool = False, **series: float) -> bool:
        if (better := super().offer(answer, objective, replace=replace, **series)) or replace:
            values = np.zeros(len(self._kept))
            values[self._kept] = answer
            self._found(values)
        return better

    def tighten(self, bound: float) -> None:
        super().tighten(bound)
        self._bounded(bound)
