"""The variables, constraints and non-zeros of an LP file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.limits import Limits
from solvers.formats.census.spans import Block, Codes, Distinct, Mask, Prefixes, Spans, byte_set, is_space, text_blocks

MAX_KEYWORDS = 10_000  # as the name of a variable, a keyword may stand on every line

_COMMENT = re.compile(r"\\.*+")
_CUT = re.compile(r"\s(?=[^\s:<>=*^])|[-+](?![^\s\[\]]*+\])")  # parts no name, nor a name from the mark after it
_MARKS = b"+-*^<>=:[]"
_SPACE, _LETTER = is_space(np.arange(256, dtype=np.uint8)), ~byte_set(_MARKS)
_CLASSES = bytes(np.where(_SPACE, 0, np.where(_LETTER, 1, 2)).tolist())
_AFTER_LABEL = byte_set(b":") | _SPACE  # after very many spaces, there may be a colon
_IN_NUMBER, _RELATION, _PRODUCT = byte_set(b"0123456789/."), byte_set(b"<>="), byte_set(b"*^")


class Names(NamedTuple):
    """Words that are not numbers."""

    words: Spans
    after: Codes  # the first byte after each that is not a space

    def where(self, which: Mask | slice) -> Names:
        return Names(self.words[which], self.after[which])


def _names(block: Block) -> Names:
    classes = np.frombuffer(block.data[:-8].translate(_CLASSES), np.uint8)
    letters = classes == 1
    if b"[" in block.data:
        letters |= _in_subscripts(block, letters)
    words = block.runs(letters)
    words = words[~_IN_NUMBER.take(words.initials())]
    return Names(words, block.padded.take(block.skip(words.ends, _SPACE)))


def _in_subscripts(block: Block, letters: Mask) -> Mask:
    """Brackets with no space between them belong to the name before them, as in x[1,-2]."""
    codes = block.codes
    stops = np.flatnonzero((codes == ord("[")) | (codes == ord("]")) | is_space(codes))
    kinds = codes.take(stops)
    pairs = np.flatnonzero((kinds[:-1] == ord("[")) & (kinds[1:] == ord("]")))
    opens, closes = stops[pairs], stops[pairs + 1]
    attached = (opens > 0) & (letters[opens - 1] | (codes[opens - 1] == ord("]")))
    edges = np.zeros(len(codes) + 1, bool)
    edges[opens[attached]] = True
    edges[closes[attached] + 1] ^= True
    return np.logical_xor.accumulate(edges[:-1])


class LpCensus:
    """A word that could be a keyword is never counted, and one that could begin another section ends the counting."""

    def __init__(self, headings: Mapping[tuple[str, ...], str], limits: Limits) -> None:
        self._limits = limits
        self._opens = {words[0]: section for words, section in headings.items()}
        self._keywords = {word for words in headings for word in words} | {"free", "inf", "infinity"}
        self._may_be_keyword = Prefixes(self._keywords, 8)

    def require_within(self, text: str) -> None:
        limits, variables, line = self._limits, Distinct(), None
        in_objective, in_constraints = True, False
        rows = terms = pairs = 0
        for opened, names in self._parts(_COMMENT.sub("", text) if "\\" in text else text):
            if opened == "constraints" and not rows and (in_objective or in_constraints):
                in_objective, in_constraints, terms = False, True, 0  # an earlier "st" may have been a variable
            elif opened not in (None, "constraints", "min", "max"):
                in_objective = in_constraints = False
            if not len(names.after):
                continue
            is_label = _AFTER_LABEL.take(names.after)
            (names.words if in_constraints and rows else names.words[~is_label]).require_short(limits)
            variables.add(names.words[~is_label].keys())
            if in_objective:
                pairs += int(np.count_nonzero(_PRODUCT.take(names.after)))
            elif in_constraints:
                rows += int(np.count_nonzero(_RELATION.take(names.after)))
                terms += len(is_label) - int(np.count_nonzero(is_label))
            line = names.words.line(-1)
            limits.require_so_far("variables", max(rows, variables.count(limits.variables)), line=line)
            limits.require_so_far("non_zeros", pairs + (terms if rows else 0), line=line)
        limits.require_so_far("variables", variables.count(limits.variables, final=True), line=line)

    def _parts(self, text: str) -> Iterator[tuple[str | None, Names]]:
        """The names between keywords, each run with the section that the keyword before it may open."""
        keywords = 0
        for block in text_blocks(text, _CUT):
            names, start, opened = _names(block), 0, None
            for k in self._may_be_keyword.among(names.words):
                if (word := names.words.text(k).lower()) not in self._keywords:
                    continue
                if (keywords := keywords + 1) > MAX_KEYWORDS:
                    return
                yield opened, names.where(slice(start, k))
                start, opened = k + 1, self._opens.get(word)
            yield opened, names.where(slice(start, None))
