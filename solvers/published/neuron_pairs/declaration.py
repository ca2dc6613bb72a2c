"""The parameters and limits of `neuron-pairs`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from solvers.core.method import Method
from solvers.core.options import Options, Parameter
from solvers.published.refusals import not_a_plain_table
from solvers.published.table import balanced_shape, largest_amount
from solvers.transportation.model.problem import TransportationProblem

MAX_CELLS = 160_000
MAX_AMOUNT = 1_000_000
MAX_VISITS = 5 * 10**9  # about half a minute
MAX_COEFFICIENT = 1e12


def driven_iterations(problem: TransportationProblem, given: Mapping[str, Any]) -> int:
    """T1. A counter moves by one unit an iteration, so it must grow with the amounts."""
    chosen = given["driven_iterations"]
    return max(10_000, 50 * largest_amount(problem)) if chosen is None else chosen


def _refusal(problem: TransportationProblem, options: Options) -> str | None:
    if reason := not_a_plain_table(problem, MAX_CELLS, MAX_AMOUNT):
        return reason
    given = options.parameters
    if given["mode"] == "paper":
        if options.time_limit is not None:
            return None
        iterations, remedy = given["max_iterations"], "Give a time_limit, or fewer max_iterations."
    else:
        iterations = driven_iterations(problem, given) + given["settling_iterations"]
        remedy = "Use larger units for the amounts, or fewer driven_iterations."
    visits = math.prod(balanced_shape(problem)) * min(iterations, options.iteration_limit or iterations)
    if visits > MAX_VISITS:
        return f"It makes at most {MAX_VISITS:,} visits (cells times iterations), and this needs {visits:,}. {remedy}"
    return None


def _coefficient(name: str, default: float, description: str) -> Parameter:
    return Parameter(name, "number", default, description, minimum=0, maximum=MAX_COEFFICIENT)


NEURON_PAIRS = Method(
    name="neuron-pairs",
    summary="Each shipment is a counter that one neuron pushes up and another down.",
    engines={"transportation": "solvers.published.neuron_pairs.engine"},
    iteration="One visit to every cell.",
    size_limit=f"{MAX_CELLS:,} cells, whole amounts up to {MAX_AMOUNT:,} and {MAX_VISITS:,} visits; "
    "every route open and without a capacity.",
    parameters=(
        Parameter(
            "mode",
            "string",
            "settled",
            "paper is the method as printed, which rarely stops beyond 5 by 5. settled is our damped form of it.",
            choices=("settled", "paper"),
        ),
        Parameter("order", "string", "fixed", "The order of the cells in an iteration.", choices=("fixed", "shuffled")),
        _coefficient("A", 10_000.0, "Weight of unmet supply and demand."),
        _coefficient("B", 7.0, "Weight of a cell's cost against all others."),
        _coefficient("C", 6.0, "Weight of a cell's cost against its row and column."),
        _coefficient("D", 1.0, "How strongly a neuron inhibits its partner."),
        _coefficient("u0", 10_000.0, "Potentials start uniform between -u0 and 0."),
        Parameter("max_iterations", "integer", 1_000_000, "Paper mode gives up after this many.", minimum=1),
        Parameter(
            "driven_iterations",
            "integer",
            None,
            "Settled mode: iterations with the cost terms on. Default: 50 times the largest amount, at least 10,000.",
            minimum=0,
        ),
        Parameter(
            "settling_iterations",
            "integer",
            20_000,
            "Settled mode: the most iterations with the cost terms off, before the plan is repaired.",
            minimum=0,
        ),
    ),
    honours=frozenset({"iteration_limit", "stall_limit"}),
    source='Hiroshi Kamikubo and Takakazu Kurokawa, "Solution of Transportation Problem Using a Binary Neural Network"',
    published=True,
    refusal=_refusal,
)
