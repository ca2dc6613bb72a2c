"""Short side solves of a standard form, or of the part of it that remains when some variables are held."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.exact import lasting_threads
from solvers.integer.exact.highs_engine import MAX_INT, Highs
from solvers.integer.exact.scip_engine import Scip
from solvers.integer.reporter import EngineResult
from solvers.integer.standard_form import StandardForm


def solve_briefly(
    form: StandardForm, run: Run[Floats], seconds: float = math.inf, nodes: int = MAX_INT, **highs_options: Any
) -> EngineResult:
    """Solve a form with a linear objective, reporting nothing to the run."""
    if not form.has_side_rows:
        return Highs(form, run, mip_max_nodes=nodes, **highs_options).solve(seconds)

    def with_scip() -> EngineResult:
        scip = Scip(form, run)
        scip.native.setParam("limits/totalnodes", nodes)
        return scip.solve(seconds)

    return lasting_threads.call(with_scip)


def restricted(form: StandardForm, free: NDArray[np.bool_], x: Floats) -> StandardForm:
    """A linear form without side rows in its `free` variables, less the rows that their bounds already satisfy."""
    kept, place = np.flatnonzero(free[form.row_column]), np.cumsum(free) - 1
    row, column, value = form.row_of_entry[kept], form.row_column[kept], form.row_value[kept]
    held = form.activity(np.where(free, 0, x))
    lower, upper = form.row_lower - held, form.row_upper - held
    ends = value * form.lower[column], value * form.upper[column]
    least, most = (np.bincount(row, pick(*ends), form.m) for pick in (np.minimum, np.maximum))
    lengths = np.bincount(row, minlength=form.m)
    binding = (lengths > 0) & ((least < lower) | (most > upper))
    return replace(
        form,
        cost=form.cost[free],
        lower=form.lower[free],
        upper=form.upper[free],
        whole=form.whole[free],
        row_lower=lower[binding],
        row_upper=upper[binding],
        row_start=np.append(0, np.cumsum(lengths[binding])),
        row_column=place[column[binding[row]]],
        row_value=value[binding[row]],
    )
