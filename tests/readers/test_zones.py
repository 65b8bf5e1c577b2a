"""--timezone, against a search over the minutes around each time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from proved_cli import Event, ProvedError, ProvedWarning, ReadOptions, Trace, read_log, times
from tests.exports import table
from tests.support import proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
STEP, NANOSECONDS = timedelta(minutes=15), 10**9
# Days on which the clocks changed: by an hour, by half an hour, at midnight, and by a whole day.
CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/Berlin", "2024-10-27"),
    ("America/New_York", "2045-11-05"),
    ("Australia/Lord_Howe", "2024-04-07"),
    ("America/Sao_Paulo", "2017-10-15"),
    ("America/Sao_Paulo", "2018-02-18"),
    ("America/Havana", "2023-11-05"),
    ("Pacific/Apia", "2011-12-30"),
]


def clock_of(name, day):
    """For each quarter of an hour around the day, what the zone's clock shows."""
    first = datetime.fromisoformat(day).replace(tzinfo=UTC) - timedelta(days=3)
    instants = [first + n * STEP for n in range(7 * 96)]
    return {at: at.astimezone(ZoneInfo(name)).replace(tzinfo=None) for at in instants}


def intervals(texts, **options):
    rows = [{"case": n, "activity": "a", "time": text} for n, text in enumerate(texts)]
    traces = read_log(stream(table(rows)), ReadOptions(**options))
    return [(trace.earliest[0], trace.latest[0]) for trace in traces]


def number(instant):
    return int(instant.timestamp()) * NANOSECONDS


@pytest.mark.parametrize(("name", "day"), CHANGES)
def test_times_and_days_go_by_the_clock_of_the_zone(name, day):
    clock = clock_of(name, day)
    instants = list(clock)[192:-192]
    showing, on_date = {}, {}
    for instant, wall in clock.items():
        showing.setdefault(wall, []).append(number(instant))
        on_date.setdefault(wall.date(), []).append(number(instant))
    points = [(showing[clock[at]][0], showing[clock[at]][-1]) for at in instants]
    dates = [clock[at].date() for at in instants]
    days = [(on_date[date][0], on_date[date][-1] + 900 * NANOSECONDS - 1) for date in dates]
    local, in_utc = [clock[at].isoformat() for at in instants], [at.isoformat() for at in instants]

    assert intervals(local, timezone=name) == points
    assert intervals(dates, timezone=name) == days
    assert intervals(local, timezone=name, precision="day") == days
    assert intervals(in_utc, timezone=name, precision="day") == days
    assert intervals(in_utc, timezone=name, midnight_as_day=True) == [
        whole if number(at) == whole[0] else (number(at), number(at))
        for at, whole in zip(instants, days, strict=True)
    ]


def test_a_time_that_never_happened_spans_both_offsets_with_a_warning():
    with pytest.warns(ProvedWarning, match="row 2: found 1 event at a time that never happened"):
        found = intervals(["2024-03-31 02:30"], timezone="Europe/Berlin")
    half_past = datetime(2024, 3, 31, 0, 30, tzinfo=UTC)
    assert found == [(number(half_past), number(half_past + timedelta(hours=1)))]


def test_where_goes_by_the_zone():
    log = "case,activity,time\nlate,a,2024-06-03T23:30Z\nearly,a,2024-06-03T12:00Z"
    options = ReadOptions(timezone="Europe/Berlin", where="time=2024-06-04")
    assert [trace.case for trace in read_log(stream(log), options)] == ["late"]


@pytest.mark.parametrize("time", ["0001-01-01", "1890-01-01T12:00", "9999-12-31T12:00"])
def test_a_copy_keeps_times_far_from_today(time):
    options = ReadOptions(timezone="America/New_York")
    log = f"case,activity,time\n1,a,{time}"
    copy = proved("convert", "-", "--timezone", options.timezone, input=log).stdout
    assert read_log(stream(copy))[0].events == read_log(stream(log), options)[0].events


@pytest.mark.parametrize(
    ("name", "advice"),
    [("berlin", "'Europe/Berlin'"), ("UTC+2", "IANA"), ("Europe", "IANA"), ("", "IANA")],
)
def test_an_unknown_zone_gets_advice(name, advice):
    with pytest.raises(ProvedError, match=f"--timezone .* is unknown.*{advice}"):
        ReadOptions(timezone=name)


def test_a_trace_is_built_from_datetimes():
    night = datetime(2024, 3, 31, 1, 45, tzinfo=ZoneInfo("Europe/Berlin"))
    later = night.replace(hour=3, minute=15)
    trace = Trace.from_events("1", [Event(("a",), night, night), Event(("b",), later, later)])
    assert times([trace]).cases[0].max == 1800
    assert times([trace], hours="3:00-4:00").cases[0].max == 900
    with pytest.raises(ProvedError, match="event 2: give all times of a case as datetime"):
        Trace.from_events("1", [Event(("a",), night, night), Event(("b",), 1, 2)])


@pytest.mark.parametrize(
    ("dates", "warning"),
    [
        (["4/17/55", "9/23/81"], "'9/23/81' in 1981 and '4/17/55' in 2055"),
        (["4/17/55", "3/14/24"], "'4/17/55' in 2055"),
        (["4/17/23", "3/14/24"], None),
        (["4/17/1981", "3/14/2024"], None),
    ],
)
def test_years_of_two_digits_in_doubt_get_a_warning(dates, warning):
    log = table([{"case": 1, "activity": "a", "time": date} for date in dates])
    messages = proved("graphs", "-", input=log).stderr.replace("\n", " ")
    assert ("two digits" in messages) == (warning is not None)
    assert warning is None or warning in messages


@pytest.mark.parametrize(
    "name", ["localtime", "posixrules", "posix/Europe/Berlin", "right/Europe/Berlin", "__init__/x"]
)
def test_a_name_that_is_only_a_file_of_the_database_is_no_zone(name):
    with pytest.raises(ProvedError, match="is unknown"):
        read_log(stream("case,activity,time\n1,a,2024-01-01\n"), ReadOptions(timezone=name))
