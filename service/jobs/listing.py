"""Pages of jobs: an owner's, and a batch's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import orjson

from service.jobs.records import JobRecord, is_visible
from service.jobs.store import JobStore, hashed

MAX_PAGE_BYTES = 256 * 2**20  # a page of large solutions ends early
SEARCHED_AT_ONCE = 1_000

Entry = tuple[str, int]  # a job's id, and the cursor that leads on from it
Page = tuple[list[JobRecord], int | None]  # with the cursor of the next page


@dataclass(frozen=True)
class Filter:
    state: str | None
    label: str | None
    search: str | None
    type: str | None

    @property
    def index(self) -> tuple[str, ...]:
        """The narrowest list that holds all jobs that pass."""
        return ("label", hashed(self.label)) if self.label is not None else ("state", self.state) if self.state else ()

    def passes(self, kind: bytes | None, state: bytes | None, options: bytes | None) -> bool:
        if not (kind and state and options) or self.type not in (None, kind.decode()):
            return False
        found = not self.search or self.search.casefold() in (orjson.loads(options)["label"] or "").casefold()
        return found and self.state in (None, state.decode())


def owners_page(
    store: JobStore, owner: str, wanted: Filter, cursor: int | None, limit: int, names: Sequence[str]
) -> Page:
    """Up to `limit` jobs older than `cursor`, newest first, with the fields `names`."""

    def entries(cursor: int | None) -> Iterator[list[Entry]]:
        key = store.key("list", owner, *wanted.index)
        count = SEARCHED_AT_ONCE if wanted.search or wanted.type else limit + 1
        while True:
            newest = "+inf" if cursor is None else f"({cursor}"
            found = store.redis.zrange(key, newest, 0, True, True, int, byscore=True, offset=0, num=count)
            if not found:
                return
            ids, cursor = [job_id.decode() for job_id, _ in found], found[-1][1]
            reads = zip(ids, found, store.read_many(ids, ("type", "state", "options")), strict=True)
            yield [(job_id, number) for job_id, (_, number), stored in reads if wanted.passes(*stored.values())]

    return _page(store, owner, entries(cursor), limit, names)


def batch_page(store: JobStore, owner: str, batch_id: str, cursor: int, limit: int, names: Sequence[str]) -> Page:
    """Up to `limit` jobs in the order given, from the place `cursor` on."""
    key = store.key("members", batch_id)
    found = store.redis.zrange(key, cursor, "+inf", False, True, int, byscore=True, offset=0, num=limit + 1)
    return _page(store, owner, [[(job_id.decode(), place + 1) for job_id, place in found]], limit, names)


def _page(store: JobStore, owner: str, groups: Iterable[list[Entry]], limit: int, names: Sequence[str]) -> Page:
    records: list[JobRecord] = []
    size, cursor = 0, None
    for entries in groups:
        reads = store.read_many([job_id for job_id, _ in entries], names)
        for (job_id, after), stored in zip(entries, reads, strict=True):
            if not is_visible(stored, owner):
                continue
            if len(records) == limit or size > MAX_PAGE_BYTES:
                return records, cursor
            records.append(JobRecord(job_id, stored))
            size, cursor = size + sum(map(len, filter(None, stored.values()))), after
    return records, None
