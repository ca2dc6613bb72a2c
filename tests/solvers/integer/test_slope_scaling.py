import math

import pytest

from solvers.integer.portfolio.relaxation import Relaxation
from solvers.integer.portfolio.slope_scaling import SlopeScaling
from tests.solvers.integer.models import model
from tests.solvers.integer.test_path_cuts import BINARY, REAL, reporter_of


def two_suppliers(big=1000, rows=(), **variables):
    """Ten units cost 100 + 10 from a, and 20 + 50 from b. The relaxation buys from a."""
    links = [(f"link {k}", {k: 1, f"use {k}": -big}, None, 0) for k in "ab"]
    variables = {"a": REAL, "b": REAL, "overtime": REAL, "use a": BINARY, "use b": BINARY} | variables
    costs = {"a": 1, "b": 5, "overtime": 2, "use a": 100, "use b": 20}
    return reporter_of(model(variables, costs, [("need", {"a": 1, "b": 1}, 10, None), *links, *rows]))


def scaled(reporter):
    SlopeScaling(reporter).solve(math.inf)
    return reporter.run.best.objective


@pytest.mark.parametrize("big", [1e3, 1e6])
def test_a_charge_that_the_big_m_hides_is_felt(big):
    assert scaled(two_suppliers(big)) == 70


def test_what_a_switch_uses_is_felt_as_its_charge_is():
    set_up = ("hours", {"use b": 50, "overtime": -1}, None, 0)
    assert scaled(two_suppliers(rows=[set_up])) == 110


def test_a_switch_that_is_held_off_stays_off():
    assert scaled(two_suppliers(**{"use b": ("binary", 0, 0)})) == 110


@pytest.mark.parametrize(
    "change", [{"other": BINARY}, {"use a": ("integer", 0, 3)}, {"a": ("continuous", -1, None)}], ids=str
)
def test_it_is_only_for_binaries_that_each_switch_one_flow(change):
    assert SlopeScaling(two_suppliers()).applies
    assert not SlopeScaling(two_suppliers(**change)).applies


def test_where_a_switch_must_be_on_without_a_flow_the_dive_gives_the_first_answer():
    limit = [("contract", {"use a": 1}, 1, None), ("outage", {"a": 1}, None, 0)]
    assert scaled(two_suppliers(rows=limit)) is None
    Relaxation(reporter := two_suppliers(rows=limit)).solve_and_dive(60, dive=True)
    assert reporter.run.best.objective == 170
