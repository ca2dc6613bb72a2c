"""Solutions that users bring as files."""

from __future__ import annotations

from typing import Any

from solvers.formats.hints import Reading, faults_in
from solvers.formats.tsplib import read_tour
from solvers.formats.upload import Upload, decoded, unzipped
from solvers.limits import Limits
from solvers.problem import Problem


def read_solution_file(upload: Upload, problem: Problem[Any], limits: Limits) -> dict[str, Any]:
    with faults_in(upload.name):
        text = decoded(unzipped(upload.data, limits), [])
        return {"tour": read_tour(text, problem.sizes().get("cities", 0), Reading({}, limits))}
