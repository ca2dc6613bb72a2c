"""Instances and solutions from files, recognised by their content. docs/files.md describes each format.

The API process runs these readers, so they import no numba and run no solver.
"""

from solvers.formats.geojson import is_geojson
from solvers.formats.hints import HINTS
from solvers.formats.instances import read_file, read_instance
from solvers.formats.json_text import json_document
from solvers.formats.solutions import read_solution_file
from solvers.formats.upload import Upload, unzipped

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
