"""How large an input may be."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from solvers.core.errors import TooLarge


def _limit(default: float, counts: str) -> Any:
    return field(default=default, metadata={"counts": counts})


@dataclass(frozen=True)
class Limits:
    """Upper limits on an input. The service reads each from `TOURFLOW_MAX_<NAME>`."""

    body_bytes: int = _limit(256 * 2**20, "bytes in a body, also after unzipping")
    nesting: int = _limit(32, "levels of JSON nesting")
    cities: int = _limit(2_000_000, "cities, sources or sinks")
    cells: int = _limit(36_000_000, "matrix cells or listed routes")
    stops: int = _limit(500_000, "stops, with two for each shipment")
    vehicles: int = _limit(20_000, "entries in a list of vehicles")
    variables: int = _limit(2_000_000, "variables or constraints")
    non_zeros: int = _limit(20_000_000, "non-zero coefficients")
    name_length: int = _limit(1_000, "characters in a name")
    time_limit: float = _limit(3_600.0, "seconds for one job")
    threads: int = _limit(16, "threads for one job")
    runs: int = _limit(20_000, "runs in one job")

    def require(self, name: str, found: float, pointer: str | None = None, **place: Any) -> None:
        """Raise `TooLarge` if `found` passes the limit called `name`."""
        if found > getattr(self, name):
            raise TooLarge(self.describe_excess(name, found), pointer, **place)

    def require_so_far(self, name: str, found: int, pointer: str | None = None, **place: Any) -> None:
        """Like `require`, for a count that may have further to go."""
        if found > getattr(self, name):
            raise TooLarge(self.describe_excess(name, found, " or more"), pointer, **place)

    def describe_excess(self, name: str, found: float, more: str = "") -> str:
        counts = self.__dataclass_fields__[name].metadata["counts"]
        return (
            f"The limit is {getattr(self, name):,} {counts}, and this has {found:,}{more}. "
            f"An operator can raise TOURFLOW_MAX_{name.upper()}."
        )
