"""The system's Chromium, on pages that may log no error and call no other site."""

import contextlib

import pytest
from playwright.sync_api import expect, sync_playwright

import manypeaks
from tests.support.programs import need

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_PATIENCE_MS = 60_000  # only ends a hang


class Tab:
    """`refusals` is for a test that provokes them: Chromium logs each failed call as an error."""

    def __init__(self, context):
        self.page = context.new_page()
        self.page.set_default_timeout(_PATIENCE_MS)
        self.refusals, self.errors, self.requests, self._sites = [], [], [], ["data:", "blob:"]
        self.page.on("console", self._note)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))

    def _note(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(message.text)

    def open(self, site, fragment=""):
        self._sites.append(site)
        self.page.goto(site + fragment)
        return self.page

    def check(self):
        assert [text for text in self.errors if not any(each in text for each in self.refusals)] == []
        assert [url for url in self.requests if not url.startswith(tuple(self._sites))] == []


@contextlib.contextmanager
def browser_window():
    expect.set_options(timeout=_PATIENCE_MS)
    program = need("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser.new_context(viewport={"width": 1360, "height": 900})


@pytest.fixture(scope="package")
def window():
    """One for all the tests, so that Plotly's script is fetched and compiled only once."""
    with browser_window() as opened:
        yield opened


@pytest.fixture
def tab(window):
    opened = Tab(window)
    yield opened
    opened.page.close()
    opened.check()


@pytest.fixture
def remote(server):
    with manypeaks.connect(server.http) as client:
        yield client
