"""Uncertain events and traces."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import lru_cache
from math import nan
from numbers import Real
from operator import attrgetter
from typing import Literal, NamedTuple

from proved_cli.errors import ProvedError, quote

# Nanoseconds since 1970 in UTC. A fraction keeps a number with more than nine decimals exact.
Time = int | Fraction
SECOND = 10**9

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


class Attribute(NamedTuple):
    """What a case has under one key, as text. What is missing is empty."""

    # The case's own value.
    own: str
    # That, or else the value of its first event in the file that has one.
    value: str
    events: Sequence[str]


class Timeline(NamedTuple):
    """When each activity starts and when it ends, each from the earliest to the latest."""

    start_min: Sequence[Time]
    start_max: Sequence[Time]
    end_min: Sequence[Time]
    end_max: Sequence[Time]


@dataclass(slots=True)
class Trace:
    """The events of one case, in file order. They are held in columns, which vectorise."""

    case: str
    labels: Sequence[Label]
    earliest: Sequence[Time]
    latest: Sequence[Time]
    clock: Clock = "date"
    ties_in_file_order: bool = False
    # Events of unknown time. Their interval covers all the others.
    untimed: tuple[int, ...] = ()
    # By position, for the events that state any.
    chances: Mapping[int, Chances] | None = None
    # Only those that `ReadOptions.attributes` asked for.
    attributes: Mapping[str, Attribute] | None = None
    # Where `earliest` and `latest` also hold an order or a duration: the times without those.
    true_times: Timeline | None = None
    # From UTC, as the log writes them: that of all events, or that of each.
    offsets: int | Sequence[int] = 0

    def __post_init__(self) -> None:
        are_points = self.latest is self.earliest
        self.earliest = _packed(self.earliest)
        self.latest = self.earliest if are_points else _packed(self.latest)

    def __reduce__(self) -> tuple[type["Trace"], tuple[object, ...]]:
        # Twice as quick as the default, and every trace that a worker reads comes this way.
        return Trace, _FIELDS(self)

    @classmethod
    def from_events(cls, case: str, events: Iterable[Event]) -> "Trace":
        """Build a trace by hand. Times are numbers in any one unit.

        Activities may map to their probabilities, and a flag may be a probability.
        """
        events = list(events)
        chances = {}
        for number, event in enumerate(events, 1):
            place = f"case {quote(case)}, event {number}"
            if not event.activities or isinstance(event.activities, str):
                raise ProvedError(f"{place}: give its activities as a non-empty tuple of names.")
            if not event.earliest <= event.latest:
                raise ProvedError(f"{place}: the interval ends before it starts.")
            if stated := _stated(event):
                chances[number - 1] = stated
        return cls(
            case,
            [_label(tuple(event.activities), bool(event.indeterminate)) for event in events],
            [event.earliest for event in events],
            [event.latest for event in events],
            "number",
            chances=chances or None,
        )

    @property
    def timeline(self) -> Timeline:
        """An event of unknown time lies within the others."""
        times = self.true_times or Timeline(self.earliest, self.latest, self.earliest, self.latest)
        if not self.untimed or len(self.untimed) == len(self.labels):
            return times
        timed = sorted(set(range(len(self.labels))).difference(self.untimed))
        ends = min(times.start_min[at] for at in timed), max(times.end_max[at] for at in timed)
        columns = list(map(list, times))
        for at in self.untimed:
            columns[0][at], columns[1][at] = columns[2][at], columns[3][at] = ends
        return Timeline(*columns)

    @property
    def events(self) -> tuple[Event, ...]:
        columns = zip(self.labels, self.earliest, self.latest, strict=True)
        return tuple(Event(names, start, end, flag) for (names, flag), start, end in columns)


_FIELDS = attrgetter(*(field.name for field in fields(Trace)))


def _stated(event: Event) -> Chances | None:
    """They are checked only if an estimate needs them."""
    weights = flag = None
    names: object = event.activities
    if isinstance(names, Mapping):
        given = (names[name] for name in sorted(names))
        weights = tuple(w if w is None else float(w) if isinstance(w, Real) else nan for w in given)
    if isinstance(event.indeterminate, float) and event.indeterminate not in (0, 1):
        flag = event.indeterminate
    return Chances(weights, flag) if weights or flag else None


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
