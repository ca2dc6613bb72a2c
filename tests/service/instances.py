"""Instances for service tests."""

import numpy as np

from service.jobs.instances import pack_instance, unpack_instance
from solvers import KINDS

EXAMPLE_INSTANCES = {name: kind.example for name, kind in KINDS.items()}
EXAMPLE_SOLUTIONS = {name: kind.example_solution for name, kind in KINDS.items()}
SQUARE = {"coordinates": [[0, 0], [4, 3], [0, 3], [4, 0]]}
SQUARE_LENGTH = 14
FOUR_BY_FIVE = {
    "supply": [5, 3, 4, 6],
    "demand": [2, 7, 3, 2, 4],
    "costs": [[5, 1, 7, 3, 3], [2, 3, 6, 9, 5], [6, 4, 8, 1, 4], [3, 2, 2, 2, 4]],
}
FOUR_BY_FIVE_COST = 38


def cities(count=3000, seed=0):
    """Too many cities to be proven optimal, so a job on them uses its whole time limit."""
    return {"coordinates": np.random.default_rng(seed).integers(0, 10**6, (count, 2)).tolist()}


def tour_length(body, tour):
    points = np.array(body["coordinates"], dtype=float)
    assert sorted(tour) == list(range(len(points)))
    return np.linalg.norm(points[tour] - points[np.roll(tour, 1)], axis=1).sum()


def stored_and_read(problem):
    packed = pack_instance(problem)
    return unpack_instance({name.encode(): value for name, value in packed.whole.items()}, packed.pieces.get)


def has_answer(job):
    return job["state"] == "running" and job["result"] is not None and job["result"]["solution"] is not None


def is_running(job):
    return job["state"] == "running"
