"""The true times of events, kept apart from the intervals that give their order."""

from itertools import pairwise

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Timeline, Trace
from proved_cli.readers.logs.events import Events, read_stamps
from proved_cli.readers.logs.notation import split_interval
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import TRUE_END, TRUE_START
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import MISSING, Mask, Stamps
from proved_cli.readers.logs.times.precision import widened


def keep_true_times(
    records: Records, events: Events, clocked: Mask, bounds: Ints, traces: list[Trace]
) -> None:
    """Call it before any order is put into the times."""
    options = records.options
    is_stored = any(records.values[TRUE_START]) or any(records.values[TRUE_END])
    is_ordered = options.order_key is not None or options.ties == "listed"
    if not (is_stored or is_ordered or events.lasting.any()):
        return
    first, last, lasting = events.first, events.last, events.lasting
    end = _stored(records, events, TRUE_END, (events.ending, last))
    start = first, last.with_values(lasting, first.take(lasting))
    if is_stored:  # without a start of its own, an event starts as it ends
        start = (
            start[0].with_values(~lasting, end[0].take(~lasting)),
            start[1].with_values(~lasting, end[1].take(~lasting)),
        )
    start = _stored(records, events, TRUE_START, start)
    start_min, start_max = widened(events, *start, clocked, options)
    end_min, end_max = widened(events, *end, clocked, options)
    columns = start_min, np.minimum(start_max, end_max), np.maximum(end_min, start_min), end_max
    lists = [column.tolist() for column in columns]
    for index in np.flatnonzero(events.unended).tolist():  # it ends within the rest of its case
        case = events.case[index]
        lists[3][index] = max(lists[3][bounds[case] : bounds[case + 1]])
    for trace, (a, b) in zip(traces, pairwise(bounds.tolist()), strict=True):
        trace.true_times = Timeline(*(column[a:b] for column in lists))


def keep_offsets(events: Events, bounds: Ints, traces: list[Trace]) -> None:
    offsets = events.last.offset
    if not offsets.any():
        return
    changes = np.flatnonzero((np.diff(offsets) != 0) & (np.diff(events.case) == 0))
    for trace, offset in zip(traces, np.append(offsets, 0)[bounds[:-1]].tolist(), strict=True):
        trace.offsets = offset
    listed = offsets.tolist() if len(changes) else []
    for case in set(events.case[changes].tolist()):
        traces[case].offsets = listed[bounds[case] : bounds[case + 1]]


def _stored(
    records: Records, events: Events, key: str, usual: tuple[Stamps, Stamps]
) -> tuple[Stamps, Stamps]:
    """The two ends that `convert` wrote, and the `usual` ones for all other events."""
    if not any(records.values[key]):
        return usual
    rows, ends = events.row.tolist(), []
    for row, text in zip(rows, records.column(key, rows), strict=True):
        try:
            ends.append(split_interval(text) if text.startswith("[") else (text, text))
        except BadValue as fault:
            raise records.error(row, BadValue(str(fault), key)) from None
    found = [read_stamps(records, key, [pair[at] for pair in ends], rows, False) for at in (0, 1)]
    given = (found[0].form != MISSING) & events.timed
    first, last = (
        old.with_values(given, new.take(given)) for old, new in zip(usual, found, strict=True)
    )
    return first, last
