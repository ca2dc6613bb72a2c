"""The places that an instance uses, called sites, and the distance and travel time between any two."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.metrics import EARTH_RADIUS_KM, GEO_RADIUS_KM, ROUNDED
from solvers.core.values import Floats, Indices
from solvers.kernels.jit import inline, kernel, routine
from solvers.kernels.points import ATT, CHEBYSHEV, EUCLIDEAN, MANHATTAN, SPHERE, embedded, norm_of
from solvers.kernels.structs import Constant, struct
from solvers.routing.model.instance import RoutingInstance

MAX_TABULATED_SITES = 1_500  # beyond it, computing a distance is quicker than fetching it
UNROUNDED, NEAREST, UP, TENTHS = range(4)
_ROUNDINGS = dict.fromkeys(ROUNDED, NEAREST) | {"ceil_2d": UP, "att": UP, "geo": UNROUNDED, "dimacs": TENTHS}


@struct
class Network(Constant):
    """A negative site is nowhere, and going there or from there is free."""

    tabulated: int
    symmetric: int
    has_durations: int
    distances: Floats  # (sites, sites) if tabulated
    durations: Floats
    points: Floats  # (sites, 3)
    norm: int
    rounding: int
    longest_leg: float  # no allowed arc is longer
    forbidden: float  # the length of a forbidden arc: over twice that of any route without one


def network_of(problem: RoutingInstance, places: Indices) -> Network:
    """The network whose site k is `places[k]`. With a matrix or durations, `places` lists them all in order."""
    network = Network(
        tabulated=0,
        symmetric=1,
        has_durations=problem.durations is not None,
        distances=np.zeros((0, 0)),
        durations=np.zeros((0, 0)) if problem.durations is None else problem.durations,
        points=np.zeros((0, 3)),
        norm=EUCLIDEAN,
        rounding=UNROUNDED,
        longest_leg=0.0,
        forbidden=math.inf,
    )
    if problem.matrix is not None:
        network.distances, network.tabulated = problem.matrix, 1
        network.longest_leg, network.symmetric = _survey_matrix(network, len(places))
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
            network.distances[a, b] = _between_points(network, a, b)


@routine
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


@inline
def distance(network: Network, a: int, b: int) -> float:
    if (a | b) < 0:
        return 0.0
    if network.tabulated:
        return min(network.distances[a, b], network.forbidden)
    return _between_points(network, a, b)


@inline
def distance_to(network: Network, a: int, b: int) -> float:
    """Like `distance`, for many `a` and one `b`: it reads one row of a symmetric table."""
    return distance(network, b, a) if network.symmetric else distance(network, a, b)


@inline
def drive(network: Network, a: int, b: int, length: float) -> float:
    """The travel time over an arc of this length, before a vehicle's pace multiplies it."""
    if not network.has_durations:
        return length
    return 0.0 if (a | b) < 0 or length >= network.forbidden else network.durations[a, b]
