"""Whether a table's dates have the day or the month first. That is decided once, for all."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import DateOrder
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.instants import CHOOSE_ORDER

_DAY = re.compile(
    r"(?:^|[\[,;][\s\"']*|^[A-Za-z]+\.? )(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)(?!\d)", re.ASCII
)
_LONGEST_DAY = len("31. 12. 2024")


class _Seen(NamedTuple):
    one: int
    other: int
    last: int
    column: int
    start: str


def date_order(table: Table, columns: Iterable[int]) -> DateOrder | None:
    """None if no date depends on it."""
    days = [day for column in columns for day in _days(table, column)]
    day_first = next((day for day in days if day.other <= 12 < day.one <= 31), None)
    month_first = next((day for day in days if day.one <= 12 < day.other <= 31), None)
    if day_first and month_first:
        raise ProvedError(
            f"{table.name}, {_place(table, month_first)} has the month first, but "
            f"{_place(table, day_first)} has the day first. Write all dates alike."
        )
    if _year_may_lead(days):
        raise ProvedError(
            f"{table.name}, {_place(table, days[0])} may begin with the year. "
            "Say which comes first with --date-order ymd, dmy or mdy."
        )
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    for day in days:
        if day.one != day.other and max(day.one, day.other) <= 12:
            raise ProvedError(
                f"{table.name}, {_place(table, day)} could have the day or the month first, and "
                f"no other date tells. {CHOOSE_ORDER}"
            )
    return None


def _days(table: Table, column: int) -> Iterator[_Seen]:
    texts = table.columns[column].tolist()
    # A cell that begins with a digit has its day at the start, and few days are distinct.
    for start in dict.fromkeys(t[:_LONGEST_DAY] if t < ":" else t for t in texts):
        for fields in _DAY.findall(start):
            one, other, last = map(int, fields)
            yield _Seen(one, other, last, column, start)


def _year_may_lead(days: list[_Seen]) -> bool:
    """As in 24-03-09 and 24-03-28, where a year at the end would leap about and the day hardly."""
    if not days or not all(day.other <= 12 and 1 <= day.last <= 31 for day in days):
        return False
    firsts, lasts = [day.one for day in days], [day.last for day in days]
    return max(lasts) - min(lasts) > max(firsts) - min(firsts) + 1


def _place(table: Table, day: _Seen) -> str:
    texts = table.columns[day.column]
    row = next(row for row, text in enumerate(texts) if text.startswith(day.start))
    header = quote(table.layout.headers[day.column])
    return f"row {table.numbers[row]}, column {header}: {quote(texts[row])}"
