"""Running cases and counted days, through tables and on public logs."""

from datetime import date, timedelta
from itertools import product

import pytest

import proved_cli
from proved_cli import ProvedError, ReadOptions
from tests.declare.oracle import Happening, keeps, verdict
from tests.support import DATA, data_log, needs_data, proved, proved_json

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
LOG = """case,activity,time
done,order,2024-03-01T09:00
done,ship,2024-03-02T09:00
overdue,order,2024-03-01T09:00
cancelled,order,2024-03-09T09:00
cancelled,cancel,2024-03-09T10:00
young,order,2024-03-10T09:00
"""
RULE = "--rule", "Response[order, ship] | | |0,2,d"
MONDAY = date(2024, 3, 4)


@pytest.fixture
def command(write):
    return "rules", write("log.csv", LOG), *RULE


def test_pending_is_reported_and_is_no_failure(command):
    running = *command, "--ends-with", "cancel"
    found = proved_json(*running)
    assert found["summary"]["verdicts"] == {"fits": 1, "pending": 1, "undecided": 0, "deviates": 2}
    assert [case["pending"] for case in found["cases"]] == [[], [], [], [1]]
    assert "young" not in proved(*running, "-f", "csv").stdout
    proved(*running, "--case", "young", "--fail-on", "undecided")
    proved(*running, "--case", "overdue", "--fail-on", "deviates", status=1)
    assert "ship has not come, and is 7 d overdue" in proved(*running, "--case", "overdue").stdout


def test_without_the_options_only_a_line_tells_of_young_cases(command):
    found = proved_json(*command)
    assert found["summary"]["verdicts"] == {"fits": 1, "undecided": 0, "deviates": 3}
    assert "pending" not in found["cases"][0]
    assert "2 accused cases look young" in proved(*command).stdout
    assert "young," not in proved(*command, "--as-of", "end").stdout
    assert "young," not in proved(*command, "--case", "overdue").stdout


def test_an_earlier_moment_leaves_later_events_out(command):
    found = proved_json(*command, "--as-of", "2024-03-01", "--strict")
    assert [case["pending"] for case in found["cases"]] == [[1], [1], [], []]


def test_an_activity_without_an_end_ends_after_the_export(write):
    rows = "1,order,2024-03-01T09:00,2024-03-01T09:00\n1,ship,2024-03-01T10:00,\n"
    command = "rules", write("log.csv", f"case,activity,start,end\n{rows}"), *RULE
    command += "--start-key", "start", "--timestamp-key", "end"
    assert proved_json(*command, "--as-of", "2024-03-02")["cases"][0]["undecided"] == [1]
    assert proved_json(*command, "--as-of", "2024-03-09")["cases"][0]["deviates"] == [1]


def test_a_log_without_times_needs_no_moment(write):
    log = write("log.csv", "case,activity\n1,order\n2,order\n2,cancel\n")
    result = proved_cli.rules(log, "Response[order, ship]", ends_with="cancel")
    assert [case.verdict for case in result.cases] == ["pending", "deviates"]


def test_counted_days_must_be_whole(write):
    with pytest.raises(ProvedError, match="whole number of days"):
        proved_cli.rules(write("l.csv", LOG), "End[ship] | |0,36,h", count_days="calendar")


def working_day(day):
    """The working dates up to and with a day, which counts from a Monday."""
    return sum(earlier % 7 < 5 for earlier in range(day + 1))


@pytest.mark.parametrize("count_days", ["calendar", "working"])
def test_counted_days_equal_brute_force(rng, write, count_days):
    """Each event lies within some whole days, so that events of one day may come in any order."""
    clock = working_day if count_days == "working" else int
    cases, lines = [], ["case,activity,time"]
    for number in range(25):
        starts = [rng.randint(3, 8) for _ in range(rng.randint(1, 3))]
        cases.append([(rng.choice("ab"), day, min(8, day + rng.randint(0, 2))) for day in starts])
        for name, first, last in cases[-1]:
            start, end = MONDAY + timedelta(first), MONDAY + timedelta(last)
            lines.append(f'{number},{name},"[{start}T00:00, {end}T23:59]"')
    templates = ["Response", "Alternate Precedence", "Not Response", "Responded Existence"]
    questions = [
        (name, (least, least + rng.randint(0, 2))) for name in templates for least in (0, 1)
    ]
    texts = [f"{name}[a, b] | | |{least},{most},d" for name, (least, most) in questions]
    log, export = write("log.csv", "\n".join(lines)), MONDAY + timedelta(8)
    for as_of in None, export:
        result = proved_cli.rules(log, texts, count_days=count_days, as_of=as_of)
        for events, case in zip(cases, result.cases, strict=True):
            for rule_id, (template, window) in enumerate(questions, 1):
                standings = set()
                for reading in readings_by_day(events):
                    options = {"window": window, "clock": clock}
                    is_kept = keeps(template, reading, "a", "b", **options)
                    later = ([Happening(None, "b", day) for day in days] for days in LATER_DAYS)
                    can_be = as_of and any(
                        keeps(template, reading + more, "a", "b", **options) for more in later
                    )
                    standings.add("kept" if is_kept else "pending" if can_be else "broken")
                assert case.verdict_of(rule_id) == verdict(standings), (events, texts[rule_id - 1])


LATER_DAYS = [[8], [9], [8, 9]]


def readings_by_day(events):
    for days in product(*(range(first, last + 1) for _, first, last in events)):
        happenings = [Happening(at, events[at][0], day) for at, day in enumerate(days)]
        for ties in product([0, 1, 2], repeat=len(events)):
            if len(set(ties)) == len(ties):
                yield sorted(happenings, key=lambda event: (event.time, ties[event.position]))


@needs_data
def test_the_refunds_agree_with_times():
    log = DATA / "tables/disco-refund.csv.gz"
    keys = {"activity_keys": "Status", "timestamp_key": "Complete Timestamp"}
    traces = proved_cli.read_log(log, ReadOptions(case_key="Order Nr.", **keys))
    rule = "Response[Order created, Order completed] | | |0,30,d"
    (found,) = proved_cli.rules(traces, rule, as_of="end").rules
    assert found.verdicts == {"fits": 244, "pending": 572, "undecided": 0, "deviates": 522}
    span = {"from_": "Order created", "to": "Order completed", "within": "30d"}
    outcomes = proved_cli.times(traces, **span, as_of="end").outcomes
    assert outcomes["late"] == (found.mistimed,) * 2 == (90, 90)
    assert outcomes["overdue"] == (522 - 90,) * 2 and outcomes["pending"] == (572, 572)


@needs_data
@pytest.mark.parametrize("precision", [None, "day"])
def test_the_road_fines_are_punctual_in_calendar_days(precision):
    traces = proved_cli.read_log(data_log("road-fines"), ReadOptions(precision=precision))
    fined = [t for t in traces if (("Add penalty",), False) in t.labels]
    assert len(fined) == 79_860
    sample = fined[::20]
    rule = "Response[Insert Fine Notification, Add penalty] | | |60,60,d"
    assert proved_cli.rules(sample, rule).verdicts["fits"] < len(sample)
    assert proved_cli.rules(sample, rule, count_days="calendar").verdicts["fits"] == len(sample)
    span = {"from_": "Insert Fine Notification", "to": "Add penalty", "within": "60d"}
    on_time = proved_cli.times(sample, **span, count_days="calendar").outcomes["on_time"]
    assert on_time == (len(sample), len(sample))
