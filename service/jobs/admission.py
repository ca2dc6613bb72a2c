"""Accepting a job or a batch: whole and kept, or not at all. `transitions/admission.lua` has its steps."""

from __future__ import annotations

import queue
import secrets
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from redis import RedisError
from redis.exceptions import OutOfMemoryError

from service import __version__
from service.jobs.connection import persistently
from service.jobs.instances import PIECE_BYTES, PackedInstance, pack_instance
from service.jobs.records import (
    ALL_FIELDS,
    BATCH,
    BATCH_FIELDS,
    FORMAT,
    MAX_VALUE_BYTES,
    BatchRecord,
    JobRecord,
    dumps,
    iso_time,
    pack_annotations,
    pack_options,
)
from service.jobs.store import GENERAL_QUEUE, NO_OWNER, SHORT_QUEUE, JobStore, hashed
from service.runtime.settings import Settings
from solvers import Options, Problem, TooLarge

SHORT_SECONDS = 2.0  # a job with this time limit or less is short
# What a submission wrote before it broke off is removed after this time, and a second for each megabyte.
UNFINISHED_SECONDS = 600

Idempotency = tuple[str, str]  # the caller's key, and a digest of the request


class Refused(Exception):
    """A submission was not accepted: `conflict`, `queue_full`, `quota_used` or `storage_full`."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


@dataclass(frozen=True)
class Draft:
    """A job or batch as it will be stored."""

    id: str
    record: dict[str, Any]
    instance: PackedInstance
    bytes: int


class Admission:
    def __init__(self, store: JobStore, settings: Settings) -> None:
        self._store, self._settings = store, settings

    def draft(self, problem: Problem[Any], options: Options, annotations: Mapping[str, Any]) -> Draft:
        record = {
            "type": problem.kind,
            "method": options.method,
            "sizes": dumps(problem.sizes()),
            "sense": problem.sense,
            "queue": SHORT_QUEUE if (options.time_limit or 2 * SHORT_SECONDS) <= SHORT_SECONDS else GENERAL_QUEUE,
            "max_attempts": self._settings.max_attempts,
            **({} if options.label is None else {"label_hash": hashed(options.label)}),
        }
        return self._draft(record, pack_options(options) | pack_annotations(annotations), pack_instance(problem))

    def most_queued(self, owner: str) -> int:
        settings = self._settings
        return settings.max_queued if owner == NO_OWNER else min(settings.max_queued, settings.max_queued_per_key)

    def submit(self, job: Draft, owner: str, idempotency: Idempotency | None) -> JobRecord:
        return JobRecord(*self._submit(job, [job], owner, idempotency, ALL_FIELDS))

    def submit_batch(
        self, jobs: Sequence[Draft], annotations: Mapping[str, Any], owner: str, idempotency: Idempotency | None
    ) -> BatchRecord:
        batch = self._draft({"type": BATCH}, pack_annotations(annotations), PackedInstance())
        for each in jobs:
            each.record["batch"] = batch.id
        return BatchRecord(*self._submit(batch, jobs, owner, idempotency, BATCH_FIELDS))

    def _draft(self, record: dict[str, Any], given: dict[str, bytes], instance: PackedInstance) -> Draft:
        for name, value in given.items():
            if len(value) > MAX_VALUE_BYTES:
                raise TooLarge(f"The {name} may take {MAX_VALUE_BYTES:,} bytes as JSON; found {len(value):,}.")
        size = instance.bytes + sum(map(len, given.values()))
        common = {"format": FORMAT, "version": __version__, "keep": self._settings.keep_seconds, "bytes": size}
        return Draft(secrets.token_hex(16), record | given | common, instance, size)

    def _submit(
        self, head: Draft, jobs: Sequence[Draft], owner: str, idempotency: Idempotency | None, names: Sequence[str]
    ) -> tuple[str, dict[str, bytes | None]]:
        """The id and fields of `head`, or of the earlier submission that it repeats."""
        store, settings = self._store, self._settings
        drafts = jobs if head is jobs[0] else [head, *jobs]
        size = sum(each.bytes for each in drafts)
        _require_room(size, settings.max_stored_bytes, "TOURFLOW_MAX_STORED_BYTES")
        life = UNFINISHED_SECONDS + size // 10**6
        argument = {
            "id": head.id,
            "owner": owner,
            "count": len(jobs),
            "bytes": size,
            "life": life,
            "max_queued": settings.max_queued,
            "max_own": self.most_queued(owner),
            "max_bytes": settings.max_stored_bytes,
            "moment": iso_time(time.time()),
            "read": names,
        }
        if idempotency is not None:
            argument |= {"key": store.key("key", owner, hashed(idempotency[0])), "digest": idempotency[1]}
        verdict, *found = store.step("reserve", argument)
        argument["jobs"] = [each.id for each in jobs]
        try:
            if verdict == b"reserved":
                self._write(drafts, life)
                verdict, *found = store.step("submit", argument)
            if verdict != b"accepted":
                raise Refused(verdict.decode())
            store.wait_until_kept()
            if store.position(found[0].decode())[0] is None:
                raise RedisError("Redis lost the job in a restart or a failover.")
        except RedisError as error:
            self._withdraw(argument)
            if isinstance(error, OutOfMemoryError):
                _require_room(size, store.info("memory").get("maxmemory") or size, "Redis's maxmemory")
            raise
        return found[0].decode(), dict(zip(names, found[1], strict=True))

    def _write(self, drafts: Sequence[Draft], life: int) -> None:
        """About a piece at a time, each key together with its expiry."""
        writes, pending = self._store.redis.pipeline(), 0
        for draft in drafts:
            parts: list[tuple[str, dict[str, Any]]] = [("job", draft.record), ("instance", draft.instance.whole)]
            parts += [("pieces", {name: piece}) for name, piece in draft.instance.pieces.items()]
            for kind, fields in parts:
                if fields:
                    key = self._store.key(kind, draft.id)
                    writes.hset(key, mapping=fields).expire(key, life)
                    pending += sum(len(value) for value in fields.values() if isinstance(value, bytes | memoryview))
                if pending >= PIECE_BYTES:
                    writes.execute()
                    pending = 0
        writes.execute()

    def _withdraw(self, argument: dict[str, Any]) -> None:
        """A failure leaves it open whether the job was made. Undo it now, or as soon as Redis is back."""
        try:
            self._store.step("withdraw", argument)
        except RedisError:
            self._late_withdrawals.put(argument)

    @cached_property
    def _late_withdrawals(self) -> queue.SimpleQueue[dict[str, Any]]:
        waiting: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

        def withdraw_each() -> None:
            while True:
                persistently(partial(self._store.step, "withdraw", waiting.get()))

        threading.Thread(target=withdraw_each, name="withdrawals", daemon=True).start()
        return waiting


def _require_room(size: int, limit: int, setting: str) -> None:
    """Waiting would not help such a submission, so it gets no 429 or 503."""
    if size > limit:
        raise TooLarge(f"This takes {size:,} bytes to store, and {setting} allows {limit:,} in all.")
