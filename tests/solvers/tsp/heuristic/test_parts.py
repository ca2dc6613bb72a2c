"""The engine's parts, each against plain numpy."""

import numpy as np
import pytest

from solvers.core.options import Options
from solvers.core.run import Run
from solvers.kernels.points import INFINITE, MAX_COST
from solvers.kernels.rng import random_state
from solvers.tsp.heuristic.ascent import new_ascent
from solvers.tsp.heuristic.candidates import alphas
from solvers.tsp.heuristic.chained_lk import activate, new_chained_lk, optimise
from solvers.tsp.heuristic.eax import new_crossover, run_crossovers
from solvers.tsp.heuristic.forest import links_of, minimum_one_tree, order_of
from solvers.tsp.heuristic.held_karp import HeldKarp
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.neighbours import new_finder
from solvers.tsp.heuristic.population import new_population, place
from solvers.tsp.heuristic.search_clock import SearchClock
from solvers.tsp.heuristic.searcher import SHALLOW, Searcher
from solvers.tsp.heuristic.sparse_graph import near_edges, union
from solvers.tsp.heuristic.symmetric_tsp import edge_costs, tour_cost
from solvers.tsp.heuristic.tour import load
from solvers.tsp.heuristic.transformation import Transformation
from tests.solvers.tsp.instances import SOURCES, random_problem


def never():
    return False


def all_costs(tsp, weights):
    tails, heads = np.indices((tsp.nodes, tsp.nodes)).reshape(2, -1)
    costs = (edge_costs(tsp, tails, heads) + weights[tails] + weights[heads]).reshape(tsp.nodes, -1)
    np.fill_diagonal(costs, INFINITE)
    return costs


def one_tree_cost(costs):
    """By Prim's algorithm."""
    inner, total = costs[:-1, :-1], int(np.sort(costs[-1])[:2].sum())
    outside, distance = np.arange(len(inner)) > 0, inner[0]
    while outside.any():
        node = np.where(outside, distance, INFINITE).argmin()
        total, outside[node] = total + int(distance[node]), False
        distance = np.minimum(distance, inner[node])
    return total


def random_weights(tsp):
    return np.random.default_rng(0).integers(-MAX_COST // 50, MAX_COST // 50, tsp.nodes)


def prepared(source, route, n):
    problem = random_problem(source, route, n, 3, seed=1)
    run = Run(problem, Options())
    incumbent = Incumbent(Transformation(problem), run, SearchClock(run.budget, n, 100))
    held_karp = HeldKarp(incumbent, np.zeros(incumbent.transformation.tsp.nodes, np.int64))
    held_karp.ascend(30, 1.0)
    return incumbent, held_karp.ranking(by_alpha=True)


@pytest.mark.parametrize("source", SOURCES)
def test_a_tour_costs_in_the_symmetric_instance_what_it_costs_in_the_problem(source):
    problem = random_problem(source.replace("sparse", "symmetric").split("-")[-1], "open", 200, 0, seed=2)
    transformation, tour = Transformation(problem), np.random.default_rng(0).permutation(200)
    objective, order = problem.check(tour).objective, transformation.to_order(tour)
    assert (
        objective - 1e-9 * abs(objective) <= transformation.to_bound(tour_cost(transformation.tsp, order)) <= objective
    )
    assert transformation.to_tour(np.roll(order, 6)).tolist() == tour.tolist()


@pytest.mark.parametrize("route", ["closed", "open-from"])
@pytest.mark.parametrize("source", SOURCES)
def test_the_one_tree_is_minimal_in_the_complete_graph(source, route):
    transformation = Transformation(random_problem(source, route, 150, 5, seed=3))
    weights = random_weights(transformation.tsp)
    tree = minimum_one_tree(new_finder(transformation.tsp), weights, transformation.rewarded, never)
    costs = all_costs(transformation.tsp, weights)
    assert sum(costs[tuple(tree.T)].tolist()) == one_tree_cost(costs)


@pytest.mark.parametrize("source", ["euclidean", "man_3d", "lat_lon", "symmetric"])
def test_the_graph_holds_each_nodes_nearest(source):
    tsp = Transformation(random_problem(source, "closed", 300, 0, seed=4)).tsp
    weights = random_weights(tsp)
    edges = set(map(tuple, near_edges(new_finder(tsp), weights, 5, never).tolist()))
    nearest = np.argsort(all_costs(tsp, weights))[:, :5]
    assert all((a, b) in edges for a, row in enumerate(nearest.tolist()) for b in row)


def test_alpha_is_what_an_edge_adds_to_the_one_tree():
    tsp = Transformation(random_problem("euclidean", "closed", 15, 0, seed=5)).tsp
    weights = random_weights(tsp)
    edges, costs = union(np.column_stack(np.triu_indices(15, 1))), all_costs(tsp, weights)
    for (a, b), alpha in zip(edges, alphas(new_ascent(tsp, edges, weights)), strict=True):
        forced = costs.copy()
        forced[a, b] = forced[b, a] = costs[a, b] - 4 * MAX_COST
        assert alpha == one_tree_cost(forced) + 4 * MAX_COST - one_tree_cost(costs)


@pytest.mark.parametrize("step_edges", [2, 3, 4, 5])
@pytest.mark.parametrize(("source", "route"), [("euclidean", "closed"), ("geo", "open"), ("asymmetric", "closed")])
def test_moves_and_kicks_keep_a_tour_and_its_cost(source, route, step_edges):
    incumbent, ranking = prepared(source, route, 300)
    tsp, start = (
        incumbent.transformation.tsp,
        incumbent.transformation.to_order(np.random.default_rng(0).permutation(300)),
    )
    lk = new_chained_lk(tsp, ranking.candidates, random_state(0))
    lk.step_edges, lk.max_steps = step_edges, 4
    load(lk.tour, start)
    activate(lk, start)
    assert optimise(lk, 10**9, 50, 0, tsp.nodes) == 50
    order = order_of(lk.tour.links)
    assert sorted(order) == list(range(tsp.nodes))
    assert tour_cost(tsp, order) - tour_cost(tsp, start) == lk.tour.change < 0


@pytest.mark.parametrize("extra_cycles", [0, 5])
@pytest.mark.parametrize(("source", "route"), [("euclidean", "closed"), ("att", "open-to"), ("asymmetric", "closed")])
def test_crossovers_keep_every_member_a_tour_and_shorten_them(source, route, extra_cycles):
    incumbent, ranking = prepared(source, route, 400)
    tsp, searcher = incumbent.transformation.tsp, Searcher(incumbent, ranking, 0)
    population = new_population(tsp, ranking.candidates, 8)
    for member in range(8):
        order = searcher.improve(searcher.start_tour(), SHALLOW, never)
        place(population, member, order, tour_cost(tsp, order))
    before, crossover = population.costs.copy(), new_crossover(population, random_state(0))
    crossover.extra_cycles = extra_cycles
    assert run_crossovers(crossover, np.arange(8), 10**9, 200) == 200
    assert (population.costs <= before).all() and population.costs.min() < before.min()
    for member, order in enumerate(population.order.astype(np.int64)):
        assert (population.position[member, order] == np.arange(tsp.nodes)).all()
        assert tour_cost(tsp, order) == population.costs[member]
        for links in (population.links[member].reshape(-1, 2), population.usage[:, 2 * member : 2 * member + 2]):
            assert (np.sort(links) == np.sort(links_of(order))).all()
