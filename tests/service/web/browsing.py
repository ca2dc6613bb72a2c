"""The page in real Chromium, for tests and the benchmark."""

import contextlib
import re
import shutil

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE_MS = 60_000
_OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=PATIENCE_MS)


@contextlib.contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE) as browser,
    ):
        yield browser


def submit(page):
    """Press the form's button and wait for the view that it opens."""
    with moving_on(page):
        page.locator("#solve").click()


@contextlib.contextmanager
def moving_on(page):
    """Wait, after the block, until another job or comparison is on show."""
    old = page.query_selector("main .heading")
    yield
    page.wait_for_function("old => (document.querySelector('main .heading') ?? old) !== old", arg=old)


def expect_status(page, status):
    expect(page.locator("main .heading .badge")).to_have_text(status)


def figure(page, name):
    """The headline figure under `name`, as a number."""
    text = page.locator(".figures > div", has=page.get_by_text(name, exact=True)).locator(".value").inner_text()
    return float(re.sub(r"[^\d.-]", "", text))


def job_id(page):
    return page.url.rpartition("/")[2]


def painted(page):
    """The picture as a data URL, once it is finished."""
    canvas = page.locator("main canvas").first
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    expect(canvas).to_have_attribute("aria-busy", "false")
    return canvas.evaluate("canvas => canvas.toDataURL()")
