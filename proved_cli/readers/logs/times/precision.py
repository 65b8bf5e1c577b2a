"""The interval of each event, under --precision, --precision-of and --tolerance."""

from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.readers.logs.events import EventColumns
from proved_cli.readers.logs.options import UNITS, ReadOptions, nanoseconds
from proved_cli.readers.logs.times.columns import LOCAL, ROOM, Stamps, TimeColumn
from proved_cli.readers.logs.times.instants import DAY
from proved_cli.readers.logs.times.local import day_ends, day_starts


class Intervals(NamedTuple):
    """One for each event, with both ends included."""

    earliest: TimeColumn
    latest: TimeColumn


def widened(events: EventColumns, first: Stamps, last: Stamps, options: ReadOptions) -> Intervals:
    """The intervals from `first` to `last`, with all the doubt that the options add."""
    return with_tolerance(events, in_whole_units(events, first, last, options), options)


def in_whole_units(
    events: EventColumns, first: Stamps, last: Stamps, options: ReadOptions
) -> Intervals:
    """Each event's interval from `first` to `last`, widened to whole units of its precision.

    Units follow the local clock, so a day begins at the local midnight. Events whose times are only
    positions are left as they are.
    """
    earliest, latest = first.start, last.end
    if not options.precision and not options.precision_of:
        return Intervals(earliest, latest)
    unit = np.where(events.by_position, 1, _units(events, options))
    # Each unit ends a nanosecond before the next starts.
    starts = np.where(unit > 1, earliest - (earliest + first.offset) % unit, earliest)
    ends = np.where(unit > 1, latest - (latest + last.offset) % unit + unit - 1, latest)
    if (zone := options.zone) is not None:  # where a day need not have 24 hours
        by_day = (unit == DAY) & (last.form >= LOCAL)
        starts[by_day] = day_starts(zone, earliest[by_day])
        ends[by_day] = day_ends(zone, latest[by_day])
    return Intervals(starts, ends)


def with_tolerance(events: EventColumns, intervals: Intervals, options: ReadOptions) -> Intervals:
    """The intervals, widened by half of --tolerance on each side.

    So two events overlap just when they are no further apart than the tolerance. Events whose times
    are only positions do not grow.
    """
    if not (tolerance := nanoseconds(options.tolerance)):
        return intervals
    growth = (~events.by_position).astype(np.int64 if tolerance < ROOM else object) * tolerance
    return Intervals(intervals.earliest - growth // 2, intervals.latest + (growth - growth // 2))


def _units(events: EventColumns, options: ReadOptions) -> Ints:
    """The precision of each event in nanoseconds. Among possible activities, the coarsest holds."""
    usual = UNITS.get(options.precision or "", 1)
    special = {activity: UNITS[unit] for activity, unit in dict(options.precision_of).items()}
    units = [
        max((special.get(name, usual) for name in names), default=usual)
        for (names, _), _ in events.kinds
    ]
    return np.array(units, dtype=np.int64)[events.kind]
