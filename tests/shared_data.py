"""Public instances live beside the project, in ../shared. Tests that need them skip without it."""

import csv
import json
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="../shared is absent")


def cases(folder, name, prefix=""):
    """Those cases of a file whose names begin with `prefix`; none if it is absent."""
    path = SHARED / folder / f"{name}.json"
    return [case for case in json.loads(path.read_bytes()) if case["name"].startswith(prefix)] if path.is_file() else []


def optima(folder):
    """The rows of a folder's optima.csv; none if it is absent."""
    path = DATA / folder / "optima.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.is_file() else []
