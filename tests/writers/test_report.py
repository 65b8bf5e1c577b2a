import json
import os
import re
import shutil
import subprocess

import pytest
from lxml import html

from tests.support import HEALTHCARE, proved

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)

# Headless windows have a least width, so the report is measured inside a frame.
FRAME = """<iframe src="report.html" style="width:%dpx;height:900px;border:0" onload="
const page = contentDocument, box = element => element.getBoundingClientRect();
document.getElementById('result').textContent = JSON.stringify({
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  loaded: contentWindow.performance.getEntriesByType('resource').length,
  pictures: [...page.querySelectorAll('svg')].map(svg => box(svg).width > 200),
  bars: [...page.querySelectorAll('.track i')].map(bar => Math.round(box(bar).width)),
})"></iframe><pre id="result"></pre>"""


@pytest.fixture
def report(tmp_path):
    proved("conform", *HEALTHCARE, "-o", tmp_path / "report.html")
    return tmp_path / "report.html"


def test_the_report_is_whole_and_self_contained(report):
    source = report.read_text()
    assert not re.search(r"https?:|src=|url\(|@import|<script|<link", source)
    page = html.fromstring(source)
    assert [link.get("href") for link in page.iter("a")] == ["#variant-1"]
    headings = [heading.text_content() for heading in page.xpath("//h2|//h4")]
    assert headings == [
        "Deviating moves by activity",
        "Model",
        "Variants that most need a look",
        "Behavior graph",
        "Timeline of case ID327 (UTC)",
        "Best case: cost 0",
        "Worst case: cost 3",
    ]
    assert "2020-07-04 00:00:00 to 2020-07-10 00:00:00" in source and "not bounds" in source


@pytest.mark.skipif(BROWSER is None, reason="there is no Chromium")
@pytest.mark.parametrize("width", [1200, 360])
def test_the_report_in_a_browser(report, write, tmp_path, width):
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/user",
    ]
    frame = write("frame.html", FRAME % width).as_uri()
    dom = subprocess.run([*command, frame], capture_output=True, timeout=120, check=True).stdout
    seen = json.loads(html.fromstring(dom).get_element_by_id("result").text)
    assert (seen["overflow"], seen["loaded"], seen["pictures"]) == (0, 0, [True, True])
    point, interval, *points = seen["bars"]
    assert interval > 10 * point > 0 and points == [point, point]
