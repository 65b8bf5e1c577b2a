"""Records as numbers: each event's label and times, as the log states them."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Label
from proved_cli.readers.logs.kinds import Kind, read_kinds
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.records import Doubt, Records
from proved_cli.readers.logs.times.clocks import read_stamps
from proved_cli.readers.logs.times.columns import MISSING, Mask, Stamps
from proved_cli.readers.logs.times.instants import is_missing


@dataclass(frozen=True)
class EventColumns:
    """Columns with an entry for each event, but for `kinds`, which `kind` points into."""

    kinds: list[Kind]
    kind: Ints
    case: Ints
    # The row of the event, and that of its start. They differ only under --pair-lifecycle.
    row: Ints
    start_row: Ints
    # The event ends between these two stamps. For most events they are the same.
    ending: Stamps
    last: Stamps
    # Whether the activity has a start apart from its end, and if so, when that is.
    lasting: Mask
    starting: Stamps
    # It has started, and the log has no end for it. `ending` and `last` repeat the start.
    unended: Mask
    # The log gives an interval of doubt, or says that the time is unknown.
    declared: Mask
    # No event of its case has a time, and the stamps hold its place in the order instead.
    by_position: Mask

    def take(self, which: Ints | Mask) -> "EventColumns":
        """The events that `which` selects. The list of `kinds` stays whole."""
        taken: dict[str, Any] = {}
        for field in fields(self)[1:]:
            column = getattr(self, field.name)
            taken[field.name] = column.take(which) if isinstance(column, Stamps) else column[which]
        return EventColumns(self.kinds, **taken)

    @cached_property
    def timed(self) -> Mask:
        timed: Mask = self.last.form != MISSING
        return timed

    @cached_property
    def starts_earlier(self) -> Mask:
        """The log itself shows that the activity takes time: its start lies before its end."""
        earlier: Mask = self.lasting & (self.starting.start < self.ending.start)
        return earlier

    @cached_property
    def first(self) -> Stamps:
        """The stamp at which the whole activity begins. It reaches to `last`."""
        if not self.lasting.any():
            return self.ending
        return self.ending.replaced(self.starts_earlier, self.starting)

    def where_label(self, holds: Callable[[Label], object]) -> Mask:
        """Which events have a label for which `holds` is true. Each kind is asked once."""
        return np.array([bool(holds(label)) for label, _ in self.kinds], dtype=bool)[self.kind]

    def with_starts(self, which: Mask, starts: Stamps) -> "EventColumns":
        """A copy in which the events of `which` last from their entries in `starts`.

        Where a start lies after its end, both may be anywhere between the two.
        """
        is_reversed = which & (starts.start > self.last.end)
        latest = np.where(is_reversed, starts.end, self.last.end)
        starts = starts._replace(start=np.where(is_reversed, self.ending.start, starts.start))
        return replace(
            self,
            lasting=self.lasting | which,
            starting=self.starting.replaced(which, starts),
            last=self.last._replace(end=latest),
        )


def read_events(records: Records, rows: Ints, notes: Notes) -> EventColumns:
    """The labels and the end times of the events in these rows, as columns.

    No event has a start yet. `started` and `paired` add those.
    """
    listed = rows.tolist()
    doubts = _doubts(records, rows, notes)
    kinds, kind = read_kinds(records, listed, doubts, notes)
    ending, last, declared = _ends(records, listed, doubts, notes)
    all_false = np.zeros_like(declared)
    return EventColumns(
        kinds=kinds,
        kind=kind,
        case=np.repeat(np.arange(len(records.cases)), records.sizes)[rows],
        row=rows,
        start_row=rows,
        ending=ending,
        last=last,
        lasting=all_false,
        starting=ending,
        unended=all_false,
        declared=declared,
        by_position=all_false,
    )


def _doubts(records: Records, rows: Ints, notes: Notes) -> dict[int, Doubt]:
    """What the doubtful ones among these rows declare, by their index in `rows`."""
    is_doubtful = np.zeros(sum(records.sizes), dtype=bool)
    is_doubtful[list(records.doubtful)] = True
    indices = np.flatnonzero(is_doubtful[rows])
    doubts = {}
    for index, row in zip(indices.tolist(), rows[indices].tolist(), strict=True):
        try:
            doubts[index] = records.doubt(row, notes)
        except BadValue as fault:
            raise records.error(row, fault) from None
    return doubts


def _ends(
    records: Records, rows: list[int], doubts: dict[int, Doubt], notes: Notes
) -> tuple[Stamps, Stamps, Mask]:
    """When the events of these rows end: the fields `ending`, `last` and `declared`.

    An event that declares an interval has its two ends as `ending` and `last`, and its plain time
    only stands in for an end that is missing. Any other event has its plain time as both.
    """
    key = records.options.timestamp_key
    texts = records.column(key, rows)
    declared = np.zeros(len(rows), dtype=bool)
    latest_texts = {}
    for index, doubt in doubts.items():
        if doubt.time_is_unknown:
            declared[index], texts[index] = True, ""
        elif doubt.earliest is not None or doubt.latest is not None:
            if None in (doubt.earliest, doubt.latest) and is_missing(texts[index]):
                message = "the interval has only one end. Give the earliest and the latest time."
                raise records.error(rows[index], BadValue(message, key))
            latest_texts[index] = doubt.latest or texts[index]
            texts[index] = doubt.earliest or texts[index]
    earliest = read_stamps(records, key, texts, rows, notes)
    if not latest_texts:
        return earliest, earliest, declared
    with_interval = np.array(list(latest_texts))
    interval_rows = [rows[index] for index in latest_texts]
    ends = read_stamps(records, key, list(latest_texts.values()), interval_rows, notes)
    latest = earliest.with_values(with_interval, ends)
    declared[with_interval] = (earliest.start[with_interval] != ends.start) | (
        earliest.end[with_interval] != ends.end
    )
    if (backwards := earliest.start > latest.end).any():
        message = "the interval ends before it starts. Put the earliest time first."
        raise records.error(rows[backwards.argmax()], BadValue(message, key))
    return earliest, latest, declared
