"""Working hours and counted days, against a walk over the minutes and the dates."""

import warnings
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions, read_log, times
from tests.support import proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
HOUR, DAY = 3600, 86_400
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
# Days on which these zones change their clocks: forward and back, by half an hour, at midnight,
# and by a whole day.
CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/Berlin", "2024-10-27"),
    ("America/New_York", "2024-03-10"),
    ("America/New_York", "2040-11-04"),
    ("Australia/Lord_Howe", "2024-04-07"),
    ("Australia/Lord_Howe", "2024-10-06"),
    ("America/Sao_Paulo", "2017-10-15"),
    ("America/Sao_Paulo", "2018-02-18"),
    ("Pacific/Apia", "2011-12-30"),
    ("Asia/Kathmandu", "2023-12-31"),
]


def log_of(spans):
    rows = (f"{case},a,{start}\n{case},b,{end}" for case, (start, end) in enumerate(spans))
    return stream("\n".join(["case,activity,time", *rows]))


def worked(start, end, hours="Mon-Fri 09:00-17:00", **options):
    (case,) = times(
        stream(f"case,activity,time\n1,a,{start}\n1,b,{end}"), hours=hours, **options
    ).cases
    return case.min / HOUR, case.max / HOUR


def test_working_time(write):
    assert worked("2024-03-15 16:00", "2024-03-18 10:30") == (2.5, 2.5)
    assert worked("2024-03-15", "2024-03-18") == (0, 16)
    # Good Friday and Easter Monday, with the change to summer time between them.
    easter = "2024-03-28T16:00+01:00", "2024-04-02T10:00+02:00"
    assert worked(*easter) == (18, 18)
    listed = write("free.csv", "date,name\n2024-03-29,Good Friday\n\n# next\nMonday;2024-04-01")
    for holidays in (
        "DE",
        "de-by",
        "DE-Baden-Württemberg",
        listed,
        [date(2024, 3, 29), date(2024, 4, 1)],
    ):
        assert worked(*easter, holidays=holidays) == (2, 2)
    assert worked(*easter, hours=["Sat 22:00-06:00", "Su 5-7"]) == (9, 9)


def test_missing_holidays_are_named(write):
    with pytest.warns(ProvedWarning, match="no day counts as a holiday"):
        assert worked("2024-12-25 09:00", "2024-12-25 10:00", holidays=write("h", "day")) == (1, 1)
    with pytest.warns(ProvedWarning, match=r"known from \d+ to \d+, and the log runs from 1850 to"):
        assert worked("1850-12-25 09:00", "1850-12-25 10:00", holidays="ES") == (1, 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "the holidays")
        assert worked("2024-12-25 09:01:01", "2024-12-25 10:02:03", holidays="ES") == (0, 0)


def twelve_hour(minute):
    return f"{minute // 60 % 12 or 12}:{minute % 60:02}{'am' if minute < 720 else 'pm'}"


@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_working_time_equals_a_count_of_its_minutes(rng, zone, day):
    origin = datetime.fromisoformat(day).replace(tzinfo=UTC) - timedelta(days=2)
    instants = [origin + timedelta(minutes=minute) for minute in range(4 * 1440)]
    walls = [instant.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for instant in instants]
    for _ in range(2):
        shifts = [
            (set(rng.sample(range(7), rng.randint(3, 7))), *rng.sample(range(0, 1440, 10), 2))
            for _ in range(rng.randint(1, 2))
        ]
        free = [(origin + timedelta(days=rng.randrange(8))).date()]

        def is_worked(wall, shifts=shifts, free=free):
            for weekdays, start, stop in shifts:
                began = wall - timedelta(minutes=start)
                since = 60 * began.hour + began.minute
                if began.weekday() in weekdays and since < (stop - start) % 1440:
                    return wall.date() not in free
            return False

        counted = list(map(is_worked, walls))
        pairs = [sorted(rng.sample(range(len(walls)), 2)) for _ in range(10)]
        pairs += [sorted(rng.sample(range(2000, 3600), 2)) for _ in range(10)]
        written = ZoneInfo(rng.choice(["UTC", "Asia/Tokyo", zone]))
        log = log_of([instants[at].astimezone(written).isoformat() for at in p] for p in pairs)
        hours = [
            f"{','.join(WEEKDAYS[d] for d in days)} {twelve_hour(start)}-{twelve_hour(stop)}"
            for days, start, stop in shifts
        ]
        found = times(log, ReadOptions(timezone=zone), hours=hours, holidays=free)
        truth = [(60 * sum(counted[start:end]),) * 2 for start, end in pairs]
        assert [(case.min, case.max) for case in found.cases] == truth, hours


@pytest.mark.parametrize("precision", [None, "day"])
def test_counted_days_equal_a_count_of_dates(rng, precision):
    for zone, day in rng.sample(CHANGES[:8], 4):
        origin = datetime.fromisoformat(day).replace(tzinfo=UTC) - timedelta(days=10)
        spans = [
            sorted(origin + timedelta(minutes=rng.randrange(20 * 1440)) for _ in "ab")
            for _ in range(15)
        ]
        local = [[instant.astimezone(ZoneInfo(zone)) for instant in span] for span in spans]
        free = [(origin + timedelta(days=rng.randrange(20))).date() for _ in range(3)]
        for options, weekdays in (
            ({"count_days": "calendar"}, range(7)),
            ({"count_days": "working", "holidays": free}, range(5)),
            ({"count_days": "working", "hours": "Sun-Tue 22:00-06:00"}, (6, 0, 1)),
        ):
            truth = []
            for start, end in local:
                ordinals = range(start.toordinal() + 1, end.toordinal() + 1)
                dates = set(map(date.fromordinal, ordinals)) - set(options.get("holidays", ()))
                truth.append((DAY * sum(d.weekday() in weekdays for d in dates),) * 2)
            for written, timezone in ((spans, zone), (local, None)):
                log = log_of([instant.isoformat() for instant in span] for span in written)
                found = times(log, ReadOptions(precision=precision, timezone=timezone), **options)
                assert [(case.min, case.max) for case in found.cases] == truth, (zone, options)


def test_traces_keep_their_zone():
    log = log_of([("2024-03-05T21:00Z", "2024-03-06T14:30Z")])
    traces = read_log(log, ReadOptions(timezone="America/New_York"))
    assert times(traces, hours="Mon-Fri 9-17").cases[0].max == 1.5 * HOUR


@pytest.mark.parametrize(
    ("start", "end", "options"),
    [
        ("2024-03-05T10:00-05:00", "2024-03-08T17:00+01:00", {"hours": "Mon-Fri 9-17"}),
        ("2024-03-05T10:00+00:00", "2024-03-05T12:00+01:00", {"hours": "Mon-Fri 9-17"}),
        ("2024-03-05T10:00+00:00", "2024-03-05T16:00+01:00", {"hours": "9-12, 12:30-17"}),
        ("2024-10-27T02:50+02:00", "2024-10-27T02:10+01:00", {"hours": "22:00-06:00"}),
        ("2024-03-28T16:00+01:00", "2024-04-02T10:00+02:00", {"hours": "0-24"}),
        ("2024-03-05T01:00+09:00", "2024-03-04T13:00-05:00", {"count_days": "calendar"}),
    ],
)
def test_an_unclear_clock_needs_a_zone(start, end, options):
    with pytest.raises(ProvedError, match=r"case '0'.*offset from UTC changes.*--timezone"):
        times(log_of([(start, end)]), **options)
    (case,) = times(log_of([(start, end)]), ReadOptions(timezone="UTC"), **options).cases
    assert case.max <= (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds()


@pytest.mark.parametrize(
    ("hours", "understood"),
    [
        (["Mon-Fri 9am-5pm"], ["Mon-Fri 09:00-17:00"]),
        (["mo - fr: 9 to 5 p.m."], ["Mon-Fri 09:00-17:00"]),
        (["Sa-Mo 8.30\u201312, 1-5:15pm"], ["Mon, Sat-Sun 08:30-12:00, 13:00-17:15"]),
        (["Tue 0900-1700", "Wed 9h-17h30"], ["Tue 09:00-17:00", "Wed 09:00-17:30"]),
        (["22-6"], ["Mon-Sun 22:00-06:00"]),
        (["Fri 06:00-02:00", "Sat 8-0"], ["Fri 06:00-02:00", "Sat 08:00-24:00"]),
        (["Fri 1-5, 8-12"], ["Fri 01:00-05:00, 08:00-12:00"]),
    ],
)
def test_hours_are_repeated_as_they_were_understood(write, hours, understood):
    log = write("log.csv", "case,activity,time\n1,a,2024-03-05 10:00")
    options = [part for text in hours for part in ("--hours", text)]
    found = proved_json("times", log, *options, "--holidays", "de-bayern")["calendar"]
    assert found == {
        "hours": understood,
        "holidays": ["DE-BY"],
        "count_days": None,
        "timezone": None,
    }


def test_the_text_repeats_the_calendar(write):
    log = write("log.csv", "case,activity,time\n1,a,2024-03-05 10:00")
    options = "--hours", "Mon-Fri 9-5pm", "--holidays", "DE", "--timezone", "Europe/Berlin"
    text = " ".join(proved("times", log, *options).stdout.split())
    assert "Mon-Fri 09:00-17:00, less the holidays of DE, by the clock of Europe/Berlin" in text


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"hours": "Mon-Fri 9-5"}, "Write 09:00-17:00"),
        ({"hours": "Mon-Fri 08:30-04:30"}, "Write 08:30-16:30"),
        ({"hours": "12:30-4"}, "Write 12:30-16:00"),
        ({"hours": "Mon-Fri 8:00-12:00, 1:00-5:00"}, "Write 13:00-17:00"),
        ({"hours": ["Mon-Fri 8-12", "Mon-Thu 2-6"]}, "Write 14:00-18:00"),
        ({"count_days": "calendar", "within": "36h"}, "whole number of days, such as 1d or 2d"),
        ({"count_days": "calendar", "holidays": "DE"}, "--count-days working"),
        ({"count_days": "business"}, "'calendar', 'working'"),
        ({"within": "10 working days"}, "--count-days working"),
        ({"within": "3M"}, "'30 days'"),
        ({"hours": "9-17", "within": "2 days"}, "in hours"),
    ],
)
def test_errors_say_what_to_type(options, advice):
    with pytest.raises(ProvedError, match=advice):
        times(log_of([("2024-03-05", "2024-03-06")]), **options)


def test_limits_in_words():
    for text, seconds in (("30 days", 30 * DAY), ("1 Day 2 hours", 26 * HOUR), ("90 mins", 5400)):
        assert times(log_of([("2024-03-05", "2024-03-06")]), within=text).question.limit == seconds


def test_ranges_and_several_sources_of_holidays(write):
    span = "2024-12-20 09:00", "2025-01-07 09:00"
    closed = write("closed.txt", "2024-12-23 - 2024-12-24 stock\n2024-12-27..2024-12-31\n")
    assert worked(*span, holidays=closed) == (7 * 8, 7 * 8)
    assert worked(*span, holidays=["DE", closed, date(2025, 1, 2)]) == (3 * 8, 3 * 8)
    for line, advice in (
        ("2024-12-31..2024-12-24", "Write 2024-12-24..2024-12-31"),
        ("2024-12-24 - 31.12.2024", "'31.12.2024' is no date"),
        ("2024-12-24..31", "'31' is no date"),
    ):
        with pytest.raises(ProvedError, match=f"line 1: .*{advice}"):
            worked(*span, holidays=write("wrong.txt", line))


def test_what_the_library_of_holidays_knows():
    assert worked("2024-12-24 09:00", "2024-12-24 10:00", holidays="SE") == (0, 0)
    with pytest.warns(ProvedWarning, match="holidays of IN are incomplete"):
        worked("1999-03-01 09:00", "1999-03-02 10:00", holidays="IN")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*holidays")
        worked("2001-03-01 09:00", "2001-03-02 10:00", holidays="IN")


@pytest.mark.parametrize(
    ("start", "end", "within", "is_hinted"),
    [
        ("2024-03-05", "2024-04-05", "30d", True),
        ("2024-03-04T23:00Z", "2024-04-04T22:00Z", "30d", True),
        ("2024-03-05", "2024-04-05", "36h", False),
        ("2024-03-05 10:00", "2024-04-05 14:30", "30d", False),
    ],
)
def test_a_limit_in_days_on_whole_days_points_to_count_days(write, start, end, within, is_hinted):
    log = write("log.csv", f"case,activity,time\n1,a,{start}\n1,b,{end}")
    assert ("--count-days" in proved("times", log, "--within", within).stdout) == is_hinted
