"""Advice only on evidence, running cases, sources, and the log's words."""

import random
import shlex
from collections import Counter
from datetime import timedelta

import pytest

from proved_cli import ProvedError, ReadOptions, convert, inspect
from tests import tables
from tests.inspection.test_findings import clean_cases, table
from tests.support import data_log, needs_data, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def finding(cases, kind, **keywords):
    found = inspect(stream(table(cases)), **keywords)
    return next((each for each in found.findings if each.kind == kind), None)


@pytest.mark.parametrize(
    ("key", "numbering", "words"),
    [
        ("ORDERID", "random", "it rises in only"),
        ("SORTING", "rows shuffled within ties", "gives the usual order in only"),
        ("SORTING", "true", None),
    ],
)
def test_an_order_key_must_follow_time_and_the_usual_order(rng, key, numbering, words):
    cases = clean_cases(rng)
    for events in cases[:40]:
        events[2]["time"] = events[1]["time"]
    for events in cases[:20] if "shuffled" in numbering else ():
        events[1:3] = events[2], events[1]
    for number, event in enumerate(event for events in cases for event in events):
        event[key] = rng.randrange(10**7) if numbering == "random" else number
    found = finding(cases, "ties")
    assert found.options == (() if words else ("--order-key", key))
    assert (words or "100% of the ties") in found.message


def test_the_start_of_a_batch_is_not_that_of_its_activities(rng):
    cases = clean_cases(rng)
    for events in cases:
        for event in events:
            event["BatchStart"] = events[0]["time"] - timedelta(hours=1)
    assert finding(cases, "lifecycle") is None
    for number, event in enumerate(event for events in cases for event in events):
        pattern = "%d.%m.%Y %H:%M" if number % 4 else "%Y-%m-%d %H:%M"
        event["Start"] = (event["time"] - timedelta(minutes=9)).strftime(pattern)
    found = proved_json("inspect", "-", input=table(cases))
    assert found["options"] == ["--start-key", "Start"]
    assert proved(*shlex.split(found["command"])[1:], input=table(cases)).stdout


def test_cases_that_count_from_zero_get_no_advice_about_clocks(rng):
    cases = clean_cases(rng)
    for number, events in enumerate(cases):
        seconds = [0, 200 + number, 400 + number if number > 4 else 150, 700 + number]
        for event, second in zip(events, seconds, strict=True):
            event["time"] = f"1970-01-01 00:{second // 60:02}:{second % 60:02}"
    assert inspect(stream(table(cases))).options == ()


@pytest.mark.parametrize(
    ("tied", "advice"),
    [
        (0, "--precision-of b=minute"),
        (20, "--precision minute"),
        (60, "--precision-of b=minute --precision-of c=minute"),
    ],
)
def test_what_ties_with_a_cut_time_is_cut_too(tied, advice):
    cases = clean_cases(random.Random(1))
    for number, (_, b, c, _) in enumerate(cases):
        b["time"] = b["time"].replace(second=0)
        c["time"] = b["time"] if number < tied else c["time"]
    assert shlex.join(finding(cases, "precision").options) == advice


def test_a_source_is_named_and_nothing_is_guessed(rng):
    cases = clean_cases(rng)
    for _, b, c, _ in cases[:7]:
        c["time"] = b["time"] + timedelta(minutes=3)
    for events in cases:
        for event, system in zip(events, ["web", "web", "core", "core"], strict=True):
            event["Source system"] = event["Resource"] = system
    found = finding(cases, "sources")
    assert (found.cases, set(found.activities), found.options) == (7, {"b", "c"}, ())
    assert "--source-key 'Source system'" in found.message
    assert finding(cases, "sources", options=ReadOptions(source_key="Source system")) is None


def cut_off(rng):
    """Cases of a, b, c, d that take weeks, exported while the last of them run."""
    moment = tables.START + timedelta(days=100)
    cases = []
    for _ in range(200):
        start = tables.START + timedelta(seconds=rng.randrange(100 * 86_400))
        names = rng.choice(["abcd", "abcd", "abce", "abceb"])
        times = (start + timedelta(days=7 * step, seconds=rng.randrange(9999)) for step in range(5))
        events = [{"activity": n, "time": t} for n, t in zip(names, times, strict=False)]
        cases.append([event for event in events if event["time"] <= moment] or events[:1])
    return cases


def test_running_cases_and_what_clearly_ends_one(rng):
    found = proved_json("inspect", "-", input=table(cut_off(rng)))
    (running,) = (each for each in found["findings"] if each["kind"] == "running")
    assert running["ends_with"] == ["d"]
    assert "'d'" in running["message"]
    assert running["options"] == []
    assert "--as-of" not in found["command"]


def test_as_of_leaves_out_later_events_and_counts_the_running(rng):
    cases, moment = cut_off(rng), tables.START + timedelta(days=60)
    kept = [[event["activity"] for event in events if event["time"] <= moment] for events in cases]
    arguments = "inspect", "-", "--as-of", moment.isoformat(), "--ends-with", "d"
    found = proved_json(*arguments, input=table(cases))
    assert found["summary"]["events"] == sum(map(len, kept))
    assert found["summary"]["running"] == sum("d" not in names for names in kept)
    assert "running" not in [each["kind"] for each in found["findings"]]
    lines = proved(*arguments, input=table(cases)).stdout.splitlines()
    assert [line.split()[1] for line in lines if "--ends-with d" in line] == [
        "times",
        "rules",
        "conform",
    ]
    with pytest.raises(ProvedError, match="--ends-with 'z' is no activity"):
        inspect(stream(table(cases)), ends_with="z")


@needs_data
def test_release_a_does_not_end_a_case_of_sepsis():
    (found,) = (each for each in inspect(data_log("sepsis")).findings if each.kind == "running")
    assert "Release A" not in found.ends_with
    assert "278 of 671 go on" in found.message


@pytest.mark.parametrize("format", ["csv", "xes"])
def test_activities_and_attributes_are_listed(rng, format):
    cases = cut_off(rng)[:30]
    for number, events in enumerate(cases):
        events[0] |= {"Amount": f"{number},50 €", "Due": "13.03.2024", "Paid": "true"}
        for event in events:
            event["case:Region"] = "North" if number % 3 else "South"
    log = table(cases) if format == "csv" else b"".join(convert(stream(table(cases))).chunks())
    found = proved_json("inspect", "-", input=log)
    names = [[event["activity"] for event in events] for events in cases]
    assert {row["activity"]: (row["events"], row["cases"]) for row in found["activities"]} == {
        name: (count, sum(name in case for case in names))
        for name, count in Counter(name for case in names for name in case).items()
    }
    fields = "level", "type", "count", "distinct"
    assert {
        row["key"].removeprefix("case:"): tuple(map(row.get, fields)) for row in found["attributes"]
    } == {
        "Region": ("case", "text", 30, 2),
        "Amount": ("event", "number", 30, 30),
        "Due": ("event", "date", 30, 1),
        "Paid": ("event", "boolean", 30, 1),
    }
    assert "'North', 'South'" in proved("inspect", "-", input=log).stdout
