"""Shadow prices and reduced costs: of a linear program, or of a mixed model with its discrete choices fixed."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.exact.highs_engine import TIGHT_TOLERANCE, Highs
from solvers.integer.model import editing
from solvers.integer.model.check import DUAL_NOISE, checked_reduced_costs
from solvers.integer.model.problem import IntegerProblem, json_numbers
from solvers.integer.reformulation import standard_form


def is_linear_program(problem: IntegerProblem) -> bool:
    discrete = problem.whole.any() or problem.semi.any() or len(problem.sos_type)
    return not (discrete or len(problem.pair_value) or len(problem.product_row))


def prices(problem: IntegerProblem, x: Floats, run: Run[Floats], engine_duals: Floats | None) -> dict[str, Any]:
    """The fields `duals` and `reduced_costs`, checked, or else none and a warning.

    `engine_duals` are those of the problem's standard form, if the search left any.
    """
    if len(problem.pair_value) or len(problem.product_row):
        run.warnings.append("There are no duals, as the model is quadratic.")
        return {}
    program = editing.linear_program_at(problem, x)
    form = standard_form(program)

    def checked(scaled: Floats | None) -> dict[str, Any]:
        if scaled is None:
            return {}
        no_limit = np.isinf(np.where(scaled > 0, form.row_lower, form.row_upper))
        noise = no_limit & (np.abs(scaled) * form.typical_entries() <= DUAL_NOISE * np.abs(form.cost).max())
        duals = np.where(noise, 0, scaled) * form.row_scale * form.factor + 0.0
        if (reduced := checked_reduced_costs(program, x, duals)) is None:
            return {}
        return {
            "duals": json_numbers(duals),
            "reduced_costs": dict(zip(problem.names, json_numbers(reduced), strict=True)),
        }

    found = checked(engine_duals if is_linear_program(problem) else None)
    found = found or checked(Highs(form, run, dual_feasibility_tolerance=TIGHT_TOLERANCE).solve().duals)
    if not found:
        cause = "the job ended first" if run.budget.exhausted() else "those found did not pass the check"
        run.warnings.append(f"There are no duals, as {cause}.")
    return found
