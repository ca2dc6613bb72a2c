"""Quick tests that show that no tour exists, and their reasons in the caller's names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solvers.tsp.model.problem import TspProblem

Flags = NDArray[np.bool_]

MAX_NAMED = 6  # an explanation names this many cities of a group, and counts the rest


def obvious_reason(problem: TspProblem) -> str | None:
    """Why the instance has no tour, or None if these checks do not show it. Linear in the input's size."""
    reason = _fixed_edge_reason(problem)
    if reason or problem.matrix is None or problem.n == 1 or problem.matrix.max() < np.inf:
        return reason
    allowed = problem.matrix < np.inf
    np.fill_diagonal(allowed, False)
    if min(allowed.sum(axis=axis, dtype=np.int32).min() for axis in (0, 1)) > problem.n / 2 + 1:
        return None  # with so many arcs at every city, none of the checks below can find anything
    if not problem.closed and problem.start is not None:
        allowed[:, problem.start] = False
    if problem.end is not None:
        allowed[problem.end] = False
    backward = np.ascontiguousarray(allowed.T)
    linked = allowed | backward
    return (
        _dead_end_reason(problem, allowed, backward)
        or _reach_reason(problem, allowed, backward, linked)
        or _neighbour_reason(problem, linked)
        or _cut_vertex_reason(problem, linked)
    )


def named(problem: TspProblem, cities: Sequence[int] | NDArray[np.int64]) -> str:
    names = [problem.describe(int(city)) for city in cities[:MAX_NAMED]]
    if len(cities) > MAX_NAMED:
        names.append(f"{len(cities) - MAX_NAMED:,} more")
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _fixed_edge_reason(problem: TspProblem) -> str | None:
    name, matrix = problem.describe, problem.matrix
    partners: dict[int, list[int]] = defaultdict(list)
    for a, b in problem.fixed_edges.tolist():
        if matrix is not None and matrix[a, b] == matrix[b, a] == np.inf:
            return f"The edge between {name(a)} and {name(b)} is fixed, but forbidden in both directions."
        partners[a].append(b)
        partners[b].append(a)
    for city, others in partners.items():
        if len(others) > 2:
            return f"Fixed edges join {name(city)} to {named(problem, others)}, but a city has two neighbours at most."
        if len(others) == 2 and not problem.closed and city in (problem.start, problem.end):
            return f"Fixed edges join {name(city)} to {named(problem, others)}, but an end of a path has one neighbour."
    seen: set[int] = set()
    for city in sorted(partners, key=lambda each: len(partners[each])):  # the ends of chains first
        if city not in seen:
            chain = [city]
            seen.add(city)
            while onward := [other for other in partners[chain[-1]] if other not in seen]:
                chain.append(onward[0])
                seen.add(onward[0])
            if reason := _chain_reason(problem, chain, is_loop=len(partners[city]) == 2):
                return reason
    return None


def _chain_reason(problem: TspProblem, chain: list[int], *, is_loop: bool) -> str | None:
    if is_loop and not problem.closed:
        return f"The fixed edges close a loop through {named(problem, chain)}, which an open path cannot hold."
    if is_loop and len(chain) < problem.n:
        return f"The fixed edges close a loop through {named(problem, chain)}, which leaves out the other cities."
    if len(chain) < problem.n and {chain[0], chain[-1]} == {problem.start, problem.end}:
        return f"The fixed edges join start to end through {named(problem, chain)}, which leaves out the other cities."
    if problem.matrix is not None:
        stops = chain + chain[:1] if is_loop else chain
        if max(problem.matrix[stops[:-1], stops[1:]]) == max(problem.matrix[stops[1:], stops[:-1]]) == np.inf:
            return f"The fixed edges through {named(problem, chain)} meet a forbidden arc in either direction."
    return None


def _dead_end_reason(problem: TspProblem, allowed: Flags, backward: Flags) -> str | None:
    sides = ((backward, problem.start, "into", "start"), (allowed, problem.end, "out of", "end"))
    for arcs, exempt, way, role in sides:
        stuck = np.flatnonzero(~arcs.any(axis=1))
        if problem.closed:
            if len(stuck):
                return f"Every arc {way} {named(problem, stuck)} is forbidden."
        elif len(stuck) > 1:
            others = stuck if exempt is None else stuck[stuck != exempt]
            return f"No usable arc leads {way} {named(problem, others)}, and only the path's {role} can do without one."
    return None


def _reach_reason(problem: TspProblem, allowed: Flags, backward: Flags, linked: Flags) -> str | None:
    first, last = (problem.start or 0,) * 2 if problem.closed else (problem.start, problem.end)
    if len(apart := _unreached(linked, first or 0)):
        return f"No usable arcs connect {problem.describe(first or 0)} with {named(problem, apart)}."
    if first is not None and len(apart := _unreached(allowed, first)):
        return f"No usable arcs lead from {problem.describe(first)} to {named(problem, apart)}."
    if last is not None and len(apart := _unreached(backward, last)):
        return f"No usable arcs lead from {named(problem, apart)} to {problem.describe(last)}."
    return None


def _unreached(arcs: Flags, origin: int) -> NDArray[np.int64]:
    waiting = np.arange(len(arcs)) != origin
    frontier = ~waiting
    while frontier.any() and waiting.any():
        frontier = arcs[frontier].any(axis=0) & waiting
        waiting &= ~frontier
    return np.flatnonzero(waiting)


def _neighbour_reason(problem: TspProblem, linked: Flags) -> str | None:
    leaves = np.flatnonzero(np.count_nonzero(linked, axis=1) < 2).tolist()
    if problem.closed and leaves and problem.n > 2:
        neighbour = problem.describe(int(linked[leaves[0]].argmax()))
        return f"The only neighbour of {problem.describe(leaves[0])} is {neighbour}, and a closed tour needs two."
    ends = sorted({*leaves, *(city for city in (problem.start, problem.end) if city is not None)})
    if not problem.closed and len(ends) > 2:
        return f"A path has two ends, but {named(problem, ends)} would each have to be one."
    return None


def _cut_vertex_reason(problem: TspProblem, linked: Flags) -> str | None:
    for city, parts in cut_vertices(linked).items():
        ends = [end for end in (problem.start, problem.end) if end is not None]
        on_one_side = len(ends) == 2 and any(all(part >> end & 1 for end in ends) for part in parts)
        if problem.closed or len(parts) > 2 or city in ends or on_one_side:
            smallest = named(problem, members(min(parts, key=int.bit_count)))
            split = f"the others fall into {len(parts)} parts, the smallest being {smallest}"
            return f"A tour would have to pass {problem.describe(city)} twice: without it {split}."
    return None


def members(cities: int) -> list[int]:
    """The cities of a set that is held as the bits of a whole number."""
    return [city for city in range(cities.bit_length()) if cities >> city & 1]


def cut_vertices(linked: Flags) -> dict[int, list[int]]:
    """Each city whose removal splits a connected, symmetric graph, with the parts that it leaves."""
    reach = as_bit_sets(linked)  # grows to the neighbours of each city's whole subtree
    neighbours, subtree = reach.copy(), [1 << city for city in range(len(linked))]
    everything = (1 << len(linked)) - 1
    unseen, path = everything - 1, [0]
    cut_off: dict[int, list[int]] = {}
    while unseen or len(path) > 1:
        if onward := neighbours[path[-1]] & unseen:
            path.append(onward.bit_length() - 1)
            unseen ^= 1 << path[-1]
            continue
        child, parent = path.pop(), path[-1]
        if reach[child] & ~subtree[child] == 1 << parent:
            cut_off.setdefault(parent, []).append(subtree[child])
        reach[parent] |= reach[child]
        subtree[parent] |= subtree[child]
    for city, parts in cut_off.items():
        if rest := everything - (1 << city) - sum(parts):
            parts.append(rest)
    return {city: parts for city, parts in cut_off.items() if len(parts) > 1}


def as_bit_sets(arcs: Flags) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(arcs, axis=1, bitorder="little")]
