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
from solvers.kernels.structs import Constant, Int32s, Int64s, struct
from solvers.routing.model.instance import ANY_VEHICLE, NOWHERE, RoutingInstance
from solvers.routing.search.fleet import Fleet, fleet_of, tariffs_of, vehicle_types
from solvers.routing.search.network import Network, network_of

NO_TASK = -1
DEFERRED_SHARE = 0.9  # of rounds, where schedules only price the durations
RELOAD_SHARE = 0.1  # of the stops that have a cheap position, which are tried with a new reload all the same
MAX_RELOAD_PLACES = 16  # that `reload_cost` looks at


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
    several_windows: int
    stays_vary: int  # the time at a task depends on the vehicle or on the place before
    has_break_times: int  # for breaks, several windows or varying stays, `break_times` says what is on time
    has_break_loads: int
    needs_schedule: int  # a route's summaries only bound its cost or its feasibility
    deferred_share: float  # of rounds, which insert by those bounds and schedule only at their end
    has_totals: int  # one of `totals` has a limit or a cost
    needs_trial: int  # for break times, a schedule or totals
    refreshes_in_full: int  # an insertion may change a route's summaries anywhere
    plain: int  # an insertion that has the room and the time costs its detour
    varying_loads: int  # the load does not simply fall from the departure to the finish
    has_releases: int
    has_reloads: int
    reload_share: float
    has_shipments: int
    has_optional: int
    has_siblings: int
    restricted: int  # some vehicle may not serve some job

    site: Int32s  # (tasks,)
    service: Floats  # the least, if it varies
    services: Floats  # (rows, tasks), if stays vary
    setups: Floats
    opens: Floats  # of the first window
    closes: Floats  # of the last window; infinite if that is soft
    release: Floats
    reload_cost: Floats  # of going to the nearest place for reloads: a reload beside the task seldom costs less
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
    priority: Int64s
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
    entry = np.unique(numbering.type_of_entry, return_index=True)[1]
    network = network_of(problem, numbering.place, tariffs_of(problem).select(entry))
    fleet = fleet_of(problem, numbering.type_of_entry, site_of_place)
    has_open_ends = NOWHERE in fleet.start or NOWHERE in fleet.end
    network.direct = network.tabulated and not (network.has_forbidden or network.has_durations or has_open_ends)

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
    equipped = problem.equipped()[:, entry]

    has_reloads, has_releases = len(fleet.reload_site) > 0, bool(problem.task_release.any())
    has_siblings = bool((fleet.sibling != np.arange(fleet.types)).any())
    durations_matter = bool(problem.longest_route_cost or fleet.duration_cost.any() or _any_limit(fleet.max_duration))
    restricted = bool((pinned != ANY_VEHICLE).any() or not equipped[np.unique(problem.job_skills)].all())
    timed = durations_matter or len(fleet.breaks) > 0 or _any_limit(due) or _any_limit(fleet.closes)
    route_limits = _any_limit(fleet.max_distance) or _any_limit(problem.vehicle_max_stops)
    last_opening = max(problem.windows[:, 0].max(), problem.task_release.max(), fleet.opens.max(), *fleet.breaks[:, 0])
    setups, services = (np.ascontiguousarray(each[:, task]) for each in problem.typed_times[1:])
    service, stays_vary = _least_stays(problem, task, setups, services)
    several_windows, has_break_loads = bool((last_window > first_window).any()), _any_limit(fleet.break_max_load)
    has_break_times = timed and (len(fleet.breaks) > 0 or several_windows or stays_vary)
    needs_schedule = timed and bool(
        soft.any() or has_break_loads or (has_break_times and (durations_matter or has_releases))
    )
    has_totals = _any_limit(fleet.max_mileage) or _any_limit(fleet.max_driving) or bool(fleet.service_cost.any())
    needs_trial = has_break_times or needs_schedule or has_totals
    varying_loads = has_reloads or bool(shipped.any() or problem.task_pickup.any())
    limited = restricted or has_siblings or route_limits or fleet.capacity.shape[1] > 1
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
        several_windows=several_windows,
        stays_vary=stays_vary,
        has_break_times=has_break_times,
        has_break_loads=has_break_loads,
        needs_schedule=needs_schedule,
        deferred_share=DEFERRED_SHARE * (needs_schedule and not (soft.any() or has_break_loads or has_releases)),
        has_totals=has_totals,
        needs_trial=needs_trial,
        refreshes_in_full=durations_matter or needs_schedule or has_releases or has_reloads or has_totals or stays_vary,
        plain=not (
            limited or varying_loads or durations_matter or needs_trial or has_releases or network.has_forbidden
        ),
        varying_loads=varying_loads,
        has_releases=has_releases,
        has_reloads=has_reloads,
        reload_share=RELOAD_SHARE,
        has_shipments=bool(shipped.any()),
        has_optional=_any_limit(penalty),
        has_siblings=has_siblings,
        restricted=restricted,
        site=site_of_place[problem.task_place[task]].astype(np.int32),
        service=service,
        services=services,
        setups=setups,
        opens=opens,
        closes=np.where(soft, np.inf, due),
        release=problem.task_release[task],
        reload_cost=_reload_costs(problem)[task] if has_reloads else np.zeros(0),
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
        priority=(problem.job_priority[job] if problem.allow_unserved else np.ones(len(job))).astype(np.int64),
        pinned=pinned.astype(np.int32),
        skills=problem.job_skills[job].astype(np.int32),
        equipped=np.ascontiguousarray(equipped, np.int8),
    )
    return data, numbering


def _least_stays(problem: RoutingInstance, task: Indices, setups: Floats, services: Floats) -> tuple[Floats, bool]:
    """The least time at each task, and whether any may take longer. A setup is certain at a place of its own."""
    if not problem.stays_vary:
        return services[0], False
    earlier = np.concatenate([problem.task_place, problem.vehicle_start, *problem.vehicle_reload_places]).astype(int)
    alone = np.bincount(earlier[earlier != NOWHERE])[problem.task_place[task]] == 1
    rows = np.unique(problem.typed_times[0])
    least = (services + setups * alone)[rows].min(axis=0)
    return least, bool(((services + setups)[rows] > least).any())


def _reload_costs(problem: RoutingInstance) -> Floats:
    places = np.unique(list(chain(*problem.vehicle_reload_places)))
    if len(places) > MAX_RELOAD_PLACES:
        return np.zeros(len(problem.task_place))
    return problem.leg_costs(problem.task_place[:, None], places, int(problem.vehicle_distance_cost.argmin())).min(
        axis=1
    )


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
    durations = network.durations
    leg = durations.max(where=np.isfinite(durations), initial=0) if network.has_durations else network.longest_leg
    stay = np.add(*problem.typed_times[1:]).max() + fleet.break_time.max()
    delay = 4 * leg * fleet.pace.max() + stay + last_opening
    lateness, penalties = (each[np.isfinite(each)].sum() for each in (problem.task_lateness_cost, problem.job_penalty))
    by_time = fleet.duration_cost.max() + problem.longest_route_cost + lateness
    visit = fleet.fixed_cost.max() + 4 * network.longest_leg * fleet.distance_cost.max() + by_time * delay
    visit += fleet.service_cost.max() * (2 * stay + fleet.reload_service.max())
    return float(100 * visit + 2 * penalties) or 1.0
