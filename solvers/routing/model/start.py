"""An earlier plan as the start of a search."""

from __future__ import annotations

from collections import Counter

from solvers.routing.model.check import check_plan
from solvers.routing.model.instance import Plan, RoutingInstance, Visit, VisitKind
from solvers.routing.model.timing import timed


def usable_start(problem: RoutingInstance, plan: Plan) -> Plan:
    """The plan if it is feasible. Otherwise what is well formed of it, timed afresh if that could make it feasible."""
    if not problem.allow_unserved and problem.job_required[problem.unserved(plan)].any():
        return well_formed(problem, plan)
    if check_plan(problem, as_given := timed(problem, plan)).feasible:
        return as_given
    return timed(problem, well_formed(problem, plan))


def well_formed(problem: RoutingInstance, plan: Plan) -> Plan:
    """Untimed, and without breaks, repeated visits, broken shipments, reloads out of place and surplus routes."""
    visits = list(zip(plan.kind.tolist(), plan.index.tolist(), strict=True))
    seen: set[Visit] = set()
    used: Counter[int] = Counter()
    routes = []
    for r, vehicle in enumerate(plan.vehicle.tolist()):
        own = visits[plan.first_visit[r] : plan.first_visit[r + 1]]
        position = {visit: k for k, visit in reversed(list(enumerate(own))) if visit not in seen}
        kept = []
        for k, (kind, index) in enumerate(own):
            if kind == VisitKind.RELOAD:
                sound = index in problem.vehicle_reload_places[vehicle]
            else:
                whole = position.get((VisitKind.PICKUP, index), len(own)) < position.get((VisitKind.DELIVERY, index), 0)
                sound = (
                    kind != VisitKind.BREAK and position.get((kind, index)) == k and (kind == VisitKind.STOP or whole)
                )
            if sound:
                kept.append((kind, index))
        if any(kind != VisitKind.RELOAD for kind, _ in kept) and used[vehicle] < problem.vehicle_count[vehicle]:
            used[vehicle] += 1
            seen.update(kept)
            routes.append((vehicle, kept))
    return Plan.untimed(routes)
