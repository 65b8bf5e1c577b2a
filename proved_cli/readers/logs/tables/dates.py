"""Whether a table's dates have the day or the month first. That is decided once, for all."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proved_cli.errors import ProvedError, quote, warn
from proved_cli.readers.logs.options import DateOrder
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.instants import CHOOSE_ORDER, CHOOSE_YEAR

_DAY = re.compile(
    r"(?:^|[\[,;][\s\"']*|^[A-Za-z]+\.? )(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)(?!\d)", re.ASCII
)
_NOT_ISO = re.compile(r"\n(?!\d\d\d\d-|\n|\Z)")
_MANY_DAYS = 12
_LONGEST_DAY = len("31. 12. 2024")


class _Seen(NamedTuple):
    one: int
    other: int
    last: int
    # The first and the last field have two digits each, so either could be the year.
    is_short: bool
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
    if days and all(day.is_short and day.other <= 12 and 0 < day.last <= 31 for day in days):
        if _year_leads(days):
            return "ymd"
        if not _year_ends(days):
            doubt = f"{table.name}, {_place(table, days[0])} may begin with the year"
            # With dots, the day leads nearly everywhere.
            if len({day.last for day in days}) > 1 or "." not in days[0].start[:5]:
                raise ProvedError(f"{doubt}. {CHOOSE_YEAR}")
            warn(f"{doubt}, and is read with the year last. If not, give --date-order ymd.")
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    for day in days:
        if day.one != day.other and max(day.one, day.other) <= 12:
            raise ProvedError(
                f"{table.name}, {_place(table, day)} could have the day or the month first, and "
                f"no other date tells. {CHOOSE_ORDER}"
            )
    return None


def evident_date_order(table: Table, column: int) -> DateOrder | None:
    """The order that all dates of one column agree on, if a day past the 12th shows it."""
    days = [day for day in _days(table, column) if not day.is_short]
    has_day_first = any(day.other <= 12 < day.one <= 31 for day in days)
    has_month_first = any(day.one <= 12 < day.other <= 31 for day in days)
    if has_day_first == has_month_first:
        return None
    return "dmy" if has_day_first else "mdy"


def _days(table: Table, column: int) -> Iterator[_Seen]:
    texts = table.columns[column].texts.tolist()
    if not _NOT_ISO.search("\n".join(["", *texts])):
        return
    # A cell that begins with a digit has its day at the start, and few days are distinct.
    for start in dict.fromkeys(t[:_LONGEST_DAY] if t < ":" else t for t in texts):
        for fields in _DAY.findall(start):
            one, other, last = map(int, fields)
            if not (one or other):  # a mark for no date
                continue
            yield _Seen(one, other, last, len(fields[0]) == len(fields[2]) == 2, column, start)


def _year_leads(days: list[_Seen]) -> bool:
    """It cannot be a day, or it keeps to a few values while the last field takes many."""
    firsts, lasts = {day.one for day in days}, {day.last for day in days}
    return max(firsts) > 31 or len(lasts) > max(_MANY_DAYS, 2 * len(firsts))


def _year_ends(days: list[_Seen]) -> bool:
    """As in 13.03.24 and 15.03.24, which are days apart, or else years."""
    firsts, lasts = {day.one for day in days}, {day.last for day in days}
    one_way = [372 * day.last + 31 * day.other + day.one for day in days]
    other_way = [372 * day.one + 31 * day.other + day.last for day in days]
    is_tighter = max(other_way) - min(other_way) > 4 * (max(one_way) - min(one_way))
    return len(firsts) > len(lasts) and (is_tighter or len(firsts) > _MANY_DAYS)


def _place(table: Table, day: _Seen) -> str:
    texts = table.columns[day.column].texts
    row = next(row for row, text in enumerate(texts) if text.startswith(day.start))
    return f"{table.place(row, day.column)}: {quote(texts[row])}"
