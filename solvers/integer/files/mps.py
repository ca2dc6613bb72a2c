"""MPS models, free and fixed. docs/files.md lists the conventions."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Callable

import numpy as np

from solvers.core.errors import InvalidInput, TooLarge, near_miss, shown, some_of
from solvers.core.options import Parameter
from solvers.core.readers import Reading
from solvers.integer.files.counts import require_small_mps
from solvers.integer.files.model import Model, bound_value
from solvers.integer.model.problem import IntegerProblem
from solvers.reading.numbers import finite, first_repeat, number_or_none
from solvers.reading.text import lines

UNSUPPORTED = {
    "CSECTION": "cones", "GENCONS": "general constraints", "PWLOBJ": "piecewise-linear objectives",
    "SCENARIOS": "scenarios",
}  # fmt: skip
SECTIONS = frozenset({
    "NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "LAZYCONS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS",
    "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "SOS", "SETS", "INDICATORS", "ENDATA", *UNSUPPORTED,
})  # fmt: skip
VALUED_BOUNDS = ("UP", "LO", "FX", "LI", "UI")
BOUND_TYPES = (*VALUED_BOUNDS, "FR", "MI", "PL", "BV", "SC", "SI")
FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))  # as slices of a line
MAX_FIELDS = 7  # no line needs more, so a long one is never split further
OBJECTIVE, FREE_ROW = -1, -2  # in place of a row's index
CONSTANT_SIGN = Parameter(
    "constant_sign", "string", None, "How an MPS objective's right-hand side counts.", choices=("minus", "plus")
)

_TAKES_ARGUMENT = ("OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_SENSE = re.compile(r"(min|max)(?:imi[sz]e|imum)?", re.IGNORECASE)
_SENSE_COMMENT = re.compile(r"\*\s*+SENSE\s*+:\s*+(min|max)", re.IGNORECASE)
_GLPK_HEADER = re.compile(r"\s*+\* Problem:.*+(?:\s*+\* (?:Class|Rows|Columns|Non-zeros):.*+){4}", re.IGNORECASE)
_MODEL_GOES_ON = re.compile(
    r"\s*+(?:ROWS|COLUMNS|RHS|RANGES|BOUNDS|QUADOBJ|QC?MATRIX|QSECTION|SOS|SETS|INDICATORS)\b", re.IGNORECASE
)
_SET_TYPES = {"S1": 1, "S2": 2}


def read_mps(text: str, reading: Reading) -> IntegerProblem:
    """Read fields between spaces. If that fails, names may hold spaces: read fields by their columns."""
    require_small_mps(text, reading.limits)
    free = MpsReader(reading, fixed=False)
    try:
        return free.read(text)
    except TooLarge:
        raise
    except InvalidInput as error:
        if not free.fixed_may_help:
            raise
        free_error, reached = error, free.line
    fixed = MpsReader(reading, fixed=True)
    try:
        return fixed.read(text)
    except InvalidInput:
        if fixed.line > reached:
            raise
        raise free_error from None


class MpsReader:
    """One pass over a file. Each section has a method that takes a line's fields."""

    def __init__(self, reading: Reading, fixed: bool) -> None:
        self.model, self.reading, self.fixed = Model(reading), reading, fixed
        self.line = 0
        self.fixed_may_help = False
        self.section = ""
        self.commented_sense: str | None = None
        self.from_glpk = False
        self.objective: str | None = None
        self.rows: dict[str, int] = {}
        self.row_types: list[str] = []
        self.in_markers = False
        self.last_column: list[str] = []
        self.entry_line, self.pair_line = array("q"), array("q")
        self.priced: set[int] = set()
        self.given: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.has_lower: set[int] = set()
        self.bounded: set[int] = set()
        self.full_matrix = False
        self.quadratic_row = OBJECTIVE  # of the section in hand
        self.product_lines: dict[tuple[int, ...], int] = {}
        self.unmirrored: set[tuple[int, int, int]] = set()
        self.in_set_markers = False
        self.set_name: str | None = None
        self.warnings: dict[str, None] = {}

    def read(self, text: str) -> IntegerProblem:
        handle: Callable[[list[str]], None] = self._outside_sections
        self.from_glpk = bool(_GLPK_HEADER.match(text))
        numbered = enumerate(lines(text), 1)
        for self.line, content in numbered:
            fields = content.split(None, MAX_FIELDS)
            if not fields:
                continue
            if fields[0][0] == "*" and (content[0] == "*" or fields[0] == "*"):
                if stated := _SENSE_COMMENT.match(content):
                    self.commented_sense = stated[1].lower()
            elif (len(fields) == 1 or content[0] not in " \t" or not self.rows) and self._is_heading(fields):
                handle = self._open(fields, content)
                if self.section == "ENDATA":
                    break
            else:
                try:
                    handle(self._fixed_fields(content) or fields if self.fixed else fields)
                except InvalidInput:
                    self.fixed_may_help = self._fixed_fields(content) not in (None, fields)
                    raise
        else:
            raise self._fault("The file ends without ENDATA, so it may have been cut short.")
        for line, content in numbered:
            if _MODEL_GOES_ON.match(content):
                raise InvalidInput(f"The model goes on after the ENDATA of line {self.line}.", line=line)
            if content.strip() and content[0] != "*":
                self.warnings["The text after ENDATA was passed over."] = None
        return self._finish()

    def _fixed_fields(self, content: str) -> list[str] | None:
        """In COLUMNS, a line that names no variable goes on with the last."""
        fields = _fixed_fields(content)
        if fields and self.section == "COLUMNS" and content[:14].isspace() and len(fields) in (2, 4):
            return [*self.last_column, *fields]
        return fields

    def _fault(self, detail: str) -> InvalidInput:
        return InvalidInput(detail, line=self.line)

    def _is_heading(self, fields: list[str]) -> bool:
        word = fields[0].upper()
        if word not in SECTIONS:
            return False
        if len(fields) == 1 or fields[1][0] in "$*":
            return True
        return (word == "NAME" and not self.rows) or (word in _TAKES_ARGUMENT and fields[0] not in self.model.columns)

    def _open(self, fields: list[str], content: str) -> Callable[[list[str]], None]:
        self.section = section = fields[0].upper()
        argument = fields[1:] if len(fields) > 1 and fields[1][0] not in "$*" else []
        handlers = {
            "OBJSENSE": self._sense, "OBJSENS": self._sense, "OBJNAME": self._objective_name,
            "ROWS": self._row, "LAZYCONS": self._row, "USERCUTS": self._row, "COLUMNS": self._column,
            "RHS": self._row_values, "RANGES": self._row_values, "BOUNDS": self._bound,
            "QUADOBJ": self._pair, "QMATRIX": self._pair, "QSECTION": self._pair, "QCMATRIX": self._pair,
            "SOS": self._set_line, "SETS": self._set_line, "INDICATORS": self._indicator,
        }  # fmt: skip
        self.quadratic_row = OBJECTIVE
        if section == "QCMATRIX" and not argument:
            raise self._fault("QCMATRIX needs the name of a row after it.")
        if section in ("QSECTION", "QCMATRIX") and argument:
            whole = content.split(None, 1)[1].strip()
            self.quadratic_row = self._known_row(whole if whole in self.rows else argument[0])
        if section.startswith("OBJ") and argument:
            handlers[section](argument)
        return handlers.get(section, self._outside_sections)

    def _outside_sections(self, fields: list[str]) -> None:
        if self.section in UNSUPPORTED:
            raise self._fault(f"Tourflow does not solve models with {UNSUPPORTED[self.section]} ({self.section}).")
        raise self._misshapen(fields, "a section such as ROWS")

    def _misshapen(self, fields: list[str], wanted: str) -> InvalidInput:
        slip = near_miss(fields[0], sorted(SECTIONS)) if len(fields) == 1 else ""
        return self._fault(f"Expected {wanted}; found {shown(' '.join(fields))}.{slip}")

    def _sense(self, fields: list[str]) -> None:
        sense = _SENSE.fullmatch(fields[0])
        if not sense or len(_uncommented(fields, 1)) > 1 or self.model.sense not in (None, sense[1].lower()):
            raise self._misshapen(fields, "MIN or MAX, once")
        self.model.sense = sense[1].lower()

    def _objective_name(self, fields: list[str]) -> None:
        if self.rows:
            raise self._fault("OBJNAME must come before ROWS.")
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        fields = _uncommented(fields, 2)
        kind = fields[0].upper()
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise self._misshapen(fields, "a row's type (N, L, G or E) and its name")
        name = fields[1]
        if name in self.rows:
            raise self._fault(f"There is already a row named {shown(name)}.")
        if kind != "N":
            self.rows[name] = self.model.add_row(name, 0.0, 0.0, self.line)
            self.row_types.append(kind)
        elif self.objective in (None, name):
            self.objective, self.rows[name] = name, OBJECTIVE
        else:
            self.model.limits.require("variables", len(self.rows), line=self.line)
            self.rows[name] = FREE_ROW

    def _unknown_row(self, name: str) -> InvalidInput:
        return self._fault(f"No row is named {shown(name)}.{near_miss(name, self.rows)}")

    def _known_row(self, name: str) -> int:
        if name not in self.rows:
            raise self._unknown_row(name)
        return self.rows[name]

    def _column(self, fields: list[str]) -> None:
        model, rows, line = self.model, self.rows, self.line
        if len(fields) > 3 and fields[3] not in rows:
            fields = _uncommented(fields, 3)
        elif len(fields) > 5:
            fields = _uncommented(fields, 5)
        if len(fields) not in (3, 5):
            if len(fields) == 4 and fields[2].strip("'\"").upper() == "MARKER":
                self._marker(fields[3].strip("'\"").upper(), fields[0].upper())
                return
            raise self._misshapen(fields, "a variable, then one or two pairs of a row and a number")
        if "MARKER" in fields[1].upper() and fields[1].strip("'\"").upper() == "MARKER" and fields[1] not in rows:
            self._marker(fields[2].strip("'\"").upper())
            return
        column, self.last_column = model.column(fields[0], line), fields[:1]
        if self.in_markers:
            model.integer.add(column)
        if self.in_set_markers and column not in model.sets[-1][1]:
            model.add_member(fields[0], column, None, line)
        for k in range(1, len(fields), 2):
            row = rows.get(fields[k])
            if row is None:
                raise self._unknown_row(fields[k])
            value = finite(fields[k + 1], line)
            if row >= 0:
                model.entry_row.append(row)
                model.entry_column.append(column)
                model.entry_value.append(value)
                self.entry_line.append(line)
            elif row == OBJECTIVE:
                if column in self.priced:
                    raise self._fault(f"{shown(fields[0])} already has a coefficient in row {shown(fields[k])}.")
                self.priced.add(column)
                model.linear[column] = value
        if len(self.entry_line) > model.limits.non_zeros:
            model.require_few_entries(line)

    def _marker(self, word: str, set_type: str = "S1") -> None:
        if word in ("INTORG", "INTEND"):
            self.in_markers = word == "INTORG"
        elif word in ("SOSORG", "SOSEND") and set_type in _SET_TYPES:
            self.in_set_markers = word == "SOSORG"
            if self.in_set_markers:
                self.model.add_set(_SET_TYPES[set_type], self.line)
        else:
            found = shown(word if set_type in _SET_TYPES else set_type)
            raise self._fault(f"Tourflow reads the markers INTORG, INTEND, S1 or S2 SOSORG and SOSEND; found {found}.")

    def _set_line(self, fields: list[str]) -> None:
        """A set begins with S1 or S2. A member is a variable and a weight, perhaps after the set's name."""
        model, fields = self.model, _uncommented(fields, 1)
        is_member = fields[0] in model.columns and len(fields) == 2 and number_or_none(fields[1]) is not None
        if fields[0].upper() in _SET_TYPES and not is_member and fields[0] != self.set_name:
            model.add_set(_SET_TYPES[fields[0].upper()], self.line)
            self.set_name = next((word for word in fields[1:] if word != "SOS"), None)
            return
        if fields[-1] not in model.columns and ":" in fields[-1]:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if len(fields) == 3 or (len(fields) == 2 and fields[0] == self.set_name and fields[1] in model.columns):
            fields = fields[1:]
        if not model.sets or len(fields) > 2:
            raise self._misshapen(fields, "S1 or S2, and then a variable and its weight on each line")
        weight = finite(fields[1], self.line) if len(fields) == 2 else None
        model.add_member(fields[0], model.known_column(fields[0], self.line), weight, self.line)

    def _indicator(self, fields: list[str]) -> None:
        fields = _uncommented(fields, 4)
        if len(fields) != 4 or fields[0].upper() != "IF":
            raise self._misshapen(fields, "IF, a row, a binary variable, and 0 or 1")
        if (row := self._known_row(fields[1])) < 0:
            raise self._fault(f"{shown(fields[1])} is of type N, and cannot have an indicator.")
        self.model.add_condition(
            row, self.model.known_column(fields[2], self.line), finite(fields[3], self.line), self.line
        )

    def _in_first_set(self, name: str) -> bool:
        """A file may hold several named sets of right-hand sides, ranges or bounds: the first counts."""
        first = self.set_names.setdefault(self.section, name)
        if first != name:
            self.warnings[f"{self.section} has several named sets. Only the first, {shown(first)}, was used."] = None
        return first == name

    def _row_values(self, fields: list[str]) -> None:
        if len(fields) > 2 and not any(word in self.rows for word in fields[2:] if word[0] in "$*"):
            fields = _uncommented(fields, 2)
        if not 2 <= len(fields) <= 5:
            raise self._misshapen(fields, "a set's name, then one or two pairs of a row and a number")
        named, given = len(fields) % 2, self.given[self.section]
        for k in range(named, len(fields), 2):
            row = self.rows.get(fields[k])
            if row is None:
                raise self._unknown_row(fields[k])
            value = (finite if row == OBJECTIVE else bound_value)(fields[k + 1], self.line)
            if (named and not self._in_first_set(fields[0])) or row == FREE_ROW:
                continue
            if row == OBJECTIVE and self.section == "RANGES":
                raise self._fault(f"The objective {shown(fields[k])} cannot have a range.")
            if given.setdefault(row, value) != value:
                raise self._fault(f"Row {shown(fields[k])} already has a value in {self.section}.")

    def _bound(self, fields: list[str]) -> None:
        model, kind = self.model, fields[0].upper()
        if not any(word in model.columns for word in fields[2:] if word[0] in "$*"):
            fields = _uncommented(fields, 2)
        if kind not in BOUND_TYPES:
            raise self._misshapen(fields, f"a type of bound ({', '.join(BOUND_TYPES)})")
        if len(fields) == 3 and kind in VALUED_BOUNDS:
            named = fields[1] not in model.columns and fields[2] in model.columns
        elif len(fields) == 3:
            named = fields[2] in model.columns or number_or_none(fields[2]) is None
        else:
            named = len(fields) == 4
        rest = fields[1 + named :]
        if len(rest) not in ((2,) if kind in VALUED_BOUNDS else (1, 2)):
            raise self._misshapen(fields, "a type of bound, a set's name, a variable and a number")
        column = model.known_column(rest[0], self.line)
        value = bound_value(rest[1], self.line) if len(rest) == 2 else math.inf
        if not named or self._in_first_set(fields[1]):
            self._apply_bound(kind, column, value)
            model.require_reachable(rest[0], model.lower[column], model.upper[column], self.line)

    def _apply_bound(self, kind: str, column: int, value: float) -> None:
        model = self.model
        self.bounded.add(column)
        lower = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0.0}.get(kind)
        if lower is not None:
            model.lower[column] = lower
            self.has_lower.add(column)
        if kind in ("SC", "SI"):
            model.semi.add(column)
            model.upper[column] = value or math.inf
        elif kind not in ("LO", "LI", "MI"):
            model.upper[column] = 1.0 if kind == "BV" else math.inf if kind in ("FR", "PL") else value
        if kind in ("LI", "UI", "BV", "SI"):
            model.integer.add(column)

    def _pair(self, fields: list[str]) -> None:
        fields = _uncommented(fields, 3)
        if len(fields) != 3:
            raise self._misshapen(fields, "two variables and a number")
        first, second = (self.model.known_column(name, self.line) for name in fields[:2])
        value, row = finite(fields[2], self.line), self.quadratic_row
        if row == OBJECTIVE and self.section == "QCMATRIX":
            raise self._fault("QCMATRIX is for constraints. For the objective, use QMATRIX.")
        if row == OBJECTIVE:
            self.full_matrix |= self.section == "QMATRIX"
            self.model.add_pair(first, second, value, self.line)
            self.pair_line.append(self.line)
        elif row != FREE_ROW:
            self._product(row, first, second, value)

    def _product(self, row: int, first: int, second: int, value: float) -> None:
        """QCMATRIX lists all of x'Qx. QSECTION lists one triangle, and means x'Qx / 2."""
        triangle = self.section == "QSECTION"
        key = (row, *sorted((first, second))) if triangle else (row, first, second)
        if self.product_lines.setdefault(key, self.line) != self.line:
            advice = " For both triangles, use QCMATRIX." if triangle else ""
            raise self._fault(f"This pair of variables is already on line {self.product_lines[key]}.{advice}")
        if not triangle and first != second:
            self.unmirrored ^= {(row, min(first, second), max(first, second))}
        self.model.add_product(row, first, second, value / 2 if triangle and first == second else value, self.line)

    def _finish(self) -> IntegerProblem:
        model, names = self.model, list(self.model.columns)
        keys = np.asarray(model.entry_row) * len(names) + np.asarray(model.entry_column)
        if repeat := first_repeat(keys):
            first, again = repeat
            variable, row = shown(names[model.entry_column[again]]), shown(model.row_names[model.entry_row[again]])
            detail = f"{variable} already has a coefficient in row {row}, on line {self.entry_line[first]}."
            raise InvalidInput(detail, line=self.entry_line[again])
        if self.objective is not None and self.rows.get(self.objective) != OBJECTIVE:
            raise InvalidInput(f"OBJNAME is {shown(self.objective)}, but no row of type N has that name.")
        self._scale_pairs(names)
        self._set_row_bounds()
        self._apply_conventions(names)
        for warning in self.warnings:
            self.reading.warn(warning)
        return model.problem()

    def _scale_pairs(self, names: list[str]) -> None:
        """The objective holds x'Qx / 2, and an entry of one triangle stands for its mirror image too."""
        model = self.model
        first, second, value = np.array(model.pair_first), np.array(model.pair_second), np.array(model.pair_value)
        keys, mirrors = first * len(names) + second, second * len(names) + first
        mirrored = np.isin(mirrors, keys)
        if self.full_matrix and not mirrored.all():
            detail = "QMATRIX lists both triangles, but this entry has no mirror image. For one triangle, use QUADOBJ."
            raise InvalidInput(detail, line=self.pair_line[int(mirrored.argmin())])
        if repeat := first_repeat(keys if self.full_matrix else np.minimum(keys, mirrors)):
            advice = "" if self.full_matrix else " For both triangles, use QMATRIX."
            detail = f"This pair of variables is already on line {self.pair_line[repeat[0]]}.{advice}"
            raise InvalidInput(detail, line=self.pair_line[repeat[1]])
        model.pair_value = array("d", np.where(mirrored, value / 2, value).tobytes())

    def _set_row_bounds(self) -> None:
        model, sides, ranges = self.model, self.given["RHS"], self.given["RANGES"]
        for row, kind in enumerate(self.row_types):
            side = sides.get(row, 0.0)
            span = ranges.get(row, 0.0 if kind == "E" else math.inf)
            down = kind == "L" or (kind == "E" and span < 0)
            far = (-math.inf if down else math.inf) if math.isinf(span) else side + (-abs(span) if down else abs(span))
            lower, upper = model.row_lower[row], model.row_upper[row] = (far, side) if down else (side, far)
            if math.isinf(side):
                model.require_reachable(model.row_names[row], lower, upper, self.line)

    def _apply_conventions(self, names: list[str]) -> None:
        """Settle the points on which solvers differ, and say so where it matters."""
        model, warn = self.model, self.reading.warn
        if model.sense is None and self.commented_sense:
            model.sense = self.commented_sense
            if model.sense == "max":
                warn("The model is maximised, as its *SENSE comment says. Some solvers ignore that comment.")
        if self.from_glpk and model.sense is None and not self.reading.peek("sense"):
            warn("GLPK writes no sense into an MPS file, so the model is minimised. Else set sense to max.")
        given = self.reading.parameter("constant_sign")
        if side := self.given["RHS"].get(OBJECTIVE):
            sign, other = ("plus", "minus") if given == "plus" or (self.from_glpk and not given) else ("minus", "plus")
            model.constant = side if sign == "plus" else -side
            if not given:
                warn(
                    f"The objective row's right-hand side was read as {sign} a constant: the objective has "
                    f"{model.constant:+.15g}. For the opposite, set constant_sign to {other}."
                )
        if lopsided := sorted({row for row, _, _ in self.unmirrored}):
            warn(
                "QCMATRIX has entries without a mirror image, and each counts once: "
                f"{some_of([model.row_names[i] for i in lopsided])}. Some solvers count them twice."
            )
        if free := [name for name, row in self.rows.items() if row == FREE_ROW]:
            warn(f"The objective is {shown(self.objective)}. Other rows of type N were passed over: {some_of(free)}.")
        if unbounded := sorted(model.integer - self.bounded):
            for column in unbounded:
                model.upper[column] = 1.0
            warn(
                f"Integer variables with no entry in BOUNDS are 0 or 1: {some_of([names[j] for j in unbounded])}. "
                "Some solvers give them no upper bound; a PL bound asks for that."
            )
        if negative := sorted(column for column in self.bounded - self.has_lower if model.upper[column] < 0):
            for column in negative:
                model.lower[column] = -math.inf
            warn(
                "Variables with only a negative upper bound have no lower bound: "
                f"{some_of([names[j] for j in negative])}. Some solvers keep 0, which is infeasible."
            )


def _uncommented(fields: list[str], start: int) -> list[str]:
    """The fields before a comment: one that begins with $ or *, from position `start` on."""
    for k in range(start, len(fields)):
        if fields[k][0] in "$*":
            return fields[:k]
    return fields


def _fixed_fields(content: str) -> list[str] | None:
    """A line's fields by their columns, or None if it has text between or beyond them."""
    gaps = content[:1] + content[3:4] + content[12:14] + content[22:24] + content[36:39] + content[47:49]
    if gaps.strip() or content[61:72].strip():
        return None
    return [field for start, end in FIXED_FIELDS if (field := content[start:end].strip())]
