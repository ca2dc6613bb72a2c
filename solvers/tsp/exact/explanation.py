"""Why a complete search found no tour, in the caller's names."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.heuristic.infeasibility import Flags, as_bit_sets, members, named


def searched_reason(circuit: Circuit, give_up: Callable[[], bool]) -> str:
    """The best account of an instance in which a complete search has found no tour."""
    problem, arcs = circuit.problem, circuit.costs < np.inf
    sides = [(_hall_violator(arcs, give_up), "followed"), (_hall_violator(arcs.T, give_up), "preceded")]
    violators = [(members(found[0]), members(found[1]), verb) for found, verb in sides if found]
    violators = [cities for cities in violators if problem.n not in cities[0] and cities[1] != [problem.n]]  # the dummy
    if violators:
        cities, outlets, verb = min(violators, key=lambda each: len(each[0]))
        spare = "" if problem.n not in outlets else ", even with one at an end of the path"
        outlets = [city for city in outlets if city < problem.n]
        return (
            f"Each of {named(problem, cities)} can be {verb} only by one of {named(problem, outlets)}: too few{spare}."
        )
    route = "closed tour" if problem.closed else "path"
    ends = (("from", problem.start), ("to", problem.end))
    route += "".join(f" {word} {problem.describe(city)}" for word, city in ends if city is not None)
    reason = f"A complete search found no {route} that visits every city once by allowed arcs"
    if len(problem.fixed_edges):
        reason += f" and keeps the fixed edges at {named(problem, np.unique(problem.fixed_edges))}"
    tightest = np.argsort((arcs.sum(axis=0) + arcs.sum(axis=1))[: problem.n], kind="stable")[:3]
    return f"{reason}. The fewest arcs are allowed at {named(problem, tightest)}."


def _hall_violator(arcs: Flags, give_up: Callable[[], bool]) -> tuple[int, int] | None:
    """Some rows whose arcs lead to fewer columns than there are of them, and those columns (Hall's condition)."""
    choices = as_bit_sets(arcs)
    row_of: dict[int, int] = {}
    column_of: dict[int, int] = {}
    free = (1 << len(arcs)) - 1
    for first in range(len(arcs)):
        if give_up():
            return None
        rows, seen, came_from = [first], 0, {}
        for row in rows:  # a breadth-first search for a way to make room
            if choices[row] & free:
                break
            fresh = choices[row] & ~seen
            seen |= fresh
            while fresh:
                column = fresh.bit_length() - 1
                fresh ^= 1 << column
                came_from[column] = row
                rows.append(row_of[column])
        else:
            return sum(1 << row for row in rows), seen
        column = (choices[row] & free).bit_length() - 1
        free ^= 1 << column
        while row != first:
            row_of[column], column_of[row], column = row, column, column_of[row]
            row = came_from[column]
        row_of[column], column_of[row] = row, column
    return None
