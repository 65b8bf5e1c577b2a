"""Pages in a real browser. One tab serves all tests, since a new one takes a second."""

import os
import shutil
from functools import cache

import pytest

from tests.support import EXAMPLES, proved

NAMES = ["chromium", "chromium-browser", "google-chrome"]
BROWSER = os.environ.get("PROVED_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]
ORDERS = EXAMPLES / "orders.csv", "--precision", "day"
HOSTILE = [
    "</script><script>document.title='hit'</script>",
    "<img src=x onerror=\"document.title='hit'\">",
    "<!--<script>",
    "{{ 7 * 7 }} &amp; ${x} \\",
]


@pytest.fixture(scope="session")
def tabs():
    """The tab with or without scripts, and the list of its errors and requests."""
    if BROWSER is None:
        pytest.skip("there is no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET)]
        browser, heard = playwright.chromium.launch(executable_path=BROWSER, args=flags), []

        @cache
        def tab(scripts):
            page = browser.new_context(java_script_enabled=scripts, offline=True).new_page()
            page.set_default_timeout(20_000)
            page.on("pageerror", heard.append)
            page.on("console", lambda message: heard.append(message.text))
            page.on("request", lambda asked: heard.append(asked.url))
            return page

        yield tab, heard


@pytest.fixture
def visit(tabs, tmp_path):
    """Any script error, and any request but the page's own, fails the test."""
    (tab, heard), visited = tabs, []
    heard.clear()

    def visit(*command, width=1200, scripts=True):
        path, page = tmp_path / f"page{len(visited)}.html", tab(scripts)
        proved(*command, "-o", path)
        page.set_viewport_size({"width": width, "height": 800})
        visited.append(path.as_uri())
        page.goto(visited[-1])
        return page

    yield visit
    assert [message for message in heard if str(message).partition("#")[0] not in visited] == []


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")
