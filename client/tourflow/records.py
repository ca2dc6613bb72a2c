"""The service's answers as typed records. Fields that a later release adds are kept in `Job.json`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict, TypeVar

from tourflow.errors import ClientError

FINAL_STATES = frozenset({"completed", "failed", "cancelled"})

Record = TypeVar("Record")


class JobOptions(TypedDict, total=False):
    """The options of a job, as keywords."""

    method: str
    parameters: Mapping[str, Any]
    time_limit: float | None
    iteration_limit: int | None
    stall_limit: float | None
    target_gap: float | None
    seed: int
    threads: int
    runs: int
    initial_solution: Mapping[str, Any] | None
    solutions: int
    duals: bool
    label: str | None
    metadata: Mapping[str, Any] | None
    webhook: str | None


def _record(kind: type[Record], json: Mapping[str, Any]) -> Record:
    known = {each.name for each in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in json.items() if name in known and value is not None})


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The figures of a running job."""

    seconds: float = 0.0
    iterations: int = 0
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    status: str
    stop_reason: str | None = None
    method: str
    seed: int = 0
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    explanation: str | None = None
    warnings: list[str] = field(default_factory=list)
    solution: dict[str, Any] = field(default_factory=dict, repr=False)  # empty if there is none
    alternatives: list[dict[str, Any]] = field(default_factory=list, repr=False)
    conflict: dict[str, list[Any]] | None = field(default=None, repr=False)
    timing: dict[str, float] = field(default_factory=dict, repr=False)
    convergence: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class Job:
    """A job as it stood when it was fetched."""

    id: str
    type: str
    state: str
    label: str | None = None
    sense: str = field(default="min", repr=False)
    sizes: dict[str, int] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    error: dict[str, str] | None = None
    metadata: dict[str, Any] | None = field(default=None, repr=False)
    origin: dict[str, Any] | None = field(default=None, repr=False)  # the job that it came from, and the changes
    batch: str | None = field(default=None, repr=False)
    webhook: dict[str, Any] | None = field(default=None, repr=False)  # how the delivery went
    json: dict[str, Any] = field(repr=False)  # the whole answer

    @classmethod
    def from_json(cls, json: dict[str, Any]) -> Job:
        return _record(cls, {**json, "json": json})

    @property
    def ended(self) -> bool:
        return self.state in FINAL_STATES

    @property
    def progress(self) -> Progress | None:
        """Its figures, while it runs."""
        return _record(Progress, self.json["progress"]) if self.json.get("progress") else None

    @property
    def has_result(self) -> bool:
        return self.json.get("result") is not None

    @property
    def result(self) -> Result:
        """The result, or the best so far. Raises `ClientError` unless `has_result`."""
        if not self.has_result:
            raise ClientError(f"Job {self.id} is {self.state} and has no result.")
        return _record(Result, self.json["result"])


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Jobs that were accepted together, as they stood when they were fetched."""

    id: str
    state: str
    label: str | None = None
    counts: dict[str, int]  # of its jobs, by state
    jobs: list[Job] = field(repr=False)  # in the order given
    metadata: dict[str, Any] | None = field(default=None, repr=False)
    webhook: dict[str, Any] | None = field(default=None, repr=False)
    json: dict[str, Any] = field(repr=False)

    @classmethod
    def from_json(cls, json: dict[str, Any]) -> Batch:
        return _record(cls, {**json, "jobs": list(map(Job.from_json, json["jobs"])), "json": json})

    @property
    def ended(self) -> bool:
        return self.state in FINAL_STATES


class JobFailed(ClientError):
    """A job that was waited for ended in the state `failed`."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"Job {self.job.id} failed. {(self.job.error or {}).get('detail', '')}"


@dataclass(frozen=True)
class Event:
    """A change of state (`name` is "state") or a better answer or bound ("improvement")."""

    name: str
    data: dict[str, Any]

    @property
    def progress(self) -> Progress | None:
        return _record(Progress, self.data) if self.name == "improvement" else None

    @property
    def final(self) -> bool:
        return self.name == "state" and self.data.get("state") in FINAL_STATES
