"""From records to traces. All reading options apply here, whatever the format."""

from dataclasses import dataclass, replace

import numpy as np

from proved_cli import limits
from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Trace
from proved_cli.readers.logs.attributes import case_attributes
from proved_cli.readers.logs.cases import CaseLayout
from proved_cli.readers.logs.events import EventColumns, read_events
from proved_cli.readers.logs.notes import TOO_LONG, Notes
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.clocks import note_sources, read_ranks
from proved_cli.readers.logs.times.columns import LOCAL, MISSING, NUMBER, ZONED, Mask, Stamps
from proved_cli.readers.logs.times.instants import is_missing
from proved_cli.readers.logs.times.lifecycle import in_lifecycle
from proved_cli.readers.logs.times.starts import paired, started
from proved_cli.readers.logs.traces import build_traces


@dataclass(frozen=True)
class Batch:
    """A trace for each case of the records. `events` are those of the traces, end to end."""

    records: Records
    events: EventColumns
    traces: list[Trace]


def assemble(records: Records, notes: Notes) -> Batch:
    """Turn records into traces, under all reading options. What is doubtful goes to `notes`."""
    return _Assembly(records, notes).batch()


class _Assembly:
    def __init__(self, records: Records, notes: Notes) -> None:
        self._records = records
        self._options = records.options
        self._notes = notes

    def batch(self) -> Batch:
        """Read the events, join those that are one activity, and make a trace of each case."""
        records, options, notes = self._records, self._options, self._notes
        wanted = in_lifecycle(records, notes)
        events = read_events(records, np.flatnonzero(wanted | options.pair_lifecycle), notes)
        if options.start_key is not None:
            events = started(records, events, options.start_key, notes)
        events = self._happening(events)
        layout = CaseLayout(records, events.case)
        has_numbers = self._check_clocks(events, layout)
        has_no_time = (np.diff(layout.bounds) > 0) & ~layout.having(events.timed | events.declared)
        if has_no_time.any():
            events = self._positioned(events, layout, has_no_time)
        if options.pair_lifecycle:
            events = paired(records, events, wanted, notes)
            layout = CaseLayout(records, events.case)
        if (too_long := np.diff(layout.bounds) > limits.EVENTS_PER_TRACE).any():
            raise records.case_error(int(too_long.argmax()), TOO_LONG)
        self._take_stock(events)
        self._note_missing_times(events)

        traces = build_traces(records, events, layout, notes)
        for case in np.flatnonzero(has_numbers | has_no_time).tolist():
            traces[case].clock = "position" if has_no_time[case] else "number"
            traces[case].zone = None
        if options.attributes:
            carried = case_attributes(records, events.row, layout.bounds)
            for trace, attributes in zip(traces, carried, strict=True):
                trace.attributes = attributes
        return Batch(records, events, traces)

    def _note_events(self, message: str, events: EventColumns, which: Mask) -> None:
        if which.any():
            line = self._records.line(int(events.row[which.argmax()]))
            self._notes.add(message, line, int(which.sum()))

    def _happening(self, events: EventColumns) -> EventColumns:
        """The events without those that have no activity, which are counted in a note.

        Events with the activity "nan" stay, but get a note too, since pandas writes that for a
        missing value.
        """
        nothing = events.where_label(lambda label: not label[0])
        message = "left out {event} in which nothing happened."
        if self._options.skip_blank:
            message = "--skip-blank left out {event} without an activity."
        self._note_events(message, events, nothing)
        self._note_events(
            "the activity of {event} is 'nan', which is how pandas writes a missing value. "
            "Fill it in, or leave such events out with --absent-label nan.",
            events,
            events.where_label(lambda label: "nan" in label[0] or "NaN" in label[0]),
        )
        return events.take(~nothing) if nothing.any() else events

    def _note_missing_times(self, events: EventColumns) -> None:
        """Count the activities without an end, and the events without any time."""
        self._note_events(
            "found {event} with a start and no end. Such an activity may end at any later time.",
            events,
            events.unended & events.lasting,
        )
        self._note_events(
            "found {event} without a timestamp among timed ones. "
            "Such an event may lie anywhere in its trace.",
            events,
            ~events.timed & ~events.declared,
        )

    def _take_stock(self, events: EventColumns) -> None:
        """Note which of the keys, activities and sources that the options name occur here.

        Once the whole log is read, the reader reports those that never did.
        """
        options, values, notes = self._options, self._records.values, self._notes
        for key in (options.start_key, options.order_key):
            if key is not None and not all(map(is_missing, values[key])):
                notes.keys_found.add(key)
        if options.precision_of:
            names = {name for (names, _), _ in events.kinds for name in names}
            notes.activities_found |= names & dict(options.precision_of).keys()
        note_sources(self._records, notes)

    def _check_clocks(self, events: EventColumns, layout: CaseLayout) -> Mask:
        """Return the cases whose times are plain numbers, and check that no case mixes forms.

        Numbers among dates are an error. Dates with and without a UTC offset get a warning.
        """
        forms = np.stack([events.starting.form, events.ending.form, events.last.form])
        if (forms == ZONED).all() or (forms == LOCAL).all():
            return np.zeros(layout.count, dtype=bool)
        has_numbers = layout.having((forms == NUMBER).any(axis=0))
        has_local = layout.having((forms == LOCAL).any(axis=0))
        has_zoned = layout.having((forms == ZONED).any(axis=0))
        if (mixed := has_numbers & (has_local | has_zoned)).any():
            message = "the trace mixes dates with plain numbers. Write all as dates."
            raise self._records.case_error(int(mixed.argmax()), message)
        layout.note_cases(
            self._notes,
            "times with and without a UTC offset are mixed in {trace}. "
            "Those without are taken as UTC. If they are local times, give --timezone.",
            has_local & has_zoned,
        )
        if has_numbers.any():
            self._note_numbers(events, layout, has_numbers)
        return has_numbers

    def _note_numbers(self, events: EventColumns, layout: CaseLayout, has_numbers: Mask) -> None:
        """Warn where plain numbers meet an option for dates, or look like the digits of dates."""
        options = self._options
        effects = {
            "--precision takes them as seconds.": options.precision or options.precision_of,
            "--tolerance takes them as seconds.": options.tolerance,
            "--shift takes them as seconds.": options.shift,
            "--timezone needs dates: if they count from 1970, give --time-format.": options.zone,
        }
        if in_effect := [effect for effect, option in effects.items() if option]:
            message = f"the times in {{trace}} are plain numbers. {in_effect[0]}"
            layout.note_cases(self._notes, message, has_numbers)
        is_number = events.last.form == NUMBER
        cases, firsts = np.unique(events.case[is_number], return_index=True)
        first_rows = events.row[is_number][firsts].tolist()
        has_dates = np.zeros_like(has_numbers)
        has_dates[cases] = list(map(self._records.is_meant_as_date, first_rows))
        layout.note_cases(
            self._notes,
            "the dates in {trace} are only digits, and are ordered as plain numbers. "
            "To read them as dates, give --date-order dmy, mdy or ymd, or --time-format.",
            has_dates,
        )

    def _positioned(self, events: EventColumns, layout: CaseLayout, cases: Mask) -> EventColumns:
        """Give each event of these `cases`, which have no times, its place in the order as a time.

        A case gets a warning if its first event seems to have a time that was not read.
        """
        for row in events.row[layout.bounds[:-1][cases]].tolist():
            if hint := self._records.hint_at_times(row):
                self._notes.add(
                    "no event of {trace} has a timestamp, so they are in file order. "
                    "Check --timestamp-key: {details}.",
                    self._records.line(row),
                    detail=hint,
                    misleading=True,
                )
        first, last = self._places(events, layout)
        which = cases[events.case]
        places = Stamps(first, last, np.zeros_like(first), np.full_like(first, NUMBER))
        ending, latest = events.ending.replaced(which, places), events.last.replaced(which, places)
        return replace(events, ending=ending, last=latest, by_position=which)

    def _places(self, events: EventColumns, layout: CaseLayout) -> tuple[Ints, Ints]:
        """The earliest and the latest place that each event may have in a case without times.

        That is its position among the case's rows, unless the case has values under --order-key.
        Then all its events get the place 0, and the key breaks that tie later. Only
        --pair-lifecycle needs the order sooner, so there the places are the ranks of the key's
        values.
        """
        position = np.arange(len(events.case)) - layout.bounds[events.case]
        if (key := self._options.order_key) is None:
            return position, position
        ranks = read_ranks(self._records, key, events.row.tolist())
        is_ranked = ranks.form != MISSING
        case_has_ranks = layout.having(is_ranked)[events.case]
        if not self._options.pair_lifecycle:  # all tie, and the key then orders them
            position[case_has_ranks] = 0
            return position, position
        # Pairing needs the order now. An event without a key may lie anywhere.
        ends = np.concatenate([ranks.start, ranks.end])
        first, last = _ranks_in_case(ends, np.tile(events.case, 2)).reshape(2, -1)
        first = np.where(is_ranked, first, layout.least(first, is_ranked))
        last = np.where(is_ranked, last, layout.greatest(last, is_ranked))
        return np.where(case_has_ranks, first, position), np.where(case_has_ranks, last, position)


def _ranks_in_case(values: Ints, case: Ints) -> Ints:
    """For each value, how many smaller distinct values its case has."""
    rank_in_batch = np.unique(values, return_inverse=True)[1]
    # Each case gets a range of numbers to itself, so that one sort orders by case and by value.
    range_start = case * len(values)
    distinct, position = np.unique(range_start + rank_in_batch, return_inverse=True)
    ranks: Ints = position - np.searchsorted(distinct, range_start)
    return ranks
