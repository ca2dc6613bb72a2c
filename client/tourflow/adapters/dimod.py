"""A sampler for dimod's binary and constrained quadratic models."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import dimod
import numpy as np

from tourflow.adapters.programs import limits, solve_program, unique_names
from tourflow.client import Client
from tourflow.records import Job, JobOptions

Names = Mapping[Hashable, str]

MAX_READS = 100  # the most answers that a job keeps
NO_BOUND = 2**53 - 1  # what dimod gives an integer without a bound; a real number gets more
_TYPES = {dimod.BINARY: "binary", dimod.INTEGER: "integer", dimod.REAL: "continuous"}


class TourflowSampler(dimod.Sampler):
    """Returns the best samples that Tourflow finds, not a draw from a distribution.

    Its parameters are a job's options, and `num_reads`: the most samples to return, all distinct.
    A sample set's `info` has the job's `id`, `status`, `bound` and `explanation`.
    """

    def __init__(self, client: Client | None = None) -> None:
        self.client = client or Client()

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("num_reads", *JobOptions.__annotations__) if name != "initial_solution"}

    @property
    def properties(self) -> dict[str, Any]:
        return {"url": self.client.url}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        names = dict(zip(bqm.variables, unique_names(bqm.variables), strict=True))
        binary = dimod.BinaryQuadraticModel(bqm, dtype=np.float64).change_vartype(dimod.BINARY)
        variables = [{"name": name, "type": "binary"} for name in names.values()]
        job = self._solve({"variables": variables, "objective": _objective(binary, names)}, parameters)
        bits = _samples(job, names).astype(np.int8)
        samples = 2 * bits - 1 if bqm.vartype is dimod.SPIN else bits
        return dimod.SampleSet.from_samples_bqm((samples, list(names)), bqm, info=_info(job))

    def sample_cqm(self, cqm: dimod.ConstrainedQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Every sample meets the hard constraints. If none was found, the set is empty and its `info` says why."""
        spins = [cqm.vartype(x) is dimod.SPIN for x in cqm.variables]
        names = dict(zip(cqm.variables, unique_names(cqm.variables), strict=True))
        job = self._solve(_program(cqm, names), parameters)
        samples = _samples(job, names)
        samples[:, spins] = 2 * samples[:, spins] - 1
        samples = dimod.SampleSet.from_samples_cqm((samples, list(names)), cqm)
        samples.info.update(_info(job))
        return samples

    def _solve(self, model: Mapping[str, Any], parameters: dict[str, Any]) -> Job:
        options = self.remove_unknown_kwargs(**parameters)
        reads = min(options.pop("num_reads", 1), MAX_READS)
        return solve_program(self.client, model, {"solutions": None if reads == 1 else reads, **options})


def _objective(model: Any, names: Names) -> dict[str, Any]:
    return {
        "linear": {names[x]: float(bias) for x, bias in model.iter_linear()},
        "quadratic": [[names[x], names[y], float(bias)] for x, y, bias in model.iter_quadratic()],
        "constant": float(model.offset),
    }


def _without_spins(expression: Any, names: Names) -> dict[str, Any]:
    model = dimod.QuadraticModel()
    model.update(expression)
    return _objective(model.spin_to_binary(), names)


def _program(cqm: dimod.ConstrainedQuadraticModel, names: Names) -> dict[str, Any]:
    variables = [
        {"name": name, "type": "binary"}
        if cqm.vartype(x) is dimod.SPIN
        else {"name": name, "type": _TYPES[cqm.vartype(x)], **limits(*_bounds(cqm, x))}
        for x, name in names.items()
    ]
    objective, rows = _without_spins(cqm.objective, names), []
    row_names = unique_names([*names.values(), *cqm.constraints])[len(names) :]
    for name, constraint in zip(row_names, cqm.constraints.values(), strict=True):
        body = _without_spins(constraint.lhs, names)
        limit, sense = constraint.rhs - body["constant"], constraint.sense.value
        shared = {"quadratic": body["quadratic"]} if body["quadratic"] else {}
        if not constraint.lhs.is_soft():
            ends = limits(None if sense == "<=" else limit, None if sense == ">=" else limit)
            rows.append({"name": name, "terms": body["linear"], **ends, **shared})
            continue
        # A variable of the row's name is at least its violation on either side, and is paid for.
        variables.append({"name": name, "type": "continuous"})
        if constraint.lhs.penalty() == "quadratic":
            objective["quadratic"].append([name, name, constraint.lhs.weight()])
        else:
            objective["linear"][name] = constraint.lhs.weight()
        if sense != ">=":
            rows.append({"terms": body["linear"] | {name: -1}, "upper": limit, **shared})
        if sense != "<=":
            rows.append({"terms": body["linear"] | {name: 1}, "lower": limit, **shared})
    return {"variables": variables, "objective": objective, "constraints": rows}


def _bounds(cqm: dimod.ConstrainedQuadraticModel, x: Hashable) -> list[float | None]:
    return [None if abs(end) >= NO_BOUND else end for end in (cqm.lower_bound(x), cqm.upper_bound(x))]


def _samples(job: Job, names: Names) -> Any:
    solutions = [each["solution"] for each in job.result.alternatives] or filter(None, [job.result.solution])
    rows = [[solution["values"][name] for name in names.values()] for solution in solutions]
    return np.array(rows, float).reshape(len(rows), len(names))


def _info(job: Job) -> dict[str, Any]:
    return {"id": job.id, **{name: getattr(job.result, name) for name in ("status", "bound", "explanation")}}
