"""Simulated annealing over the open sites of a network of one product, each choice priced by the network simplex.

Good choices have little spare capacity, so they lie several exchanges apart. A move closes one or two sites, and opens
similar ones until there is enough capacity again. A cheap estimate rules most moves out before they are priced.
"""

from __future__ import annotations

import random
from functools import cache

import numpy as np

from solvers.core import budget
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.transportation.design.linear import Rows, numbered
from solvers.transportation.design.switches import Switches
from solvers.transportation.flow.engine import offer
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.flow.reduction import Reduction
from solvers.transportation.flow.simplex import Simplex
from solvers.transportation.model.graph import Mask
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.simplex.pivoting import check_budget

HOT, COLD = 0.08, 0.025  # temperatures, as shares of the mean fixed cost that is paid
MOVES_A_PAIR = 20  # of sites
MEAN_RANK = 15  # in similarity, of the site that replaces another
REPLACED_SHARE = 0.5  # of the closed sites, even if there is enough capacity
EXTRA_SHARE = 0.03  # of the moves, which open one more site
MAX_OPENED = 3


def is_facility_location(switches: Switches) -> bool:
    """True if there is one product, and every switch is a site with a lane to a demand."""
    network = switches.model.network
    feeders = network.lane_tail[network.demand[network.lane_head, 0] > 0]
    return network.demand.shape[1] == 1 and len(switches.lanes) == 0 and bool(np.isin(switches.nodes, feeders).all())


class SiteSearch:
    """For facility location, in a run that has a plan."""

    def __init__(self, network: NetworkProblem, switches: Switches, covers: Rows, run: Run[NetworkPlan]) -> None:
        self._switches, self._run, self._random = switches, run, random.Random(run.seed)
        model, count = switches.model, len(switches)
        self._network = network
        self._reduction = reduction = Reduction(network, float(model.most[0] / model.scale), switches.of_node >= 0)
        graph, self._needs = reduction.graph, covers.lower
        self._capacities = np.zeros((len(covers.lower), count))
        self._capacities[covers.row, covers.column - switches.first] = covers.value
        self._passages = reduction.passages.start + np.searchsorted(reduction.split, switches.nodes)
        site = np.full(graph.root + 1, -1)
        site[switches.nodes] = site[reduction.exit[switches.nodes]] = np.arange(count)
        self._ends = site[[graph.tail, graph.head]]  # the site at each end of each arc, or -1
        self._ends[:, : graph.root] = -1
        self._deliveries, self._similar = _delivery_costs(network, switches.of_node), cache(self._by_similarity)

    def anneal(self, seconds: float) -> None:
        """Raises `OutOfBudget`."""
        switches, run, began = self._switches, self._run, budget.clock()
        assert run.best.answer is not None
        is_open = switches.loads(switches.model.values(run.best.answer)) > 0
        if not is_open.any():
            return
        unit, moves = switches.cost[is_open].mean(), MOVES_A_PAIR * len(switches) ** 2
        least = present = self._price(is_open)[:2]
        known, margin = {is_open.tobytes(): present}, present[1] - self._estimate(is_open)
        for move in range(moves):
            check_budget(run.budget)
            if (progress := max(move / moves, (budget.clock() - began) / seconds)) >= 1:
                return
            if (moved := self._move(is_open)) is None:
                continue
            limit = present[1] + unit * HOT * (COLD / HOT) ** progress * self._random.expovariate(1)
            if (key := moved.tobytes()) not in known:
                if (estimate := self._estimate(moved)) + margin > limit:  # no choice has had a smaller margin
                    continue
                penalty, cost, flow = self._price(moved)
                known[key] = penalty, cost
                margin = min(margin, cost - estimate) if penalty <= least[0] else margin
                if known[key] < least:
                    least = known[key]
                    offer(self._network, run, self._reduction.plan(flow))
            if known[key] < (present[0], limit):
                is_open, present = moved, known[key]

    def _move(self, is_open: Mask) -> Mask | None:
        draws, moved = self._random, is_open.copy()
        closed = draws.choices(is_open.nonzero()[0].tolist(), k=draws.randint(1, 2))
        moved[closed] = False
        wanted = sum(draws.random() < REPLACED_SHARE for _ in closed) + (draws.random() < EXTRA_SHARE)
        for opened in range(MAX_OPENED + 1):
            if opened >= wanted and (self._capacities @ moved >= self._needs).all():
                return moved if moved.any() else None
            similar = self._similar(closed[opened % len(closed)])
            if not len(similar := similar[~moved[similar]]):
                break
            moved[similar[int(draws.expovariate(1 / MEAN_RANK)) % len(similar)]] = True
        return None

    def _by_similarity(self, site: int) -> Indices:
        """The other sites, first those that reach the same nodes at about the same costs."""
        order = np.argsort(np.abs(self._deliveries[:-1] - self._deliveries[site]).sum(axis=1), kind="stable")
        return order[order != site]

    def _estimate(self, is_open: Mask) -> float:
        """The fixed costs, and those of the last lanes if no site had a capacity."""
        last = np.minimum(self._deliveries[:-1][is_open].min(axis=0), self._deliveries[-1])
        return float(self._switches.cost @ is_open + last.sum())

    def _price(self, is_open: Mask) -> tuple[int, float, Indices]:
        """The least penalty with only these sites, the least cost at that, and the flow."""
        graph, passable = self._reduction.graph, np.append(is_open, True)
        arcs = np.flatnonzero(passable[self._ends[0]] & passable[self._ends[1]])
        part = FlowGraph._make([*(column[arcs] for column in graph[:-1]), graph.excess])
        simplex, flow = Simplex(part), np.zeros(len(graph.cost), np.int64)
        simplex.optimise(self._run.budget)
        flow[arcs] = carried = simplex.flow()
        fixed = self._switches.cost @ (flow[self._passages] > 0)
        return int(part.penalty @ carried), float(part.cost @ self._reduction.unit.from_units(carried) + fixed), flow


def _delivery_costs(network: NetworkInstance, site: Indices) -> Floats:
    """What each node's demand costs on its cheapest lane from each site, and in a last row, without any site."""
    demand, cost = network.demand[:, 0], network.signed_cost[:, 0]
    needy, lanes = demand > 0, (demand[network.lane_head] > 0) & np.isfinite(cost)
    table = np.full((site.max() + 2, np.count_nonzero(needy)), 2 * np.abs(cost[lanes]).max(initial=0))
    np.minimum.at(table, (site[network.lane_tail[lanes]], numbered(needy)[network.lane_head[lanes]]), cost[lanes])
    table[-1] = np.minimum(table[-1], np.where(network.may_lack, network.unmet_cost, np.inf)[needy, 0])
    return np.asarray(table * np.minimum(demand[needy], network.supply.sum()))
