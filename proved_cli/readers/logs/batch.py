"""From records to traces. All reading options apply here, whatever the format."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from proved_cli import limits
from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import SECOND, Chances, Clock, Time, Trace
from proved_cli.readers.logs.attributes import case_attributes
from proved_cli.readers.logs.events import Events, read_events, read_stamps
from proved_cli.readers.logs.notes import TOO_LONG, Notes
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import LOCAL, MISSING, NUMBER, ZONED, Mask, Stamps, Times
from proved_cli.readers.logs.times.instants import is_missing
from proved_cli.readers.logs.times.lifecycle import in_lifecycle, paired
from proved_cli.readers.logs.times.precision import widened
from proved_cli.readers.logs.times.ties import separate, share_out
from proved_cli.readers.logs.times.timelines import keep_offsets, keep_true_times

_STILL_UNORDERED = (
    "in {trace}, events that share a day or another interval stay unordered despite OPTION, "
    "since a third event overlaps only a part of it."
)


@dataclass(frozen=True)
class Batch:
    """A trace for each case of the records. `events` are those of the traces, end to end."""

    records: Records
    events: Events
    traces: list[Trace]


def assemble(records: Records, notes: Notes) -> Batch:
    return _Assembly(records, notes).batch()


class _Assembly:
    def __init__(self, records: Records, notes: Notes) -> None:
        self._records = records
        self._options = records.options
        self._notes = notes

    def batch(self) -> Batch:
        records, options = self._records, self._options
        wanted = in_lifecycle(records, self._notes)
        rows = np.flatnonzero(wanted | options.pair_lifecycle)
        events = self._happening(read_events(records, rows, self._notes))
        by_position = self._cases(events) & ~self._cases(events, events.timed | events.declared)
        numbered = self._check_clocks(events)
        events = self._positioned(events, by_position)
        if options.pair_lifecycle:
            events = paired(records, events, wanted, self._notes)
        self._take_stock(events)

        bounds = np.searchsorted(events.case, np.arange(len(records.cases) + 1))
        if (too_long := np.diff(bounds) > limits.EVENTS_PER_TRACE).any():
            raise records.case_error(int(too_long.argmax()), TOO_LONG)
        clocked = ~by_position[events.case]
        earliest, latest = widened(events, events.first, events.last, clocked, options)
        if events.unended.any():
            latest = self._left_open(events, bounds, latest)
        traces = _traces(records, events, bounds, earliest, latest)
        keep_true_times(records, events, clocked, bounds, traces)
        keep_offsets(events, bounds, traces)
        if options.attributes:
            carried = case_attributes(records, events.row, bounds)
            for trace, attributes in zip(traces, carried, strict=True):
                trace.attributes = attributes
        clocks: tuple[tuple[Clock, Mask], ...] = ("number", numbered), ("position", by_position)
        for clock, cases in clocks:
            for case in np.flatnonzero(cases).tolist():
                traces[case].clock = clock
        self._place_untimed(events, bounds, traces)
        if options.order_key is not None or events.lasting.any():
            self._order_ties(events, bounds, traces, earliest, latest)
        elif options.ties == "file-order":
            self._check_file_order(events, earliest, latest)
        if options.ties == "listed":
            self._order_as_listed(traces)
        return Batch(records, events, traces)

    def _cases(self, events: Events, which: Mask | slice = slice(None)) -> Mask:
        """The cases that have such an event."""
        return np.bincount(events.case[which], minlength=len(self._records.cases)) > 0

    def _note_events(self, message: str, events: Events, which: Mask) -> None:
        if which.any():
            line = self._records.line(int(events.row[which.argmax()]))
            self._notes.add(message, line, int(which.sum()))

    def _note_cases(self, message: str, which: Mask) -> None:
        if which.any():
            self._notes.add(message, self._records.case_line(int(which.argmax())), int(which.sum()))

    def _happening(self, events: Events) -> Events:
        nothing = events.where_label(lambda label: not label[0])
        self._note_events("left out {event} in which nothing happened.", events, nothing)
        self._note_events(
            "the activity of {event} is 'nan', which is how pandas writes a missing value. "
            "Fill it in, or leave such events out with --absent-label nan.",
            events,
            events.where_label(lambda label: "nan" in label[0] or "NaN" in label[0]),
        )
        return events.take(~nothing) if nothing.any() else events

    def _take_stock(self, events: Events) -> None:
        options = self._options
        for key in (options.start_key, options.order_key):
            if key is not None and not all(map(is_missing, self._records.values[key])):
                self._notes.keys_found.add(key)
        if options.precision_of:
            names = {name for (names, _), _ in events.kinds for name in names}
            self._notes.activities_found |= names & dict(options.precision_of).keys()

    def _check_clocks(self, events: Events) -> Mask:
        """Say what is doubtful about the times, and which cases have plain numbers."""
        forms = np.concatenate([events.first.form, events.last.form])
        if (forms == ZONED).all() or (forms == LOCAL).all():
            return np.zeros(len(self._records.cases), dtype=bool)
        numbered, local, zoned = (
            self._cases(events, (events.first.form == form) | (events.last.form == form))
            for form in (NUMBER, LOCAL, ZONED)
        )
        if (mixed := numbered & (local | zoned)).any():
            message = "the trace mixes dates with plain numbers. Write all as dates."
            raise self._records.case_error(int(mixed.argmax()), message)
        self._note_cases(
            "times with and without a UTC offset are mixed in {trace}. "
            "Those without are taken as UTC.",
            local & zoned,
        )
        if not numbered.any():
            return numbered
        options = self._options
        if options.precision or options.precision_of or options.tolerance:
            option = "--precision" if options.precision or options.precision_of else "--tolerance"
            message = f"the times in {{trace}} are plain numbers. {option} takes them as seconds."
            self._note_cases(message, numbered)
        numbers = events.take(events.last.form == NUMBER)
        cases, firsts = np.unique(numbers.case, return_index=True)
        dated = np.zeros_like(numbered)
        dated[cases] = list(map(self._records.is_meant_as_date, numbers.row[firsts].tolist()))
        self._note_cases(
            "the dates in {trace} are only digits, and are ordered as plain numbers. "
            "To read them as dates, give --date-order dmy, mdy or ymd, or --time-format.",
            dated,
        )
        return numbered

    def _positioned(self, events: Events, by_position: Mask) -> Events:
        """In a case without any time, an event's position stands in for it."""
        if not by_position.any():
            return events
        starts = np.searchsorted(events.case, np.arange(len(by_position)))
        for row in events.row[starts[by_position]].tolist():
            if hint := self._records.hint_at_times(row):
                self._notes.add(
                    "no event of {trace} has a timestamp, so they are in file order. "
                    "Check --timestamp-key: {details}.",
                    self._records.line(row),
                    detail=hint,
                )
        which = by_position[events.case]
        position = (np.arange(len(which)) - starts[events.case])[which]
        if self._options.order_key is not None and not self._options.pair_lifecycle:
            ranked = self._cases(events, self._ranks(events).form != MISSING)
            position[ranked[events.case[which]]] = 0
        stamps = Stamps(position, position, position * 0, position * 0 + NUMBER)
        first, last = (end.with_values(which, stamps) for end in (events.first, events.last))
        return replace(events, first=first, last=last, ending=first)

    def _left_open(self, events: Events, bounds: Ints, latest: Times) -> Times:
        self._note_events(
            "found {event} with a start and no end. Such an activity may end at any later time.",
            events,
            events.unended,
        )
        ends = latest.copy()
        for index in np.flatnonzero(events.unended).tolist():
            case = events.case[index]
            ends[index] = latest[bounds[case] : bounds[case + 1]].max() + SECOND
        return ends

    def _place_untimed(self, events: Events, bounds: Ints, traces: list[Trace]) -> None:
        untimed = ~events.timed
        if not untimed.any():
            return
        self._note_events(
            "found {event} without a timestamp among timed ones. "
            "Such an event may lie anywhere in its trace.",
            events,
            untimed & ~events.declared,
        )
        for case in np.flatnonzero(self._cases(events, untimed)).tolist():
            trace, unknown = traces[case], untimed[bounds[case] : bounds[case + 1]]
            earliest, latest = list(trace.earliest), list(trace.latest)
            timed = np.flatnonzero(~unknown).tolist()
            before = min((earliest[index] for index in timed), default=0) - SECOND
            after = max((latest[index] for index in timed), default=0) + SECOND
            indices = tuple(np.flatnonzero(unknown).tolist())
            for index in indices:
                earliest[index], latest[index] = before, after
            traces[case] = replace(trace, earliest=earliest, latest=latest, untimed=indices)

    def _ranks(self, events: Events) -> Stamps:
        key, rows = self._options.order_key, events.row.tolist()
        texts = [""] * len(rows) if key is None else self._records.column(key, rows)
        return read_stamps(self._records, key or "", texts, rows, are_times=False)

    def _order_ties(
        self, events: Events, bounds: Ints, traces: list[Trace], earliest: Times, latest: Times
    ) -> None:
        numbers, first, last = self._ranks(events), events.first, events.last
        ranked = (numbers.form != MISSING) & events.timed & ~events.lasting
        ranks = np.where(ranked, numbers.start, None).tolist()  # type: ignore[call-overload]
        opens = events.lasting & (earliest == first.start) & (first.start == first.end)
        closes = events.lasting & (latest == last.end) & (last.start == last.end)
        sharp = list(zip(opens.tolist(), closes.tolist(), strict=True))
        unordered = np.zeros(len(traces), dtype=bool)
        for case, (start, stop) in enumerate(pairwise(bounds.tolist())):
            trace = traces[case]
            starts, ends = list(trace.earliest), list(trace.latest)
            points = sum(a == b for a, b in zip(starts, ends, strict=True))
            if len({*starts, *ends}) < 2 * len(starts) - points:
                unordered[case] = not share_out(starts, ends, ranks[start:stop])
                separate(starts, ends, ranks[start:stop], sharp[start:stop])
                traces[case] = replace(trace, earliest=starts, latest=ends)
        self._note_cases(_STILL_UNORDERED.replace("OPTION", "--order-key"), unordered)

    def _order_as_listed(self, traces: list[Trace]) -> None:
        unordered = np.zeros(len(traces), dtype=bool)
        for case, trace in enumerate(traces):
            if trace.earliest is not trace.latest and len(set(trace.latest)) < len(trace.labels):
                starts, ends = list(trace.earliest), list(trace.latest)
                ranks = [None if at in trace.untimed else at for at in range(len(starts))]
                unordered[case] = not share_out(starts, ends, ranks)
                traces[case] = replace(trace, earliest=starts, latest=ends)
        self._note_cases(_STILL_UNORDERED.replace("OPTION", "--ties listed"), unordered)

    def _check_file_order(self, events: Events, earliest: Times, latest: Times) -> None:
        units = (earliest < latest) & events.timed & ~events.declared
        seen: set[tuple[int, Time]] = set()
        shared = np.zeros(len(self._records.cases), dtype=bool)
        for unit in zip(events.case[units].tolist(), earliest[units].tolist(), strict=True):
            if unit in seen:
                shared[unit[0]] = True
            seen.add(unit)
        self._note_cases(
            "--ties file-order orders equal points in time only. In {trace}, events "
            "that share a whole day or --precision unit stay unordered. --ties listed orders them.",
            shared,
        )


def _traces(
    records: Records, events: Events, bounds: Ints, earliest: Times, latest: Times
) -> list[Trace]:
    kinds = events.kinds
    labels = np.fromiter((label for label, _ in kinds), object, len(kinds))[events.kind].tolist()
    starts, ends = _sliceable(earliest), _sliceable(latest)
    wide = np.bincount(events.case[earliest != latest], minlength=len(records.cases)).tolist()
    in_file_order = records.options.ties != "concurrent"
    traces = []
    for case, (a, b), is_wide in zip(records.cases, pairwise(bounds.tolist()), wide, strict=True):
        own = starts[a:b]
        traces.append(
            Trace(case, labels[a:b], own, ends[a:b] if is_wide else own, "date", in_file_order)
        )
    stated: dict[int, dict[int, Chances]] = {}
    which = np.flatnonzero(np.array([bool(chances) for _, chances in kinds], bool)[events.kind])
    owners = events.case[which]
    columns = owners, which - bounds[owners], events.kind[which]
    for owner, index, kind in zip(*(column.tolist() for column in columns), strict=True):
        traces[owner].chances = stated.setdefault(owner, {})
        stated[owner][index] = kinds[kind][1]
    return traces


def _sliceable(times: Times) -> Sequence[Time]:
    return list(times) if times.dtype == object else array("q", times.tobytes())
