"""`solve`: the one way in to every method."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from solvers.core import budget
from solvers.core.errors import InvalidInput
from solvers.core.options import Options
from solvers.core.problem import Problem
from solvers.core.result import Result, StopReason
from solvers.driver.multistart import MultiStart
from solvers.driver.options import resolve_options
from solvers.driver.registry import warm

WATCH_SECONDS = 0.04  # between looks at the clock and calls of `watch`
# A method that has not returned this long after its deadline or a cancel is left behind. The
# promise is the larger of 0.25 s and 5 %; the rest is kept for checking and storing the answer.
GRACE_SECONDS = 0.1
GRACE_SHARE = 0.02


def solve(
    problem: Problem[Any],
    options: Options | None = None,
    *,
    cancel: threading.Event | None = None,
    watch: Callable[[MultiStart], None] | None = None,
    spent: float = 0.0,
    ceiling: float = math.inf,
    known_bound: float | None = None,
    **overrides: Any,
) -> Result:
    """Solve an instance and return a checked result.

    Parameters
    ----------
    problem
        An instance of any problem type, such as a `TspProblem`.
    options, **overrides
        The options, as one object, as keywords, or both: ``solve(problem, time_limit=2)``.
    cancel
        Set it from any thread to stop early with the best answer so far.
    watch
        Called about 25 times a second on the caller's thread. Its argument's ``progress()`` is
        cheap; its ``result()`` checks and returns the best answer so far.
    spent
        Seconds of the time limit that are already used. Compiling kernels is never counted.
    ceiling
        Seconds after which to stop, whatever the options say.
    known_bound
        A bound that an earlier attempt on this instance proved.

    Raises
    ------
    InvalidInput
        If the options are wrong or the method cannot take the instance.
    CheckFailed
        If the method's answer fails the independent check.
    """
    if problem.awaits_roads:
        raise InvalidInput("The library calls no road server. Use the service, or give a matrix.", "/roads")
    options = resolve_options(problem, replace(options or Options(), **overrides))
    warm(options.method, problem.kind, problem)
    stop = threading.Event()
    search = MultiStart(
        problem, options, started=budget.clock() - spent, ceiling=ceiling, cancel=stop, known_bound=known_bound
    )
    if problem.is_trivial and options.method == "auto" and options.runs == 1 and not (cancel and cancel.is_set()):
        search.run_all()  # a thread would cost a good part of the time
        return search.result()
    failures: list[BaseException] = []

    def work() -> None:
        try:
            search.run_all()
        except BaseException as error:  # raised again on the caller's thread
            failures.append(error)

    thread = threading.Thread(target=work, name="tourflow-search", daemon=True)
    thread.start()
    try:
        interruption = _wait_for(thread, search, stop, cancel or threading.Event(), watch)
        if failures:
            raise failures[0]
        return search.result(interruption)
    finally:
        stop.set()


def _wait_for(
    thread: threading.Thread,
    search: MultiStart,
    stop: threading.Event,
    cancel: threading.Event,
    watch: Callable[[MultiStart], None] | None,
) -> StopReason | None:
    """Wait until the search ends, or return the reason for which it was left behind."""
    reason = StopReason.TIME_LIMIT
    give_up = search.started + search.seconds + max(GRACE_SECONDS, GRACE_SHARE * search.seconds)
    while True:
        if cancel.is_set() and not stop.is_set():
            stop.set()
            reason, give_up = StopReason.CANCELLED, min(give_up, budget.clock() + GRACE_SECONDS)
        thread.join(WATCH_SECONDS)
        if not thread.is_alive():
            return None
        if budget.clock() >= give_up and not search.checking:
            search.abandoned = True
            return reason
        if watch is not None and budget.clock() < search.started + search.seconds and not stop.is_set():
            watch(search)
