"""Why an instance is infeasible, in the caller's own names."""

from __future__ import annotations

from solvers.core.values import Indices, plain
from solvers.transportation.model.problem import TransportationProblem

MAX_NAMES = 20


def explain_shortage(problem: TransportationProblem, deficit_sinks: Indices, need: float, reaching: float) -> str:
    """`deficit_sinks` are sinks that together `need` more than the most that is `reaching` them."""
    names = [problem.describe_sink(j) for j in deficit_sinks[:MAX_NAMES].tolist()]
    if len(deficit_sinks) > MAX_NAMES:
        names.append(f"{len(deficit_sinks) - MAX_NAMES} more sinks")
    if len(names) == 1:
        text = f"{names[0]} needs {_figure(need)}, but at most {_figure(reaching)} can reach it."
    else:
        listing = f"{', '.join(names[:-1])} and {names[-1]}"
        text = f"{listing} need {_figure(need)} in all, but at most {_figure(reaching)} can reach them."
    supply, demand = _figure(problem.supply.sum()), _figure(problem.demand.sum())
    if float(supply) < float(demand):
        text += f" Total supply is {supply} and total demand is {demand}."
    return f"Not all demand can be met: {text} Set allow_shortage to ship as much as possible."


def _figure(amount: float) -> str:
    return str(plain(amount)) if amount == int(amount) else f"{amount:.13g}"
