"""Why an instance is infeasible, in the caller's own names."""

from __future__ import annotations

from solvers.core.values import Indices, plain
from solvers.transportation.model.problem import TransportationProblem

MAX_NAMES = 20


def explain_shortage(problem: TransportationProblem, deficit_sinks: Indices, need: float, reaching: float) -> str:
    """`deficit_sinks` are sinks that together `need` more than the most that is `reaching` them."""
    names = [problem.describe_sink(j) for j in deficit_sinks[:MAX_NAMES].tolist()]
    if len(names) == 1:
        text = f"{names[0]} needs {figure(need)}, but at most {figure(reaching)} can reach it."
    else:
        listing = in_words(names, len(deficit_sinks), " sinks")
        text = f"{listing} need {figure(need)} in all, but at most {figure(reaching)} can reach them."
    supply, demand = figure(problem.supply.sum()), figure(problem.demand.sum())
    if float(supply) < float(demand):
        text += f" Total supply is {supply} and total demand is {demand}."
    return f"Not all demand can be met: {text} Set allow_shortage to ship as much as possible."


def in_words(first: list[str], count: int, noun: str = "") -> str:
    """A list of `count` things, of which the first are named."""
    items = [*first, f"{count - len(first)} more{noun}"] if count > len(first) else first
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def figure(amount: float) -> str:
    return str(plain(amount)) if amount == int(amount) else f"{amount:.13g}"
