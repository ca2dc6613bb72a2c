"""An instance as the kernels read it. Its flags say which features it uses, so that the others cost nothing."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import inline
from solvers.kernels.kd_tree import spatial_order
from solvers.kernels.points import embedded
from solvers.kernels.structs import Constant, Int32s, struct
from solvers.routing.model.instance import ANY_VEHICLE, NOWHERE, RoutingInstance
from solvers.routing.search.fleet import Fleet, fleet_of, vehicle_types
from solvers.routing.search.network import Network, network_of

NO_TASK = -1


@struct
class Data(Constant):
    """A job goes by its lead task: the stop, or the shipment's pickup."""

    network: Network
    fleet: Fleet
    tasks: int
    dimensions: int
    longest_route_cost: float
    time_slack: float  # absolute; a time may pass its limit by this much, as rounding
    required_penalty: float  # stands for the penalty of required work: more than serving any job can cost

    timed: int  # times can make a route infeasible or dearer
    durations_matter: int  # a route's duration has a limit or a cost
    needs_schedule: int  # there are breaks, soft windows or several windows, which a route's summaries only bound
    varying_loads: int  # the load does not simply fall from the departure to the finish
    has_releases: int
    has_reloads: int
    has_shipments: int
    has_optional: int
    has_siblings: int
    restricted: int  # some vehicle may not serve some job
    limited: int  # restricted, or with siblings, several dimensions, or limits on a route's stops or distance

    site: Int32s  # (tasks,)
    service: Floats
    opens: Floats  # of the first window
    closes: Floats  # of the last window; infinite if that is soft
    release: Floats
    lateness_cost: Floats  # 0 where the last window is hard
    due: Floats  # the end of the last window, hard or soft
    first_window: Int32s
    last_window: Int32s
    windows: Floats
    delivery: Floats  # (tasks, dimensions): what boards at the start of the trip
    net_pickup: Floats  # (tasks, dimensions): the change of the load at the task
    partner: Int32s  # a shipment's other task, or NO_TASK
    lead: Int32s
    penalty: Floats  # of the task's job; infinite for required work
    pinned: Int32s  # a vehicle type, or ANY_VEHICLE
    skills: Int32s
    equipped: NDArray[np.int8]  # (sets of skills, vehicle types)


@inline
def may_serve(data: Data, vehicle: int, task: int) -> bool:
    pinned = data.pinned[task]
    return (pinned < 0 or pinned == vehicle) and data.equipped[data.skills[task], vehicle] != 0


@dataclass(frozen=True)
class Numbering:
    """From the search's numbers to the instance's. The search numbers tasks so that near ones share cache lines."""

    task: Indices
    place: Indices  # of each site
    type_of_entry: Indices


def data_of(problem: RoutingInstance) -> tuple[Data, Numbering]:
    numbering = _numbering(problem)
    task, job = numbering.task, problem.task_job[numbering.task]
    site_of_place = np.full(numbering.place.max() + 2, NOWHERE)
    site_of_place[numbering.place] = np.arange(len(numbering.place))
    network, fleet = network_of(problem, numbering.place), fleet_of(problem, numbering.type_of_entry, site_of_place)

    own, renumbered = np.arange(len(task)), np.argsort(task)
    shipped, delivers = task >= problem.stop_count, (task - problem.stop_count) % 2 == 1
    partner = np.full(len(task), NO_TASK)
    partner[shipped] = renumbered[(task + np.where(delivers, -1, 1))[shipped]]
    first_window, last_window = problem.first_window[task], problem.first_window[task + 1] - 1
    soft = np.isfinite(problem.task_lateness_cost[task])
    opens, due = problem.windows[first_window, 0], problem.windows[last_window, 1]
    penalty = problem.job_penalty.copy()
    penalty[list(chain(*problem.vehicle_committed))] = np.inf
    pinned = np.append(numbering.type_of_entry, ANY_VEHICLE)[problem.job_vehicle[job]]
    equipped = problem.equipped()[:, np.unique(numbering.type_of_entry, return_index=True)[1]]

    has_reloads, has_releases = len(fleet.reload_site) > 0, bool(problem.task_release.any())
    has_siblings = bool((fleet.sibling != np.arange(fleet.types)).any())
    durations_matter = bool(problem.longest_route_cost or fleet.duration_cost.any() or _any_limit(fleet.max_duration))
    restricted = bool((pinned != ANY_VEHICLE).any() or not equipped[np.unique(problem.job_skills)].all())
    timed = durations_matter or len(fleet.breaks) > 0 or _any_limit(due) or _any_limit(fleet.closes)
    route_limits = _any_limit(fleet.max_distance) or _any_limit(problem.vehicle_max_stops)
    last_opening = max(problem.windows[:, 0].max(), problem.task_release.max(), fleet.opens.max(), *fleet.breaks[:, 0])
    data = Data(
        network=network,
        fleet=fleet,
        tasks=len(task),
        dimensions=fleet.capacity.shape[1],
        longest_route_cost=problem.longest_route_cost,
        time_slack=1e-9 + 2e-15 * last_opening,
        required_penalty=_required_penalty(problem, network, fleet, last_opening),
        timed=timed,
        durations_matter=durations_matter,
        needs_schedule=timed and bool(len(fleet.breaks) or soft.any() or (last_window > first_window).any()),
        varying_loads=has_reloads or bool(shipped.any() or problem.task_pickup.any()),
        has_releases=has_releases,
        has_reloads=has_reloads,
        has_shipments=bool(shipped.any()),
        has_optional=_any_limit(penalty),
        has_siblings=has_siblings,
        restricted=restricted,
        limited=restricted or has_siblings or route_limits or fleet.capacity.shape[1] > 1,
        site=site_of_place[problem.task_place[task]].astype(np.int32),
        service=problem.task_service[task],
        opens=opens,
        closes=np.where(soft, np.inf, due),
        release=problem.task_release[task],
        lateness_cost=np.where(soft, problem.task_lateness_cost[task], 0.0),
        due=due,
        first_window=first_window.astype(np.int32),
        last_window=last_window.astype(np.int32),
        windows=problem.windows,
        delivery=problem.task_delivery[task] * ~shipped[:, None],
        net_pickup=problem.task_pickup[task] - problem.task_delivery[task],
        partner=partner.astype(np.int32),
        lead=np.where(shipped & delivers, partner, own).astype(np.int32),
        penalty=penalty[job],
        pinned=pinned.astype(np.int32),
        skills=problem.job_skills[job].astype(np.int32),
        equipped=np.ascontiguousarray(equipped, np.int8),
    )
    return data, numbering


def _any_limit(limits: Floats) -> bool:
    return bool(np.isfinite(limits).any())


def _numbering(problem: RoutingInstance) -> Numbering:
    if problem.matrix is not None:
        return Numbering(np.arange(len(problem.task_place)), np.arange(len(problem.matrix)), vehicle_types(problem))
    assert problem.points is not None and problem.metric is not None
    task = spatial_order(embedded(problem.points[problem.task_place], problem.metric))
    if problem.durations is not None:
        return Numbering(task, np.arange(len(problem.points)), vehicle_types(problem))
    reloads = np.array(list(chain(*problem.vehicle_reload_places)), np.int64)
    used = np.concatenate([problem.task_place[task], problem.vehicle_start, problem.vehicle_end, reloads])
    used = used[used != NOWHERE]
    return Numbering(task, used[np.sort(np.unique(used, return_index=True)[1])], vehicle_types(problem))


def _required_penalty(problem: RoutingInstance, network: Network, fleet: Fleet, last_opening: float) -> float:
    """A hundred times a generous cost of one more visit, and all the penalties that making room for it could bring."""
    leg = (
        network.longest_leg
        if problem.durations is None
        else problem.durations.max(where=np.isfinite(problem.durations), initial=0)
    )
    delay = 4 * leg * fleet.pace.max() + problem.task_service.max() + fleet.break_time.max() + last_opening
    lateness, penalties = (each[np.isfinite(each)].sum() for each in (problem.task_lateness_cost, problem.job_penalty))
    by_time = fleet.duration_cost.max() + problem.longest_route_cost + lateness
    visit = fleet.fixed_cost.max() + 4 * network.longest_leg * fleet.distance_cost.max() + by_time * delay
    return float(100 * visit + 2 * penalties) or 1.0
