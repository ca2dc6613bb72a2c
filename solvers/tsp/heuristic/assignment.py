"""The assignment relaxation of an asymmetric instance, by shortest augmenting paths (Jonker and Volgenant).

Its prices are a bound at every moment, and the weights from which the Held-Karp ascent starts. See
Jonker and Volgenant, "A Shortest Augmenting Path Algorithm for Dense and Sparse Linear Assignment Problems".
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.kernels.jit import inline, kernel
from solvers.kernels.points import INFINITE, MAX_COST
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.symmetric_tsp import PENALTY, SymmetricTsp, entry_cost, exact_sum

CELLS_PER_SLICE = 1_000_000
MAX_ANCHORS = 256  # cities against which the others are levelled
LEVELLING_ROUNDS = 3
MAX_ASYMMETRY = 0.4  # how much opposite arcs may differ, against how much arcs differ at all


@struct
class Assignment:
    tsp: SymmetricTsp
    size: int  # the cities, and the dummy if there is one
    start: int  # the only city that the dummy may lead to, or -1
    end: int
    leaving: Int64s  # prices; no arc costs less than its two together
    arriving: Int64s
    successor: Int32s
    predecessor: Int32s
    rows_done: int = 0  # counts each row twice: once to price its arcs, once to give it a successor
    stuck: int = 0  # 1 if some cities have too few allowed successors between them
    distance: Int64s
    reached_from: Int32s
    columns: Int32s  # the first `scanned` have their final distance
    scanned: int = 0


def assign(tsp: SymmetricTsp, start: int, end: int, stop: Callable[[], bool]) -> Assignment | None:
    """Solve it, or go on until `stop`. None if that comes before there are prices."""
    size = tsp.nodes // 2
    assignment = Assignment(
        tsp=tsp,
        size=size,
        start=start,
        end=end,
        leaving=np.zeros(size, np.int64),
        arriving=np.full(size, MAX_COST),
        successor=np.full(size, -1, np.int32),
        predecessor=np.full(size, -1, np.int32),
        distance=np.zeros(size, np.int64),
        reached_from=np.zeros(size, np.int32),
        columns=np.arange(size, dtype=np.int32),
    )
    while assignment.rows_done < 2 * size and not assignment.stuck:
        _advance(assignment)
        if stop():
            break
    return assignment if assignment.rows_done >= size else None


def assignment_bound(assignment: Assignment) -> int:
    return exact_sum(assignment.leaving) + exact_sum(assignment.arriving)


def node_weights(assignment: Assignment) -> Int64s:
    return np.clip(-np.column_stack([assignment.arriving, assignment.leaving]).ravel(), -4 * MAX_COST, 4 * MAX_COST)


def levelling_weights(tsp: SymmetricTsp) -> Int64s | None:
    """Weights under which an arc costs about as much as its reverse; None if the matrix is far from that.

    A road matrix is nearly symmetric, but for tolls or climbs that depend on the city alone. Its
    assignment is all round trips of two cities, whose prices are a poor start for the ascent.
    """
    anchors = np.arange(0, tsp.cities, 1 + tsp.cities // MAX_ANCHORS)
    limit = min(tsp.avoided, MAX_COST)
    out, back = (
        np.minimum(each - tsp.lowest, limit / tsp.scale) * tsp.scale
        for each in (tsp.matrix[:, anchors], tsp.matrix[anchors].T)
    )
    both = (np.maximum(out, back) < limit) & (np.arange(tsp.cities)[:, None] != anchors)
    counts = both.sum(axis=1)
    if not counts.all():
        return None
    # Medians throughout, since a few arcs may be far dearer one way than the other.
    climbs, height = np.where(both, (out - back) / 2, np.inf), np.zeros(tsp.cities)
    for _ in range(LEVELLING_ROUNDS):
        height = np.sort(climbs + height[anchors], axis=1)[np.arange(tsp.cities), counts // 2]
        height -= np.median(height)
    sample = both[anchors]
    uneven = (climbs[anchors] - (height[anchors, None] - height[anchors]))[sample]
    means = (out[anchors] + back[anchors])[sample] / 2
    if np.median(np.abs(uneven)) > MAX_ASYMMETRY * np.median(np.abs(means - np.median(means))):
        return None
    weights = np.zeros(tsp.nodes, np.int64)
    weights[: 2 * tsp.cities] = np.column_stack([height, -height]).ravel()
    return weights


def hall_violator(assignment: Assignment) -> Int64s:
    """Once it is stuck: cities whose allowed arcs lead to one city fewer than they are."""
    taken = assignment.predecessor[assignment.columns[: assignment.scanned]]
    return np.sort(np.append(taken, assignment.rows_done - assignment.size))


@inline
def _arc(assignment: Assignment, row: int, column: int) -> int:
    dummy = assignment.tsp.cities
    if row == column:
        return PENALTY
    if row == dummy:
        return 0 if assignment.start < 0 or assignment.start == column else PENALTY
    if column == dummy:
        return 0 if assignment.end < 0 or assignment.end == row else PENALTY
    return entry_cost(assignment.tsp, row, column)


@kernel
def _advance(assignment: Assignment) -> None:
    size, distance, columns = assignment.size, assignment.distance, assignment.columns
    leaving, arriving, predecessor = assignment.leaving, assignment.arriving, assignment.predecessor
    cells = 0
    while assignment.rows_done < size and cells < CELLS_PER_SLICE:
        for column in range(size):
            arriving[column] = min(arriving[column], _arc(assignment, assignment.rows_done, column))
        assignment.rows_done, cells = assignment.rows_done + 1, cells + size
    while assignment.rows_done < 2 * size and cells < CELLS_PER_SLICE:
        free = row = assignment.rows_done - size
        for column in range(size):
            distance[column], columns[column] = INFINITE, column
        scanned, reach, column = 0, 0, 0
        while row >= 0:
            nearest, least = -1, 2 * INFINITE
            for at in range(scanned, size):
                column = columns[at]
                arc = _arc(assignment, row, column)
                through = reach + arc - leaving[row] - arriving[column]
                if arc != PENALTY and through < distance[column]:
                    distance[column], assignment.reached_from[column] = through, row
                key = 2 * distance[column] + (predecessor[column] >= 0)  # among equals, a free column ends the path
                if key < least:
                    nearest, least = at, key
            if nearest < 0:
                assignment.stuck, assignment.scanned = 1, scanned
                return
            column = columns[nearest]
            columns[nearest], columns[scanned] = columns[scanned], column
            scanned, reach, row, cells = scanned + 1, distance[column], predecessor[column], cells + size
        leaving[free] += reach
        for at in range(scanned - 1):
            arriving[columns[at]] -= reach - distance[columns[at]]
            leaving[predecessor[columns[at]]] += reach - distance[columns[at]]
        while column >= 0:
            row = predecessor[column] = assignment.reached_from[column]
            assignment.successor[row], column = column, assignment.successor[row]
        assignment.rows_done += 1
