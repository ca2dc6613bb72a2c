"""What the library raises, and how an error names the place it concerns."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

MAX_FAULTS = 20  # unknown fields that one error names
MAX_CANDIDATES = 5_000  # a near miss is sought among this many names, so refusals stay quick


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: at a JSON pointer, a query parameter, or a place in a file."""

    detail: str
    pointer: str | None = None
    parameter: str | None = None
    file: str | None = None
    line: int | None = None  # from 1
    column: int | None = None  # from 1; in a table, the cell's position in its row

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def __str__(self) -> str:
        places = [
            self.pointer,
            self.parameter and f"parameter {self.parameter}",
            self.file,
            self.line and f"line {self.line}",
            self.column and f"column {self.column}",
        ]
        place = ", ".join(str(part) for part in places if part)
        return f"{place}: {self.detail}" if place else self.detail


class InvalidInput(ValueError):
    """The input was read, but is not a valid instance, solution or set of options."""

    def __init__(self, detail: str, pointer: str | None = None, **place: Any) -> None:
        self.faults = [Fault(detail, pointer, **place)]
        super().__init__(str(self.faults[0]))

    @classmethod
    def of(cls, faults: list[Fault]) -> InvalidInput:
        """One error that carries several faults."""
        error = cls(**asdict(faults[0]))
        error.faults = faults
        return error


class Unreadable(InvalidInput):
    """The bytes are in no format that the library reads."""


class TooLarge(InvalidInput):
    """The input passes a configured limit."""


class CheckFailed(RuntimeError):
    """A method's answer did not pass the independent check. This is a fault in Tourflow."""


def pointer_to(base: str, *steps: object) -> str:
    """Extend a JSON pointer, escaping each step as RFC 6901 requires."""
    return base + "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def shown(value: object, most: int = 60) -> str:
    """A user's value, shortened for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value[:most] if isinstance(value, str) else value)
    return text if len(text) <= most else text[: most - 3] + "..."


def some_of(names: Collection[str]) -> str:
    """A few names for a message."""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(map(shown, islice(names, 3))) + more


def near_miss(word: object, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the closest known word, or nothing if none is close."""
    by_folded = {name.casefold()[:80]: name for name in islice(known, MAX_CANDIDATES)}
    close = difflib.get_close_matches(str(word).casefold()[:80], by_folded, n=1, cutoff=0.7)
    return f" Did you mean {shown(by_folded[close[0]])}?" if close else ""
