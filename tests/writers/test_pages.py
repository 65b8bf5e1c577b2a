"""The report and the process map, as files and in a real browser."""

import csv
import re

import pytest
from lxml import etree, html

from proved_cli import limits
from tests import files
from tests.browsing import HOSTILE, ORDERS, overflow
from tests.support import EXAMPLES, HEALTHCARE, data_log, data_model, needs_data, proved

CLINIC = "conform", EXAMPLES / "clinic.xes", HEALTHCARE[1], "--precision", "day"


def listed(page):
    return page.locator("#table td button").all_text_contents()


@pytest.mark.parametrize("width", [1200, 360])
def test_finding_a_case_and_its_alignments(visit, width):
    page = visit(*CLINIC, "--estimate", width=width)
    assert len(listed(page)) == 20 and page.locator("#chart polyline").count() == 1
    rows = csv.DictReader(proved(*CLINIC, "-f", "csv").stdout.splitlines())
    page.select_option("#verdict", "deviates")
    assert set(listed(page)) == {row["case"] for row in rows if row["verdict"] == "deviates"}
    assert page.inner_text("#status") == "4 of 20 cases: the verdict is deviates"
    page.select_option("#verdict", "")

    page.get_by_role("button", name="Case", exact=True).click()
    assert listed(page) == sorted(listed(page))
    page.keyboard.press("Enter")
    assert listed(page) == sorted(listed(page), reverse=True)

    page.fill("#search", "id408")
    assert listed(page) == ["ID408"]
    page.locator("#table td button").press("Enter")
    assert page.locator(".details h3").all_text_contents()[1:3] == [
        "Best case: cost 0",
        "Worst case: cost 2",
    ]
    worst = page.locator(".details .moves").last
    assert worst.locator("li.log span").last.inner_text() == "≫"
    assert worst.locator("li.model span").first.inner_text() == "≫"
    assert overflow(page) == 0
    page.fill("#search", "no such case")
    assert listed(page) == [] and page.inner_text("#status").startswith("0 of 20 cases")


@pytest.mark.parametrize("bound", ["both", "lower"])
def test_choosing_an_activity_by_mouse_and_by_keyboard(visit, write, bound):
    words = {"fine": "NightSweats Splenomeg PrTP Adm", "short": "NightSweats Splenomeg PrTP"}
    words["odd"] = words["fine"] + " Party"
    log = write(
        "log.xes", files.log(*(files.sequence(*w.split(), case=c) for c, w in words.items()))
    )
    page = visit("conform", log, HEALTHCARE[1], "--bound", bound)
    page.locator("#model [role=button]", has_text="Adm").click()
    assert listed(page) == ["short"] and "deviate at Adm" in page.inner_text("#status")
    page.locator("#model [role=button]", has_text="Party").press("Enter")
    assert listed(page) == ["odd"]
    page.locator("#culprits button", has_text="Party").click()
    assert len(listed(page)) == 3


def test_hostile_names_stay_text(visit, write):
    traces = (files.trace(*(files.event(name, 1) for name in HOSTILE), case=c) for c in HOSTILE)
    log = write("<b>log.xes", files.log(*traces))
    page = visit("conform", log, HEALTHCARE[1], "--estimate")
    assert sorted(listed(page)) == sorted(HOSTILE)
    page.locator("#table td button").first.click()
    assert sorted(page.locator(".bar").all_text_contents()) == sorted(HOSTILE)
    for command in (("conform", log, HEALTHCARE[1], "--estimate"), ("discover", log)):
        one = visit(*command)
        assert set(HOSTILE) <= set(one.locator("svg text").all_text_contents())
        assert one.title().endswith("<b>log.xes") and not one.locator("img, h1 b").count()


@pytest.mark.parametrize("width", [1200, 360])
def test_short_ids_keep_to_a_line_and_long_ones_wrap(visit, write, width):
    events = [files.event(f"{name} " + "and so on " * 9, 1) for name in "abc"]
    log = write("log.xes", files.log(*(files.trace(*events, case=c) for c in ("183495", "x" * 99))))
    page = visit("conform", log, HEALTHCARE[1], "--estimate", width=width)
    short, long = (
        page.locator("#table td button", has_text=text).bounding_box()["height"] for text in "1x"
    )
    assert short < 30 < long and overflow(page) == 0


def test_both_pages_name_the_orders_that_they_guess(visit, write):
    events = files.event("PrTP", 1), files.event("Adm", 1)
    log = write("log.xes", files.log(*(files.trace(*events, case=str(n)) for n in range(9))))
    for command in (("conform", log, HEALTHCARE[1], "--estimate"), ("discover", log)):
        assert visit(*command).locator(".notice li").all_text_contents() == ["Adm and PrTP"]


def test_summaries_show_without_scripts(visit):
    report = visit(*CLINIC, "--estimate", scripts=False)
    assert "[6, 36]" in report.inner_text("main") and "95% range" in report.inner_text("main")
    assert report.locator("#model svg").is_visible() and not report.locator("#search").is_visible()
    process_map = visit("discover", *ORDERS, "--udfg", scripts=False)
    assert process_map.locator(".level:visible svg").count() == 1
    assert "of all steps" in process_map.inner_text("#map-status")


def test_empty_logs(visit, write):
    for text in (files.log(), files.log(files.trace())):
        log = write("empty.xes", text)
        assert "of" in visit("conform", log, HEALTHCARE[1], "--estimate").inner_text("#status")
        assert "path" in visit("discover", log).inner_text("#map-status")


def test_the_pages_say_what_they_leave_out(visit, monkeypatch):
    monkeypatch.setattr(limits, "REPORT_CASES", 9)
    monkeypatch.setattr(limits, "REPORT_BYTES", 700)
    monkeypatch.setattr(limits, "MAP_PATHS", 12)
    page = visit(*CLINIC)
    assert len(listed(page)) == 9 and "11 cases left out" in page.inner_text("main")
    assert re.search(r"Alignments left out for \d cases", page.inner_text("main"))
    page.locator("#table td button").last.click()
    assert "left out" in page.inner_text(".details")
    assert "rare paths left out" in visit("discover", *ORDERS, "--udfg").inner_text("main")


@pytest.mark.parametrize(
    "command", [CLINIC, ("discover", *ORDERS, "--udfg")], ids=["report", "map"]
)
def test_a_page_is_one_file(command):
    page = html.fromstring(proved(*command, "-f", "html").stdout)
    assert not page.xpath("//*[@src or @href]") and "url(" not in page.findtext(".//style")
    assert "default-src 'none'" in page.xpath("//meta[@http-equiv]/@content")[0]


def test_the_marked_model_as_a_drawing():
    svg = etree.fromstring(proved("conform", *HEALTHCARE, "-f", "svg").stdout_bytes)
    boxes = [[t.text for t in node.iter("{*}text")] for node in svg.iterfind(".//{*}g/{*}g")]
    assert ["PrTP", "skipped 0 / 1"] in boxes and ["Adm"] in boxes
    assert any("SecTP" in box and "extra 0 / 1" in box for box in boxes)
    for format, start in (("dot", b"digraph"), ("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert proved("conform", *HEALTHCARE, "-f", format).stdout_bytes.startswith(start)


def test_a_loops_count_stands_in_its_activity():
    dot = proved("discover", "-", "--udfg", "-f", "dot", input=files.log(files.sequence(*"aaa")))
    assert r'label="a\n[3, 3]\nrepeats [2, 2]"' in dot.stdout
    assert "label" not in re.search(r"a0 -> a0 .*", dot.stdout)[0]


@needs_data
def test_the_report_of_help_desk_by_day_is_small():
    files_ = data_log("helpdesk"), data_model("helpdesk-imf20")
    page = proved("conform", *files_, "--precision", "day", "--estimate", "-f", "html").stdout_bytes
    assert len(page) < 5_000_000 and b"left out:" not in page
