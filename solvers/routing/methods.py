"""The declarations of the routing methods."""

import numpy as np

from solvers.core.method import DECLARED_OPTIONS, DEFAULT_SECONDS, Method
from solvers.routing.model.problem import RoutingProblem

MAX_PROVEN_TASKS = 10
SECONDS_A_TASK = 0.02  # that the search plans for when the caller sets no limit
MIN_PLANNED_SECONDS = 0.1

RUIN_AND_RECREATE = Method(
    name="ruin-and-recreate",
    summary="Removes strings of neighbouring visits and inserts them again, under simulated annealing.",
    engines={"routing": "solvers.routing.ruin_and_recreate"},
    iteration="One round of removal and insertion.",
    size_limit="The service's limits.",
    source='Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems"',
    default_seconds=DEFAULT_SECONDS,
)


def beyond_proof(problem: RoutingProblem, options: object = None) -> str | None:
    """Why dynamic programming cannot take an instance."""
    if len(problem.task_place) > MAX_PROVEN_TASKS:
        return f"It takes up to {MAX_PROVEN_TASKS} stops, two for a shipment, and this has {len(problem.task_place):,}."
    if any(problem.vehicle_breaks) or any(problem.vehicle_reload_places) or problem.longest_route_cost:
        return "It takes no breaks, reloads or longest_route_cost."
    may_leave_late = problem.vehicle_duration_cost, np.isfinite(problem.vehicle_max_duration), problem.task_release
    if np.isfinite(problem.task_lateness_cost).any() and any(each.any() for each in may_leave_late):
        return "It takes no lateness_cost together with a duration_cost, a max_duration or a release."
    return None


DYNAMIC_PROGRAMMING = Method(
    name="dynamic-programming",
    summary="Proves a small plan optimal, or that none exists, by dynamic programming over subsets of the stops.",
    engines={"routing": "solvers.routing.exact.dynamic_programming"},
    iteration="One kind of vehicle.",
    size_limit=f"{MAX_PROVEN_TASKS} stops, without breaks, reloads or longest_route_cost.",
    honours=DECLARED_OPTIONS - {"threads"},
    source='Held and Karp, "A Dynamic Programming Approach to Sequencing Problems"',
    default_seconds=DEFAULT_SECONDS,
    refusal=beyond_proof,
)

METHODS: tuple[Method, ...] = (RUIN_AND_RECREATE, DYNAMIC_PROGRAMMING)
