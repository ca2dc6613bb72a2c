"""Which format a text is in, by its content alone."""

from __future__ import annotations

import re

from solvers.core.errors import Unreadable

SAMPLE = 2**18  # characters at the start, which must reach past a file's opening comments

_FLAGS = re.IGNORECASE | re.MULTILINE
_SPACE = r"[^\S\n]*+"
_TSPLIB = re.compile(
    rf"^{_SPACE}(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b|EDGE_WEIGHT_TYPE\b|DIMENSION{_SPACE}:{_SPACE}\d++{_SPACE}$)",
    _FLAGS,
)
_MPS = re.compile(rf"^{_SPACE}(?:ROWS{_SPACE}(?:[$*].*+)?\n(?:\s*+\*.*+)*+\s*+[NLGE][ \t]|ENDATA{_SPACE}$)", _FLAGS)
_MPS_OPENING = re.compile(r"(?:\s*+\*.*+)*+\s*+NAME\b[^\n,;:]*+\n\s*+(?:ROWS|OBJSENSE)\b")
_LP_OPENING = re.compile(
    r"(?:\s*+(?:\\\*[^\\]*+(?<=\*)\\|\\.*+))*+\s*+(?:min|max)(?:imi[sz]e|imum)?(?![^\s:\\])", _FLAGS
)
_LP_SECTION = re.compile(rf"^{_SPACE}(?:subject\s++to|such\s++that|s\.?t\.?|bounds|end)(?![^\s:\\])", _FLAGS)
_LP_TERM = re.compile(r"[+:<>=]|\A\s*+\\")
_QBSOLV = re.compile(rf"^{_SPACE}p[ \t]++qubo\b", _FLAGS)
_NUMBER = r"[-+.\d][-+.\deE]*+"
_GAP = r"[ \t,;]++"
_EDGE_LIST = re.compile(
    rf"(?:\s*+(?:c\b|[#%!]).*+)*+\s*+(?:\d++{_SPACE}\n\s*+)?\d++{_GAP}\d++{_SPACE}"
    rf"(?:\n(?:\s*+(?:c\b|[#%!]).*+)*+\s*+\d++{_GAP}\d++{_GAP}(?P<weight>{_NUMBER}){_SPACE}$|\s*+\Z)",
    _FLAGS,
)
_FOREIGN = (
    (re.compile(r"\A\s*+<[?!a-z]", _FLAGS), "XML or HTML. Was a web page saved in place of the file?"),
    (re.compile(r'\A(?:\s*+(?://|#).*+)*+\s*+\{\s*+"'), "JSON after a comment or a code fence. Remove those."),
    (re.compile(r"\Aversion https://git-lfs"), "a Git LFS pointer, not the file that it stands for."),
    (re.compile(r"^[LDCQ][CBMIG][NBLDCQ]\b.*+\n\s*+m(?:in|ax)imize", re.MULTILINE), "in QPLIB's format. Send its .lp."),
    (re.compile(r"\Ag\d++ \d++ \d"), "an AMPL .nl model. Write it as MPS or LP."),
    (re.compile(r"\A\s*+(?:/\*|max:|min:)[^\0]*;\s*\Z"), "in lp_solve's LP format. Write it as MPS or CPLEX LP."),
)


def text_format(text: str, kind: str | None) -> str | None:
    """The name of the format, or None for what can only be a table. Both kinds of edge list are "gset"."""
    head = text[:SAMPLE]
    if _TSPLIB.search(head):
        return "tsplib"
    if _MPS.search(head) or _MPS_OPENING.match(head):
        return "mps"
    for sign, what in _FOREIGN:
        if sign.search(head):
            raise Unreadable(f"This is {what}")
    if _LP_OPENING.match(head) and (kind == "integer" or _LP_SECTION.search(head) or _is_long_sum(text)):
        return "lp"
    if kind == "integer" and _LP_SECTION.search(head) and _LP_TERM.search(head):
        return "lp"
    if _QBSOLV.search(head):
        return "qubo"
    edges = _EDGE_LIST.match(head)
    if edges and (kind == "integer" or (edges["weight"] and not _is_triangle(head))):
        return "gset"
    return None


def _is_long_sum(text: str) -> bool:
    return len(text) > SAMPLE and bool(_LP_SECTION.search(text[-100:]))


def _is_triangle(head: str) -> bool:
    """A triangle of distances begins as an OR-Library file does: with one number, then two, then three."""
    rows = [line for line in head[:2000].split("\n") if line.strip()][:4]
    return [len(re.split(_GAP, row.strip())) for row in rows] == [1, 2, 3, 4][: len(rows)]
