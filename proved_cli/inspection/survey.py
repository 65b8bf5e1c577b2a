"""A whole log as a few numbers for each event."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints, antichains
from proved_cli.errors import listing, quote
from proved_cli.inspection.results import Finding, Kind
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import DAY, parse_stamp

# What programs write for "no date", and the years beyond which no date is meant.
_PLACEHOLDERS = ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "2099-12-31", "2100-01-01")
_TOO_EARLY, _TOO_LATE = "1830-01-01", "2110-01-01"

_MANY_DAYS = 3
# The year 2255. All of 64 bits, less room for an offset.
FAR = 9 * 10**18


class Columns(NamedTuple):
    """Times are as recorded, and `first` and `last` are the node's, under the options."""

    case: Ints
    activity: Ints
    time: Ints
    offset: Ints
    # Equal within a case just where the times are.
    instant: Ints
    first: Ints
    last: Ints
    # By the log's own clock. It is right also where `time` has no room for the year.
    day: Ints
    untimed: Mask
    # It has a date, and no interval of doubt.
    dated: Mask
    whole_day: Mask
    declared: Mask
    flagged: Mask


@dataclass(frozen=True)
class Survey:
    options: ReadOptions
    cases: int
    uncertain_cases: int
    # The possible activities for each value of the column `activity`.
    labels: list[tuple[str, ...]]
    events: Columns
    placeholder: Mask

    @cached_property
    def dated(self) -> Mask:
        """The events whose times can be compared."""
        return self.events.dated & ~self.placeholder & (abs(self.events.time) < FAR)

    @cached_property
    def midnight(self) -> Mask:
        events = self.events
        at_zero: Mask = (events.time + events.offset) % DAY == 0
        return self.dated & ~events.whole_day & at_zero

    @cached_property
    def sharp(self) -> Mask:
        """The events with a time of day."""
        return self.dated & ~self.events.whole_day & ~self.midnight

    @cached_property
    def ties(self) -> list[list[int]]:
        return list(tie_groups(self.events))

    def names(self, which: Mask | Ints) -> tuple[str, ...]:
        """The activities of these events, the commonest first."""
        counts = np.bincount(self.events.activity[which])
        ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
        return tuple(dict.fromkeys(name for label in ranked for name in self.labels[label]))

    def name(self, activity: int) -> str:
        return " or ".join(map(quote, self.labels[activity][:3]))

    def finding(self, kind: Kind, which: Mask | Ints, message: str, *options: str) -> Finding:
        """One about these events."""
        cases = len(np.unique(self.events.case[which]))
        return Finding(kind, cases, self.names(which), message, options)


def columns_of(batch: Batch) -> tuple[Columns, list[tuple[str, ...]]]:
    """Cases count from 0, and activities are positions in the list that comes with them."""
    events, stamps = batch.events, batch.events.last
    first, last = antichains(batch.traces)
    clocks = np.array([trace.clock for trace in batch.traces], dtype=str)[events.case]
    untimed = ~events.timed | (clocks == "position")
    kinds, activity = np.unique(events.kind, return_inverse=True)
    columns = Columns(
        case=events.case,
        activity=activity,
        time=np.clip(stamps.start, -FAR, FAR).astype(np.int64),
        offset=stamps.offset,
        instant=np.unique(stamps.start, return_inverse=True)[1],
        first=first,
        last=last,
        day=np.clip((stamps.start + stamps.offset) // DAY, -FAR, FAR).astype(np.int64),
        untimed=untimed,
        dated=(clocks == "date") & ~untimed & ~events.declared,
        whole_day=stamps.start != stamps.end,
        declared=events.declared,
        flagged=events.where_label(lambda label: label[1]),
    )
    return columns, [events.kinds[kind][0][0] for kind in kinds.tolist()]


class Surveyor:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._cases = 0
        self._labels: dict[tuple[str, ...], int] = defaultdict(count().__next__)
        numbers, masks = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool)
        self._parts = [Columns._make([numbers] * 8 + [masks] * 5)]

    def add(self, cases: int, events: Columns, labels: list[tuple[str, ...]]) -> None:
        codes = np.array([self._labels[label] for label in labels], dtype=np.int64)
        self._parts.append(
            events._replace(case=events.case + self._cases, activity=codes[events.activity])
        )
        self._cases += cases

    def finish(self) -> Survey:
        events = Columns._make(map(np.concatenate, zip(*self._parts, strict=True)))
        labels = list(self._labels)
        doubted = np.array([len(names) > 1 for names in labels], dtype=bool)[events.activity]
        doubted |= events.flagged | overlapping(events.case, events.first, events.last)
        uncertain = len(np.unique(events.case[doubted]))
        return Survey(self._options, self._cases, uncertain, labels, events, _placeholders(events))


def overlapping(case: Ints, first: Ints, last: Ints) -> Mask:
    """The events whose node spans two antichains, or is not alone in its one."""
    sizes = np.bincount(case) + 1  # no trace has more antichains than events
    base = (sizes.cumsum() - sizes)[case]
    opened, closed = (np.bincount(base + own, minlength=sizes.sum()) for own in (first, last + 1))
    found: Mask = (first < last) | ((opened - closed).cumsum()[base + first] > 1)
    return found


def distinct(one: Ints, other: Ints) -> Ints:
    """The position of one event for each distinct pair of values, in the order of the pairs."""
    order = np.lexsort((other, one))
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (np.diff(one[order]) != 0) | (np.diff(other[order]) != 0)
    return order[is_new]


def tie_groups(events: Columns) -> Iterator[list[int]]:
    """The events of a case that share a time and are unordered, if their activities differ."""
    which = np.flatnonzero(~events.untimed & ~events.declared)
    keys = np.stack([events.last[which], events.instant[which], events.case[which]])
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(keys[:, order], prepend=-1, append=-1).any(axis=0))
    indices, activities = which[order].tolist(), events.activity[which[order]].tolist()
    for group in np.flatnonzero(np.diff(starts) > 1).tolist():
        own = slice(starts[group], starts[group + 1])
        if len(set(activities[own])) > 1:
            yield indices[own]


def some(names: tuple[str, ...], most: int = 3) -> str:
    return listing(map(quote, names), most)


def _placeholders(events: Columns) -> Mask:
    def day_of(text: str) -> int:
        return int(parse_stamp(text).start // DAY)

    day = events.day
    odd = np.isin(day, list(map(day_of, _PLACEHOLDERS)))
    far = (day < day_of(_TOO_EARLY)) | (day > day_of(_TOO_LATE))
    # A placeholder is one or two days. Dates that were shifted to hide them, or are old, are many.
    shifted = far & events.dated & (day > day_of("0001-12-31")) & (day < day_of("2999-01-01"))
    odd = odd | far if len(np.unique(day[shifted])) < _MANY_DAYS else far & ~shifted
    # Simulations start their clock at 1970, and run on from there.
    at_zero = (events.time == 0) | (events.time + events.offset == 0)
    runs_on = events.dated & ~at_zero & (day >= 0) & (day < 365)
    if 2 * np.count_nonzero(runs_on) <= np.count_nonzero(events.dated & ~at_zero):
        odd |= at_zero | (day == 0)
    found: Mask = odd & events.dated
    return found
