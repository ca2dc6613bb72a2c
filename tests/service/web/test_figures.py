"""No figure is rounded into another meaning, left out, or pushed out of view."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solvers.core.metrics import ROUNDED, distances
from solvers.transportation.model.problem import POINT_METRICS
from tests.service.web.browsing import PHONE, card, expect_status, press, rows, show

LONG = "The Worshipful Company of Distribution and Logistics, Northern Division, Gate "


def test_numbers_keep_their_meaning(page):
    written = page.evaluate(
        """async (cases) => {
          const { numberBeside } = await import("./static/js/words.js");
          return cases.map((each) => numberBeside(...each));
        }""",
        [[12345678.91], [1234567.5], [4999999.996], [1 / 3], [0.1 + 0.2], [2**53 - 1], [1e-7], [0.50000001, 0.5]],
    )
    assert written == [
        *("12,345,678.91", "1,234,567.50", "4,999,999.996", "0.3333333", "0.3"),
        *("9,007,199,254,740,991", "1e-7", "0.50000001"),
    ]


def test_rows_show_their_activity_true_slack_and_price(phone, service):
    model = "Maximize\n 2.51 x + y\nSubject To\n budget: x <= 5000000\n cap: x <= 4999996\n third: 3 y <= 1\nEnd\n"
    show(phone, service, "integer", model.encode())
    expect(phone.locator(".figures .value").first).to_have_text("12,549,990.29")
    assert rows(card(phone, "Constraints")) == [
        ["budget", "4,999,996", "≤ 5,000,000", "4", "0"],
        ["cap", "4,999,996", "≤ 4,999,996", "binding", "2.51"],
        ["third", "1", "≤ 1", "binding", "0.3333333"],
    ]


def test_a_network_with_products_has_subtotals_and_prices_by_node_and_product(phone, service):
    nodes = [{"name": "Mill", "supply": {"oak": 9, "ash": 9}}, {"name": "Town", "demand": {"oak": 2, "ash": 3}}]
    lanes = [{"from": "Mill", "to": "Town", "cost": {"oak": 4, "ash": 5}}]
    show(phone, service, "transportation", {"products": ["oak", "ash"], "nodes": nodes, "lanes": lanes})
    assert rows(card(phone, "Products")) == [["oak", "2", "2", "0", "8"], ["ash", "3", "3", "0", "15"]]
    assert rows(card(phone, "Nodes by product"))[-1] == ["Town", "ash", "3", "0", "0", "5"]


def test_a_conflict_is_shown_whole(phone, service):
    names = [f"x{k}" for k in range(60)]
    needs = [{"name": f"need {name}", "terms": {name: 1}, "lower": 1} for name in names]
    capacity = {"name": "capacity", "terms": dict.fromkeys(names, 1), "upper": 59}
    variables = [{"name": name, "type": "continuous"} for name in names]
    show(phone, service, "integer", {"variables": variables, "constraints": [*needs, capacity]})
    expect_status(phone, "Infeasible")
    for _ in range(4):
        press(phone, "Next")
    expect(card(phone, "The conflict")).to_contain_text("61–61 of 61")
    assert rows(card(phone, "The conflict")) == [["capacity", "Constraint", "≤ 59"]]


def test_a_plan_from_points_has_profits_subtotals_and_prices_beside_long_names(phone, service):
    instance = {
        "supply": [4, 10],
        "source_points": [[0, 0], [3, 0]],
        "source_names": [LONG + "1", LONG + "2"],
        "demand": [5, 2],
        "sink_points": [[3, 4], [0, 4]],
        "sink_names": [LONG + "3", "W" * 90],
    }
    show(phone, service, "transportation", instance | {"sense": "max"})
    expect(phone.locator(".figures dt").first).to_have_text("Total profit")
    expect(card(phone, "Flows").locator("th:visible")).to_have_text(["From", "To", "Amount", "Profit"])
    assert [row[2:] for row in rows(card(phone, "Flows"))] == [["4", "20"], ["1", "4"], ["2", "10"]]
    assert [row[1:] for row in rows(card(phone, "Sources"))] == [["4", "0", "20", "1"], ["3", "7", "14", "0"]]
    assert [row[1:] for row in rows(card(phone, "Sinks"))] == [["5", "0", "24", "4"], ["2", "0", "10", "5"]]
    expect(card(phone, "Sources")).to_contain_text("the change in the total profit from one more unit of supply")
    for width in (PHONE["width"], 1300, PHONE["width"]):
        phone.set_viewport_size(PHONE | {"width": width})
        assert (
            phone.locator("main .scroller:visible").evaluate_all("all => all.map(x => x.scrollWidth - x.clientWidth)")
            == [0] * 3
        )


def test_the_page_measures_each_metric_as_the_check_does(page):
    points = np.random.default_rng(0).uniform(-80, 80, (2, 20, 3)).round(2)
    measure = """async ([from, to, metric]) => {
      const { distance } = await import("./static/js/results/metrics.js");
      return from.map((point, k) => distance(point, to[k], metric));
    }"""
    for metric in POINT_METRICS:
        start, end = points[..., : ROUNDED.get(metric, 3)]
        assert page.evaluate(measure, [start.tolist(), end.tolist(), metric]) == pytest.approx(
            distances(start, end, metric)
        )
