import itertools
import math

import numpy as np
import pytest

from solvers.core.result import Status
from solvers.tsp.heuristic.infeasibility import obvious_reason
from tests.solvers.tsp.exact.instances import brute_force, petersen_edges, prove, roads, uniform

ALL = list(itertools.combinations(range(6), 2))
TRIANGLES = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
BOW_TIE = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)]
TWO_HUBS = [(hub, spoke) for hub in (0, 1) for spoke in (2, 3, 4)]

EXPLAINED = [
    (roads(6, ALL, fixed_edges=[[0, 1], [0, 2], [0, 3]]), "join A (city 0) to B (city 1), C (city 2) and D (city 3)"),
    (roads(6, ALL, fixed_edges=TRIANGLES[:3]), "loop through A (city 0), B (city 1) and C (city 2)"),
    (roads(3, TRIANGLES[:3], fixed_edges=TRIANGLES[:3], closed=False), "an open path cannot hold"),
    (roads(6, ALL, fixed_edges=[[0, 1], [0, 2]], start=0, closed=False), "an end of a path has one neighbour"),
    (roads(6, ALL, fixed_edges=[[0, 1], [1, 2]], start=0, end=2), "join start to end"),
    (roads(6, ALL[1:], fixed_edges=[[0, 1]]), "between A (city 0) and B (city 1) is fixed, but forbidden"),
    (roads(6, ALL, one_way=True, fixed_edges=[[0, 2], [1, 2]]), "meet a forbidden arc in either direction"),
    (roads(6, ALL, one_way=True), "Every arc into A (city 0) is forbidden"),
    (roads(6, ALL, one_way=True, start=1, closed=False), "No usable arc leads into A (city 0)"),
    (roads(6, TRIANGLES), "connect A (city 0) with D (city 3), E (city 4) and F (city 5)"),
    (roads(6, [*TRIANGLES, (0, 3)], one_way=True), "from D (city 3), E (city 4) and F (city 5) to A (city 0)"),
    (roads(4, [*TRIANGLES[:3], (2, 3)]), "only neighbour of D (city 3) is C (city 2)"),
    (roads(4, [(0, 1), (0, 2), (0, 3)], closed=False), "B (city 1), C (city 2) and D (city 3) would each"),
    (roads(5, BOW_TIE), "pass C (city 2) twice"),
    (roads(5, BOW_TIE, start=0, end=1), "pass C (city 2) twice"),
    (roads(5, TWO_HUBS), "C (city 2), D (city 3) and E (city 4) can be followed only by one of A (city 0) and B"),
    (roads(10, petersen_edges(5), start=3), "no closed tour from D (city 3)"),
]


@pytest.mark.parametrize(("problem", "words"), EXPLAINED, ids=[words for _, words in EXPLAINED])
def test_the_explanation_names_the_cause(problem, words):
    outcome, _ = prove(problem)
    assert outcome.proven is Status.INFEASIBLE
    assert words in outcome.explanation


def test_no_instance_with_a_tour_is_called_infeasible():
    rng, found = np.random.default_rng(0), 0
    for _ in range(1500):
        n = int(rng.integers(2, 8))
        edges = np.argwhere(rng.random((n, n)) < rng.uniform(0.2, 0.6)).tolist()
        ends = [{}, {"start": 0, "closed": False}, {"end": 1}, {"start": 0, "end": 1}, {"closed": False}]
        fields = ends[rng.integers(5)] | {"fixed_edges": [rng.permutation(n)[:2] for _ in range(rng.integers(3))]}
        problem = roads(n, edges, one_way=rng.random() < 0.5, **fields)
        feasible = brute_force(problem) < math.inf
        found += obvious_reason(problem) is not None
        assert prove(problem)[0].proven is (Status.OPTIMAL if feasible else Status.INFEASIBLE)
    assert found > 500


def test_a_long_list_of_cities_is_cut_short():
    loop = [[city, (city + 1) % 1000] for city in range(1000)]
    assert "city 5 and 994 more" in obvious_reason(uniform(100_000, fixed_edges=loop))
