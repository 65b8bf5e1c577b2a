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
from proved_cli.inspection.results import Finding, FindingKind
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import DAY, parse_stamp

# What programs write for "no date", and the years beyond which no date is meant.
_PLACEHOLDERS = ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "2099-12-31", "2100-01-01")
_TOO_EARLY, _TOO_LATE = "1830-01-01", "2110-01-01"

_MANY_DAYS = 3
_FEWEST_STOPWATCHES, _SHARE_AT_ZERO = 3, 0.9
# The days on which programs put a time that has none: 1970-01-01, 1900-01-01 and 1899-12-30.
_ZERO_DAYS = (0, -25_567, -25_569)
# The year 2255. All of 64 bits, less room for an offset.
FAR = 9 * 10**18


class SurveyColumns(NamedTuple):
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
    """All events of a log in columns, and the views of them that several findings share."""

    options: ReadOptions
    cases: int
    uncertain_cases: int
    # The possible activities for each value of the column `activity`.
    labels: list[tuple[str, ...]]
    events: SurveyColumns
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
    def has_alternatives(self) -> Mask:
        """The events with several possible activities."""
        several: Mask = np.array([len(names) > 1 for names in self.labels], dtype=bool)
        return several[self.events.activity]

    @cached_property
    def counts_from_zero(self) -> bool:
        """Whether each case seems to be timed by a stopwatch of its own.

        Then all times lie on the day that stands for none, or the cases begin at one midnight.
        """
        events, timed = self.events, np.flatnonzero(~self.events.untimed)
        by_time = timed[np.lexsort((events.time[timed], events.case[timed]))]
        firsts = by_time[np.diff(events.case[by_time], prepend=-1) != 0]
        if len(firsts) < _FEWEST_STOPWATCHES:
            return False
        if events.dated[timed].all() and np.isin(events.day[timed], _ZERO_DAYS).all():
            return True
        starts, counts = np.unique((events.time + events.offset)[firsts], return_counts=True)
        is_midnight = starts[counts.argmax()] % DAY == 0
        return bool(is_midnight and counts.max() >= _SHARE_AT_ZERO * len(firsts))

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

    def finding(
        self, kind: FindingKind, which: Mask | Ints, message: str, *options: str
    ) -> Finding:
        """A finding about these events, with the count of their cases and their activities."""
        cases = len(np.unique(self.events.case[which]))
        return Finding(kind, cases, self.names(which), message, options)


def columns_of(batch: Batch) -> tuple[SurveyColumns, list[tuple[str, ...]]]:
    """The columns of a batch's events, and the possible activities of each label in it.

    Cases count from 0, and the column `activity` holds positions in that list.
    """
    events, stamps = batch.events, batch.events.last
    first, last = antichains(batch.traces)
    clocks = np.array([trace.clock for trace in batch.traces], dtype=str)[events.case]
    untimed = ~events.timed | (clocks == "position")
    kinds, activity = np.unique(events.kind, return_inverse=True)
    columns = SurveyColumns(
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
    labels = [label for label, _ in map(events.kinds.__getitem__, kinds.tolist())]
    return columns, [activities for activities, _ in labels]


class Surveyor:
    """Gathers the columns of batches, and gives their cases and labels numbers for the log."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._cases = 0
        self._labels: dict[tuple[str, ...], int] = defaultdict(count().__next__)
        numbers, masks = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool)
        # An empty first part gives each column its type, even in a log without events.
        self._parts = [SurveyColumns._make([numbers] * 8 + [masks] * 5)]

    def add(self, cases: int, events: SurveyColumns, labels: list[tuple[str, ...]]) -> None:
        codes = np.array([self._labels[label] for label in labels], dtype=np.int64)
        self._parts.append(
            events._replace(case=events.case + self._cases, activity=codes[events.activity])
        )
        self._cases += cases

    def finish(self) -> Survey:
        """The survey of all that was added."""
        events = SurveyColumns._make(map(np.concatenate, zip(*self._parts, strict=True)))
        labels = list(self._labels)
        doubted = np.array([len(names) > 1 for names in labels], dtype=bool)[events.activity]
        doubted |= events.flagged | overlapping(events.case, events.first, events.last)
        uncertain = len(np.unique(events.case[doubted]))
        return Survey(
            options=self._options,
            cases=self._cases,
            uncertain_cases=uncertain,
            labels=labels,
            events=events,
            placeholder=_placeholders(events),
        )


def overlapping(case: Ints, first: Ints, last: Ints) -> Mask:
    """For each event, whether it is unordered with another event of its case.

    `first` and `last` are the maximal antichains that an event lies in. It overlaps another if it
    spans several of them, or is not alone in its only one.
    """
    # All cases' antichains are numbered in one row. No case has more of them than events.
    sizes = np.bincount(case) + 1
    base = (sizes.cumsum() - sizes)[case]
    opened = np.bincount(base + first, minlength=sizes.sum())
    closed = np.bincount(base + last + 1, minlength=sizes.sum())
    members = (opened - closed).cumsum()  # of each antichain
    found: Mask = (first < last) | (members[base + first] > 1)
    return found


def neighbours_in_time(events: SurveyColumns, which: Ints, by: Ints) -> tuple[Ints, Ints]:
    """Each of these events and the next of them in its case, when sorted `by` a column."""
    order = which[np.lexsort((by[which], events.case[which]))]
    same_case = events.case[order[:-1]] == events.case[order[1:]]
    return order[:-1][same_case], order[1:][same_case]


def distinct_pairs(major: Ints, minor: Ints) -> Ints:
    """The first position of each distinct pair of values, in the order of the pairs."""
    order = np.lexsort((minor, major))
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (np.diff(major[order]) != 0) | (np.diff(minor[order]) != 0)
    return order[is_new]


def tie_groups(events: SurveyColumns) -> Iterator[list[int]]:
    """Yield the positions of the events of each tie that has more than one activity.

    A tie is the events of a case that share a time, and that the reading options leave unordered.
    """
    timed = np.flatnonzero(~events.untimed & ~events.declared)
    # Sorted by case, time and antichain, the events of a tie stand together.
    keys = np.stack([events.last[timed], events.instant[timed], events.case[timed]])
    order = np.lexsort(keys)
    indices, activities = timed[order].tolist(), events.activity[timed[order]].tolist()
    # A run starts wherever a key changes. The last entry is the end of the last run.
    key_changes = np.diff(keys[:, order], prepend=-1, append=-1).any(axis=0)
    run_starts = np.flatnonzero(key_changes)
    for run in np.flatnonzero(np.diff(run_starts) > 1).tolist():
        members = slice(run_starts[run], run_starts[run + 1])
        if len(set(activities[members])) > 1:
            yield indices[members]


def first_few(names: tuple[str, ...], most: int = 3) -> str:
    return listing(map(quote, names), most)


def _placeholders(events: SurveyColumns) -> Mask:
    """The events whose date is what a program writes where it has none.

    Those are some well-known days, days far from the present, and 1970-01-01.
    """

    def day_of(text: str) -> int:
        return int(parse_stamp(text).start // DAY)

    day = events.day
    is_well_known = np.isin(day, list(map(day_of, _PLACEHOLDERS)))
    is_far = (day < day_of(_TOO_EARLY)) | (day > day_of(_TOO_LATE))
    # A placeholder is one or two days. Dates that were shifted to hide them, or are old, are many.
    is_plausible = (day > day_of("0001-12-31")) & (day < day_of("2999-01-01"))
    may_be_meant = is_far & events.dated & is_plausible
    are_meant = len(np.unique(day[may_be_meant])) >= _MANY_DAYS
    is_placeholder = is_far & ~may_be_meant if are_meant else is_well_known | is_far
    # Simulations start their clock at 1970, and most of their events run on from there.
    at_zero = (events.time == 0) | (events.time + events.offset == 0)
    runs_on = events.dated & ~at_zero & (day >= 0) & (day < 365)
    is_simulation = 2 * np.count_nonzero(runs_on) > np.count_nonzero(events.dated & ~at_zero)
    if not is_simulation:
        is_placeholder |= at_zero | (day == 0)
    found: Mask = is_placeholder & events.dated
    return found
