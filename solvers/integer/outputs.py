"""An integer program's values and rows as tables, a summary, a figure and a MIPLIB solution file."""

from __future__ import annotations

from typing import Any

from solvers.core.downloads import PLAIN_TEXT, XLSX, Download, csv_bytes, text_bytes, xlsx_bytes
from solvers.core.errors import shown
from solvers.core.kind import Solution
from solvers.core.presentation import Bars, Columns, Listing
from solvers.integer.model.problem import IntegerProblem, json_numbers


def table(problem: IntegerProblem, solution: Solution) -> Columns:
    return {"variable": list(solution["values"]), "value": list(solution["values"].values())}


def sheets(problem: IntegerProblem, solution: Solution) -> dict[str, Columns]:
    """The variables and the rows, with their prices if the solution has them."""
    variables = dict(table(problem, solution))
    derived = problem.write_solution(problem.read_solution(solution, ""))  # an earlier release stored only values
    rows: dict[str, Any] = {
        "constraint": problem.row_names,
        "lower": json_numbers(problem.row_lower),
        "upper": json_numbers(problem.row_upper),
        "activity": derived["activities"],
        "slack": derived["slacks"],
    }
    if "duals" in solution:
        variables["reduced_cost"] = [solution["reduced_costs"][name] for name in solution["values"]]
        rows["price"] = solution["duals"]
    return {"Solution": variables, "Constraints": rows}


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


def _xlsx(problem: IntegerProblem, result: dict[str, Any]) -> bytes:
    tables = sheets(problem, result["solution"])
    return xlsx_bytes(tables if problem.row_names else {"Solution": tables["Solution"]})


def _rows(problem: IntegerProblem, result: dict[str, Any]) -> bytes:
    return csv_bytes(sheets(problem, result["solution"])["Constraints"])


DOWNLOADS = (
    Download("xlsx", "Excel", XLSX, _xlsx),
    Download("sol", "SOL", PLAIN_TEXT, _sol, _sol_refusal),
    Download("rows.csv", "Rows as CSV", "text/csv; charset=utf-8", _rows),
)
