"""Many tours side by side, and the changes that a crossover makes to one of them."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline
from solvers.kernels.sorted_arrays import last_at_most
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.candidates import Candidates
from solvers.tsp.heuristic.forest import links_of
from solvers.tsp.heuristic.symmetric_tsp import SymmetricTsp

BYTES_PER_NODE = 24  # of each member


@struct
class Population:
    tsp: SymmetricTsp
    candidates: Candidates
    size: int
    links: Int32s  # (size, 2 * nodes)
    order: Int32s  # (size, nodes)
    position: Int32s  # (size, nodes)
    usage: Int32s  # (nodes, 2 * size): `links` again, laid out for counting the members that hold an edge
    entropy: Floats  # of an edge, by that count
    costs: Int64s  # of the members, from any common origin


@struct
class Child:
    """A member whose links are being changed, while its order is still the parent's.

    The parent's order is cut into segments wherever an edge was removed.
    """

    population: Population
    member: int = 0
    changes: int = 0
    log: Int32s  # (changes, 3): a node, its old neighbour and its new one
    segments: int = 0
    cuts: Int32s  # where each segment starts, and then the number of nodes
    before: int = 0  # on a walk over the segments: the last node passed
    entry: int = 0  # and the next
    buffer: Int32s


def new_population(tsp: SymmetricTsp, candidates: Candidates, size: int) -> Population:
    shares = np.arange(size + 4) / size
    return Population(
        tsp=tsp,
        candidates=candidates,
        size=size,
        links=np.zeros((size, 2 * tsp.nodes), np.int32),
        order=np.zeros((size, tsp.nodes), np.int32),
        position=np.zeros((size, tsp.nodes), np.int32),
        usage=np.full((tsp.nodes, 2 * size), -1, np.int32),
        entropy=-shares * np.log(np.maximum(shares, 1 / size)),
        costs=np.zeros(size, np.int64),
    )


def new_child(population: Population, max_changes: int) -> Child:
    return Child(
        population=population,
        log=np.zeros((max_changes, 3), np.int32),
        cuts=np.zeros(max_changes + 2, np.int32),
        buffer=np.zeros(population.tsp.nodes, np.int32),
    )


def place(population: Population, member: int, order: Int64s, cost: int) -> None:
    links = links_of(order)
    population.links[member] = links.ravel()
    population.usage.view(np.int64)[:, member] = links.view(np.int64).ravel()
    population.order[member] = order
    population.position[member, order] = np.arange(len(order))
    population.costs[member] = cost


@inline
def _swap_link(child: Child, node: int, old: int, new: int) -> None:
    links = child.population.links
    links[child.member, 2 * node + (links[child.member, 2 * node] != old)] = new


@inline
def relink(child: Child, node: int, old: int, new: int) -> None:
    _swap_link(child, node, old, new)
    at = 3 * child.changes
    child.log[at], child.log[at + 1], child.log[at + 2] = node, old, new
    child.changes += 1


@hot
def revert(child: Child, changes: int) -> None:
    """Undo all but the first so many changes."""
    for i in range(child.changes - 1, changes - 1, -1):
        _swap_link(child, child.log[3 * i], child.log[3 * i + 2], child.log[3 * i + 1])
    child.changes = changes


@inline
def _edge_frequency(population: Population, a: int, b: int) -> int:
    count, width = 0, 2 * population.size
    for at in range(a * width, (a + 1) * width):
        count += population.usage[at] == b
    return count


@hot
def entropy_lost(child: Child) -> float:
    """How much less varied the population's edges would be with the child in its parent's place."""
    population, lost = child.population, 0.0
    for i in range(child.changes):
        node, old, new = child.log[3 * i], child.log[3 * i + 1], child.log[3 * i + 2]
        if node < old:
            count = _edge_frequency(population, node, old)
            lost += population.entropy[count] - population.entropy[max(count - 1, 0)]
        if node < new:
            count = _edge_frequency(population, node, new)
            lost += population.entropy[count] - population.entropy[count + 1]
    return lost


@hot
def cut_into_segments(child: Child) -> None:
    position, cuts, count = child.population.position, child.cuts, 1
    for i in range(child.changes):
        cut = position[child.member, child.log[3 * i]]
        if cut == position[child.member, child.log[3 * i + 1]] + 1:
            cuts[count] = cut
            count += 1
    gap = count
    while gap > 1:  # Shell's sort
        gap = max(1, gap // 5 if gap > 24 else 0)
        for i in range(gap + 1, count):
            cut, at = cuts[i], i
            while at > gap and cuts[at - gap] > cut:
                cuts[at] = cuts[at - gap]
                at -= gap
            cuts[at] = cut
    child.segments = 1
    for i in range(1, count):
        cuts[child.segments] = cuts[i]
        child.segments += cuts[i] != cuts[child.segments - 1]
    cuts[child.segments] = child.population.tsp.nodes


@inline
def segment_at(child: Child, position: int) -> int:
    return last_at_most(child.cuts, 0, child.segments, position)


@hot
def start_walk(child: Child, segment: int) -> None:
    population, member, low = child.population, child.member, child.cuts[segment]
    child.entry = population.order[member, low]
    after = population.order[member, low + 1] if low + 1 < population.tsp.nodes else -1
    child.before = population.links[member, 2 * child.entry + (population.links[member, 2 * child.entry] == after)]


@hot
def walk_on(child: Child) -> int:
    """Pass through the next segment. Returns twice its number, plus 1 if it is passed backwards."""
    population, member = child.population, child.member
    position = population.position[member, child.entry]
    segment = segment_at(child, position)
    low, high = child.cuts[segment], child.cuts[segment + 1] - 1
    backwards = position != low
    last = population.order[member, low if backwards else high]
    before = child.before if low == high else population.order[member, low + 1 if backwards else high - 1]
    child.before = last
    child.entry = population.links[member, 2 * last] + population.links[member, 2 * last + 1] - before
    return 2 * segment + backwards


@hot
def replace_parent(child: Child) -> int:
    """Make the child, which must be a tour, the member. Returns how many nodes had to move."""
    population, member, buffer = child.population, child.member, child.buffer
    order, position, row = population.order, population.position, child.member * population.tsp.nodes
    for i in range(child.changes):
        node = child.log[3 * i]
        for side in range(2):
            population.usage[node, 2 * member + side] = population.links[member, 2 * node + side]
    cut_into_segments(child)
    start_walk(child, 0)
    at, moved, shifted = 0, 0, 0
    for _ in range(child.segments):
        passed = walk_on(child)
        low, high = child.cuts[passed >> 1], child.cuts[(passed >> 1) + 1]
        if passed & 1 or low != at:
            if passed & 1:
                for i in range(high - low):
                    buffer[moved + i] = order[row + high - 1 - i]
            else:
                for i in range(high - low):
                    buffer[moved + i] = order[row + low + i]
            child.log[2 * shifted], child.log[2 * shifted + 1] = at, high - low  # the log has served its purpose
            moved, shifted = moved + high - low, shifted + 1
        at += high - low
    moved = 0
    for each in range(shifted):
        at, count = child.log[2 * each], child.log[2 * each + 1]
        for i in range(count):
            order[row + at + i] = buffer[moved + i]
        for i in range(count):
            position[row + buffer[moved + i]] = at + i
        moved += count
    child.changes = 0
    return moved
