"""The places that an instance uses, called sites, and the distance and travel time between any two.

The search's *distance* is what a vehicle pays its one rate for: a blend of an arc's mileage, duration and cost.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.metrics import EARTH_RADIUS_KM, GEO_RADIUS_KM, ROUNDED
from solvers.core.values import Floats, Indices
from solvers.kernels.jit import inline, kernel, routine
from solvers.kernels.points import ATT, CHEBYSHEV, EUCLIDEAN, MANHATTAN, SPHERE, embedded, norm_of
from solvers.kernels.structs import Constant, Int64s, struct
from solvers.routing.model.instance import RoutingInstance
from solvers.routing.search.fleet import Tariffs

MAX_TABULATED_SITES = 1_500  # beyond it, computing a distance is quicker than fetching it
UNROUNDED, NEAREST, UP, TENTHS = range(4)
_ROUNDINGS = dict.fromkeys(ROUNDED, NEAREST) | {"ceil_2d": UP, "att": UP, "geo": UNROUNDED, "dimacs": TENTHS}


@struct
class Network(Constant):
    """A negative site is nowhere, and going there or from there is free."""

    tabulated: int
    direct: int  # every leg's distance and travel time is a cell of `distances`, with no exception to test for
    symmetric: int
    has_durations: int
    distances: Floats  # (sites, sites) if tabulated
    # The tables of the profiles lie one under another. They are empty where the distance is the mileage.
    blended: int
    varied: int  # the vehicle types differ in their distances, and `distances` is only the first one's
    first_row: Int64s  # by vehicle type
    shares: Floats  # (types, 3): of the mileage, the duration and the cost
    mileages: Floats
    durations: Floats
    costs: Floats
    points: Floats  # (sites, 3)
    norm: int
    rounding: int
    longest_leg: float  # no allowed arc is longer
    has_forbidden: int
    forbidden: float  # the length of a forbidden arc: over twice that of any route without one


def network_of(problem: RoutingInstance, places: Indices, tariffs: Tariffs) -> Network:
    """The network whose site k is `places[k]`. With a matrix or durations, `places` lists them all in order."""
    network = Network(
        tabulated=0,
        direct=0,
        symmetric=1,
        has_durations=problem.durations is not None,
        distances=np.zeros((0, 0)),
        blended=tariffs.blended,
        varied=0,
        first_row=np.zeros(len(tariffs.profile), np.int64),
        shares=tariffs.shares,
        mileages=np.zeros((0, 0)),
        durations=np.zeros((0, 0)) if problem.durations is None else problem.durations,
        costs=np.zeros((0, 0)),
        points=np.zeros((0, 3)),
        norm=EUCLIDEAN,
        rounding=UNROUNDED,
        longest_leg=0.0,
        has_forbidden=0,
        forbidden=math.inf,
    )
    if problem.matrix is not None or tariffs.blended:
        network.distances = (
            problem.matrix if problem.matrix is not None and not tariffs.blended else _blend(network, problem, tariffs)
        )
        network.longest_leg, network.symmetric = _survey_matrix(network, len(places))
        network.tabulated = not network.varied
        network.has_forbidden = (network.mileages if network.varied else network.distances).max() == math.inf
        if network.varied:
            tables = network.mileages, network.durations, network.costs
            longest = [each.max(where=np.isfinite(each), initial=0.0) for each in tables]
            network.longest_leg, network.symmetric = (tariffs.shares @ longest).max(), 0
        network.forbidden = 8 * (len(problem.task_place) + 1) * (network.longest_leg or 1.0)
        return network
    assert problem.points is not None and problem.metric is not None
    network.points = embedded(problem.points[places], problem.metric)
    network.norm, network.rounding = norm_of(problem.metric), _ROUNDINGS.get(problem.metric, UNROUNDED)
    extent = float(np.ptp(network.points, axis=0).sum())
    network.longest_leg = extent * (2 * GEO_RADIUS_KM if network.norm >= SPHERE else 1) + (problem.metric in ROUNDED)
    if len(places) <= MAX_TABULATED_SITES:
        network.distances, network.tabulated = np.zeros((len(places), len(places))), 1
        _tabulate(network, len(places))
    return network


def _blend(network: Network, problem: RoutingInstance, tariffs: Tariffs) -> Floats:
    """Give the network the tables of the profiles in use. Returns the first vehicle type's distances."""
    profiles, own = np.unique(tariffs.profile, return_inverse=True)
    places, tables = np.arange(problem.place_count), []
    for profile in profiles.tolist():
        matrix, durations, costs = problem.tables(profile)
        matrix = problem.profile_legs(places[:, None], places, profile)[0] if matrix is None else matrix
        durations = matrix * problem.time_per_distance if durations is None else durations
        tables.append((matrix, durations, matrix if costs is None else costs))  # without costs, their share is 0
    network.mileages, network.durations, network.costs = (
        np.concatenate(each) if len(each) > 1 else each[0] for each in zip(*tables, strict=True)
    )
    network.first_row, network.has_durations = own * len(places), 1
    network.varied = len(profiles) > 1 or np.ptp(tariffs.shares, axis=0).any()
    shares, first = tariffs.shares[0], tables[own[0]]
    if shares.max() == 1 and np.isfinite(first[0].max()):
        network.has_durations = network.varied or shares[1] != 1
        return first[shares.argmax()]
    blend = sum(share * table for share, table in zip(shares, first, strict=True) if share)
    return np.where(np.isinf(first[0]), np.inf, blend)


@kernel
def _survey_matrix(network: Network, sites: int) -> tuple[float, bool]:
    longest, symmetric = 0.0, True
    for a in range(sites):
        for b in range(sites):
            length = network.distances[a, b]
            longest = max(longest, length if length < math.inf else 0.0)
            symmetric = symmetric and length == network.distances[b, a]
    return longest, symmetric


@kernel
def _tabulate(network: Network, sites: int) -> None:
    for a in range(sites):
        for b in range(sites):
            network.distances[a, b] = _computed(network, 0, a, b)


@inline
def _between_points(network: Network, a: int, b: int) -> float:
    at, norm = network.points, network.norm
    x, y, z = at[3 * a] - at[3 * b], at[3 * a + 1] - at[3 * b + 1], at[3 * a + 2] - at[3 * b + 2]
    if norm == EUCLIDEAN:
        length = math.sqrt(x * x + y * y + z * z)
    elif norm == MANHATTAN:
        length = abs(x) + abs(y) + abs(z)
    elif norm == CHEBYSHEV:
        length = max(abs(x), abs(y), abs(z))
    elif norm == ATT:
        length = math.sqrt((x * x + y * y) / 10.0)
    else:
        angle = 2.0 * math.asin(min(1.0, 0.5 * math.sqrt(x * x + y * y + z * z)))
        length = EARTH_RADIUS_KM * angle if norm == SPHERE else (a != b) * np.floor(GEO_RADIUS_KM * angle + 1.0)
    if network.rounding == UNROUNDED:
        return length
    if network.rounding == NEAREST:
        return np.floor(length + 0.5)
    return np.ceil(length) if network.rounding == UP else np.floor(10.0 * length) / 10.0


@routine
def _computed(network: Network, vehicle: int, a: int, b: int) -> float:
    if not network.varied:
        return _between_points(network, a, b)
    row, shares = network.first_row[vehicle] + a, network.shares
    if network.mileages[row, b] == math.inf:
        return network.forbidden
    length = shares[vehicle, 0] * network.mileages[row, b] + shares[vehicle, 1] * network.durations[row, b]
    return length + shares[vehicle, 2] * network.costs[row, b]


@inline
def distance(network: Network, vehicle: int, a: int, b: int) -> float:
    if network.direct:
        return network.distances[a, b]
    if (a | b) < 0:
        return 0.0
    if network.tabulated:
        return min(network.distances[a, b], network.forbidden)
    return _computed(network, vehicle, a, b)


@inline
def distance_to(network: Network, vehicle: int, a: int, b: int) -> float:
    """Like `distance`, for many `a` and one `b`: it reads one row of a symmetric table."""
    return distance(network, vehicle, b, a) if network.symmetric else distance(network, vehicle, a, b)


@inline
def mileage(network: Network, vehicle: int, a: int, b: int) -> float:
    """The instance's distance where the search's is a blend, and otherwise 0."""
    if (a | b) < 0 or not network.blended:
        return 0.0
    length = network.mileages[network.first_row[vehicle] + a, b]
    return length if length < math.inf else 0.0


@inline
def drive(network: Network, vehicle: int, a: int, b: int, length: float) -> float:
    """The travel time over an arc of this length, before a vehicle's pace multiplies it."""
    if not network.has_durations:
        return length
    return 0.0 if (a | b) < 0 or length >= network.forbidden else network.durations[network.first_row[vehicle] + a, b]
