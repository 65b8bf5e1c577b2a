"""The page of `times`, in a real browser."""

from tests.browsing import ORDERS, overflow
from tests.support import proved_json

SHIPPING = "times", *ORDERS, "--to", "Ship goods", "--within", "2d"


def listed(page):
    return page.locator("#table td > button").all_text_contents()


def test_the_distribution_the_map_and_the_slowest_cases(visit):
    page = visit(*SHIPPING, "--estimate", "--samples", 64, "--steps", width=360)
    found = proved_json(*SHIPPING)
    for shape in ("polygon", "polyline", ".limit"):
        assert page.locator(f"#chart {shape}").count() == 1
    limit, tick = page.locator("#chart .limit"), page.locator("#chart .tick:text-is('2 d')")
    assert tick.get_attribute("style") == f"left: {limit.get_attribute('x1')}%"
    assert "Send invoice" in page.text_content("#process-map")
    assert "also those before the span starts or after it ends" in page.inner_text("main")

    spans = {case["case"]: (case["min"], case["max"]) for case in found["cases"] if case["max"]}
    shown = listed(page)
    assert [spans[case] for case in shown] == sorted(spans.values(), reverse=True)[: len(shown)]
    page.locator("#table td > button").first.press("Enter")
    assert page.locator(".timeline span.marked:visible").all_text_contents() == ["Ship goods"]
    assert page.locator(".timeline small").first.is_visible() and overflow(page) <= 0


def test_without_scripts_or_an_estimate(visit):
    page = visit(*SHIPPING, scripts=False)
    assert page.is_visible("#chart polygon") and not page.locator("#chart polyline").count()
    assert "needs scripts" in page.content() and not page.is_visible("#search")


def test_each_group_has_its_outcomes_and_its_curve(visit):
    page = visit(*SHIPPING, "--by", "Team", "--samples", 16)
    groups = proved_json(*SHIPPING, "--by", "Team")["groups"]
    assert page.locator("#curves polygon").count() == len(groups) > 1
    assert {"On time", "Late", "Open"} <= set(page.locator("#groups th").all_text_contents())
    assert page.locator("#contrasts tbody tr").count()
