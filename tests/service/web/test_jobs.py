"""Finding, comparing and following jobs."""

import threading

import numpy as np
from playwright.sync_api import expect
from werkzeug.exceptions import NotFound
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.serving import make_server

from service.api.app import create_app
from service.runtime.settings import Settings
from tests.service.web.browsing import card, expect_status, press
from tourflow import Client

POINTS = {"coordinates": np.random.default_rng(0).random((2000, 2)).tolist()}


def test_jobs_are_searched_by_label_and_the_list_keeps_its_place(phone, service):
    for k in range(36):
        service.submit("tsp", {"coordinates": [[0, 0]]}, label=f"Harbour round {k}")
    service.submit("tsp", {"coordinates": [[0, 0]]}, label="Another")
    phone.get_by_role("link", name="Jobs", exact=True).press("Enter")
    phone.get_by_label("Search by label").fill("bour ROUND")
    links = phone.locator("main tbody a")
    expect(links.first).to_have_text("Harbour round 35")
    press(phone, "Older")
    expect(links).to_have_count(16)
    links.last.focus()
    scroll = phone.evaluate("scrollY")
    phone.keyboard.press("Enter")
    expect(phone.get_by_role("heading", level=1)).to_have_text("Harbour round 0")
    phone.go_back()
    expect(phone.get_by_role("link", name="Harbour round 0", exact=True)).to_be_focused()
    expect(phone.get_by_label("Search by label")).to_have_value("bour ROUND")
    assert phone.evaluate("scrollY") == scroll > 0


def test_a_comparison_outlasts_deleted_jobs_and_keeps_their_notes(phone, service):
    bare = b"0,0\n4,3\n0,3\n4,0\n"
    ids = [Client(service.url).solve("tsp", bare, method=method).id for method in ("auto", "som", "auto", "auto")]
    for gone in ids[::3]:
        service.call("DELETE", f"/v1/jobs/{gone}")
    phone.goto(f"{service.url}/#/compare/{','.join(ids)}")
    expect(card(phone, "Methods compared").locator("tbody tr")).to_contain_text(["som", "auto"])
    expect(phone.locator("main .notice")).to_contain_text(["2 of these 4 jobs have expired", "has no headings"])
    expect(phone.locator(".tiles > :visible")).to_have_count(2)


def test_a_job_is_followed_by_its_event_stream_and_polled_only_without_one(page, service):
    """The job waits behind two others, so that nothing happens to it."""
    ids = [service.submit("tsp", POINTS, time_limit=60) for _ in range(3)]
    try:
        asked = []
        page.on("request", lambda request: ids[2] in request.url and asked.append(request.url))
        with page.expect_response("**/events"):
            page.goto(f"{service.url}/#/jobs/{ids[2]}")
        expect_status(page, "Queued")
        page.wait_for_timeout(300)
        asked.clear()
        page.wait_for_timeout(1500)
        assert asked == []
        service.post(f"/v1/jobs/{ids[0]}/cancel")
        expect(page.locator(".figures")).to_contain_text("best so far")

        page.route("**/events", lambda route: route.fulfill(status=503))
        page.reload()
        expect_status(page, "Running")
    finally:
        for each in ids:
            service.post(f"/v1/jobs/{each}/cancel")
    expect_status(page, "Stopped")


def test_the_page_works_under_a_path_prefix(page, service):
    socket = service.redis().connection_pool.connection_kwargs["path"]
    app = DispatcherMiddleware(NotFound(), {"/tools/tourflow": create_app(Settings(redis_url=f"unix://{socket}"))})
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=[0.05]).start()
    try:
        page.goto("about:blank")
        failed = []
        page.on("response", lambda response: response.ok or failed.append(response.url))
        page.goto(f"http://127.0.0.1:{server.port}/tools/tourflow/")
        press(page, "Solve a freight plan")
        expect_status(page, "Optimal")
        with page.expect_download():
            press(page, "CSV")
        page.get_by_role("link", name="Jobs", exact=True).click()
        expect(page.get_by_role("link", name="Freight plan").first).to_be_visible()
        assert page.get_by_role("link", name="API").evaluate("link => link.pathname") == "/tools/tourflow/docs"
        assert failed == []
        page.goto("about:blank")
    finally:
        server.shutdown()
