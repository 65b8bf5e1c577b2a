"""What a copy holds beside its intervals, so that it gives the answers of its source.

The intervals of a copy are the order of its events. Where they are not also the true times, those
go into attributes of our own, which `readers.logs.times.stored` reads.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from proved_cli.behavior.editing import with_events
from proved_cli.behavior.times import time_text
from proved_cli.behavior.trace import SECOND, Lasting, Time, Timeline, Trace
from proved_cli.readers.logs.options import (
    END_ORDER,
    OPEN,
    TRUE_END,
    TRUE_START,
    UNKNOWN,
    UNPAIRED,
    ZONE,
)
from proved_cli.readers.logs.times.ties import separate

Attributes = dict[str, str]

# A trace without timestamps gets one event an hour from 2000-01-01, where it needs any.
_ORIGIN, _SPACING = 946_684_800 * SECOND, 3600 * SECOND


def standalone(trace: Trace, needs_times: bool = False) -> Trace:
    """The trace with intervals that order its activities and their ends without any option.

    Points that only --ties file-order orders are moved apart. A trace without times gets made-up
    dates, unless the order of its rows says all, and nothing `needs_times`.
    """
    if trace.ties_in_file_order:
        trace = _with_points_apart(trace)
    if trace.clock != "position":
        return trace
    rises = trace.earliest == trace.latest and all(a < b for a, b in pairwise(trace.earliest))
    return trace if rises and not needs_times else _with_made_up_dates(trace)


def realized(trace: Trace, positions: Sequence[int], times: Sequence[Time]) -> Trace:
    """The certain trace of the events at these positions, in that order, each at one of `times`.

    The times only have to give the order. If the source has times, each event also gets a true
    start and end, as points that the source allows. The end is the nearest such point to the
    event's time, and an activity that lasts starts as long before it as its earliest start is
    before its earliest end.
    """
    timeline = trace.timeline
    chosen = with_events(trace, positions)
    certain = replace(chosen, earliest=times, latest=times, lasting=None, true_times=None)
    if not trace.has_times:
        return certain

    end_order = list(times)
    if chosen.lasting is not None:
        end_order = list(
            map(_within, times, chosen.lasting.end_earliest, chosen.lasting.end_latest)
        )
    starts, ends = [], []
    for position, wish, lasts in zip(positions, end_order, chosen.lasts, strict=True):
        start_min, start_max = timeline.start_min[position], timeline.start_max[position]
        end = _within(wish, timeline.end_min[position], timeline.end_max[position])
        duration = timeline.end_min[position] - start_min
        starts.append(_within(end - duration, start_min, start_max) if lasts else end)
        ends.append(end)
    certain.true_times, certain.untimed = Timeline(starts, starts, ends, ends), ()
    if chosen.lasting is not None:
        turns = positions if trace.ties_in_file_order else range(len(positions))
        end_earliest, end_latest = _apart(end_order, end_order, turns)
        lasts_now = [start < end for start, end in zip(starts, ends, strict=True)]
        offsets = chosen.lasting.start_offsets
        certain.lasting = Lasting(lasts_now, offsets, (), end_earliest, end_latest)
    return certain


def stored_attributes(trace: Trace, offsets: Sequence[int | None]) -> dict[int, Attributes]:
    """By position, the attributes that keep what the intervals of a trace do not say.

    Those are the events' true times, and on the first event the time zone. `offsets` has the UTC
    offset to write each event in, or None for a local time.
    """
    if trace.clock == "position" or not trace.labels:
        return {}
    stored: dict[int, Attributes] = {}
    if trace.true_times is not None or not trace.has_times:
        untimed = set(trace.untimed) if trace.has_times else set()
        unended = set(trace.unended)
        for position, offset in enumerate(offsets):
            if position not in untimed:
                attributes = _of_event(trace, position, offset, position in unended)
                if attributes:
                    stored[position] = attributes
    if trace.zone is not None:
        stored.setdefault(0, {})[ZONE] = trace.zone.key
    return stored


def _of_event(trace: Trace, position: int, offset: int | None, is_unended: bool) -> Attributes:
    """The attributes for an event's true start, its true end and its place among the ends.

    Each is left out where the reader can derive it: the end from the event's interval, and the
    place from the end.
    """

    def text(window: tuple[Time, Time], offset: int | None = offset) -> str:
        earliest, latest = [time_text(time, trace.clock, offset) for time in window]
        return earliest if earliest == latest else f"[{earliest}, {latest}]"

    attributes = {}
    times, lasting = trace.true_times, trace.lasting
    end = interval = trace.earliest[position], trace.latest[position]
    if times is None or not trace.has_times:
        attributes[TRUE_END] = UNKNOWN
    else:
        end = times.end_min[position], times.end_max[position]
        lasts = lasting is not None and lasting.lasts[position]
        if lasting is not None and lasts:
            start = times.start_min[position], times.start_max[position]
            start_offset = lasting.start_offsets[position]
            is_local = offset is None and not start_offset
            attributes[TRUE_START] = text(start, None if is_local else start_offset)
        elif is_unended:
            attributes[TRUE_START] = UNPAIRED
        if is_unended and lasts:
            attributes[TRUE_END] = OPEN
        elif end != interval:
            attributes[TRUE_END] = text(end)
    # Its place in the order of ends is stored only where its true end does not give it.
    if lasting is not None:
        end_order = lasting.end_earliest[position], lasting.end_latest[position]
        if attributes.get(TRUE_END) == OPEN:  # the reader finds the latest end by itself
            end = end[0], end_order[1]
        # Where nothing lasts, only this attribute shows that the ends have an order of their own.
        if end_order != end or (position == 0 and not any(lasting.lasts) and not lasting.unended):
            attributes[END_ORDER] = text(end_order)
    return attributes


def _with_points_apart(trace: Trace) -> Trace:
    """The trace with its equal points in time moved slightly apart, in the order of the file.

    The times from before the move are kept as its true times. The order of the ends, if the trace
    has one, is parted in the same way.
    """
    rows = range(len(trace.labels))
    if len(set(trace.earliest)) < len(rows):
        true_times = trace.true_times or Timeline(
            start_min=trace.earliest,
            start_max=trace.latest,
            end_min=trace.earliest,
            end_max=trace.latest,
        )
        earliest, latest = _apart(trace.earliest, trace.latest, rows)
        trace = replace(trace, earliest=earliest, latest=latest, true_times=true_times)
    if (lasting := trace.lasting) is not None:
        earliest, latest = _apart(lasting.end_earliest, lasting.end_latest, rows)
        trace = replace(trace, lasting=lasting._replace(end_earliest=earliest, end_latest=latest))
    return trace


def _with_made_up_dates(trace: Trace) -> Trace:
    """A trace without times, with dates that only give its order."""

    def dates(places: Sequence[Time]) -> list[Time]:
        return [_ORIGIN + place * _SPACING for place in places]

    if (lasting := trace.lasting) is not None:
        end_earliest, end_latest = dates(lasting.end_earliest), dates(lasting.end_latest)
        lasting = lasting._replace(end_earliest=end_earliest, end_latest=end_latest)
    return replace(
        trace,
        earliest=dates(trace.earliest),
        latest=dates(trace.latest),
        clock="date",
        untimed=tuple(range(len(trace.labels))),
        true_times=None,
        lasting=lasting,
    )


def _apart(
    earliest: Sequence[Time], latest: Sequence[Time], turns: Sequence[int]
) -> tuple[list[Time], list[Time]]:
    """Copies of the two columns, in which equal points follow one another by their turns."""
    opens, closes = list(earliest), list(latest)
    separate(opens, closes, [(turn, turn) for turn in turns])
    return opens, closes


def _within(time: Time, earliest: Time, latest: Time) -> Time:
    return min(max(time, earliest), latest)
