"""Edge assembly crossover, EAX (Nagata and Kobayashi).

A child is one tour with an AB-cycle with another exchanged in, and with the subtours that this
leaves joined again as cheaply as possible. Once single cycles have little more to give, further
cycles are taken along where they join subtours. See Nagata and Kobayashi, "A Powerful Genetic
Algorithm Using Edge Assembly Crossover for the Traveling Salesman Problem".
"""

from __future__ import annotations

import numpy as np

from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.points import INFINITE
from solvers.kernels.rng import RandomState, random_below, shuffle
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.ab_cycles import MAX_CYCLE_LENGTH, ABCycles, exchange, new_cycles, trace
from solvers.tsp.heuristic.population import (
    Child,
    Population,
    cut_into_segments,
    entropy_lost,
    new_child,
    relink,
    replace_parent,
    revert,
    segment_at,
    start_walk,
    walk_on,
)
from solvers.tsp.heuristic.symmetric_tsp import cost

MIN_LOSS = 1e-9  # of entropy: children that lose none are ranked by their gain alone
MAX_EXCHANGED = 2 * MAX_CYCLE_LENGTH  # edges, in all the cycles of one child


@struct
class Crossover:
    child: Child
    cycles: ABCycles
    children: int = 30  # of one pair; the best replaces its parent
    extra_cycles: int = 0  # how many further cycles a child may try
    reach: int = 2_000  # subtours are joined within this many nodes of a cut
    greedy: int = 0  # 1 ranks children by gain, and 0 by gain for each unit of entropy lost
    work: int = 0
    successes: int = 0  # crossovers that gave a shorter child
    subtour: Int32s  # of each segment
    sizes: Int32s  # of each subtour
    tried_for: Int64s  # for each cycle, the last child that tried it
    child_number: int = 0
    best_log: Int32s


def new_crossover(population: Population, random: RandomState) -> Crossover:
    nodes = population.tsp.nodes
    max_changes = 3 * min(2 * nodes, MAX_EXCHANGED) + 4
    return Crossover(
        child=new_child(population, max_changes),
        cycles=new_cycles(population, random),
        subtour=np.zeros(max_changes, np.int32),
        sizes=np.zeros(max_changes, np.int32),
        tried_for=np.zeros(nodes, np.int64),
        best_log=np.zeros(3 * max_changes, np.int32),
    )


@hot
def _label_subtours(crossover: Crossover) -> int:
    """Returns how many the child has."""
    child, subtours = crossover.child, 0
    cut_into_segments(child)
    crossover.work += child.changes
    for segment in range(child.segments):
        crossover.subtour[segment] = -1
    for first in range(child.segments):
        if crossover.subtour[first] < 0:
            start_walk(child, first)
            size, segment = 0, walk_on(child) >> 1
            while crossover.subtour[segment] < 0:
                crossover.subtour[segment] = subtours
                size += child.cuts[segment + 1] - child.cuts[segment]
                segment = walk_on(child) >> 1
            crossover.sizes[subtours] = size
            subtours += 1
    return subtours


@inline
def _subtour_of(crossover: Crossover, node: int) -> int:
    child = crossover.child
    return crossover.subtour[segment_at(child, child.population.position[child.member, node])]


@hot
def _join_smallest(crossover: Crossover, subtours: int, limit: int) -> int:
    """Join the smallest subtour to another by exchanging two edges. Returns the cost; INFINITE if not below `limit`."""
    child, sizes, subtour = crossover.child, crossover.sizes, crossover.subtour
    population, member = child.population, child.member
    tsp, links, near = population.tsp, population.links, population.candidates
    own = 0
    for each in range(subtours):
        own = each if sizes[each] < sizes[own] else own
    best, best_a, best_b, best_c, best_d = limit, -1, -1, -1, -1
    for segment in range(child.segments):
        if subtour[segment] != own:
            continue
        low, high = child.cuts[segment], child.cuts[segment + 1]
        at = low
        while at < high:
            a = population.order[member, at]
            at = max(at + 1, high - crossover.reach) if at - low == crossover.reach else at + 1
            crossover.work += 1
            for listed in range(a * near.width, (a + 1) * near.width - 1):
                c = near.nodes[listed]
                if c < 0:
                    break
                position = population.position[member, c]
                if (low <= position) & (position < high) or subtour[segment_at(child, position)] == own:
                    continue
                crossover.work += 1
                added = cost(tsp, a, c)
                d, e = links[member, 2 * c], links[member, 2 * c + 1]
                without_d, without_e = added - cost(tsp, c, d), added - cost(tsp, c, e)
                for side in range(2):
                    b = links[member, 2 * a + side]
                    removed = cost(tsp, a, b)
                    by_d, by_e = without_d + cost(tsp, b, d) - removed, without_e + cost(tsp, b, e) - removed
                    if min(by_d, by_e) < best:
                        best, best_a, best_b, best_c, best_d = min(by_d, by_e), a, b, c, d if by_d < by_e else e
    if best_a < 0:
        return INFINITE
    relink(child, best_a, best_b, best_c)
    relink(child, best_b, best_a, best_d)
    relink(child, best_c, best_d, best_a)
    relink(child, best_d, best_c, best_b)
    other = _subtour_of(crossover, best_c)
    for segment in range(child.segments):
        subtour[segment] = other if subtour[segment] == own else subtour[segment]
    sizes[other] += sizes[own]
    sizes[own] = tsp.nodes + 1
    return best


@hot
def _best_extra_cycle(crossover: Crossover, gain: int) -> int:
    """The untried cycle that touches two subtours and gains most, if it leaves some of `gain`; else -1."""
    cycles, best, least = crossover.cycles, -1, -gain
    for cycle in range(cycles.count):
        low, high = cycles.starts[cycle], cycles.starts[cycle + 1]
        fits = crossover.child.changes + high - low <= MAX_EXCHANGED
        if cycles.gains[cycle] > least and crossover.tried_for[cycle] != crossover.child_number and fits:
            own = _subtour_of(crossover, cycles.nodes[low])
            crossover.work += (high - low) >> 2
            for i in range(low + 2, high, 2):
                if _subtour_of(crossover, cycles.nodes[i]) != own:
                    best, least = cycle, cycles.gains[cycle]
                    break
    return best


@hot
def _make_child(crossover: Crossover, cycle: int) -> int:
    """Exchange a cycle and repair the tour. Returns the gain; if there is none, the child may be no tour."""
    child, cycles = crossover.child, crossover.cycles
    crossover.child_number += 1
    crossover.tried_for[cycle] = crossover.child_number
    exchange(cycles, cycle, child)
    gain, subtours = cycles.gains[cycle], _label_subtours(crossover)
    for _ in range(crossover.extra_cycles):
        extra = _best_extra_cycle(crossover, gain) if subtours > 1 else -1
        if extra < 0:
            break
        crossover.tried_for[extra], before = crossover.child_number, child.changes
        exchange(cycles, extra, child)
        now = _label_subtours(crossover)
        if now < subtours:
            gain, subtours = gain + cycles.gains[extra], now
        else:
            revert(child, before)
            _label_subtours(crossover)
    for _ in range(subtours - 1):
        paid = _join_smallest(crossover, subtours, gain)
        if paid == INFINITE:
            return 0
        gain -= paid
    return gain


@kernel
def cross(crossover: Crossover, first: int, second: int) -> int:
    """Replace member `first` by its best child with `second`, if one is shorter. Returns how far the cursor moved."""
    child, cycles = crossover.child, crossover.cycles
    child.member = first
    passed = trace(cycles, first, second, crossover.children * (1 + crossover.extra_cycles))
    crossover.work += 4 + (passed >> 3) + cycles.starts[cycles.count]
    best_score, best_gain, best_changes = 0.0, 0, 0
    for cycle in range(min(cycles.count, crossover.children)):
        if cycles.gains[cycle] <= 0:
            continue
        gain = _make_child(crossover, cycle)
        if gain > 0:
            score = gain / (1.0 if crossover.greedy else max(entropy_lost(child), MIN_LOSS))
            if score > best_score:
                best_score, best_gain, best_changes = score, gain, child.changes
                for i in range(3 * child.changes):
                    crossover.best_log[i] = child.log[i]
        revert(child, 0)
    if best_changes:
        for i in range(best_changes):
            relink(child, crossover.best_log[3 * i], crossover.best_log[3 * i + 1], crossover.best_log[3 * i + 2])
        crossover.work += replace_parent(child) >> 4
        child.population.costs[first] -= best_gain
        crossover.successes += 1
    return passed


@kernel
def run_crossovers(crossover: Crossover, members: Int64s, work: int, crossings: int) -> int:
    """Cross each of these members with the next, in a new order each time round.

    Stops after about `work`, or after `crossings`. Returns how many it made.
    """
    cycles, until, made, count = crossover.cycles, crossover.work + work, 0, len(members)
    while crossover.work < until and made < crossings:
        shuffle(members, cycles.random)
        for i in range(min(count, crossings - made)):
            cycles.cursor = random_below(cycles.random, cycles.population.tsp.nodes)
            cross(crossover, members[i], members[(i + 1) % count])
            made += 1
            if made >= count and crossover.work >= until:
                break
    return made
