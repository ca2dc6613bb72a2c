"""Lower bounds on the size of an MPS or LP model. Parsing one that is just past a limit would take a minute."""

from __future__ import annotations

import re
from itertools import chain

import numpy as np

from solvers.core.limits import Limits
from solvers.reading.text import SAMPLE, ascii_codes, blocks, count_words, line_at

_MPS_COLUMNS = re.compile(r"\nCOLUMNS *+(?=\n)")
_MPS_HEADING = re.compile(r"\n[^\s*]")
_MPS_COMMENT = re.compile(r"[*$](?<!\S.).*+")
_MPS_ROW = re.compile(r"\n[ \t]*+([LGEN])[ \t]++(\S++)([ \t]++[^\s*$])?")
_MPS_VARIABLE = re.compile(r"\n[ \t]++(\S++)[ \t]++\S++[ \t]++[-+.\d].*+(?:\n[ \t]++\1[ \t].*+)*+")
_MPS_SPACED_NAME = re.compile(r"\n {4}(?=\S++ {1,6}+\S)(?=.{0,6} [^ \n]).{8}  \S.{7}  [ \d.+-]{11}")

_LP_COMMENT = re.compile(r"\\.*+")
_LP_CONSTRAINTS = re.compile(r"\n[ \t]*+(?i:subject to|such that|s\.?t\.?) *+:?+ *+(?=\n)")
_LP_LATER = re.compile(r"\n[ \t]*+(?=[bgiseBGISE])(?i:bound|gen|int|bin|semi|s\.[ci]\.|sos|end)")
_LP_ROW_END = re.compile(r"[<>=] *+[-+]?+[\d.]++ *+\n")
_LP_VARIABLE = re.compile(r" ([A-Za-z_]\w*+(?:\(\S*\)|\[\S*\])?+)(?=\s)(?! *+:)")
_LP_KEYWORDS = re.compile(
    r"(?:min|max)(?:imi[sz]e|imum)?|st|subject|to|such|that|lazy|user|cuts|constraints|bounds?|gen(?:erals?)?|int(?:eger)?s?"
    r"|bin(?:ary|aries)?|semis?|continuous|end|free|inf(?:inity)?",
    re.IGNORECASE,
)
_LP_CUT = re.compile(r"\n|[^\s:](?= [-+])")


def require_small_mps(text: str, limits: Limits) -> None:
    """For a file whose headings, and only they, begin their lines. Where names hold spaces, only the rows count."""
    columns = _MPS_COLUMNS.search(text)
    if not columns or len(text) <= min(limits.variables, limits.non_zeros, limits.name_length):
        return
    rows, free, spaced = 0, set[str](), _MPS_SPACED_NAME.search(text, columns.end(), columns.end() + SAMPLE) is not None
    for block in blocks(text, stop=columns.start()):
        found = _MPS_ROW.findall("\n" + block)
        free.update(name for kind, name, _ in found if kind == "N")
        spaced = spaced or any(more for _, _, more in found)
        limits.require_so_far("variables", (rows := rows + len(found)) - len(free))
    if spaced or len(free) > 20:
        return
    following = _MPS_HEADING.search(text, columns.end())
    section = (columns.end(), following.start() if following else len(text))
    entries = 0
    for block in blocks(text, start=section[0], stop=section[1]) if len(text) > 4 * limits.non_zeros else ():
        block = (_MPS_COMMENT.sub("", block) if "*" in block or "$" in block else block).replace("\t", " ")
        lines = int(np.count_nonzero(ascii_codes(block.strip()) == ord("\n"))) + 1
        entries += (count_words(block) - lines) // 2 - sum(block.count(f" {name} ") for name in free)
        limits.require_so_far("non_zeros", entries := entries - block.count("MARKER"))
    names: set[str] = set()
    has_many = text.count("\n", *section) > limits.variables
    for block in blocks(text, start=section[0], stop=section[1]):
        if has_many or _longest_word(block) > limits.name_length:
            _add_names(names, [name for name in _MPS_VARIABLE.findall("\n" + block) if name != "*"], text, limits)


def require_small_lp(text: str, limits: Limits) -> None:
    """For a file with spaces around its variables, and Subject To on a line of its own."""
    if len(text) <= min(limits.variables, limits.non_zeros, limits.name_length):
        return
    text = _LP_COMMENT.sub("", text) if "\\" in text else text
    if len(text) > 2 * min(limits.variables, limits.non_zeros) and (heading := _LP_CONSTRAINTS.search(text)):
        later, rows, terms = _LP_LATER.search(text, heading.end()), 0, 0
        for block in blocks(text, _LP_CUT, heading.end(), later.start() + 1 if later else None):
            codes = ascii_codes(" " + block)
            words = np.count_nonzero((codes[:-1] <= ord(" ")) & ((codes[1:] | 32) - ord("a") < 26))
            terms += int(words - np.count_nonzero(codes == ord(":"))) - block.lower().count(" inf")
            rows += len(_LP_ROW_END.findall(block)) if "=" in block else 0
            limits.require_so_far("non_zeros", terms)
            limits.require_so_far("variables", rows)
    names: set[str] = set()
    with_long_word = (block for block in blocks(text, _LP_CUT) if _longest_word(block) > limits.name_length)
    for block in chain(with_long_word, blocks(text, _LP_CUT) if count_words(text) > limits.variables else ()):
        fresh = set(_LP_VARIABLE.findall(f" {block} ")) - names
        _add_names(
            names, [name for name in fresh if not (name.isalpha() and _LP_KEYWORDS.fullmatch(name))], text, limits
        )


def _longest_word(block: str) -> int:
    return int(np.diff(np.flatnonzero(ascii_codes(f" {block} ") <= ord(" "))).max()) - 1


def _add_names(names: set[str], more: list[str], text: str, limits: Limits) -> None:
    names.update(more)
    limits.require_so_far("variables", len(names))
    if len(longest := max(more, key=len, default="")) > limits.name_length:
        limits.require("name_length", len(longest), line=line_at(text, text.find(longest)))
