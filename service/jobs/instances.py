"""The stored form of an instance: a head of JSON and plain arrays, the large ones in pieces.

Pieces keep every value far below Redis's limit, let it serve others between them, and need no copy of a whole array.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from service.jobs.records import FORMAT, UnknownFormat, dumps, require_known
from solvers import KINDS, Problem

PIECE_BYTES = 2**20
_VALUES = "other values"  # the array that holds their JSON, when that is large
_SAMPLE = 64


@dataclass
class PackedInstance:
    """The fields of the instance's two hashes."""

    whole: dict[str, bytes] = field(default_factory=dict)
    pieces: dict[str, memoryview] = field(default_factory=dict)

    @property
    def bytes(self) -> int:
        return sum(map(len, chain(self.whole.values(), self.pieces.values())))


def pack_instance(problem: Problem[Any]) -> PackedInstance:
    values = {each.name: getattr(problem, each.name) for each in fields(problem)}
    arrays = {name: np.ascontiguousarray(value) for name, value in values.items() if isinstance(value, np.ndarray)}
    others = dumps({name: value for name, value in values.items() if name not in arrays})
    if len(others) > PIECE_BYTES:
        arrays[_VALUES], others = np.frombuffer(others, np.uint8), b"null"
    packed, types = PackedInstance(), {}
    for name, array in arrays.items():
        if array.nbytes <= PIECE_BYTES:
            packed.whole[name] = array.tobytes()
            continue
        flat, length = array.reshape(-1), PIECE_BYTES // array.itemsize
        pieces = [_narrowed(flat[first : first + length]) for first in range(0, len(flat), length)]
        packed.pieces |= {f"{name} {k}": piece.view(np.uint8).data for k, piece in enumerate(pieces)}
        types[name] = [piece.dtype.str for piece in pieces]
    head = {
        "format": FORMAT,
        "type": problem.kind,
        **({"form": problem.form} if problem.form else {}),
        "values": orjson.Fragment(others),
        "arrays": {name: [array.dtype.str, array.shape] for name, array in arrays.items()},
        "pieces": types,
    }
    packed.whole["head"] = dumps(head)
    return packed


def _narrowed(piece: NDArray[Any]) -> NDArray[Any]:
    """The same numbers in fewer bytes, if they fit. Most costs are whole."""
    with np.errstate(invalid="ignore", over="ignore"):
        for dtype in (np.int16, np.float32, np.int32) if piece.itemsize == 8 else ():
            fits_at_first = np.array_equal(piece[:_SAMPLE].astype(dtype), piece[:_SAMPLE])
            if fits_at_first and np.array_equal((narrow := piece.astype(dtype)).astype(piece.dtype), piece):
                return narrow
    return piece


def unpack_instance(whole: Mapping[bytes, bytes], read_piece: Callable[[str], bytes | None]) -> Problem[Any] | None:
    """None if the instance is removed while its pieces are read."""
    head = orjson.loads(whole[b"head"])
    require_known(head["format"])
    if head["type"] not in KINDS:
        raise UnknownFormat(f"This release has no problem type {head['type']}. Upgrade it.")
    if (problem_class := KINDS[head["type"]].problem_class(head.get("form"))) is None:
        raise UnknownFormat(f"This release has no form {head['form']} of {head['type']}. Upgrade it.")
    arrays = {}
    for name, (dtype, shape) in head["arrays"].items():
        if name not in head.get("pieces", ()):
            # Copied, because kernels are compiled for aligned and writable arrays.
            arrays[name] = np.frombuffer(whole[name.encode()], _numeric(dtype)).reshape(shape).copy()
            continue
        arrays[name] = np.empty(shape, _numeric(dtype))
        rest = arrays[name].reshape(-1)
        for k, stored_type in enumerate(head["pieces"][name]):
            if (data := read_piece(f"{name} {k}")) is None:
                return None
            piece = np.frombuffer(data, _numeric(stored_type))
            rest[: len(piece)] = piece
            rest = rest[len(piece) :]
    others = orjson.loads(arrays.pop(_VALUES).data) if _VALUES in arrays else head["values"]
    return problem_class(**others | arrays)


def _numeric(name: str) -> np.dtype[Any]:
    if np.dtype(name).kind not in "biuf":
        raise UnknownFormat(f"A stored array has the unknown type {name}.")
    return np.dtype(name)
