"""The stored form of jobs and instances: JSON and plain arrays, each with a format version.

Every later release must open what an earlier one stored. To change a field here, in
`transitions.lua` or in a problem type, raise FORMAT and migrate older records as they are read.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any

import numpy as np
import orjson

from solvers import KINDS, Options, Problem, Result

FORMAT = 1
STATES = ("queued", "running", "completed", "failed", "cancelled")
FINAL_STATES = STATES[2:]

# A job's hash holds these fields and what `transitions.lua` keeps for itself.
LISTED_FIELDS = (
    "format", "type", "state", "owner", "version", "options", "sizes", "attempts", "spent", "progress",
    "created", "first_started", "finished", "expires", "error", "result", "stop_reason",
)  # fmt: skip
BRIEF_FIELDS = (*LISTED_FIELDS, "trace")
BULKY_FIELDS = ("solution", "initial_solution")


class UnknownFormat(Exception):
    """A record was stored by a later release."""


def _require_known(version: int) -> None:
    if version > FORMAT:
        raise UnknownFormat(
            f"This job is stored in format {version}, and this release reads up to {FORMAT}. Upgrade it."
        )


def dumps(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def pack_instance(problem: Problem[Any]) -> dict[str, bytes | memoryview]:
    """The fields of an instance's hash: `head`, and the raw bytes of each array."""
    values = {each.name: getattr(problem, each.name) for each in fields(problem)}
    arrays = {name: np.ascontiguousarray(value) for name, value in values.items() if isinstance(value, np.ndarray)}
    head = {
        "format": FORMAT,
        "type": problem.kind,
        **({"form": problem.form} if problem.form else {}),
        "values": {name: value for name, value in values.items() if name not in arrays},
        "arrays": {name: [array.dtype.str, array.shape] for name, array in arrays.items()},
    }
    return {"head": dumps(head), **{name: array.reshape(-1).view(np.uint8).data for name, array in arrays.items()}}


def unpack_instance(stored: Mapping[bytes, bytes]) -> Problem[Any]:
    head = orjson.loads(stored[b"head"])
    _require_known(head["format"])
    if head["type"] not in KINDS:
        raise UnknownFormat(f"This release has no problem type {head['type']}. Upgrade it.")
    if (problem_class := KINDS[head["type"]].problem_class(head.get("form"))) is None:
        raise UnknownFormat(f"This release has no form {head['form']} of {head['type']}. Upgrade it.")
    values = head["values"]
    for name, (dtype, shape) in head["arrays"].items():
        if np.dtype(dtype).kind not in "biuf":
            raise UnknownFormat(f"The stored array {name} has an unknown type.")
        # Copied, because kernels are compiled for aligned and writable arrays.
        values[name] = np.frombuffer(stored[name.encode()], dtype).reshape(shape).copy()
    return problem_class(**values)


def pack_options(options: Options) -> dict[str, bytes]:
    plain = {name: value for name, value in vars(options).items() if name != "initial_solution"}
    return {"options": dumps(plain), "initial_solution": dumps(options.initial_solution)}


def pack_result(result: Result) -> dict[str, bytes]:
    """The solution and trace are kept apart, so that answering a poll does not parse them."""
    head = result.to_json()
    solution, trace, reason = head.pop("solution"), head["convergence"].pop("trace"), head.pop("stop_reason")
    return {
        "result": dumps(head),
        "solution": dumps(solution),
        "trace": dumps(trace),
        "stop_reason": (reason or "").encode(),
    }


@dataclass(frozen=True)
class JobRecord:
    """A job as read from Redis, with or without its bulky fields."""

    id: str
    stored: Mapping[str, bytes | None]

    def __post_init__(self) -> None:
        _require_known(int(self.stored["format"] or 0))

    @property
    def kind(self) -> str:
        return self._text("type")

    @property
    def state(self) -> str:
        return self._text("state")

    @property
    def ended(self) -> bool:
        return self.state in FINAL_STATES

    @property
    def attempts(self) -> int:
        return int(self._text("attempts"))

    @property
    def spent(self) -> float:
        """Seconds of the time limit that earlier attempts used."""
        return float(self._text("spent") or 0)

    def options(self) -> Options:
        return Options(**self._json("options"), initial_solution=self._json("initial_solution"))

    def result(self, *, parsed: bool = True) -> dict[str, Any] | None:
        """The result as the API shows it. Unless `parsed`, its bulky parts stay serialised."""
        result: dict[str, Any] | None = self._json("result")
        if result is None:
            return None
        load = orjson.loads if parsed else orjson.Fragment
        result = {"status": result["status"], "stop_reason": self._text("stop_reason") or None, **result}
        result["timing"]["queued"] = round(float(self._text("first_started")) - float(self._text("created")), 6)
        if "trace" in self.stored:
            result["convergence"]["trace"] = load(self.stored["trace"] or b"[]")
        if "solution" in self.stored:
            result["solution"] = load(self.stored["solution"] or b"null")
        return result

    def to_json(self) -> dict[str, Any]:
        """The job as the API shows it, for `dumps`."""
        options = self._json("options")
        if "initial_solution" in self.stored:
            options["initial_solution"] = orjson.Fragment(self.stored["initial_solution"] or b"null")
        return {
            "id": self.id,
            "type": self.kind,
            "state": self.state,
            "label": options["label"],
            "created_at": self._moment("created"),
            "started_at": self._moment("first_started"),
            "finished_at": self._moment("finished"),
            "expires_at": self._moment("expires"),
            "attempts": self.attempts,
            "version": self._text("version"),
            "sizes": self._json("sizes"),
            "options": options,
            "progress": self._json("progress") if self.state == "running" else None,
            "error": self._json("error"),
            "result": self.result(parsed=False),
        }

    def _text(self, name: str) -> str:
        return (self.stored.get(name) or b"").decode()

    def _json(self, name: str) -> Any:
        return orjson.loads(self.stored.get(name) or b"null")

    def _moment(self, name: str) -> str | None:
        if not self._text(name):
            return None
        moment = datetime.fromtimestamp(float(self._text(name)), UTC)
        return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
