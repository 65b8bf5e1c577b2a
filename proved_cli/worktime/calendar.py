"""The calendar that durations are measured by: working hours, or counted dates."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple, get_args
from zoneinfo import ZoneInfo

from proved_cli.behavior.times import date_text
from proved_cli.behavior.trace import SECOND, Time, Timeline, Trace
from proved_cli.behavior.zones import offset_at
from proved_cli.errors import ProvedError, check_choice, quote
from proved_cli.worktime.holidays import DaysOff, HolidaySource, days_off
from proved_cli.worktime.hours import DAY, EXAMPLE, HOUR, Shift, shifts_of, weekly_periods

CountDays = Literal["calendar", "working"]

_EPOCH = date(1970, 1, 1).toordinal()
_EPOCH_WEEKDAY = 3  # 1970 began on a Thursday
_FIRST_CHANGE = (date(1800, 1, 1).toordinal() - _EPOCH) * DAY  # no zone has an earlier one
_REMEMBERED = 5_000  # readings for each offset
_MONDAY_TO_FRIDAY = frozenset(range(5))
_NAME_THE_ZONE = "Name the clock that counts with --timezone, as in --timezone Europe/Berlin."


class _Stamp(NamedTuple):
    """A start or an end of an activity: its interval, and the offset from UTC that it has."""

    earliest: Time
    latest: Time
    offset: int


class Calendar:
    """A clock that runs only in the working hours, or that ticks once on each counted date.

    Its readings are nanoseconds from some fixed day, so the difference of two is a duration. Call
    `cover` with the cases before reading it.

    Attributes:
        shifts: The working hours as they were given. There may be none if dates are counted.
        holidays: The sources of days off.
        count_days: Which dates are counted, or None for working hours.
        weekdays: The days of the week that count, with 0 for Monday.
        zone: The time zone of the cases. Without one, each time has the offset that the log writes.
    """

    def __init__(
        self, shifts: Sequence[Shift], holidays: Sequence[DaysOff], count_days: CountDays | None
    ) -> None:
        """Lay out the working week. Holidays and changes of the clock are looked up by `cover`."""
        self.shifts, self.holidays, self.count_days = tuple(shifts), tuple(holidays), count_days
        usual = frozenset(range(7)) if count_days == "calendar" else _MONDAY_TO_FRIDAY
        self.weekdays = frozenset(day for shift in shifts for day in shift.weekdays) or usual
        self.zone: ZoneInfo | None = None
        # For each weekday: the periods that count, and how much counts in the week before it.
        self._periods = weekly_periods([Shift(self.weekdays, 0, DAY)] if count_days else shifts)
        daily = (sum(stop - start for start, stop in day) for day in self._periods)
        self._before_weekday = [0, *accumulate(daily)]
        # The years whose holidays and changes of the clock have been looked up.
        self._years = range(0)
        # The holidays as days since 1970, and the working time that the first so many cost.
        self._free_days: list[int] = []
        self._lost = [0]
        # The instants at which the zone changes its offset. Then, before the first and after each:
        # the offset, and the working time that the clock on the wall has gone back over so far.
        self._changes: list[int] = []
        self._offsets: list[int] = []
        self._repeated: list[Time] = [0]
        # For each offset, the readings at some instants.
        self._recent: dict[Time, dict[Time, Time]] = {}

    @classmethod
    def of(
        cls,
        hours: Sequence[str] | str,
        holidays: HolidaySource,
        count_days: CountDays | None = None,
    ) -> "Calendar | None":
        """The calendar for --hours, --holidays and --count-days, or None without any of them."""
        check_choice("count_days", count_days, (None, *get_args(CountDays)))
        shifts = shifts_of([hours] if hours and isinstance(hours, str) else hours)
        free = days_off(holidays)
        if count_days == "calendar" and (shifts or free):
            raise ProvedError(
                "--count-days calendar counts every date. For --hours and --holidays, give "
                "--count-days working."
            )
        if free and not shifts and not count_days:
            raise ProvedError(f"--holidays goes with --hours or --count-days working. {EXAMPLE}")
        return cls(shifts, free, count_days) if shifts or count_days else None

    @property
    def counts_hours(self) -> bool:
        """Whether durations are working hours, so that "2d" could mean two things."""
        return self.count_days is None

    def check_limit(self, limit: Time, name: str) -> None:
        """Refuse a limit that is no whole number of days, if days are counted."""
        if self.count_days and limit % DAY:
            raise ProvedError(
                f"with --count-days, {name} must be a whole number of days, such as "
                f"{limit // DAY}d or {limit // DAY + 1}d."
            )

    def cover(self, traces: Sequence[Trace], until: Time | None = None) -> None:
        """Get ready for the times of these cases, and for later ones up to `until`.

        That looks up the holidays and the zone's changes in their years, and in those covered
        before. Raises `ProvedError` if a case has no dates, or no clear clock.
        """
        timed = [trace for trace in traces if trace.has_times]
        if numbered := next((trace for trace in timed if trace.clock == "number"), None):
            option = "--count-days" if self.count_days else "--hours"
            raise ProvedError(
                f"case {quote(numbered.case)}: its times are plain numbers, and {option} needs "
                "dates. If they count from 1970, give --time-format."
            )
        if not timed:
            return
        first = min(min(trace.earliest) for trace in timed)
        last = max(max(trace.latest) for trace in timed)
        years = [_year(first), _year(last if until is None else max(last, until))]
        years += [self._years[0], self._years[-1]] if self._years else []
        zone = self.zone or timed[0].zone
        if (covered := range(min(years), max(years) + 1)) != self._years or zone != self.zone:
            self._years, self.zone = covered, zone
            self._recent = {}
            self._look_up_holidays()
            self._look_up_changes()
        for trace in timed if self.zone is None else ():
            self._check_offsets(trace)

    def at(self, time: Time, offset: Time) -> Time:
        """Convert an instant to working time since a fixed day, so that differences are durations.

        `offset` is from UTC, and counts only without a zone. Working time is that of the clock on
        the wall, plus what that clock repeated when it was put back, less what it skipped. A date
        reads as the counted days up to and with it.
        """
        changes = bisect_right(self._changes, time)
        wall = time + (self._offsets[changes] if self._offsets else offset)
        if self.count_days:
            return self._worked((wall // DAY + 1) * DAY)
        return self._worked(wall) + self._repeated[changes]

    def read(self, times: Sequence[Time], offsets: Sequence[Time]) -> list[Time]:
        """Convert many instants to working time, each with its offset from UTC, as `at` does one.

        Coarse times recur, so where all offsets are equal, recent results are cached.
        """
        if not offsets or offsets.count(offset := offsets[0]) < len(offsets):
            return list(map(self.at, times, offsets))
        recent = self._recent.setdefault(offset, {})
        try:
            return list(map(recent.__getitem__, times))
        except KeyError:
            readings = list(map(self.at, times, offsets))
            if len(recent) > _REMEMBERED:
                recent.clear()
            recent.update(zip(times, readings, strict=True))
            return readings

    def part_of_day(self, time: Time, offset: Time) -> Time:
        """How far a counted date has gone by at an instant. A day off ends the date before it."""
        changes = bisect_right(self._changes, time)
        wall = time + (self._offsets[changes] if self._offsets else offset)
        midnight = wall - wall % DAY
        is_counted = self._worked(midnight) < self._worked(midnight + DAY)
        return min(wall - midnight if is_counted else DAY, DAY - SECOND)

    def _worked(self, wall: Time) -> Time:
        """The working time up to a time on the wall, if no clock were ever changed."""
        day, time_of_day = int(wall // DAY), wall % DAY
        passed = bisect_left(self._free_days, day)
        total: Time = self._without_holidays(day) - self._lost[passed]
        if self._free_days[passed : passed + 1] != [day]:
            for start, stop in self._periods[(day + _EPOCH_WEEKDAY) % 7]:
                total += max(0, min(time_of_day, stop) - start)
        return total

    def _without_holidays(self, day: int) -> int:
        """The working time before a day, if there were no holidays."""
        weeks, weekday = divmod(day + _EPOCH_WEEKDAY, 7)
        return weeks * self._before_weekday[7] + self._before_weekday[weekday]

    def _look_up_holidays(self) -> None:
        ordinals = {day for source in self.holidays for day in source.days(self._years)}
        self._free_days = sorted(ordinal - _EPOCH for ordinal in ordinals)
        costs = (self._without_holidays(d + 1) - self._without_holidays(d) for d in self._free_days)
        self._lost = [0, *accumulate(costs)]

    def _look_up_changes(self) -> None:
        """Find each change of the zone's offset in the years covered, and in a few days around."""
        if (zone := self.zone) is None:
            return
        start = (date(self._years[0], 1, 1).toordinal() - _EPOCH - 2) * DAY
        stop = (date(self._years[-1], 12, 31).toordinal() - _EPOCH + 4) * DAY
        self._changes, self._offsets, self._repeated = [], [offset_at(zone, start)], [0]
        # `zoneinfo` does not list its changes, so ask it for each day, and bisect for the second.
        for midnight in range(max(start, _FIRST_CHANGE), stop, DAY):
            before, after = self._offsets[-1], offset_at(zone, midnight)
            if before != after:
                seconds = range(midnight - DAY, midnight + 1, SECOND)
                found = bisect_left(seconds, True, key=lambda t: offset_at(zone, t) == after)
                change = seconds[found]
                repeated = self._worked(change + before) - self._worked(change + after)
                self._changes.append(change)
                self._offsets.append(after)
                self._repeated.append(self._repeated[-1] + repeated)

    def _check_offsets(self, trace: Trace) -> None:
        """Refuse a case whose offsets from UTC differ in a way that leaves its clock in doubt."""
        for earlier, later in pairwise(_stamps_if_offsets_differ(trace)):
            if earlier.offset == later.offset:
                continue
            if self.counts_hours and not self._is_summer_time(earlier, later):
                cause = "which is no change of summer time during a break in work"
            elif self.count_days and self._runs_backwards(earlier, later):
                cause = "so that its dates run backwards"
            else:
                continue
            raise ProvedError(
                f"case {quote(trace.case)}: the offset from UTC changes between "
                f"{date_text(earlier.earliest, earlier.offset)} and "
                f"{date_text(later.earliest, later.offset)}, {cause}. {_NAME_THE_ZONE}"
            )

    def _runs_backwards(self, earlier: _Stamp, later: _Stamp) -> bool:
        first_date = self.at(earlier.earliest, earlier.offset)
        return self.at(later.latest, later.offset) < first_date

    def _is_summer_time(self, earlier: _Stamp, later: _Stamp) -> bool:
        """Whether the offset may have changed for summer time, during a break in work.

        It must change by at most an hour, and a break at least that long must begin or go on
        between the two times.
        """
        size = abs(later.offset - earlier.offset)
        if size > HOUR:
            return False
        # A change at some instant skips or repeats `size` on the wall, from the lesser offset on.
        # If any such stretch is free of work, one that begins with a break is. A week has them all.
        lesser = min(earlier.offset, later.offset)
        first, last = earlier.earliest + lesser, later.latest + lesser
        days = range(int(first // DAY), int(min(last, first + 8 * DAY) // DAY) + 1)
        break_starts = [
            day * DAY + stop
            for day in days
            for _, stop in [(0, 0), *self._periods[(day + _EPOCH_WEEKDAY) % 7]]
        ]
        return any(
            self._worked(wall) == self._worked(wall + size)
            for wall in (first, *break_starts)
            if first <= wall <= last
        )


def on_the_clock(trace: Trace, calendar: Calendar | None) -> Timeline:
    """The trace's timeline in the calendar's working time, or as it is without a calendar.

    The difference of two such times is a duration. The calendar must cover the trace.
    """
    times = trace.timeline
    if calendar is None:
        return times
    offsets = Timeline(*[[0] * len(trace.labels)] * 4) if calendar.zone else trace.utc_offsets
    # Most columns are the very same lists, and are read once.
    readings: dict[tuple[int, int], list[Time]] = {}
    for column, column_offsets in zip(times, offsets, strict=True):
        if (key := (id(column), id(column_offsets))) not in readings:
            readings[key] = calendar.read(column, column_offsets)
    return Timeline(*(readings[id(a), id(b)] for a, b in zip(times, offsets, strict=True)))


def _stamps_if_offsets_differ(trace: Trace) -> list[_Stamp]:
    """The starts and ends that the log states for a case, in the order of time.

    The list is empty if they all have one offset from UTC, since there is then nothing to check.
    """
    if isinstance(trace.offsets, int) and trace.lasting is None:
        return []
    times, offsets = trace.timeline, trace.utc_offsets
    if len({*offsets.start_min, *offsets.end_min}) == 1:
        return []
    timed = set(range(len(trace.labels))).difference(trace.untimed)
    starts = list(map(_Stamp, times.start_min, times.start_max, map(int, offsets.start_min)))
    ends = list(map(_Stamp, times.end_min, times.end_max, map(int, offsets.end_min)))
    ended = timed.difference(trace.unended)
    return sorted({starts[at] for at in timed} | {ends[at] for at in ended})


def _year(time: Time) -> int:
    ordinal = _EPOCH + int(time // DAY)
    return date.fromordinal(min(max(1, ordinal), date.max.toordinal())).year
