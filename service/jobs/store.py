"""Jobs and batches in Redis. Reads are plain commands; every change is one of the `Steps`."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import orjson
from redis import Redis
from redis.exceptions import NoPermissionError
from redis.exceptions import TimeoutError as RedisTimeout

from service.jobs.connection import SOCKET_SECONDS, connect
from service.jobs.instances import unpack_instance
from service.jobs.records import ALL_FIELDS, BATCH, BATCH_FIELDS, BRIEF_FIELDS, BatchRecord, JobRecord, is_visible
from service.jobs.sentinel import PrimaryPool
from service.jobs.steps import Steps, prefixes
from service.runtime.settings import Settings
from solvers import Problem

GENERAL_QUEUE = "tourflow"
SHORT_QUEUE = "tourflow-short"
NO_OWNER = "public"  # owns the jobs of a service without API keys
REPLICA_SECONDS = 5.0
READ_AT_ONCE = 50  # records


@dataclass(frozen=True)
class Event:
    number: int
    name: str
    data: bytes


@dataclass(frozen=True)
class Attempt:
    """One worker's hold on one job."""

    job_id: str
    token: str


@dataclass(frozen=True)
class Claim:
    """What a worker must know of a job to watch over its attempt."""

    attempt: Attempt
    time_limit: float | None
    spent: float  # by earlier attempts
    bytes: int


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


class JobStore:
    def __init__(self, redis: Redis, key_prefix: str = "") -> None:
        self.redis: Any = redis
        self.step = Steps(redis, key_prefix)
        self._prefix = prefixes(key_prefix)[0]
        self._may_ask_info = True

    @classmethod
    def of(cls, settings: Settings) -> JobStore:
        return cls(connect(settings.redis_url), settings.key_prefix)

    def key(self, *parts: str) -> str:
        return self._prefix + ":".join(parts)

    def get(self, job_id: str, owner: str, *, bulky: bool = True) -> JobRecord | None:
        """The job, or None if it is unknown, expired or another owner's."""
        stored = self._read(job_id, ALL_FIELDS if bulky else BRIEF_FIELDS)
        return JobRecord(job_id, stored) if is_visible(stored, owner) and stored["type"] != BATCH.encode() else None

    def batch(self, batch_id: str, owner: str) -> BatchRecord | None:
        stored = self._read(batch_id, BATCH_FIELDS)
        return BatchRecord(batch_id, stored) if is_visible(stored, owner) and stored["type"] == BATCH.encode() else None

    def read_many(self, ids: Sequence[str], names: Sequence[str]) -> Iterator[dict[str, bytes | None]]:
        """These fields of each record. They are read as they are asked for, so that a page can end early."""
        for first in range(0, len(ids), READ_AT_ONCE):
            reads = self.redis.pipeline(transaction=False)
            for each in ids[first : first + READ_AT_ONCE]:
                reads.execute_command("HMGET", self.key("job", each), *names)
            yield from (dict(zip(names, values, strict=True)) for values in reads.execute())

    def position(self, record_id: str) -> tuple[str | None, int]:
        """A job's or batch's state, None once it is gone, and the number of its latest event."""
        state, events = self.redis.hmget(self.key("job", record_id), "state", "events")
        return state and state.decode(), int(events or 0)

    def instance(self, job_id: str) -> Problem[Any] | None:
        return self._unpacked(job_id, self.redis.hgetall(self.key("instance", job_id)))

    def is_large(self, job_id: str) -> bool:
        return bool(self.redis.exists(self.key("pieces", job_id)))

    def events(self, record_id: str, after: int, block: float | None = None) -> list[Event]:
        milliseconds = None if block is None else max(1, round(block * 1000))
        streams = self.redis.xread({self.key("events", record_id): f"{after}-0"}, block=milliseconds)
        return [
            Event(int(entry.split(b"-")[0]), values[b"name"].decode(), values[b"data"])
            for _, entries in streams
            for entry, values in entries
        ]

    def cancel(self, record_id: str) -> None:
        self.step("cancel", {"id": record_id})
        self.wait_until_kept()

    def delete(self, record_id: str) -> None:
        self.step("delete", {"id": record_id})
        self.wait_until_kept()

    def claim(self, token: str, queues: Iterable[str], lease: float, ticket: str | None = None) -> Claim | None:
        """Start an attempt at the job whose turn it is, if one is queued. `ticket` is the one that woke the worker."""
        argument = {"token": token, "queues": list(queues), "lease": lease, **({"ticket": ticket} if ticket else {})}
        if (found := self.step("claim", argument)) is None:
            return None
        job_id, options, spent, size = found
        limit = orjson.loads(options).get("time_limit")
        return Claim(Attempt(job_id.decode(), token), limit, float(spent or 0), int(size))

    def held(self, attempt: Attempt) -> JobRecord | None:
        """The attempt's job, unless the attempt has lost it."""
        return _if_held(attempt, self.redis.hgetall(self.key("job", attempt.job_id)))

    def load(self, attempt: Attempt) -> tuple[JobRecord | None, Problem[Any] | None]:
        """`held` and `instance` in one exchange, which takes about as long as solving a small job."""
        reads = self.redis.pipeline(transaction=False).hgetall(self.key("job", attempt.job_id))
        stored, whole = reads.hgetall(self.key("instance", attempt.job_id)).execute()
        return _if_held(attempt, stored), self._unpacked(attempt.job_id, whole)

    def renew(self, attempt: Attempt, lease: float | None) -> str:
        """Say whether the attempt should `go` on or `cancel`, or is `lost`; extend its lease if one is given."""
        return self.step("renew", _named(attempt) | ({"lease": lease} if lease else {})).decode()

    def report(
        self, attempt: Attempt, state: str, fields: Mapping[str, Any], *, improved: bool = False, crash: str = ""
    ) -> bool:
        """Write an attempt's fields and move its job to `state`. False if the attempt has lost the job."""
        argument = {**_named(attempt), "state": state, "improved": improved, **({"crash": crash} if crash else {})}
        return bool(self.step("report", argument, fields))

    def sweep(self, worker: str, lease: float) -> list[str]:
        """Note that `worker` is warm, if one is named; recover what dead ones left; and remove what has expired."""
        return [job_id.decode() for job_id in self.step("sweep", {"worker": worker, "lease": lease})]

    def retire(self, worker: str) -> None:
        self.redis.zrem(self.key("workers"), worker)

    def warm_workers(self) -> list[str]:
        names = self.redis.zrange(self.key("workers"), self.redis.time()[0], "+inf", byscore=True)
        return [name.decode() for name in names]

    def require_writable(self) -> None:
        """Raise what Redis would answer to a submission just now."""
        self.step("probe", {})

    def totals(self) -> dict[str, float]:
        """The counters that the steps keep, and the present depth of each queue."""
        reads = self.redis.pipeline(transaction=False).hgetall(self.key("totals")).zcard(self.key("leases"))
        counters, running, general, short = (
            reads.scard(self.key("waiting", GENERAL_QUEUE)).scard(self.key("waiting", SHORT_QUEUE)).execute()
        )
        counted = {name.decode(): float(value) for name, value in counters.items()}
        return {**counted, "running": running, "queued|general": general, "queued|short": short}

    def info(self, *sections: str) -> dict[str, Any]:
        """Nothing, if our user may not ask."""
        try:
            return self.redis.info(*sections) if self._may_ask_info else {}
        except NoPermissionError:
            self._may_ask_info = False
            return {}

    def wait_until_kept(self) -> None:
        """Return once our last write is in Redis's append-only file, and with a replica if it has one.

        While a disk sync is in progress Redis holds writes back for up to 2 s, yet acknowledges
        them. Killed in that moment, it would forget a job that already has its 202.
        """
        first = now = self.info("persistence", "replication")
        deadline = time.monotonic() + SOCKET_SECONDS
        while now.get("aof_buffer_length") and now["aof_current_size"] == first["aof_current_size"]:
            if time.monotonic() > deadline:
                raise RedisTimeout("Redis is not writing its append-only file.")
            time.sleep(0.001)
            now = self.info("persistence")
        if any(first[f"slave{k}"]["state"] == "online" for k in range(first.get("connected_slaves", 0))):
            # WAIT answers for its own connection's last write, and replicas apply writes in order.
            writes = self.redis.pipeline(transaction=False)
            self.step("mark", {}, client=writes)
            if not writes.wait(1, round(1000 * REPLICA_SECONDS)).execute()[-1]:
                raise RedisTimeout("No replica of Redis has confirmed the write.")
        elif isinstance(self.redis.connection_pool, PrimaryPool):  # its replica may just have taken its place
            self.redis.connection_pool.require_no_failover()

    def _unpacked(self, job_id: str, whole: dict[bytes, bytes]) -> Problem[Any] | None:
        return unpack_instance(whole, partial(self.redis.hget, self.key("pieces", job_id))) if whole else None

    def _read(self, record_id: str, names: Sequence[str]) -> dict[str, bytes | None]:
        return dict(zip(names, self.redis.hmget(self.key("job", record_id), names), strict=True))


def _if_held(attempt: Attempt, stored: dict[bytes, bytes]) -> JobRecord | None:
    if stored.get(b"token") != attempt.token.encode():
        return None
    return JobRecord(attempt.job_id, {name.decode(): value for name, value in stored.items()})


def _named(attempt: Attempt) -> dict[str, Any]:
    return {"id": attempt.job_id, "token": attempt.token}
