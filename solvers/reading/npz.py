"""NumPy's .npz archives. Sizes are checked from the headers before any array is read, and nothing is unpickled."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from collections.abc import Sequence
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from solvers.core.errors import InvalidInput, TooLarge, Unreadable, pointer_to, shown
from solvers.core.limits import Limits
from solvers.core.readers import JsonLimit
from solvers.reading.upload import ZIP_MAGIC, too_large_unzipped

JSON = "json"  # the array that holds the UTF-8 bytes of the other fields
MAX_DIRECTORY_BYTES = 2**17  # of the list of files, which takes many times that once it is parsed
MAX_DIMENSIONS = 3
_NAME_AT, _NAME_LENGTH = 30, slice(26, 28)  # in the header of a zip archive's first file
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    TypeError,
    RuntimeError,
    SyntaxError,
    TokenError,
    OverflowError,
)


def is_npz(data: bytes) -> bool:
    name = data[_NAME_AT : _NAME_AT + int.from_bytes(data[_NAME_LENGTH], "little")]
    return data.startswith(ZIP_MAGIC) and name.endswith(b".npy")


def read_arrays(data: bytes, limits: Limits, declared: Sequence[JsonLimit]) -> dict[str, NDArray[Any]]:
    """Each array by its name, within the limits that are `declared` for the field of that name in JSON."""
    try:
        archive = _archive(data, limits)
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
        if len(members) < len(archive.infolist()):
            raise InvalidInput("The archive holds two arrays of one name.")
        for name, member in members.items():
            with archive.open(member) as stream:
                _require_within(name, _shape(name, stream, member.file_size), limits, declared)
        return {name: npy.read_array(archive.open(member), allow_pickle=False) for name, member in members.items()}
    except InvalidInput:
        raise
    except _DAMAGE:
        raise Unreadable("The .npz archive is damaged or cut short. With curl, use --data-binary, not -d.") from None


class _Source(io.BytesIO):
    listed = False

    def read(self, size: int | None = -1) -> bytes:
        if not self.listed and (size or 0) > MAX_DIRECTORY_BYTES:
            raise TooLarge("The archive holds far more arrays than an instance has fields.")
        return super().read(size)


def _archive(data: bytes, limits: Limits) -> zipfile.ZipFile:
    source = _Source(data)
    archive, source.listed = zipfile.ZipFile(source), True
    for member in archive.infolist():
        if not member.filename.endswith(".npy") or member.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        ):
            raise Unreadable(f"The archive's file {shown(member.filename)} is not an array as numpy.savez writes it.")
    if sum(member.file_size for member in archive.infolist()) > limits.body_bytes:  # no more is read than is declared
        raise too_large_unzipped(limits)
    return archive


def _shape(name: str, stream: IO[bytes], file_size: int) -> tuple[int, ...]:
    """Of an array whose type can be a field's, and whose header agrees with the size of its file."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if name == JSON:
        wanted, fits = "UTF-8 bytes", dtype == np.uint8 or (dtype.kind in "SU" and shape == ())
    else:
        columns = [dtype[column] for column in dtype.names] if dtype.names and len(shape) == 1 else [dtype]
        wanted, fits = "numbers, flags or text", all(each.kind in "biufU" for each in columns)
    if not fits:
        detail = f"This array must hold {wanted}; its type is {shown(str(dtype))}. Objects are never unpickled."
        raise InvalidInput(detail, pointer_to("", name))
    if len(shape) > MAX_DIMENSIONS:
        raise InvalidInput(f"This array has {len(shape)} dimensions; no field has so many.", pointer_to("", name))
    if min(shape, default=0) < 0 or stream.tell() + math.prod(shape) * dtype.itemsize != file_size:
        raise EOFError
    return shape


def _require_within(name: str, shape: tuple[int, ...], limits: Limits, declared: Sequence[JsonLimit]) -> None:
    if name == JSON:
        return
    values = math.prod(max(length, 1) for length in shape)  # rows without columns take room too, once they are lists
    measures = {"members": shape[0] if shape else 0, "values": values}
    for field, measure, limit in declared:
        if field == name:
            limits.require(limit, measures.get(measure, 0), f"/{name}")
    if values > MAX_DIMENSIONS * limits.cities:  # more than points can have
        limits.require("cells", values, pointer_to("", name))
