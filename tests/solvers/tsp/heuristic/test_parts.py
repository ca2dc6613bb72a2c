"""The engine's parts, each against plain numpy."""

import numpy as np
import pytest

from solvers.core.options import Options
from solvers.core.run import Run
from solvers.kernels.rng import random_state
from solvers.tsp.heuristic.ascent import new_ascent
from solvers.tsp.heuristic.candidates import alphas
from solvers.tsp.heuristic.crossover import breed, new_crossover
from solvers.tsp.heuristic.descent import descend, new_descent, wake
from solvers.tsp.heuristic.encoding import Encoding
from solvers.tsp.heuristic.forest import links_of, minimum_one_tree, order_of
from solvers.tsp.heuristic.graph import near_edges, union
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.nearest import new_finder
from solvers.tsp.heuristic.pace import Pace
from solvers.tsp.heuristic.population import new_population, place
from solvers.tsp.heuristic.relaxation import Relaxation
from solvers.tsp.heuristic.space import NEVER, SPAN, edge_costs, tour_cost
from solvers.tsp.heuristic.tour import load
from solvers.tsp.heuristic.worker import HASTY, Worker
from tests.solvers.tsp.instances import SOURCES, random_problem


def never():
    return False


def all_costs(space, weights):
    tails, heads = np.indices((space.nodes, space.nodes)).reshape(2, -1)
    costs = (edge_costs(space, tails, heads) + weights[tails] + weights[heads]).reshape(space.nodes, -1)
    np.fill_diagonal(costs, NEVER)
    return costs


def one_tree_cost(costs):
    """By Prim's algorithm."""
    inner, total = costs[:-1, :-1], int(np.sort(costs[-1])[:2].sum())
    outside, distance = np.arange(len(inner)) > 0, inner[0]
    while outside.any():
        node = np.where(outside, distance, NEVER).argmin()
        total, outside[node] = total + int(distance[node]), False
        distance = np.minimum(distance, inner[node])
    return total


def random_weights(space):
    return np.random.default_rng(0).integers(-SPAN // 50, SPAN // 50, space.nodes)


def prepared(source, route, n):
    problem = random_problem(source, route, n, 3, seed=1)
    run = Run(problem, Options())
    incumbent = Incumbent(Encoding(problem), run, Pace(run.budget, n, 100))
    relaxation = Relaxation(incumbent, np.zeros(incumbent.encoding.space.nodes, np.int64))
    relaxation.ascend(30, 1.0)
    return incumbent, relaxation.ranking(by_alpha=True)


@pytest.mark.parametrize("source", SOURCES)
def test_a_tour_costs_in_the_space_what_it_costs_in_the_problem(source):
    problem = random_problem(source.replace("sparse", "symmetric").split("-")[-1], "open", 200, 0, seed=2)
    encoding, tour = Encoding(problem), np.random.default_rng(0).permutation(200)
    objective, order = problem.check(tour).objective, encoding.to_order(tour)
    assert objective - 1e-9 * abs(objective) <= encoding.to_bound(tour_cost(encoding.space, order)) <= objective
    assert encoding.to_tour(np.roll(order, 6)).tolist() == tour.tolist()


@pytest.mark.parametrize("route", ["closed", "open-from"])
@pytest.mark.parametrize("source", SOURCES)
def test_the_one_tree_is_minimal_in_the_complete_graph(source, route):
    encoding = Encoding(random_problem(source, route, 150, 5, seed=3))
    weights = random_weights(encoding.space)
    tree = minimum_one_tree(new_finder(encoding.space), weights, encoding.rewarded, never)
    costs = all_costs(encoding.space, weights)
    assert sum(costs[tuple(tree.T)].tolist()) == one_tree_cost(costs)


@pytest.mark.parametrize("source", ["euclidean", "man_3d", "lat_lon", "symmetric"])
def test_the_graph_holds_each_nodes_nearest(source):
    space = Encoding(random_problem(source, "closed", 300, 0, seed=4)).space
    weights = random_weights(space)
    edges = set(map(tuple, near_edges(new_finder(space), weights, 5, never).tolist()))
    nearest = np.argsort(all_costs(space, weights))[:, :5]
    assert all((a, b) in edges for a, row in enumerate(nearest.tolist()) for b in row)


def test_alpha_is_what_an_edge_adds_to_the_one_tree():
    space = Encoding(random_problem("euclidean", "closed", 15, 0, seed=5)).space
    weights = random_weights(space)
    edges, costs = union(np.column_stack(np.triu_indices(15, 1))), all_costs(space, weights)
    for (a, b), alpha in zip(edges, alphas(new_ascent(space, edges, weights)), strict=True):
        forced = costs.copy()
        forced[a, b] = forced[b, a] = costs[a, b] - 4 * SPAN
        assert alpha == one_tree_cost(forced) + 4 * SPAN - one_tree_cost(costs)


@pytest.mark.parametrize("step_edges", [2, 3, 4, 5])
@pytest.mark.parametrize(("source", "route"), [("euclidean", "closed"), ("geo", "open"), ("asymmetric", "closed")])
def test_moves_and_kicks_keep_a_tour_and_its_cost(source, route, step_edges):
    incumbent, ranking = prepared(source, route, 300)
    space, start = incumbent.encoding.space, incumbent.encoding.to_order(np.random.default_rng(0).permutation(300))
    descent = new_descent(space, ranking.candidates, random_state(0))
    descent.step_edges, descent.most_steps = step_edges, 4
    load(descent.tour, start)
    wake(descent, start)
    assert descend(descent, 10**9, 50, 0, space.nodes) == 50
    order = order_of(descent.tour.links)
    assert sorted(order) == list(range(space.nodes))
    assert tour_cost(space, order) - tour_cost(space, start) == descent.tour.change < 0


@pytest.mark.parametrize("helpers", [0, 5])
@pytest.mark.parametrize(("source", "route"), [("euclidean", "closed"), ("att", "open-to"), ("asymmetric", "closed")])
def test_breeding_keeps_every_member_a_tour_and_shortens_them(source, route, helpers):
    incumbent, ranking = prepared(source, route, 400)
    space, worker = incumbent.encoding.space, Worker(incumbent, ranking, 0)
    population = new_population(space, ranking.candidates, 8)
    for member in range(8):
        order = worker.improve(worker.start_tour(), HASTY, never)
        place(population, member, order, tour_cost(space, order))
    before, crossover = population.costs.copy(), new_crossover(population, random_state(0))
    crossover.helpers = helpers
    assert breed(crossover, np.arange(8), 10**9, 200) == 200
    assert (population.costs <= before).all() and population.costs.min() < before.min()
    for member, order in enumerate(population.order.astype(np.int64)):
        assert (population.position[member, order] == np.arange(space.nodes)).all()
        assert tour_cost(space, order) == population.costs[member]
        for links in (population.links[member].reshape(-1, 2), population.usage[:, 2 * member : 2 * member + 2]):
            assert (np.sort(links) == np.sort(links_of(order))).all()


def test_a_packed_field_refuses_an_array_that_kernels_would_misread():
    space = Encoding(random_problem("euclidean", "closed", 6, 0, seed=0)).space
    for wrong in (np.zeros((6, 3), np.float32), np.zeros((3, 6)).T):
        with pytest.raises(TypeError, match="points"):
            space.points = wrong
