"""Writing a result's solution in one of its problem type's formats."""

from __future__ import annotations

from codecs import BOM_UTF8
from typing import Any

from solvers.core.downloads import Download
from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.problem import Problem
from solvers.driver.registry import KINDS


def download_formats() -> dict[str, Download]:
    """Each format that some problem type has."""
    return {format: each for kind in KINDS.values() for format, each in kind.downloads.items()}


def find_download(problem: Problem[Any], format: str) -> Download:
    """The writer of `format`. Raises `InvalidInput` unless a solution of this instance can be written in it."""
    known = KINDS[problem.kind].downloads
    if format not in known:
        detail = f"For {problem.kind} the formats are {', '.join(known)}; found {shown(format)}."
        raise InvalidInput(detail + near_miss(format, known), parameter="format")
    if reason := known[format].refusal(problem):
        raise InvalidInput(reason, parameter="format")
    return known[format]


def render_solution(problem: Problem[Any], result: dict[str, Any], format: str, *, bom: bool = False) -> bytes:
    """The solution of `result`, a result as JSON, as a file. Raises `InvalidInput` if the format does not fit.

    With `bom`, CSV begins with a byte-order mark, without which Excel misreads names beyond ASCII.
    """
    download = find_download(problem, format)
    if result.get("solution") is None:
        raise InvalidInput("There is no solution to write.", parameter="format")
    return (BOM_UTF8 if bom and format == "csv" else b"") + download.write(problem, result)
