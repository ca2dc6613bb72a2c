"""A request's body as uploads, within the size limit, whatever its Content-Type says."""

from __future__ import annotations

from flask import request
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.sansio.multipart import Data, Epilogue, Field, File, MultipartDecoder, NeedData

from service.intake import QUERY_NAMES, SIDE_FIELDS
from solvers.errors import InvalidInput, TooLarge, Unreadable
from solvers.formats import Upload
from solvers.limits import Limits

CHUNK_BYTES = 2**20
MOST_PARTS = 64
_UPLOAD_FIELDS = ("file", "instance", *SIDE_FIELDS)


def read_body(limits: Limits) -> bytes:
    """Read no more than the limit: a chunked body declares no length, and a declared one may be false."""
    limits.require("body_bytes", request.content_length or 0)
    chunks, size = [], 0
    try:
        while chunk := request.stream.read(CHUNK_BYTES):
            size += len(chunk)
            limits.require("body_bytes", size)
            chunks.append(chunk)
    except OSError:
        raise Unreadable("The body broke off, or its chunks are malformed.") from None
    if size < (request.content_length or 0):
        raise Unreadable(f"The body ends after {size:,} of its {request.content_length:,} bytes.")
    return b"".join(chunks)


def split_body(body: bytes, query: dict[str, str]) -> list[Upload]:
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
    return field in _UPLOAD_FIELDS or (field not in QUERY_NAMES and (b"\n" in data.strip() or data.startswith(b"{")))


def _parts(body: bytes, boundary: str) -> list[tuple[Field | File, bytes]]:
    decoder = MultipartDecoder(boundary.encode(errors="replace"), max_parts=MOST_PARTS)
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
        raise TooLarge(f"A multipart body may have {MOST_PARTS} parts.") from None
    except ValueError:
        raise Unreadable("The multipart body is empty, cut short or malformed.") from None
    return [(part, b"".join(chunks)) for part, chunks in parts]
