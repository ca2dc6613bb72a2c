"""Arrays and sparse matrices as an .npz archive. Imported only once the caller has passed one."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from typing import IO, Any, cast

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

NARROWED_BYTES = 2**20  # a larger array of whole numbers is sent in the smallest type that holds them


def with_routes(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A copy in which sparse `costs` have become `routes`, one for each stored entry, with their `capacities`."""
    fields = dict(fields)
    if not hasattr(fields.get("costs"), "tocoo") or fields.get("routes") is not None:
        return fields
    costs, capacities = _entries(fields.pop("costs")), fields.pop("capacities", None)
    shape = len(fields.get("supply", ())), len(fields.get("demand", ()))
    if costs.shape != shape or (capacities is not None and np.shape(capacities) != shape):
        raise ValueError(f"costs and capacities need a row for each of {shape[0]} sources, of {shape[1]} sinks.")
    columns = {"from": costs.row, "to": costs.col, "cost": np.where(np.isinf(costs.data), np.nan, costs.data)}
    if hasattr(capacities, "tocoo"):
        limits = _entries(capacities)
        keys = (np.ravel_multi_index((each.row, each.col), shape) for each in (costs, limits))
        _, routes, entries = np.intersect1d(next(keys), next(keys), assume_unique=True, return_indices=True)
        columns["capacity"] = np.full(costs.nnz, np.nan)
        columns["capacity"][routes] = limits.data[entries]
    elif capacities is not None:
        columns["capacity"] = as_array(capacities)[costs.row, costs.col].astype(float)
    types = [(name, column.dtype) for name, column in columns.items()]
    return fields | {"routes": np.rec.fromarrays(list(columns.values()), types)}


def as_array(value: Any, maximised: bool = False) -> NDArray[Any]:
    """A plain array, with NaN for what is masked or, in a sparse matrix, not stored."""
    if hasattr(value, "tocoo"):
        entries, value = _entries(value), np.full(value.shape, np.nan)
        value[entries.row, entries.col] = entries.data
    elif hasattr(value, "filled"):
        value = value.astype(float).filled(np.nan)
    array = np.asarray(value)
    if array.dtype.kind in "iu" and array.nbytes > NARROWED_BYTES:
        largest = max(int(array.max()), -int(array.min()))
        narrowest = np.min_scalar_type(-1 - min(largest, 2**62))
        return array.astype(narrowest) if narrowest.itemsize < array.itemsize else array
    return np.where(np.isinf(array), np.nan, array) if array.dtype.kind == "f" and maximised else array


class _Parts(list[bytes]):
    """A stream that keeps what is written to it, and copies nothing."""

    def write(self, part: bytes) -> int:
        self.append(part)
        return len(part)

    def flush(self) -> None:
        pass


def npz(arrays: Mapping[str, NDArray[Any]], json: bytes) -> list[bytes]:
    """What `numpy.savez` would write, in parts, of which the large ones are views of the arrays."""
    parts = _Parts()
    with zipfile.ZipFile(cast(IO[bytes], parts), "w") as archive:
        for name, array in {"json": np.frombuffer(json, np.uint8), **arrays}.items():
            if array.dtype.hasobject:
                raise TypeError(f"{name} holds Python objects. Give its columns the types of numbers or text.")
            # A `ZipInfo` has a fixed date, so that a repeat with one idempotency key is the same request.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as stream:
                array = np.ascontiguousarray(array)
                npy.write_array_header_1_0(stream, npy.header_data_from_array_1_0(array))
                stream.write(array.reshape(-1).view(np.uint8).data)
    return parts


def _entries(sparse: Any) -> Any:
    """Each stored cell once, zeros included."""
    return sparse.tocoo().tocsr().tocoo()
