"""Uncertain events and traces."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import lru_cache
from math import nan
from numbers import Real
from operator import attrgetter
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from proved_cli.behavior.attributes import Attribute as Attribute
from proved_cli.behavior.zones import SECOND as SECOND
from proved_cli.behavior.zones import Time as Time
from proved_cli.behavior.zones import instant_of, offset_at
from proved_cli.errors import ProvedError, quote

# The sorted possible activities, and whether the event may not have happened.
Label = tuple[tuple[str, ...], bool]

# What the times of a trace stand for.
Clock = Literal["date", "number", "position"]


class Event(NamedTuple):
    """One of `activities` happened within [earliest, latest], or, if indeterminate, maybe none."""

    activities: tuple[str, ...]
    earliest: Time
    latest: Time
    indeterminate: bool = False


class Chances(NamedTuple):
    """The probabilities that a log states for one event. Only estimates use them."""

    # Parallel to the event's sorted activities, and not scaled. None where none is stated.
    activities: tuple[float | None, ...] | None = None
    # The flag's probability as written, which --flag-probability interprets. NaN if it is none.
    flag: float | None = None
    # The chance that nothing happened, where the log leaves no doubt about that meaning.
    absent: float | None = None


class Timeline(NamedTuple):
    """When each activity starts and when it ends, each from the earliest to the latest."""

    start_min: Sequence[Time]
    start_max: Sequence[Time]
    end_min: Sequence[Time]
    end_max: Sequence[Time]


class Lasting(NamedTuple):
    """What a trace holds besides, if some of its activities have a start of their own."""

    lasts: Sequence[bool]
    start_offsets: Sequence[int]
    # The positions of the activities that have started, and have no end in the log.
    unended: tuple[int, ...]
    # What `Trace.earliest` and `latest` would be if each activity took place at its end.
    end_earliest: Sequence[Time]
    end_latest: Sequence[Time]


@dataclass(slots=True)
class Trace:
    """The events of one case, in file order. They are held in columns, which vectorise.

    When the events happened is told by `timeline`, `lasts`, `utc_offsets` and `zone`. Their order
    is a second thing, told by `behavior.order`. `earliest` and `latest` are that order drawn on
    the time axis: an interval may cover a whole activity, be a part of a day, or be moved by a
    nanosecond, so no duration should be measured on them.
    """

    case: str
    labels: Sequence[Label]
    earliest: Sequence[Time]
    latest: Sequence[Time]
    clock: Clock = "date"
    ties_in_file_order: bool = False
    # The positions of the events of unknown time.
    untimed: tuple[int, ...] = ()
    # By position, for the events that state any.
    chances: Mapping[int, Chances] | None = None
    # Only those that `ReadOptions.attributes` asked for.
    attributes: Mapping[str, Attribute] | None = None
    # What `timeline` gives, where that is not just `earliest` and `latest`.
    true_times: Timeline | None = None
    # From UTC, at the end of an event: one offset for all events, or one for each.
    offsets: int | Sequence[int] = 0
    lasting: Lasting | None = None
    # The time zone whose clock counts days and working hours, if the user named one.
    zone: ZoneInfo | None = None
    # Where rows were left out or joined: each event's index among those that the file lists.
    listed_at: Sequence[int] | None = None

    def __post_init__(self) -> None:
        are_points = self.latest is self.earliest
        self.earliest = _packed(self.earliest)
        self.latest = self.earliest if are_points else _packed(self.latest)

    def __reduce__(self) -> tuple[type["Trace"], tuple[object, ...]]:
        # Twice as quick as the default, and every trace that a worker reads comes this way.
        return Trace, _FIELDS(self)

    @classmethod
    def from_events(cls, case: str, events: Iterable[Event]) -> "Trace":
        """Build a trace by hand.

        Args:
            case: The case id.
            events: Their activities may map to probabilities, and a flag may be a probability.
                Times are all `datetime`, where one without a zone is in UTC, or all numbers.
                Any one unit gives the same order, but `times` and the windows of `rules` take
                numbers as nanoseconds.

        Raises:
            ProvedError: An event has no activity or ends before it starts, or the times mix
                `datetime` with numbers.

        >>> from datetime import datetime
        >>> noon = datetime(2024, 6, 3, 12)
        >>> trace = Trace.from_events("1", [Event(("Pay",), noon, noon)])
        >>> trace.clock, trace.events[0].earliest
        ('date', 1717416000000000000)
        """
        events = list(events)
        are_dates = bool(events) and isinstance(events[0].earliest, datetime)
        labels, earliest, latest, offsets = [], [], [], []
        chances = {}
        for position, event in enumerate(events):
            place = f"case {quote(case)}, event {position + 1}"
            if not event.activities or isinstance(event.activities, str):
                raise ProvedError(f"{place}: give its activities as a non-empty tuple of names.")
            start, _ = _time_and_offset(event.earliest, are_dates, place)
            end, offset = _time_and_offset(event.latest, are_dates, place)
            if not start <= end:
                raise ProvedError(f"{place}: the interval ends before it starts.")
            labels.append(_label(tuple(event.activities), bool(event.indeterminate)))
            earliest.append(start)
            latest.append(end)
            offsets.append(offset)
            if stated := _stated(event):
                chances[position] = stated
        return cls(
            case,
            labels,
            earliest,
            latest,
            "date" if are_dates else "number",
            chances=chances or None,
            offsets=offsets if any(offsets) else 0,
            zone=_shared_zone(events) if are_dates else None,
        )

    @property
    def events(self) -> tuple[Event, ...]:
        columns = zip(self.labels, self.earliest, self.latest, strict=True)
        return tuple(Event(names, start, end, flag) for (names, flag), start, end in columns)

    def file_position(self, position: int) -> int:
        """Where the file lists the event at this position within its case, counted from 1."""
        return 1 + (position if self.listed_at is None else self.listed_at[position])

    @property
    def has_times(self) -> bool:
        """Whether the time of any event is known."""
        return self.clock != "position" and len(self.untimed) < len(self.labels)

    @property
    def timeline(self) -> Timeline:
        """When each event started and ended. One of unknown time lies within the others."""
        times = self._stated_times()
        return self._with_untimed(times) if self.untimed else times

    @property
    def lasts(self) -> Sequence[bool]:
        """For each event, whether its start and its end are two moments, and not one."""
        if self.lasting is not None:
            return self.lasting.lasts
        if self.true_times is None:
            return [False] * len(self.labels)
        # A trace that was built by hand can say so only by its times.
        return [
            (start_min, start_max) != (end_min, end_max)
            for start_min, start_max, end_min, end_max in zip(*self.true_times, strict=True)
        ]

    @property
    def any_lasts(self) -> bool:
        return self.lasting is not None or (self.true_times is not None and any(self.lasts))

    @property
    def unended(self) -> tuple[int, ...]:
        """The positions of the activities that have a start and no end."""
        return () if self.lasting is None else self.lasting.unended

    @property
    def utc_offsets(self) -> Timeline:
        """For each time of `timeline`, how far the clock on the wall is ahead of UTC.

        A named time zone decides that. Without one, each event has the offsets that the log wrote,
        and an event of unknown time takes those of the first and the last event of its case.
        """
        if (zone := self.zone) is not None:
            return Timeline(*([offset_at(zone, time) for time in times] for times in self.timeline))
        ends = [self.offsets] * len(self.labels) if isinstance(self.offsets, int) else self.offsets
        starts = ends if self.lasting is None else self.lasting.start_offsets
        latest_ends = ends
        if self.unended:  # it may go on until the last time of its case, on the clock of that time
            latest_ends = list(ends)
            _, last_event = self._outermost()
            offset = ends[last_event]
            for position in self.unended:
                if self.lasts[position]:
                    latest_ends[position] = offset
        offsets = Timeline(starts, starts, ends, latest_ends)
        return self._with_untimed(offsets) if self.untimed else offsets

    def _stated_times(self) -> Timeline:
        return self.true_times or Timeline(self.earliest, self.latest, self.earliest, self.latest)

    def _outermost(self) -> tuple[int, int]:
        """Of the events with a time, the positions of the first to start and the last to end."""
        times, unended = self._stated_times(), set(self.unended)
        timed = sorted(set(range(len(self.labels))).difference(self.untimed))

        def last_stated(position: int) -> Time:
            return (times.start_max if position in unended else times.end_max)[position]

        return min(timed, key=times.start_min.__getitem__), max(timed, key=last_stated)

    def _with_untimed(self, columns: Timeline) -> Timeline:
        """The columns, in which each event of unknown time spans all events that have a time.

        Its minima are the first event's earliest start, and its maxima the last event's latest end.
        The columns may hold times or offsets. If no event has a time, they are returned as they
        are.
        """
        if len(self.untimed) == len(self.labels):
            return columns
        first, last = self._outermost()
        start_min, start_max, end_min, end_max = map(list, columns)
        for position in self.untimed:
            start_min[position] = end_min[position] = columns.start_min[first]
            start_max[position] = end_max[position] = columns.end_max[last]
        return Timeline(start_min, start_max, end_min, end_max)


_FIELDS = attrgetter(*(field.name for field in fields(Trace)))


def _time_and_offset(time: Time | datetime, are_dates: bool, place: str) -> tuple[Time, int]:
    """A hand-built time as a number, and its offset from UTC. `place` is for the errors."""
    if isinstance(time, datetime) != are_dates:
        raise ProvedError(f"{place}: give all times of a case as datetime, or all as numbers.")
    if not isinstance(time, datetime):
        return time, 0
    if time != time:  # pandas' NaT
        raise ProvedError(f"{place}: its time is missing. Give the earliest and the latest one.")
    return instant_of(time)


def _shared_zone(events: Sequence[Event]) -> ZoneInfo | None:
    """The named time zone of the events, if all have the same."""
    zones = [getattr(time, "tzinfo", None) for e in events for time in (e.earliest, e.latest)]
    is_shared = zones.count(zones[0]) == len(zones)
    return zones[0] if is_shared and isinstance(zones[0], ZoneInfo) else None


def _stated(event: Event) -> Chances | None:
    """The probabilities of a hand-built event. They are checked only if an estimate needs them."""
    weights = flag = None
    names: object = event.activities
    if isinstance(names, Mapping):
        given = (names[name] for name in sorted(names))
        weights = tuple(map(_as_weight, given))
    if isinstance(event.indeterminate, float) and event.indeterminate not in (0, 1):
        flag = event.indeterminate
    return Chances(weights, flag) if weights or flag else None


def _as_weight(given: object) -> float | None:
    """A probability as a float. What is no number becomes NaN, which an estimate refuses."""
    if given is None:
        return None
    return float(given) if isinstance(given, Real) else nan


def _packed(times: Sequence[Time]) -> Sequence[Time]:
    """64 bits hold the nanoseconds of the years 1678 to 2261. Other times stay as they are."""
    if isinstance(times, array) and times.typecode == "q":
        return times
    try:
        return array("q", times)  # type: ignore[type-var]
    except (OverflowError, TypeError):
        return times


@lru_cache(4096)
def _label(activities: tuple[str, ...], indeterminate: bool) -> Label:
    return tuple(sorted(set(activities))), indeterminate
