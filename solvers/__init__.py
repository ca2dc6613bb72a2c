"""Tourflow's solvers, as a library.

>>> from solvers import TspProblem, solve
>>> solve(TspProblem.create(coordinates=[[0, 0], [0, 3], [4, 3], [4, 0]])).objective
14

Importing this package loads no engine: numba is imported when a method first runs.
"""

from solvers.core.errors import CheckFailed, InvalidInput
from solvers.core.options import Options
from solvers.core.result import Result, Status, StopReason
from solvers.driver.registry import METHODS
from solvers.driver.solve import solve
from solvers.integer.model.problem import IntegerProblem
from solvers.transportation.model.problem import TransportationProblem
from solvers.tsp.model.problem import TspProblem

__all__ = [
    "METHODS",
    "CheckFailed",
    "IntegerProblem",
    "InvalidInput",
    "Options",
    "Result",
    "Status",
    "StopReason",
    "TransportationProblem",
    "TspProblem",
    "solve",
]
