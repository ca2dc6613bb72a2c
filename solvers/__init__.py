"""Tourflow's solvers, as a library.

>>> from solvers import TspProblem, solve
>>> solve(TspProblem.create(coordinates=[[0, 0], [0, 3], [4, 3], [4, 0]])).objective
14

Importing this package loads no engine: numba is imported when a method first runs.
"""

from solvers.errors import CheckFailed, InvalidInput
from solvers.integer.problem import IntegerProblem
from solvers.options import Options
from solvers.registry import METHODS
from solvers.result import Result, Status, StopReason
from solvers.solving import solve
from solvers.transportation.problem import TransportationProblem
from solvers.tsp.problem import TspProblem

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
