"""Reasons why no tour exists, in the caller's names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from solvers.tsp.exact.bottlenecks import Flags, crowded_rows, hinges, members
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.model.problem import TspProblem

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
        or _hinge_reason(problem, linked)
    )


def searched_reason(circuit: Circuit, give_up: Callable[[], bool]) -> str:
    """The best account of an instance in which a complete search has found no tour."""
    problem, arcs = circuit.problem, circuit.costs < np.inf
    sides = [(crowded_rows(arcs, give_up), "followed"), (crowded_rows(arcs.T, give_up), "preceded")]
    crowds = [(members(found[0]), members(found[1]), verb) for found, verb in sides if found]
    crowds = [crowd for crowd in crowds if problem.n not in crowd[0] and crowd[1] != [problem.n]]  # the depot
    if crowds:
        crowd, outlets, verb = min(crowds, key=lambda each: len(each[0]))
        spare = "" if problem.n not in outlets else ", even with one at an end of the path"
        outlets = [city for city in outlets if city < problem.n]
        return (
            f"Each of {named(problem, crowd)} can be {verb} only by one of {named(problem, outlets)}: too few{spare}."
        )
    route = "closed tour" if problem.closed else "path"
    ends = (("from", problem.start), ("to", problem.end))
    route += "".join(f" {word} {problem.describe(city)}" for word, city in ends if city is not None)
    reason = f"A complete search found no {route} that visits every city once by allowed arcs"
    if len(problem.fixed_edges):
        reason += f" and keeps the fixed edges at {named(problem, np.unique(problem.fixed_edges))}"
    tightest = np.argsort((arcs.sum(axis=0) + arcs.sum(axis=1))[: problem.n], kind="stable")[:3]
    return f"{reason}. The fewest arcs are allowed at {named(problem, tightest)}."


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
    lonely = np.flatnonzero(np.count_nonzero(linked, axis=1) < 2).tolist()
    if problem.closed and lonely and problem.n > 2:
        neighbour = problem.describe(int(linked[lonely[0]].argmax()))
        return f"The only neighbour of {problem.describe(lonely[0])} is {neighbour}, and a closed tour needs two."
    ends = sorted({*lonely, *(city for city in (problem.start, problem.end) if city is not None)})
    if not problem.closed and len(ends) > 2:
        return f"A path has two ends, but {named(problem, ends)} would each have to be one."
    return None


def _hinge_reason(problem: TspProblem, linked: Flags) -> str | None:
    for city, parts in hinges(linked).items():
        ends = [end for end in (problem.start, problem.end) if end is not None]
        on_one_side = len(ends) == 2 and any(all(part >> end & 1 for end in ends) for part in parts)
        if problem.closed or len(parts) > 2 or city in ends or on_one_side:
            smallest = named(problem, members(min(parts, key=int.bit_count)))
            split = f"the others fall into {len(parts)} parts, the smallest being {smallest}"
            return f"A tour would have to pass {problem.describe(city)} twice: without it {split}."
    return None
