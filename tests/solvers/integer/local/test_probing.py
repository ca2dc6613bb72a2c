"""Objective probing, on models that count the bins or colours in use."""

import itertools

import numpy as np
import pytest

from benchmarks.integer_families import set_cover
from solvers import apply_changes, solve
from solvers.integer.local.weighted.probing import held_at, one_step_better, suits_probing
from tests.solvers.integer.models import model, reporter_of

STEPS = 30_000


def counting(things, places, rows, sense="min"):
    """Each thing takes one place, and the places are used in order."""
    used = [f"used{b}" for b in range(places)]
    rows = rows + [({f"x{i}_{b}": 1 for b in range(places)}, 1, 1) for i in range(things)]
    rows += [({later: 1, earlier: -1}, None, 0) for earlier, later in itertools.pairwise(used)]
    variables = dict.fromkeys(used + [f"x{i}_{b}" for i in range(things) for b in range(places)], ("binary", 0, 1))
    rows = [(f"r{k}", *row) for k, row in enumerate(rows)]
    return model(variables, dict.fromkeys(used, 1 if sense == "min" else -1), rows, sense=sense)


def packing(seed, bins=16, sense="min"):
    """Full bins of 150, each cut into two or three items, with four bins to spare."""
    cuts = np.random.default_rng(seed).integers([20, 85], [60, 100], (bins, 2))
    cuts[::2, 0] = 0
    sizes = np.diff(cuts, prepend=0, append=150).ravel()
    sizes = sizes[sizes > 0].tolist()
    rows = [({f"x{i}_{b}": w for i, w in enumerate(sizes)} | {f"used{b}": -150}, None, 0) for b in range(bins + 4)]
    return counting(len(sizes), bins + 4, rows, sense)


def colouring(seed, nodes=60, colours=7):
    """A graph with a planted colouring, and a clique that needs all of its colours."""
    random, pairs = np.random.default_rng(seed), itertools.combinations(range(nodes), 2)
    edges = [(a, b) for a, b in pairs if (a - b) % colours and (b < colours or random.random() < 0.42)]
    rows = [({f"x{a}_{c}": 1, f"x{b}_{c}": 1, f"used{c}": -1}, None, 0) for a, b in edges for c in range(2 * colours)]
    return counting(nodes, 2 * colours, rows)


def search(problem, **options):
    return solve(problem, method="local-search", **options)


@pytest.mark.parametrize("seed", range(3))
def test_tight_packings_and_colourings_are_found(seed):
    sense, sign = [("min", 1), ("max", -1)][seed % 2]
    packed = search(packing(seed, sense=sense), iteration_limit=STEPS)
    assert (packed.status, packed.objective) == ("optimal", 16 * sign)
    assert search(colouring(seed), iteration_limit=STEPS).objective == 7


def test_a_step_frees_the_last_bin_and_empties_it():
    form = reporter_of(problem := packing(0)).form
    x = np.zeros(form.n)
    x[:18] = x[problem.names.index("x0_17")] = 1
    for seed in range(5):
        better = one_step_better(form, x, np.random.default_rng(seed))
        assert np.flatnonzero(better != x).tolist() == [17]
    free, start = held_at(form, better)
    assert start.sum() == 17 and free.sum() == 40 * 17
    assert one_step_better(form, np.zeros(form.n), np.random.default_rng(0)) is None


def test_a_model_with_many_costs_is_not_probed():
    assert not suits_probing(reporter_of(set_cover(0, 20, 100)).form)


@pytest.mark.parametrize("method", ["auto", "local-search"])
def test_a_start_that_a_bound_forbids_is_mended_without_a_further_bin(method):
    solution = search(problem := packing(1), iteration_limit=STEPS).solution
    for j in np.flatnonzero(problem.read_solution(solution, ""))[20::10]:
        changed, start = apply_changes(problem, solution, {"variables": [{"name": problem.names[j], "upper": 0}]})
        result = solve(changed, method=method, initial_solution=start, iteration_limit=1)
        assert result.objective == 16 and "was repaired" in result.warnings[0]
