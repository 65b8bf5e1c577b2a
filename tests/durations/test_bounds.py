"""Spans, outcomes and statistics against brute force, and the true times behind them."""

from datetime import datetime, timedelta
from fractions import Fraction
from itertools import product
from math import ceil

import pytest

from proved_cli import (
    Event,
    ProvedError,
    ReadOptions,
    Trace,
    convert,
    read_log,
    times,
)
from tests import tables
from tests.generators import traces_of
from tests.support import stream
from tests.timed import span, timed_readings

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
SECOND, HOUR = 10**9, 3600
EVERY_NAME = [Event((name,), 0, 0) for name in "abc"]


def random_events(rng, most=4):
    return [
        Event(
            tuple(rng.sample("abc", rng.choice([1, 1, 2, 3]))),
            (start := rng.randrange(5)) * SECOND,
            (start + rng.choice([0, 0, 1, 3])) * SECOND,
            rng.random() < 0.25,
        )
        for _ in range(rng.randint(1, most))
    ]


def random_question(rng):
    sources, targets = (rng.sample("abc", rng.choice([0, 1, 1, 1, 2])) for _ in range(2))
    return {"from_": sources, "to": targets, "last": rng.random() < 0.4}


def assert_exact(traces, readings, question, within):
    """The last trace is only there so that the log has every activity."""
    for trace, of_trace in zip(traces, readings, strict=False):
        found = times([trace, traces[-1]], within=within, **question)
        alone = times(traces[-1:], within=within, **question)
        outcomes = {span(reading, *question.values()) for reading in of_trace}
        spans = [truth[0] / SECOND for truth in outcomes if isinstance(truth, tuple)]
        names = {truth for truth in outcomes if isinstance(truth, str)}
        names |= {"late" if truth > within else "on_time" for truth in spans}
        turned = [isinstance(truth, tuple) and truth[1] for truth in outcomes]
        case, context = found.cases[0], (trace.events, question)
        assert (case.min, case.max) == (min(spans, default=None), max(spans, default=None)), context
        assert set(case.outcomes) == names, context
        counts = [a - b for a, b in zip(found.reversed, alone.reversed, strict=True)]
        assert counts == [all(turned), any(turned)], context


def test_each_case_equals_brute_force(rng):
    for _ in range(25):
        logs = [random_events(rng, rng.choice([4, 4, 6])) for _ in range(4)]
        logs = [[e._replace(latest=e.earliest) for e in log] if log[4:] else log for log in logs]
        readings = [list(timed_readings(events, SECOND)) for events in logs]
        for _ in range(3):
            assert_exact(
                traces_of([*logs, EVERY_NAME]), readings, random_question(rng), rng.randrange(4)
            )


@pytest.mark.parametrize(
    "options", [{"order_key": "n"}, {"ties": "listed"}, {"ties": "file-order"}]
)
def test_options_that_order_events_narrow_no_time(rng, options):
    for _ in range(15):
        events = [
            e._replace(
                earliest=2 * e.earliest,
                latest=2 * e.earliest + SECOND * (e.earliest % (2 * SECOND) > 0),
            )
            for e in random_events(rng)
        ]
        rows = [["case", "activity", "time", "indeterminate", "n"]]
        for case, of_case in enumerate([events, EVERY_NAME]):
            rows += [
                [case, repr(list(names)), f"[{a // SECOND}, {b // SECOND}]", flag, at]
                for at, (names, a, b, flag) in enumerate(of_case)
            ]

        def precedes(a, b, events=events):
            (_, start, end, _), other = events[a], events[b]
            is_ordered = start == end or options != {"ties": "file-order"}
            return end < other.earliest or (start == other.earliest and a < b and is_ordered)

        table, reading = tables.as_csv(rows), ReadOptions(**options)
        copies = (b"".join(convert(stream(table), reading).chunks(to)) for to in ("csv", "xes"))
        readings, question = [list(timed_readings(events, SECOND, precedes))], random_question(rng)
        for traces in (read_log(stream(table), reading), *(read_log(stream(c)) for c in copies)):
            assert_exact(traces, readings, question, 2)


def test_statistics_equal_brute_force(rng):
    for _ in range(40):
        logs, question = (
            [random_events(rng, 3) for _ in range(4)] + [EVERY_NAME],
            random_question(rng),
        )
        options = [
            {truth[0] / SECOND if isinstance(truth, tuple) else None for truth in outcomes}
            for outcomes in (
                [span(r, *question.values()) for r in timed_readings(e, SECOND)] for e in logs
            )
        ]
        worlds = [sorted(x for x in world if x is not None) for world in product(*options)]
        worlds, found = list(filter(None, worlds)), times(traces_of(logs), **question)
        means = [sum(world) / len(world) for world in worlds]
        assert found.mean == pytest.approx((min(means), max(means)), abs=1e-5)
        for bounds, share in ((found.median, Fraction(1, 2)), (found.p90, Fraction(9, 10))):
            values = [world[ceil(share * len(world)) - 1] for world in worlds]
            assert bounds == (min(values), max(values))


LASTING = """case,activity,start,end,n
1,a,2024-03-13 09:10,2024-03-13 10:20,1
1,b,2024-03-13 12:30,2024-03-13 15:40,2
2,a,2024-03-13 09:10,2024-03-13 12:00,1
2,b,2024-03-13 11:00,2024-03-13 11:30,2
"""


@pytest.mark.parametrize("format", [None, "csv", "xes"])
@pytest.mark.parametrize(
    ("precision", "waits", "wholes"),
    [
        (None, [(130, 130), (0, 0)], [(390, 390), (170, 170)]),
        ("hour", [(60, 180), (0, 0)], [(300, 420), (120, 240)]),
    ],
)
def test_a_start_and_an_end_stay_apart(format, precision, waits, wholes):
    log, options = LASTING, ReadOptions(start_key="start", precision=precision)
    for _ in range(2 if format else 0):
        log, options = b"".join(convert(stream(log), options).chunks(format)), None
    waiting, whole = times(stream(log), options, from_="a", to="b"), times(stream(log), options)
    assert [(c.min / 60, c.max / 60) for c in waiting.cases] == waits and waiting.reversed == (1, 1)
    assert [(c.min / 60, c.max / 60) for c in whole.cases] == wholes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"from_": "A"}, "--from 'A' is no activity of the log. Did you mean 'a'"),
        ({"hours": "weekdays 9-17"}, "'weekdays' is no weekday.*Mon-Fri 09:00-17:00"),
        ({"hours": "Mon-Fri"}, "need a start and an end"),
        ({"hours": "Mon 9-25"}, "need a start and an end"),
        ({"hours": "Mon 9-17", "within": "2d"}, "Give the limit in hours"),
        ({"hours": "Mon 9-17", "holidays": "DE-XX"}, "regions of DE are"),
        ({"hours": "Mon 9-17", "holidays": "Germany"}, "a country's code"),
        ({"holidays": "DE"}, "goes with --hours"),
        ({"within": "soon"}, "not a duration"),
    ],
)
def test_errors_say_what_to_type(options, message):
    with pytest.raises(ProvedError, match=message):
        times(stream(LASTING), **options)


def test_cases_without_times():
    table = "case,activity,time\n1,a,\n2,a,1\n2,b,\n2,c,5"
    found = times(stream(table))
    assert (found.traces, found.untimed, found.mean) == (1, 1, (4, 4))
    with pytest.raises(ProvedError, match=r"no times.*--timestamp-key"):
        times(stream("case,activity\n1,a"))
    with pytest.raises(ProvedError, match="--hours needs dates"):
        times([Trace.from_events("1", EVERY_NAME)], hours="Mon 9-17")


def lasting_log(rng):
    """Rows of cases whose activities last and overlap, around the end of summer time."""
    rows = [["case", "activity", "start", "end"]]
    for case in range(12):
        for name in [*rng.choices("abc", k=rng.randrange(4)), "abc"[case % 3]]:
            start = datetime(2024, 10, 25) + timedelta(minutes=rng.randrange(5_000))
            end = start + timedelta(minutes=rng.choice([0, 20, 300, 2_000]))
            rows.append([case, name, f"{start}Z", f"{end}Z"])
    return tables.as_csv(rows)


def test_more_doubt_keeps_the_truth_within_the_bounds(rng):
    calendars = [{}, {"hours": "Fri-Mon 01:30-14:00"}, {"count_days": "working", "holidays": "AT"}]
    for _ in range(12):
        log, question = lasting_log(rng), random_question(rng) | rng.choice(calendars)
        question["within"] = rng.choice([0, 24 * HOUR])
        if rng.random() < 0.5:
            question |= {"as_of": "2024-10-31", "ends_with": rng.sample("abc", rng.randrange(2))}
        reading = {"start_key": "start", "timezone": rng.choice([None, "Europe/Vienna"])}
        sharper = times(stream(log), ReadOptions(**reading), **question)
        for doubt in ({"precision": "hour"}, {"precision": "day"}, {"tolerance": "5h"}):
            reading |= doubt
            rougher = times(stream(log), ReadOptions(**reading), **question)
            for inner, outer in zip(sharper.cases, rougher.cases, strict=True):
                context = log, reading, question
                assert set(inner.outcomes) <= set(outer.outcomes), context
                assert inner.min is None or outer.min <= inner.min <= inner.max <= outer.max
            assert rougher.reversed.min <= sharper.reversed.min
            assert rougher.reversed.max >= sharper.reversed.max
            sharper = rougher
