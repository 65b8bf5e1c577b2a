"""The one place in which times and reading options become an order.

An order is drawn as an interval for each event: one event precedes another just if its interval
ends before the other's begins. The same steps give the order of whole activities and the order of
their ends:

1. Times widen to their unit, and by the tolerance.
2. An activity without an end, and an event without a time, reach past the rest of their case.
3. What is still equal goes by --order-key, and then by the rows under `--ties listed`.
4. Under --source-key, events of one source get back the order that the tolerance took.

Only equal points under `--ties file-order` keep their times: `behavior.order` parts those.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import count, starmap
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import SECOND, Time
from proved_cli.readers.logs.cases import CaseLayout
from proved_cli.readers.logs.events import EventColumns
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import nanoseconds
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.clocks import read_ranks
from proved_cli.readers.logs.times.columns import MISSING, Mask, Stamps, TimeColumn, as_times
from proved_cli.readers.logs.times.instants import is_missing
from proved_cli.readers.logs.times.precision import Intervals, in_whole_units, with_tolerance
from proved_cli.readers.logs.times.sources import kept_order
from proved_cli.readers.logs.times.ties import Rank, Recorded, Sharp, separate, share_out

_STILL_UNORDERED = (
    "in {trace}, events that share a day or another interval stay unordered despite OPTION, "
    "since a third event overlaps only a part of it."
)
_ONLY_POINTS = (
    "--ties file-order orders equal points in time only. In {trace}, events "
    "that share a whole day or --precision unit stay unordered. --ties listed orders them."
)
_SOME_ORDER_LOST = (
    "in {trace}, the systems' events interleave so that a part of the order within a system "
    "cannot be kept. Bounds stay safe, but may be wider there."
)
# Every `Sharp`, at the position 2 * start + end.
_SHARP = [Sharp(start, end) for start in (False, True) for end in (False, True)]


class _RecordedColumns(NamedTuple):
    """The columns of `Recorded`."""

    start: TimeColumn
    end: TimeColumn
    takes_time: Mask

    def of(self, span: slice) -> list[Recorded]:
        columns = zip(*[column[span].tolist() for column in self], strict=True)
        return list(starmap(Recorded, columns))


class _Extents(NamedTuple):
    """What is to be ordered: whole activities, or just their ends."""

    # Each reaches from `first` to `last`, and stands in the file from `first_row` to its own row.
    first: Stamps
    last: Stamps
    first_row: Ints
    # What the log's own times say about overlaps. None where they can veto no rank.
    recorded: _RecordedColumns | None
    # It takes time, and so does not overlap what it only touches.
    has_length: Mask


class _Ranks(NamedTuple):
    """The columns of `Rank`, and which events have one."""

    least: TimeColumn
    greatest: TimeColumn
    is_given: Mask

    def of(self, span: slice) -> list[Rank | None]:
        ranks = zip(self.least[span].tolist(), self.greatest[span].tolist(), strict=True)
        if all(given := self.is_given[span].tolist()):
            return list(ranks)
        return [rank if is_given else None for rank, is_given in zip(ranks, given, strict=True)]


class Ordering:
    """The orders of a batch of cases.

    `events` are as the log states them. `actual` differs only in a copy that `convert` wrote,
    whose intervals are an order already, and which has its true times beside them.
    """

    def __init__(
        self, records: Records, events: EventColumns, actual: EventColumns, layout: CaseLayout
    ) -> None:
        """`layout` says where the cases lie in both `events` and `actual`."""
        self._records = records
        self._options = records.options
        self._events = events
        self._actual = actual
        self._layout = layout

    def of_activities(self, notes: Notes) -> Intervals:
        """The order in which an activity takes from its start to its end."""
        events = self._events
        has_length = events.starts_earlier | (events.unended & events.lasting)
        recorded = self._recorded(self._actual.first)
        extents = _Extents(events.first, events.last, events.start_row, recorded, has_length)
        return self._derived(extents, events, notes)

    def of_ends(self, earliest: Stamps, latest: Stamps, notes: Notes) -> Intervals:
        """The order in which an activity takes place at its end, which lies between the stamps."""
        actual = self._actual
        no_length = np.zeros_like(actual.timed)
        extents = _Extents(earliest, latest, actual.row, self._recorded(actual.ending), no_length)
        return self._derived(extents, actual, notes)

    def _derived(self, extents: _Extents, events: EventColumns, notes: Notes) -> Intervals:
        """The intervals that order the extents. `events` says which activities have no end.

        Times widen to their unit and by the tolerance, and ties are parted by the key and the rows.
        Under --source-key the same is done without the tolerance, and events of one source get
        that stricter order back.
        """
        options = self._options
        is_open = events.unended & events.lasting
        in_units = in_whole_units(events, extents.first, extents.last, options)
        tolerant = self._unbounded(with_tolerance(events, in_units, options), is_open)
        if options.ties == "file-order" and options.order_key is None:
            self._layout.note_cases(notes, _ONLY_POINTS, self._share_a_unit(tolerant))
        tolerant = self._untied(tolerant, self._with_doubts_of_tolerance(extents, is_open), notes)
        has_events = len(is_open) > 0
        if options.source_key is None or not nanoseconds(options.tolerance) or not has_events:
            return tolerant

        strict = self._untied(self._unbounded(in_units, is_open), extents, Notes())
        if options.ties != "concurrent":
            strict = self._points_in_file_order(strict)
        kept = kept_order(tolerant, strict, self._sources(extents), self._layout.bounds)
        self._layout.note_cases(notes, _SOME_ORDER_LOST, self._layout.having(kept.is_short))
        return kept.intervals

    def _with_doubts_of_tolerance(self, extents: _Extents, is_open: Mask) -> _Extents:
        """The extents, with a record that keeps ranks from ordering what the tolerance leaves open.

        A unit such as the day makes ties, which a key or a row may then order. But two events that
        lie within the tolerance must stay unordered. So their exact times, widened by the tolerance
        alone, become the `recorded` times, whose overlaps veto a rank.
        """
        options = self._options
        has_unit = options.precision or options.precision_of
        has_ranks = options.order_key is not None or options.ties == "listed"
        if not (nanoseconds(options.tolerance) and has_unit and has_ranks):
            return extents
        stated = Intervals(extents.first.start, extents.last.end)
        finer = self._unbounded(with_tolerance(self._events, stated, options), is_open)
        earliest, latest = self._untied(finer, extents, Notes())
        return extents._replace(recorded=_RecordedColumns(earliest, latest + 1, self._events.timed))

    def _unbounded(self, intervals: Intervals, is_open: Mask) -> Intervals:
        """Open activities end after all else in their case, and untimed events cover all of it."""
        layout, timed = self._layout, self._events.timed
        earliest, latest = intervals
        if is_open.any():
            latest = np.where(is_open, layout.greatest(latest, timed) + SECOND, latest)
        if not timed.all():
            earliest = np.where(timed, earliest, layout.least(earliest, timed) - SECOND)
            latest = np.where(timed, latest, layout.greatest(latest, timed) + SECOND)
        return Intervals(earliest, latest)

    def _untied(self, intervals: Intervals, extents: _Extents, notes: Notes) -> Intervals:
        """Order equal times by the key, by where activities only touch, and by the rows."""
        options = self._options
        if options.order_key is not None or extents.has_length.any():
            intervals = self._by_key_and_touch(intervals, extents, notes)
        if options.ties == "listed":
            intervals = self._as_listed(intervals, extents, notes)
        return intervals

    def _by_key_and_touch(self, intervals: Intervals, extents: _Extents, notes: Notes) -> Intervals:
        """Order events that share a time by --order-key, and part activities that only touch.

        An activity that ends just when another event starts precedes it. That holds only for a
        sharp end: a point in time that no option has widened.
        """
        first, last = extents.first, extents.last
        starts_sharply = (first.start == first.end) & (intervals.earliest == first.start)
        ends_sharply = (last.start == last.end) & (intervals.latest == last.end)
        starts_sharply &= extents.has_length
        ends_sharply &= extents.has_length
        # The two flags of each event, as a binary number, give the position of its `Sharp`.
        sharp = [_SHARP[code] for code in (2 * starts_sharply + ends_sharply).tolist()]
        ranks = self._key_ranks(extents)
        editor = _Editor(intervals, self._layout)
        unordered = np.zeros(self._layout.count, dtype=bool)
        for case, span, earliest, latest in editor.cases(self._have_ties(intervals)):
            case_ranks = ranks.of(span)
            if any(case_ranks):
                recorded = extents.recorded and extents.recorded.of(span)
                unordered[case] = not share_out(earliest, latest, case_ranks, recorded)
            separate(earliest, latest, case_ranks, sharp[span])
        self._layout.note_cases(notes, _STILL_UNORDERED.replace("OPTION", "--order-key"), unordered)
        return editor.result()

    def _as_listed(self, intervals: Intervals, extents: _Extents, notes: Notes) -> Intervals:
        """The intervals, with each that several events share cut into parts in their rows' order.

        This is --ties listed. Events without a time or without an end take no part. A case gets a
        note if one of its shared intervals cannot be cut.
        """
        rows = self._events.row
        is_ranked = self._events.timed & ~self._is_open
        ranks = _Ranks(
            np.minimum(extents.first_row, rows), np.maximum(extents.first_row, rows), is_ranked
        )
        is_wide = intervals.earliest < intervals.latest
        sharing = self._layout.having_equal(intervals.latest, is_ranked & is_wide)
        editor = _Editor(intervals, self._layout)
        unordered = np.zeros(self._layout.count, dtype=bool)
        for case, span, earliest, latest in editor.cases(sharing):
            recorded = extents.recorded and extents.recorded.of(span)
            unordered[case] = not share_out(earliest, latest, ranks.of(span), recorded)
        message = _STILL_UNORDERED.replace("OPTION", "--ties listed")
        self._layout.note_cases(notes, message, unordered)
        return editor.result()

    def _points_in_file_order(self, intervals: Intervals) -> Intervals:
        """Move events with the same exact time apart, so that they follow the order of the file.

        Usually `behavior.order` does this later. Under --source-key it is needed here, since the
        order within each source is read off these intervals.
        """
        are_points = intervals.earliest == intervals.latest
        editor = _Editor(intervals, self._layout)
        tied = self._layout.having_equal(intervals.latest, are_points)
        for _, _, earliest, latest in editor.cases(tied):
            separate(earliest, latest, [(row, row) for row in range(len(earliest))])
        return editor.result()

    def _key_ranks(self, extents: _Extents) -> _Ranks:
        """The least and the greatest value of --order-key of each extent.

        They differ where its start and its end stand in two rows. Without the option, no event has
        a rank. Nor has an activity without an end.
        """
        events, key = self._events, self._options.order_key
        if key is None:
            return _Ranks(events.row, events.row, np.zeros_like(events.timed))
        at_end = read_ranks(self._records, key, events.row.tolist())
        at_start = at_end
        if (extents.first_row != events.row).any():
            at_start = read_ranks(self._records, key, extents.first_row.tolist())
            at_start = at_start.replaced(at_start.form == MISSING, at_end)
        # Among events with a time, one without may lie anywhere, whatever its key.
        can_tie = events.timed | ~self._layout.having(events.timed)[events.case]
        return _Ranks(
            np.minimum(at_start.start, at_end.start),
            np.maximum(at_start.end, at_end.end),
            (at_end.form != MISSING) & can_tie & ~self._is_open,
        )

    def _recorded(self, start: Stamps) -> _RecordedColumns | None:
        """The times from `start` to each event's end, as the log has them.

        They keep a key or a row from ordering activities that overlap. If no activity takes time
        there is no such overlap, and the result is None.
        """
        if not self._actual.starts_earlier.any():
            return None
        end = self._actual.ending.start
        if tolerance := nanoseconds(self._options.tolerance):  # it may hide an overlap
            end = end.astype(object) + tolerance + 1
        return _RecordedColumns(start.start, end, self._actual.starts_earlier)

    def _sources(self, extents: _Extents) -> Ints:
        """For each event, the number of the system that recorded it, by --source-key.

        An event that names no system, or whose start and end name different ones, gets a number
        that no other event has.
        """
        texts = self._records.values[self._options.source_key or ""]
        numbers: dict[str, int] = defaultdict(count().__next__)
        number_of_text = {
            text: -1 if is_missing(text) else numbers[text.strip()] for text in dict.fromkeys(texts)
        }
        of_row = np.fromiter(map(number_of_text.__getitem__, texts), np.int64, len(texts))
        source = of_row[self._events.row]
        is_alone = (source < 0) | (source != of_row[extents.first_row])
        return np.where(is_alone, len(numbers) + np.arange(len(source)), source)

    def _have_ties(self, intervals: Intervals) -> Mask:
        """The cases in which two events have an end of their intervals in common."""
        case, is_wide = self._events.case, intervals.earliest < intervals.latest
        times = np.concatenate([intervals.earliest, intervals.latest[is_wide]])
        return self._layout.with_repeats(np.concatenate([case, case[is_wide]]), times)

    def _share_a_unit(self, intervals: Intervals) -> Mask:
        """For each case, whether two of its events have the same day or other unit of precision.

        Only intervals that come from such a unit count. Those that the log declares do not, nor do
        those of activities that last.
        """
        events = self._events
        is_unit = (intervals.earliest < intervals.latest) & events.timed & ~events.declared
        is_unit &= ~events.starts_earlier & ~self._is_open
        if self._options.source_key is not None and nanoseconds(self._options.tolerance):
            is_unit &= intervals.latest - intervals.earliest > nanoseconds(self._options.tolerance)
        return self._layout.having_equal(intervals.earliest, is_unit)

    @cached_property
    def _is_open(self) -> Mask:
        return self._actual.unended & self._actual.lasting


class _Editor:
    """Hands out the intervals of single cases as lists, and gathers the changes to them."""

    def __init__(self, intervals: Intervals, layout: CaseLayout) -> None:
        self._intervals = intervals
        self._layout = layout
        self._indices: list[int] = []
        self._earliest: list[Time] = []
        self._latest: list[Time] = []

    def cases(self, which: Mask) -> Iterator[tuple[int, slice, list[Time], list[Time]]]:
        """For each of these cases: its number, its events, and their two columns to edit."""
        for case, span in self._layout.spans(which):
            earliest = self._intervals.earliest[span].tolist()
            latest = self._intervals.latest[span].tolist()
            yield case, span, earliest, latest
            self._indices += range(span.start, span.stop)
            self._earliest += earliest
            self._latest += latest

    def result(self) -> Intervals:
        """The intervals of all events, with the changes that were made to the lists of `cases`."""
        columns = []
        for old, changed in zip(self._intervals, (self._earliest, self._latest), strict=True):
            new = as_times(changed)
            columns.append(old.astype(np.result_type(old, new)))
            columns[-1][self._indices] = new
        return Intervals(*columns)
