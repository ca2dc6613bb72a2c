"""Public instances live beside the project, in ../shared. Tests that need them skip without it."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="../shared is absent")


def optima(folder):
    """The rows of a folder's optima.csv; none if it is absent."""
    path = DATA / folder / "optima.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.is_file() else []
