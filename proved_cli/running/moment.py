"""The moment of an export: as the user gives it, or the latest that the log proves."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from heapq import nlargest
from typing import NamedTuple
from zoneinfo import ZoneInfo

from proved_cli.behavior.times import date_text, number_text
from proved_cli.behavior.trace import Time, Trace
from proved_cli.behavior.zones import offset_at, offsets_of_wall_time
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import DateOrder
from proved_cli.readers.logs.times.instants import Stamp, parse_stamp

# "end", a time as text, a date or a time, or for a log of plain numbers a number.
AsOf = str | date | datetime | float | None

# The last events are far off if they are at most this many, and at most one in so many cases,
_FEW, _CASES_PER_STRAY = 20, 10
# and the silence before them is this share of the time in which the other cases end, at least.
_FAR = 0.1
# It must also be this many times the usual distance between the last ends of the other cases.
_UNUSUAL = 20


class Moment(NamedTuple):
    """An instant, and the offset from UTC of the log's clock then. Plain numbers have none."""

    time: Time
    offset: int | None

    def __str__(self) -> str:
        return number_text(self.time) if self.offset is None else date_text(self.time, self.offset)


class Strays(NamedTuple):
    """The last few events of a log, which lie far beyond `end_of_the_rest`."""

    events: int
    end_of_the_rest: Moment


def end_of_log(traces: Sequence[Trace]) -> Moment | None:
    """The latest moment that the log proves, or None if no event certainly happened at a time."""
    latest = max(traces, key=_sortable_end, default=None)
    return None if latest is None else _moment_of(latest)


def strays_of(traces: Sequence[Trace]) -> Strays | None:
    """The events at the end of the log that look like mistyped dates, if there are any."""
    ends = [end for end in map(proven_end, traces) if end is not None]
    if not (cases := stray_cases(ends)):
        return None
    last_traces = nlargest(cases + 1, traces, key=_sortable_end)
    rest = _moment_of(last_traces[-1])
    assert rest is not None
    late = [time for trace in last_traces for time, _ in _proven_times(trace) if time > rest.time]
    return Strays(len(late), rest)


def stray_cases(ends: Sequence[Time]) -> int:
    """How many of the cases with these ends lie far beyond all others. Usually none do.

    The latest few are strays if the silence before them is long in two ways: against the period
    in which the others end, without their earliest twentieth, and against the usual gap nearby.
    """
    ordered = sorted(ends, reverse=True)
    for count in range(min(_FEW, len(ordered) // _CASES_PER_STRAY), 0, -1):
        silence = ordered[count - 1] - ordered[count]
        period = ordered[count] - ordered[len(ordered) * 19 // 20]
        neighbours = ordered[count : count + _FEW]
        usual = (neighbours[0] - neighbours[-1]) / len(neighbours)
        if period and silence > max(_FAR * period, _UNUSUAL * usual):
            return count
    return 0


def proven_end(trace: Trace) -> Time | None:
    """The time until which the case certainly went on, or None if no event proves one.

    That is the greatest earliest end among the events that certainly happened and have a time. The
    last event usually is one of those, which saves looking at the others.
    """
    if not trace.has_times:
        return None
    times = trace.timeline
    last = max(times.end_min)
    at = times.end_min.index(last)
    _, is_indeterminate = trace.labels[at]
    if not is_indeterminate and not trace.untimed:
        return last
    return max((time for time, _ in _proven_times(trace)), default=None)


def _sortable_end(trace: Trace) -> tuple[bool, Time]:
    end = proven_end(trace)
    return end is not None, end or 0


def _proven_times(trace: Trace) -> Iterator[tuple[Time, int]]:
    """The earliest end and the position of each event that certainly happened at a time."""
    untimed = set(trace.untimed)
    for at, time in enumerate(trace.timeline.end_min if trace.has_times else ()):
        _, is_indeterminate = trace.labels[at]
        if not is_indeterminate and at not in untimed:
            yield time, at


def _moment_of(trace: Trace) -> Moment | None:
    if (last := max(_proven_times(trace), default=None)) is None:
        return None
    time, at = last
    return Moment(time, None if trace.clock == "number" else int(trace.utc_offsets.end_min[at]))


def parse_moment(as_of: AsOf, date_order: DateOrder | None = None) -> Stamp | None:
    """What --as-of says, before a log is read. None stands for the log's end."""
    text = as_of.isoformat() if isinstance(as_of, date) else str(as_of).strip()
    if as_of is None or text.lower() == "end":
        return None
    try:
        return parse_stamp(text, date_order)
    except BadValue:
        raise ProvedError(
            f"--as-of {quote(text)} is no clear moment. Write it as in 2024-03-31 or "
            "2024-03-31T17:00, or write end for the last moment of the log."
        ) from None


def placed(stamp: Stamp, traces: Sequence[Trace]) -> Moment:
    """The moment that a parsed --as-of means for this log. A date is its last nanosecond.

    A time without an offset is read in the log's time zone, or else on the clock of the nearest
    event. Raises ProvedError if the log has no times, or if only one of the two is a plain number.
    """
    timed = [trace for trace in traces if trace.has_times]
    if not timed and any(trace.labels for trace in traces):
        raise ProvedError(
            "the log has no times, so --as-of takes no moment. Give --ends-with alone, or name "
            "the times with --timestamp-key."
        )
    if timed and stamp.is_number != (timed[0].clock == "number"):
        kind = "dates" if stamp.is_number else "plain numbers"
        raise ProvedError(
            f"the log's times are {kind}, and so must --as-of be, as in --as-of "
            f"{end_of_log(timed) or 'end'}."
        )
    if stamp.is_number:
        return Moment(stamp.end, None)
    if zone := timed[0].zone if timed else None:
        time = stamp.end if stamp.offset is not None else _in_zone(stamp, zone)
        return Moment(time, offset_at(zone, time))
    if stamp.offset is not None:
        return Moment(stamp.end, _nearest_offset(timed, stamp.end, is_on_the_wall=False))
    offset = _nearest_offset(timed, stamp.end, is_on_the_wall=True)
    return Moment(stamp.end - offset, offset)


def _in_zone(stamp: Stamp, zone: ZoneInfo) -> Time:
    """The instant at which the zone's clock shows a time that has no offset.

    Raises ProvedError if a change of the clocks repeats or skips that time. The end of a whole day
    is never refused, and takes the offset after the change.
    """
    before, after = offsets_of_wall_time(zone, stamp.end)
    is_date = stamp.start < stamp.end
    if before != after and not is_date:
        raise ProvedError(
            f"the time of --as-of {'happens twice' if before > after else 'never happens'} in "
            f"{zone}, since the clocks change. Give its offset, as in "
            f"{date_text(stamp.end - before, before)}."
        )
    return stamp.end - after


def _nearest_offset(traces: Sequence[Trace], time: Time, is_on_the_wall: bool) -> int:
    """The offset from UTC of the event that ends nearest to a time, or 0 without any traces.

    If the time `is_on_the_wall`, it is a reading of the local clock, and is compared with the local
    times of the events. Most logs have one offset throughout, and need no search.
    """
    constant = {trace.offsets if isinstance(trace.offsets, int) else None for trace in traces}
    if len(constant) <= 1 and None not in constant:
        return next(iter(constant), 0) or 0
    distances = (
        (abs(end + (offset if is_on_the_wall else 0) - time), offset)
        for trace in traces
        for end, offset in zip(trace.timeline.end_min, trace.utc_offsets.end_min, strict=True)
    )
    return int(min(distances)[1])
