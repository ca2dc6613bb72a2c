"""Models in the CPLEX LP format. docs/files.md lists the conventions."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from solvers.errors import InvalidInput, shown
from solvers.formats.hints import Reading
from solvers.formats.model import Model, bound_value, some_of
from solvers.formats.numbers import finite
from solvers.integer.problem import IntegerProblem

_SPELLINGS = {
    "min": "min minimize minimise minimum",
    "max": "max maximize maximise maximum",
    "constraints": "st s.t. st. subject_to such_that lazy_constraints user_cuts",
    "bounds": "bounds bound",
    "generals": "generals general gen integers integer",
    "binaries": "binaries binary bin",
    "semis": "semis semi",
    "special ordered sets": "sos",
    "general constraints": "general_constraints gencons genconstrs",
    "piecewise-linear objectives": "pwlobj pwl",
    "end": "end",
}
HEADINGS = {
    tuple(spelling.split("_")): section for section, spellings in _SPELLINGS.items() for spelling in spellings.split()
} | {("semi", "-", "continuous"): "semis"}
RELATIONS = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}

_HEADING_STARTS = frozenset(words[0] for words in HEADINGS)
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}
_LETTER = r"[^\s+\-*^<>=:\[\]\\]"
_TOKEN = re.compile(
    rf"""[^\S\n]*+(?:
      (?P<newline>\n\s*+)
    | (?P<sign>[-+])
    | (?P<number>(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+(?![.,]))
    | (?P<name>(?![0-9./]){_LETTER}++(?:\[[^\s\[\]\\]*+\]{_LETTER}*+)*+)  # Gurobi writes x[1,2]
    | (?P<relation>[<>]=?+|=[<>=]?+)
    | (?P<comment>\\.*+)
    | (?P<mark>[0-9.][0-9.,]*+|\S)
    | $)""",
    re.VERBOSE,
)
_BLOCK_COMMENT = re.compile(r"\\\*[^\\]*+(?<=\*)\\")


class Token(NamedTuple):
    kind: str  # a group of _TOKEN, or "" at the end of the file
    text: str
    line: int
    starts_line: bool


def read_lp(text: str, reading: Reading) -> IntegerProblem:
    return LpReader(text, reading).read()


def _tokens(text: str) -> Iterator[Token]:
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text)
    line, starts_line, new = 1, True, tuple.__new__
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind == "newline":
            line, starts_line = line + match[kind].count("\n"), True
        elif kind and kind != "comment":
            yield new(Token, (kind, match[kind], line, starts_line))  # twice as quick as Token(...)
            starts_line = False
    while True:
        yield Token("", "", line - text.endswith("\n"), True)


class LpReader:
    """A recursive-descent parser. `token` is the next one that has not been taken."""

    def __init__(self, text: str, reading: Reading) -> None:
        self.model, self.reading = Model(reading), reading
        self._stream = _tokens(text)
        self._ahead: deque[Token] = deque()
        self.token = next(self._stream)
        self.has_lower: set[int] = set()
        self.binary: set[int] = set()
        self.unused: list[str] = []

    def read(self) -> IntegerProblem:
        section = self._take_heading()
        if section not in ("min", "max"):
            raise self._expected("Minimize or Maximize")
        self.model.sense = section
        self._objective()
        while True:
            line = self.token.line
            if not self.token.kind:
                raise InvalidInput("The file ends without End, so it may have been cut short.", line=line)
            section = self._take_heading() or section
            if section == "end":
                break
            if self._heading() or not self.token.kind:
                continue
            if section == "constraints":
                self._constraint()
            elif section == "bounds":
                self._bound()
            elif section in ("generals", "binaries", "semis"):
                self._declaration(section)
            elif section in ("min", "max"):
                raise self._expected("+ or - before a further term of the one objective, or Subject To")
            else:
                raise InvalidInput(f"Tourflow does not solve models with {section}.", line=line)
        if self.token.kind:
            raise self._expected("nothing after End")
        self._apply_conventions()
        return self.model.problem()

    def _take(self) -> Token:
        taken = self.token
        self.token = self._ahead.popleft() if self._ahead else next(self._stream)
        return taken

    def _peek(self, steps: int) -> Token:
        while len(self._ahead) < steps:
            self._ahead.append(next(self._stream))
        return self._ahead[steps - 1] if steps else self.token

    def _expected(self, wanted: str) -> InvalidInput:
        found = shown(self.token.text) if self.token.kind else "the end of the file, with no End"
        return InvalidInput(f"Expected {wanted}; found {found}.", line=self.token.line)

    def _heading(self) -> tuple[str, int] | None:
        """The section that begins here and the tokens in its heading. Variables may be called bin, st or end."""
        token = self.token
        if not token.starts_line or token.text.lower() not in _HEADING_STARTS:
            return None
        for length in (3, 2, 1):
            words = [self._peek(k) for k in range(length)]
            section = HEADINGS.get(tuple(word.text.lower() for word in words))
            if section and not any(word.starts_line for word in words[1:]):
                break
        else:
            return None
        after = self._peek(length)
        if length > 1 or self.model.sense is None or not after.kind:
            return section, length
        if token.text in self.model.columns:
            # Alone on its line and followed by a constraint, "st" is a heading even if a variable has that name.
            return (section, length) if section == "constraints" and not self.model.row_names else None
        in_use = after.kind == "relation" or after.text == ":" or (after.kind == "sign" and section != "constraints")
        return None if in_use and not after.starts_line else (section, length)

    def _take_heading(self) -> str | None:
        section, length = self._heading() or (None, 0)
        for _ in range(length):
            self._take()
        if length and self.token.text == ":":
            self._take()
        if section in ("min", "max") and self.model.sense:
            raise InvalidInput("Tourflow solves models with one objective; this is a second.", line=self.token.line)
        return section

    def _label(self) -> str | None:
        if self.token.kind in ("name", "number") and self._peek(1).text == ":":
            name = self._take().text
            self._take()
            return name
        return None

    def _sign(self) -> float:
        sign = 1.0
        while self.token.kind == "sign":
            if self._take().text == "-":
                sign = -sign
        return sign

    def _variable(self) -> int:
        if self.token.kind != "name":
            raise self._expected("a variable")
        token = self._take()
        return self.model.column(token.text, token.line)

    def _objective(self) -> None:
        if not self._heading():
            self._label()
        if not self._heading() and self.token.kind:
            self.model.constant = self._sum(None)

    def _sum(self, row: int | None) -> float:
        """Add the terms that follow to a row, or to the objective, and return their constant."""
        model, constant = self.model, 0.0
        while True:
            value = self._sign()
            token = self.token
            if token.kind == "number":
                value *= finite(self._take().text, token.line)
                if self.token.text == "*":
                    self._take()
                    is_term = True
                else:
                    is_term = self.token.kind == "name" and not self._heading()
            else:
                is_term = token.text != "["
            if not is_term and token.kind == "number":
                constant += value
            elif not is_term and row is None:
                self._quadratic(value)
            elif not is_term:
                raise InvalidInput("Tourflow does not solve models with quadratic constraints.", line=token.line)
            elif row is None:
                model.linear[self._variable()] += value
            else:
                model.entry_column.append(self._variable())
                model.entry_row.append(row)
                model.entry_value.append(value)
                if len(model.entry_value) > model.limits.non_zeros:
                    model.require_few_entries(token.line)
            if self.token.kind != "sign" and self.token.text != "[":
                return constant

    def _quadratic(self, sign: float) -> None:
        """[ 2 x ^ 2 + 4 x * y ] / 2"""
        model, start = self.model, len(self.model.pair_value)
        self._take()
        while self.token.text != "]":
            if len(model.pair_value) > start and self.token.kind != "sign":
                raise self._expected("+, - or ]")
            value, line = sign * self._sign(), self.token.line
            if self.token.kind == "number":
                value *= finite(self._take().text, line)
            first = self._variable()
            if self.token.text == "*":
                self._take()
                model.add_pair(first, self._variable(), value / 2, line)
            else:
                self._require("^", "2", wanted="^ 2, or * and a variable")
                model.add_pair(first, first, value / 2, line)
        self._require("]", "/", "2", wanted="/ 2 after the objective's quadratic terms")

    def _require(self, *texts: str, wanted: str) -> None:
        for text in texts:
            if self.token.text not in (text, text + ".0"):
                raise self._expected(wanted)
            self._take()

    def _limit_comes_first(self) -> bool:
        """Whether a number and a relation stand here, as in 1 <= x <= 4."""
        steps = int(self.token.kind == "sign")
        return _is_limit(self._peek(steps)) and self._peek(steps + 1).kind == "relation"

    def _limit(self) -> float:
        sign = self._sign()
        if not _is_limit(self.token):
            raise self._expected("a number (variables go on the left)")
        token = self._take()
        return sign * bound_value(token.text, token.line)

    def _relation(self) -> str:
        if self.token.kind != "relation":
            raise self._expected("+, -, <=, >= or =")
        return RELATIONS[self._take().text]

    def _leading_limit(self) -> list[tuple[str, float]]:
        if not self._limit_comes_first():
            return []
        limit = self._limit()
        return [(_MIRRORED[self._relation()], limit)]

    def _trailing_limit(self, limits: list[tuple[str, float]]) -> list[tuple[str, float]]:
        if limits and self.token.kind != "relation":
            return limits
        line = self.token.line
        limits = [*limits, (self._relation(), self._limit())]
        if len(limits) == 2 and {limits[0][0], limits[1][0]} != {"<=", ">="}:
            raise InvalidInput("Two limits must point the same way, as in 1 <= x <= 4.", line=line)
        return limits

    def _constraint(self) -> None:
        model, line = self.model, self.token.line
        name = self._label() or f"constraint {len(model.row_names)}"
        row = model.add_row(name, -math.inf, math.inf, line)
        limits = self._leading_limit()
        constant = 0.0 if self.token.kind == "relation" else self._sum(row)
        for relation, limit in self._trailing_limit(limits):
            if relation != "<=":
                model.row_lower[row] = limit - constant
            if relation != ">=":
                model.row_upper[row] = limit - constant
        model.require_reachable(name, model.row_lower[row], model.row_upper[row], line)
        if self.token.text == "-" and self._peek(1).text == ">":
            raise InvalidInput("Tourflow does not solve models with indicator constraints.", line=line)
        if not self.token.starts_line and self._peek(1).text != ":":
            raise self._expected("the end of the line after a constraint's number (variables go on the left)")

    def _declared(self) -> int:
        """A variable in Bounds or a list of types. One that is new here may be a slip of the pen."""
        if self.token.kind == "name" and self.token.text not in self.model.columns:
            self.unused.append(self.token.text)
        return self._variable()

    def _bound(self) -> None:
        model = self.model
        limits = self._leading_limit()
        name, line = self.token.text, self.token.line
        column = self._declared()
        if not limits and self.token.text.lower() == "free":
            self._take()
            limits = [(">=", -math.inf), ("<=", math.inf)]
        elif not limits and self.token.kind != "relation":
            raise InvalidInput(f"Expected <=, >=, = or free after {shown(name)}.", line=line)
        else:
            limits = self._trailing_limit(limits)
        for relation, limit in limits:
            if relation != "<=":
                model.lower[column] = limit
                self.has_lower.add(column)
            if relation != ">=":
                model.upper[column] = limit
        model.require_reachable(name, model.lower[column], model.upper[column], line)

    def _declaration(self, section: str) -> None:
        column = self._declared()
        (self.model.semi if section == "semis" else self.model.integer).add(column)
        if section == "binaries":
            self.binary.add(column)

    def _apply_conventions(self) -> None:
        model, names, warn = self.model, list(self.model.columns), self.reading.warn
        if narrowed := [names[j] for j in sorted(self.binary) if model.lower[j] > 0 or model.upper[j] < 1]:
            warn(f"Binary variables keep their narrower bounds: {some_of(narrowed)}. Some solvers reset them.")
        for column in self.binary:
            model.lower[column], model.upper[column] = max(model.lower[column], 0), min(model.upper[column], 1)
        if negative := [name for j, name in enumerate(names) if model.upper[j] < 0 and j not in self.has_lower]:
            warn(f"Variables with only a negative upper bound keep the lower bound 0: {some_of(negative)}.")
        if self.unused:
            warn(f"Some variables are in neither the objective nor a constraint: {some_of(self.unused)}.")


def _is_limit(token: Token) -> bool:
    return token.kind == "number" or token.text.lower() in ("inf", "infinity")
