"""Request bodies: JSON that may hold numpy arrays, and files as multipart."""

from __future__ import annotations

import os
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import orjson

FilePath = str | os.PathLike[str]


class Body(NamedTuple):
    data: bytes
    media_type: str


class File(NamedTuple):
    """A file's content, for data that is not on disk. `field` is its name in the form."""

    data: bytes
    name: str
    field: str = "file"

    @classmethod
    def read(cls, source: FilePath | bytes | File) -> File:
        if isinstance(source, File):
            return source
        return cls(source, "data") if isinstance(source, bytes) else cls(Path(source).read_bytes(), Path(source).name)


def _listed(value: Any) -> Any:
    """What orjson cannot write itself: strided arrays, arrays of text, data frames and ranges."""
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"{type(value).__name__} cannot be sent as JSON.")


def json_body(fields: Mapping[str, Any]) -> Body:
    """NaN and infinity become null, which forbids an arc or lifts a bound."""
    for name, value in fields.items():
        # As null, the best cost there is would be read as a forbidden arc.
        if getattr(getattr(value, "dtype", None), "kind", None) == "f" and (value == float("-inf")).any():
            raise ValueError(f"{name} holds minus infinity, which has no meaning there.")
    return Body(orjson.dumps(fields, default=_listed, option=orjson.OPT_SERIALIZE_NUMPY), "application/json")


def multipart_body(files: Sequence[File], fields: Mapping[str, Mapping[str, Any]]) -> Body:
    """The files, and each non-empty entry of `fields` as JSON."""
    boundary = secrets.token_hex(16)
    parts = [(f'name="{name}"', json_body(value).data) for name, value in fields.items() if value]
    parts += [(f'name="{file.field}"; filename="{_header_safe(file.name)}"', file.data) for file in files]
    pieces = []
    for names, data in parts:
        head = f"--{boundary}\r\nContent-Disposition: form-data; {names}\r\n\r\n"
        pieces += [head.encode(errors="replace"), data, b"\r\n"]
    return Body(b"".join([*pieces, f"--{boundary}--\r\n".encode()]), f"multipart/form-data; boundary={boundary}")


def _header_safe(name: str) -> str:
    return "".join(quote(letter) if letter in '"\\\r\n' else letter for letter in name)
