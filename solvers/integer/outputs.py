"""An integer program's values as a table, a summary, a figure and a MIPLIB solution file."""

from __future__ import annotations

from typing import Any

from solvers.core.downloads import PLAIN_TEXT, Download, text_bytes
from solvers.core.errors import shown
from solvers.core.kind import Solution
from solvers.core.presentation import Bars, Columns, Listing
from solvers.integer.model.problem import IntegerProblem


def table(problem: IntegerProblem, solution: Solution) -> Columns:
    return {"variable": list(solution["values"]), "value": list(solution["values"].values())}


def summary(problem: IntegerProblem, solution: Solution) -> Listing:
    used = {name: value for name, value in solution["values"].items() if value}
    return Listing("non-zero values", table(problem, {"values": used}), {"variables at 0": problem.n - len(used)})


def figure(problem: IntegerProblem, solution: Solution) -> Bars:
    return Bars("non-zero values", [((name,), value) for name, value in solution["values"].items() if value])


def _sol(problem: IntegerProblem, result: dict[str, Any]) -> bytes:
    values = result["solution"]["values"]
    return text_bytes([f"=obj= {result['objective']}", *(f"{name} {value}" for name, value in values.items())])


def _sol_refusal(problem: IntegerProblem) -> str | None:
    odd = next((name for name in problem.names if not name.isprintable()), None)
    return odd and f"The name {shown(odd)} does not fit on a line of a sol file; use csv."


DOWNLOADS = (Download("sol", "SOL", PLAIN_TEXT, _sol, _sol_refusal),)
