"""A released import path of `solvers.IntegerProblem`."""

from solvers.integer.model.problem import IntegerProblem

__all__ = ["IntegerProblem"]
