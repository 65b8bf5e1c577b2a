"""The other attributes of a log, as a copy needs them to mean what they did in its source."""

import re
from collections.abc import Iterable, Sequence

from proved_cli.behavior.attributes import DateSpan
from proved_cli.behavior.times import date_text
from proved_cli.readers.logs.options import NAME, START_NAMES, STORED_KEYS, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import LOCAL, parse_stamps
from proved_cli.readers.logs.values import PLAIN, ColumnConvention
from proved_cli.readers.logs.xes.draft import PREFIXES

# What an attribute of uncertainty has in its key or its content if it is about a standard key.
_MENTIONS = {NAME: (NAME, "uncertainty:name"), TIMESTAMP: (TIMESTAMP, "uncertainty:timestamp")}
# A cell that may need its column to be understood, such as 1,500 or 01/02/24.
_OPEN_TO_DOUBT = re.compile(r"\D*\d{1,3}[.,]\d{3}\D*$|\d\d?[-/.]\d\d?[-/.]\d\d")


def attribute_columns(records: Records) -> dict[str, list[str]]:
    """The attributes beside the activity and the time, as columns for a copy.

    A copy is read without --date-order and --time-format. So if either is given, the columns that
    may hold starts are rewritten in ISO.
    """
    options = records.options
    columns = {key: cells for key, cells in records.others().items() if key not in STORED_KEYS}
    if not (options.date_order or options.time_format):
        return columns
    starts = records.values.get(options.start_key or "")
    for key, cells in columns.items():
        if cells == starts or START_NAMES.search(key):
            columns[key] = _dates_in_iso(cells, options)
    return columns


def _dates_in_iso(cells: list[str], options: ReadOptions) -> list[str]:
    """The cells with each date in ISO. All else stays as it is."""
    stamps = parse_stamps(cells, options.date_order, lenient=True, format=options.time_format)
    fields = zip(cells, *[column.tolist() for column in stamps], strict=True)
    return [
        text if form < LOCAL else _in_iso(DateSpan(start, end, offset), form == LOCAL)
        for text, start, end, offset, form in fields
    ]


def self_explaining(records: Records, key: str, cells: list[str]) -> list[str]:
    """The cells of a table's column, with numbers and dates that are clear without the others.

    XES has no columns, so nothing there would show that 1.500 stood beside 2,5.
    """
    distinct = set(cells)
    if not any(map(_OPEN_TO_DOUBT.match, distinct)):
        return cells
    column = records.convention(key)
    spelled = {text: _spelled_out(column, text) for text in distinct}
    return [spelled[text] for text in cells]


def replaced_keys(options: ReadOptions) -> list[str]:
    """The standard keys under which a copy holds something else than its source did."""
    is_replaced = {
        NAME: tuple(options.activity_keys) != (NAME,),
        TIMESTAMP: options.timestamp_key != TIMESTAMP,
    }
    return [key for key, replaced in is_replaced.items() if replaced]


def is_outdated(key: str, content: Iterable[str], replaced: Sequence[str]) -> bool:
    """Whether an attribute states a doubt about the old value of one of the `replaced` keys.

    It would be taken for a doubt about the new value, so a copy has it under `original:`.
    """
    if not replaced or not key.startswith(PREFIXES):
        return False
    words = [word for standard in replaced for word in _MENTIONS[standard]]
    return any(word in text for text in (key, *content) for word in words)


def _spelled_out(column: ColumnConvention, text: str) -> str:
    """A cell in a spelling that is clear without its column.

    A date in a column of dates becomes ISO, and a number such as 1,500 loses its doubt.
    """
    value = column.read(text)
    if column.kind == "dates" and value.date is not None:
        return _in_iso(value.date, value.date.offset is None)
    if len(value.numbers) == 1 and len(PLAIN.read(text).numbers) > 1:
        (number,) = value.numbers
        # A fourth decimal shows that the point separates no thousands.
        digits = f"{number:.0f}" if number % 1 == 0 else f"{number:.4f}"
        return f"{digits} {value.unit}".strip()
    return text


def _in_iso(date: DateSpan, is_local: bool) -> str:
    """A whole day is written without a time."""
    written = date_text(date.start, None if is_local else date.offset)
    return written if date.start == date.end else written.replace("T00:00:00.000", "")
