"""Records as numbers: each event's label and times, as the log states them."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Chances, Label
from proved_cli.readers.logs.labels import Alternatives, labelled, renamed
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import Doubt, Records
from proved_cli.readers.logs.times.columns import (
    LOCAL,
    MISSING,
    BadStamp,
    Mask,
    Stamps,
    parse_stamps,
)
from proved_cli.readers.logs.times.instants import DAY, is_missing

Kind = tuple[Label, Chances | None]


@dataclass(frozen=True)
class Events:
    """Columns with an entry for each event, but for `kinds`, which `kind` points into."""

    kinds: list[Kind]
    kind: Ints
    row: Ints
    case: Ints
    # The stamps of the two ends. For most events they are the same.
    first: Stamps
    last: Stamps
    # The earliest that it may end. Unless it lasts, that is `first`.
    ending: Stamps
    # The log gives an interval of doubt, or says that the time is unknown.
    declared: Mask
    # The activity takes from `first` to `last`.
    lasting: Mask
    # It has started, and the log has no end for it. `last` repeats the start.
    unended: Mask

    def take(self, which: Ints | Mask) -> "Events":
        return Events(
            self.kinds,
            self.kind[which],
            self.row[which],
            self.case[which],
            self.first.take(which),
            self.last.take(which),
            self.ending.take(which),
            self.declared[which],
            self.lasting[which],
            self.unended[which],
        )

    @property
    def timed(self) -> Mask:
        timed: Mask = self.last.form != MISSING
        return timed

    def where_label(self, holds: Callable[[Label], object]) -> Mask:
        return np.array([bool(holds(label)) for label, _ in self.kinds], dtype=bool)[self.kind]


def read_events(records: Records, rows: Ints, notes: Notes) -> Events:
    """The events of some rows."""
    listed = rows.tolist()
    doubts = {}
    doubtful = np.zeros(sum(records.sizes), dtype=bool)
    doubtful[list(records.doubtful)] = True
    for index in np.flatnonzero(doubtful[rows]).tolist():
        try:
            doubts[index] = records.doubt(listed[index], notes)
        except BadValue as fault:
            raise records.error(listed[index], fault) from None
    kinds, kind = _kinds(records, listed, doubts)
    first, last, declared = _ends(records, listed, doubts)
    case = np.repeat(np.arange(len(records.cases)), records.sizes)[rows]
    if records.options.rename:
        kinds = _renamed(kinds, dict(records.options.rename), notes)
    none = np.zeros_like(declared)
    events = Events(kinds, kind, rows, case, first, last, first, declared, none, none)
    return events if (key := records.options.start_key) is None else _started(records, events, key)


def read_stamps(
    records: Records, key: str, texts: list[str], rows: list[int], are_times: bool = True
) -> Stamps:
    """The options that say how times are written do not apply to other numbers and dates."""
    options = records.options
    try:
        if not are_times:
            return parse_stamps(texts, None)
        stamps = parse_stamps(texts, options.date_order, format=options.time_format)
    except BadStamp as fault:
        raise records.error(rows[fault.index], BadValue(str(fault), key)) from None
    if not options.midnight_as_day:
        return stamps
    is_midnight = (stamps.form >= LOCAL) & ((stamps.end + stamps.offset) % DAY == 0)
    return stamps._replace(end=np.where(is_midnight, stamps.end + (DAY - 1), stamps.end))


def _kinds(records: Records, rows: list[int], doubts: dict[int, Doubt]) -> tuple[list[Kind], Ints]:
    """Events that state the same are labelled once."""
    keys = records.options.activity_keys
    columns = [records.column(key, rows) for key in keys]
    stated: list[Any] = columns[0].copy()
    if len(keys) > 1:
        stated = [(texts, None) for texts in zip(*columns, strict=True)]
    for index, doubt in doubts.items():
        if doubt.alternatives or doubt.flag is not None:
            parts = (
                tuple(doubt.alternatives.get(key, {}).items()) or column[index]
                for key, column in zip(keys, columns, strict=True)
            )
            stated[index] = tuple(parts), doubt.flag
    codes: dict[Hashable, int] = defaultdict(count().__next__)
    kind = np.fromiter(map(codes.__getitem__, stated), np.int64, len(stated))
    kinds = []
    for statement in codes:
        try:
            kinds.append(_labelled(statement, records.alternatives, records.options))
        except BadValue as fault:
            raise records.error(rows[stated.index(statement)], fault) from None
    return kinds, kind


def _renamed(kinds: list[Kind], names: dict[str, str], notes: Notes) -> list[Kind]:
    notes.renamed |= names.keys() & {name for (own, _), _ in kinds for name in own}
    return [renamed(*kind, names) for kind in kinds]


@lru_cache(1024)
def _labelled(
    statement: Any, parse: Callable[[str, str], Alternatives], options: ReadOptions
) -> Kind:
    parts, flag = ((statement,), None) if isinstance(statement, str) else statement
    stated = []
    for key, part in zip(options.activity_keys, parts, strict=True):
        try:
            stated.append(parse(key, part) if isinstance(part, str) else dict(part))
        except BadValue as fault:
            raise BadValue(str(fault), key) from None
    return labelled(stated, flag, options)


def _ends(
    records: Records, rows: list[int], doubts: dict[int, Doubt]
) -> tuple[Stamps, Stamps, Mask]:
    key = records.options.timestamp_key
    texts = records.column(key, rows)
    declared = np.zeros(len(rows), dtype=bool)
    latest = {}
    for index, doubt in doubts.items():
        if doubt.time_is_unknown:
            declared[index], texts[index] = True, ""
        elif doubt.earliest is not None or doubt.latest is not None:
            if None in (doubt.earliest, doubt.latest) and is_missing(texts[index]):
                message = "the interval has only one end. Give the earliest and the latest time."
                raise records.error(rows[index], BadValue(message, key))
            texts[index], latest[index] = (
                doubt.earliest or texts[index],
                doubt.latest or texts[index],
            )
    first = read_stamps(records, key, texts, rows)
    if not latest:
        return first, first, declared
    which = np.array(list(latest))
    ends = read_stamps(records, key, list(latest.values()), [rows[i] for i in latest])
    last = first.with_values(which, ends)
    declared[which] = (first.start[which] != ends.start) | (first.end[which] != ends.end)
    if (backwards := first.start > last.end).any():
        message = "the interval ends before it starts. Put the earliest time first."
        raise records.error(rows[backwards.argmax()], BadValue(message, key))
    return first, last, declared


def _started(records: Records, events: Events, key: str) -> Events:
    rows = events.row.tolist()
    starts = read_stamps(records, key, records.column(key, rows), rows)
    given = (starts.form != MISSING) & events.timed
    if (backwards := given & (starts.start > events.last.end)).any():
        message = "the activity starts after it ends. Correct the times, or check --start-key."
        raise records.error(rows[backwards.argmax()], BadValue(message, key))
    unended = (starts.form != MISSING) & ~events.timed & ~events.declared
    earlier = unended | (given & (starts.start < events.first.start))
    return replace(
        events,
        first=events.first.with_values(earlier, starts.take(earlier)),
        last=events.last.with_values(unended, starts.take(unended)),
        ending=events.first.with_values(unended, starts.take(unended)),
        lasting=earlier,
        unended=unended,
    )
