"""`proved times`: its formats, its statuses and its errors."""

import csv

import pytest

from proved_cli import ReadOptions, times
from tests.support import proved, proved_json

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
LOG = """case,activity,time,ward
quick,a,2024-03-13 09:10,north
quick,b,2024-03-13 09:40,north
near,a,2024-03-13 09:10,north
near,b,2024-03-13 10:05,north
slow,a,2024-03-13 09:10,south
slow,b,2024-03-13 12:30,south
open,a,2024-03-13 09:10,south
"""
QUESTION = "--from", "a", "--to", "b"
ROUGH = *QUESTION, "--precision", "hour", "--within", "1h"


@pytest.fixture
def log(write):
    return write("log.csv", LOG)


def test_json(log):
    found = proved_json("times", log, *ROUGH)
    assert found["schema"] == "proved.times/1"
    assert found["estimate"] is found["steps"] is found["groups"] is None
    assert found["summary"]["outcomes"]["late"] == {"min": 1, "max": 2}
    assert found["summary"]["mean"] == pytest.approx({"min": 2400, "max": 8400})
    assert {c["case"]: (c["min"], c["max"], c["outcomes"]) for c in found["cases"]} == {
        "quick": (0, 3600, ["on_time"]),
        "near": (0, 7200, ["on_time", "late"]),
        "slow": (7200, 14_400, ["late"]),
        "open": (None, None, ["open"]),
    }
    (step,) = proved_json("times", log, "--steps")["steps"]
    figures = {"count": 3, "mean": 5700, "median": 3300, "total": 17_100, "exact": True}
    assert step == {"source": "a", "target": "b", **figures}


def test_csv_has_the_cases_of_json(log):
    rows = csv.DictReader(
        proved("times", log, *ROUGH, "--estimate", "-f", "csv").stdout.split("\n")
    )
    cases = proved_json("times", log, *ROUGH, "--estimate")["cases"]
    assert len(cases) == 4
    for row, case in zip(rows, cases, strict=True):
        assert row["case"] == case["case"]
        for key in ("min", "max", "expected", "chance_late"):
            assert (float(row[key]) if row[key] else None) == case[key]


def test_text(log):
    text = " ".join(proved("times", log, *QUESTION, "--within", "1h", "--steps").stdout.split())
    assert text.startswith("4 cases, from 'a' to 'b', within 1 h")
    for part in ("On time 2 Late 1 Open 1", "a b 3 1 h 35 min 55 min", "slow 3 h 20 min late"):
        assert part in text
    assert "estimate" not in text
    rough = proved("times", log, *ROUGH, "--steps").stdout
    assert "[2 h, 4 h]" in rough and "(estimates)" in rough and "--estimate says" in rough


def test_the_map(log):
    dot = proved("times", log, "-f", "dot").stdout
    assert "a0 -> a1" in dot and "1 h 35 min" in dot and "(3)" in dot
    assert dot.count("->") == 4 and "about" not in dot  # with the start and both ends


@pytest.mark.parametrize(
    ("within", "late", "undecided"), [("1h", 1, 1), ("3h", 0, 1), ("4h", 0, 0)]
)
def test_fail_on(log, within, late, undecided):
    command = "times", log, *QUESTION, "--precision", "hour", "--within", within
    for verdict, status in (("late", late), ("undecided", undecided)):
        failing = proved(*command, "--fail-on", verdict, status=status)
        assert failing.stdout == proved(*command).stdout


def test_groups_equal_their_own_logs(log):
    found = proved_json("times", log, *ROUGH, "--by", "ward", "--estimate")
    assert {group["value"] for group in found["groups"]} == {"north", "south"}
    for group in found["groups"]:
        alone = proved_json("times", log, *ROUGH, "--where", f"ward={group['value']}")
        assert group["summary"] == alone["summary"]
    lates = [group["estimate"]["late"]["mean"] for group in found["groups"]]
    assert sum(lates) == pytest.approx(found["estimate"]["late"]["mean"], abs=1e-4)


@pytest.mark.parametrize("format", ["text", "json", "csv", "html", "dot"])
def test_every_format_copes_without_a_span(write, format):
    log = write("log.csv", "case,activity,time,ward\n1,a,2024-03-13,x\n2,b,2024-03-14,y")
    options = "--estimate", "--steps", "--by", "ward", "-f", format
    output = proved("times", log, *ROUGH, *options).stdout
    assert output and "NaN" not in output and " nan" not in output


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["--to", "B"], "Did you mean 'b'"),
        (["--hours", "office"], "--hours 'Mon-Fri 09:00-17:00'"),
        (["--hours", "Mon-Fri 9-17", "--within", "2d"], "16h"),
        (["--fail-on", "late"], "--within"),
        (["--by", "wart"], "'ward'"),
    ],
)
def test_errors_say_what_to_type(log, options, advice):
    result = proved("times", log, *options, status=2)
    assert advice in result.stderr and not result.stdout


def test_a_log_without_times(write):
    log = write("log.csv", "case,activity\n1,a\n1,b")
    assert "--timestamp-key" in proved("times", log, status=2).stderr


def test_show_adds_attributes(log):
    options = *QUESTION, "--show", "ward", "--show", "case"
    rows = proved("times", log, *options, "-f", "csv").stdout.splitlines()
    assert rows[0] == "case,min,max,outcomes,ward,show:case"
    assert rows[3] == "slow,12000.0,12000.0,on_time,south,slow"
    assert proved_json("times", log, *options)["cases"][0]["attributes"]["ward"] == "north"
    assert "south" in proved("times", log, *options).stdout
    assert "'ward'" in proved("times", log, "--show", "wart", status=2).stderr


def test_groups_show_every_outcome_and_where_they_differ(log):
    command = "times", log, *QUESTION, "--within", "1h", "--by", "ward", "--steps"
    text = " ".join(proved(*command).stdout.split())
    assert "south 2 0 (0%) 1 (50%) 1 (50%) 3 h 20 min" in text
    assert "a b south: 3 h 20 min north: 42 min 30 s" in text
    assert "These are all waits of the cases" in text


def test_the_result_leads_back_to_events_and_cases(log):
    found = times(log, ReadOptions(precision="hour"), from_="a", to="b", steps=True)
    start, end = found.evidence(2)
    assert (start.activities, end.activities) == (("a",), ("b",))
    assert str(start.earliest).startswith("2024-03-13T09:00:00.000")
    assert str(end.latest).startswith("2024-03-13T12:59:59.999")
    assert found.evidence(3).end is None
    assert list(found.steps[0].cases) == [0, 1, 2]


def test_chosen_cases_may_lack_an_activity_or_be_none(log):
    chosen = proved_json("times", log, *QUESTION, "--case", "open")
    assert chosen["summary"]["outcomes"]["open"] == {"min": 1, "max": 1}
    nobody = "times", log, *ROUGH, "--where", "ward=west", "--estimate", "--steps"
    for running in ((), ("--as-of", "end")):
        assert proved_json(*nobody, *running)["summary"]["traces"] == 0
    assert "--strict" in proved(*nobody, "--strict", status=2).stderr


def test_the_heading_says_that_labels_were_dropped(write):
    rows = ["case,activity,time", '1,"{a: 0.97, b: 0.03}",2024-03-13', "1,b,2024-03-14"]
    log = write("log.csv", "\n".join(rows))
    assert "labels that were kept" in proved("times", log, "--min-probability", "0.05").stdout
    assert "labels that were kept" not in proved("times", log).stdout
