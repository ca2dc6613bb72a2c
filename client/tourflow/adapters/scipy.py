"""`scipy.optimize.milp`, solved by Tourflow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult
from scipy.sparse import csr_array

from tourflow.adapters.programs import is_solved, limits, message, solve_program
from tourflow.client import Client

_TYPES = ("continuous", "integer", "semicontinuous", "semiinteger")
_OPTIONS = {"mip_rel_gap": "target_gap", "node_limit": "iteration_limit"}
_STATUSES = {"feasible": 1, "no_solution": 1, "infeasible": 2, "unbounded": 3}


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimise `c @ x`, with the arguments and the result of `scipy.optimize.milp`.

    Beside SciPy's own, `options` may hold a job's options and a `client`. The result also has the `job` and, for a
    linear program, `duals` in the order of the rows and `reduced_costs`.
    """
    c = np.atleast_1d(c).astype(float)
    if c.ndim != 1 or not c.size or not np.isfinite(c).all():
        raise ValueError("c is a vector of one or more finite numbers.")
    bounds = bounds if isinstance(bounds, Bounds) else Bounds(0, np.inf) if bounds is None else Bounds(*bounds)
    types = _for_each("integrality", 0 if integrality is None else integrality, c.size)
    if not set(types) <= set(range(len(_TYPES))):
        raise ValueError("integrality holds the numbers 0 to 3.")
    names = [f"x[{j}]" for j in range(c.size)]
    columns = zip(names, types, *(_for_each("bounds", end, c.size) for end in (bounds.lb, bounds.ub)), strict=True)
    model = {
        "variables": [{"name": name, "type": _TYPES[int(kind)], **limits(*ends)} for name, kind, *ends in columns],
        "objective": {"linear": dict(zip(names, c.tolist(), strict=True))},
        "constraints": [row for each in _linear_constraints(constraints) for row in _rows(each, names)],
    }
    given = {_OPTIONS.get(name, name): value for name, value in (options or {}).items() if name != "presolve"}
    client, verbose = given.pop("client", None) or Client(), given.pop("disp", False)
    job = solve_program(client, model, given, verbose)

    result = job.result
    vectors = {
        name: np.array([result.solution[name][x] for x in names], float) if name in result.solution else None
        for name in ("values", "reduced_costs")
    }
    return OptimizeResult(
        status=0 if is_solved(result) else _STATUSES[result.status],
        success=is_solved(result),
        message=message(result),
        x=vectors["values"],
        fun=None if result.objective is None else float(result.objective),
        mip_node_count=result.convergence["iterations"],
        mip_dual_bound=result.bound,
        mip_gap=result.gap,
        duals=np.array(result.solution["duals"], float) if "duals" in result.solution else None,
        reduced_costs=vectors["reduced_costs"],
        job=job,
    )


def _for_each(what: str, value: Any, count: int) -> list[float]:
    array = np.asarray(value, float)
    if array.shape not in ((), (1,), (count,)) or np.isnan(array).any():
        raise ValueError(f"{what}: give one number, or {count}.")
    return np.broadcast_to(array, count).tolist()


def _linear_constraints(given: Any) -> list[LinearConstraint]:
    """From one constraint, one tuple of a constraint's arguments, or a sequence of both."""
    if isinstance(given, LinearConstraint):
        return [given]
    if given and len(given) == 3:
        try:
            return [LinearConstraint(*given)]
        except (TypeError, ValueError):
            pass  # three constraints
    return [each if isinstance(each, LinearConstraint) else LinearConstraint(*each) for each in given or ()]


def _rows(constraint: LinearConstraint, names: list[str]) -> list[dict[str, Any]]:
    matrix = csr_array(constraint.A, dtype=float, copy=True)
    if matrix.shape[1] != len(names):
        raise ValueError(f"A constraint has {matrix.shape[1]} columns, and c has {len(names)} entries.")
    matrix.sum_duplicates()
    entries = list(zip(map(names.__getitem__, matrix.indices.tolist()), matrix.data.tolist(), strict=True))
    ends = (_for_each("A constraint's limits", end, matrix.shape[0]) for end in (constraint.lb, constraint.ub))
    return [
        {"terms": dict(entries[first:last]), **limits(lower, upper)}
        for first, last, lower, upper in zip(matrix.indptr[:-1], matrix.indptr[1:], *ends, strict=True)
    ]
