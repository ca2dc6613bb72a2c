"""First plans by dynamic slope scaling (Kim and Pardalos), improved by closing, opening and swapping sites."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solvers.core.values import Floats
from solvers.transportation.design.linear import LinearProgram
from solvers.transportation.design.switches import DUST, Switches
from solvers.transportation.model.graph import Mask

MAX_ROUNDS = 12
FIXED_SHARE = 0.25  # of the nodes that are fed by several lanes, so many keep only one after each solve
SWAPS = 3  # closed sites that are tried in place of an open one


class SlopeScaling:
    """Spread each fixed cost over the flow that last paid it, and solve the linear program again.

    Its searches yield after each solve: values that are the best so far, or None.
    """

    def __init__(self, switches: Switches, program: LinearProgram) -> None:
        self._switches, self._program = switches, program
        self._slopes = switches.cost / np.maximum(switches.most, DUST)
        self._best, self._cost = np.zeros(switches.first), np.inf

    def round_and_improve(self, openings: Floats) -> Iterator[Floats | None]:
        """Open the sites in the order of their `openings` in a relaxation, then make moves from the best plan."""
        is_site = self._sites(np.ones(len(openings), np.bool_))
        levels = np.unique(openings[is_site & (openings > DUST)])[::-1]
        for level in levels[:: 1 + len(levels) // MAX_ROUNDS]:
            yield self._try(~is_site | (openings >= level))
        while self._cost < np.inf:
            before = self._cost
            for is_open in self._moves():
                yield self._try(is_open)
            if self._cost >= before:
                return

    def repair(self, earlier: Floats) -> Iterator[Floats | None]:
        """Keep to what an `earlier` plan opened, then only to its sites, and then to neither."""
        loads = self._switches.loads(earlier)
        yield self._if_best(self._solve(loads > DUST, np.zeros(len(loads))))
        slopes = np.where(loads > DUST, 0.0, self._slopes)
        yield self._if_best(self._solve(~self._sites(loads <= DUST), slopes))
        yield self._if_best(self._solve(np.ones(len(loads), np.bool_), slopes))

    def scale_slopes(self) -> Iterator[Floats | None]:
        switches, slopes, loads = self._switches, self._slopes.copy(), np.empty(0)
        for _ in range(MAX_ROUNDS):
            values = self._solve(np.ones(len(switches), np.bool_), slopes)
            yield self._if_best(values)
            if values is None or np.array_equal(loads, switches.loads(values)):
                return
            loads = switches.loads(values)
            slopes = np.where(loads > DUST, switches.cost / np.maximum(loads, DUST), slopes)

    def _moves(self) -> Iterator[Mask]:
        """Close each open site, alone or for one of the closed sites that then take most of its flow."""
        switches = self._switches
        sites = np.arange(len(switches.lanes), len(switches))
        for site in sites[np.argsort(switches.loads(self._best)[sites] / switches.cost[sites])]:
            is_open = switches.loads(self._best) > DUST
            is_open[: len(switches.lanes)] = True
            if not is_open[site]:
                continue
            self._program.set_costs(switches.model.cost + switches.spread(self._slopes * ~self._sites(is_open)))
            self._program.set_upper(switches.upper(np.arange(len(switches)) != site))
            if (values := self._program.solve()) is None:
                continue
            taken = switches.loads(values) * ~is_open
            is_open[site] = False
            yield is_open
            yield is_open | (taken > DUST)
            for other in np.argsort(-taken)[: min(SWAPS, np.count_nonzero(taken > DUST))]:
                yield is_open | (np.arange(len(switches)) == other)

    def _sites(self, is_open: Mask) -> Mask:
        return is_open & (np.arange(len(is_open)) >= len(self._switches.lanes))

    def _try(self, is_open: Mask) -> Floats | None:
        return self._if_best(self._solve(is_open, self._slopes * ~self._sites(is_open)))

    def _solve(self, is_open: Mask, slopes: Floats) -> Floats | None:
        """Single-source nodes are rounded to their busiest lanes, a few at a time."""
        switches, network, is_open = self._switches, self._switches.model.network, is_open.copy()
        self._program.set_costs(switches.model.cost + switches.spread(slopes))
        rivals = np.flatnonzero(network.exclusive[switches.lanes])
        fed = network.lane_head[switches.lanes[rivals]]
        while True:
            self._program.set_upper(switches.upper(is_open))
            if (values := self._program.solve()) is None:
                return None
            loads = switches.loads(values)
            split = np.flatnonzero(np.bincount(fed[loads[rivals] > DUST], minlength=network.n) > 1)
            if len(split) == 0:
                return values
            totals = np.bincount(fed, loads[rivals], network.n)
            for node in split[np.argsort(-totals[split])[: 1 + int(FIXED_SHARE * len(split))]]:
                feeders = rivals[fed == node]
                is_open[feeders] = feeders == feeders[loads[feeders].argmax()]

    def _if_best(self, values: Floats | None) -> Floats | None:
        if values is None:
            return None
        switches = self._switches
        cost = float(switches.model.cost @ values + switches.cost @ (switches.loads(values) > DUST))
        if cost >= self._cost:
            return None
        self._best, self._cost = values, cost
        return values
