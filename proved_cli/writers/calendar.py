"""The calendar that a result was measured by, in words and in JSON."""

from collections.abc import Iterable, Sequence
from typing import Any

from proved_cli.behavior.trace import Time, Trace
from proved_cli.errors import printable
from proved_cli.worktime.calendar import Calendar
from proved_cli.worktime.hours import DAY, HOUR, hours_text, weekdays_text

_CASES_LOOKED_AT = 200
_WHOLE_DAYS = 0.9  # of the events


def calendar_line(calendar: Calendar | None) -> str:
    """A sentence that repeats the hours, the holidays and the zone. Empty without a calendar."""
    if calendar is None:
        return ""
    if calendar.count_days == "calendar":
        line = "Days are calendar days: the later date less the earlier"
    elif calendar.count_days == "working":
        line = f"Days are working days: {weekdays_text(calendar.weekdays)}"
    else:
        line = f"Working time is {'; '.join(hours_text(calendar.shifts))}"
    if calendar.holidays:
        names = " and ".join(source.name for source in calendar.holidays)
        line += f", less the holidays of {names}"
    elif calendar.count_days != "calendar":
        line += ", with no holidays"
    clock = f"the clock of {calendar.zone}" if calendar.zone else "the log's own clock"
    return printable(f"{line}, by {clock}.")


def calendar_json(calendar: Calendar | None) -> dict[str, Any] | None:
    """The field `calendar` of a JSON result, or None if no calendar was used."""
    if calendar is None:
        return None
    return {
        "hours": hours_text(calendar.shifts),
        "holidays": [source.name for source in calendar.holidays],
        "count_days": calendar.count_days,
        "timezone": calendar.zone and str(calendar.zone),
    }


def whole_days_hint(
    traces: Sequence[Trace], limits: Iterable[Time], calendar: Calendar | None
) -> str:
    """A sentence that suggests --count-days, or "" if the log does not seem to need it.

    It is needed if there is no calendar yet, one of the `limits` is a whole number of days, and
    nearly all events in a sample of the cases have only a date.
    """
    if calendar or not any(limit and not limit % DAY for limit in limits):
        return ""
    sample = traces[:: 1 + len(traces) // _CASES_LOOKED_AT]
    dated = [trace for trace in sample if trace.clock == "date" and trace.has_times]
    whole = [is_whole for trace in dated for is_whole in _are_whole_days(trace)]
    if not whole or sum(whole) < _WHOLE_DAYS * len(whole):
        return ""
    return (
        "The log has whole days, and the limit was counted in hours. To count dates, as laws and "
        "contracts do, give --count-days calendar or --count-days working."
    )


def _are_whole_days(trace: Trace) -> list[bool]:
    """For each event, whether its time is a date: a day's interval, or a midnight.

    An export in UTC has the local midnight at another hour, which summer time moves by one.
    """
    times = trace.timeline
    first = times.end_min[0]
    return [
        DAY - HOUR - 1 <= latest - earliest <= DAY + HOUR
        or (earliest == latest and not earliest % (HOUR // 2) and _is_same_hour(earliest, first))
        for earliest, latest in zip(times.end_min, times.end_max, strict=True)
    ]


def _is_same_hour(time: Time, other: Time) -> bool:
    return (time - other) % DAY in (0, HOUR, DAY - HOUR)
