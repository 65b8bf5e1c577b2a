"""From a table as it was loaded to one with a row for each event and a column for each key."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from proved_cli.errors import ProvedError
from proved_cli.readers.logs.options import DateOrder, ReadOptions, condition
from proved_cli.readers.logs.tables.blanks import without_blank_rows
from proved_cli.readers.logs.tables.cells import Column, as_texts
from proved_cli.readers.logs.tables.dates import date_order
from proved_cli.readers.logs.tables.joins import joined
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

# Smaller numbers are times of day, or the fields of a date. Larger ones are its digits.
_FIRST_SERIAL, _LAST_SERIAL = 3_000, 3_000_000


def prepared(table: Table, options: ReadOptions) -> Table:
    """The table with a row for each event and a single column for each key.

    Rows are left out under --skip-blank, keys such as Date+Time are joined, and a --wide table is
    turned into events. A faulty cell in a column that is read is an error, and so is a date in
    place of the time's header.
    """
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


def options_for(table: Table, options: ReadOptions) -> ReadOptions:
    """The options for a prepared table, with the order of day and month that its dates show."""
    options = replace(options, date_order=_date_order(table, options))
    time, pattern = table.layout.keys.get(options.timestamp_key), options.time_format or ""
    is_joined = time is not None and table.columns[time].type == "date"
    if "%" in pattern and not has_day(pattern) and (is_joined or options.wide):
        return replace(options, time_format=None)  # it was for the time of day, which is read
    return options


def _counted_from_1900(table: Table, options: ReadOptions) -> Table:
    """The table with the serial numbers of its times counted from 1900, and not from 1904."""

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
    """Rewrite the cells of times whose meaning depends on the rest of their column.

    Among dates, 00000000 is no date. Among a spreadsheet's numbers with fractions, a whole number
    is midnight, and not a whole day.
    """
    texts = column.texts
    if (zeros := texts == "00000000").any() and are_dates(texts[~zeros], None):
        texts = np.where(zeros, "", texts)
    is_serial = options.time_format == "excel"
    if is_serial and not all(text.isdigit() or is_missing(text) for text in texts):
        texts = as_texts([f"{text}.0" if text.isdigit() else text for text in texts])
    return column._replace(texts=texts)


def _date_order(table: Table, options: ReadOptions) -> DateOrder | None:
    """The order that is given, or else that of the times and of the dates that --where tests."""
    if options.date_order or has_day(options.time_format or ""):
        return options.date_order
    tests = (test for test in map(condition, options.where) if looks_like_date(test.value))
    compared = [table.layout.keys[test.key] for test in tests]
    return date_order(table, dict.fromkeys([*_time_columns(table, options), *compared]))
