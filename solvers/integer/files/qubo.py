"""Binary quadratic problems: qbsolv's .qubo files, Gset graphs and OR-Library matrices."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import Reading
from solvers.core.values import Floats, Indices
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType
from solvers.reading.numbers import NumberRun, count, first_repeat
from solvers.reading.text import count_words, line_at

MAX_UNUSED = 10_000  # variables in no entry are kept up to this many: a header alone must not cost memory

_COMMENT = re.compile(r"^[^\S\n]*+(?:[cC](?![^\W\d])|[#%!]).*+", re.MULTILINE)
_QBSOLV_COMMENT = re.compile(r"^[^\S\n]*+[cC#%].*+", re.MULTILINE)
_FILLED_LINE = re.compile(r"\S.*+")
_COMMAS = str.maketrans(",;", "  ")


class Entries(NamedTuple):
    """Lines of two indices and a number. Here indices are from 0, whatever the file's first number is."""

    size: int
    first: Indices
    second: Indices
    value: Floats
    run: NumberRun
    offset: int  # where the entries begin in the run


def read_qbsolv(text: str, reading: Reading) -> IntegerProblem:
    """Each entry counts once, and indices start at 0."""
    header, line, body = _split_header(text, _QBSOLV_COMMENT)
    if len(header) != 6 or [word.lower() for word in header[:2]] != ["p", "qubo"]:
        detail = f"Expected 'p qubo 0 variables diagonals couplers'; found {shown(' '.join(header))}."
        raise InvalidInput(detail, line=line)
    size, diagonals, couplers = (count(word, "a count", line) for word in header[3:])
    _require_size(size, diagonals + couplers, line, reading)
    entries = _only_problem(_QBSOLV_COMMENT.sub("", body), line, size, diagonals + couplers, 0)
    if repeat := first_repeat(entries.first * size + entries.second):
        raise entries.run.fault(3 * repeat[1], "This pair of variables is listed twice.")
    sense = reading.sense(None)
    if sense is None:
        reading.warn("A .qubo file does not give its sense, so it is minimised, as qbsolv does. Else set sense to max.")
    return _problem(entries, entries.value, 0, sense or "min", reading)


def read_edge_list(text: str, reading: Reading) -> IntegerProblem:
    """A Gset graph or an OR-Library matrix: both are a line of two counts, then entries with indices from 1."""
    header, line, body = _split_header(text, _COMMENT)
    if has_commas := bool(re.match(r"\d++ ?[,;]", " ".join(header))):
        header = " ".join(header).translate(_COMMAS).split(None, 6)

    def numbers() -> str:
        spaced = body.translate(_COMMAS) if has_commas else body
        return _COMMENT.sub("", spaced) if any(mark in body for mark in "cC#%!") else spaced

    if len(header) == 1:
        entries = _one_of_several(numbers(), line, count(header[0], "the number of problems", line), reading)
        return _matrix_problem(entries, reading.sense(None) or "max", reading)
    if len(header) != 2:
        raise InvalidInput(f"Expected the numbers of nodes and of entries; found {shown(' '.join(header))}.", line=line)
    size, length = (count(word, "a count", line) for word in header)
    _require_size(size, length, line, reading)
    entries = _only_problem(numbers(), line, size, length, 1)
    if _edge_list_format(entries, reading) == "gset":
        return _cut_problem(entries, reading)
    sense = reading.sense(None)
    if sense is None:
        raise InvalidInput(
            "This matrix does not give its sense: OR-Library's are maximised, and the Biq Mac Library's are "
            "minimised. Set sense to max or min.",
            parameter="sense",
        )
    return _matrix_problem(entries, sense, reading)


def _split_header(text: str, comment: re.Pattern[str]) -> tuple[list[str], int, str]:
    """The words of the first line that is no comment, its number, and the text after it."""
    first = next((line for line in _FILLED_LINE.finditer(text) if not comment.match(line[0])), None)
    if first is None:
        raise InvalidInput("The file holds only comments.")
    return first[0].split(None, 6), line_at(text, first.start()), text[first.end() :]


def _only_problem(body: str, line: int, size: int, length: int, base: int) -> Entries:
    run = NumberRun(body, line, 3 * length)
    run.require_rows_of(3, "two indices and a number")
    if len(run) != 3 * length:
        found = "more" if len(run) > 3 * length else f"{len(run) // 3:,}"
        raise run.fault(3 * length, f"Line {line} announces {length:,} entries, but the file has {found}.")
    return _entries(run, 0, size, length, base)


def _one_of_several(body: str, line: int, problems: int, reading: Reading) -> Entries:
    """OR-Library's own files begin with the number of problems that they hold."""
    if reading.parameter("format") == "gset":
        raise InvalidInput("Expected the numbers of nodes and of edges.", line=line)
    wanted = reading.parameter("problem_number") or (1 if problems == 1 else None)
    if wanted is None or wanted > problems:
        detail = f"This OR-Library file holds {problems:,} problems. Set problem_number to one of them, from 1."
        raise InvalidInput(detail, parameter="problem_number")
    reading.limits.require("non_zeros", count_words(body) // 3, line=line)
    run = NumberRun(body, line, 3 * reading.limits.non_zeros)
    end = 0
    for number in range(1, problems + 1):
        start = end + 2
        if start <= len(run):
            size, length = run.whole(np.arange(end, start), 0, 2**40, "a count").tolist()
            end = start + 3 * length
        if max(start, end) > len(run):
            raise run.fault(len(run), f"The file ends within problem {number} of {problems:,}.")
        if number == wanted:
            _require_size(size, length, line, reading)
            entries = _entries(run, start, size, length, 1)
    if end < len(run):
        raise run.fault(end, f"The file goes on after its {problems:,} problems.")
    return entries


def _require_size(size: int, length: int, line: int, reading: Reading) -> None:
    if size == 0:
        raise InvalidInput("The problem has no variables.", line=line)
    reading.limits.require("variables", size, line=line)
    reading.limits.require("non_zeros", length, line=line)


def _entries(run: NumberRun, offset: int, size: int, length: int, base: int) -> Entries:
    rows = offset + 3 * np.arange(length)
    first, second = (run.whole(rows + k, base, size - 1 + base, "an index") - base for k in (0, 1))
    return Entries(size, first, second, run.values[rows + 2], run, offset)


def _edge_list_format(entries: Entries, reading: Reading) -> str:
    given = reading.parameter("format")
    if given or (entries.first == entries.second).any():
        return given or "orlib"
    if not (np.abs(entries.value) == 1).all():
        raise InvalidInput(
            "With no diagonal entry, this could be a weighted graph to cut or a QUBO matrix. "
            "Set format to gset or orlib.",
            parameter="format",
        )
    reading.warn("The file was read as a graph, and the objective is the weight of a cut. Else set format to orlib.")
    return "gset"


def _require_one_triangle(entries: Entries, noun: str) -> None:
    low, high = np.minimum(entries.first, entries.second), np.maximum(entries.first, entries.second)
    if repeat := first_repeat(low * entries.size + high):
        detail = f"The {noun} {low[repeat[1]] + 1} {high[repeat[1]] + 1} is listed twice; list it in one direction."
        raise entries.run.fault(entries.offset + 3 * repeat[1], detail)


def _matrix_problem(entries: Entries, sense: str, reading: Reading) -> IntegerProblem:
    _require_one_triangle(entries, "entry")
    reading.warn("The entries are one triangle of a symmetric Q in x'Qx, so each off the diagonal counts twice.")
    return _problem(entries, entries.value * np.where(entries.first == entries.second, 1, 2), 1, sense, reading)


def _cut_problem(entries: Entries, reading: Reading) -> IntegerProblem:
    """An edge of weight w adds w (x_i + x_j - 2 x_i x_j), which is 0 for a loop."""
    _require_one_triangle(entries, "edge")
    i, j, weight = entries.first, entries.second, entries.value
    terms = entries._replace(first=np.concatenate((i, j, i)), second=np.concatenate((i, j, j)))
    return _problem(terms, np.concatenate((weight, weight, -2 * weight)), 1, reading.sense(None) or "max", reading)


def _problem(entries: Entries, value: Floats, base: int, sense: str, reading: Reading) -> IntegerProblem:
    """Variables are named by their numbers in the file: x1, x2 and so on."""
    first, second = entries.first, entries.second
    if entries.size > 2 * len(first) + MAX_UNUSED:
        numbers = np.union1d(first, second) if len(first) else np.arange(1)
        first, second = np.searchsorted(numbers, first), np.searchsorted(numbers, second)
        reading.warn(f"{entries.size - len(numbers):,} variables are in no entry, and were left out.")
    else:
        numbers = np.arange(entries.size)
    n, diagonal = len(numbers), first == second
    return IntegerProblem.from_arrays(
        names=[f"x{number + base}" for number in numbers.tolist()],
        types=np.full(n, VariableType.BINARY),
        lower=np.zeros(n),
        upper=np.ones(n),
        linear=np.bincount(first[diagonal], value[diagonal], n),
        pairs=(first[~diagonal], second[~diagonal], value[~diagonal]),
        sense=sense,
    )
