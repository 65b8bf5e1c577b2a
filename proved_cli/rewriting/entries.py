"""The events of a log as they are to be written, in any format."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, pairwise, repeat
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.times import date_text, number_text
from proved_cli.behavior.trace import SECOND, Chances, Clock, Label, Time, Trace
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import START_NAMES, TRUE_END, TRUE_START
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import LOCAL, MISSING, parse_stamps
from proved_cli.readers.logs.times.ties import separate

# A trace without timestamps gets one event an hour from 2000-01-01, where it needs any.
_ORIGIN, _SPACING = 946_684_800 * SECOND, 3600 * SECOND


class Entry(NamedTuple):
    """`activity` and `time` are for tools that know no uncertainty."""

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


class Case(NamedTuple):
    clock: Clock
    entries: list[Entry]
    # No uncertainty is left, not even what an interval could not replace.
    is_certain: bool = False
    # By row, the attributes that hold true times.
    true_times: Mapping[int, Mapping[str, str]] | None = None


# Gives a case for each trace of a batch. With several jobs, it may run in a worker.
Change = Callable[[Batch], list[Case]]


def unchanged(batch: Batch) -> list[Case]:
    written = [standalone(trace) for trace in batch.traces]
    cases = cases_of(batch, written)
    for at, (read, trace) in enumerate(zip(batch.traces, written, strict=True)):
        if read.clock != "position" and (read.true_times or trace is not read):
            cases[at] = cases[at]._replace(true_times=dict(_true_times(read, trace, cases[at])))
    return cases


def _true_times(read: Trace, written: Trace, case: Case) -> Iterator[tuple[int, dict[str, str]]]:
    def text(low: Time, high: Time, offset: int | None) -> str:
        ends = dict.fromkeys(time_text(time, case.clock, offset) for time in (low, high))
        return f"[{', '.join(ends)}]" if low < high else next(iter(ends))

    for at, (entry, *times) in enumerate(zip(case.entries, *read.timeline, strict=True)):
        start, end = tuple(times[:2]), tuple(times[2:])
        own = {TRUE_START: start} if start != end else {}
        own |= {TRUE_END: end} if end != (written.earliest[at], written.latest[at]) else {}
        if own and at not in read.untimed:
            yield (
                entry.row,
                {key: text(low, high, entry.offset) for key, (low, high) in own.items()},
            )


def standalone(trace: Trace, needs_times: bool = False) -> Trace:
    """The trace with times that give its order without any option."""
    earliest, latest = trace.earliest, trace.latest
    if trace.ties_in_file_order and len(set(earliest)) < len(earliest):
        earliest, latest = list(earliest), list(latest)
        separate(earliest, latest, [(row, row) for row in range(len(earliest))])
        trace = replace(trace, earliest=earliest, latest=latest)
    if trace.clock != "position":
        return trace
    if not needs_times and earliest == latest and all(a < b for a, b in pairwise(earliest)):
        return trace
    starts, ends = ([_ORIGIN + time * _SPACING for time in own] for own in (earliest, latest))
    return replace(trace, earliest=starts, latest=ends, clock="date")


def cases_of(batch: Batch, traces: list[Trace]) -> list[Case]:
    """The batch's own events, with the times of `traces`."""
    rows, activities = batch.events.row.tolist(), _plain_activities(batch)
    recorded, offsets = recorded_times(batch), utc_offsets(batch)
    cases = []
    for trace, (start, stop) in zip(traces, pairwise(starts_of(batch)), strict=True):
        own = slice(start, stop)
        chances = map((trace.chances or {}).get, range(stop - start))
        times, intervals = _times(trace, recorded[own])
        what = rows[own], activities[own], trace.labels, chances
        cases.append(
            Case(trace.clock, entries_of(*what, times, intervals, offsets[own], recorded[own]))
        )
    return cases


def entries_of(*columns: Iterable[object]) -> list[Entry]:
    return list(map(tuple.__new__, repeat(Entry), zip(*columns, strict=False)))


def _times(trace: Trace, recorded: list[Time | None]) -> tuple[Iterable[object], Iterable[object]]:
    """The `time` and the `interval` of each event."""
    if trace.clock == "position":
        return repeat(None), repeat(None)
    if trace.earliest == trace.latest:
        return trace.earliest, repeat(None)
    # If no event had a time, they would be read in file order.
    untimed = set(trace.untimed) if len(trace.untimed) < len(trace.labels) else set()
    pairs: list[tuple[object, object]] = []
    for index, (earliest, latest) in enumerate(zip(trace.earliest, trace.latest, strict=True)):
        if index in untimed:
            pairs.append((None, None))
        elif earliest == latest:
            pairs.append((earliest, None))
        else:
            plain = earliest if recorded[index] is None else recorded[index]
            pairs.append((plain, (earliest, latest)))
    times, intervals = zip(*pairs, strict=True)
    return times, intervals


def starts_of(batch: Batch) -> list[int]:
    """Where the events of each trace start among those of the batch."""
    return [0, *accumulate(len(trace.labels) for trace in batch.traces)]


def recorded_times(batch: Batch) -> list[Time | None]:
    """For each event, the time that a tool without uncertainty would see, if it is a valid one."""
    records, events = batch.records, batch.events
    options = records.options
    texts = records.values[options.timestamp_key]
    times: list[Time | None] = events.last.start.tolist()
    by_position = np.array([trace.clock == "position" for trace in batch.traces], dtype=bool)
    unsure = ~events.timed | by_position[events.case] | np.isin(events.row, list(records.doubtful))
    indices = np.flatnonzero(unsure).tolist()
    plain = [texts[row] for row in events.row[unsure].tolist()]
    stamps = parse_stamps(plain, options.date_order, lenient=True, format=options.time_format)
    for index, time, form in zip(indices, stamps.start.tolist(), stamps.form.tolist(), strict=True):
        times[index] = None if form == MISSING else time
    return times


def utc_offsets(batch: Batch) -> list[int | None]:
    """For each event. One without a time takes that of an event of its case."""
    first, case = batch.events.first, batch.events.case
    offsets = first.offset.astype(object)
    offsets[first.form == LOCAL] = None
    if (untimed := first.form == MISSING).any():
        usual = np.zeros(len(batch.traces), dtype=object)
        usual[case[~untimed]] = offsets[~untimed]
        offsets[untimed] = usual[case[untimed]]
    listed: list[int | None] = offsets.tolist()
    return listed


def attribute_columns(records: Records) -> dict[str, list[str]]:
    """The other attributes. Starts are in ISO, as the options that read them are left behind."""
    options = records.options
    columns = {k: v for k, v in records.others().items() if k not in (TRUE_START, TRUE_END)}
    if not (options.date_order or options.time_format):
        return columns
    named = records.values.get(options.start_key or "")
    for key, cells in columns.items():
        if cells == named or START_NAMES.search(key):
            stamps = parse_stamps(cells, options.date_order, True, options.time_format)
            fields = zip(cells, *(column.tolist() for column in stamps), strict=True)
            columns[key] = [_in_iso(*one) for one in fields]
    return columns


def _in_iso(text: str, start: Time, end: Time, offset: int, form: int) -> str:
    if form < LOCAL:
        return text
    written = date_text(start, None if form == LOCAL else offset)
    return written if start == end else written[:10] + written[23:]


def time_text(time: Time, clock: Clock, offset: int | None) -> str:
    return number_text(time) if clock == "number" else date_text(time, offset)


def _plain_activities(batch: Batch) -> list[str]:
    """The name that the input has beside a set of activities, or else the likeliest."""
    records, events = batch.records, batch.events
    likeliest = []
    for (names, _), chances in events.kinds:
        weights = [weight or 0 for weight in (chances and chances.activities) or [0]]
        likeliest.append(names[weights.index(max(weights))] if names else "")
    activities = [likeliest[kind] for kind in events.kind.tolist()]
    key, *more = records.options.activity_keys
    for index in np.flatnonzero(events.where_label(lambda label: len(label[0]) > 1)).tolist():
        row = int(events.row[index])
        plain = records.values[key][row]
        is_name = plain.strip() and plain != records.options.absent_label and plain[0] not in "{[("
        if not more and row in records.doubtful and is_name:
            activities[index] = dict(records.options.rename).get(plain, plain)
    return activities
