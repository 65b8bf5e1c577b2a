"""A whole log as a few numbers for each event."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints, antichains
from proved_cli.errors import listing, quote
from proved_cli.inspection.results import Finding, Kind
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.times.columns import ROOM, Mask
from proved_cli.readers.logs.times.instants import DAY, parse_stamp

# What programs write for "no date", and the years beyond which no date is meant.
_PLACEHOLDERS = ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "2099-12-31", "2100-01-01")
_TOO_EARLY, _TOO_LATE = "1830-01-01", "2110-01-01"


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

    @property
    def dated(self) -> Mask:
        return self.events.dated & ~self.placeholder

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


class Surveyor:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._cases = self._uncertain = 0
        self._labels: dict[tuple[str, ...], int] = defaultdict(count().__next__)
        numbers, masks = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool)
        self._parts = [Columns._make([numbers] * 7 + [masks] * 5)]

    def add(self, batch: Batch) -> Columns:
        events, stamps = batch.events, batch.events.last
        first, last = antichains(batch.traces)
        clocks = np.array([trace.clock for trace in batch.traces], dtype=str)[events.case]
        untimed = ~events.timed | (clocks == "position")
        codes = np.zeros(len(events.kinds), dtype=np.int64)
        for kind in dict.fromkeys(events.kind.tolist()):
            codes[kind] = self._labels[events.kinds[kind][0][0]]
        columns = Columns(
            case=events.case + self._cases,
            activity=codes[events.kind],
            time=np.clip(stamps.start, -ROOM, ROOM).astype(np.int64),
            offset=stamps.offset,
            instant=np.unique(stamps.start, return_inverse=True)[1],
            first=first,
            last=last,
            untimed=untimed,
            dated=(clocks == "date") & ~untimed & ~events.declared,
            whole_day=stamps.start != stamps.end,
            declared=events.declared,
            flagged=events.where_label(lambda label: label[1]),
        )
        self._parts.append(columns)
        self._cases += len(batch.traces)
        doubted = events.where_label(lambda label: label[1] or len(label[0]) > 1)
        doubted |= overlapping(events.case, first, last)
        self._uncertain += len(set(events.case[doubted].tolist()))
        return columns

    def finish(self) -> Survey:
        events = Columns._make(map(np.concatenate, zip(*self._parts, strict=True)))
        labels = list(self._labels)
        return Survey(
            self._options, self._cases, self._uncertain, labels, events, _placeholders(events)
        )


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

    day = (events.time + events.offset) // DAY
    odd = np.isin(day, list(map(day_of, _PLACEHOLDERS)))
    odd |= (day < day_of(_TOO_EARLY)) | (day > day_of(_TOO_LATE))
    # Simulations start their clock at 1970, and run on from there.
    at_zero = (events.time == 0) | (events.time + events.offset == 0)
    runs_on = events.dated & ~at_zero & (day >= 0) & (day < 365)
    if 2 * np.count_nonzero(runs_on) <= np.count_nonzero(events.dated & ~at_zero):
        odd |= at_zero | (day == 0)
    found: Mask = odd & events.dated
    return found
