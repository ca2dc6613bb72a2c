"""Numbers as people and spreadsheets write them: decimal commas, thousands, currencies and degrees."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import Reading
from solvers.core.values import MAX_MAGNITUDE, Floats
from solvers.reading.numbers import plain_floats
from solvers.reading.tables.sheet import Exact, Sheet

# What stands in place of a cost that is forbidden, or of a capacity without limit.
UNKNOWN = frozenset({"", "na", "n/a", "n.a.", "nan", "null", "none"})  # these may also be gaps in the data
NO_VALUE = UNKNOWN | {"-", "--", "---", "–", "—", "−", "x", "×", "*", "m", "inf", "+inf", "infinity", "∞"}
MARK_NAMES = {".": "point", ",": "comma"}

_OTHER_MARK = {".": ",", ",": "."}
_GAPS = " '’\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"  # between thousands
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian keyboards type full-width forms
_CURRENCY = r"[$€£¥₹₩₽₺]|R\$|USD|EUR|GBP|CHF|kr\.?|zł|Kč"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−–])?\s*+(?P<before>{_CURRENCY})?\s*+(?P<late_sign>[-−–])?"
    rf"(?P<digits>[.,]?\d(?:[\d.,]|[{_GAPS}](?=\d{{3}}(?!\d))){{0,400}}+)(?P<power>[eE][-+]?\d{{1,4}})?"
    rf"(?P<last_sign>-)?\s*+(?P<after>{_CURRENCY})?(?(open)\))"
)
_PART = r"\d{1,3}+(?:[.,]\d{1,30}+)?+"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*+(?P<sign>[-+−–])?(?P<degrees>{_PART})\s*+"
    rf"(?:[°º]\s*+(?:(?P<minutes>{_PART})\s*+['′’]\s*+(?:(?P<seconds>{_PART})\s*+(?:[\"″”]|'')\s*+)?)?)?"
    r"(?P<after>[NSEW])?",
    re.IGNORECASE,
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 or 1,234
_SPELLINGS = {
    mark: re.compile(rf"(?:\d*+|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{2,3}})*[{other}{_GAPS}]\d{{3}})(?:[{mark}]\d*+)?")
    for mark, other in _OTHER_MARK.items()
}

Place = Callable[[int], tuple[int, int]]  # the line and the column of the k-th cell of a batch


def looks_numeric(cell: str) -> bool:
    cell = _unwrapped(cell)
    return bool(_NUMBER.fullmatch(cell) or ("°" in cell and _ANGLE.fullmatch(cell)))


def is_value(cell: str) -> bool:
    """Whether a cell may stand in a matrix."""
    return cell.lower() in NO_VALUE or looks_numeric(cell)


def _unwrapped(cell: str) -> str:
    """Without what tells a spreadsheet to keep a number as text, '12 or ="12", and with narrow digits."""
    cell = cell if cell.isascii() else cell.translate(_NARROW)
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


class Doubt(NamedTuple):
    cell: str
    line: int
    column: int


class CellNumbers:
    """Reads one sheet's numbers, and learns its decimal mark from the first cell that shows it.

    Until then 1,234 and 1.234 are taken as fractions; `settle` says whether that has to be done again.
    """

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self.sheet, self.reading = sheet, reading
        self.mark: str | None = {"point": ".", "comma": ","}.get(reading.parameter("decimal"))
        self._doubts: dict[str, Doubt] = {}
        self._currency: str | None = None

    def floats(self, cells: list[str], place: Place, optional: bool = False) -> Floats:
        """The value of each cell. If `optional`, a cell that holds no value gives NaN."""
        quick = self._quickly(cells)
        if quick is not None:
            return quick
        numbers = np.full(len(cells), np.nan)
        present = [k for k, cell in enumerate(cells) if not optional or cell.lower() not in NO_VALUE]
        quick = self._quickly([cells[k] for k in present]) if optional else None
        numbers[present] = [self._one(cells[k], *place(k)) for k in present] if quick is None else quick
        return numbers

    def degrees(self, cells: list[str], place: Place, hemispheres: str) -> Floats:
        """Angles, which have no thousands, and may have minutes, seconds and one of two `hemispheres`."""
        quick = plain_floats([cell.replace(",", ".") for cell in cells])
        if quick is not None:
            return quick
        return np.array([self._angle(cell, hemispheres, *place(k)) for k, cell in enumerate(cells)])

    def settle(self, marks_elsewhere: set[str]) -> bool:
        """Decide the cells that were in doubt. Returns whether the sheet must be read again."""
        doubts, self._doubts = self._doubts, {}
        if doubts and self.mark is None:
            self.mark = min(marks_elsewhere) if len(marks_elsewhere) == 1 else self._usual_mark(doubts)
        return any(mark != self.mark for mark in doubts)

    def _usual_mark(self, doubts: dict[str, Doubt]) -> str:
        """Semicolons separate cells where the comma is the decimal mark; elsewhere the point is usual."""
        usual = "," if self.sheet.separator == ";" else "."
        if _OTHER_MARK[usual] in doubts:
            cell, line, column = doubts[_OTHER_MARK[usual]]
            detail = f"In {shown(cell)} the {MARK_NAMES[_OTHER_MARK[usual]]} could mark decimals or thousands."
            raise self.sheet.fault(f"{detail} Set decimal to point or comma.", line, column, parameter="decimal")
        self.reading.warn(
            f"In {shown(doubts[usual].cell)} the {MARK_NAMES[usual]} was taken to mark decimals. "
            f"If it marks thousands, set decimal to {MARK_NAMES[_OTHER_MARK[usual]]}."
        )
        return usual

    def _quickly(self, cells: list[str]) -> Floats | None:
        """Plain numbers that can teach nothing new about the decimal mark, or None."""
        if self.sheet.in_workbook and set(map(type, cells)) == {Exact}:
            return plain_floats(cells)
        joined = "".join(cells)
        if any(mark in joined and mark != self.mark for mark in ".,"):
            return None
        return plain_floats([cell.replace(",", ".") for cell in cells] if "," in joined else cells)

    def _one(self, cell: str, line: int, column: int) -> float:
        value = float(cell) if type(cell) is Exact else self._spelled(cell, line, column)
        if not abs(value) <= MAX_MAGNITUDE:
            detail = f"Expected a finite number of size {MAX_MAGNITUDE:g} or less, found {shown(cell)}."
            raise self.sheet.fault(detail, line, column)
        return value

    def _spelled(self, cell: str, line: int, column: int) -> float:
        match = _NUMBER.fullmatch(_unwrapped(cell))
        signs = [sign for sign in match.group("open", "sign", "late_sign", "last_sign") if sign] if match else []
        if match is None or len(signs) > 1:
            raise self._not_a_number("a number", cell, line, column)
        if currency := match["before"] or match["after"]:
            if self._currency not in (None, currency):
                raise self.sheet.fault(f"This amount is in {currency}, others in {self._currency}.", line, column)
            self._currency = currency
        digits = match["digits"]
        if match["power"] and _EITHER_WAY.fullmatch(digits):
            digits += "0"  # 1.234e5 has no thousands
        mark = self._mark_of(digits, Doubt(cell, line, column))
        plain = "".join(each for each in digits if each == mark or each.isdigit()).replace(mark, ".")
        value = float(plain + (match["power"] or ""))
        return -value if signs and signs != ["+"] else value

    def _mark_of(self, digits: str, cell: Doubt) -> str:
        fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]
        if not fitting:
            raise self._not_a_number("a number", *cell)
        if self.mark is None and len(fitting) == 1:
            self.mark = fitting[0]
        if self.mark is None:
            mark = "," if "," in digits else "."
            if mark in digits:
                self._doubts.setdefault(mark, cell)
            return mark
        if self.mark not in fitting:
            detail = f"The table's decimal mark is the {MARK_NAMES[self.mark]}, which {shown(cell.cell)} does not fit."
            raise self.sheet.fault(detail, cell.line, cell.column)
        return self.mark

    def _angle(self, cell: str, hemispheres: str, line: int, column: int) -> float:
        if (plain := plain_floats([cell.replace(",", ".")])) is not None:
            return plain[0]
        match = _ANGLE.fullmatch(_unwrapped(cell))
        if match:
            side = ((match["before"] or "") + (match["after"] or "")).upper()
            parts = [float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")]
            if side in ("", *hemispheres) and not (side and match["sign"]) and max(parts[1:]) < 60:
                negative = side == hemispheres[1] or match["sign"] not in (None, "+")
                return math.copysign(parts[0] + parts[1] / 60 + parts[2] / 3600, -negative or 1)
        raise self._not_a_number(f"degrees, such as -12.5 or 12°30' {hemispheres[1]}", cell, line, column)

    def _not_a_number(self, wanted: str, cell: str, line: int, column: int) -> InvalidInput:
        return self.sheet.fault(f"Expected {wanted}, found {shown(cell) if cell else 'an empty cell'}.", line, column)
