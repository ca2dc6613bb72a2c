"""The features of an instance that several published methods lack. Each function gives a reason, or None."""

from __future__ import annotations

import numpy as np

from solvers.core.values import plain
from solvers.published.table import dense_costs, largest_amount
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem
from solvers.tsp.model.problem import TspProblem

NOT_A_NETWORK = "It ships straight from sources to sinks, and this is a network of nodes and lanes."


def too_many(found: float, limit: int, what: str) -> str | None:
    return f"It takes at most {limit:,} {what}, and this has {plain(found):,}." if found > limit else None


def not_a_plain_cycle(problem: TspProblem) -> str | None:
    if not problem.closed:
        return "It finds closed tours, and this is an open path (closed is false, or end is set)."
    if len(problem.fixed_edges):
        return "It cannot keep fixed_edges."
    return None


def not_plain_distances(problem: TspProblem) -> str | None:
    if problem.matrix is None:
        return None
    for wrong, need, fault in (
        (np.isinf(problem.matrix), "every arc", "is forbidden"),
        (problem.matrix != problem.matrix.T, "a symmetric matrix", "differs from its reverse: this one is asymmetric"),
        (problem.matrix < 0, "distances of 0 or more", "is negative"),
    ):
        if wrong.any():
            tail, head = map(problem.describe, np.argwhere(wrong)[0].tolist())
            return f"It needs {need}, and the arc from {tail} to {head} {fault}."
    return None


def not_a_plain_table(problem: TransportationProblem | NetworkProblem, max_cells: int, max_amount: int) -> str | None:
    if isinstance(problem, NetworkProblem):
        return NOT_A_NETWORK
    m, n = problem.shape
    return (
        too_many(m * n, max_cells, "cells (sources times sinks)")
        or _fractional_amount(problem)
        or too_many(largest_amount(problem), max_amount, "units in one supply or demand")
        or _shortage(problem)
        or _restricted_route(problem)
    )


def _fractional_amount(problem: TransportationProblem) -> str | None:
    for amounts, noun, describe in (
        (problem.supply, "supply", problem.describe_source),
        (problem.demand, "demand", problem.describe_sink),
    ):
        if len(places := np.flatnonzero(amounts != np.rint(amounts))):
            at = int(places[0])
            return f"It ships whole units, and the {noun} of {describe(at)} is fractional: {amounts[at]}."
    return None


def _shortage(problem: TransportationProblem) -> str | None:
    supply, demand = plain(problem.supply.sum()), plain(problem.demand.sum())
    if demand > supply and not problem.allow_shortage:
        return f"Demand ({demand:,}) exceeds supply ({supply:,}), and allow_shortage is not set."
    return None


def _restricted_route(problem: TransportationProblem) -> str | None:
    capacities = np.full(problem.shape, np.inf) if problem.capacities is None else problem.capacities
    if problem.route_capacity is not None:
        capacities[problem.route_source, problem.route_sink] = problem.route_capacity
    for wrong, lack, fault in (
        (np.isinf(dense_costs(problem)), "It needs every route", "is forbidden or not listed"),
        # A capacity that no plan could pass restricts nothing.
        (capacities < np.minimum.outer(problem.supply, problem.demand), "It cannot keep capacities", "has a capacity"),
    ):
        if wrong.any():
            i, j = np.argwhere(wrong)[0].tolist()
            return f"{lack}, and the route from {problem.describe_source(i)} to {problem.describe_sink(j)} {fault}."
    return None
