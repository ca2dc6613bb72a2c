"""Robust tabu search (Taillard) for the quadratic assignment problem, stated over a permutation matrix's cells.

An exchange flips four variables at once, which jumps and swaps reach only through infeasible
points. The search is Taillard's, "Robust Taboo Search for the Quadratic Assignment Problem".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.local.weighted.core_problem import Sparse, core_of, entry
from solvers.integer.reporter import PRUNING_TOLERANCE, Reporter
from solvers.integer.standard_form import StandardForm
from solvers.kernels.jit import inline, kernel
from solvers.kernels.rng import RandomState, random_below, random_state

SLICE_PAIRS = 100_000  # exchanges scored between two looks at the budget
ASPIRATION_AGE = 5  # times the number of cells: an exchange into cells unused for this many steps is forced
OBJECTIVE, BEST = range(2)  # places in `_Exchanges.level`


class _Exchanges(NamedTuple):
    site: Indices  # of each item
    best: Indices
    gradient: Floats
    free_at: Indices  # (k, k), the step from which an item may return to a site
    level: Floats


def assignment_cells(form: StandardForm) -> Indices | None:
    """The (k, k) table of variables, if the rows say exactly that each of its lines holds one 1."""
    k = form.m // 2
    shaped = form.quadratic and k >= 2 and (form.m, form.n) == (2 * k, k * k) and (np.diff(form.row_start) == k).all()
    ones = (form.row_value, form.row_lower, form.row_upper, np.minimum(form.upper, 1), form.lower + 1)
    if not shaped or not all((each == 1).all() for each in ones):
        return None
    lines = form.row_column.reshape(2 * k, k)
    crossing = np.isin(lines, lines[0]).sum(axis=1) == 1
    if crossing.sum() != k:
        return None
    item, site, cells = np.full(form.n, -1), np.full(form.n, -1), np.full((k, k), -1)
    item[lines[~crossing]] = site[lines[crossing]] = np.arange(k)[:, None]
    cells[item, site] = np.arange(form.n)
    return cells if min(item.min(), site.min(), cells.min()) >= 0 else None


def assignment_search(reporter: Reporter, cells: Indices, stream: int) -> Iterator[int]:
    """Does a slice of work at a time and yields its exchanges. It never ends."""
    form, run, k = reporter.form, reporter.run, len(cells)
    # Two cells of one line are never 1 together. Without their products, an exchange needs only two.
    item, site = np.divmod(np.argsort(cells.ravel()), k)
    first, second = form.pair_first, form.pair_second
    kept = (item[first] != item[second]) & (site[first] != site[second])
    cost = form.cost + np.bincount(first, form.pair_value * (first == second), form.n)
    form = replace(form, cost=cost, pair_first=first[kept], pair_second=second[kept], pair_value=form.pair_value[kept])
    products = core_of(form, np.ones(form.n, bool), form.lower).products

    def point(sites: Indices) -> Floats:
        return np.bincount(cells[np.arange(k), sites], minlength=form.n).astype(np.float64)

    known = reporter.best()
    sites = np.random.default_rng([run.seed, stream]).permutation(k) if known is None else known[cells].argmax(axis=1)
    level = np.full(2, form.value(point(sites)))
    state = _Exchanges(sites, sites.copy(), form.gradient(point(sites)), np.zeros((k, k), np.int64), level)
    rng, offered, done = random_state(run.seed, stream), np.inf, 0
    run.end_setup()
    while True:
        count = min(2 * SLICE_PAIRS // form.n + 1, run.budget.iterations_left)
        _exchange(cells, products, state, done, count, rng)
        done += count
        if level[BEST] < offered - PRUNING_TOLERANCE:
            offered = level[BEST]
            reporter.offer(point(state.best))
        yield count


@inline
def _shift(products: Sparse, gradient: Floats, j: int, shift: float) -> None:
    for e in range(products.start[j], products.start[j + 1]):
        gradient[products.at[e]] += shift * products.value[e]


@kernel
def _exchange(cells: Indices, products: Sparse, state: _Exchanges, done: int, count: int, rng: RandomState) -> None:
    site, best, gradient, free_at, level = state
    k = len(site)
    for step in range(done + 1, done + count + 1):
        top_rank, least, one, other = -1, 0.0, 0, 1
        for i in range(k):
            for j in range(i + 1, k):
                old_i, old_j, new_i, new_j = cells[i, site[i]], cells[j, site[j]], cells[i, site[j]], cells[j, site[i]]
                rise = gradient[new_i] + gradient[new_j] - gradient[old_i] - gradient[old_j]
                rise += entry(products, new_i, new_j) + entry(products, old_i, old_j)
                since = step - min(free_at[i, site[j]], free_at[j, site[i]])
                urgent = since > ASPIRATION_AGE * k * k or level[OBJECTIVE] + rise < level[BEST]
                rank = 2 if urgent else int(since >= 0)
                if rank > top_rank or (rank == top_rank and rise < least):
                    top_rank, least, one, other = rank, rise, i, j
        site[one], site[other] = site[other], site[one]
        for i, j in ((one, other), (other, one)):
            _shift(products, gradient, cells[i, site[j]], -1.0)
            _shift(products, gradient, cells[i, site[i]], 1.0)
            free_at[i, site[j]] = step + 2 + random_below(rng, k)
        level[OBJECTIVE] += least
        if level[OBJECTIVE] < level[BEST]:
            level[BEST] = level[OBJECTIVE]
            for i in range(k):
                best[i] = site[i]
