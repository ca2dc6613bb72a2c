"""The words of an LP file, and whether 20ft is one name or a coefficient and another."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from solvers.core.errors import some_of
from solvers.core.options import Parameter
from solvers.core.readers import Reading

DIGIT_NAMES = Parameter("digit_names", "boolean", None, "Whether 20ft in an LP file is a name, and not 20 times ft.")

_LETTER = r"[^\s+\-*^<>=:\[\]\\]"
_NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
_NAME = rf"{_LETTER}++(?:\[[^\s\[\]\\]*+\]{_LETTER}*+)*+"  # Gurobi writes x[1,2]
_DIGIT_START = rf"(?=[0-9])(?={_NUMBER}[^\W\d])"
_TOKENS = {
    digit_names: re.compile(
        rf"""[^\S\n]*+(?:
          (?P<newline>\n\s*+)
        | (?P<sign>[-+])
        | (?P<number>{f"(?!{_DIGIT_START})" if digit_names else ""}{_NUMBER}(?![.,]))
        | (?P<name>(?:(?![0-9/]|\.[0-9])|{_DIGIT_START}){_NAME})
        | (?P<relation>[<>]=?+|=[<>=]?+)
        | (?P<comment>\\.*+)
        | (?P<mark>[0-9.][0-9.,]*+|\S)
        | $)""",
        re.VERBOSE,
    )
    for digit_names in (False, True)
}
_DIGIT_WORD = re.compile(rf"[0-9](?<!{_LETTER}.)[0-9.]*+(?:[eE][-+]?[0-9]++)?+([^\W\d]{_LETTER}*+)")
_COMMENT = re.compile(r"\\.*+")
_WRITERS_HEADER = re.compile(r"\s*+\\\*[^\n]*\*\\\n\s*+M(?:in|ax)imize\n\s*+[^\s:]++:")  # PuLP's, Pyomo's and GLPK's
_SPACED_COEFFICIENT = re.compile(r"[-+:] *+[0-9.]++ ++[^\W\d]")
_AFTER_NUMBER = re.compile(r"(?<!\S)[-+]?[0-9.]++[ \t]++\Z")
_LISTS = re.compile(r"^\s*?(?:bounds?|gen(?:erals?)?|int(?:eger)?s?|bin(?:ary|aries)?)[ \t]*+$", re.I | re.M)
SAMPLE_WORDS = 1_000  # that begin with a digit


class Token(NamedTuple):
    kind: str  # a group of the pattern, or "" at the end of the file
    text: str
    line: int
    starts_line: bool


def tokens(text: str, digit_names: bool) -> Iterator[Token]:
    line, starts_line, new = 1, True, tuple.__new__
    for match in _TOKENS[digit_names].finditer(text):
        kind = match.lastgroup
        if kind == "newline":
            line, starts_line = line + match[kind].count("\n"), True
        elif kind and kind != "comment":
            yield new(Token, (kind, match[kind], line, starts_line))  # twice as quick as Token(...)
            starts_line = False
    while True:
        yield Token("", "", line - text.endswith("\n"), True)


def has_digit_names(whole: str, bare: str, reading: Reading) -> bool:
    """The format forbids such names, but PuLP writes them. `bare` is the text without its block comments."""
    if (given := reading.parameter("digit_names")) is not None:
        return bool(given)
    text = _COMMENT.sub("", bare) if "\\" in bare else bare
    found = list(islice(_DIGIT_WORD.finditer(text), SAMPLE_WORDS))
    if not found:
        return False
    lists = _LISTS.search(text)
    listed = lists and _DIGIT_WORD.search(text, lists.end())
    declared = lists and listed and listed[0] in text[: lists.start()]
    has_coefficient = any(_AFTER_NUMBER.search(text, max(word.start() - 40, 0), word.start()) for word in found)
    words = some_of(dict.fromkeys(word[0] for word in found))
    if declared or has_coefficient or _WRITERS_HEADER.match(whole):
        reading.warn(f"Words such as {words} were read as names. If the digits multiply, set digit_names to false.")
        return True
    if _SPACED_COEFFICIENT.search(text):
        reading.warn(f"In {words} the digits were read as coefficients. If these are names, set digit_names to true.")
    return False
