"""Reading a table as a log."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import compress, count

import numpy as np

from proved_cli.behavior.canonical import BATCH_EVENTS, Ints
from proved_cli.errors import ProvedError, listing, quote, warn
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.conditions import matching
from proved_cli.readers.logs.notation import looks_like_distribution, parse_flag
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import NAME, DateOrder, ReadOptions, condition
from proved_cli.readers.logs.reader import DISTRIBUTION, LogReader, Reading
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.tables.blanks import without_blank_rows
from proved_cli.readers.logs.tables.cells import Column, as_texts
from proved_cli.readers.logs.tables.conventions import Conventions
from proved_cli.readers.logs.tables.dates import date_order
from proved_cli.readers.logs.tables.joins import joined
from proved_cli.readers.logs.tables.records import TableRecords
from proved_cli.readers.logs.tables.suspicions import suspicions
from proved_cli.readers.logs.tables.table import Table, check_faults
from proved_cli.readers.logs.tables.time_cells import are_dates
from proved_cli.readers.logs.tables.wide import as_events
from proved_cli.readers.logs.times.formats import has_day
from proved_cli.readers.logs.times.instants import (
    NUMERAL,
    exact_number,
    is_missing,
    looks_like_date,
)
from proved_cli.readers.logs.values import DAYS_FROM_1900_TO_1904
from proved_cli.readers.logs.xes.spellings import all_handlers

# Smaller numbers are times of day, or the fields of a date. Larger ones are its digits.
_FIRST_SERIAL, _LAST_SERIAL = 3_000, 3_000_000


class TableReader(LogReader):
    unit = "row"

    def __init__(self, table: Table, options: ReadOptions, progress: Progress | None) -> None:
        self._table = table = _prepared(table, options)
        layout = table.layout
        self._time = layout.keys.get(options.timestamp_key)
        self._progress = progress
        given_order = options.date_order
        options = replace(options, date_order=_date_order(table, options))
        format = options.time_format or ""
        is_joined = self._time is not None and table.columns[self._time].type == "date"
        if "%" in format and not has_day(format) and (is_joined or options.wide):
            options = replace(options, time_format=None)  # it was for the time of day
        super().__init__(table.name, options)
        self.notes.keys_seen = {*layout.headers, *layout.keys}
        self._conventions = Conventions(table, options, given_order)
        self.reading = Reading(
            table.format,
            layout.headers[layout.case],
            tuple(layout.headers[layout.keys[key]] for key in options.activity_keys),
            None if self._time is None else layout.headers[self._time],
            None if layout.flag is None else layout.headers[layout.flag],
            table.encoding,
            table.delimiter,
            table.sheet,
            options.date_order,
        )

    def records(self) -> Iterator[TableRecords]:
        ids, sizes, order = self._by_case()
        ends = sizes.cumsum()
        first = 0
        while first < len(ids):
            start = int(ends[first] - sizes[first])
            stop = min(len(ids), int(np.searchsorted(ends, start + BATCH_EVENTS)) + 1)
            cases, own = ids[first:stop], sizes[first:stop]
            positions = order[start : ends[stop - 1]]
            records = self._records(cases, own, positions)
            if self.options.where:
                kept = matching(records, self.notes)
                cases = list(compress(cases, kept))
                records = self._records(cases, own[kept], positions[np.repeat(kept, own)])
            self.cases_kept += len(cases)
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
        table, layout = self._table, self._table.layout
        cells = table.columns[layout.case].texts
        codes: dict[str, int] = defaultdict(count().__next__)
        code = np.fromiter(map(codes.__getitem__, cells.tolist()), np.int64, len(cells))
        header = layout.headers[layout.case]
        activity = layout.keys[self.options.activity_keys[0]]
        faults = {"": "the row has no case id. Fill it in, or give --skip-blank."}
        if (
            header in codes
            and layout.headers[activity] in table.columns[activity].texts[cells == header]
        ):
            faults[header] = "the row repeats the header. Delete it."
        for text, fault in faults.items():
            if text in codes:
                place = table.place(int((code == codes[text]).argmax()), layout.case)
                raise ProvedError(f"{self.name}, {place}: {fault}")
        wanted = np.fromiter(map(self.wants, codes), bool, len(codes))
        order = np.argsort(code, kind="stable")
        ids = as_texts(list(codes))[wanted].tolist()
        return ids, np.bincount(code, minlength=len(codes))[wanted], order[wanted[code[order]]]

    def _records(self, cases: list[str], sizes: Ints, positions: Ints) -> TableRecords:
        table, layout, options = self._table, self._table.layout, self.options

        def cells(column: int | None) -> list[str]:
            own = table.columns[column].texts[positions].tolist() if column is not None else None
            return own or [""] * len(positions)

        values = {key: cells(layout.keys.get(key)) for key in keys_read(options)}
        times = values[options.timestamp_key]
        doubtful: set[int] = set()
        if "[" in "".join(times):
            doubtful.update(row for row, text in enumerate(times) if text.startswith("["))
        for column in {layout.flag, layout.earliest, layout.latest, *layout.uncertain} - {None}:
            own = cells(column)
            says_nothing = _is_certain if column == layout.flag else is_missing
            silent = set(filter(says_nothing, set(own)))
            doubtful.update(row for row, text in enumerate(own) if text not in silent)
        return TableRecords(
            options,
            self.cases_kept,
            cases,
            sizes.tolist(),
            values,
            doubtful,
            table,
            positions,
            all_handlers(options),
            self._conventions,
        )

    def _choices(self) -> Iterator[str]:
        """What was taken without an option that says so."""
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


def _prepared(table: Table, options: ReadOptions) -> Table:
    """With a row for each event, and a column for each key."""
    layout = table.layout
    if options.skip_blank:
        table = without_blank_rows(table, options)
    check_faults(table, layout.used)
    time = layout.keys.get(options.timestamp_key)
    if time is not None and looks_like_date(layout.headers[layout.parts(time)[0]]):
        raise ProvedError(f"{table.name}: the first row is an event. Add a row of headers.")
    if table.counts_from_1904 and options.time_format == "excel":
        table = _counted_from_1900(table, options)
    table = joined(table, options)
    if options.wide:
        table = as_events(table, options)
    columns = {i: _settled(table.columns[i], options) for i in _time_columns(table, options)}
    return replace(table, columns=table.columns | columns)


def _counted_from_1900(table: Table, options: ReadOptions) -> Table:
    """With the serial numbers of days as a workbook of the usual kind has them."""

    def shifted(text: str) -> str:
        is_day = NUMERAL.fullmatch(text) and _FIRST_SERIAL <= exact_number(text) < _LAST_SERIAL
        return str(Decimal(text.replace(",", ".")) + DAYS_FROM_1900_TO_1904) if is_day else text

    layout = table.layout
    timed = {part for column in _time_columns(table, options) for part in layout.parts(column)}
    timed.update(layout.beside)
    if options.wide:
        others = table.columns.keys() - set(layout.parts(layout.case))
        timed = {i for i in others if are_dates(dict.fromkeys(table.columns[i].texts), "excel")}
    columns = dict(table.columns)
    for column in timed:
        texts = as_texts(list(map(shifted, columns[column].texts)))
        columns[column] = columns[column]._replace(texts=texts)
    return replace(table, columns=columns, recounted=timed)


def _time_columns(table: Table, options: ReadOptions) -> list[int]:
    layout = table.layout
    keyed = (layout.keys.get(key or "") for key in (options.timestamp_key, options.start_key))
    return [i for i in dict.fromkeys([*keyed, layout.earliest, layout.latest]) if i is not None]


def _settled(column: Column, options: ReadOptions) -> Column:
    """The cells whose meaning depends on the rest of their column."""
    texts = column.texts
    if (zeros := texts == "00000000").any() and are_dates(texts[~zeros], None):
        texts = np.where(zeros, "", texts)
    if options.time_format == "excel" and not all(t.isdigit() or is_missing(t) for t in texts):
        texts = as_texts([f"{t}.0" if t.isdigit() else t for t in texts])  # midnight, not a day
    return column._replace(texts=texts)


def _date_order(table: Table, options: ReadOptions) -> DateOrder | None:
    if options.date_order or has_day(options.time_format or ""):
        return options.date_order
    tests = (test for test in map(condition, options.where) if looks_like_date(test.value))
    compared = [table.layout.keys[test.key] for test in tests]
    return date_order(table, dict.fromkeys([*_time_columns(table, options), *compared]))


def _is_certain(flag: str) -> bool:
    try:
        return parse_flag(flag) is None
    except BadValue:
        return False
