import pytest

from solvers import json_document
from solvers.core.errors import InvalidInput, TooLarge, Unreadable
from solvers.core.limits import Limits


def fault_of(text, error, limits=None):
    with pytest.raises(error) as raised:
        json_document(text.encode(), limits or Limits())
    return raised.value.faults[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding(encoding):
    assert json_document(' \n{"names": ["Köln"]}'.encode(encoding), Limits()) == {"names": ["Köln"]}


@pytest.mark.parametrize("text", ["", "name,x,y", "[id],[x],[y]", "3 4", "NAME : t", "null"])
def test_other_text_is_not_json(text):
    assert json_document(text.encode(), Limits()) is None
    assert json_document(text.encode("utf-16"), Limits()) is None


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ('{"a":\n [1, NaN]}', 2, 6, "no NaN"),
        ("{'a': 1}", 1, 2, "double quotes"),
        ('{"é": True}', 1, 7, "true, false and null"),
        ('{"a": [1, 2', 1, 12, "broken"),
    ],
)
def test_broken_json_names_line_and_column(text, line, column, words):
    fault = fault_of(text, Unreadable)
    assert (fault.line, fault.column) == (line, column) and words in fault.detail


def test_nesting_is_limited_but_brackets_in_strings_do_not_count():
    assert json_document(b"[" * 32 + b"]" * 32, Limits()) is not None
    assert "nesting" in fault_of("[" * 33 + "]" * 33, TooLarge).detail
    assert "nesting" in fault_of("[" * 10**6, TooLarge).detail
    assert json_document(b'{"a\\\\": "\\"' + b"[{:" * 99 + b'"}', Limits()) == {"a\\": '"' + "[{:" * 99}


@pytest.mark.parametrize(
    ("text", "pointer"),
    [
        ('{"matrix": [[0]], "matrix": [[1]]}', "/matrix"),
        ('{"constraints": [{"terms": {}}, {"terms": {"x": 1, "y": 2, "x": 3}}]}', "/constraints/1/terms/x"),
        ('{"a": {"b": 1}, "a": 2}', "/a"),
    ],
)
def test_a_repeated_field_is_not_dropped_in_silence(text, pointer):
    assert fault_of(text, InvalidInput).pointer == pointer


def test_an_object_among_numbers_is_no_repeat():
    assert json_document(b'{"a": [1, {"b": 2}]}', Limits()) == {"a": [1, {"b": 2}]}


def test_a_table_may_reach_its_limit_and_not_pass_it():
    limits = Limits(cities=3, cells=9)
    for rest in ("}", ', "start": 0}'):
        assert json_document(b'{"matrix": [[1, 2, 3], [4, 5, 6], [7, 8, 9]]' + rest.encode(), limits)
        assert fault_of('{"matrix": [[1, 2, 3], [4, 5, 6], [7, 8, 9, 0]]' + rest, TooLarge, limits).pointer == "/matrix"
    assert fault_of('{"supply": [1, 1, 1, 1]}', TooLarge, limits).pointer == "/supply"


@pytest.mark.parametrize("field", ["matrix", "unknown"])
@pytest.mark.parametrize("item", ["0", "[]", "{}"])
def test_too_many_values_are_refused_before_they_are_parsed(item, field):
    unclosed = f'{{"{field}": [' + f"{item}," * 10_000
    assert "limit" in fault_of(unclosed, TooLarge, Limits(cities=10, variables=10, cells=100)).detail
