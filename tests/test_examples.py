import numpy as np
import pytest

from service.web import STATIC
from tests.service.running import ROOT
from tourflow import Client

EXAMPLES = [
    ("tsp", "delivery-round.csv", 573.47305),
    ("transportation", "freight-plan.csv", 407_100),
    ("integer", "production-plan.lp", 9_302),
]


@pytest.mark.parametrize(("kind", "name", "optimum"), EXAMPLES)
def test_each_example_and_its_json_have_the_stated_optimum(service, kind, name, optimum):
    file = ROOT / "examples" / name
    for path in (file, file.with_suffix(".json")):
        result = Client(service.url).solve(kind, path).result
        assert (result.status, result.warnings) == ("optimal", [])
        assert np.isclose(result.objective, optimum, rtol=1e-7)


@pytest.mark.parametrize(
    "name",
    [*(name for _, name, _ in EXAMPLES), "bakery-stops.csv", "bakery-vans.csv", "timber-lanes.csv", "timber-nodes.csv"],
)
def test_the_page_has_a_true_copy(name):
    """A wheel holds no examples folder, so the page carries its own."""
    assert (STATIC / "examples" / name).read_bytes() == (ROOT / "examples" / name).read_bytes()
