"""Reading a table as a log."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from proved_cli.behavior.canonical import BATCH_EVENTS, Ints
from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.readers.logs.notation import looks_like_distribution, parse_flag
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import NAME, ReadOptions
from proved_cli.readers.logs.reader import DISTRIBUTION, LogReader, Reading
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.tables.dates import date_order
from proved_cli.readers.logs.tables.records import TableRecords
from proved_cli.readers.logs.tables.table import Table, Texts, as_texts
from proved_cli.readers.logs.times.instants import is_missing, looks_like_date
from proved_cli.readers.logs.xes.spellings import all_handlers
from proved_cli.readers.source import Progress

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?", re.IGNORECASE)


class TableReader(LogReader):
    unit = "row"

    def __init__(self, table: Table, options: ReadOptions, progress: Progress | None) -> None:
        layout = table.layout
        self._time = layout.keys.get(options.timestamp_key)
        self._table = table = _with_days(table, self._time)
        self._progress = progress
        if self._time is not None and looks_like_date(layout.headers[self._time]):
            raise ProvedError(f"{table.name}: the first row is an event. Add a row of headers.")
        if options.date_order is None:
            times = (
                self._time,
                layout.earliest,
                layout.latest,
                layout.keys.get(options.start_key or ""),
            )
            order = date_order(table, dict.fromkeys(c for c in times if c is not None))
            options = replace(options, date_order=order)
        super().__init__(table.name, options)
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
            yield self._records(
                first, ids[first:stop], sizes[first:stop], order[start : ends[stop - 1]]
            )
            if self._progress:
                self._progress(len(ids) + stop, 2 * len(ids))
            first = stop

    def finish(self) -> None:
        for message in (*self._table.warnings, *self._choices()):
            warn(f"{self.name}: {message}")
        super().finish()

    def _by_case(self) -> tuple[list[str], Ints, Ints]:
        """The wanted cases, their sizes, and the positions of their rows, case after case."""
        table, layout = self._table, self._table.layout
        cells = table.columns[layout.case]
        codes: dict[str, int] = defaultdict(count().__next__)
        code = np.fromiter(map(codes.__getitem__, cells.tolist()), np.int64, len(cells))
        header = layout.headers[layout.case]
        activity = layout.keys[self.options.activity_keys[0]]
        faults = {"": "the row has no case id. Fill it in, or delete the row."}
        if header in codes and layout.headers[activity] in table.columns[activity][cells == header]:
            faults[header] = "the row repeats the header. Delete it."
        for text, fault in faults.items():
            if text in codes:
                row = table.numbers[(code == codes[text]).argmax()]
                raise ProvedError(f"{self.name}, row {row}, column {quote(header)}: {fault}")
        wanted = np.fromiter(map(self.wants, codes), bool, len(codes))
        order = np.argsort(code, kind="stable")
        ids = as_texts(list(codes))[wanted].tolist()
        return ids, np.bincount(code, minlength=len(codes))[wanted], order[wanted[code[order]]]

    def _records(self, first: int, cases: list[str], sizes: Ints, positions: Ints) -> TableRecords:
        table, layout, options = self._table, self._table.layout, self.options

        def cells(column: int | None) -> list[str]:
            own = table.columns[column][positions].tolist() if column is not None else None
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
            first,
            cases,
            sizes.tolist(),
            values,
            doubtful,
            table,
            positions,
            all_handlers(options),
        )

    def _choices(self) -> Iterator[str]:
        """What was taken without an option that says so."""
        table, layout, reading = self._table, self._table.layout, self.reading
        unused = {
            header: cell
            for column, (header, cell) in enumerate(zip(layout.headers, table.sample, strict=False))
            if column not in layout.used
        }
        if not len(table.numbers):
            yield "the table has a header, but no rows."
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
        if self._time is not None and self.options.precision != "day":
            yield from _bare_dates(table.columns[self._time])
        for column in (self._time, layout.keys.get(self.options.order_key or "")):
            if column is not None and (cell := _thousands(table.columns[column])):
                yield (
                    f"the comma in {quote(cell)} of {quote(layout.headers[column])} is read as a "
                    "decimal mark. If it separates thousands, remove it."
                )
        if tuple(self.options.activity_keys) == (NAME,):
            for header, cell in unused.items():
                if looks_like_distribution(cell):
                    yield DISTRIBUTION.format(details=quote(header))


def _with_days(table: Table, time: int | None) -> Table:
    """A column of times of day takes its days from the column of dates."""
    if time is None or table.layout.day is None:
        return table
    clocks = table.columns[time]
    if not _TIME_OF_DAY.fullmatch(next(filter(None, clocks), "")):
        return table
    days = [day.removesuffix("T00:00:00") for day in table.columns[table.layout.day]]
    joined = [f"{day} {clock}".strip() for day, clock in zip(days, clocks, strict=True)]
    headers = table.layout.headers
    warning = f"joined {quote(headers[table.layout.day])} and {quote(headers[time])} into one time."
    columns = table.columns | {time: as_texts(joined)}
    return replace(table, columns=columns, warnings=(*table.warnings, warning))


def _bare_dates(cells: Texts) -> Iterator[str]:
    """Spreadsheets write midnight like this, and so do systems that know only the day."""
    texts = cells.tolist()
    bare = [text for text in texts if ":" not in text and not is_missing(text)]
    if bare and looks_like_date(bare[0]) and any(":" in text for text in texts):
        yield (
            f"found {plural(len(bare), 'date')} without a time among timed ones, such as "
            f"{quote(bare[0])}. Each counts as its whole day. If it means midnight, add 00:00."
        )


def _thousands(cells: Texts) -> str | None:
    """A number such as 1,234, if no other shows that the comma is a decimal mark."""
    if not re.fullmatch(r"[-\d,]+", next(filter(None, cells), "")):
        return None
    commas = [cell for cell in cells if "," in cell]
    could_be = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
    return commas[0] if commas and could_be else None


def _is_certain(flag: str) -> bool:
    try:
        return parse_flag(flag) is None
    except BadValue:
        return False
