"""The engine of `ruin-and-recreate`: the search, and what to say when it finds no plan."""

from __future__ import annotations

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Indices
from solvers.routing.exact.infeasibility import ADVICE, settle
from solvers.routing.model.instance import Plan
from solvers.routing.model.obstacles import reasons
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.model.start import well_formed
from solvers.routing.model.timing import timed
from solvers.routing.model.wording import a_few, job_name
from solvers.routing.search import engine

MAX_RETIMED_TASKS = 500


def solve(problem: RoutingProblem, run: Run[Plan]) -> Outcome:
    outcome, hopeless = settle(problem, run)
    return outcome or search(problem, run, hopeless)


def warm() -> None:
    engine.warm()


def search(problem: RoutingProblem, run: Run[Plan], hopeless: Indices) -> Outcome:
    initial = run.best
    start = well_formed(problem, Plan.untimed(problem.suggested)) if run.start is None else run.start
    left_over = engine.search(problem, run, start if len(start.vehicle) else None, hopeless)
    if initial.answer is not None and initial.objective is not None:
        run.offer(initial.answer, initial.objective)
    if run.best.answer is None:
        return Outcome(explanation=_left_over(problem, left_over))
    soft = np.isfinite(problem.task_lateness_cost)
    if problem.longest_route_cost and soft.any() and len(soft) <= MAX_RETIMED_TASKS:
        # The search times each route on its own, but some lateness may be worth a shorter longest route.
        plan = timed(problem, well_formed(problem, run.best.answer))
        if (verdict := problem.check(plan)).feasible and verdict.objective is not None:
            run.offer(plan, verdict.objective)
    return Outcome()


def _left_over(problem: RoutingProblem, jobs: Indices) -> str:
    text = "The search found no plan that does all of the required work, and no proof that there is none."
    if len(jobs) == 0:
        return text
    names = a_few((job_name(problem, job) for job in jobs), len(jobs), 10)
    return f"{text} Its best attempt left out {names}. {reasons(problem, jobs[:1])[0][1]}{ADVICE}"
