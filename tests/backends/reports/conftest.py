"""Fixtures that open a report in Chromium. Every test also checks that the page logs no error and makes no request."""

import shutil

import pytest
from markupsafe import Markup
from playwright.sync_api import sync_playwright

from benchmarks.browsing import CHROMIUM_OPTIONS
from clsc.backends.reports import document, files
from tests.backends.reports.reading import RECORDER


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed (Debian: chromium)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_OPTIONS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


@pytest.fixture
def opened(browser, path):
    tab, trouble = browser.new_page(viewport={"width": 1280, "height": 900}), []
    tab.set_default_timeout(180_000)
    tab.on("console", lambda message: trouble.append(message.text) if message.type == "error" else None)
    tab.on("pageerror", lambda error: trouble.append(error.message))
    tab.on("request", lambda request: trouble.append(request.url) if request.url != path.as_uri() else None)

    def open_it():
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-drawn]")
        return tab

    yield open_it
    tab.close()
    assert trouble == []


@pytest.fixture
def recorded(opened, path, monkeypatch):
    """Opens a result's page with a recorder in place of plotly.js, which takes a second to load."""
    monkeypatch.setattr(document, "_plotly", lambda: Markup(RECORDER))

    def open_it(result):
        files.write(result, path)
        return opened()

    return open_it
