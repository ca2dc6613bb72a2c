"""The one result type that every method's answer is returned in."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

OPTIMAL_GAP = 1e-9  # relative; an answer this near its bound is optimal


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NO_SOLUTION = "no_solution"


class StopReason(StrEnum):
    PROVEN = "proven"
    CONVERGED = "converged"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    STALL_LIMIT = "stall_limit"
    TARGET_GAP = "target_gap"
    CANCELLED = "cancelled"


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective - bound| / |objective|: 0 when they are equal, else None without both or at 0."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


@dataclass(kw_only=True)
class Convergence:
    iterations: int = 0
    details: dict[str, Any] = field(default_factory=dict)
    trace: list[dict[str, Any]] = field(default_factory=list)
    runs: list[dict[str, Any]] | None = None  # one entry a seed, when there was more than one


@dataclass(kw_only=True)
class Result:
    """A checked answer, or the reason that there is none. Every field holds plain JSON values."""

    status: Status
    stop_reason: StopReason | None  # None while the search goes on
    method: str
    seed: int
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    solution: dict[str, Any] | None = None
    explanation: str | None = None
    conflict: dict[str, list[Any]] | None = None  # of an infeasible integer program
    alternatives: list[dict[str, Any]] | None = None  # objectives and solutions, when several were asked for
    warnings: list[str] = field(default_factory=list)
    timing: dict[str, float] = field(default_factory=dict)
    convergence: Convergence = field(default_factory=Convergence)

    @classmethod
    def from_json(cls, json: dict[str, Any]) -> Result:
        reason = json["stop_reason"] and StopReason(json["stop_reason"])
        typed: dict[str, Any] = {
            "status": Status(json["status"]),
            "stop_reason": reason,
            "convergence": Convergence(**json["convergence"]),
        }
        return cls(**json | typed)

    def to_json(self) -> dict[str, Any]:
        convergence = {key: value for key, value in vars(self.convergence).items() if value is not None}
        rare = ("conflict", "alternatives")
        fields = {key: value for key, value in vars(self).items() if value is not None or key not in rare}
        return {**fields, "convergence": convergence}
