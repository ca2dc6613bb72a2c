"""The places of one API process for clients that wait: fewer than its threads, so that waiting starves no request."""

from __future__ import annotations

import threading
from collections import Counter


class WaitingPlaces:
    """Among several keys, one gets a place only while it holds fewer than are free, so some are left for the others.

    A key alone can take half of them; of two such keys, each settles at a third.
    """

    def __init__(self, places: int, *, shared: bool) -> None:
        self._free, self._shared = places, shared
        self._held: Counter[str] = Counter()
        self._lock = threading.Lock()

    def take(self, owner: str) -> bool:
        with self._lock:
            if self._free <= (self._held[owner] if self._shared else 0):
                return False
            self._free -= 1
            self._held[owner] += 1
            return True

    def release(self, owner: str) -> None:
        with self._lock:
            self._free += 1
            self._held[owner] -= 1
