"""Columns of times on the clock of a time zone."""

from zoneinfo import ZoneInfo

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.zones import offset_at, offsets_of_wall_time, steady_offset
from proved_cli.readers.logs.times.columns import LOCAL, ZONED, Mask, Stamps, TimeColumn
from proved_cli.readers.logs.times.instants import DAY


def in_zone(stamps: Stamps, zone: ZoneInfo) -> tuple[Stamps, Mask]:
    """The stamps with each date as an instant in the zone, and which times its clock skips.

    A time without an offset is taken as local to the zone. Where the clocks change, it has two
    readings, and becomes the interval that spans both. A whole day runs from one local midnight to
    the next.
    """
    start, end = stamps.start.copy(), stamps.end.copy()
    is_local = stamps.form == LOCAL
    points = np.flatnonzero(is_local & (start == end))
    days = np.flatnonzero(is_local & (start != end))

    before, after = _offsets_of_wall_times(zone, start[points])
    start[points] -= np.maximum(before, after)
    end[points] -= np.minimum(before, after)
    is_skipped = np.zeros_like(is_local)
    is_skipped[points] = before < after

    start[days] = _first_instants(zone, start[days])
    end[days] = _first_instants(zone, end[days] + 1) - 1

    is_date = stamps.form >= LOCAL
    offset = np.where(is_date, offsets_at(zone, start), stamps.offset)
    return Stamps(start, end, offset, np.where(is_date, ZONED, stamps.form)), is_skipped


def day_starts(zone: ZoneInfo, times: TimeColumn) -> TimeColumn:
    """The first instant of the day that each time lies in, by the zone's clock."""
    starts: TimeColumn = np.minimum(_first_instants(zone, _midnights(zone, times)), times)
    return starts


def day_ends(zone: ZoneInfo, times: TimeColumn) -> TimeColumn:
    """The last instant of the day that each time lies in, by the zone's clock."""
    ends: TimeColumn = np.maximum(_first_instants(zone, _midnights(zone, times) + DAY) - 1, times)
    return ends


def offsets_at(zone: ZoneInfo, times: TimeColumn) -> Ints:
    """The zone's offset from UTC at each instant."""
    offsets, near_a_change = _steady_offsets(zone, times)
    offsets[near_a_change] = [offset_at(zone, time) for time in times[near_a_change].tolist()]
    return offsets


def _midnights(zone: ZoneInfo, times: TimeColumn) -> TimeColumn:
    """For each instant, what the zone's clock showed when that day began."""
    wall = times + offsets_at(zone, times)
    midnights: TimeColumn = wall - wall % DAY
    return midnights


def _first_instants(zone: ZoneInfo, walls: TimeColumn) -> TimeColumn:
    """When the zone's clock first shows each time, or jumps over it."""
    before, _ = _offsets_of_wall_times(zone, walls)
    instants: TimeColumn = walls - before
    return instants


def _offsets_of_wall_times(zone: ZoneInfo, walls: TimeColumn) -> tuple[Ints, Ints]:
    """`offsets_of_wall_time` for a column."""
    before, near_a_change = _steady_offsets(zone, walls)
    after = before.copy()
    for index, wall in zip(near_a_change.tolist(), walls[near_a_change].tolist(), strict=True):
        before[index], after[index] = offsets_of_wall_time(zone, wall)
    return before, after


def _steady_offsets(zone: ZoneInfo, times: TimeColumn) -> tuple[Ints, Ints]:
    """The offset on the day of each time, and the indices of the times whose day does not tell."""
    days, day_of_time = np.unique(times // DAY, return_inverse=True)
    found = [steady_offset(zone, day) for day in days.tolist()]
    offsets = np.array([offset or 0 for offset in found], dtype=np.int64)
    changes = np.array([offset is None for offset in found], dtype=bool)
    return offsets[day_of_time], np.flatnonzero(changes[day_of_time])
