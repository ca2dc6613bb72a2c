"""Reading the parts of a result that the tests compare."""

import numpy as np


def objectives(result):
    return np.array([run["objective"] for run in result.convergence.runs], dtype=float)


def series(result, name):
    return np.array([point[name] for point in result.convergence.trace if name in point])
