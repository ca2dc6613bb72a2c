"""A request's body as uploads, within the size limit, whatever its Content-Type says."""

from __future__ import annotations

import io
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from typing import Any

from flask import request
from werkzeug.exceptions import RequestEntityTooLarge, ServiceUnavailable
from werkzeug.sansio.multipart import Data, Epilogue, Field, File, MultipartDecoder, NeedData

from service.intake.submission import SIDE_FIELDS, query_names
from solvers import InvalidInput, Limits, TooLarge, Unreadable, Upload

CHUNK_BYTES = 2**20
LARGE_BODY_BYTES = 4 * 2**20  # parsing takes about seven times a body, so larger ones take turns
NUMBER_BYTES = 8
MAX_PARTS = 64
ROOM_IN_MEMORY = threading.Lock()  # for one large body of this process
_UPLOAD_FIELDS = ("file", "instance", *SIDE_FIELDS)


class Turn(ExitStack):
    """A request that needs much memory holds `lock` from then until this block ends.

    A few lines can describe a large matrix. Readers ask `limits` before they build one, and that takes the turn.
    """

    def __init__(self, lock: AbstractContextManager[Any], limits: Limits) -> None:
        super().__init__()
        self._lock: AbstractContextManager[Any] | None = lock
        self.limits: Limits = _LimitsInTurn(**vars(limits), turn=self)

    def take(self) -> None:
        if self._lock is not None:
            self.enter_context(self._lock)
            self._lock = None

    def take_for(self, size: float) -> None:
        if size > LARGE_BODY_BYTES:
            self.take()


@dataclass(frozen=True, kw_only=True)
class _LimitsInTurn(Limits):
    turn: Turn

    def require(self, name: str, found: float, pointer: str | None = None, **place: Any) -> None:
        super().require(name, found, pointer, **place)
        if name not in ("body_bytes", "name_length"):
            self.turn.take_for(NUMBER_BYTES * found)


def read_uploads(turn: Turn, query: dict[str, str]) -> list[Upload]:
    """The request's uploads. A large or zipped body takes the turn; all large ones but one wait for it on disk."""
    if (request.content_length or 0) > LARGE_BODY_BYTES and ROOM_IN_MEMORY.acquire(blocking=False):
        turn.callback(ROOM_IN_MEMORY.release)
        body = _read_into_memory(turn)
    else:
        body = _read_through_disk(turn)
    uploads = _split_body(body, query)
    if any(each.is_compressed for each in uploads):
        turn.take()
    return uploads


def _read_into_memory(turn: Turn) -> bytes:
    body = io.BytesIO()
    body.writelines(_chunks(turn.limits))
    turn.take()
    return body.getvalue()  # makes no copy


def _read_through_disk(turn: Turn) -> bytes:
    with tempfile.SpooledTemporaryFile(LARGE_BODY_BYTES) as spool:
        try:
            for chunk in _chunks(turn.limits):
                spool.write(chunk)
            size = spool.tell()
            spool.seek(0)
        except OSError:
            raise ServiceUnavailable("There is no room for the body in the temporary folder.", retry_after=30) from None
        turn.take_for(size)
        return spool.read()


def _chunks(limits: Limits) -> Iterator[bytes]:
    """Read no more than the limit: a chunked body declares no length, and a declared one may be false."""
    limits.require("body_bytes", request.content_length or 0)
    size = 0
    try:
        while chunk := request.stream.read(CHUNK_BYTES):
            size += len(chunk)
            limits.require("body_bytes", size)
            yield chunk
    except OSError:
        raise Unreadable("The body broke off, or its chunks are malformed.") from None
    if size < (request.content_length or 0):
        raise Unreadable(f"The body ends after {size:,} of its {request.content_length:,} bytes.")


def _split_body(body: bytes, query: dict[str, str]) -> list[Upload]:
    """The uploads in a body. A multipart body's plain fields are added to `query`."""
    boundary = request.mimetype_params.get("boundary")
    if request.mimetype != "multipart/form-data" or not boundary:
        return [Upload(body)]
    uploads = []
    for part, data in _parts(body, boundary):
        if isinstance(part, File) and not part.filename and not data:
            continue  # a browser sends this for a file input that was left empty
        if isinstance(part, File) or _holds_a_file(part.name or "", data):
            uploads.append(Upload(data, part.filename if isinstance(part, File) else "", part.name or ""))
        elif part.name in query:
            raise InvalidInput(f"{part.name[:200]} is given more than once.", parameter=part.name[:200])
        else:
            query[part.name or ""] = data.decode(errors="replace")
    return uploads


def _holds_a_file(field: str, data: bytes) -> bool:
    """A file's content may come as a plain field, under any name that is not a parameter's."""
    return field in _UPLOAD_FIELDS or (field not in query_names() and (b"\n" in data.strip() or data.startswith(b"{")))


def _parts(body: bytes, boundary: str) -> list[tuple[Field | File, bytes]]:
    decoder = MultipartDecoder(boundary.encode(errors="replace"), max_parts=MAX_PARTS)
    decoder.receive_data(body)
    decoder.receive_data(None)
    parts: list[tuple[Field | File, list[bytes]]] = []
    try:
        while not isinstance(event := decoder.next_event(), Epilogue | NeedData):
            if isinstance(event, Field | File):
                parts.append((event, []))
            elif isinstance(event, Data):
                parts[-1][1].append(event.data)
    except RequestEntityTooLarge:
        raise TooLarge(f"A multipart body may have {MAX_PARTS} parts.") from None
    except ValueError:
        raise Unreadable("The multipart body is empty, cut short or malformed.") from None
    return [(part, b"".join(chunks)) for part, chunks in parts]
