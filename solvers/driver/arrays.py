"""An instance as an .npz archive: each array is the field of its name, and the array `json` holds the others."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to
from solvers.core.readers import Reading
from solvers.driver.registry import KINDS
from solvers.reading.npz import JSON, read_arrays


def npz_document(data: bytes, reading: Reading, parse: Callable[[bytes], Any]) -> dict[str, Any]:
    """The fields, not yet validated. Those that a problem type declares as lists stay arrays."""
    kinds = list(KINDS.values())
    arrays = read_arrays(data, reading.limits, [each for kind in kinds for each in kind.readers.json_limits])
    document = parse(_text_of(arrays.pop(JSON))) if JSON in arrays else {}
    if not isinstance(document, dict):
        raise InvalidInput("The array json holds a JSON object, as UTF-8 bytes.", f"/{JSON}")
    lists = {
        name
        for kind in kinds
        for name, schema in kind.instance_schema["properties"].items()
        if "array" in schema.get("type", ())
    }
    maximised = (arrays["sense"].tolist() if "sense" in arrays else document.get("sense")) == "max"
    for name, array in arrays.items():
        if name in document:
            raise InvalidInput("This field is given twice: as an array, and in json.", pointer_to("", name))
        if maximised and any(name in kind.readers.objective_arrays for kind in kinds):
            array = _maximised(name, array)
        document[name] = array if name in lists and array.ndim else values.as_lists(array)
    return document


def _text_of(array: NDArray[Any]) -> bytes:
    return str(array).encode(errors="replace") if array.dtype.kind == "U" else array.tobytes()


def _maximised(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """Where the most is best, it is minus infinity that forbids."""
    if array.dtype.kind == "f":
        detail = "When maximising, minus infinity or NaN forbids a route; plus infinity has no meaning."
        values.require_all(array != np.inf, f"/{name}", detail)
        array[array == -np.inf] = np.nan
    return array
