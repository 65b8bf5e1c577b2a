"""The page of `times`, in a real browser."""

import csv

import pytest

from tests.browsing import HOSTILE, ORDERS, overflow
from tests.support import proved_json

SHIPPING = "times", *ORDERS, "--to", "Ship goods", "--within", "2d"


def listed(page):
    return page.locator("#cases details:visible b").all_text_contents()


@pytest.mark.parametrize("width", [1200, 360])
def test_the_distribution_the_map_and_the_slowest_cases(visit, width):
    page = visit(*SHIPPING, "--estimate", "--samples", 64, "--steps", width=width)
    found = proved_json(*SHIPPING, "--steps")
    for shape in ("polygon", "polyline", ".limit"):
        assert page.locator(f"#chart {shape}").count() == 1
    limit, tick = page.locator("#chart .limit"), page.locator("#chart .tick:text-is('2 d')")
    assert tick.get_attribute("style") == f"left: {limit.get_attribute('x1')}%"
    assert "Send invoice" in page.text_content("#map")
    page.get_by_text("All steps").click()
    assert page.locator("#steps tbody tr:visible").count() == len(found["steps"])

    spans = {case["case"]: (case["min"], case["max"]) for case in found["cases"] if case["max"]}
    shown = listed(page)
    assert [spans[case] for case in shown] == sorted(spans.values(), reverse=True)[: len(shown)]
    page.fill("#search", shown[3].lower())
    assert listed(page) == [shown[3]]
    page.locator("#cases summary:visible").press("Enter")
    assert page.locator(".timeline span.marked:visible").all_text_contents() == ["Ship goods"]
    assert overflow(page) <= 0


def test_without_scripts_or_an_estimate(visit):
    page = visit(*SHIPPING, scripts=False)
    assert page.is_visible("#chart polygon") and not page.locator("#chart polyline").count()
    assert listed(page) and not page.is_visible("#search")


def test_names_are_text_and_groups_filter(visit, tmp_path):
    with (path := tmp_path / "log.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "activity", "time", "ward"])
        for days, name in enumerate(HOSTILE, 1):
            writer.writerows([name, name, f"2024-03-0{day}", name] for day in (1, 1 + days))
    page = visit("times", path, "--steps", "--by", "ward")
    assert listed(page) == HOSTILE[::-1] and page.title() != "hit"
    page.select_option("#group", label=HOSTILE[1])
    assert listed(page) == [HOSTILE[1]]
