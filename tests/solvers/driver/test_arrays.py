"""An .npz body gives the instance that the same fields give as JSON."""

import io
import json
import zipfile

import numpy as np
import orjson
import pytest
from numpy.lib import format as npy

from solvers import KINDS, InvalidInput, Limits, TooLarge, Unreadable, Upload, create_problem
from solvers.driver.files import read_instance

TABLE = {"supply": [3, 4], "demand": [5, 2]}


def npz(others=None, save=np.savez, **arrays):
    if others is not None:
        arrays["json"] = np.frombuffer(json.dumps(others).encode(), np.uint8)
    save(body := io.BytesIO(), **arrays)
    return body.getvalue()


def read(body, **limits):
    return read_instance([Upload(body)], None, {}, Limits(**limits))


def same(problem, fields):
    written = (
        orjson.dumps(each.to_json(), option=orjson.OPT_SERIALIZE_NUMPY) for each in (problem, create_problem(fields))
    )
    return len(set(written)) == 1


def header_only(name, shape, descr="<f8"):
    with zipfile.ZipFile(body := io.BytesIO(), "w") as archive, archive.open(f"{name}.npy", "w") as stream:
        npy.write_array_header_1_0(stream, {"descr": descr, "fortran_order": False, "shape": shape})
    return body.getvalue()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_types_example_can_be_sent_as_arrays(kind, save):
    arrays = {name: np.array(value) for name, value in kind.example.items() if "{" not in json.dumps(value)}
    arrays = {name: array.astype(float) if array.dtype == object else array for name, array in arrays.items()}
    others = {name: value for name, value in kind.example.items() if name not in arrays}
    assert same(read(npz(others, save, **arrays)), kind.example)


@pytest.mark.parametrize("dtype", ["<f2", ">f4", ">f8", "u1", ">i8"])
@pytest.mark.parametrize("order", "CF")
def test_any_type_and_layout_of_numbers_will_do(dtype, order):
    costs = [[1, 2], [3, 4]]
    assert same(read(npz(TABLE, costs=np.array(costs, dtype, order=order))), TABLE | {"costs": costs})


@pytest.mark.parametrize(("sense", "forbids"), [("min", np.inf), ("max", -np.inf)])
def test_nan_and_the_infinity_that_forbids_are_null_and_the_other_is_refused(sense, forbids):
    fields = TABLE | {"sense": sense}
    problem = read(npz(fields, costs=[[1, np.nan], [forbids, 4]], capacities=[[np.inf, 1], [np.nan, 2]]))
    assert same(problem, fields | {"costs": [[1, None], [None, 4]], "capacities": [[None, 1], [None, 2]]})
    with pytest.raises(InvalidInput) as refusal:
        read(npz(fields, costs=[[1, 2], [-forbids, 4]]))
    assert refusal.value.faults[0].pointer == "/costs/1/0"


def test_an_array_of_records_is_a_list_of_objects():
    routes = np.rec.fromrecords([(0, 1, 2.5, np.nan), (1, 0, 3, 4)], names=["from", "to", "cost", "capacity"])
    listed = [{"from": 0, "to": 1, "cost": 2.5}, {"from": 1, "to": 0, "cost": 3, "capacity": 4}]
    assert same(read(npz(TABLE, routes=routes)), TABLE | {"routes": listed})
    rows = [("x", "integer", -np.inf, np.nan), ("y", "integer", 1, np.inf)]
    listed = [{"name": "x", "type": "integer", "lower": None}, {"name": "y", "type": "integer", "lower": 1}]
    variables = np.rec.fromrecords(rows, names=["name", "type", "lower", "upper"])
    assert same(read(npz(variables=variables)), {"variables": listed})


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        (npz(matrix=np.array([[0, None], [1, 0]])), "/matrix", "never unpickled"),
        (npz(matrix=np.ones((2, 2), complex)), "/matrix", "complex"),
        (npz(matrix=np.ones((2, 2, 2))), "/matrix/0/0", "Expected a number"),
        (npz(matrix=np.ones((1, 1, 1, 1))), "/matrix", "4 dimensions"),
        (npz(matrix=np.float64(1)), "/matrix", "Expected a list"),
        (npz(matrix=np.ones((2, 2)), matrx=np.ones(2)), "/matrx", "Unknown field"),
        (npz(matrix=np.ones((2, 2)), start=np.ones(2)), "/start", "name or its index"),
        (npz({"matrix": [[0]]}, matrix=np.ones((2, 2))), "/matrix", "given twice"),
        (npz([1], matrix=np.ones((2, 2))), "/json", "JSON object"),
        (npz(json=np.ones(2)), "/json", "UTF-8 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_names_its_array(body, pointer, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        read(body)
    assert refusal.value.faults[0].pointer == pointer


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        (npz(save=np.savez_compressed, matrix=np.zeros((100, 100))), {"cells": 9_999}),
        (npz(save=np.savez_compressed, matrix=np.zeros((100, 100))), {"body_bytes": 50_000}),
        (npz(TABLE, coordinates=np.zeros((100, 2))), {"cities": 99}),
        (header_only("names", (10**12, 0)), {}),
        (npz(**{f"array{k}": 0 for k in range(3_000)}), {}),
        (header_only("names", (10**12,), "<U0"), {}),
    ],
    ids=range(6),
)
def test_limits_are_checked_before_any_array_is_read(body, limit, monkeypatch):
    monkeypatch.delattr(npy, "read_array")
    with pytest.raises(TooLarge):
        read(body, **limit)


def test_a_damaged_archive_is_refused_or_read_as_it_was():
    fields = TABLE | {"costs": [[1, 2], [3, 4]]}
    body = npz(TABLE, costs=fields["costs"])
    for damaged in (body[:-30], header_only("matrix", (5_000, 5_000))):
        with pytest.raises(Unreadable, match="damaged"):
            read(damaged)
    for at in range(len(body)):
        try:
            problem = read(body[:at] + bytes([body[at] ^ 0x41]) + body[at + 1 :])
        except InvalidInput:
            continue
        assert same(problem, fields)
