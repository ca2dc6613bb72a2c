"""The DIMACS format for minimum-cost flow."""

from __future__ import annotations

import re

import numpy as np

from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import Evidence, Reading, TextFormat
from solvers.core.values import Floats, Indices
from solvers.reading.numbers import NumberRun, count, first_repeat
from solvers.reading.text import line_at
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.network.request import Columns

_FLAGS = re.IGNORECASE | re.MULTILINE
_PROBLEM = re.compile(r"^[^\S\n]*+p[^\S\n]++min\b(.*)", _FLAGS)
_OPENING = re.compile(r"\A\s*+(?:c\b.*+\s*+)*+p[^\S\n]++min\s++\d", _FLAGS)
_UNKNOWN = re.compile(r"^[^\S\n]*+(?!c|[pna]\s)\S.*", _FLAGS)


def _read(text: str, reading: Reading) -> NetworkProblem:
    problems = list(_PROBLEM.finditer(text))
    line = line_at(text, problems[-1].start()) if problems else 1
    if len(problems) != 1 or len(sizes := problems[0][1].split()) != 2:
        raise InvalidInput("Expected one line of the form p min NODES ARCS.", line=line)
    n, m = count(sizes[0], "nodes", line), count(sizes[1], "arcs", line)
    reading.limits.require("cities", n, line=line)
    reading.limits.require("cells", m, line=line)
    if unknown := _UNKNOWN.search(text):
        detail = f"Expected a line that begins with c, p, n or a; found {shown(unknown[0].strip())}."
        raise InvalidInput(detail, line=line_at(text, unknown.start()))
    nodes, arcs = _lines(text, "n", "NODE AMOUNT", n), _lines(text, "a", "FROM TO LOW CAPACITY COST", m)
    if len(arcs) != 5 * m:
        found = "more" if len(arcs) > 5 * m else f"{len(arcs) // 5:,}"
        raise InvalidInput(f"This line declares {m:,} arcs, but the file has {found}.", line=line)
    listed, balance = _nodes(nodes, 0, 2, n), np.zeros(n)
    if repeat := first_repeat(listed):
        raise nodes.fault(2 * repeat[1], f"Node {listed[repeat[1]] + 1} already has an amount.")
    balance[listed] = nodes.values[1::2]
    if balance.sum() > 1e-9 * np.abs(balance).sum():
        reading.warn(f"Supply exceeds demand by {balance.sum():.15g}. The surplus stays where it is.")
    lanes = {"from": _nodes(arcs, 0, 5, n), "to": _nodes(arcs, 1, 5, n), "cost": arcs.values[4::5]}
    return NetworkProblem.create(
        nodes=Columns(name=list(map(str, range(1, n + 1))), supply=balance.clip(0), demand=(-balance).clip(0)),
        lanes=Columns(lanes | _limits(arcs)),
        sense=reading.parameter("sense") or "min",
        allow_shortage=bool(reading.parameter("allow_shortage")),
    )


def _lines(text: str, letter: str, words: str, most: int) -> NumberRun:
    """The numbers on the lines of one kind. The other lines are emptied, so that faults keep their places."""
    others = re.sub(rf"^(?![^\S\n]*+{letter}\s).+", "", text, flags=_FLAGS)
    width = len(words.split())
    numbers = NumberRun(re.sub(rf"^([^\S\n]*+){letter}", r"\1 ", others, flags=_FLAGS), 1, width * most)
    numbers.require_rows_of(width, f"{letter} {words}")
    return numbers


def _nodes(numbers: NumberRun, first: int, step: int, n: int) -> Indices:
    return numbers.whole(np.arange(first, len(numbers), step), 1, n, "a node") - 1


def _limits(arcs: NumberRun) -> dict[str, Floats]:
    low, capacity = arcs.values[2::5], np.where(arcs.values[3::5] == -1, np.inf, arcs.values[3::5])
    if (wrong := (low < 0) | (capacity < low)).any():
        detail = "Expected a lower bound of 0 or more, and a capacity that is no less, or -1 for none."
        raise arcs.fault(5 * int(wrong.argmax()) + 2, detail)
    return {"minimum": low, "capacity": capacity}


DIMACS = TextFormat(
    "dimacs",
    "a DIMACS minimum-cost flow problem",
    _read,
    lambda text, reading: Evidence.CONCLUSIVE if _OPENING.match(text) else Evidence.NONE,
)
