"""Recognising a file by its content, and reading it as an instance."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from solvers.errors import InvalidInput, Unreadable
from solvers.formats.hints import FORMATS, Reading, faults_in
from solvers.formats.lp import read_lp
from solvers.formats.mps import read_mps
from solvers.formats.qubo import read_edge_list, read_qbsolv
from solvers.formats.tsplib import read_tsplib
from solvers.formats.upload import Upload, decoded, unzipped
from solvers.limits import Limits
from solvers.problem import Problem

TEXT_READERS: dict[str, Callable[[str, Reading], Problem[Any]]] = {
    "tsplib": read_tsplib, "mps": read_mps, "lp": read_lp, "qubo": read_qbsolv,
    "gset": read_edge_list, "orlib": read_edge_list,
}  # fmt: skip
_SIGNS = {
    "tsplib": r"^\s*(DIMENSION\s*:|\w+_SECTION)",
    "mps": r"^ROWS\s*$",
    "lp": r"^(min|max)(imi[sz]e|imum)?\b",
    "qubo": r"^p\s+qubo",
    "gset": r"\A\s*\d+( +\d+)? *\n",
}


def read_instance(
    uploads: Sequence[Upload], kind: str | None, hints: Mapping[str, Any], limits: Limits
) -> Problem[Any]:
    reading = Reading(hints, limits)
    with faults_in(uploads[0].name):
        text = decoded(unzipped(uploads[0].data, limits), reading.warnings, reading.hint("encoding"))
        if not text.strip():
            raise Unreadable("The file is empty.")
        found = reading.hint("format") or next(
            (k for k, v in _SIGNS.items() if re.search(v, text[:99999], re.I | re.M)), None
        )
        if found not in TEXT_READERS:
            raise Unreadable("The file is in no format that Tourflow reads.")
        if kind and kind not in FORMATS[found]:
            raise InvalidInput(f"This is a {found} file: post it to /v1/{FORMATS[found][0]}.")
        problem = TEXT_READERS[found](text, reading)
        reading.require_hints_used(found)
        problem.require_within(limits)
    return replace(problem, warnings=reading.warnings)


def read_file(path: str | PathLike[str], kind: str | None = None, **hints: Any) -> Problem[Any]:
    return read_instance([Upload(Path(path).read_bytes(), Path(path).name)], kind, hints, Limits())
