"""The file readers under their released names. New code imports them from `solvers`."""

from collections.abc import Mapping, Sequence
from typing import Any

from solvers.core.limits import Limits
from solvers.core.problem import Problem
from solvers.driver import files
from solvers.driver.files import read_file, read_solution_file
from solvers.driver.formats import file_parameters
from solvers.reading.upload import Upload, unzipped
from solvers.tsp.files.geojson import is_geojson

HINTS = file_parameters()

__all__ = [
    "HINTS",
    "Upload",
    "is_geojson",
    "json_document",
    "read_file",
    "read_instance",
    "read_solution_file",
    "unzipped",
]


def json_document(data: bytes, limits: Limits, vet_options: files.Vet | None = None, usual_names: bool = False) -> Any:
    return files.json_document(data, limits, vet_options)


def read_instance(
    uploads: Sequence[Upload], kind: str | None, hints: Mapping[str, Any], limits: Limits, document: Any = None
) -> Problem[Any]:
    return files.read_instance(uploads, kind, hints, limits)
