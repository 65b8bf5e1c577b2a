"""Reading a table as a log."""

from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import compress, count

import numpy as np

from proved_cli.behavior.canonical import BATCH_EVENTS, Ints
from proved_cli.errors import ProvedError, listing, quote, warn
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.conditions import matching
from proved_cli.readers.logs.notation import looks_like_distribution, parse_flag
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import NAME, ReadOptions
from proved_cli.readers.logs.reader import DISTRIBUTION, LogReader, ReadAs
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.tables.cells import as_texts
from proved_cli.readers.logs.tables.conventions import Conventions
from proved_cli.readers.logs.tables.preparing import options_for, prepared
from proved_cli.readers.logs.tables.records import TableRecords
from proved_cli.readers.logs.tables.suspicions import suspicions
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import (
    is_missing,
    looks_like_date,
)
from proved_cli.readers.logs.xes.spellings import all_handlers


class TableReader(LogReader):
    """Reads a table that is loaded whole, since its cases may be interleaved."""

    unit = "row"

    def __init__(self, table: Table, options: ReadOptions, progress: Progress | None) -> None:
        """Prepare the table, settle the options by its columns, and note how it is read."""
        given_order = options.date_order
        self._table = table = prepared(table, options)
        options = options_for(table, options)
        super().__init__(table.name, options)
        layout = table.layout
        self._time = layout.keys.get(options.timestamp_key)
        self._progress = progress
        self._conventions = Conventions(table, options, given_order)
        self.notes.keys_seen = {*layout.headers, *layout.keys}
        self.reading = ReadAs(
            format=table.format,
            case_key=layout.headers[layout.case],
            activity_keys=tuple(layout.headers[layout.keys[key]] for key in options.activity_keys),
            timestamp_key=None if self._time is None else layout.headers[self._time],
            indeterminate_key=None if layout.flag is None else layout.headers[layout.flag],
            encoding=table.encoding,
            delimiter=table.delimiter,
            sheet=table.sheet,
            date_order=options.date_order,
        )

    def records(self) -> Iterator[TableRecords]:
        """Yield the wanted cases in batches of whole cases, without those that --where leaves out.

        Progress starts at one half, since loading the table was the first half of the work.
        """
        ids, sizes, positions = self._by_case()
        row_stops = sizes.cumsum()
        first = 0
        while first < len(ids):
            # A batch has the cases from `first` up to the one that brings it to BATCH_EVENTS rows.
            first_row = int(row_stops[first] - sizes[first])
            stop = min(len(ids), int(np.searchsorted(row_stops, first_row + BATCH_EVENTS)) + 1)
            of_batch = positions[first_row : row_stops[stop - 1]]
            records = self._records(ids[first:stop], sizes[first:stop], of_batch)
            if self.options.where:
                records = self._chosen(records, matching(records, self.notes))
            self.cases_kept += len(records.cases)
            yield records
            if self._progress:
                self._progress(len(ids) + stop, 2 * len(ids))
            first = stop

    def finish(self) -> None:
        for message in (*self._table.warnings, *self._choices()):
            warn(f"{self.name}: {message}", about="reading")
        if not len(self._table.numbers):
            message = f"{self.name}: the table has a header, but no rows."
            warn(message, about="reading", misleading=True)
        super().finish()

    def _by_case(self) -> tuple[list[str], Ints, Ints]:
        """The wanted cases, their sizes, and the positions of their rows, case after case."""
        cells = self._table.columns[self._table.layout.case].texts
        numbers: dict[str, int] = defaultdict(count().__next__)  # in order of appearance
        case_of_row = np.fromiter(map(numbers.__getitem__, cells.tolist()), np.int64, len(cells))
        self._check_ids(numbers)
        is_wanted = np.fromiter(map(self.wants, numbers), bool, len(numbers))
        ids = as_texts(list(numbers))[is_wanted].tolist()
        sizes = np.bincount(case_of_row, minlength=len(numbers))[is_wanted]
        positions = np.argsort(case_of_row, kind="stable")
        return ids, sizes, positions[is_wanted[case_of_row[positions]]]

    def _check_ids(self, ids: Container[str]) -> None:
        """Refuse a row without a case id, and one that repeats the header."""
        table, layout = self._table, self._table.layout
        cells, header = table.columns[layout.case].texts, layout.headers[layout.case]
        activity = layout.keys[self.options.activity_keys[0]]
        faults = {"": "the row has no case id. Fill it in, or give --skip-blank."}
        if (
            header in ids
            and layout.headers[activity] in table.columns[activity].texts[cells == header]
        ):
            faults[header] = "the row repeats the header. Delete it."
        for text, fault in faults.items():
            if text in ids:
                place = table.place(int((cells == text).argmax()), layout.case)
                raise ProvedError(f"{self.name}, {place}: {fault}")

    def _chosen(self, records: TableRecords, kept: Mask) -> TableRecords:
        sizes = np.array(records.sizes)
        cases = list(compress(records.cases, kept))
        return self._records(cases, sizes[kept], records.positions[np.repeat(kept, sizes)])

    def _records(self, cases: list[str], sizes: Ints, positions: Ints) -> TableRecords:
        """These cases, whose rows have these positions in the table."""
        keys, options = self._table.layout.keys, self.options
        values = {key: self._cells(keys.get(key), positions) for key in keys_read(options)}
        return TableRecords(
            options=options,
            position=self.cases_kept,
            cases=cases,
            sizes=sizes.tolist(),
            values=values,
            doubtful=self._doubtful(values[options.timestamp_key], positions),
            table=self._table,
            positions=positions,
            handlers=all_handlers(options),
            conventions=self._conventions,
        )

    def _doubtful(self, times: list[str], positions: Ints) -> set[int]:
        """The rows that may be uncertain, as indices into `positions`.

        Such a row has an interval for its time, a flag that does not say it is certain, or any
        value in another column of uncertainty.
        """
        layout = self._table.layout
        doubtful: set[int] = set()
        if "[" in "".join(times):
            doubtful.update(row for row, text in enumerate(times) if text.startswith("["))
        for column in {layout.flag, layout.earliest, layout.latest, *layout.uncertain} - {None}:
            cells = self._cells(column, positions)
            says_nothing = _is_certain if column == layout.flag else is_missing
            certain_texts = set(filter(says_nothing, set(cells)))
            doubtful.update(row for row, text in enumerate(cells) if text not in certain_texts)
        return doubtful

    def _cells(self, column: int | None, positions: Ints) -> list[str]:
        if column is None:
            return [""] * len(positions)
        cells: list[str] = self._table.columns[column].texts[positions].tolist()
        return cells

    def _choices(self) -> Iterator[str]:
        """Yield warnings of the columns that were taken, or passed over, without an option.

        Those are the columns whose roles were guessed, unused ones that look like times or like
        distributions of activities, and whatever `suspicions` finds.
        """
        table, layout, reading = self._table, self._table.layout, self.reading
        unused = {key: next(filter(None, cells), "") for key, cells in table.unused_top.items()}
        if layout.guessed:
            taken = {
                "the case": reading.case_key,
                "the activity": "+".join(reading.activity_keys),
                "the time": reading.timestamp_key,
                "the flag": reading.indeterminate_key,
            }
            roles = ", ".join(f"{quote(key)} as {role}" for role, key in taken.items() if key)
            yield f"took the columns {roles}."
        if self._time is None and layout.earliest is None:
            dates = [quote(header) for header, cell in unused.items() if looks_like_date(cell)]
            if dates or layout.guessed:
                found = f" {listing(dates)} may hold times." if dates else ""
                yield (
                    "no column has a usual name for the time, so the rows are taken to be in "
                    f"order.{found} --timestamp-key names one."
                )
        yield from suspicions(table, self.options)
        if tuple(self.options.activity_keys) == (NAME,):
            for header, cell in unused.items():
                if looks_like_distribution(cell):
                    yield DISTRIBUTION.format(details=quote(header))


def _is_certain(flag: str) -> bool:
    try:
        return parse_flag(flag) is None
    except BadValue:
        return False
