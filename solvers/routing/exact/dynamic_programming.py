"""The optimum of a small instance: each vehicle's cheapest route for every subset, then the best partition."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.core.budget import clock
from solvers.core.result import OPTIMAL_GAP, Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.routing.exact.infeasibility import ADVICE, settle
from solvers.routing.exact.labelling import Terms, first_labels, label_subsets, subset_bits, terms_of
from solvers.routing.model.instance import Plan, Visit
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.model.schedule import COST_TIE
from solvers.routing.model.timing import timed
from solvers.routing.model.wording import a_few, job_name, vehicle_name

SUBSETS_A_SLICE = 32

Routes = tuple[Floats, NDArray[np.int8]]  # of one vehicle, by subset: `Labels.cost` and `Labels.order`


def solve(problem: RoutingProblem, run: Run[Plan]) -> Outcome:
    return settle(problem, run)[0] or prove(problem, run, math.inf) or Outcome(explanation="The proof did not finish.")


def warm() -> None:
    problem = RoutingProblem.create(matrix=[[0]], vehicles=[{}], stops=[{"place": 0}])
    _routes(terms_of(problem, 0, problem.equipped()[:, 0]), lambda: False)


def prove(problem: RoutingProblem, run: Run[Plan], seconds: float) -> Outcome | None:
    """Optimal or infeasible; None if it runs out of `seconds` or of labels."""
    run.end_setup()
    until, tasks = clock() + seconds, len(problem.task_place)
    subset, part, first_part = _parts(tasks)
    least = np.append(0.0, np.full(2**tasks - 1, math.inf))  # by subset: its cost on the vehicles so far
    steps: list[tuple[int, Routes, Floats]] = []  # each vehicle that changed `least`, and what that was before
    known: dict[bytes, Routes] = {}
    tried, equipped = Counter[bytes](), problem.equipped()
    for vehicle, key in enumerate(_profiles(problem)):
        for _ in range(int(min(problem.vehicle_count[vehicle], tasks - tried[key]))):
            if key not in known:
                routes = _routes(
                    terms_of(problem, vehicle, equipped[:, vehicle]), lambda: clock() > until or run.budget.exhausted()
                )
                if routes is None:
                    return None
                routes[0][0] = math.inf if problem.vehicle_committed[vehicle] else 0.0
                known[key] = routes
            after = np.minimum.reduceat(least[subset ^ part] + known[key][0][part], first_part)
            tried[key] += 1
            if np.array_equal(after, least):
                tried[key] = tasks
                break
            steps.append((vehicle, known[key], least))
            least = after
    run.budget.charge(len(known))

    left_out = 1 - subset_bits(tasks)[:, problem.job_tasks[0]]
    cost = least + left_out @ np.where(np.isinf(problem.job_penalty), 0.0, problem.job_penalty)
    shortfall = np.where(np.isinf(least), math.inf, left_out @ (problem.job_required * problem.job_priority))
    best = int(np.lexsort([cost, shortfall])[0])
    if shortfall[best] == math.inf or (shortfall[best] and not problem.allow_unserved):
        # An initial solution may pass the check by its wider tolerance.
        return (
            None if run.best.answer is not None else Outcome(Status.INFEASIBLE, _culprits(problem, np.isfinite(least)))
        )
    plan = timed(problem, Plan.untimed(_partition(problem, steps, best)))
    level = run.best.rank(1) >= (shortfall[best], cost[best] * (1 - OPTIMAL_GAP))
    run.offer(plan, cost[best], replace=level)
    return Outcome(Status.OPTIMAL)


@functools.cache
def _parts(tasks: int) -> tuple[Indices, Indices, Indices]:
    """Every subset with each subset of it, and where each one's pairs begin."""
    subset = part = np.zeros(1, np.int64)
    for bit in 1 << np.arange(tasks):
        subset, part = np.concatenate([subset, subset | bit, subset | bit]), np.concatenate([part, part, part | bit])
    order = np.argsort(subset, kind="stable")
    return subset[order], part[order], np.searchsorted(subset[order], np.arange(2**tasks))


def _profiles(problem: RoutingProblem) -> list[bytes]:
    """Equal for entries of the vehicles that can make the same routes at the same costs."""
    entries = np.arange(len(problem.vehicle_count))
    named = np.isin(entries, problem.job_vehicle) | np.array([bool(each) for each in problem.vehicle_committed])
    fields = (
        "start", "end", "capacity", "shift", "max_duration", "max_distance", "max_stops", "skills", "speed_factor",
        "fixed_cost", "distance_cost", "duration_cost", "profile", "max_driving", "driving_cost", "service_cost",
    )  # fmt: skip
    columns = [
        np.where(named, entries, -1),
        problem.typed_times[0],
        *(getattr(problem, f"vehicle_{field}") for field in fields),
    ]
    return [row.tobytes() for row in np.column_stack(columns)]


def _routes(terms: Terms, give_up: Callable[[], bool]) -> Routes | None:
    labels = first_labels(terms)
    for begin in range(1, len(labels.cost), SUBSETS_A_SLICE):
        if give_up() or not label_subsets(terms, labels, begin, min(begin + SUBSETS_A_SLICE, len(labels.cost))):
            return None
    return labels.cost, labels.order.astype(np.int8)


def _partition(
    problem: RoutingProblem, steps: list[tuple[int, Routes, Floats]], served: int
) -> list[tuple[int, list[Visit]]]:
    """The routes that serve a subset at its least cost. In a tie, the earlier vehicles get the work."""
    subset, part, _ = _parts(len(problem.task_place))
    routes = []
    for vehicle, (cost, order), before in reversed(steps):
        parts = part[slice(*np.searchsorted(subset, [served, served + 1]))]
        totals = before[served ^ parts] + cost[parts]
        if own := int(parts[np.argmax(totals <= totals.min() * (1 + COST_TIE))]):
            routes.append((vehicle, [problem.visit_of(task) for task in order[own, : own.bit_count()][::-1].tolist()]))
            served ^= own
    return routes[::-1]


def _culprits(problem: RoutingProblem, possible: NDArray[np.bool_]) -> str:
    """Name a smallest set of required jobs that no plan serves together. `possible` is by subset of the tasks."""
    subset, part, _ = _parts(len(problem.task_place))
    holds = subset_bits(len(problem.task_place))
    required = (1 << problem.job_tasks[0][problem.job_required]).sum()
    conflicts = np.arange(len(holds)) & ~required == 0
    conflicts[part[possible[subset]]] = False
    tasks = np.flatnonzero(holds[conflicts][holds[conflicts].sum(axis=1).argmin()])
    if len(tasks) == 0:
        names = [vehicle_name(problem, k) for k, stops in enumerate(problem.vehicle_committed) if stops]
        return f"No plan begins with the committed stops of {a_few(names, len(names))}."
    jobs = a_few((job_name(problem, job) for job in problem.task_job[tasks]), len(tasks), len(tasks))
    if len(tasks) == 1:
        return f"No plan serves {jobs}.{ADVICE}"
    return f"The vehicles cannot serve {jobs} in one plan, though they can serve any {len(tasks) - 1} of these.{ADVICE}"
