"""How plainly a text is in each format of models, by its content alone."""

from __future__ import annotations

import re

from solvers.core.readers import Evidence, Reading
from solvers.reading.text import SAMPLE

_FLAGS = re.IGNORECASE | re.MULTILINE
_SPACE = r"[^\S\n]*+"
_MPS = re.compile(rf"^{_SPACE}(?:ROWS{_SPACE}(?:[$*].*+)?\n(?:\s*+\*.*+)*+\s*+[NLGE][ \t]|ENDATA{_SPACE}$)", _FLAGS)
_MPS_OPENING = re.compile(r"(?:\s*+\*.*+)*+\s*+NAME\b[^\n,;:]*+\n\s*+(?:ROWS|OBJSENSE)\b")
_LP_OPENING = re.compile(
    r"(?:\s*+(?:\\\*[^\\]*+(?<=\*)\\|\\.*+))*+\s*+(?:min|max)(?:imi[sz]e|imum)?(?![^\s:\\])", _FLAGS
)
_LP_SECTION = re.compile(rf"^{_SPACE}(?:subject\s++to|such\s++that|s\.?t\.?|bounds|end)(?![^\s:\\])", _FLAGS)
_LP_TERM = re.compile(r"[+:<>=]|\A\s*+\\")
_LP_BODY = re.compile(rf"[<>=]|^{_SPACE}end{_SPACE}$", _FLAGS)
_CELLS = re.compile(r"[^\n:\\\[+]*[,;|]")  # after a first word Max: a table's row, as in Max Bar,51.7,-0.3
_LP_SOLVE = r"\A\s*+/\*[^\0]*;|\A(?:\s*+//.*+)*+\s*+(?i:max|min)[a-z]*+\s*+:[^;<>=]*+;"
_QBSOLV = re.compile(rf"^{_SPACE}p[ \t]++qubo\b", _FLAGS)
_NUMBER = r"[-+.\d][-+.\deE]*+"
_GAP = r"[ \t,;]++"
_EDGE_LIST = re.compile(
    rf"(?:\s*+(?:c\b|[#%!]).*+)*+\s*+(?:\d++{_SPACE}\n\s*+)?\d++{_GAP}\d++{_SPACE}"
    rf"(?:\n(?:\s*+(?:c\b|[#%!]).*+)*+\s*+\d++{_GAP}\d++{_GAP}(?P<weight>{_NUMBER}){_SPACE}$|\s*+\Z)",
    _FLAGS,
)
UNSUPPORTED = (
    (re.compile(r"^[LDCQ][CBMIG][NBLDCQ]\b.*+\n\s*+m(?:in|ax)imize", re.MULTILINE), "in QPLIB's format. Send its .lp."),
    (re.compile(r"\Ag\d++ \d++ \d"), "an AMPL .nl model. Write it as MPS or LP."),
    (re.compile(_LP_SOLVE), "in lp_solve's LP format. Write it as MPS or CPLEX LP."),
)


def mps(text: str, reading: Reading) -> Evidence:
    head = text[:SAMPLE]
    return Evidence.STRUCTURE if _MPS.search(head) or _MPS_OPENING.match(head) else Evidence.NONE


def lp(text: str, reading: Reading) -> Evidence:
    head, is_wanted = text[:SAMPLE], reading.kind == "integer"
    has_model = (_LP_SECTION.search(head) and _LP_BODY.search(head)) or _is_long_sum(text)
    opens = (opening := _LP_OPENING.match(head)) and (
        is_wanted or (has_model and not _CELLS.match(head, opening.end()))
    )
    fits = opens or (is_wanted and _LP_SECTION.search(head) and _LP_TERM.search(head))
    return Evidence.KEYWORDS if fits else Evidence.NONE


def qbsolv(text: str, reading: Reading) -> Evidence:
    return Evidence.KEYWORDS if _QBSOLV.search(text[:SAMPLE]) else Evidence.NONE


def edge_list(text: str, reading: Reading) -> Evidence:
    edges = _EDGE_LIST.match(text[:SAMPLE])
    fits = edges and (reading.kind == "integer" or (edges["weight"] and not _is_triangle(text)))
    return Evidence.SHAPE if fits else Evidence.NONE


def _is_long_sum(text: str) -> bool:
    return len(text) > SAMPLE and bool(_LP_SECTION.search(text[-100:]))


def _is_triangle(head: str) -> bool:
    """A triangle of distances begins as an OR-Library file does: with one number, then two, then three."""
    rows = [line for line in head[:2000].split("\n") if line.strip()][:4]
    return [len(re.split(_GAP, row.strip())) for row in rows] == [1, 2, 3, 4][: len(rows)]
