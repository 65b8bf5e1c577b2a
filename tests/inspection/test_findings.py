import random
import shlex
from datetime import timedelta

import pytest

from proved_cli import ReadOptions, inspect, variants
from tests import files, tables
from tests.generators import random_events
from tests.support import EXAMPLES, data_log, needs_data, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def clean_cases(rng):
    """Sixty cases of a, b, c, d, some hours apart."""
    cases = []
    for _ in range(60):
        time, events = tables.START + timedelta(seconds=rng.randrange(10**7)), []
        for name in "abcd":
            time += timedelta(seconds=rng.randrange(1800, 40_000))
            events.append({"activity": name, "time": time, "cost": rng.randrange(100)})
        cases.append(events)
    return cases


def table(cases):
    keys = list(dict.fromkeys(key for events in cases for event in events for key in event))
    rows = ([n, *map(event.get, keys)] for n, events in enumerate(cases) for event in events)
    return tables.as_csv([["case", *keys], *rows])


def test_a_clean_log_has_no_findings(rng):
    data = table(clean_cases(rng))
    for log in (data, proved("convert", "-", input=data).stdout_bytes, "<log/>"):
        assert proved_json("inspect", "-", input=log)["findings"] == []
        assert "No findings" in proved("inspect", "-", input=log).stdout


def ties(cases):
    for _, b, c, _ in cases[:20]:
        c["time"] = b["time"]


def sorted_ties(cases):
    ties(cases)
    for events in cases:
        for number, event in enumerate(events):
            event["n"] = number


def days(cases):
    for events in cases:
        events[3]["time"] = events[3]["time"].replace(hour=0, minute=0, second=0) + timedelta(1)


def hours(cases):
    for events in cases:
        for number, event in enumerate(events):
            event["time"] = event["time"].replace(minute=0, second=0) + timedelta(hours=number)


def some_days(cases):
    for events in cases[:20]:
        events[3]["time"] = events[3]["time"].replace(hour=0, minute=0, second=0) + timedelta(1)


def rising_money(cases):
    ties(cases)
    for events in cases:
        for number, event in enumerate(events):
            event["Amount paid"], event["n"] = 10 * number, 1.5 * number


def one_skew(cases):
    cases[0][2]["time"] = cases[0][1]["time"] - timedelta(seconds=100)


def automatic(cases):
    for a, b, _, _ in cases:
        b["time"] = a["time"] + timedelta(seconds=2)


def epoch(cases):
    for events in cases:
        for event in events:
            event["time"] = int(event["time"].timestamp()) * 1000 + 1


def starts(cases):
    for number, (a, b, _, _) in enumerate(cases[:30]):
        b["Started at"] = a["time"] + timedelta(minutes=-5 if number < 7 else 5)


def stages(cases):
    for events in cases[:30]:
        events[0]["phase"] = "complete"
        events.append(
            events[0] | {"phase": "start", "time": events[0]["time"] - timedelta(hours=1)}
        )


def in_one_go(cases):
    for _, b, c, d in cases[:5]:
        c["time"], d["time"] = b["time"] + timedelta(seconds=2), b["time"] + timedelta(seconds=6)


def batch(cases):
    for events in cases[:15]:
        events[3]["time"] = tables.START + timedelta(days=200, seconds=7)


def skew(cases):
    for _, b, c, _ in cases[:4]:
        c["time"] = b["time"] - timedelta(seconds=100)


def gaps(cases):
    cases[0][1]["time"] = cases[1][1]["time"] = None


def placeholders(cases):
    cases[0][1]["time"], cases[1][1]["time"] = "1970-01-01 00:00:00", "9999-12-31 00:00:00"


def spellings(cases):
    cases[0][0]["activity"] = "A"


def doubts(cases):
    cases[0][0]["activity"], cases[1][0]["indeterminate"] = "{a, b}", "?"


def distribution(cases):
    for events in cases:
        for event in events:
            event["p"] = '{"a": 0.5, "b": 0.5}'


@pytest.mark.parametrize(
    ("spoil", "kind", "cases", "activities", "options", "words"),
    [
        (ties, "ties", 20, "bc", "", "'b' with 'c' (20 cases)"),
        (sorted_ties, "ties", 20, "bc", "--order-key n", "100% of the ties"),
        (days, "precision", 60, "d", "--precision-of d=day", "others are finer"),
        (hours, "precision", 60, "abcd", "--precision hour", "All times"),
        (some_days, "precision", 20, "d", "--midnight-as-day", "20 are exactly midnight"),
        (rising_money, "ties", 20, "bc", "", "count as unordered"),
        (one_skew, "reversals", 1, "bc", "", "--tolerance 2m would"),
        (automatic, "bursts", 60, "ab", "", "--tolerance 2s would"),
        (epoch, "precision", 60, "abcd", "--time-format ms", "they run from 2024-"),
        (starts, "lifecycle", 30, "b", "--start-key 'Started at'", "7 overlap"),
        (stages, "lifecycle", 30, "a", "--lifecycle-key phase --pair-lifecycle", "0 overlap"),
        (in_one_go, "bursts", 5, "bcd", "--tolerance 5s", "in one go"),
        (batch, "bursts", 15, "d", "", "15 at 2024-07-31 00:00:07"),
        (skew, "reversals", 4, "bc", "--tolerance 2m", "'b' nearly always comes before 'c'"),
        (gaps, "missing", 2, "b", "", "no time for 2 events"),
        (placeholders, "missing", 2, "b", "", "1970-01-01, 9999-12-31"),
        (spellings, "labels", 60, "Aa", "", "'A' and 'a'"),
        (doubts, "declared", 2, "ab", "", "1 event with several"),
        (distribution, "declared", 60, "abcd", "--activity-key p", "--absent-label"),
    ],
)
def test_each_flaw_is_found_alone_and_its_advice_deals_with_it(
    write, spoil, kind, cases, activities, options, words
):
    log = clean_cases(random.Random(1))
    spoil(log)
    path = write("my log.csv", table(log))
    found = proved_json("inspect", path)
    finding, *others = found["findings"]
    assert [other["kind"] for other in others] == ["row-order"] * (kind == "ties")
    assert (finding["kind"], finding["cases"], sorted(finding["activities"])) == (
        kind,
        cases,
        list(activities),
    )
    assert finding["options"] == shlex.split(options) and words in finding["message"]
    assert f"    {found['command']}" in proved("inspect", path).stdout.splitlines()
    assert proved(*shlex.split(found["command"])[1:]).stdout
    if options:
        assert not proved_json("inspect", path, *found["options"])["findings"] or kind == "declared"


def test_the_summary_and_the_ties_equal_brute_force(rng):
    logs = [random_events(rng) for _ in range(100)]
    text = files.uncertain_log(logs, rng.choice)
    found = inspect(stream(text))
    assert (found.traces, found.events) == (100, sum(map(len, logs)))
    assert found.uncertain_traces == sum(
        v.count for v in variants(stream(text)) if v.graph.uncertain
    )
    tied = sum(
        any(
            a.earliest == a.latest == b.earliest == b.latest and a.activities != b.activities
            for a in es
            for b in es
        )
        for es in logs
    )
    assert [finding.cases for finding in found.findings if finding.kind == "ties"] == [tied]
    assert [f.cases for f in found.findings] == sorted(
        (f.cases for f in found.findings), reverse=True
    )


def test_dates_that_were_shifted_are_no_placeholders(rng):
    cases = clean_cases(rng)
    for number, events in enumerate(cases):
        for event in events:
            event["time"] += timedelta(days=365 * (76 + 2 * number))
    found = inspect(stream(table(cases)))
    assert not found.findings and found.period[0] > "2099"


@pytest.mark.parametrize(
    ("keys", "stages", "advice"),
    [
        ("concept:name lifecycle:transition", ["In Progress", "Waiting"], [4]),
        ("concept:name lifecycle:transition", ["complete", "complete"], []),
        ("Task", ["complete", "complete"], [0]),
        ("Copy", ["complete", "complete"], []),
    ],
)
def test_the_declared_classifier(keys, stages, advice):
    def event(hour, stage):
        values = {"lifecycle:transition": stage, "Task": f"task {hour}", "Copy": "a"}
        others = (files.attribute("string", *pair) for pair in values.items())
        return files.event("a", f"2024-01-01T0{hour}:07:09Z", *others)

    declaration = f'<classifier name="Activity" keys="{keys}"/>'
    log = files.log(declaration, files.trace(*(event(*one) for one in enumerate(stages))))
    assert [len(finding.options) for finding in inspect(stream(log)).findings] == advice


def test_the_given_options_are_kept():
    options = ReadOptions(
        cases=["ID401"], tolerance=timedelta(minutes=1), precision_of={"Adm": "day"}
    )
    assert " ".join(inspect(EXAMPLES / "clinic.xes", options).options) == (
        "--case ID401 --precision-of Adm=day --tolerance 60s"
    )


@needs_data
@pytest.mark.parametrize(
    ("name", "kind", "cases", "options"),
    [
        ("sepsis", "ties", 1006, []),
        ("road-fines-variants", "precision", 231, ["--precision", "day"]),
        ("repair-example", "lifecycle", 1104, ["--pair-lifecycle"]),
    ],
)
def test_public_logs(name, kind, cases, options):
    found = proved_json("inspect", data_log(name))
    assert [(f["cases"], f["options"]) for f in found["findings"] if f["kind"] == kind] == [
        (cases, options)
    ]
    assert proved(*shlex.split(found["command"])[1:]).stdout
