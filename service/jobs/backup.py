"""Copying the jobs of a running service to a file, and adding them to one again.

A backup is a ZIP archive that depends on no version of Redis and no key prefix. `contents.json` lists the jobs and
batches, oldest first. Each other entry is named `ID/KIND[/PART]` and holds fields of one of their keys: a line of JSON
with the names and lengths, and then the values. Records keep the stored format that they had.
"""

from __future__ import annotations

import io
import re
import secrets
import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from zipfile import ZIP_STORED, BadZipFile, ZipFile

import orjson

from service.jobs.admission import UNFINISHED_SECONDS
from service.jobs.records import BATCH, FORMAT, iso_time, require_known
from service.jobs.store import JobStore

CONTENTS = "contents.json"
_ID = re.compile(r"[0-9a-f]{32}")


@dataclass
class Restored:
    added: int = 0
    present: int = 0  # the service had them, or their batch, already


def back_up(store: JobStore, archive: ZipFile) -> int:
    """Write each job as it is at the moment when it is read, and return how many there are."""
    submissions = []
    for head, is_batch in _submissions(store):
        if _copy_out(store, head, archive):
            members = [each.decode() for each in store.redis.zrange(store.key("members", head), 0, -1)]
            jobs = [each for each in members if _copy_out(store, each, archive)] if is_batch else [head]
            submissions += [{"id": head, "jobs": jobs}] if jobs else []
    contents = {"format": FORMAT, "made_at": iso_time(time.time()), "submissions": submissions}
    archive.writestr(CONTENTS, orjson.dumps(contents))
    return sum(len(each["jobs"]) for each in submissions)


def restore(store: JobStore, archive: ZipFile) -> Restored:
    """Add each job or batch that the service lacks, whole or not at all. The archive is checked before any is."""
    if CONTENTS not in archive.namelist():
        raise BadZipFile(f"It has no {CONTENTS}")
    if damaged := archive.testzip():
        raise BadZipFile(f"Its entry {damaged} is damaged")
    contents = orjson.loads(archive.read(CONTENTS))
    require_known(contents["format"])
    entries = defaultdict(list)
    for name in archive.namelist():
        entries[name.partition("/")[0]].append(name)
    restored, suffix = Restored(), f"-{secrets.token_hex(16)}"
    for submission in contents["submissions"]:
        if store.position(submission["id"])[0] is not None:
            restored.present += len(submission["jobs"])
            continue
        names = [name for each in dict.fromkeys([submission["id"], *submission["jobs"]]) for name in entries[each]]
        life = UNFINISHED_SECONDS + sum(archive.getinfo(name).file_size for name in names) // 10**6
        for name in names:
            record_id, kind = name.split("/")[:2]
            _copy_in(store, kind, record_id + suffix, _unpacked(archive.read(name)), life)
        store.step("restore", {**submission, "suffix": suffix, "moment": iso_time(time.time())})
        restored.added += len(submission["jobs"])
    store.wait_until_kept()
    return restored


def _submissions(store: JobStore) -> list[tuple[str, bool]]:
    """The batches and the jobs outside them, oldest first, each with whether it is a batch."""
    keys = store.redis.scan_iter(store.key("job", "*"), count=1000)
    ids = [each for each in {key.decode().removeprefix(store.key("job", "")) for key in keys} if _ID.fullmatch(each)]
    records = zip(ids, store.read_many(ids, ("created", "batch", "type")), strict=True)
    heads = {own: record for own, record in records if record["created"] and not record["batch"]}
    oldest_first = sorted(heads, key=lambda own: float(heads[own]["created"] or 0))
    return [(own, heads[own]["type"] == BATCH.encode()) for own in oldest_first]


def _copy_out(store: JobStore, record_id: str, archive: ZipFile) -> bool:
    """False if it was removed meanwhile. An instance never changes, and events are only added."""
    record = store.redis.hgetall(store.key("job", record_id))
    latest, events = int(record.get(b"events", 0)), store.events(record_id, 0)
    known = {f"{each.number} {each.name}".encode(): each.data for each in events if each.number <= latest}
    archive.writestr(f"{record_id}/job", _packed(record))
    archive.writestr(f"{record_id}/events", _packed(known))
    archive.writestr(f"{record_id}/instance", _packed(store.redis.hgetall(store.key("instance", record_id))))
    pieces = store.key("pieces", record_id)
    for part, name in enumerate(store.redis.hkeys(pieces)):
        piece = _packed({name: store.redis.hget(pieces, name) or b""})
        archive.writestr(f"{record_id}/pieces/{part}", piece, ZIP_STORED)  # numbers compress slowly, and little
    return store.position(record_id)[0] is not None


def _copy_in(store: JobStore, kind: str, staged_id: str, fields: Mapping[str, bytes], life: int) -> None:
    key, writes = store.key(kind, staged_id), store.redis.pipeline()
    if kind == "events":
        for label, data in fields.items():
            number, name = label.split()
            writes.xadd(key, {"name": name, "data": data}, f"{number}-0")
    elif fields:
        writes.hset(key, mapping=fields)
    writes.expire(key, life).execute()


def _packed(fields: Mapping[bytes, bytes]) -> bytes:
    lengths = {name.decode(): len(value) for name, value in fields.items()}
    return b"".join([orjson.dumps(lengths), b"\n", *fields.values()])


def _unpacked(data: bytes) -> dict[str, bytes]:
    stream = io.BytesIO(data)
    return {name: stream.read(length) for name, length in orjson.loads(stream.readline()).items()}
