"""How a problem type declares the files that it reads, and the state of one reading."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Literal, NamedTuple

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.limits import Limits
from solvers.core.options import Parameter
from solvers.core.problem import SENSES, Problem

MAX_WARNINGS = 50
MAX_FILE_NAME = 200  # characters of it in a fault

SENSE = Parameter("sense", "string", None, "Minimise or maximise, where the file does not say.", choices=SENSES)


class Evidence(IntEnum):
    """How plainly a file is in a format. The strongest wins; in a tie, the type that was asked for, then the first."""

    NONE = 0
    SHAPE = 1  # bare numbers in a fitting arrangement
    KEYWORDS = 2  # or a table's headings
    STRUCTURE = 3  # keywords, and content that bears them out
    CONCLUSIVE = 4  # parts that no other format has, as when a dialect extends another type's format


@dataclass(frozen=True)
class Format:
    """A format of tables, which `TableReader.find_layouts` recognises. Several types may read one format."""

    name: str  # as the parameter `format` has it
    noun: str  # in a sentence: "a list of stops"


@dataclass(frozen=True)
class TextFormat(Format):
    read: Callable[[str, Reading], Problem[Any]]
    recognise: Callable[[str, Reading], Evidence] = lambda text, reading: Evidence.NONE  # shown all of the text


@dataclass(frozen=True)
class JsonFormat(Format):
    """A dialect of JSON other than Tourflow's own."""

    read: Callable[[Any, Reading], Problem[Any]]
    recognise: Callable[[Any], bool]
    vet: Callable[[str, Reading], None] = lambda text, reading: None  # may refuse any upload's text before it is parsed


class JsonLimit(NamedTuple):
    """A limit on a field of the outermost object, checked before parsing. `FieldSize` defines the measures."""

    field: str
    measure: Literal["members", "values", "terms", "longest_string"]
    limit: str


@dataclass(frozen=True, kw_only=True)
class TableReader:
    find_layouts: Callable[[Sequence[Any], Reading], Iterable[Any]]  # from each `Sheet` that it knows, a `Layout`
    roles: tuple[str, ...]  # that the parameter `columns` may give a column
    max_files: int = 1
    # The rest word the refusals.
    headings: Collection[str] = ()  # that it needs, and that a misspelt one may mean
    is_heading: Callable[[str], bool] = lambda cell: False
    columns_example: str = ""
    further_files: str = ""  # a sentence on the tables that may come beside the main one


@dataclass(frozen=True, kw_only=True)
class SolutionReader:
    """Each function is given the problem too, and returns a `solution` object."""

    expected: str  # in a sentence
    from_table: Callable[[Any, Any, Reading], dict[str, Any]]  # of a `Sheet`
    from_text: Callable[[str, Any, Reading], dict[str, Any] | None] = lambda *_: None  # None: it may be a table


@dataclass(frozen=True, kw_only=True)
class Readers:
    """All that a problem type reads besides its own JSON."""

    formats: tuple[Format, ...] = ()
    parameters: tuple[Parameter, ...] = ()  # those of one name are merged over the types, with all their choices
    tables: TableReader | None = None
    solutions: SolutionReader | None = None
    json_limits: tuple[JsonLimit, ...] = ()
    objective_arrays: tuple[str, ...] = ()  # fields of an .npz body whose forbidding infinity has the sense's sign
    unsupported: tuple[tuple[re.Pattern[str], str], ...] = ()  # kindred formats; each text follows "This is"
    expected: str = "an instance in JSON"  # in the refusal of any other file


class NameOrIndex(Parameter):
    """Text in a query. A caller of the library may also give an integer."""

    def validated(self, value: Any, pointer: str) -> Any:
        return value if type(value) is int else super().validated(value, pointer)


class SeveralInstances(InvalidInput):
    """Files that came together are not parts of one instance."""


class Reading:
    """One instance being read: the type asked for, the limits, the caller's parameters, and the warnings so far."""

    def __init__(
        self,
        limits: Limits,
        kind: str | None = None,
        given: Mapping[str, Any] | None = None,
        declared: Iterable[Parameter] = (),
    ) -> None:
        self.limits, self.kind = limits, kind
        self.warnings: list[str] = []
        self._declared = {each.name: each for each in declared}
        self._given = {name: self._validated(name, value) for name, value in (given or {}).items() if value is not None}
        self.unused = set(self._given)
        # What has been found so far, for a preview.
        self.applicable: set[str] = set()  # parameters
        self.recognised: tuple[str, Format] | None = None  # the problem type and the format
        self.sheets: list[Any] = []  # each `Sheet`, with the main one first

    def parameter(self, name: str) -> Any:
        """A parameter's value, or None. Asking for it says that it applies to this file."""
        self.unused.discard(name)
        self.applicable.add(name)
        return self._given.get(name)

    def peek(self, name: str) -> Any:
        """A parameter's value, or None, while it is still open whether it applies."""
        return self._given.get(name)

    def warn(self, warning: str) -> None:
        if len(self.warnings) < MAX_WARNINGS and warning not in self.warnings:
            self.warnings.append(warning)

    def sense(self, stated: str | None) -> str | None:
        """The sense that the file states or the caller gives; the two must agree."""
        given = self.parameter("sense")
        if given and stated and given != stated:
            raise InvalidInput(f"The file says {stated}, but sense is {given}.", parameter="sense")
        return given or stated

    @contextmanager
    def without_pointers(self) -> Iterator[None]:
        """Outside JSON a fault's pointer means nothing, unless it names a parameter."""
        try:
            yield
        except InvalidInput as error:
            faults = []
            for fault in error.faults:
                field = (fault.pointer or "")[1:]
                parameter = field if field in self._declared else fault.parameter
                faults.append(replace(fault, pointer=None, parameter=parameter))
            raise type(error).of(faults) from None

    def _validated(self, name: str, value: Any) -> Any:
        if name not in self._declared:
            raise InvalidInput(f"Unknown parameter {shown(name)}.{near_miss(name, self._declared)}", parameter=name)
        try:
            return self._declared[name].validated(value, "")
        except InvalidInput as error:
            detail = error.faults[0].detail + near_miss(value, self._declared[name].choices)
            raise InvalidInput(detail, parameter=name) from None


@contextmanager
def faults_in(file: str) -> Iterator[None]:
    """Name `file` in the faults raised inside."""
    try:
        yield
    except InvalidInput as error:
        faults = [replace(fault, file=(fault.file or file)[:MAX_FILE_NAME] or None) for fault in error.faults]
        raise type(error).of(faults) from None
