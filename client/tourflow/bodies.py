"""Request bodies: JSON, an .npz archive where fields are numpy arrays, and files as multipart."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import orjson
from urllib3 import encode_multipart_formdata

from tourflow.infinities import require_meaningful
from tourflow.records import Job

ARCHIVE = "application/octet-stream"

FilePath = str | os.PathLike[str]


class Body(NamedTuple):
    data: bytes | list[bytes]  # whole, or in parts
    media_type: str

    @property
    def size(self) -> int:
        return sum(map(len, self.data)) if isinstance(self.data, list) else len(self.data)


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
    """What orjson cannot write itself: strided arrays, arrays of text or records, data frames and ranges."""
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if names := getattr(getattr(value, "dtype", None), "names", None):
        return [dict(zip(names, row, strict=True)) for row in value.tolist()]
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"{type(value).__name__} cannot be sent as JSON.")


def plain_fields(fields: Mapping[str, Any], stored: Callable[[str], Mapping[str, Any]]) -> dict[str, Any]:
    """A request with numpy arrays for pandas objects and sparse matrices. `stored` fetches what it changes."""
    fields, changes = dict(fields), fields.get("changes")
    if isinstance(origin := fields.get("instance_from"), Job):
        fields["instance_from"] = origin.id
    sense = (
        changes.get("sense", getattr(origin, "sense", None)) if isinstance(changes, Mapping) else fields.get("sense")
    )
    maximised = str(sense) == "max"
    if "pandas" in sys.modules:
        from tourflow.labels import without_labels

        fields = without_labels(fields)
        if isinstance(changes, Mapping):
            fields["changes"] = without_labels(changes, functools.cache(lambda: stored(fields["instance_from"])))
    require_meaningful(fields, maximised)
    if not any(map(_is_numeric, fields.values())):
        return fields
    from tourflow import arrays  # imports numpy, which the caller evidently has

    fields = arrays.with_routes(fields)
    return {
        name: arrays.as_array(value, maximised and name == "costs") if _is_numeric(value) else value
        for name, value in fields.items()
    }


def _json(fields: Mapping[str, Any]) -> bytes:
    """NaN and infinity become null, which forbids an arc or lifts a bound."""
    return orjson.dumps(fields, default=_listed, option=orjson.OPT_SERIALIZE_NUMPY)


def json_body(fields: Mapping[str, Any]) -> Body:
    return Body(_json(fields), "application/json")


def fields_body(fields: Mapping[str, Any]) -> Body:
    """Of `plain_fields`: an .npz archive if any is an array of numbers, and else JSON."""
    numeric = {name: value for name, value in fields.items() if _is_numeric(value)}
    if not numeric:
        return json_body(fields)
    from tourflow import arrays

    others = {name: value for name, value in fields.items() if name not in numeric}
    return Body(arrays.npz(numeric, _json(others)), ARCHIVE)


def _is_numeric(value: Any) -> bool:
    """Whether it is an array, series, sparse matrix or data frame of numpy's own numbers, or an array of records."""
    types: Any = (
        value.dtypes if hasattr(value, "columns") and hasattr(value, "dtypes") else [getattr(value, "dtype", None)]
    )
    return getattr(value, "ndim", 0) > 0 and all(hasattr(each, "byteorder") and each.kind in "iufV" for each in types)


def multipart_body(files: Sequence[File], fields: Mapping[str, Mapping[str, Any]]) -> Body:
    """The files, and each non-empty entry of `fields` as JSON."""
    parts: list[tuple[str, Any]] = [(name, _json(value)) for name, value in fields.items() if value]
    parts += [(file.field, (_header_safe(file.name), file.data, None)) for file in files]
    return Body(*encode_multipart_formdata(parts))


def _header_safe(name: str) -> str:
    """urllib3 escapes quotes and line breaks, but neither a backslash nor a name that is not Unicode."""
    return name.encode(errors="replace").decode().replace("\\", "%5C")
