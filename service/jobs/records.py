"""The stored form of jobs and batches: fields of JSON and text, with a format version.

Every later release must open what an earlier one stored. To change a field here, in `instances.py`, in
`transitions` or in a problem type, raise FORMAT and migrate older records as they are read.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import orjson

from solvers import Options, Result

FORMAT = 2  # format 1 has no batches, annotations or pieces, and reads as it is
STATES = ("queued", "running", "completed", "failed", "cancelled")
FINAL_STATES = STATES[2:]
MAX_VALUE_BYTES = 500 * 10**6  # of one field; Redis takes 512 MiB
JOBS_ON_A_PAGE = 1_000  # at most
BATCH = "batch"  # the `type` of a batch's record

# A record's hash holds these fields and what `transitions` keeps for itself.
_COMMON_FIELDS = (
    "format", "type", "state", "owner", "created", "first_started", "finished", "expires", "label", "metadata",
    "webhook", "delivery",
)  # fmt: skip
BATCH_FIELDS = (*_COMMON_FIELDS, *STATES)
LISTED_FIELDS = (
    *_COMMON_FIELDS, "version", "options", "sizes", "sense", "attempts", "spent", "progress", "error", "result",
    "stop_reason", "batch", "origin",
)  # fmt: skip
BRIEF_FIELDS = (*LISTED_FIELDS, "trace", "changes")
SOLUTION_FIELDS = ("solution", "alternatives")
ALL_FIELDS = (*BRIEF_FIELDS, *SOLUTION_FIELDS, "initial_solution")
_UNTRIED = {"state": "pending", "attempts": 0} | dict.fromkeys(("status", "error", "attempted_at", "next_attempt_at"))


class UnknownFormat(Exception):
    """A record was stored by a later release."""


def require_known(version: int) -> None:
    if version > FORMAT:
        raise UnknownFormat(
            f"This job is stored in format {version}, and this release reads up to {FORMAT}. Upgrade it."
        )


def dumps(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def pack_options(options: Options) -> dict[str, bytes]:
    plain = {name: value for name, value in vars(options).items() if name != "initial_solution"}
    return {"options": dumps(plain), "initial_solution": dumps(options.initial_solution)}


def pack_annotations(annotations: Mapping[str, Any]) -> dict[str, bytes]:
    """What a record holds for its caller and no solver sees: `metadata`, `webhook`, `origin` and `changes`."""
    return {name: dumps(value) for name, value in annotations.items() if value is not None}


def pack_result(result: Result) -> dict[str, bytes]:
    """Solutions and the trace are kept apart, so that answering a poll does not parse them."""
    head = result.to_json()
    solution, trace, reason = head.pop("solution"), head["convergence"].pop("trace"), head.pop("stop_reason")
    alternatives = head.pop("alternatives", None)
    return {
        "result": dumps(head),
        "solution": dumps(solution),
        "alternatives": b"" if alternatives is None else dumps(alternatives),
        "trace": dumps(trace),
        "stop_reason": (reason or "").encode(),
    }


@dataclass(frozen=True)
class Record:
    """What jobs and batches have in common, as read from Redis."""

    id: str
    stored: Mapping[str, bytes | None]

    def __post_init__(self) -> None:
        require_known(int(self.stored["format"] or 0))

    @property
    def state(self) -> str:
        return self._text("state")

    @property
    def ended(self) -> bool:
        return self.state in FINAL_STATES

    @property
    def webhook(self) -> dict[str, Any] | None:
        """Its URL, and how the delivery has gone."""
        url = self._json("webhook")
        return url and {"url": url, **(self._json("delivery") or _UNTRIED)}

    def _times(self) -> dict[str, str | None]:
        names = {
            "created_at": "created",
            "started_at": "first_started",
            "finished_at": "finished",
            "expires_at": "expires",
        }
        return {name: iso_time(float(text)) if (text := self.stored[own]) else None for name, own in names.items()}

    def _text(self, name: str) -> str:
        return (self.stored.get(name) or b"").decode()

    def _json(self, name: str) -> Any:
        return orjson.loads(text) if (text := self.stored.get(name)) else None

    def _unparsed(self, name: str) -> dict[str, orjson.Fragment]:
        """The field by its name, if it was read."""
        return {name: orjson.Fragment(self.stored[name] or b"null")} if name in self.stored else {}


class JobRecord(Record):
    """A job, with or without its bulky fields."""

    @property
    def kind(self) -> str:
        return self._text("type")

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
        if alternatives := self.stored.get("alternatives"):
            result["alternatives"] = load(alternatives)
        return result

    def to_json(self) -> dict[str, Any]:
        """The job as the API shows it, for `dumps`."""
        options = self._json("options") | self._unparsed("initial_solution")
        options |= {name: self._json(name) for name in ("metadata", "webhook") if self.stored[name]}
        origin = self._json("origin")
        return {
            "id": self.id,
            "type": self.kind,
            "state": self.state,
            "label": options["label"],
            "metadata": options.get("metadata"),
            **self._times(),
            "attempts": self.attempts,
            "version": self._text("version"),
            "sizes": self._json("sizes"),
            "sense": self._text("sense") or None,
            "batch": self._text("batch") or None,
            "origin": origin and {"job": origin, **self._unparsed("changes")},
            "options": options,
            "webhook": self.webhook,
            "progress": self._json("progress") if self.state == "running" else None,
            "error": self._json("error"),
            "result": self.result(parsed=False),
        }


class BatchRecord(Record):
    def to_json(self, jobs: Sequence[JobRecord], cursor: int | None) -> dict[str, Any]:
        """The batch as the API shows it, with one page of its jobs and the cursor of the next."""
        return {
            "id": self.id,
            "state": self.state,
            "counts": {state: int(self.stored[state] or 0) for state in STATES},
            "label": self._json("label"),
            "metadata": self._json("metadata"),
            **self._times(),
            "webhook": self.webhook,
            "jobs": [each.to_json() for each in jobs],
            "next": None if cursor is None else str(cursor),
        }


def is_visible(stored: Mapping[str, bytes | None], owner: str) -> bool:
    return stored["owner"] == owner.encode() and float(stored["expires"] or "inf") > time.time()
