"""The size of the page of variants, and how quickly a real browser opens and filters it."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.findings import Check, Finding, Table
from benchmarks.measure import process, proved

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = ("--disable-gpu", "--disable-background-networking", "--disable-component-update")
_MEGABYTES, _OPENING_SECONDS, _FILTERING_SECONDS = 5, 2, 0.25
_METHOD = (
    "`proved graphs --precision day -o variants.html` on BPIC 2012, in Chromium without a window. "
    "A filter's time runs until its rows are laid out, and is that of the slowest kind of filter."
)
# The seconds of each kind of condition on the two commonest activities, of each order, and of a
# search. Reading the height makes the browser lay the rows out.
_FILTERS = """() => {
  const timed = (control, value) => {
    const started = performance.now();
    control.value = value;
    control.dispatchEvent(new Event("input", { bubbles: true }));
    document.body.offsetHeight;
    return (performance.now() - started) / 1000;
  };
  const each = (select) => [...select.options].map((option) => timed(select, option.value));
  const control = (selector) => document.querySelector(selector);
  const orders = each(control("#sort"));
  control(".condition .a").value = 0;
  control(".condition .b").value = 1;
  return [...orders, ...each(control(".condition .test")), timed(control("#search"), "17")];
}"""


def variants_page(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """BPIC 2012 by day has 5,323 variants, most of them long and full of ties."""
    path = scratch / "variants.html"
    process(proved("graphs", data / "logs/bpic2012.xes.gz", "--precision", "day", "-o", path))()
    megabytes = path.stat().st_size / 1e6
    yield Check(
        "The page of variants of BPIC 2012 by day", megabytes, "target", _MEGABYTES, 1, "MB"
    )
    browser = os.environ.get("PROVED_BROWSER") or next(
        filter(None, map(shutil.which, _BROWSERS)), None
    )
    if browser is None:
        yield "There is no Chromium, so the page of variants was not timed."
        return
    opening, filtering = _timed(browser, path, runs)
    yield Check("Opening that page", opening, "target", _OPENING_SECONDS, 1)
    yield Check("Its slowest filter", filtering, "target", _FILTERING_SECONDS, 1)
    row = [f"{megabytes:.2f} MB", f"{opening:.2f} s", f"{filtering:.2f} s"]
    yield Table("The page of variants", _METHOD, ["Size", "Opening", "Filtering"], [row])


def _timed(browser: str, path: Path, runs: int) -> tuple[float, float]:
    """The median seconds until the first rows are laid out, and of the slowest filter."""
    from playwright.sync_api import sync_playwright

    openings, filterings = [], []
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser, args=list(_FLAGS))
        page = chromium.new_context(offline=True).new_page()
        for _ in range(runs):
            page.goto("about:blank")
            started = time.perf_counter()
            page.goto(path.as_uri())
            page.evaluate("document.querySelector('#variants .bar').offsetHeight")
            openings.append(time.perf_counter() - started)
            filterings.append(max(page.evaluate(_FILTERS)))
    return median(openings), median(filterings)


WITH_DATA = (variants_page,)
