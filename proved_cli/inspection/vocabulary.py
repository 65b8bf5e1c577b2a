"""The activities and attributes of a log: the words that a rule or a filter needs."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from proved_cli.inspection.results import ActivityCount, AttributeSummary, AttributeType
from proved_cli.inspection.survey import Survey, distinct_pairs
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import CASE, NAME, STORED_KEYS, ReadOptions
from proved_cli.readers.logs.values import ColumnConvention, settle
from proved_cli.readers.logs.xes.draft import PREFIXES

# So many different values of an attribute are counted. Later ones are not.
_MOST_VALUES = 1000
_VALUES_SHOWN = 3


class _Key(NamedTuple):
    name: str
    level: Literal["event", "case"]


@dataclass
class _ValueTally:
    """How often one attribute has each of its first values."""

    values: Counter[str] = field(default_factory=Counter)
    total: int = 0
    has_more_values: bool = False

    def add(self, counts: Counter[str]) -> None:
        self.total += counts.total()
        for text, count in counts.items():
            if text in self.values or len(self.values) < _MOST_VALUES:
                self.values[text] += count
            else:
                self.has_more_values = True


ValueCounts = dict[_Key, Counter[str]]


def count_values(batch: Batch, others: dict[str, list[str]]) -> ValueCounts:
    """How often each attribute of a batch has each value that is not empty.

    `others` has a cell for each row, by key. A column whose key starts with "case:" counts once for
    each case, by its first value. Any other counts once for each event.
    """
    records, rows = batch.records, batch.events.row.tolist()
    bounds = np.cumsum([0, *records.sizes]).tolist()
    counts = {}
    for key in records.trace_keys():
        if key != NAME:
            counts[_Key(key, "case")] = Counter(records.trace_values([key]))
    for key, cells in others.items():
        if key.startswith("case:"):
            by_case = (filter(None, cells[a:b]) for a, b in pairwise(bounds))
            counts[_Key(key, "case")] = Counter(next(texts, "") for texts in by_case)
        else:
            is_all = len(rows) == len(cells)
            counts[_Key(key, "event")] = Counter(cells if is_all else map(cells.__getitem__, rows))
    for counter in counts.values():
        del counter[""]
    return counts


class Vocabulary:
    """Adds up the values of the attributes, batch after batch."""

    def __init__(self) -> None:
        self._tallies: dict[_Key, _ValueTally] = {}

    def add(self, counts: ValueCounts) -> None:
        for key, counter in counts.items():
            is_internal = key.name.startswith(PREFIXES) or key.name in (*STORED_KEYS, CASE)
            if counter and not is_internal:
                self._tallies.setdefault(key, _ValueTally()).add(counter)

    def summaries(self, options: ReadOptions) -> tuple[AttributeSummary, ...]:
        """Those of the cases and then those of the events, each by their key."""
        ranked = sorted(self._tallies, key=lambda key: (key.level, key.name.casefold(), key.name))
        return tuple(_summary(key, self._tallies[key], options) for key in ranked)


def activity_counts(survey: Survey) -> tuple[ActivityCount, ...]:
    """For each activity, the events that may be it and their cases. The commonest comes first."""
    events = survey.events
    labels_of: dict[str, list[int]] = {}
    for label, names in enumerate(survey.labels):
        for name in names:
            labels_of.setdefault(name, []).append(label)
    sizes = np.bincount(events.activity, minlength=len(survey.labels))
    # One event for each label in each case, sorted by label.
    once = distinct_pairs(events.activity, events.case)
    cuts = np.searchsorted(events.activity[once], np.arange(1, len(survey.labels)))
    cases_of = np.split(events.case[once], cuts)
    counts = [
        ActivityCount(
            name,
            events=int(sizes[labels].sum()),
            cases=len(np.unique(np.concatenate([cases_of[label] for label in labels]))),
        )
        for name, labels in labels_of.items()
    ]
    return tuple(sorted(counts, key=lambda count: (-count.events, count.activity)))


def _summary(key: _Key, tally: _ValueTally, options: ReadOptions) -> AttributeSummary:
    """An attribute as the result lists it."""
    return AttributeSummary(
        key=key.name,
        level=key.level,
        type=_type_of(tally.values, options),
        count=tally.total,
        distinct=None if tally.has_more_values else len(tally.values),
        values=tuple(text for text, _ in tally.values.most_common(_VALUES_SHOWN)),
    )


def _type_of(values: Counter[str], options: ReadOptions) -> AttributeType:
    """What most of the values are, as conditions read them."""
    known = ColumnConvention(date_order=options.date_order, time_format=options.time_format)
    column = settle(values, known)
    if column.kind == "dates":
        return "date"
    if {text.lower() for text in values} <= {"true", "false"}:
        return "boolean"
    has_any = any(column.read(text).kind == "number" for text in values)
    return "number" if has_any and column.kind != "text" else "text"
