import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.service.running import ROOT, Api
from tests.service.web.browsing import (
    MARKUP,
    PHONE,
    STOPS,
    card,
    drop,
    expect_status,
    figure,
    fits,
    job_id,
    moving_on,
    painted,
    paste,
    show,
    submit,
)
from tourflow import Client


def test_a_tour_example_is_solved_drawn_and_downloaded(page):
    page.get_by_role("button", name="Solve a delivery round").click()
    expect_status(page, "Optimal")
    assert figure(page, "Length") == figure(page, "Bound") == 573.473
    assert figure(page, "Gap") == 0
    expect(card(page, "Convergence").locator("path.curve")).to_have_count(2)
    whole = painted(page)
    page.locator("main canvas").press("+")
    assert painted(page) != whole
    page.get_by_role("button", name="Fit").click()
    assert painted(page) == whole
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV", exact=True).click()
    assert download.value.suggested_filename == "delivery-round-solution.csv"
    assert download.value.path().read_text("utf-8").startswith("\ufeffstop,index,name,lat,lon")


def test_flows_are_a_picture_and_a_table(page):
    page.get_by_role("button", name="Solve a freight plan").click()
    expect_status(page, "Optimal")
    expect(page.locator(".sankey path")).to_have_count(11)
    card(page, "Flows").get_by_role("button", name="Amount").click()
    first = card(page, "Flows").locator("tbody tr").first
    expect(first.locator("td")).to_have_text(["Felixstowe", "London", "310", "300", "93,000"])


def test_a_network_shows_its_sites_shortfalls_and_full_lanes(page):
    page.get_by_label("Or an example").select_option("Timber network")
    expect(page.locator("#reading")).to_contain_text("10\u00a0nodes")
    submit(page)
    expect_status(page, "Optimal")
    expect(page.locator(".network path")).to_have_count(7)
    expect(page.locator(".network .closed text")).to_have_text("Moor Yard (closed)")
    expect(page.locator(".network .short text")).to_have_text("Eastmere (45 short)")
    expect(page.locator(".findings")).to_contain_text("Open: River Yard and Hill Yard.")
    page.get_by_label("Only lanes at their limit").check()
    expect(card(page, "Flows").locator("tbody td")).to_have_text(["South Mill", "Hill Yard", "120", "3", "360", "Full"])


def test_every_example_is_read_without_a_question(page):
    for name, found in (
        ("British towns", "Tour: 1,860 cities"),
        ("Max-cut", "2,500 variables"),
        ("Production plan", "13"),
    ):
        page.get_by_label("Or an example").select_option(name)
        expect(page.locator("#reading")).to_contain_text(found)


def test_a_dropped_model_gives_a_searchable_table(page):
    drop(page, "plan.lp", (ROOT / "examples" / "production-plan.lp").read_text())
    expect(page.locator("#reading")).to_contain_text("Integer program: 13 variables")
    submit(page)
    expect_status(page, "Optimal")
    page.get_by_label("Search the variables").fill("SET_UP")
    page.get_by_label("Only non-zero").check()
    names = card(page, "Variables").locator("tbody td:first-child")
    expect(names).to_have_text(["set_up_chairs", "set_up_tables", "set_up_bookcases"])
    expect(card(page, "Constraints").locator("tr", has_text="carpentry_hours")).to_contain_text("binding")


def test_pasted_cells_are_solved_by_keyboard_alone(page):
    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#text")
    page.keyboard.insert_text(STOPS)
    tab_to("#solve")
    page.keyboard.press("Enter")
    expect_status(page, "Optimal")
    assert figure(page, "Length") == 14
    tab_to("main canvas")


def test_a_large_tour_is_redrawn_stopped_and_continued(page, service):
    page.get_by_label("Time limit").fill("200")
    page.get_by_role("button", name="100,000 cities").click()
    expect(card(page, "Stops")).to_contain_text("of 100,000")
    first = painted(page)
    page.wait_for_function(
        "first => document.querySelector('main canvas').toDataURL() !== first", arg=first, polling=300
    )
    expect_status(page, "Running")
    page.get_by_role("button", name="Stop and keep the best").click()
    expect_status(page, "Stopped")
    kept = figure(page, "Length")
    with moving_on(page):
        page.get_by_role("button", name="Continue").click()
    expect(card(page, "Stops")).to_contain_text("of 100,000")
    result = Client(service.url).cancel(job_id(page)).result
    assert result.convergence["trace"][0]["objective"] == pytest.approx(kept, abs=1)


def test_a_published_method_takes_its_parameters_and_shows_its_series(page, service):
    page.get_by_label("Or an example").select_option("Delivery round")
    page.locator("#method").select_option("hopfield")
    page.get_by_text("Method parameters").click()
    restarts = page.get_by_label("Restarts", exact=True)
    restarts.fill("-3")
    page.locator("#solve").click()
    expect(restarts).to_be_focused()
    expect(page.locator(".field", has=restarts)).to_contain_text("found -3")
    restarts.fill("2")
    submit(page)
    expect(card(page, "The method's own series")).to_contain_text("Energy")
    assert service.job(job_id(page))["options"]["parameters"]["restarts"] == 2


def test_methods_are_compared_side_by_side(page):
    points = np.random.default_rng(0).random((12, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2).round(3)
    page.locator("#text").fill(json.dumps({"matrix": matrix.tolist(), "options": {"label": "Its own"}}))
    page.get_by_label("Compare methods").check()
    submit(page)
    for _ in ("as submitted", "from its link"):
        expect(page.get_by_role("heading", level=1)).to_have_text("Its own")
        expect(page.locator("main .notice").first).to_contain_text("Left out: som cannot take this instance")
        rows = card(page, "Methods compared").locator("tbody tr")
        expect(rows).to_contain_text(["auto", "hopfield", "overlap-annealing"])
        expect(rows.first).to_contain_text("best")
        expect(card(page, "Convergence").locator("path.curve")).to_have_count(3)
        expect(page.locator(".tiles canvas")).to_have_count(3)
        page.reload()


def test_a_fault_is_marked_at_its_cell(page):
    for text, line, marked in (
        (STOPS.replace("4\t3", "4\tthree"), "3", "three"),
        ('Tour\n\nname;x;y\n"a;b";1,5;2\n"c;d";oops;4\ne;1;1\n', "5", "oops"),
        (",A,B,Supply\nP,1,2,5\nQ,3,4x,5\nDemand,5,5,\n", "3", "4x"),
        ('{"names": ["[", "\\",{"],\n "matrix": [[0, 1],\n  [true, 0]]}', "3", "true"),
    ):
        page.locator("#text").fill(text)
        expect(page.locator("#faults mark")).to_have_text(marked)
        expect(page.locator("#faults .at th")).to_have_text(line)
    page.locator("#text").fill(STOPS)
    expect(page.locator("#reading")).to_contain_text("4 cities")
    expect(page.locator("#faults")).to_be_empty()


def test_an_ambiguous_file_opens_the_parameter_that_settles_it(page):
    page.get_by_label("Or an example").select_option("Production plan")  # for which decimal is not on offer
    expect(page.locator("#reading")).to_contain_text("Integer program")
    page.locator("#text").fill('name,x,y\na,"1,000","1,000"\nb,"4,000","5,000"')
    page.locator("#faults").get_by_role("button", name="Decimal").press("Enter")
    expect(page.get_by_label("Decimal")).to_be_focused()
    page.get_by_label("Decimal").select_option("comma")
    submit(page)
    expect_status(page, "Optimal")
    assert figure(page, "Length") == 10


def test_a_paste_anywhere_replaces_the_data(page):
    page.locator("#files").set_input_files(ROOT / "examples" / "freight-plan.json")
    expect(page.locator("#reading")).to_contain_text("4 sources")
    paste(page, STOPS)
    expect(page.locator("#reading")).to_contain_text("4 cities")
    expect(page.locator("#text")).to_have_value(STOPS)


def test_an_infeasible_instance_is_explained_and_one_click_ships_what_it_can(page, service):
    job = show(page, service, "transportation", {"supply": [1], "demand": [2], "costs": [[1]]})
    expect_status(page, "Infeasible")
    expect(page.locator("main .notice")).to_have_text(job.result.explanation.partition(" Set allow_shortage")[0])
    expect(page.get_by_role("button", name="CSV", exact=True)).to_be_hidden()
    page.get_by_role("button", name="Ship as much as possible").click()
    expect(page.locator("main .notice")).to_contain_text("1 of 2 is missing")


def test_names_stay_text(page, service):
    for kind, instance in (
        ("tsp", {"coordinates": [[0, 0]], "names": [MARKUP]}),
        ("transportation", {"supply": [1], "demand": [1], "costs": [[1]], "source_names": [MARKUP]}),
        ("integer", {"variables": [{"name": name, "type": "binary"} for name in (MARKUP, "__proto__")]}),
    ):
        show(page, service, kind, instance, label=MARKUP)
        expect(page.get_by_role("cell", name=MARKUP).first).to_be_visible()
        expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
        expect(page.locator("main img")).to_have_count(0)


def test_a_job_is_listed_linked_and_deleted(page, service):
    job = Client(service.url).solve("tsp", STOPS.encode(), label="To be deleted")
    page.get_by_role("link", name="Jobs", exact=True).click()
    page.get_by_role("link", name="To be deleted").click()
    expect(page.locator("#attached")).to_contain_text("To be deleted")
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Jobs")
    assert service.get(f"/v1/jobs/{job.id}").status_code == 404
    page.go_back()
    expect(page.get_by_role("heading", level=1)).to_have_text("No such job")


def test_a_key_that_is_entered_late_clears_the_refusal(phone, service, tmp_path):
    socket = service.redis().connection_pool.connection_kwargs["path"]
    key = "a-key-that-is-entered-late"
    with Api(tmp_path, redis_url=f"unix://{socket}", api_keys=key) as api:
        phone.goto(api.url)
        expect(phone.get_by_role("dialog")).to_be_visible()
        phone.keyboard.press("Escape")
        phone.locator("#text").fill(STOPS)
        expect(phone.get_by_role("dialog")).to_be_visible()
        phone.keyboard.press("Escape")
        expect(phone.locator("#faults")).to_contain_text("Enter it under “API key”")
        phone.get_by_role("button", name="API key").press("Enter")
        phone.keyboard.type(key + "\n")
        expect(phone.locator("#reading")).to_contain_text("4 cities")
        expect(phone.locator("#faults")).to_be_empty()
        phone.goto("about:blank")


def test_a_lost_connection_is_reported_and_outlasted(page, service):
    job = Client(service.url).solve("tsp", STOPS.encode())
    page.route("**/v1/jobs/*", lambda route: route.abort())
    page.goto(f"{service.url}/#/jobs/{job.id}")
    expect(page.locator("main .notice")).to_contain_text("Trying again")
    page.unroute("**/v1/jobs/*")
    expect_status(page, "Optimal")
    expect(page.locator("main .notice")).to_have_count(0)


def test_the_key_is_asked_for_until_it_is_right(page, service, tmp_path):
    socket = service.redis().connection_pool.connection_kwargs["path"]
    key = "the-right-key-for-this-test"
    with Api(tmp_path, redis_url=f"unix://{socket}", api_keys=key) as api:
        page.goto(api.url)
        for reason, attempt in (("needs a key", "wrong"), ("did not accept", key)):
            expect(page.get_by_role("dialog")).to_contain_text(reason)
            page.get_by_label("Key", exact=True).fill(attempt)
            expect(page.get_by_role("dialog")).not_to_contain_text(reason)
            page.keyboard.press("Enter")
        page.get_by_role("button", name="Solve a freight plan").click()
        expect_status(page, "Optimal")
        page.reload()
        expect_status(page, "Optimal")
        assert page.evaluate("localStorage.length") == 0
        page.goto("about:blank")


def test_no_view_is_wider_than_a_phone(page, service):
    page.set_viewport_size(PHONE)
    assert fits(page)
    for kind, name in (("tsp", "delivery-round"), ("transportation", "freight-plan"), ("integer", "production-plan")):
        job = show(page, service, kind, ROOT / "examples" / f"{name}.json", label="W" * 80)
        assert fits(page), kind
    for address in (f"compare/{job.id},{job.id}", "jobs"):
        page.goto(f"{service.url}/#/{address}")
        expect(page.locator("main .badge").first).to_be_visible()
        assert fits(page), address
