"""Why an instance is infeasible, in the caller's own names."""

from __future__ import annotations

from solvers.core.values import Indices
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.model.wording import figure, in_words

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
