"""What a quick pass over some columns of a table gives."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from solvers.core.values import Indices
from solvers.formats.census.spans import Mask, Spans


class Skimmed(NamedTuple):
    """Some rows. A cell's text may differ from the reader's in quotes, wide spaces and the spelling of a number."""

    lines: Indices
    cells: list[Spans]  # for each column that was asked for

    def where(self, which: Mask) -> Skimmed:
        return Skimmed(self.lines[which], [column[which] for column in self.cells])


# A pass returns None at the table's end, or the line from which it cannot go on.
Skimming = Generator[Skimmed, None, int | None]
