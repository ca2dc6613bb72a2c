"""The exact engines, set up to find answers to small subproblems rather than to prove large ones."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_PARAMSETTING

from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.exact.cp_sat_engine import CpSat
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.exact.scip_engine import Scip
from solvers.integer.reporter import EngineResult
from solvers.integer.standard_form import StandardForm

# Given the form, a feasible point if one is known, the run, the seconds and a seed.
Subsolver = Callable[[StandardForm, Floats | None, Run[Floats], float, int], EngineResult]

BRIEF_HIGHS = {
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
}
QUICK_BRANCHING = {"mip_pscost_minreliable": 0, "mip_pool_soft_limit": 1}
_LIGHT: dict[str, Any] = {"symmetry_level": 0, "cp_model_probing_level": 0}
_SCIP = {
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "branching/pscost/priority": 100_000,  # and so no strong branching
    "conflict/enable": False,
    "separating/maxroundsroot": 3,
    "separating/maxrounds": 0,
}


def _highs(form: StandardForm, start: Floats | None, run: Run[Floats], seconds: float, seed: int) -> EngineResult:
    highs = Highs(form, run, random_seed=seed, **BRIEF_HIGHS, **QUICK_BRANCHING)
    highs.search_neighbourhoods(False)
    if start is not None:
        highs.start_from(start)
    return highs.solve(seconds)


def _scip(form: StandardForm, start: Floats | None, run: Run[Floats], seconds: float, seed: int) -> EngineResult:
    scip = Scip(form, run)
    scip.native.setPresolve(SCIP_PARAMSETTING.FAST)
    scip.native.setHeuristics(SCIP_PARAMSETTING.FAST)
    scip.native.setParams(_SCIP | {"randomization/randomseedshift": seed})
    if start is not None:
        scip.start_from(start)
    return scip.solve(seconds)


def _cp_sat(form: StandardForm, start: Floats | None, run: Run[Floats], seconds: float, seed: int) -> EngineResult:
    return CpSat(form, run).solve(start, seconds, random_seed=seed, **_LIGHT, max_presolve_iterations=1)


def _propagation(form: StandardForm, start: Floats | None, run: Run[Floats], seconds: float, seed: int) -> EngineResult:
    """CP-SAT without presolve and linear programs, which gain a schedule's subproblems nothing."""
    return CpSat(form, run).solve(
        start, seconds, random_seed=seed, **_LIGHT, cp_model_presolve=False, linearization_level=0
    )


SUBSOLVERS: dict[str, Subsolver] = {"HiGHS": _highs, "SCIP": _scip, "CP-SAT": _cp_sat}
SCHEDULE_SUBSOLVERS: dict[str, Subsolver] = {"CP-SAT": _propagation}
