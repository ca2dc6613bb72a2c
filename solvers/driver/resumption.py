"""Going on with a solve that was interrupted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from solvers.core.options import Options
from solvers.core.problem import Problem
from solvers.core.result import Result, StopReason
from solvers.core.run import Best
from solvers.core.trace import thinned
from solvers.driver.registry import METHODS


class Resumption:
    """Gives `solve` its `options` and `known_bound`, and joins the new result to the `earlier` one, if there is one.

    The search goes on from the earlier answer, except where the seed alone must decide the result.
    """

    def __init__(self, problem: Problem[Any], options: Options, earlier: Result | None) -> None:
        method = METHODS[options.method]
        afresh = method.published or options.iteration_limit is not None or options.runs > 1
        self._continues = not afresh and "initial_solution" in method.honours
        self._earlier, self._problem = earlier, problem
        self.options, self.known_bound = options, None
        if earlier is not None and self._continues:
            self.known_bound = earlier.bound
            if earlier.solution is not None:
                self.options = replace(options, initial_solution=earlier.solution)

    def joined(self, result: Result, seconds: float) -> Result:
        """The record of all attempts, which took `seconds` together. It never falls back behind the earlier answer."""
        earlier = self._earlier
        if earlier is None:
            return result
        if self._continues:
            before, now = earlier.convergence, result.convergence
            later = [{**point, "iteration": point["iteration"] + before.iterations} for point in now.trace]
            joined = replace(now, iterations=before.iterations + now.iterations, trace=thinned(before.trace + later))
            setup = earlier.timing["setup"]
            timing = {"setup": setup, "solve": round(seconds - setup, 6)}
            warnings = list(dict.fromkeys(earlier.warnings + result.warnings))  # some were about the first start
            return replace(result, convergence=joined, timing=timing, warnings=warnings)
        cut_short = result.stop_reason in (None, StopReason.TIME_LIMIT, StopReason.CANCELLED)
        if cut_short and self._rank(earlier) < self._rank(result):
            return replace(earlier, stop_reason=result.stop_reason, timing=result.timing)
        return result

    def _rank(self, result: Result) -> tuple[float, float]:
        problem = self._problem
        shortfall = 0.0 if result.solution is None else problem.shortfall(problem.read_solution(result.solution, ""))
        return Best(None, result.objective, shortfall=shortfall).rank(problem.sign)
