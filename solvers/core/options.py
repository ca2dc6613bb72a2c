"""How a caller asks for an instance to be solved."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from solvers.core.errors import InvalidInput, shown
from solvers.core.values import is_number

MAX_SEED = 2**32 - 1
MAX_SOLUTIONS = 100


@dataclass(frozen=True)
class Parameter:
    """A named setting with its type, default and range: a method's own, or a file reader's."""

    name: str
    type: str  # "integer", "number", "boolean" or "string"
    default: Any  # None: not set, or derived from the instance as the description says
    description: str
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None  # an exclusive minimum
    choices: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()  # the problem types it applies to; empty for all

    def applies_to(self, kind: str) -> bool:
        return not self.problems or kind in self.problems

    def validated(self, value: Any, pointer: str) -> Any:
        """Return `value` in this parameter's type, or raise `InvalidInput`."""
        if value is None and self.default is None:
            return None
        if self.type == "boolean":
            fits = isinstance(value, bool)
        elif self.type == "string":
            fits = isinstance(value, str) and (not self.choices or value in self.choices)
        else:
            fits = is_number(value) and self._in_range(value)
            if fits:
                value = int(value) if self.type == "integer" else float(value)
        if not fits:
            raise InvalidInput(f"{self.name} must be {self._wanted()}; found {shown(value)}.", pointer)
        return value

    def json_schema(self) -> dict[str, Any]:
        schema = {
            "type": self.type,
            "description": self.description,
            "default": self.default,
            "minimum": self.minimum,
            "maximum": self.maximum,
            "exclusiveMinimum": self.above,
            "enum": list(self.choices) or None,
        }
        return {key: value for key, value in schema.items() if value is not None}

    def to_json(self, kinds: Iterable[str]) -> dict[str, Any]:
        """Its entry in a list of parameters; `kinds` are the problem types that it could apply to."""
        problems = [kind for kind in kinds if self.applies_to(kind)]
        return {"name": self.name, "default": None, **self.json_schema(), "problems": problems}

    def _in_range(self, value: float) -> bool:
        largest = 2**62 if self.type == "integer" else 1e300
        return (
            abs(value) <= largest
            and (self.type != "integer" or value == int(value))
            and (self.minimum is None or value >= self.minimum)
            and (self.maximum is None or value <= self.maximum)
            and (self.above is None or value > self.above)
        )

    def _wanted(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        noun = {"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text"}
        ends = (("above", self.above), ("at least", self.minimum), ("at most", self.maximum))
        return ", ".join([noun[self.type], *(f"{word} {end:,}" for word, end in ends if end is not None)])


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of a job. `SCALAR_OPTIONS` describes the plain ones."""

    method: str = "auto"
    parameters: dict[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    iteration_limit: int | None = None
    stall_limit: float | None = None
    target_gap: float | None = None
    seed: int = 0
    threads: int = 1
    runs: int = 1
    solutions: int = 1
    duals: bool = False
    initial_solution: dict[str, Any] | None = None
    label: str | None = None


SCALAR_OPTIONS = (
    Parameter("method", "string", "auto", "The method, by name."),
    Parameter("time_limit", "number", None, "Seconds of a worker's time, set-up included.", above=0),
    Parameter("iteration_limit", "integer", None, "Iterations a run, as the method counts them.", minimum=1),
    Parameter("stall_limit", "number", None, "Stop after this many seconds without improvement.", above=0),
    Parameter("target_gap", "number", None, "Stop at this proven relative gap; 0.01 is 1 %.", minimum=0),
    Parameter("seed", "integer", 0, "Seed of the random choices.", minimum=0, maximum=MAX_SEED),
    Parameter("threads", "integer", 1, "The most threads that the job may use.", minimum=1),
    Parameter("runs", "integer", 1, "Consecutive seeds to run inside the one time limit.", minimum=1),
    Parameter(
        "solutions", "integer", 1, "Distinct answers to keep, best first.", 1, MAX_SOLUTIONS, problems=("integer",)
    ),
    Parameter("duals", "boolean", False, "Price the rows with the whole variables fixed.", problems=("integer",)),
    Parameter("label", "string", None, "The caller's own text; jobs can be listed by it."),
)
