"""Running cases in `times` against brute force, and the moment of an export."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import product
from math import inf

import pytest

from proved_cli import (
    EstimateOptions,
    ProvedError,
    ProvedWarning,
    ReadOptions,
    read_log,
    rules,
    times,
)
from tests.durations.test_bounds import EVERY_NAME, SECOND, random_events, random_question
from tests.generators import traces_of
from tests.support import DATA, data_log, needs_data, proved, proved_json, stream
from tests.timed import outcome, timed_readings

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
DAY = 86_400
ORDERS = """case,activity,time,shop
done,Order,2024-03-01 09:00,north
done,Ship,2024-03-02 09:00,north
old,Order,2024-03-01 10:00,south
cancelled,Order,2024-03-02 10:00,south
cancelled,Cancel,2024-03-03 10:00,south
young,Order,2024-03-09 12:00,north
last,Order,2024-03-10 12:00,north
"""
SHIPPING = {"from_": "Order", "to": "Ship", "within": "3d"}


def test_outcomes_and_statistics_equal_brute_force(rng):
    for _ in range(60):
        logs = [random_events(rng, rng.choice([3, 4])) for _ in range(3)] + [EVERY_NAME]
        question, within = random_question(rng), rng.choice([None, 0, 1, 2, 3])
        ends_with, as_of = rng.sample("abc", rng.randrange(3)), rng.choice(["end", *range(2, 8)])
        end = max(e.earliest for events in logs for e in events if not e.indeterminate)
        moment = end if as_of == "end" else as_of * SECOND
        found = times(traces_of(logs), within=within, as_of=as_of, ends_with=ends_with, **question)
        limit, choices = inf if within is None else within * SECOND, []
        for case, events in zip(found.cases, logs, strict=True):
            kept = [e for e in events if e.earliest <= moment or as_of == "end"]
            readings = timed_readings(kept, SECOND)
            truths = {outcome(r, *question.values(), limit, moment, ends_with) for r in readings}
            spans = [truth.span / SECOND for truth in truths if truth.span is not None]
            context = events, question, within, as_of, ends_with
            assert set(case.outcomes) == {truth.name for truth in truths}, context
            assert (case.min, case.max) == (min(spans, default=None), max(spans, default=None))
            choices.append({truth.span / SECOND if truth.has_ended else None for truth in truths})
        worlds = [[span for span in world if span is not None] for world in product(*choices)]
        means = [sum(world) / len(world) for world in worlds if world]
        assert found.mean == (pytest.approx((min(means), max(means)), abs=1e-5) if means else None)


def outcomes_of(log, options=None, **question):
    return {case.case: " ".join(case.outcomes) for case in times(log, options, **question).cases}


def test_the_moment_is_that_of_the_whole_log():
    ends = {"ends_with": ["Ship", "Cancel"], **SHIPPING}
    assert outcomes_of(stream(ORDERS), **ends) == {
        "done": "on_time",
        "old": "overdue",
        "cancelled": "open",
        "young": "pending",
        "last": "pending",
    }
    for chosen in (ReadOptions(cases=["old"]), ReadOptions(where=["shop=south"])):
        assert outcomes_of(stream(ORDERS), chosen, **ends)["old"] == "overdue"


@pytest.mark.parametrize(
    ("as_of", "options", "old"),
    [
        ("2024-03-04 10:00", {}, "pending"),
        (datetime(2024, 3, 4, 10, 0, 1), {}, "overdue"),
        (date(2024, 3, 4), {}, "overdue"),
        ("04.03.2024", {"date_order": "dmy"}, "overdue"),
        ("2024-03-04T10:30", {"timezone": "America/New_York"}, "overdue"),
        ("2024-03-04T10:30Z", {"timezone": "America/New_York"}, "pending"),
    ],
)
def test_a_given_moment(as_of, options, old):
    with pytest.warns(ProvedWarning, match="left out 2 events of 2 cases after the moment"):
        found = outcomes_of(stream(ORDERS), ReadOptions(**options), as_of=as_of, **SHIPPING)
    assert (found["old"], found["young"]) == (old, "unstarted")


def test_a_moment_without_an_offset_is_on_the_clock_of_the_log():
    log = "case,activity,time\n1,a,2024-01-05T10:00+01:00\n2,a,2024-07-05T10:00+02:00"
    for as_of, offset in (("2024-01-06", "+01:00"), ("2024-07-06", "+02:00")):
        moment = times(stream(log), as_of=as_of).question.running.as_of
        assert str(moment) == f"{as_of}T23:59:59.999999999{offset}"


def test_the_clock_of_a_running_case_stops_on_days_off():
    log = "case,activity,time\n1,a,2024-12-20 16:00\n2,b,2024-12-20 16:00"
    question = {"from_": "a", "to": "b", "as_of": "2025-01-02 09:30", "holidays": "DE"}
    for within, name in (("5d", "overdue"), ("6d", "pending")):
        assert (
            outcomes_of(stream(log), within=within, count_days="working", **question)["1"] == name
        )
    for within, name in (("41h", "overdue"), ("42h", "pending")):
        assert outcomes_of(stream(log), within=within, hours="Mo-Fr 9-17", **question)["1"] == name


def test_an_activity_without_an_end_lasts_until_the_moment():
    log = "case,activity,start,end\n1,a,2024-03-01 09:00,\n2,b,2024-03-05 09:00,2024-03-06 09:00"
    options = ReadOptions(start_key="start")
    found = times(stream(log), options, within="3d", as_of="end", estimate=True)
    assert [(case.max, case.outcomes, case.chance_late) for case in found.cases] == [
        (5 * DAY, ("late",), 1),
        (DAY, ("pending",), 0),
    ]
    waiting = outcomes_of(stream(log), options, from_="a", to="b", within="1h", as_of="end")
    assert waiting["1"] == "pending"


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"as_of": "yesterday"}, "Write it as in 2024-03-31"),
        ({"as_of": "03/04/2024"}, "Write it as in 2024-03-31"),
        ({"as_of": "5"}, "dates, and so must --as-of be, as in --as-of 2024-03-10T12:00"),
        (
            {"ends_with": "ship"},
            "--ends-with 'ship' is no activity of the log. Did you mean 'Ship'",
        ),
    ],
)
def test_errors_say_what_to_type(options, advice):
    with pytest.raises(ProvedError, match=advice):
        times(stream(ORDERS), **options)


def test_warnings_become_notes():
    (going_on,) = times(stream(ORDERS), ends_with="Order").basis.notes_about("running")
    assert "in 2 cases, such as 'done'" in going_on.message
    rows = [f"{n},a,{date(2024, 1, 1) + timedelta(days=n)} 10:00" for n in range(60)]
    usual = "\n".join(["case,activity,time", *rows])
    assert not times(stream(usual), as_of="end").basis.notes_about("running")
    mistyped = usual + "\n7,b,2042-01-09 10:00\n8,b,2025-01-09 10:00"
    (far,) = times(stream(mistyped), as_of="end").basis.notes_about("running")
    assert "2 events far beyond" in far.message and "--as-of 2024-02-29T10:00" in far.message


def kaplan_meier_median(spans):
    """Each span is its duration, and whether it has ended."""
    surviving = Fraction(1)
    for time in sorted({duration for duration, has_ended in spans if has_ended}):
        at_risk = sum(duration >= time for duration, _ in spans)
        surviving *= 1 - Fraction(spans.count((time, True)), at_risk)
        if surviving <= Fraction(1, 2):
            return time
    return None


def test_the_eventual_median_is_that_of_kaplan_and_meier(rng):
    for share_cancelled in (0, 0.2, 0.7):
        rows, spans = ["case,activity,time", "other,b,0", "other,c,0"], []
        for case in range(rng.choice([8, 60])):
            start, wait = rng.randrange(100), rng.randint(1, 60)
            is_cancelled = rng.random() < share_cancelled
            rows += [f"{case},a,{start}", f"{case},{'c' if is_cancelled else 'b'},{start + wait}"]
            ending = (inf, False) if is_cancelled else (wait, True)
            spans.append(ending if start + wait <= 100 else (100 - start, False))
        log, options = stream("\n".join(rows)), EstimateOptions(samples=4)
        found = times(log, from_="a", to="b", as_of=100, ends_with=["b", "c"], estimate=options)
        likely = found.estimate.eventual_median
        assert (likely and likely.mean) == kaplan_meier_median(spans)
        assert likely is None or likely.low <= likely.mean <= likely.high


def test_the_command(write):
    command = "times", write("log.csv", ORDERS), "--from", "Order", "--to", "Ship", "--within", "3d"
    plain = proved_json(*command, "--estimate")
    assert plain["running"] is None and "overdue" not in plain["summary"]["outcomes"]
    assert "2 open cases look young" in proved(*command, "--fail-on", "late").stdout
    text = " ".join(
        proved(*command, "--as-of", "end", "--fail-on", "late", status=1).stdout.split()
    )
    assert "As of 2024-03-10 12:00:00" in text and "Every case counts as running" in text
    assert "Overdue 2 Pending 2" in text and "spans that have ended" in text and "look" not in text
    found = proved_json(*command, "--ends-with", "Cancel", "--estimate")
    assert found["running"] == {"as_of": "2024-03-10T12:00:00.000+00:00", "ends_with": ["Cancel"]}
    assert found["estimate"]["overdue"] == {"mean": 1, "low": 1, "high": 1}
    assert found["estimate"]["eventual_median"] is None
    assert [case["chance_overdue"] for case in found["cases"]] == [0, 1, 0, 0, 0]


@needs_data
def test_the_refunds():
    log = DATA / "tables/disco-refund.csv.gz"
    options = ReadOptions(case_key="Order Nr.", activity_keys=["Status"])
    span = {"from_": "Order created", "to": "Order completed", "within": "30 days"}
    found = times(log, options, as_of="end", estimate=True, **span)
    counts = {name: found.outcomes[name] for name in ("late", "overdue", "pending")}
    assert counts == {"late": (90, 90), "overdue": (432, 432), "pending": (572, 572)}
    assert found.median.min // DAY == 9
    assert found.estimate.eventual_median.mean / DAY == pytest.approx(55.7, abs=0.05)
    rule = "Response[Order created, Order completed] | | |0,30,d"
    verdicts = rules(log, rule, options, as_of="end").verdicts
    assert (verdicts["deviates"], verdicts["pending"]) == (found.missed.min, 572)


@needs_data
@pytest.mark.parametrize("precision", [None, "day"])
def test_the_road_fines(precision):
    traces = read_log(data_log("road-fines"), ReadOptions(precision=precision))
    span = {"from_": "Insert Fine Notification", "to": "Add penalty", "count_days": "calendar"}
    found = times(traces, within="60 days", **span)
    assert found.outcomes["on_time"] == (79_860, 79_860) and found.outcomes["late"] == (0, 0)
    assert found.mean == (60 * DAY, 60 * DAY)
    rule = "Precedence[Insert Fine Notification, Add penalty] | | |60,60,d"
    assert rules(traces, rule, count_days="calendar").verdicts["fits"] == len(traces)
