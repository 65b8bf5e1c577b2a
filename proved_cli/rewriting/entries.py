"""The events of a log as they are to be written, in any format."""

from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate, pairwise, repeat
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.trace import Chances, Clock, Label, Time, Trace
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.times.clocks import on_one_clock
from proved_cli.readers.logs.times.columns import LOCAL, MISSING, parse_stamps
from proved_cli.rewriting.true_times import Attributes, realized, standalone, stored_attributes


class Entry(NamedTuple):
    """An event to write. `activity` and `time` are for tools that know no uncertainty."""

    row: int
    activity: str
    label: Label
    chances: Chances | None
    # None for an event without a time, which has no interval either.
    time: Time | None
    interval: tuple[Time, Time] | None
    offset: int | None
    # The plain time that the input holds.
    recorded: Time | None


class WrittenCase(NamedTuple):
    clock: Clock
    entries: list[Entry]
    # No uncertainty is left, not even what an interval could not replace.
    is_certain: bool = False
    # By row, our own attributes for true times.
    stored: Mapping[int, Attributes] = {}


# Gives a case for each trace of a batch. With several jobs, it may run in a worker.
Change = Callable[[Batch], list[WrittenCase]]


def unchanged(batch: Batch) -> list[WrittenCase]:
    """The cases as the options read them."""
    traces = [standalone(trace) for trace in batch.traces]
    return list(map(with_true_times, cases_of(batch, traces), traces))


def with_true_times(case: WrittenCase, trace: Trace) -> WrittenCase:
    """The case with what its intervals do not say. Its entries are the events of `trace`."""
    if trace.true_times is None and trace.zone is None and trace.has_times:
        return case
    stored = stored_attributes(trace, [entry.offset for entry in case.entries])
    return case._replace(stored={case.entries[at].row: texts for at, texts in stored.items()})


def realized_case(trace: Trace, positions: list[int], entries: list[Entry]) -> WrittenCase:
    """A certain case. Its entries are the events of `trace` at these positions, in that order."""
    case = WrittenCase(trace.clock, entries, is_certain=True)
    if trace.clock == "position" or not (trace.true_times or trace.untimed or trace.zone):
        return case
    times = [entry.time for entry in entries if entry.time is not None]
    return with_true_times(case, realized(trace, positions, times))


def cases_of(batch: Batch, traces: list[Trace]) -> list[WrittenCase]:
    """A case to write for each trace, with an entry for each of its events.

    `traces` are parallel to those of the batch, and give the labels and the intervals. The rows,
    the recorded times and the offsets come from the batch.
    """
    rows, activities = batch.events.row.tolist(), _plain_activities(batch)
    recorded, offsets = recorded_times(batch), utc_offsets(batch)
    cases = []
    for trace, (start, stop) in zip(traces, pairwise(starts_of(batch)), strict=True):
        span = slice(start, stop)
        chances = map((trace.chances or {}).get, range(stop - start))
        times, intervals = _times(trace, recorded[span])
        what = rows[span], activities[span], trace.labels, chances
        when = times, intervals, offsets[span], recorded[span]
        cases.append(WrittenCase(trace.clock, entries_of(*what, *when)))
    return cases


def entries_of(*columns: Iterable[object]) -> list[Entry]:
    """Entries from a column for each of their fields."""
    # `tuple.__new__` spares a call of Python for each event.
    return list(map(tuple.__new__, repeat(Entry), zip(*columns, strict=False)))


def starts_of(batch: Batch) -> list[int]:
    """Where the events of each trace start among those of the batch."""
    return [0, *accumulate(len(trace.labels) for trace in batch.traces)]


def recorded_times(batch: Batch) -> list[Time | None]:
    """For each event of the batch, the time that a tool without uncertainty would see.

    It is None if the event has no valid timestamp. Where the batch holds something else than that
    timestamp, such as a stated interval, the text is parsed again.
    """
    records, events = batch.records, batch.events
    options = records.options
    times: list[Time | None] = events.last.start.tolist()
    # For these, the events' own columns hold something else.
    is_other = ~events.timed | events.by_position | np.isin(events.row, list(records.doubtful))
    rows = events.row[is_other].tolist()
    texts = [records.values[options.timestamp_key][row] for row in rows]
    stamps = parse_stamps(texts, options.date_order, lenient=True, format=options.time_format)
    stamps = on_one_clock(records, stamps, rows, Notes())
    indices = np.flatnonzero(is_other).tolist()
    for index, time, form in zip(indices, stamps.start.tolist(), stamps.form.tolist(), strict=True):
        times[index] = None if form == MISSING else time
    return times


def utc_offsets(batch: Batch) -> list[int | None]:
    """For each event of the batch, the UTC offset to write it in, or None for a local time.

    An event without a time takes the offset of a timed event of its case, or 0 if there is none.
    """
    stamps, case = batch.events.last, batch.events.case
    offsets = stamps.offset.astype(object)
    offsets[stamps.form == LOCAL] = None
    if (untimed := stamps.form == MISSING).any():
        usual = np.zeros(len(batch.traces), dtype=object)
        usual[case[~untimed]] = offsets[~untimed]
        offsets[untimed] = usual[case[untimed]]
    listed: list[int | None] = offsets.tolist()
    return listed


def _times(trace: Trace, recorded: list[Time | None]) -> tuple[Iterable[object], Iterable[object]]:
    """The fields `time` and `interval` of each event's entry, as two columns.

    An event with an interval keeps the time that was `recorded` for it, or else gets its earliest.
    """
    if trace.clock == "position":
        return repeat(None), repeat(None)
    if trace.earliest == trace.latest:
        return trace.earliest, repeat(None)
    # If no event had a time, they would be read in file order.
    untimed = set(trace.untimed) if trace.has_times else set()
    times: list[Time | None] = []
    intervals: list[tuple[Time, Time] | None] = []
    columns = zip(trace.earliest, trace.latest, recorded, strict=True)
    for position, (earliest, latest, plain) in enumerate(columns):
        if position in untimed:
            times.append(None)
            intervals.append(None)
        elif earliest == latest:
            times.append(earliest)
            intervals.append(None)
        else:
            times.append(earliest if plain is None else plain)
            intervals.append((earliest, latest))
    return times, intervals


def _plain_activities(batch: Batch) -> list[str]:
    """One activity for each event, for tools that know no alternatives.

    That is the likeliest, unless the input has a plain name beside the event's set of activities.
    """
    records, events = batch.records, batch.events
    options = records.options
    likeliest = [_likeliest(names, chances) for (names, _), chances in events.kinds]
    activities = [likeliest[kind] for kind in events.kind.tolist()]
    if len(options.activity_keys) > 1:
        return activities
    texts, new_names = records.values[options.activity_keys[0]], dict(options.rename)
    has_alternatives = events.where_label(lambda label: len(label[0]) > 1)
    for index in np.flatnonzero(has_alternatives).tolist():
        row = int(events.row[index])
        plain = texts[row]
        is_name = plain.strip() and plain != options.absent_label and plain[0] not in "{[("
        if row in records.doubtful and is_name:
            activities[index] = new_names.get(plain, plain)
    return activities


def _likeliest(names: tuple[str, ...], chances: Chances | None) -> str:
    """The name with the greatest probability, or the first if none is stated."""
    stated = chances.activities if chances else None
    weights = [weight or 0 for weight in stated or [0]]
    return names[weights.index(max(weights))] if names else ""
