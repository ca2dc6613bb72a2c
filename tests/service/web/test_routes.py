import openpyxl
import pytest
from playwright.sync_api import expect

from tests.service.web.browsing import MARKUP, card, expect_status, figure, job_id, moving_on, painted, show
from tourflow import Client

CROSS = {
    "coordinates": [[0, 0], [-10, 0], [10, 0], [0, 10], [0, -10]],
    "names": ["Depot", "West", "East", MARKUP, "South"],
    "vehicles": [{"name": "van", "count": 3, "start": 0, "capacity": 5}],
    "stops": [{"place": place, "delivery": amount} for place, amount in ((1, 3), (2, 4), (3, 9), (4, 5))],
}


def marked(page, heading):
    return card(page, heading).locator("tr[aria-current]")


def test_the_example_is_planned_with_timelines_and_a_sheet_for_each_driver(page, service, tmp_path):
    page.get_by_role("button", name="Solve a day's deliveries").click()
    expect(page.locator(".timeline").first).to_be_visible()
    Client(service.url).cancel(job_id(page))
    expect(page.get_by_role("button", name="Stop and keep the best")).to_be_hidden()
    result = Client(service.url).job(job_id(page)).result
    routes = len(result.solution["routes"])
    assert (result.solution["unserved"], result.warnings) == ([], [])
    assert figure(page, "Cost") == pytest.approx(result.objective, rel=1e-6)
    for activity in ("driving", "service", "pause"):
        expect(page.locator(f".timeline .{activity}")).to_have_count(routes)
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel").click()
    download.value.save_as(tmp_path / "drivers.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "drivers.xlsx").sheetnames) == 1 + routes


def test_one_click_plans_what_fits_and_a_pick_is_marked_in_every_view(page, service):
    show(page, service, "routing", CROSS)
    expect_status(page, "Infeasible")
    with moving_on(page):
        page.get_by_role("button", name="Plan as much as fits").click()
    expect(card(page, "Not served").locator("tbody tr")).to_contain_text([MARKUP])
    assert (figure(page, "Cost"), page.locator("main .card h2:visible").first.inner_text()) == (60, "Not served")

    plain, canvas = painted(page), page.locator("main canvas").first
    box = canvas.bounding_box()
    canvas.click(position={"x": box["width"] / 2, "y": box["height"] - 30})
    expect(marked(page, "Visits")).to_contain_text("South")
    expect(marked(page, "Vehicles").locator(".cursor")).to_have_count(1)
    expect(card(page, "Load")).to_contain_text("At most 5 of 5")
    assert painted(page) != plain

    card(page, "Visits").get_by_role("button", name="West").press("Enter")
    expect(card(page, "Load")).to_contain_text("At most 3 of 5")
    expect(card(page, "Visits").get_by_role("button", name="West")).to_be_focused()
    card(page, "Not served").get_by_role("button").last.click()
    expect(marked(page, "Not served")).to_have_count(1)
    expect(marked(page, "Vehicles")).to_have_count(0)
