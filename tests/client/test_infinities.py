from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tourflow.bodies import plain_fields

TABLE = {"supply": [1, 1], "demand": [1, 1]}
FORMS = [
    list,
    np.array,
    pd.DataFrame,
    np.ma.array,
    lambda rows: np.array(rows, object),
    lambda rows: [*np.float32(rows)],
]


@pytest.mark.parametrize("form", FORMS)
def test_the_best_cost_there_is_is_refused_in_any_form(form):
    with pytest.raises(ValueError, match="/costs/1/0 holds minus infinity"):
        plain_fields(TABLE | {"costs": form([[1, inf], [-inf, 2]])}, dict)


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"variables": [{"lower": 0}, {"lower": inf}]}, "/variables/1/lower"),
        ({"variables": pd.DataFrame({"lower": [0, inf]})}, "/variables/1/lower"),
        ({"constraints": [{"upper": np.float32(-inf)}]}, "/constraints/0/upper"),
        ({"routes": np.array([(0, -inf)], [("to", int), ("cost", float)])}, "/routes/0/cost"),
        (TABLE | {"costs": sparse.csr_array([[1, 0], [-inf, 2]])}, "/costs"),
        ({"capacities": [[-inf]], "sense": "max"}, "/capacities/0/0"),
        ({"lanes": [{"cost": {"oak": -inf}}]}, "/lanes/0/cost/oak"),
        ({"nodes": [{"supply": inf}]}, "/nodes/0/supply"),  # as null it would be 0
        ({"vehicles": [{"fixed_cost": inf}]}, "/vehicles/0/fixed_cost"),
        ({"vehicles": [{"shift": (inf, inf)}]}, "/vehicles/0/shift/0"),
        ({"stops": [{"windows": np.array([[0, -inf]])}]}, "/stops/0/windows/0/1"),
        ({"changes": {"variables": [{"name": "x", "upper": -inf}]}}, "/changes/variables/0/upper"),
    ],
)
def test_an_infinity_that_null_does_not_mean_is_refused_with_its_place(fields, place):
    with pytest.raises(ValueError, match=f"^{place} holds (minus )?infinity"):
        plain_fields(fields, dict)


def test_the_infinities_that_lift_a_limit_and_nan_are_null(client):
    variables = [{"name": "x", "type": "integer", "lower": -inf, "upper": inf}]
    model = {"variables": variables, "constraints": [{"terms": {"x": 1}, "lower": -3, "upper": nan}]}
    assert client.solve("integer", model | {"objective": {"linear": {"x": 1}}}, time_limit=inf).result.objective == -3
    van = {"start": 0, "capacity": [inf, 5], "shift": [0, inf], "max_distance": inf, "count": inf}
    stop = {"place": 1, "delivery": [9, 1], "windows": [[-inf, 50]], "penalty": inf}
    assert client.check("routing", {"matrix": [[0, 1], [1, 0]], "vehicles": [van], "stops": [stop]})["valid"]


@pytest.mark.parametrize("form", [list, np.array])
def test_when_maximising_minus_infinity_forbids_and_plus_infinity_still_does_with_a_warning(client, form):
    table = TABLE | {"sense": "max"}
    assert client.solve("transportation", table | {"costs": form([[1, 9], [-inf, 2]])}).result.objective == 3
    with pytest.warns(UserWarning, match="write minus infinity"):
        assert client.solve("transportation", table | {"costs": form([[1, 9], [inf, 2]])}).result.objective == 3
