import numpy as np
import pytest

from solvers.core.errors import InvalidInput
from solvers.core.values import MIN_PACKED_WIDTH, Places, number_array


@pytest.mark.parametrize(
    ("value", "pointer"),
    [
        ([[1, 2], [3]], "/m/1"),
        ([[1, 2], 3], "/m/1"),
        ([[1, "2"]], "/m/0/1"),
        ([[1, 2], [True, 2]], "/m/1/0"),
        ([[1, None]], "/m/0/1"),
        ([[1, [2]]], "/m/0/1"),
        ([[1.0, float("nan")]], "/m/0/1"),
        ([[1.0, 1e300]], "/m/0/1"),
        ([[1, 10**400]], "/m/0/1"),
        (np.array([[1.0, 2.0], [-np.inf, 0.0]]), "/m/1/0"),
        ("text", "/m"),
    ],
)
def test_a_bad_cell_is_named(value, pointer):
    with pytest.raises(InvalidInput) as refusal:
        number_array(value, "/m", 2)
    assert refusal.value.faults[0].pointer == pointer


def test_null_is_replaced_without_touching_the_callers_array():
    given = np.array([1.0, np.nan, np.inf])
    for value in (given, [1, None, None]):
        assert number_array(value, "", 1, null=np.inf).tolist() == [1, np.inf, np.inf]
    assert np.isnan(given[1])


def test_places_are_found_by_index_or_unique_name():
    places = Places("city", 3, ["Mill", "Quay", "Mill"])
    assert places.indices([2, "Quay", 0.0], "/tour").tolist() == [2, 1, 0]
    for wrong, words in (("Mill", "More than one"), ("Quai", "'Quay'"), (3, "0 to 2"), (-1, "0 to 2"), (True, "true")):
        with pytest.raises(InvalidInput, match=f"/tour/1: .*{words}"):
            places.indices([0, wrong], "/tour")


@pytest.mark.parametrize("filler", [0, 1.0, 7])
@pytest.mark.parametrize("cell", [True, False, np.True_, "1", None, [1], 10**400, 1e200])
def test_a_wide_row_is_checked_as_a_narrow_one_is(filler, cell):
    rows = [[filler] * MIN_PACKED_WIDTH for _ in range(3)]
    rows[0][1] = -2.5
    assert number_array(rows, "/matrix", 2).tolist() == rows
    rows[2][5] = cell
    with pytest.raises(InvalidInput) as refusal:
        number_array(rows, "/matrix", 2)
    assert refusal.value.faults[0].pointer == "/matrix/2/5"
