"""From the columns of a batch to its traces. A plain case costs one object and three slices."""

from array import array
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Chances, Lasting, Time, Timeline, Trace
from proved_cli.readers.logs.cases import CaseLayout
from proved_cli.readers.logs.events import EventColumns
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.ordering import Ordering
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import Mask, TimeColumn
from proved_cli.readers.logs.times.precision import Intervals, widened
from proved_cli.readers.logs.times.stored import read_stored, stored_zones


def build_traces(
    records: Records, events: EventColumns, layout: CaseLayout, notes: Notes
) -> list[Trace]:
    """A trace for each case, with its labels, its order and its times.

    For most cases, the intervals that give the order are the times too. A case gets its true times
    beside them where ordering has moved an interval, or where activities last. In the latter case
    it also gets a second order, that of the ends.
    """
    options = records.options
    stored = read_stored(records, events)
    actual = stored.actual
    ordering = Ordering(records, events, actual, layout)
    order = ordering.of_activities(notes)
    traces = _plain_traces(records, events, layout, order)
    _add_chances(traces, events, layout)
    _add_untimed(traces, layout, ~events.timed | stored.is_unknown)
    _add_offsets(traces, layout, actual)
    _add_zones(traces, records)
    _add_file_positions(traces, records, events, layout)

    order_is_in_times = options.order_key or options.source_key or options.ties == "listed"
    may_have_two_orders = (actual.lasting | actual.unended | stored.has_end_order).any()
    if actual is events and not order_is_in_times and not may_have_two_orders:
        return traces
    starts, ends = _true_times(actual, layout, options)
    lasts = actual.lasting & (starts.earliest < ends.latest)
    has_two_orders = layout.having(lasts | actual.unended | stored.has_end_order)
    is_moved = (ends.earliest != order.earliest) | (ends.latest != order.latest)
    has_true_times = has_two_orders | layout.having(is_moved & events.timed)
    _add_true_times(traces, layout, has_true_times, starts, ends)
    if has_two_orders.any():
        end_order = ordering.of_ends(*stored.end_order, Notes())
        _add_lasting(traces, layout, has_two_orders, actual, lasts, end_order)
    return traces


def _plain_traces(
    records: Records, events: EventColumns, layout: CaseLayout, order: Intervals
) -> list[Trace]:
    """The traces with only their labels and their order."""
    label_of_kind = np.fromiter((label for label, _ in events.kinds), object, len(events.kinds))
    labels = label_of_kind[events.kind].tolist()
    earliest, latest = _sliceable(order.earliest), _sliceable(order.latest)
    has_intervals = layout.having(order.earliest != order.latest).tolist()
    in_file_order = records.options.ties != "concurrent"
    spans = pairwise(layout.bounds.tolist())
    traces = []
    for case, (start, stop), is_wide in zip(records.cases, spans, has_intervals, strict=True):
        opens = earliest[start:stop]
        closes = latest[start:stop] if is_wide else opens
        traces.append(Trace(case, labels[start:stop], opens, closes, "date", in_file_order))
    return traces


def _add_chances(traces: list[Trace], events: EventColumns, layout: CaseLayout) -> None:
    """Give each trace the probabilities that its events state."""
    chances_of_kind = [chances for _, chances in events.kinds]
    states_any = np.array([chances is not None for chances in chances_of_kind], dtype=bool)
    for case, span in layout.spans(layout.having(states_any[events.kind])):
        stated: dict[int, Chances] = {}
        for position, kind in enumerate(events.kind[span].tolist()):
            if (chances := chances_of_kind[kind]) is not None:
                stated[position] = chances
        traces[case].chances = stated


def _add_untimed(traces: list[Trace], layout: CaseLayout, is_untimed: Mask) -> None:
    for case, span in layout.spans(layout.having(is_untimed)):
        traces[case].untimed = tuple(np.flatnonzero(is_untimed[span]).tolist())


def _add_offsets(traces: list[Trace], layout: CaseLayout, events: EventColumns) -> None:
    """Give each trace its offset from UTC: one number, or one for each event if they differ."""
    if not events.last.offset.any():
        return
    offsets = end_offsets(events, layout)
    of_first_event = np.append(offsets, 0)[layout.bounds[:-1]]
    for trace, offset in zip(traces, of_first_event.tolist(), strict=True):
        trace.offsets = offset
    varying = layout.having(offsets != of_first_event[layout.case])
    listed = offsets.tolist() if varying.any() else []
    for case, span in layout.spans(varying):
        traces[case].offsets = listed[span]


def end_offsets(events: EventColumns, layout: CaseLayout) -> Ints:
    """The offset from UTC at each event's end. One without a time takes one of its case."""
    offsets, timed = events.last.offset, events.timed
    return offsets if timed.all() else np.where(timed, offsets, layout.greatest(offsets, timed))


def _add_zones(traces: list[Trace], records: Records) -> None:
    """Give each trace the zone of --timezone, or else the one that a copy has stored."""
    zone = records.options.zone
    zones = stored_zones(records) if zone is None else [zone] * len(traces)
    if zones is not None:
        for trace, zone in zip(traces, zones, strict=True):
            trace.zone = zone


def _add_file_positions(
    traces: list[Trace], records: Records, events: EventColumns, layout: CaseLayout
) -> None:
    """In the cases that have lost rows, say where the file lists each event."""
    if len(events.row) == sum(records.sizes):
        return
    sizes = np.array(records.sizes)
    first_rows = sizes.cumsum() - sizes
    listed_at = array("q", (events.row - first_rows[events.case]).tobytes())
    for case, span in layout.spans(np.diff(layout.bounds) < sizes):
        traces[case].listed_at = listed_at[span]


def _true_times(
    events: EventColumns, layout: CaseLayout, options: ReadOptions
) -> tuple[Intervals, Intervals]:
    """The window in which each event may have started, and that in which it may have ended.

    Both are widened by the options for precision and tolerance. For an event that takes no time
    they are the same.
    """
    ends = widened(events, events.ending, events.last, options)
    if not events.lasting.any():
        return ends, ends
    stated = widened(events, events.starting, events.starting, options)
    # No activity starts after it ends, which narrows both windows.
    start_min = np.where(events.lasting, np.minimum(stated.earliest, ends.latest), ends.earliest)
    start_max = np.where(events.lasting, np.minimum(stated.latest, ends.latest), ends.latest)
    end_min = np.maximum(ends.earliest, start_min)
    # One without an end ends within the rest of its case.
    is_open = events.unended & events.lasting
    end_max = np.where(is_open, layout.greatest(ends.latest, events.timed), ends.latest)
    return Intervals(start_min, start_max), Intervals(end_min, end_max)


def _add_true_times(
    traces: list[Trace], layout: CaseLayout, cases: Mask, starts: Intervals, ends: Intervals
) -> None:
    """Give these cases the times that their order does not show."""
    start_min, start_max = _sliceable(starts.earliest), _sliceable(starts.latest)
    end_min, end_max = _sliceable(ends.earliest), _sliceable(ends.latest)
    for case, span in layout.spans(cases):
        times = Timeline(start_min[span], start_max[span], end_min[span], end_max[span])
        traces[case].true_times = times


def _add_lasting(
    traces: list[Trace],
    layout: CaseLayout,
    cases: Mask,
    events: EventColumns,
    lasts: Mask,
    end_order: Intervals,
) -> None:
    """Give each of these `cases` its `Lasting`: which activities last, and the order of ends."""
    lasts_listed = lasts.tolist()
    offsets = _sliceable(np.where(lasts, events.starting.offset, end_offsets(events, layout)))
    earliest, latest = _sliceable(end_order.earliest), _sliceable(end_order.latest)
    unended = {
        case: tuple(np.flatnonzero(events.unended[span]).tolist())
        for case, span in layout.spans(layout.having(events.unended))
    }
    for case, span in layout.spans(cases):
        traces[case].lasting = Lasting(
            lasts=lasts_listed[span],
            start_offsets=offsets[span],  # type: ignore[arg-type]
            unended=unended.get(case, ()),
            end_earliest=earliest[span],
            end_latest=latest[span],
        )


def _sliceable(times: TimeColumn) -> Sequence[Time]:
    """A column whose slices are as a trace holds them."""
    return list(times) if times.dtype == object else array("q", times.tobytes())
