"""The independent check of a proof: that a plan is optimal, or that none exists.

It shares no code with the search. Only a worker imports it, as its scans are compiled.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.errors import CheckFailed
from solvers.transportation.check import route_terms
from solvers.transportation.plan import Plan
from solvers.transportation.problem import TransportationProblem


def verify(problem: TransportationProblem, plan: Plan | None, starved: Any) -> None:
    m, n = problem.shape
    source, sink = np.divmod(np.arange(m * n), n)
    cost, capacity = route_terms(problem, source, sink)
    if plan is None:
        inflow = np.where(np.isinf(cost), 0, capacity).reshape(m, n)[:, starved].sum(axis=1)
        if np.minimum(inflow, problem.supply).sum() >= problem.demand[starved].sum():
            raise CheckFailed("The sinks that were called starved can be served.")
        return
    if plan.source_prices is None or plan.sink_prices is None:
        raise CheckFailed("A plan was called optimal without prices.")
    amount = np.zeros(m * n)
    amount[plan.source * n + plan.sink] = plan.amount
    reduced = problem.sign * (cost - plan.source_prices[source] - plan.sink_prices[sink])
    slack = 1e-12 * max(np.abs(plan.source_prices).max(), np.abs(plan.sink_prices).max())
    if (np.isfinite(cost) & (((amount < capacity) & (reduced < -slack)) | ((amount > 0) & (reduced > slack)))).any():
        raise CheckFailed("The prices do not prove the plan optimal.")
