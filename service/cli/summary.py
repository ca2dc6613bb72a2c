"""A result in a few lines, for a person at a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import islice
from typing import Any

import click

from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.problem import Problem
from solvers.core.result import OPTIMAL_GAP

MAX_STOPS = 60
MAX_ROWS = 20
MAX_NAME_LETTERS = 40
WIDTH = 100

_VERDICTS = {
    "optimal": ("Optimal", "green"),
    "feasible": ("Feasible", "cyan"),
    "infeasible": ("Infeasible", "red"),
    "unbounded": ("Unbounded", "red"),
    "no_solution": ("No solution found", "yellow"),
}
_REASONS = {
    "proven": "proven",
    "converged": "the search settled",
    "time_limit": "stopped at the time limit",
    "iteration_limit": "stopped at the iteration limit",
    "stall_limit": "stopped at the stall limit",
    "target_gap": "stopped at the target gap",
    "cancelled": "stopped on request",
}


def printable(text: str) -> str:
    """A user's text with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.0f}" if 1e8 <= abs(value) < 1e15 else f"{value:,.8g}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{100 * share:.3g} %" if OPTIMAL_GAP < share < 1 else f"{100 * share:,.0f} %"


def short_name(name: str, most: int = MAX_NAME_LETTERS) -> str:
    name = printable(name)
    return name if len(name) <= most else name[: most - 3] + "..."


def verdict(result: dict[str, Any]) -> str:
    reason = result["stop_reason"]
    return f"{_VERDICTS[result['status']][0]} ({_REASONS.get(reason, reason)})"


def summary(problem: Problem[Any], result: dict[str, Any]) -> str:
    unit = " km" if problem.kind == "tsp" and getattr(problem, "metric", None) == GREAT_CIRCLE else ""
    sizes = ", ".join(f"{name.replace('_', '-')} {count:,}" for name, count in problem.sizes().items())
    seconds = result["timing"].get("setup", 0) + result["timing"].get("solve", 0)
    facts = {
        "objective": result["objective"] is not None and number(result["objective"]) + unit,
        "bound": result["bound"] is not None and number(result["bound"]) + unit,
        "gap": result["gap"] is not None and percent(result["gap"]),
        "problem": f"{problem.kind}: {sizes}",
        "method": f"{result['method']}, seed {result['seed']}, {seconds:.3f} s",
    }
    lines = [click.style(verdict(result), fg=_VERDICTS[result["status"]][1], bold=True)]
    lines += [f"  {name:<10} {printable(value)}" for name, value in facts.items() if value]
    if result["solution"] is not None:
        lines += ["", *_ANSWERS[problem.kind](result["solution"])]
    for remark in filter(None, [result["explanation"], *(f"Warning: {each}" for each in result["warnings"])]):
        lines += ["", textwrap.fill(printable(remark), WIDTH)]
    return "\n".join(lines)


def _rest(count: int, shown: int, noun: str) -> list[str]:
    return [f"  ... and {count - shown:,} more {noun}; --output writes them all"] if count > shown else []


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Names to the left, and the last column's numbers to the right."""
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    lines = ["  ".join(["", *map(str.ljust, row[:-1], widths), row[-1].rjust(widths[-1])]) for row in (head, *rows)]
    return [click.style(lines[0], dim=True), *lines[1:]]


def _tour(solution: dict[str, Any]) -> list[str]:
    stops = solution.get("names") or solution["tour"]
    route = stops + stops[:1] if len(solution["legs"]) == len(stops) <= MAX_STOPS else stops[:MAX_STOPS]
    lines = [" "]
    for k, stop in enumerate(route):
        step = (" > " if k else " ") + short_name(str(stop))
        if len(lines[-1] + step) > WIDTH:
            lines.append(" ")
        lines[-1] += step
    return lines + _rest(len(stops), MAX_STOPS, "stops")


def _flows(solution: dict[str, Any]) -> list[str]:
    flows = solution["flows"]
    rows = [
        [*(short_name(str(flow.get(f"{end}_name", flow[end]))) for end in ("from", "to")), number(flow["amount"])]
        for flow in flows[:MAX_ROWS]
    ]
    left = {"unused supply": sum(solution["unused_supply"]), "unmet demand": sum(solution["unmet_demand"])}
    totals = [f"  {name}: {number(amount)}" for name, amount in left.items() if amount]
    return _table(["from", "to", "amount"], rows) + _rest(len(flows), MAX_ROWS, "flows") + totals


def _values(solution: dict[str, Any]) -> list[str]:
    used = {name: value for name, value in solution["values"].items() if value}
    rows = [[short_name(name), number(value)] for name, value in islice(used.items(), MAX_ROWS)]
    zeros = len(solution["values"]) - len(used)
    rest = _rest(len(used), MAX_ROWS, "non-zero values") + ([f"  variables at 0: {zeros:,}"] if zeros else [])
    return _table(["variable", "value"], rows) + rest


_ANSWERS = {"tsp": _tour, "transportation": _flows, "integer": _values}
