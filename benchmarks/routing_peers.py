"""The rival routing solvers. Each is given a benchmark instance in whole numbers, and returns routes for our check."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from solvers.core.metrics import distances
from solvers.routing.model.problem import RoutingProblem

Route = dict[str, Any]
Trace = list[tuple[float, float]]  # readings of `time.perf_counter`, each with the objective at that time
Answer = tuple[list[Route], Trace]

HIGH_PRICE = 2**40  # above the cost of any plan
SLACK = 1e-6  # absolute; a scaled value this near a whole number is that number


class Scaled:
    """An instance in whole numbers. Travel times are rounded up, so a plan that is on time here is truly on time."""

    def __init__(self, problem: RoutingProblem, finest: int = 1000) -> None:
        self.problem = problem
        exact = self.scale_of(problem)
        self.scale = exact or finest
        places = len(problem.points if problem.matrix is None else problem.matrix)
        self.distance = np.empty((places, places), np.int64)
        self.duration = self.distance if exact else np.empty_like(self.distance)
        for k in range(places):
            row = self.scale * self._distances_from(k)
            self.duration[k], self.distance[k] = np.ceil(row - SLACK), np.rint(row)
        self.timed = bool(np.isfinite(problem.windows).any())

    @staticmethod
    def scale_of(problem: RoutingProblem) -> int | None:
        """The factor that makes every distance whole, if there is one."""
        if problem.matrix is not None:
            return None if (problem.matrix % 1).any() else 1
        return {"euc_2d": 1, "dimacs": 10}.get(problem.metric)

    def _distances_from(self, place: int) -> np.ndarray:
        problem = self.problem
        if problem.matrix is not None:
            return problem.matrix[place]
        return distances(problem.points[place], problem.points, problem.metric)

    def __call__(self, values: Any, infinity: int = 2**40) -> Any:
        return np.rint(np.clip(np.multiply(values, self.scale), 0, infinity)).astype(np.int64).tolist()

    def fleet(self) -> list[int]:
        """The entry of each single vehicle, for solvers that slow down with vehicles that no plan needs.

        Without windows, no good plan has two vehicles of a kind that are under half full.
        """
        problem = self.problem
        enough = 2 * problem.task_delivery.sum() / problem.vehicle_capacity[:, 0] + 1
        most = np.minimum(problem.vehicle_count, len(problem.job_penalty) if self.timed else np.ceil(enough))
        return np.arange(len(most)).repeat(most.astype(int)).tolist()

    def route(self, vehicle: int, tasks: Iterable[int]) -> Route:
        return {"vehicle": vehicle, "visits": [self.visit(task) for task in tasks]}

    def visit(self, task: int) -> dict[str, Any]:
        if task < self.problem.stop_count:
            return {"kind": "stop", "index": task}
        shipment, half = divmod(task - self.problem.stop_count, 2)
        return {"kind": ("pickup", "delivery")[half], "index": shipment}


def pyvrp(problem: RoutingProblem, deadline: float, seed: int) -> Answer:
    """With its default parameters, and scaled as its own reader does: loads too."""
    import pyvrp

    scaled, never = Scaled(problem), np.iinfo(np.int64).max
    place, service, release = problem.task_place.tolist(), scaled(problem.task_service), scaled(problem.task_release)
    windows = [[early, late if late < 2**40 else never] for early, late in scaled(problem.windows)]
    delivery, stops = scaled(problem.task_delivery), problem.stop_count
    clients = [
        pyvrp.Client(
            place[k], delivery[k], [0], service[k], *windows[k], release[k],
            prize=scaled(penalty) if math.isfinite(penalty) else 0, required=math.isinf(penalty),
        )
        for k, penalty in enumerate(problem.job_penalty[:stops])
    ]  # fmt: skip
    shipments = [
        pyvrp.Shipment(
            place[k], place[k + 1], *windows[k], service[k], *windows[k + 1], service[k + 1], delivery[k + 1]
        )
        for k in range(stops, len(place), 2)
    ]
    depots = np.unique(problem.vehicle_start).tolist()
    kinds = []
    for k, start in enumerate(problem.vehicle_start.tolist()):
        limits = {"tw_late": problem.vehicle_shift[k, 1], "shift_duration": problem.vehicle_max_duration[k]}
        kinds.append(
            pyvrp.VehicleType(
                num_available=int(min(problem.vehicle_count[k], len(problem.job_penalty))),
                capacity=scaled(problem.vehicle_capacity[k]),
                start_depot=depots.index(start),
                end_depot=depots.index(start),
                fixed_cost=scaled(problem.vehicle_fixed_cost[k]),
                unit_distance_cost=round(problem.vehicle_distance_cost[k]),
                tw_early=scaled(problem.vehicle_shift[k, 0]),
                reload_depots=[depots.index(each) for each in problem.vehicle_reload_places[k]],
                **{name: scaled(limit) for name, limit in limits.items() if math.isfinite(limit)},
            )
        )
    points = np.zeros((len(scaled.distance), 2)) if problem.points is None else problem.points
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in points.tolist()], clients, [pyvrp.Depot(each) for each in depots], kinds,
        [scaled.distance], [scaled.duration], shipments=shipments,
    )  # fmt: skip
    del scaled.distance, scaled.duration  # it has its own copies
    trace: Trace = []

    def stop(best_cost: int) -> bool:
        if best_cost < never and (not trace or best_cost / scaled.scale < trace[-1][1]):
            trace.append((time.perf_counter(), best_cost / scaled.scale))
        return time.perf_counter() >= deadline

    def visit(activity: Any) -> dict[str, Any]:
        if activity.is_depot():
            return {"kind": "reload", "place": depots[activity.idx]}
        kind = "stop" if activity.is_client() else "pickup" if activity.is_pickup() else "delivery"
        return {"kind": kind, "index": activity.idx}

    best = pyvrp.solve(data, stop, seed, collect_stats=False).best
    routes = [{"vehicle": each.vehicle_type(), "visits": list(map(visit, list(each)[1:-1]))} for each in best.routes()]
    return routes, trace


def vroom(problem: RoutingProblem, deadline: float, seed: int) -> Answer:
    """At its highest level of exploration. It takes no seed, and may overrun its limit."""
    import vroom

    # Its costs must fit 32 bits.
    scaled, never = Scaled(problem, 1000 if problem.vehicle_distance_cost.max() == 1 else 10), 2**31
    request, fleet = vroom.Input(), scaled.fleet()
    request.set_durations_matrix("car", scaled.duration.astype(np.uint32))
    for number, k in enumerate(fleet):
        costs = vroom.VehicleCosts(scaled(problem.vehicle_fixed_cost[k]), 3600 * int(problem.vehicle_distance_cost[k]))
        depot, capacity = int(problem.vehicle_start[k]), int(min(problem.vehicle_capacity[k, 0], never))
        shift = {"time_window": vroom.TimeWindow(*scaled(problem.vehicle_shift[k], never))} if scaled.timed else {}
        request.add_vehicle(vroom.Vehicle(number, depot, depot, capacity=[capacity], costs=costs, **shift))

    def task(k: int) -> dict[str, Any]:
        windows = {"time_windows": [vroom.TimeWindow(*scaled(problem.windows[k], never))]} if scaled.timed else {}
        return {
            "id": k,
            "location": int(problem.task_place[k]),
            "default_service": scaled(problem.task_service[k]),
        } | windows

    amounts = problem.task_delivery.astype(int).tolist()
    for k in range(problem.stop_count):
        request.add_job(vroom.Job(**task(k), delivery=amounts[k], pickup=[0]))
    for k in range(problem.stop_count, len(amounts), 2):
        request.add_shipment(
            vroom.ShipmentStep(**task(k)), vroom.ShipmentStep(**task(k + 1)), vroom.Amount(amounts[k + 1])
        )
    steps = request.solve(5, 1, timeout=timedelta(seconds=_left(deadline))).routes
    steps = steps[steps["type"].isin(["job", "pickup", "delivery"])]
    return [scaled.route(fleet[number], map(int, own["id"])) for number, own in steps.groupby("vehicle_id")], []


def or_tools(problem: RoutingProblem, deadline: float, seed: int) -> Answer:
    """The routing library with guided local search. It takes no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    scaled = Scaled(problem)
    fleet, places = scaled.fleet(), len(scaled.distance)
    depots = problem.vehicle_start[fleet].tolist()
    manager = pywrapcp.RoutingIndexManager(places, len(fleet), depots, depots)
    model = pywrapcp.RoutingModel(manager)
    index = [manager.NodeToIndex(place) for place in problem.task_place.tolist()]
    rates = problem.vehicle_distance_cost.astype(int).tolist()
    costs = {rate: model.RegisterTransitMatrix((rate * scaled.distance).tolist()) for rate in set(rates)}
    for number, k in enumerate(fleet):
        model.SetArcCostEvaluatorOfVehicle(costs[rates[k]], number)
        model.SetFixedCostOfVehicle(scaled(problem.vehicle_fixed_cost[k]), number)

    def by_place(values: np.ndarray) -> np.ndarray:
        return np.bincount(problem.task_place, values, places).astype(np.int64)

    # A benchmark instance has either deliveries from the depot or shipments.
    change = problem.task_pickup - problem.task_delivery if problem.shipment_count else problem.task_delivery
    capacities = np.minimum(problem.vehicle_capacity[fleet, 0], 2**40).astype(int).tolist()
    loads = model.RegisterUnaryTransitVector(by_place(change[:, 0]).tolist())
    model.AddDimensionWithVehicleCapacity(loads, 0, capacities, True, "load")
    if scaled.timed:
        transits = scaled.duration + by_place(scaled(problem.task_service))[:, None]
        horizon = scaled(problem.vehicle_shift[:, 1].max())
        model.AddDimension(model.RegisterTransitMatrix(transits.tolist()), horizon, horizon, False, "time")
        clock = model.GetDimensionOrDie("time")
        for node, window in zip(index, scaled(problem.windows), strict=True):
            clock.CumulVar(node).SetRange(*window)
        for number, k in enumerate(fleet):
            for node in (model.Start(number), model.End(number)):
                clock.CumulVar(node).SetRange(*scaled(problem.vehicle_shift[k]))
            if math.isfinite(problem.vehicle_max_duration[k]):
                clock.SetSpanUpperBoundForVehicle(scaled(problem.vehicle_max_duration[k]), number)
        for pickup, delivery in zip(index[problem.stop_count :: 2], index[problem.stop_count + 1 :: 2], strict=True):
            model.AddPickupAndDelivery(pickup, delivery)
            model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
            model.solver().Add(clock.CumulVar(pickup) <= clock.CumulVar(delivery))
    # Its first plan often fails under windows or with a tight fleet. A high price on required work lets it go on.
    for node, penalty in zip(index, scaled(problem.job_penalty[problem.task_job], HIGH_PRICE), strict=True):
        model.AddDisjunction([node], penalty)
    trace: Trace = []

    def note() -> None:
        cost = model.CostVar().Value() / scaled.scale
        if cost < (trace[-1][1] if trace else HIGH_PRICE / scaled.scale):
            trace.append((time.perf_counter(), cost))

    model.AddAtSolutionCallback(note)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * _left(deadline)))
    solution, task_at, routes = model.SolveWithParameters(settings), {node: k for k, node in enumerate(index)}, []
    for number, k in enumerate(fleet if solution else ()):
        tasks, node = [], model.Start(number)
        while not model.IsEnd(node := solution.Value(model.NextVar(node))):
            tasks.append(task_at[node])
        if tasks:
            routes.append(scaled.route(k, tasks))
    return routes, trace


def _left(deadline: float) -> float:
    return max(deadline - time.perf_counter(), 0.01)


class Peer(NamedTuple):
    solve: Callable[[RoutingProblem, float, int], Answer]
    module: str  # imported before the clock starts
    max_stops: int  # each takes the whole matrix
    lacks: tuple[str, ...] = ()  # the families that it cannot state
    seeded: bool = False


PEERS = {
    "PyVRP": Peer(pyvrp, "pyvrp", 10_000, seeded=True),
    # It has no limit on a route's whole duration, no prizes, and no reloads or release times.
    "VROOM": Peer(vroom, "vroom", 3_000, ("mdvrptw", "pcvrptw", "mtvrptw")),
    "OR-Tools": Peer(or_tools, "ortools.constraint_solver.pywrapcp", 3_000, ("mtvrptw",)),
}
