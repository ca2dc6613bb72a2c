"""What every problem type offers to `solve`, to the file readers and to the service."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

from solvers.core.limits import Limits
from solvers.core.values import Floats, plain

Answer = TypeVar("Answer")

SENSES = ("min", "max")
MAX_VIOLATIONS = 100  # a verdict lists no more than this


@dataclass(frozen=True)
class Verdict:
    """What the independent check makes of an answer."""

    objective: float | None  # None when the answer cannot be priced
    violations: list[str] = field(default_factory=list)
    magnitude: float = 0.0  # the sum of the objective's absolute terms: the scale of its rounding error

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_json(self) -> dict[str, Any]:
        objective = None if self.objective is None else plain(self.objective)
        return {"feasible": self.feasible, "objective": objective, "violations": self.violations}


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem(ABC, Generic[Answer]):
    """An instance, validated and held in arrays. Build one with its type's `create`.

    The fields are plain arrays and JSON values, and are what the service stores: a change to them
    is a change of stored format. `Answer` is a solution in the form that the methods work with.
    """

    kind: ClassVar[str]
    form: ClassVar[str | None] = None  # its stored name, if it is among the `other_forms` of its `Kind`
    checks_proof: ClassVar[bool] = False  # if true, only `verify_proof` can make an answer optimal
    repairs_starts: ClassVar[bool] = False  # if true, an infeasible initial solution is not ignored: see `Run.start`

    sense: str = "min"
    warnings: list[str] = field(default_factory=list)  # from reading it; repeated in each result
    road_seconds: float = 0.0  # that this job waited for the road server's distances

    create: ClassVar[Callable[..., Problem[Any]]]  # a class method: validates the fields of a request, as keywords

    @property
    def sign(self) -> int:
        """1 when minimising, -1 when maximising."""
        return -1 if self.sense == "max" else 1

    @property
    def unit(self) -> str | None:
        """The unit of the objective, where the instance implies one."""
        return None

    @property
    def road_points(self) -> Floats | None:
        """The places' latitudes and longitudes, if the instance is on real roads."""
        return None

    @property
    def awaits_roads(self) -> bool:
        """Whether it asks for real roads, and `on_roads` has yet to bring their distances."""
        return False

    def on_roads(self, kilometres: Floats, minutes: Floats) -> Problem[Answer]:
        """The instance with these matrices between its `road_points`."""
        raise NotImplementedError(f"{self.kind} takes no roads")

    @property
    def wrap_up_seconds(self) -> float:
        """About how long checking and writing out an answer takes."""
        return 0.0

    @property
    def is_trivial(self) -> bool:
        """Whether `auto` is sure to end within some milliseconds, so that it needs no watching."""
        return False

    @abstractmethod
    def sizes(self) -> dict[str, int]:
        """Its dimensions by name, for people and logs."""

    @abstractmethod
    def require_within(self, limits: Limits) -> None:
        """Raise `TooLarge` if the instance passes a limit."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The arguments of `create` that give this instance. In numpy values, infinity is null."""

    @abstractmethod
    def read_solution(self, solution: Any, pointer: str) -> Answer:
        """Read a caller's solution. Raises `InvalidInput` on its form, not on its feasibility."""

    def read_start(self, solution: Any, pointer: str) -> tuple[Answer, list[str]]:
        """Read an initial solution, with a warning for each part of it that had to be passed over."""
        return self.read_solution(solution, pointer), []

    @abstractmethod
    def write_solution(self, answer: Answer) -> dict[str, Any]:
        """The `solution` of a result, in plain JSON values."""

    @abstractmethod
    def check(self, answer: Answer) -> Verdict:
        """Recompute feasibility and objective, with no code of any search and without numba."""

    def audit(self, answer: Answer) -> Verdict:
        """`check` for a caller who asks about a solution. It may also fault one that would do as a start."""
        return self.check(answer)

    def shortfall(self, answer: Answer) -> float:
        """The required work that a feasible answer leaves undone, where the instance allows that.

        Less of it outranks any objective. It is compared exactly, so round off what is only noise.
        """
        return 0.0

    def verify_proof(self, answer: Answer | None, certificate: Any) -> None:
        """Raise `CheckFailed` unless `answer` is shown optimal or, without one, the instance infeasible.

        Called only for types that set `checks_proof`.
        """
        raise NotImplementedError(f"{self.kind} leaves its proofs to the engine")


def require_name_lengths(limits: Limits, names: Iterable[str] | None, pointer: str) -> None:
    limits.require("name_length", max(map(len, names or ()), default=0), pointer)
