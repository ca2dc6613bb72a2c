"""A solution as a file for another program."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from solvers.core.presentation import Columns

PLAIN_TEXT = "text/plain; charset=utf-8"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
class Download:
    format: str  # also the file's suffix
    title: str
    media_type: str
    write: Callable[[Any, dict[str, Any]], bytes]  # given the problem, and a result as JSON that has a solution
    refusal: Callable[[Any], str | None] = lambda problem: None  # why this instance does not fit the format


def csv_bytes(columns: Columns) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(map(_as_text, columns))
    writer.writerows(zip(*(map(_as_text, column) for column in columns.values()), strict=True))
    return text.getvalue().encode(errors="replace")


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    if isinstance(cell, str) and (cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(_FORMULA_STARTS)):
        return "'" + cell
    return cell


def text_bytes(lines: Iterable[object]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
