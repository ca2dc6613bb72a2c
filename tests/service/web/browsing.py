"""The page in real Chromium, for tests and the benchmark."""

import contextlib
import re
import shutil

from playwright.sync_api import expect, sync_playwright

from tourflow import Client

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE_MS = 60_000
_OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PHONE = {"width": 360, "height": 700}
MARKUP = '<img src=x onerror="alert(1)">'
STOPS = "name\tx\ty\nA\t0\t0\nB\t4\t3\nC\t0\t3\nD\t4\t0\n"

_ROW_TEXTS = """rows => rows.map(row =>
  [...row.cells].filter(cell => cell.checkVisibility()).map(cell => cell.textContent).join("\\t"))"""
_PASTE = """(target, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  target.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""
_DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""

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
        expect(page.locator("#solve")).to_be_enabled()
        page.locator("#solve").press("Enter")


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


def card(page, heading):
    return page.locator(".card", has=page.get_by_role("heading", name=heading, exact=True))


def rows(holder):
    """The text of each cell that is on show, by row."""
    expect(holder.locator("tbody tr").first).to_be_visible()
    return [row.split("\t") for row in holder.locator("tbody tr:visible").evaluate_all(_ROW_TEXTS)]


def show(page, service, kind, instance, **options):
    job = Client(service.url).solve(kind, instance, **options)
    with moving_on(page):
        page.goto(f"{service.url}/#/jobs/{job.id}")
    return job


def press(page, name):
    """Work a button by keyboard."""
    control = page.get_by_role("button", name=name, exact=True)
    expect(control).to_be_enabled()
    control.press("Enter")


def paste(page, text, target="body"):
    page.locator(target).evaluate(_PASTE, text)


def drop(page, name, text):
    page.evaluate(_DROP, [name, text])


def expect_read(page, text):
    expect(page.locator("#reading")).to_contain_text(text)


def fits(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
