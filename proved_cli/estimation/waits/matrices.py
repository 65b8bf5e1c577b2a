"""The times of the events of many readings, as matrices of seconds on the calendar's clock."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.trace import Time, Timeline, Trace
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.timed import uniform_times
from proved_cli.estimation.waits.gaps import Mask, Positions
from proved_cli.worktime.calendar import Calendar, on_the_clock

_DAY = 86_400


class EventTimes(NamedTuple):
    """Matrices with a row for each reading and a column for each of its events, in its order.

    Times are seconds on the calendar's clock, from the earliest start of their case.
    """

    start_min: Floats
    start_max: Floats
    end_min: Floats
    end_max: Floats
    lasts: Mask

    def take(self, rows: Positions | int, events: NDArray[Any]) -> "EventTimes":
        return EventTimes(*(matrix[rows, events] for matrix in self))

    def only_row(self, row: int) -> "EventTimes":
        return EventTimes(*(matrix[row : row + 1] for matrix in self))  # type: ignore[arg-type]


def event_times(traces: Sequence[Trace], calendar: Calendar | None) -> EventTimes:
    """Return the times of cases with equally many events, as matrices (cases, events).

    Events are in file order. Times are seconds on the calendar's clock, from the earliest start of
    their case. Where dates are counted, a time also has the part of its day, so that it can be
    drawn evenly.
    """
    timelines = [on_the_clock(trace, calendar) for trace in traces]
    origins = _microseconds([[min(times.start_min)] for times in timelines])
    if calendar and calendar.count_days:
        timelines = [
            _with_parts_of_days(dates, trace, calendar)
            for dates, trace in zip(timelines, traces, strict=True)
        ]
    # A timeline has four columns, and each becomes a matrix over all cases.
    since_origin = [_microseconds(rows) - origins for rows in zip(*timelines, strict=True)]
    seconds = [(microseconds / 1e6).astype(float) for microseconds in since_origin]
    start_min, start_max, end_min, end_max = seconds
    lasts = np.zeros(start_min.shape, dtype=bool)
    for row, trace in enumerate(traces):
        if trace.any_lasts:
            lasts[row] = trace.lasts
    return EventTimes(start_min, start_max, end_min, end_max, lasts)


def _with_parts_of_days(dates: Timeline, trace: Trace, calendar: Calendar) -> Timeline:
    """The counted dates of a trace, each plus the part of it that had gone by."""
    columns = []
    for column in zip(dates, trace.timeline, trace.utc_offsets, strict=True):
        events = zip(*column, strict=True)
        columns.append([date + calendar.part_of_day(time, offset) for date, time, offset in events])
    return Timeline(*columns)


def nanosecond_matrix(rows: Sequence[Sequence[Time]]) -> NDArray[Any]:
    """A matrix of nanoseconds. Years beyond 2261 need more than 64 bits."""
    try:
        return np.array(list(chain.from_iterable(rows)), dtype=np.int64).reshape(len(rows), -1)
    except OverflowError:
        return np.array(list(map(list, rows)), dtype=object)


def _microseconds(rows: Sequence[Sequence[Time]]) -> NDArray[Any]:
    """Rounded, so that a unit which ends a nanosecond before the next has a round width."""
    rounded: NDArray[Any] = (nanosecond_matrix(rows) + 500) // 1_000
    return rounded


def whole_days(times: Floats) -> Floats:
    """Times of `event_times` without the part of their day."""
    days: Floats = np.floor(times / _DAY) * _DAY
    return days


def drawn_times(
    times: EventTimes, happened: Mask, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw a start and an end for each event, uniform in their intervals, as (readings, events).

    An event that does not last ends when it starts. In a reading with only such events, those that
    `happened` follow the order of their row. Activities that last may overlap, so in a reading with
    any of them, all events are drawn independently.
    """
    start = times.start_min + (times.start_max - times.start_min) * rng.random(happened.shape)
    end = times.end_min + (times.end_max - times.end_min) * rng.random(happened.shape)
    # Where the end was drawn before the start, the two change places.
    starts = np.where(times.lasts, np.minimum(start, end), start)
    ends = np.where(times.lasts, np.maximum(start, end), start)
    plain = ~times.lasts.any(axis=1)
    if plain.any():
        in_order = uniform_times(times.end_min[plain], times.end_max[plain], rng, happened[plain])
        starts[plain] = ends[plain] = in_order
    return starts, ends
