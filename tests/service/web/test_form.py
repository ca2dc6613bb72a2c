"""Getting data in: nothing that was given is lost or ignored, and what was read is shown."""

import os

from playwright.sync_api import expect

from tests.service.web.browsing import (
    STOPS,
    drop,
    expect_read,
    expect_status,
    figure,
    job_id,
    moving_on,
    paste,
    press,
    rows,
    submit,
)
from tourflow import Client

MODEL = "Maximize\n obj: x\nSubject To\n cap: x <= 4\nEnd\n"
TABLEAU = ",A,B,Supply\nP,1,2,5\nQ,3,4,5\nDemand,5,9,\n"


def solved(page, name):
    submit(page)
    expect_status(page, "Optimal")
    return figure(page, name)


def instance_on_show(page, service):
    return service.get(f"/v1/jobs/{job_id(page)}/instance").json()


def test_a_file_that_was_saved_again_is_never_solved_as_it_was(phone, tmp_path):
    model = tmp_path / "plan.lp"
    model.write_text(MODEL)
    phone.locator("#files").set_input_files(model)
    assert solved(phone, "Objective") == 4
    model.write_text(MODEL.replace("4", "7"))
    os.utime(model, (0, model.stat().st_mtime + 5))
    press(phone, "Solve")
    expect(phone.locator("#faults")).to_contain_text("plan.lp has changed on disk")
    with phone.expect_file_chooser() as chooser:
        press(phone, "Choose it again")
    chooser.value.set_files(model)
    expect(phone.locator("#text")).to_have_value(model.read_text())
    assert solved(phone, "Objective") == 7


def test_a_dropped_file_is_edited_in_place_also_after_a_reload(phone):
    drop(phone, "plan.lp", MODEL)
    phone.get_by_label("Text of plan.lp").fill(MODEL.replace("4", "5"))
    assert solved(phone, "Objective") == 5
    phone.reload()
    expect(phone.get_by_label("Text of plan.lp")).to_have_value(MODEL.replace("4", "5"))
    phone.get_by_label("Text of plan.lp").fill(MODEL.replace("4", "6"))
    assert solved(phone, "Objective") == 6


def test_the_instance_of_a_job_from_elsewhere_can_be_edited(phone, service):
    job = Client(service.url).solve("tsp", STOPS.encode(), label="By curl")
    phone.goto(f"{service.url}/#/jobs/{job.id}")
    press(phone, "Edit By curl")
    expect(phone.locator("#text")).to_be_focused()
    phone.locator("#text").fill(phone.locator("#text").input_value().replace("3", "6"))
    assert solved(phone, "Length") == 20


def test_whatever_replaces_the_data_one_key_brings_it_back_with_its_settings(phone):
    def paste_over():
        phone.locator("#text").select_text()
        paste(phone, TABLEAU, "#text")

    paste(phone, STOPS)
    phone.get_by_label("Start", exact=True).select_option("C")
    for replace in (
        lambda: phone.get_by_label("Or an example").select_option("Freight plan"),
        lambda: paste(phone, "a slip"),
        paste_over,
        lambda: drop(phone, "plan.lp", MODEL),
        lambda: press(phone, "Clear"),
    ):
        replace()
        expect(phone.locator("#text")).not_to_have_value(STOPS)
        phone.get_by_role("button", name="Bring back the pasted data").first.press("Enter")
        expect(phone.locator("#text")).to_have_value(STOPS)
        expect(phone.get_by_label("Start", exact=True)).to_have_value("C")
    phone.keyboard.press("Tab")  # as if to begin the next cell
    phone.keyboard.type("B")
    expect(phone.locator("#text")).to_have_value(STOPS)


def test_settings_outlast_corrected_data_and_only_those_on_show_are_sent(phone, service):
    paste(phone, STOPS)
    start = phone.get_by_label("Start", exact=True)
    expect(start.locator("option")).to_have_text(["Not set", "A", "B", "C", "D"])
    start.select_option("C")
    drop(phone, "corrected.csv", STOPS + "E\t2\t0\n")
    expect_read(phone, "5 cities")
    submit(phone)
    assert instance_on_show(phone, service)["start"] == 2

    drop(phone, "costs.csv", TABLEAU)
    phone.get_by_label("Allow shortage").select_option("yes")
    expect(start).to_be_hidden()
    drop(phone, "costs.csv", TABLEAU.replace("9", "8"))
    assert solved(phone, "Total cost") == 25
    expect(phone.locator("main .notice")).to_have_text("Demand is not met in full: 3 of 13 is missing. Short: B (3).")


def test_an_option_that_the_method_hides_is_not_sent(phone, service):
    paste(phone, STOPS)
    expect_read(phone, "4 cities")
    phone.get_by_text("More options").press("Enter")
    phone.get_by_label("Target gap").fill("1.1 %")
    submit(phone)
    assert service.job(job_id(phone))["options"]["target_gap"] == 0.011
    phone.locator("#method").select_option("som")
    expect(phone.get_by_label("Target gap")).to_be_hidden()
    submit(phone)
    assert service.job(job_id(phone))["options"]["target_gap"] is None


def test_tables_are_added_one_by_one_and_each_can_be_edited_and_removed(phone):
    drop(phone, "costs.csv", ",A,B\nP,1,2\nQ,3,5\n")
    drop(phone, "supply.csv", "name,supply\nP,3\nQ,4\n")
    expect(phone.locator("#faults")).to_contain_text("The demand is missing")
    drop(phone, "demand.csv", "name,demand\nA,2\nB,2\n")
    expect(phone.locator("#attached strong")).to_have_text(["costs.csv", "supply.csv", "demand.csv"])
    press(phone, "Edit supply.csv")
    phone.get_by_label("Text of supply.csv").fill("name,supply\nP,4\nQ,4\n")
    assert solved(phone, "Total cost") == 6
    press(phone, "Remove supply.csv")
    expect(phone.locator("#attached strong")).to_have_text(["costs.csv", "demand.csv"])
    expect(phone.locator("#faults")).to_contain_text("The supply is missing")


def test_pressing_twice_makes_one_job(page):
    posts = []
    page.on("request", lambda request: request.url.endswith("/v1/tsp") and posts.append(request))
    page.get_by_label("Or an example").select_option("British towns")
    page.get_by_label("Time limit").fill("0.3")
    expect_read(page, "1,860 cities")
    with moving_on(page):
        page.locator("#solve").dblclick(delay=60)
    with moving_on(page):
        page.get_by_role("button", name="Continue").dblclick(delay=60)
    expect_status(page, "Feasible")  # and not stopped by the second click
    with moving_on(page):
        page.get_by_role("button", name="Continue").press("Enter")
        page.keyboard.press("Enter")
    expect_status(page, "Feasible")
    assert len(posts) == 3


def test_what_was_read_is_shown_and_a_role_can_be_corrected(phone, service):
    paste(phone, "Monday\n\nid;Shop;lat;lon;z\n1;Mill;1;50;0\n2;Quay;2;51;9\n3;Yard;2;50;0\n")
    expect_read(phone, "Read as a list of stops.")
    expect_read(phone, "were not used: 'Shop', 'z'")
    assert rows(phone.locator("#preview"))[0] == ["1", "Mill", "1", "50", "0"]
    expect(phone.locator("#preview option:checked")).to_have_text(
        ["Name", "Not used", "Latitude", "Longitude", "Not used"]
    )
    phone.get_by_label("Column 2, Shop, holds").select_option("Name")
    expect_read(phone, "were not used: 'id', 'z'")
    latitudes = phone.get_by_label("Column 3, lat, holds")
    latitudes.press("ArrowDown")
    expect(phone.get_by_label("Column 4, lon, holds")).to_have_value("lat")
    expect(latitudes).to_be_focused()
    submit(phone)
    instance = instance_on_show(phone, service)
    assert (instance["names"][0], instance["lat_lon"][0]) == ("Mill", [50, 1])

    paste(phone, "0,0\n4,3\n0,3\n4,0\n")  # those roles were for other headings
    expect_read(phone, "choose Latitude for column 1 and Longitude for column 2")
    phone.get_by_label("Column 1 holds").select_option("Latitude")
    expect(phone.locator("#preview option:checked")).to_have_text(["Latitude", "Longitude"])


def test_unknown_headings_are_settled_with_the_controls_that_the_message_names(phone):
    paste(phone, STOPS.replace("x\ty", "across\tup") + "E\t2\t0\n")
    expect(phone.locator("#faults")).to_contain_text("choose, for example, X for column 2 and Y for column 3")
    phone.get_by_label("Column 2, across, holds").select_option("X")
    expect(phone.locator("#faults")).to_contain_text("no column is headed y")
    phone.get_by_label("Column 3, up, holds").select_option("Y")
    assert solved(phone, "Length") == 14
    phone.get_by_label("Problem type").select_option("integer")
    expect(phone.locator("#faults")).to_contain_text("Choose Tour as the Problem type.")
