"""openpyxl's loader, made to parse no cell and no string until it is asked for."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import SHARED_STRINGS

from solvers.formats.tables.sheet import Merge
from solvers.formats.upload import BLOCK

_UTF_8_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?(?:<\?xml(?![^>]*encoding=.(?!utf-8))[^>]*+>)?\s*+<sst[^>]*+>", re.I)
_UNUSUAL = (b"<!", b"<si/", b"<si ", b"</si ", b":si>")
_PLAIN_STRING = re.compile(rb'<si><t(?: xml:space="preserve")?>([^<&\r]*+)</t></si>')


class Strings(Sequence[str]):
    """The shared strings, each parsed when a cell needs it."""

    def __init__(self, xml: bytes, start: int) -> None:
        self._xml = xml
        bounds = [np.array([start])]
        for offset in range(0, len(xml), BLOCK):
            codes = np.frombuffer(xml[offset : offset + BLOCK + 4], np.uint8)
            found = np.flatnonzero((codes[:-4] == ord("<")) & (codes[4:] == ord(">")))
            for k, letter in enumerate(b"/si", 1):
                found = found[codes[found + k] == letter]
            bounds.append(offset + found + len("</si>"))
        self._bounds = np.concatenate(bounds).data

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, index: Any) -> Any:
        if index < 0:
            raise IndexError("a string's index is negative")
        start, end = self._bounds[index], self._bounds[index + 1]
        if plain := _PLAIN_STRING.fullmatch(self._xml, start, end):
            text = plain[1].decode()
        else:  # within its root, which declares the namespaces
            root: Any = fromstring(self._xml[: self._bounds[0]] + self._xml[start:end] + b"</sst>")
            text = Text.from_tree(root[0]).content  # type: ignore[union-attr]
        return text.replace("x005F_", "")


class Page(ReadOnlyWorksheet):
    def __init__(self, book: Any, title: str, part: str, strings: Sequence[str]) -> None:
        super().__init__(book, title, part, strings)
        self.part = part

    def _get_size(self) -> None:
        """The size that a sheet declares may be wrong either way, and openpyxl would read it all in search of one."""


class Loader(ExcelReader):
    """Cells hold their saved `values`, or else their formulas."""

    def __init__(self, data: bytes, values: bool) -> None:
        super().__init__(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        self.pages: list[Any] = []
        self.read()

    def read_strings(self) -> None:
        part = self.package.find(SHARED_STRINGS)
        xml = self.archive.read(part.PartName[1:]) if part else b""
        opening = _UTF_8_OPENING.match(xml)
        if opening and not any(each in xml for each in _UNUSUAL):
            self.shared_strings = Strings(xml, opening.end())  # type: ignore[assignment]
        else:
            super().read_strings()

    def read_worksheets(self) -> None:
        for sheet, relation in self.parser.find_sheets():
            if relation.target in self.valid_files and "chartsheet" not in relation.Type:
                page = Page(self.wb, sheet.name, relation.target, self.shared_strings)
                page.sheet_state = sheet.state or "visible"
                self.pages.append(page)


def merges(references: Iterable[str]) -> list[Merge]:
    """From ranges such as B2:C2."""
    corners: Any = map(range_boundaries, references)
    return [Merge(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners]
