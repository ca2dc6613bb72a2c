"""Each task's nearest others: in space, and in space and time together.

The second measure is that of Vidal, Crainic, Gendreau and Prins, "A Hybrid Genetic Algorithm with Adaptive Diversity
Management for a Large Class of Vehicle Routing Problems with Time-Windows".
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel, routine
from solvers.kernels.kd_tree import nearest_neighbours
from solvers.kernels.points import EUCLIDEAN
from solvers.kernels.sorted_arrays import insert_sorted
from solvers.kernels.structs import Constant, Int32s, struct
from solvers.routing.model.instance import RoutingInstance
from solvers.routing.search.data import Data, Numbering
from solvers.routing.search.network import distance, drive

WAIT_WEIGHT = 0.2  # of the least wait between two tasks, against their travel time
INSERTION_NEIGHBOURS = 20
TIMED_INSERTION_NEIGHBOURS = 22
MIN_WIDTH, MAX_WIDTH, MAX_TIMED_WIDTH = 24, 64, 160
MAX_ENTRIES = 1_000_000  # of the lists in space together, unless that leaves fewer than MIN_WIDTH a task


@struct
class Neighbours(Constant):
    width: int
    in_space: Int32s  # (tasks, width), nearest first
    count: int
    for_insertion: Int32s  # (tasks, count), nearest first


def neighbours_of(problem: RoutingInstance, data: Data, numbering: Numbering) -> Neighbours:
    width = max(MIN_WIDTH, min(MAX_TIMED_WIDTH if data.timed else MAX_WIDTH, MAX_ENTRIES // data.tasks))
    width = min(width, data.tasks - 1)
    sites, site_of_task = np.unique(data.site.astype(np.int64), return_inverse=True)
    if len(data.network.points):
        assert problem.points is not None and problem.metric is not None
        metric = "euclidean" if data.network.norm == EUCLIDEAN else problem.metric
        near_sites = nearest_neighbours(problem.points[numbering.place[sites]], metric, width)
    else:
        near_sites = np.zeros((len(sites), min(width, len(sites) - 1)), np.int64)
        _nearest_in_matrix(data, sites, near_sites, np.zeros(width))
    in_space = np.zeros((data.tasks, width), np.int32)
    first_task = np.append(0, np.cumsum(np.bincount(site_of_task)))
    _list_tasks(near_sites, first_task, np.argsort(site_of_task, kind="stable"), in_space)
    count = min(width, TIMED_INSERTION_NEIGHBOURS if data.timed else INSERTION_NEIGHBOURS)
    neighbours = Neighbours(width=width, in_space=in_space, count=count, for_insertion=in_space[:, :count].copy())
    if data.timed and count:
        _rank_in_time(data, neighbours, np.zeros(data.tasks * count))
    return neighbours


@hot_kernel
def _nearest_in_matrix(data: Data, sites: Indices, lists: Indices, keys: Floats) -> None:
    width = lists.shape[1]
    for a in range(len(sites) if width else 0):
        for k in range(width):
            keys[k] = math.inf
        for step in range(1, len(sites)):
            b = a + step - len(sites) * (a + step >= len(sites))
            length = distance(data.network, 0, sites[a], sites[b])
            if length < keys[width - 1]:
                insert_sorted(keys, lists[a], 0, width - 1, length, b)


@hot_kernel
def _list_tasks(near_sites: Indices, first_task: Indices, by_site: Indices, lists: Int32s) -> None:
    """List the tasks at each task's own site, then those at the nearest sites. Each task starts at another of them."""
    width = lists.shape[1]
    for own in range(len(near_sites)):
        for at in range(first_task[own], first_task[own + 1]):
            task, filled = by_site[at], 0
            for k in range(-1, near_sites.shape[1]):
                site = own if k < 0 else near_sites[own, k]
                there = first_task[site + 1] - first_task[site]
                for step in range(1, min(there - (k < 0), width - filled) + 1):
                    lists[task, filled] = by_site[first_task[site] + (at - first_task[own] + step) % there]
                    filled += 1


@hot_kernel
def _rank_in_time(data: Data, neighbours: Neighbours, keys: Floats) -> None:
    for task in range(data.tasks):
        first, last = task * neighbours.count, (task + 1) * neighbours.count - 1
        for k in range(first, last + 1):
            keys[k] = math.inf
        for k in range(neighbours.width):
            other = neighbours.in_space[task, k]
            key = min(_proximity(data, task, other), _proximity(data, other, task))
            if key < keys[last]:
                insert_sorted(keys, neighbours.for_insertion, first, last, key, other)


@routine
def _proximity(data: Data, a: int, b: int) -> float:
    """The travel time from a to b, with the least wait and the least lateness that going that way brings."""
    here, there = data.site[a], data.site[b]
    travel = data.fleet.pace[0] * drive(data.network, 0, here, there, distance(data.network, 0, here, there))
    wait = data.opens[b] - (data.due[a] + data.service[a] + travel)
    lateness = data.opens[a] + data.service[a] + travel - data.due[b]
    return travel + WAIT_WEIGHT * max(0.0, wait) + max(0.0, lateness)
