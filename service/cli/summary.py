"""A result in a few lines, for a person at a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import click

from solvers import KINDS, OPTIMAL_GAP, Itineraries, Itinerary, Listing, Problem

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
    return f"{_VERDICTS[result['status']][0]} ({_REASONS.get(reason, reason or 'so far')})"


def summary(problem: Problem[Any], result: dict[str, Any]) -> str:
    unit = f" {problem.unit}" if problem.unit else ""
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
        lines += ["", *_answer(KINDS[problem.kind].summarise(problem, result["solution"]))]
    for remark in filter(None, [result["explanation"], *(f"Warning: {each}" for each in result["warnings"])]):
        lines += ["", textwrap.fill(printable(remark), WIDTH)]
    return "\n".join(lines)


def _answer(answer: Listing | Itinerary | Itineraries) -> list[str]:
    if isinstance(answer, Listing):
        return _listing(answer)
    return _itinerary(answer) if isinstance(answer, Itinerary) else _itineraries(answer)


def _rest(count: int, shown: int, noun: str) -> list[str]:
    return [f"  ... and {count - shown:,} more {noun}; --output writes them all"] if count > shown else []


def _itinerary(itinerary: Itinerary) -> list[str]:
    stops = itinerary.stops
    route = [*stops, stops[0]] if itinerary.closed and len(stops) <= MAX_STOPS else stops[:MAX_STOPS]
    lines = [" "]
    for k, stop in enumerate(route):
        step = (" > " if k else " ") + short_name(str(stop))
        if len(lines[-1] + step) > WIDTH:
            lines.append(" ")
        lines[-1] += step
    return lines + _rest(len(stops), MAX_STOPS, "stops")


def _itineraries(answer: Itineraries) -> list[str]:
    lines = []
    if answer.left_out:
        lines.append(click.style(f"Not served: {len(answer.left_out):,}", fg="yellow", bold=True))
        for reason in answer.left_out[:MAX_ROWS]:
            lines.append(textwrap.fill(printable(reason), WIDTH, initial_indent="  ", subsequent_indent="    "))
        lines += _rest(len(answer.left_out), MAX_ROWS, "reasons")
    for heading, itinerary in answer.routes[:MAX_ROWS]:
        lines += [click.style(short_name(heading, WIDTH), bold=True), *_itinerary(itinerary)]
    return lines + _rest(len(answer.routes), MAX_ROWS, "routes")


def table(columns: Mapping[str, Sequence[Any]]) -> list[str]:
    """Text to the left of its column, and numbers to the right."""
    justified = []
    for heading, cells in columns.items():
        texts = [heading, *(printable(cell) if isinstance(cell, str) else number(cell) for cell in cells)]
        justify, width = str.ljust if any(isinstance(cell, str) for cell in cells) else str.rjust, max(map(len, texts))
        justified.append([justify(text, width) for text in texts])
    head, *rows = ("  ".join(row).rstrip() for row in zip(*justified, strict=True))
    return [click.style(head, dim=True), *rows]


def _listing(listing: Listing) -> list[str]:
    first = {
        heading: [short_name(cell) if isinstance(cell, str) else cell for cell in cells[:MAX_ROWS]]
        for heading, cells in listing.columns.items()
    }
    totals = [f"  {name}: {number(amount)}" for name, amount in listing.totals.items() if amount]
    notes = [textwrap.fill(printable(note), WIDTH, subsequent_indent="  ") for note in listing.notes]
    rest = _rest(max(map(len, listing.columns.values())), MAX_ROWS, listing.noun)
    return [*(f"  {line}" for line in table(first)), *rest, *totals, *([""] if notes else []), *notes]
