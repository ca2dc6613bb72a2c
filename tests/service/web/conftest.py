import os

import pytest

from tests.service.web.browsing import CHROMIUM, PATIENCE_MS, PHONE, chromium, fits

NO_CHROMIUM = (
    "The page's tests need Chromium on PATH, as chromium, chromium-browser or google-chrome. "
    "On Debian: sudo apt install chromium"
)
_SKIPPED = pytest.StashKey[bool]()


def pytest_unconfigure(config):
    """After the summary, so that it is the last thing on the screen."""
    if config.stash.get(_SKIPPED, False):
        print(f"\nThe page was not tested. {NO_CHROMIUM}")


def pytest_runtest_setup(item):
    if CHROMIUM is None and "browser" in item.fixturenames:
        if os.environ.get("CI"):
            pytest.fail(NO_CHROMIUM, pytrace=False)
        item.config.stash[_SKIPPED] = True
        pytest.skip("Chromium is missing")


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, service):
    """The start view. A script error, a broken policy or a request to another host fails the test."""
    page, faults = browser.new_page(viewport={"width": 1300, "height": 850}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: line.type == "error" and "load resource" not in line.text and faults.append(line))
    page.on("request", lambda request: "//127.0.0.1:" not in request.url and faults.append(request.url))
    page.goto(service.url)
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def phone(page):
    """The page at a phone's width, which it must still fit when the test ends."""
    page.set_viewport_size(PHONE)
    yield page
    assert fits(page)
