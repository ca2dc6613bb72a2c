"""Jobs in Redis. Reads are plain commands; every change is a step of `transitions.lua`."""

from __future__ import annotations

import hashlib
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from itertools import chain
from typing import Any

from redis import Redis
from redis.exceptions import TimeoutError as RedisTimeout

from service import __version__
from service.jobs.connection import SOCKET_SECONDS, connect
from service.jobs.records import (
    BRIEF_FIELDS,
    BULKY_FIELDS,
    FORMAT,
    LISTED_FIELDS,
    JobRecord,
    dumps,
    pack_instance,
    pack_options,
    unpack_instance,
)
from service.runtime.settings import Settings
from solvers import Options, Problem

GENERAL_QUEUE = "tourflow"
SHORT_QUEUE = "tourflow-short"
SHORT_SECONDS = 2.0  # a job with this time limit or less is short
NO_OWNER = "public"  # owns the jobs of a service without API keys
HISTOGRAM_EDGES = ("0.005", "0.025", "0.1", "0.5", "1.0", "2.5", "5.0", "10.0", "30.0", "60.0", "300.0", "3600.0")
UNCLAIMED_INSTANCE_SECONDS = 600  # the life of an instance whose submission broke off
_ALL_FIELDS = (*BRIEF_FIELDS, *BULKY_FIELDS)
_SCRIPT = files(__package__).joinpath("transitions.lua").read_text(encoding="utf-8")


class Refused(Exception):
    """A submission was not accepted: `conflict`, `queue_full`, `quota_used` or `storage_full`."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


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


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


class JobStore:
    def __init__(self, redis: Redis) -> None:
        self.redis: Any = redis
        # A full Redis refuses new jobs, but must still finish and remove those that it has.
        self._admit = redis.register_script("#!lua\n" + _SCRIPT)
        self._change = redis.register_script("#!lua flags=allow-oom\n" + _SCRIPT)

    @classmethod
    def of(cls, settings: Settings) -> JobStore:
        return cls(connect(settings.redis_url))

    def submit(
        self,
        problem: Problem[Any],
        options: Options,
        owner: str,
        settings: Settings,
        idempotency: tuple[str, str] | None = None,
    ) -> JobRecord:
        """Store and enqueue a job, and return it. `idempotency` is a key and the request's digest."""
        job_id = secrets.token_hex(16)
        instance, packed = pack_instance(problem), pack_options(options)
        queue = SHORT_QUEUE if (options.time_limit or 2 * SHORT_SECONDS) <= SHORT_SECONDS else GENERAL_QUEUE
        record = {
            "format": FORMAT,
            "version": __version__,
            "type": problem.kind,
            "method": options.method,
            "sizes": dumps(problem.sizes()),
            "queue": queue,
            "keep": settings.keep_seconds,
            "max_attempts": settings.max_attempts,
            **packed,
            **({} if options.label is None else {"label_hash": _hashed(options.label)}),
        }
        argument = {
            "id": job_id,
            "owner": owner,
            "bytes": sum(map(len, chain(instance.values(), packed.values()))),
            "max_queued": settings.max_queued,
            "max_own": settings.max_queued if owner == NO_OWNER else settings.max_queued_per_key,
            "max_bytes": settings.max_stored_bytes,
            "ticket": _ticket(queue),
            "read": _ALL_FIELDS,
        }
        if idempotency is not None:
            argument |= {"key": f"tourflow:key:{owner}:{_hashed(idempotency[0])}", "digest": idempotency[1]}
        key = f"tourflow:instance:{job_id}"
        self.redis.pipeline().hset(key, mapping=instance).expire(key, UNCLAIMED_INSTANCE_SECONDS).execute()
        verdict, *found = self._step("submit", argument, record)
        if verdict != b"accepted":
            raise Refused(verdict.decode())
        self._wait_until_logged()
        return JobRecord(found[0].decode(), dict(zip(_ALL_FIELDS, found[1], strict=True)))

    def get(self, job_id: str, owner: str, *, bulky: bool = True) -> JobRecord | None:
        """The job, or None if it is unknown, expired or another owner's."""
        names = _ALL_FIELDS if bulky else BRIEF_FIELDS
        return _visible(job_id, owner, names, self.redis.hmget(f"tourflow:job:{job_id}", names))

    def position(self, job_id: str) -> tuple[str | None, int]:
        """A job's state, None once it is gone, and the number of its latest event."""
        state, events = self.redis.hmget(f"tourflow:job:{job_id}", "state", "events")
        return state and state.decode(), int(events or 0)

    def instance(self, job_id: str) -> Problem[Any] | None:
        stored = self.redis.hgetall(f"tourflow:instance:{job_id}")
        return unpack_instance(stored) if stored else None

    def events(self, job_id: str, after: int, block: float | None = None) -> list[Event]:
        milliseconds = None if block is None else max(1, round(block * 1000))
        streams = self.redis.xread({f"tourflow:events:{job_id}": f"{after}-0"}, block=milliseconds)
        return [
            Event(int(entry.split(b"-")[0]), values[b"name"].decode(), values[b"data"])
            for _, entries in streams
            for entry, values in entries
        ]

    def page(
        self, owner: str, limit: int, cursor: int | None, state: str | None, label: str | None
    ) -> tuple[list[JobRecord], int | None]:
        """Up to `limit` jobs older than `cursor`, newest first, and the cursor of the next page."""
        index = f":label:{_hashed(label)}" if label is not None else f":state:{state}" if state else ""
        found: list[tuple[JobRecord, int]] = []
        while len(found) <= limit:
            newest = "+inf" if cursor is None else f"({cursor}"
            batch = self.redis.zrevrangebyscore(f"tourflow:list:{owner}{index}", newest, 0, 0, limit + 1, True, int)
            if not batch:
                return [record for record, _ in found], None
            reads = self.redis.pipeline(transaction=False)
            for job_id, _ in batch:
                reads.hmget(b"tourflow:job:" + job_id, LISTED_FIELDS)
            for (job_id, cursor), values in zip(batch, reads.execute(), strict=True):
                record = _visible(job_id.decode(), owner, LISTED_FIELDS, values)
                if record is not None and state in (None, record.state):
                    found.append((record, cursor))
        return [record for record, _ in found[:limit]], found[limit - 1][1]

    def cancel(self, job_id: str) -> None:
        self._step("cancel", {"id": job_id})
        self._wait_until_logged()

    def delete(self, job_id: str) -> None:
        self._step("delete", {"id": job_id})
        self._wait_until_logged()

    def claim(self, attempt: Attempt, lease: float) -> JobRecord | None:
        """Start an attempt, unless the job is no longer queued. Claiming again with its token only reads."""
        values = self._step("claim", {**_named(attempt), "lease": lease, "read": _ALL_FIELDS})
        return None if values is None else JobRecord(attempt.job_id, dict(zip(_ALL_FIELDS, values, strict=True)))

    def renew(self, attempt: Attempt, lease: float | None) -> str:
        """Say whether the attempt should `go` on or `cancel`, or is `lost`; extend its lease if one is given."""
        return self._step("renew", _named(attempt) | ({"lease": lease} if lease else {})).decode()

    def report(
        self, attempt: Attempt, state: str, fields: Mapping[str, Any], *, improved: bool = False, crash: str = ""
    ) -> bool:
        """Write an attempt's fields and move its job to `state`. False if the attempt has lost the job."""
        argument = {**_named(attempt), "state": state, "improved": improved, **({"crash": crash} if crash else {})}
        return bool(self._step("report", argument, fields))

    def sweep(self, worker: str, lease: float) -> list[str]:
        """Note that `worker` is alive, recover what dead ones left, and remove what has expired."""
        return [job_id.decode() for job_id in self._step("sweep", {"worker": worker, "lease": lease})]

    def retire(self, worker: str) -> None:
        self.redis.zrem("tourflow:workers", worker)

    def warm_workers(self) -> list[str]:
        names = self.redis.zrangebyscore("tourflow:workers", self.redis.time()[0], "+inf")
        return [name.decode() for name in names]

    def totals(self) -> dict[str, float]:
        """The counters that `transitions.lua` keeps, and the present depth of each queue."""
        reads = self.redis.pipeline().hgetall("tourflow:totals").zcard("tourflow:leases")
        counters, running, general, short = (
            reads.scard(f"tourflow:waiting:{GENERAL_QUEUE}").scard(f"tourflow:waiting:{SHORT_QUEUE}").execute()
        )
        counted = {name.decode(): float(value) for name, value in counters.items()}
        return {**counted, "running": running, "queued|general": general, "queued|short": short}

    def _step(self, name: str, argument: dict[str, Any], fields: Mapping[str, Any] | None = None) -> Any:
        script = self._admit if name == "submit" else self._change
        arguments = [name, dumps({**argument, "buckets": HISTOGRAM_EDGES}), *chain(*(fields or {}).items())]
        return script(args=arguments)

    def _wait_until_logged(self) -> None:
        """Return once our last write has left Redis's memory for its append-only file.

        While a disk sync is in progress Redis holds writes back for up to 2 s, yet acknowledges
        them. Killed in that moment, it would forget a job that already has its 202.
        """
        first = now = self.redis.info("persistence")
        deadline = time.monotonic() + SOCKET_SECONDS
        while now.get("aof_buffer_length") and now["aof_current_size"] == first["aof_current_size"]:
            if time.monotonic() > deadline:
                raise RedisTimeout("Redis is not writing its append-only file.")
            time.sleep(0.001)
            now = self.redis.info("persistence")


def _ticket(queue: str) -> dict[str, str]:
    """The fields of an RQ job. Workers use only its id: the function that it names is never called."""
    created = time.strftime("%Y-%m-%dT%H:%M:%S.000000Z", time.gmtime())
    return {"data": '["solve", null, [], {}]', "origin": queue, "status": "queued", "created_at": created}


def _named(attempt: Attempt) -> dict[str, Any]:
    return {"id": attempt.job_id, "token": attempt.token}


def _visible(job_id: str, owner: str, names: tuple[str, ...], values: list[bytes | None]) -> JobRecord | None:
    stored = dict(zip(names, values, strict=True))
    if stored["owner"] != owner.encode() or float(stored["expires"] or "inf") <= time.time():
        return None
    return JobRecord(job_id, stored)
