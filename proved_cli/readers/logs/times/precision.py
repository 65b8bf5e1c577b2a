"""The interval of each event, under --precision, --precision-of and --tolerance."""

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.readers.logs.events import Events
from proved_cli.readers.logs.options import UNITS, ReadOptions, nanoseconds
from proved_cli.readers.logs.times.columns import ROOM, Mask, Stamps, Times


def units_of(events: Events, options: ReadOptions) -> Ints:
    """The precision in nanoseconds. Among possible activities, the coarsest holds."""
    usual = UNITS.get(options.precision or "", 1)
    own = {activity: UNITS[unit] for activity, unit in dict(options.precision_of).items()}
    units = [
        max((own.get(name, usual) for name in names), default=usual)
        for (names, _), _ in events.kinds
    ]
    return np.array(units, dtype=np.int64)[events.kind]


def widened(
    events: Events, first: Stamps, last: Stamps, clocked: Mask, options: ReadOptions
) -> tuple[Times, Times]:
    """The earliest and the latest times. Only `clocked` events widen: others have positions."""
    earliest, latest = first.start, last.end
    if options.precision or options.precision_of:
        # Each unit ends just before the next starts.
        unit = np.where(clocked, units_of(events, options), 1)
        earliest = np.where(unit > 1, earliest - (earliest + first.offset) % unit, earliest)
        latest = np.where(unit > 1, latest - (latest + last.offset) % unit + unit - 1, latest)
    if tolerance := nanoseconds(options.tolerance):
        # Half on each side, so two events overlap just when they are no further apart.
        reach = clocked.astype(np.int64 if tolerance < ROOM else object) * tolerance
        earliest, latest = earliest - reach // 2, latest + (reach - reach // 2)
    return earliest, latest
