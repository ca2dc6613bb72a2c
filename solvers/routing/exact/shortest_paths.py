"""Lower bounds on going from one place to another. A matrix or a rounded metric may make a detour the shorter way."""

from __future__ import annotations

from itertools import chain

import numpy as np

from solvers.core.metrics import GREAT_CIRCLE, UNROUNDED
from solvers.core.values import Floats, Indices
from solvers.routing.model.instance import NOWHERE, RoutingInstance

_TRIANGULAR = (*UNROUNDED, GREAT_CIRCLE, "ceil_2d", "att", "geo")  # rounding up keeps the triangle inequality
ARCS_A_ROW = 1_000  # the overhead of fetching the arcs of one place


class ShortestPaths:
    """Like `RoutingInstance.legs`, by Dijkstra's algorithm on each arc's best profile.

    Once it has looked at `arcs` arcs, its bounds are 0.
    """

    def __init__(self, problem: RoutingInstance, arcs: float) -> None:
        self._problem, self._arcs_left = problem, arcs
        reloads = np.array(list(chain(*problem.vehicle_reload_places)), np.int64)
        used = np.concatenate([problem.task_place, problem.vehicle_start, problem.vehicle_end, reloads])
        self._places = np.unique(used[used != NOWHERE])
        self._profiles = np.unique(problem.vehicle_profile).tolist()
        self._known: dict[tuple[int, bool, int], Floats] = {}

    def __call__(self, tails: Indices, heads: Indices, vehicles: Indices | int) -> tuple[Floats, Floats]:
        problem = self._problem
        direct = problem.matrix is None and problem.metric in _TRIANGULAR
        length = problem.legs(tails, heads, vehicles)[0] if direct else self._least(0, tails, heads)
        by_length = problem.durations is None and not problem.profiles
        return length, length * problem.time_per_distance if by_length else self._least(1, tails, heads)

    def _least(self, measure: int, tails: Indices, heads: Indices) -> Floats:
        """The distances for `measure` 0, and the times for 1."""
        least, apart = np.zeros(len(tails)), (tails != heads) & (tails != NOWHERE) & (heads != NOWHERE)
        outward = len(np.unique(tails[apart])) <= len(np.unique(heads[apart]))
        roots, others = (tails, heads) if outward else (heads, tails)
        arcs = len(self._places) * (len(self._places) + ARCS_A_ROW) * len(self._profiles)
        for root in np.unique(roots[apart]).tolist():
            if (key := (measure, outward, root)) not in self._known:
                if arcs > self._arcs_left:
                    continue
                self._known[key], self._arcs_left = self._from(*key), self._arcs_left - arcs
            own = apart & (roots == root)
            least[own] = self._known[key][np.searchsorted(self._places, others[own])]
        return least

    def _from(self, measure: int, outward: bool, root: int) -> Floats:
        places = self._places
        least, unsettled = np.where(places == root, 0.0, np.inf), np.ones(len(places), np.bool_)
        while (reached := np.where(unsettled, least, np.inf)).min() < np.inf:
            k = reached.argmin()
            unsettled[k], here = False, places[k : k + 1]
            tails, heads = (here, places) if outward else (places, here)
            for profile in self._profiles:
                np.minimum(least, least[k] + self._problem.profile_legs(tails, heads, profile)[measure], out=least)
        return least
