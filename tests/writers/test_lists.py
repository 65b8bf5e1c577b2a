"""The lists of cases on the pages, in a real browser, against the JSON of the same command."""

import csv
import itertools
import re

import pytest

from proved_cli import limits
from tests.browsing import HOSTILE, ORDERS, overflow
from tests.support import EXAMPLES, proved_json

BY_TEAM = *ORDERS, "--by", "Team"
CONFORM = "conform", *BY_TEAM, EXAMPLES / "orders.bpmn", "--as-of", "2024-05-15"
CONFORM += "--ends-with", "Receive payment"
RULES = "rules", *BY_TEAM, EXAMPLES / "orders.decl", "--as-of", "2024-05-15"
TIMES = "times", *BY_TEAM, "--to", "Ship goods", "--within", "2d", "--as-of", "2024-05-15"
each_page = pytest.mark.parametrize("command", [CONFORM, RULES, TIMES], ids=lambda words: words[0])

# Sets the filters as a user's input does, presses "Show more" to the end, and reads the list.
FILTER = """(values) => {
  for (const [id, value] of Object.entries(values)) {
    const control = document.getElementById(id);
    control.value = value;
    control.dispatchEvent(new Event("input"));
  }
  const more = document.getElementById("more");
  while (!more.hidden) more.click();
  const ids = [...document.querySelectorAll("#table td > button")].map((cell) => cell.textContent);
  return [ids, document.getElementById("status").textContent];
}"""


def listed(page):
    return page.locator("#table td > button").all_text_contents()


def options(page, control):
    return page.eval_on_selector_all(f"#{control} option", "all => all.map(o => [o.value, o.text])")


def assert_lists(page, filters, expected, total=400):
    ids, status = page.evaluate(FILTER, filters)
    assert sorted(ids) == sorted(expected), filters
    assert status.startswith(f"{len(expected)} of {total} cases"), filters
    return status


def teams():
    with (EXAMPLES / "orders.csv").open() as file:
        return {row["Case ID"]: row["Team"] for row in reversed(list(csv.DictReader(file)))}


def verdict_on(case, rule):
    grave = (name for name in ("deviates", "undecided", "pending") if case[name])
    return next((name for name in grave if not rule or int(rule) in case[name]), "fits")


def test_each_filter_of_rules_lists_what_the_json_gives(visit):
    page, found = visit(*RULES), proved_json(*RULES)
    for (rule, _), (verdict, _) in itertools.product(
        options(page, "rule"), options(page, "verdict")
    ):
        cases = [case for case in found["cases"] if verdict in ("", verdict_on(case, rule))]
        status = assert_lists(page, {"rule": rule, "verdict": verdict}, [c["case"] for c in cases])
        counts = (found["rules"][int(rule) - 1] if rule else found["summary"])["verdicts"]
        assert len(cases) == counts.get(verdict, 400)
        assert (f"rule {rule}" in status) == bool(rule) and verdict in status


def test_each_filter_of_times_lists_what_the_json_gives(visit):
    page, found = visit(*TIMES), proved_json(*TIMES)
    offered = [value for value, _ in options(page, "outcome")[1:]]
    assert {"late", "late?", "pending", "on_time"} <= set(offered)
    for value in offered:
        name, is_possible = value.rstrip("?"), value.endswith("?")
        cases = [
            case["case"]
            for case in found["cases"]
            if (name in case["outcomes"] if is_possible else case["outcomes"] == [name])
        ]
        assert len(cases) == found["summary"]["outcomes"][name]["max" if is_possible else "min"]
        assert_lists(page, {"outcome": value}, cases)


def test_each_filter_of_conform_lists_what_the_json_gives(visit):
    page, found = visit(*CONFORM), proved_json(*CONFORM)

    def cases(keeps):
        return [case for row in found["variants"] if keeps(row) for case in row["cases"]]

    def deviates_at(row, activity):
        moves = [*row["best"]["moves"], *row["worst"]["moves"]]
        return any(m["kind"] in ("log", "model") and m["activity"] == activity for m in moves)

    for verdict, count in found["summary"]["verdicts"].items():
        expected = cases(lambda row, verdict=verdict: row["verdict"] == verdict)
        assert len(expected) == count
        assert_lists(page, {"verdict": verdict}, expected)
    assert_lists(page, {"verdict": "", "state": "running"}, cases(lambda row: row["running"]))
    for value, name in options(page, "activity")[1:]:
        expected = cases(lambda row, name=name: deviates_at(row, name))
        assert name in assert_lists(page, {"state": "", "activity": value}, expected)
    status = assert_lists(page, {"search": "no such case"}, [])
    assert "no such case" in status and name in status and page.is_visible("#nothing")


@each_page
def test_groups_the_search_and_back(visit, command):
    page, team_of = visit(*command, width=390), teams()
    page.evaluate(FILTER, {})
    for case in list(team_of)[::80]:
        assert_lists(page, {"search": case.lower()}, [case])
    groups = proved_json(*command)["groups"]
    for (value, name), group in zip(options(page, "group")[1:], groups, strict=True):
        status = page.evaluate(FILTER, {"search": "", "group": value})[1]
        assert status == f"{group['summary']['traces']} of 400 cases: Team is {name}"
    page.fill("#search", "SO-11")
    before = listed(page), page.inner_text("#status")
    page.goto("about:blank")
    page.go_back()
    assert (listed(page), page.inner_text("#status")) == before
    assert (page.input_value("#group"), page.input_value("#search")) == (value, "SO-11")
    page.locator("#clear").press("Enter")
    assert page.inner_text("#status") == "400 of 400 cases"

    page.locator("#table td > button").first.press("Enter")
    assert page.locator("#table .details").is_visible() and overflow(page) <= 0
    out_of_reach = """all => all.filter(cell => cell.textContent.trim() && cell.checkVisibility()
        ? cell.getBoundingClientRect().right > innerWidth : false).length"""
    assert page.eval_on_selector_all("#table td, #groups td, #rules td", out_of_reach) == 0
    assert all(cell.is_visible() for cell in page.locator("#table td small").all())


def test_a_click_on_a_rule_picks_it_and_an_opened_case_shows_it(visit):
    page = visit("rules", *ORDERS, EXAMPLES / "orders.decl", "--show", "Team")
    page.locator("#rules [data-rule='2'] button").first.press("Enter")
    assert page.inner_text("#status").endswith("on rule 2, 20 deviate, 186 undecided, 194 fit")
    verdicts = page.locator("#table td[data-title=Verdict]").all_text_contents()
    assert verdicts == ["deviates"] * 20 + ["undecided"] * 5
    page.locator("#table td > button").first.press("Enter")
    breach = page.locator(".breach").first.inner_text()
    assert "Rule 2" in breach and re.search(r"Send invoice\s+\d\s+2024-\d\d-\d\d", breach)
    page.locator("#rules [data-rule='2'] [data-verdict=deviates] button").press("Enter")
    assert len(listed(page)) == 20


def test_an_undecided_case_never_has_a_chance_of_none_or_all(visit):
    page = visit("conform", *ORDERS, EXAMPLES / "orders.bpmn", "--estimate", "--samples", 16)
    page.evaluate(FILTER, {"verdict": "undecided"})
    chances = set(page.locator("td[data-title='Chance to deviate']").all_text_contents())
    assert "under 0.1%" in chances and chances.isdisjoint({"0%", "0.0%", "100%", "100.0%"})


def test_a_page_opens_with_what_it_rests_on_and_warns_beside_a_rule(visit):
    rules = "--rule", "Response[Receive order, Ship good]", "--rule", "Existence[Receive order]"
    page = visit("rules", *ORDERS, *rules, "--where", "Timestamp>=2024-05-01", scripts=False)
    grounds = page.inner_text("#grounds")
    assert re.search(r"orders.csv, 2024-\S+ to 2024-\S+ \d+ of 400 cases; \d+ left out", grounds)
    assert "Timestamp>=2024-05-01" in grounds and "only to the day" in grounds
    assert "proved rules orders.csv" in grounds and str(EXAMPLES) not in page.content()
    assert "'Ship goods'" in page.inner_text("[data-rule='1'] .notice")
    assert page.locator("[data-rule='1'] .shares").count() == 0
    assert page.locator("[data-rule='2'] .shares").count() == 1


def test_users_text_stays_text_and_long_lists_say_what_they_leave_out(visit, tmp_path, monkeypatch):
    with (log := tmp_path / "log.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "activity", "time", "ward"])
        for days, name in enumerate(HOSTILE, 1):
            writer.writerows(
                [name, a, f"2024-03-0{day}", name] for a, day in [("a", 1), (name, 1 + days)]
            )
    shown = "--by", "ward", "--show", "ward"
    for command in (["times", log], ["rules", log, "--rule", "Chain Response[a, a] | |same ward"]):
        page = visit(*command, *shown)
        assert sorted(listed(page)) == sorted(HOSTILE)
        page.select_option("#group", label=HOSTILE[1])
        page.locator("#table td > button").click()
        assert listed(page) == [HOSTILE[1]] and HOSTILE[1] in page.inner_text(".details")
        assert page.title() != "hit" and not page.locator("img").count()
    monkeypatch.setattr(limits, "REPORT_CASES", 3)
    page = visit("times", log)
    assert listed(page) == HOSTILE[:0:-1] and "1 case left out" in page.inner_text("main")
