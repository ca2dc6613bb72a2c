import pytest
from playwright.sync_api import expect

from tests.service.web.browsing import STOPS, card, expect_status, figure, job_id, moving_on, press, rows, show

SHIPPING = {
    "supply": [5, 10],
    "demand": [4, 4],
    "costs": [[1, 2], [3, 5]],
    "source_names": ["Mill", "Quay"],
    "sink_names": ["Ash", "Elm"],
}
NETWORK = {
    "nodes": [
        {"name": "Mill", "supply": 40},
        {"name": "Near", "fixed_cost": 10},
        {"name": "Far", "fixed_cost": 10},
        {"name": "Town", "demand": 10},
    ],
    "lanes": [
        {"from": start, "to": end, "cost": cost}
        for start, end, cost in (("Mill", "Near", 1), ("Near", "Town", 1), ("Mill", "Far", 2), ("Far", "Town", 2))
    ],
}
FLEET = {
    "coordinates": [[0, 0], [-10, 0], [10, 0]],
    "names": ["Depot", "West", "East"],
    "vehicles": [
        {"name": "van", "start": 0, "capacity": 9},
        {"name": "lorry", "start": 0, "capacity": 20, "fixed_cost": 100},
    ],
    "stops": [{"place": 1, "delivery": 3}, {"place": 2, "delivery": 4}],
}
MODEL = b"Maximize\n 3 x + 2 y\nSubject To\n hours: x + y <= 10\nBounds\n x <= 4\nGenerals\n x y\nEnd\n"


def what_if(page, *changes):
    """Each change is its title, and what to choose or type under each label."""
    press(page, "What if…")
    for k, (title, inputs) in enumerate(changes):
        if k:
            press(page, "Add another change")
        row = page.get_by_role("group", name="A change").nth(k)
        expect(row.get_by_role("combobox").first).to_be_focused()
        row.get_by_role("combobox").first.select_option(title)
        for label, value in inputs.items():
            if label == "Which":
                row.get_by_role("combobox").last.select_option(label=value)
            else:
                row.get_by_label(label, exact=True).fill(value)
    with moving_on(page):
        press(page, "Solve with these changes")
    expect_status(page, "Optimal")


@pytest.mark.parametrize(
    ("kind", "instance", "changes", "said", "outcome", "differences"),
    [
        pytest.param(
            "transportation",
            SHIPPING,
            [("Change a demand", {"Which": "Ash", "New value": "+50%"})],
            ["Ash: demand from 4 to 6."],
            "Total cost: 18 → 24 (+6, 33.3 %)",
            [["Quay → Ash", "3", "5", "+2"]],
            id="demand up",
        ),
        pytest.param(
            "transportation",
            NETWORK,
            [("Close a site", {"Which": "Near"}), ("Change all demand", {"Change, %": "20"})],
            ["Near: capacity set to 0.", "Town: demand from 10 to 12."],
            "Total cost: 30 → 58 (+28, 93.3 %)",
            [["Near", "Open", "Closed"], ["Far", "Closed", "Open"], ["Mill → Far", "0", "12", "+12"]],
            id="a depot closed",
        ),
        pytest.param(
            "routing",
            FLEET,
            [
                ("Take a vehicle off the road", {"Which": "van"}),
                ("Add a stop", {"Name": "Farm", "X": "15", "Y": "0", "Delivery": "2"}),
            ],
            ["van: count from 1 to 0.", "The stop Farm is added."],
            "Cost: 40 → 150 (+110, 275 %)",
            [["van", "40", "0", "−40"], ["West", "van", "lorry"], ["Farm", "–", "lorry"]],
            id="a van off the road and a stop added",
        ),
        pytest.param(
            "tsp",
            STOPS.encode(),
            [("Leave out a stop", {"Which": "B"})],
            ["B is left out."],
            "Length: 14 → 12 (−2, 14.3 %)",
            [["B – C", "4", "–"], ["C – D", "–", "5"]],
            id="a stop left out",
        ),
        pytest.param(
            "integer",
            MODEL,
            [("Change an upper bound", {"Which": "x", "New value": "7"})],
            ["x: upper from 4 to 7."],
            "Objective: 24 → 27 (+3, 12.5 %)",
            [["x", "4", "7", "+3"], ["y", "6", "3", "−3"]],
            id="a bound changed",
        ),
    ],
)
def test_a_change_is_solved_and_set_beside_the_first_answer(
    phone, service, kind, instance, changes, said, outcome, differences
):
    first = show(phone, service, kind, instance)
    what_if(phone, *changes)
    assert service.job(job_id(phone))["origin"]["job"] == first.id
    panel = card(phone, "What differs")
    expect(panel.locator("li")).to_have_text(said)
    expect(panel.locator("strong")).to_have_text(outcome)
    shown = rows(panel)
    assert [row for row in differences if row not in shown] == []


def test_a_refused_change_stays_in_the_form_and_a_deleted_origin_is_no_harm(phone, service):
    first = show(phone, service, "transportation", SHIPPING)
    press(phone, "What if…")
    for typed, refusal in (("lots", "Expected a number"), ("-4", "cannot be negative")):
        phone.get_by_label("New value").fill(typed)
        press(phone, "Solve with these changes")
        expect(card(phone, "What if")).to_contain_text(refusal)
    phone.get_by_label("New value").fill("1")
    with moving_on(phone):
        phone.get_by_label("New value").press("Enter")
    expect_status(phone, "Optimal")
    service.call("DELETE", f"/v1/jobs/{first.id}")
    phone.reload()
    expect(card(phone, "What differs")).to_contain_text("was deleted")
    assert figure(phone, "Total cost") == 9
