"""`proved rules`: its formats, its statuses, its estimates and its page."""

import csv

import pytest

from tests.browsing import HOSTILE, overflow
from tests.support import process, proved, proved_json

LOG = """case,activity,time,clerk,ward
good,approve,2024-03-14,ann,north
good,pay,2024-03-15,bo,north
tie,pay,2024-03-15,bo,north
tie,approve,2024-03-15,ann,north
self,approve,2024-03-15,ann,south
self,pay,2024-03-18,ann,south
idle,order,2024-03-15,ann,south
"""
RULES = "Precedence[approve, pay] | |different clerk\nResponse[approve, pay] | | |0,48,h\n"


@pytest.fixture
def command(write):
    return "rules", write("log.csv", LOG), write("rules.decl", RULES), "--precision", "day"


def test_json_and_groups(command):
    found = proved_json(*command, "--by", "ward")
    assert found["summary"]["verdicts"] == {"fits": 2, "undecided": 1, "deviates": 1}
    verdicts = {c["case"]: (c["deviates"], c["undecided"], c["chances"]) for c in found["cases"]}
    assert verdicts["self"] == ([1, 2], [], None) and verdicts["tie"] == ([], [1, 2], None)
    assert [(r["not_activated"], r["mistimed"]) for r in found["rules"]] == [(1, None), (1, 1)]
    assert [g["rules"][0]["verdicts"]["deviates"] for g in found["groups"]] == [0, 1]


def test_a_weekend_is_no_working_time(command):
    found = proved_json(*command, "--hours", "Mon-Fri 09:00-17:00")
    assert found["rules"][1]["verdicts"]["deviates"] == 0


@pytest.mark.parametrize("weights", ["stated", "learned"])
def test_estimates_lie_within_bounds_whatever_the_jobs(command, weights):
    estimate = *command, "--estimate", "--weights", weights
    found = proved_json(*estimate, "--jobs", "1")
    assert found == proved_json(*estimate, "--jobs", "2")
    for rule in found["rules"]:
        assert (
            1
            <= rule["estimate"]["low"]
            <= rule["estimate"]["mean"]
            <= rule["estimate"]["high"]
            <= 2
        )
    chance = found["cases"][1]["chances"]["1"]
    assert chance == pytest.approx(0.5, abs=0.05) if weights == "stated" else chance < 0.5


def test_csv_and_status(command):
    result = proved(*command, "-f", "csv", "--fail-on", "deviates", status=1)
    rows = [
        (r["case"], r["rule"], r["verdict"]) for r in csv.DictReader(result.stdout.splitlines())
    ]
    assert rows[1:3] == [("tie", "2", "undecided"), ("self", "1", "deviates")]
    assert (len(rows), result.exit_code) == (4, 1)
    assert proved(*command, "--case", "tie", "--fail-on", "deviates").exit_code == 0
    assert proved(*command, "--case", "tie", "--fail-on", "undecided", status=None).exit_code == 1


def test_one_case_has_a_reading_on_each_side(command):
    text = proved(*command, "--case", "tie").stdout
    assert "Broken if  *pay #1*, approve #2" in text and "Kept if    approve #2, pay #1" in text


def test_what_the_log_lacks_is_a_warning(command):
    result = proved(*command, "--rule", "Response[aprove, pay] |A.clerc is ann")
    assert result.exit_code == 0
    assert "Did you mean 'approve'" in result.stderr and "Did you mean 'clerk'" in result.stderr


def test_conform_points_here(command):
    assert "proved rules" in proved("conform", *command[1:3], status=2).stderr


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page(visit, command, width):
    page = visit(
        *command, "--estimate", "--by", "ward", "--rule", f"Absence[{HOSTILE[0]}]", width=width
    )
    assert HOSTILE[0] in page.text_content("#rules") and page.title() != "hit"
    listed = page.locator("#table td > button")
    assert listed.all_text_contents() == ["self", "tie", "good", "idle"]
    listed.nth(1).click()
    assert page.locator("mark:visible").first.text_content() == "pay #1"
    page.select_option("#group", label="north")
    assert listed.all_text_contents() == ["tie", "good"] and overflow(page) <= 0


def test_a_cluster_gives_the_same_bytes(dask_cluster, command):
    own = *command, "--estimate", "-f", "json"
    with dask_cluster(1) as (local, _):
        assert (
            process(*own, "--scheduler", local.scheduler_address).stdout
            == proved(*own).stdout_bytes
        )
