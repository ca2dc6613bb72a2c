"""TSPLIB instances and tours, after G. Reinelt, "TSPLIB 95"."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.metrics import ROUNDED
from solvers.core.readers import Evidence, Reading
from solvers.core.values import MAX_EXACT, Floats, Indices
from solvers.reading.numbers import NumberRun, count, first_repeat
from solvers.reading.text import SAMPLE
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

KEYWORDS = (
    "NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE",
)  # fmt: skip
SECTIONS = (
    "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "FIXED_EDGES_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION",
)  # fmt: skip
# Each triangular layout: whether its numbers fill the upper triangle row by row, and whether it has the diagonal.
# The matrix is symmetric, so one triangle by columns is the other by rows.
TRIANGLES = {
    "UPPER_ROW": (True, False), "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True), "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False), "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True), "UPPER_DIAG_COL": (False, True),
}  # fmt: skip
WEIGHT_TYPES = ("EXPLICIT", *(metric.upper() for metric in ROUNDED))
MAX_HEADER_LINES = 10_000
SMALL_EXTENT = 10  # of all coordinates; below it, rounding swamps the distances

_TELLING_LINE = re.compile(
    r"^[^\S\n]*+(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b|EDGE_WEIGHT_TYPE\b"
    r"|DIMENSION[^\S\n]*+:[^\S\n]*+\d++[^\S\n]*+$)",
    re.IGNORECASE | re.MULTILINE,
)
_KEYWORD_LINE = re.compile(r"\n[^\S\n]*+([A-Za-z]\w*+)[^\S\n]*+:?+")
_REMARK = re.compile(r"\n[^\S\n]*+#.*+")
_GROUPED = re.compile(r"(?<!\S)-?[1-9]\d{0,2},\d{3}(?!\S)")


class Entry(NamedTuple):
    """A keyword's value, or a section's text."""

    text: str
    line: int


def recognise_tsplib(text: str, reading: Reading) -> Evidence:
    return Evidence.STRUCTURE if _TELLING_LINE.search(text[:SAMPLE]) else Evidence.NONE


def read_tsplib(text: str, reading: Reading) -> TspProblem:
    entries = read_entries(text, reading)
    kind = _word(entries, "TYPE") or ("TOUR" if "TOUR_SECTION" in entries else "TSP")
    _require_tsp(kind, entries)
    n = read_dimension(entries, reading)
    weights = weight_type(entries, reading)
    fields: dict[str, Any]
    if weights == "EXPLICIT":
        fields = {"matrix": read_matrix(entries, n, kind, reading)}
        ids = np.arange(1.0, n + 1)
    else:
        if "EDGE_WEIGHT_SECTION" in entries:
            detail = f"EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE: EXPLICIT, but the type is {weights}."
            raise InvalidInput(detail, line=entries["EDGE_WEIGHT_SECTION"].line)
        ids, points = _nodes(entries, n, ROUNDED.get(weights.lower(), 2), reading)
        fields = {"coordinates": points, "metric": _metric(weights.lower(), reading)}
        _warn_of_rounding(points, fields["metric"], reading)
        if not (ids == np.arange(1, n + 1)).all():
            fields["names"] = [str(int(each)) for each in ids]
    if "FIXED_EDGES_SECTION" in entries:
        fields["fixed_edges"] = _fixed_edges(entries["FIXED_EDGES_SECTION"], ids, kind, reading)
    if "TOUR_SECTION" in entries:
        reading.warn("The TOUR_SECTION was passed over. To start from a tour, send it as the initial solution.")
    return tsp_problem(reading, **fields)


def read_tour(text: str, n: int, reading: Reading, names: list[str] | None = None) -> list[int]:
    """The cities of a .tour file, as indices."""
    entries = read_entries(text, reading)
    section = _required(entries, "TOUR_SECTION")
    if "DIMENSION" in entries and (declared := read_dimension(entries, reading)) != n:
        raise InvalidInput(f"This tour is for {declared} cities; the instance has {n}.", line=entries["DIMENSION"].line)
    run = NumberRun(section.text, section.line, 2 * n + 2)
    ends = np.flatnonzero(run.values == -1)
    length = int(ends[0]) if len(ends) else len(run)
    if (run.values[length:] != -1).any():
        raise run.fault(length + 1, "The file holds more than one tour; send one.")
    return numbered_cities(run, np.arange(length), n, names)


def numbered_cities(run: NumberRun, positions: Indices, n: int, names: list[str] | None) -> list[int]:
    """Cities numbered from 1, or from 0 if one is 0, as indices. Numbers beyond those may be their names."""
    if len(run) > 2 * n + 2:
        raise run.fault(2 * n + 2, f"The tour lists far more than the instance's {n} cities.")
    first = 0 if (run.values[positions] == 0).any() else 1
    if names and (run.values[positions] > n - 1 + first).any():
        index, words = {name: k for k, name in enumerate(names)}, [f"{each:.17g}" for each in run.values[positions]]
        if all(word in index for word in words):
            return [index[word] for word in words]
    return (run.whole(positions, first, n - 1 + first, "a city's number") - first).tolist()


def read_entries(text: str, reading: Reading, keywords: tuple[str, ...] = KEYWORDS) -> dict[str, Entry]:
    """Split the file at each line that starts with a letter."""
    text = "\n" + text
    text = _REMARK.sub("\n", text) if "#" in text else text
    entries: dict[str, Entry] = {}
    match, line, counted = _KEYWORD_LINE.search(text), 0, 0
    _require_blank(text[: match.start() if match else None], 0)
    for _ in range(MAX_HEADER_LINES):
        if match is None:
            return entries
        line, counted = line + text.count("\n", counted, match.end()), match.end()
        if "DIMENSION" in entries and match[1].upper().endswith("_SECTION"):
            _require_within(entries, match[1].upper(), reading)
        following = _KEYWORD_LINE.search(text, match.end())
        key, body = match[1].upper(), text[match.end() : following.start() if following else None]
        if key == "EOF":
            if following or body.strip():
                reading.warn(f"The text after EOF on line {line} was passed over.")
            return entries
        if key.endswith("_SECTION"):
            entry = Entry(body, line)
        else:
            value, _, rest = body.partition("\n")
            entry = Entry(value.strip(), line)
            if key not in keywords:
                _pass_over(match[1], line, entries, reading)
            _require_blank(rest, line + 1)
        if key in entries and (key in keywords or key.endswith("_SECTION")) and key != "COMMENT":
            raise InvalidInput(f"{key} is already given on line {entries[key].line}.", line=line)
        entries[key], match = entry, following
    raise InvalidInput(f"The file has more than {MAX_HEADER_LINES:,} lines of keywords.", line=line)


def _require_within(entries: dict[str, Entry], section: str, reading: Reading) -> None:
    """Before the end of a section is sought."""
    text, line = entries["DIMENSION"]
    if re.fullmatch(r"[0-9]{1,18}", text):
        reading.limits.require("cities", int(text), line=line)
        reading.limits.require("cells", int(text) ** 2 if section == "EDGE_WEIGHT_SECTION" else 0, line=line)


def _pass_over(word: str, line: int, entries: dict[str, Entry], reading: Reading) -> None:
    """Accept another tool's own keyword in the header, but not a slip for one of TSPLIB's."""
    slip = near_miss(word, (*KEYWORDS, *SECTIONS))
    if slip or any(key.endswith("_SECTION") for key in entries):
        raise InvalidInput(f"Expected a number or a TSPLIB keyword, found {shown(word)}.{slip}", line=line)
    reading.warn(f"Line {line} was passed over: {shown(word)} is not a TSPLIB keyword.")


def _require_blank(text: str, line: int) -> None:
    stray = re.search(r"\S.{0,60}", text)
    if stray:
        detail = f"Expected a keyword or a section such as NODE_COORD_SECTION, found {shown(stray[0])}."
        raise InvalidInput(detail, line=line + text.count("\n", 0, stray.start()))


def _word(entries: dict[str, Entry], key: str) -> str:
    """The first word of a value: some files add a remark after it."""
    return "".join(entries[key].text.split(maxsplit=1)[:1]).upper() if key in entries else ""


def _required(entries: dict[str, Entry], key: str) -> Entry:
    if key not in entries:
        raise InvalidInput(f"This TSPLIB file has no {key}.")
    return entries[key]


def _require_tsp(kind: str, entries: dict[str, Entry]) -> None:
    line = entries["TYPE"].line if "TYPE" in entries else None
    if kind == "TOUR":
        raise InvalidInput("This is a tour, not an instance. Send it as the solution beside its instance.", line=line)
    if kind not in ("TSP", "ATSP"):
        raise InvalidInput(f"Tourflow reads TSPLIB files of TYPE TSP and ATSP; this one is {shown(kind)}.", line=line)
    for key, entry in entries.items():
        if key.endswith("_SECTION") and key not in SECTIONS:
            known = key in ("DEMAND_SECTION", "DEPOT_SECTION", "EDGE_DATA_SECTION")
            detail = f"Tourflow cannot honour {shown(key)}.{'' if known else near_miss(key, SECTIONS)}"
            raise InvalidInput(detail, line=entry.line)


def read_dimension(entries: dict[str, Entry], reading: Reading) -> int:
    entry = _required(entries, "DIMENSION")
    n = count(entry.text, "DIMENSION", entry.line)
    if n == 0:
        raise InvalidInput("DIMENSION must be at least 1.", line=entry.line)
    reading.limits.require("cities", n, line=entry.line)
    return n


def weight_type(entries: dict[str, Entry], reading: Reading) -> str:
    weights = _word(entries, "EDGE_WEIGHT_TYPE")
    if not weights:
        weights = "EXPLICIT" if "EDGE_WEIGHT_SECTION" in entries else (reading.parameter("metric") or "").upper()
        if not weights:
            raise InvalidInput("The file has no EDGE_WEIGHT_TYPE. Add one, or set metric.", parameter="metric")
    elif weights not in WEIGHT_TYPES:
        detail = f"EDGE_WEIGHT_TYPE {shown(weights)} is not one of {', '.join(WEIGHT_TYPES)}."
        raise InvalidInput(detail + near_miss(weights, WEIGHT_TYPES), line=entries["EDGE_WEIGHT_TYPE"].line)
    return weights


def _metric(stated: str, reading: Reading) -> str:
    metric = reading.parameter("metric") or stated
    if metric != stated:
        reading.warn(f"The metric is {metric}, as asked, in place of the file's {stated.upper()}.")
    return metric


def _warn_of_rounding(points: Floats, metric: str, reading: Reading) -> None:
    """For coordinates that do not suit their type."""
    if reading.parameter("metric") or len(points) < 2:
        return
    if metric == "geo" and np.mean(np.abs(points) % 1 > 0.6) > 0.2:
        reading.warn(
            "GEO reads 12.30 as 12 degrees and 30 minutes, but many minutes here are above 60. "
            "For decimal degrees, send a table with the columns lat and lon."
        )
    elif metric != "geo" and np.ptp(points, axis=0).max() < SMALL_EXTENT and (points % 1).any():
        reading.warn(
            f"{metric.upper()} rounds each distance to a whole number, and these cities lie close together. "
            "For exact distances, set metric to euclidean."
        )


def section_numbers(section: Entry, expected: int, reading: Reading) -> NumberRun:
    """A section's numbers. Commas are decimal marks if each stands between digits and there is no point."""
    text, decimal = section.text.replace(";", " "), reading.parameter("decimal")
    if "," in text:
        if decimal is None and "." not in text and not re.search(r",(?!\d++(?:[eE][-+]?\d++)?(?!\S))", text):
            decimal = "comma"
            if "," not in _GROUPED.sub("", text):
                detail = "Commas here could mark decimals or thousands. Set decimal to comma, or remove them."
                raise InvalidInput(detail, parameter="decimal", line=section.line)
        text = text.replace(",", "." if decimal == "comma" else " ")
    return NumberRun(text, section.line, expected)


def _nodes(entries: dict[str, Entry], n: int, axes: int, reading: Reading) -> tuple[Floats, Floats]:
    """The nodes' numbers in rising order, and their coordinates."""
    width = axes + 1
    section = _required(entries, "NODE_COORD_SECTION")
    text = section.text.rstrip().removesuffix("\n-1")  # some writers end every section as a list is ended
    run = section_numbers(Entry(text, section.line), n * width, reading)
    run.require_rows_of(width, f"a node's number and {axes} coordinates")
    if len(run) > n * width:
        raise run.fault(n * width, f"DIMENSION is {n}, but NODE_COORD_SECTION has more nodes.")
    if len(run) < n * width:
        raise run.fault(len(run), f"DIMENSION is {n}, but NODE_COORD_SECTION ends after {len(run) // width} nodes.")
    ids = run.whole(np.arange(n) * width, 0, MAX_EXACT, "a node's number")
    if repeat := first_repeat(ids):
        raise run.fault(repeat[1] * width, f"Node {ids[repeat[1]]} is listed twice.")
    rows = run.values.reshape(n, width)[np.argsort(ids)]
    return rows[:, 0], rows[:, 1:]


def read_matrix(entries: dict[str, Entry], n: int, kind: str, reading: Reading) -> Floats:
    reading.limits.require("cells", n * n, line=entries["DIMENSION"].line)
    section, line = _required(entries, "EDGE_WEIGHT_SECTION"), _required(entries, "EDGE_WEIGHT_FORMAT").line
    layout, layouts = _word(entries, "EDGE_WEIGHT_FORMAT"), ("FULL_MATRIX", *TRIANGLES)
    if layout not in layouts:
        detail = f"EDGE_WEIGHT_FORMAT {shown(layout)} is not one of {', '.join(layouts)}.{near_miss(layout, layouts)}"
        raise InvalidInput(detail, line=line)
    if kind == "ATSP" and layout != "FULL_MATRIX":
        raise InvalidInput(f"An ATSP needs a FULL_MATRIX; {layout} gives only one direction.", line=line)
    upper, diagonal = TRIANGLES.get(layout, (True, True))
    expected = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
    run = section_numbers(section, expected, reading)
    if len(run) != expected:
        found = "more" if len(run) > expected else f"{len(run):,}"
        detail = f"{layout} with DIMENSION {n} needs {expected:,} numbers, but EDGE_WEIGHT_SECTION has {found}."
        raise run.fault(expected, detail)
    if layout == "FULL_MATRIX":
        matrix = run.values.reshape(n, n)
        if kind == "TSP" and not np.array_equal(matrix, matrix.T):
            reading.warn("TYPE is TSP, but the matrix is not symmetric. It was read as an ATSP, from row to column.")
    else:
        matrix = np.zeros((n, n))
        matrix[~np.tri(n, k=-diagonal, dtype=bool) if upper else np.tri(n, k=diagonal - 1, dtype=bool)] = run.values
        matrix = matrix + matrix.T
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _fixed_edges(section: Entry, ids: Floats, kind: str, reading: Reading) -> list[list[int]]:
    most = 4 * len(ids) + 1  # every edge of a tour, in both directions
    run = NumberRun(section.text, section.line, most)
    ends = run.values[:-1] if len(run) and run.values[-1] == -1 else run.values
    if len(run) > most:
        raise run.fault(most, "There are more fixed edges than a tour has.")
    cities = np.minimum(np.searchsorted(ids, ends), len(ids) - 1)
    if (unknown := ids[cities] != ends).any():
        raise run.fault(int(unknown.argmax()), f"No node has the number {ends[unknown.argmax()]:.15g}.")
    if len(ends) % 2:
        raise run.fault(len(ends) - 1, "A fixed edge is a pair of nodes; this node has no partner.")
    if (loops := cities[::2] == cities[1::2]).any():
        raise run.fault(2 * int(loops.argmax()), "A fixed edge joins two different nodes.")
    if kind == "ATSP" and len(ends):
        reading.warn("A fixed edge makes two cities adjacent; the tour may take it in either direction.")
    return cities.reshape(-1, 2).tolist()
