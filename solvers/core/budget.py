"""The one budget of a run: clock, iterations, stalling, target gap and cancellation."""

from __future__ import annotations

import math
import threading
import time

from solvers.core.options import Options
from solvers.core.result import StopReason

UNLIMITED_ITERATIONS = 2**62

clock = time.monotonic


class Budget:
    """Tells a method when to stop, and remembers which limit fired.

    A method works in slices of some milliseconds, calling `charge` and `exhausted` between them.
    When `reproducible` is true the clock may end the search but must not steer it.
    """

    def __init__(
        self,
        options: Options,
        *,
        started: float | None = None,
        deadline: float | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.started = clock() if started is None else started  # when the job's clock read zero
        self.deadline = self.started + (options.time_limit or math.inf) if deadline is None else deadline
        self.iteration_limit = options.iteration_limit
        self.stall_limit = options.stall_limit
        self.target_gap = options.target_gap
        self.timed = options.time_limit is not None  # the caller chose the deadline: use all of it
        self.reproducible = options.iteration_limit is not None
        # The caller set no limit, so the method should stop once more time is unlikely to help.
        self.open_ended = not (self.timed or self.reproducible or options.stall_limit)
        self.iterations = 0
        self.gap: float | None = None
        self.reason: StopReason | None = None
        self._cancel = cancel or threading.Event()
        self._improved_at = math.inf

    @property
    def elapsed(self) -> float:
        """Seconds on the job's clock."""
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        """Seconds until this run's deadline; infinite if it has none."""
        return max(0.0, self.deadline - clock())

    @property
    def iterations_left(self) -> int:
        return max(0, (self.iteration_limit or UNLIMITED_ITERATIONS) - self.iterations)

    @property
    def seconds_stalled(self) -> float:
        """Seconds since the last improvement, or since set-up ended."""
        return max(0.0, clock() - self._improved_at)

    def charge(self, iterations: int) -> None:
        self.iterations += int(iterations)

    def note_improvement(self) -> None:
        self._improved_at = clock()

    def exhausted(self) -> bool:
        """True once any limit has fired; `reason` then says which."""
        self.reason = self.reason or self._limit_reached()
        return self.reason is not None

    def _limit_reached(self) -> StopReason | None:
        if self._cancel.is_set():
            return StopReason.CANCELLED
        if self.target_gap is not None and self.gap is not None and self.gap <= self.target_gap:
            return StopReason.TARGET_GAP
        if self.iterations_left == 0:
            return StopReason.ITERATION_LIMIT
        if clock() >= self.deadline:
            return StopReason.TIME_LIMIT
        if self.stall_limit is not None and self.seconds_stalled >= self.stall_limit:
            return StopReason.STALL_LIMIT
        return None
