"""The threads of one search."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from solvers.tsp.heuristic.worker import Worker

Result = TypeVar("Result")


class Crew:
    """The calling thread works too, so a crew of one starts no thread."""

    def __init__(self, workers: list[Worker]) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(len(workers), thread_name_prefix="tourflow-tsp")

    def run(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        """Do the jobs side by side, and wait for all of them."""
        others = [self._pool.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(each.result() for each in others)]

    def close(self) -> None:
        self._pool.shutdown()
