import numpy as np
import pytest

from solvers.core.errors import InvalidInput
from solvers.tsp.model.problem import TspProblem

SQUARE = [[0, 0], [3, 0], [3, 4], [0, 4]]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({}, ""),
        ({"coordinates": SQUARE, "matrix": [[0]]}, ""),
        ({"coordinates": []}, "/coordinates"),
        ({"coordinates": [[1], [2]]}, "/coordinates/0"),
        ({"coordinates": SQUARE, "metric": "euc_3d"}, "/metric"),
        ({"matrix": [[0]], "metric": "att"}, "/metric"),
        ({"matrix": [[0, 1, 2], [1, 0, 2]]}, "/matrix"),
        ({"lat_lon": [[0, 0], [135, 34]]}, "/lat_lon/1/0"),
        ({"coordinates": SQUARE, "start": 4}, "/start"),
        ({"coordinates": SQUARE, "start": 0, "end": 1, "closed": True}, "/end"),
        ({"coordinates": SQUARE, "start": 0, "end": 0, "closed": False}, "/end"),
        ({"coordinates": SQUARE, "fixed_edges": [[0, 1], [2, 2]]}, "/fixed_edges/1"),
    ],
)
def test_bad_input_is_refused_at_its_place(fields, pointer):
    with pytest.raises(InvalidInput) as caught:
        TspProblem.create(**fields)
    assert caught.value.faults[0].pointer == pointer


def test_a_problem_survives_its_own_json():
    fields = {"coordinates": SQUARE, "names": list("abcd"), "start": "b", "end": "d", "fixed_edges": [["c", "a"]]}
    again = TspProblem.create(**TspProblem.create(**fields).to_json())
    assert (again.start, again.end, again.closed, again.fixed_edges.tolist()) == (1, 3, False, [[0, 2]])


def test_a_closed_tour_may_be_given_from_any_city_and_with_its_return():
    problem = TspProblem.create(coordinates=SQUARE, start=2)
    assert problem.read_solution({"tour": [0, 1, 2, 3, 0]}, "").tolist() == [2, 3, 0, 1]


@pytest.mark.parametrize(("closed", "legs"), [(True, [3, 4, 3, 4]), (False, [3, 4, 3])])
def test_the_return_is_a_leg_only_of_a_closed_tour(closed, legs):
    problem = TspProblem.create(coordinates=SQUARE, closed=closed)
    assert problem.write_solution(np.arange(4))["legs"] == legs
    assert problem.check(np.arange(4)).objective == sum(legs)


@pytest.mark.parametrize(
    ("fields", "tour", "words"),
    [
        ({"coordinates": SQUARE}, [0, 1, 1, 3], "visits city 1 2 times"),
        ({"coordinates": SQUARE}, [0, 1, 2, 4], "cities 0 to 3"),
        ({"coordinates": SQUARE, "start": 1}, [0, 1, 2, 3], "does not start"),
        ({"coordinates": SQUARE, "end": 1}, [0, 1, 2, 3], "does not end"),
        ({"coordinates": SQUARE, "fixed_edges": [[0, 3]], "closed": False}, [0, 1, 2, 3], "fixed edge"),
        ({"matrix": [[0, 1, 1], [1, 0, 1], [None, 1, 0]]}, [0, 1, 2], "from city 2 to city 0 is forbidden"),
    ],
)
def test_the_check_names_each_kind_of_violation(fields, tour, words):
    verdict = TspProblem.create(**fields).check(np.array(tour))
    assert not verdict.feasible
    assert words in verdict.violations[0]
