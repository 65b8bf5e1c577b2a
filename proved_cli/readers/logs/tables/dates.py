"""Whether a table's dates have the day or the month first. That is decided once, for all."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proved_cli.errors import ProvedError, quote, warn
from proved_cli.readers.logs.options import DateOrder
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.instants import CHOOSE_ORDER, CHOOSE_YEAR

# The three numbers of a day: at the start of a cell, at either end of an interval, or after the
# name of a weekday.
_DAY = re.compile(
    r"(?:^|[\[,;][\s\"']*|^[A-Za-z]+\.? )(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)(?!\d)", re.ASCII
)
# Among cells that each follow a line break, one that is filled and does not begin with a year.
_NOT_ISO = re.compile(r"\n(?!\d\d\d\d-|\n|\Z)")
_MANY_DAYS = 12
_LONGEST_DAY = len("31. 12. 2024")


class _WrittenDay(NamedTuple):
    """The three numbers of a date, in the order of its text."""

    first: int
    middle: int
    last: int
    # The first and the last field have two digits each, so either could be the year.
    is_short: bool
    column: int
    # How its cell begins, by which a message finds the row.
    start: str

    @property
    def needs_day_first(self) -> bool:
        return self.middle <= 12 < self.first <= 31

    @property
    def needs_month_first(self) -> bool:
        return self.first <= 12 < self.middle <= 31

    @property
    def may_have_year_first(self) -> bool:
        return self.is_short and self.middle <= 12 and 0 < self.last <= 31


def date_order(table: Table, columns: Iterable[int]) -> DateOrder | None:
    """The order of day, month and year in these columns, or None if no date depends on it.

    Raises ProvedError if dates disagree, or if none settles an order that matters.
    """
    days = [day for column in columns for day in _days(table, column)]
    day_first = next((day for day in days if day.needs_day_first), None)
    month_first = next((day for day in days if day.needs_month_first), None)
    if day_first and month_first:
        raise ProvedError(
            f"{table.name}, {_place(table, month_first)} has the month first, but "
            f"{_place(table, day_first)} has the day first. Write all dates alike."
        )
    if days and all(day.may_have_year_first for day in days):
        if _year_leads(days):
            return "ymd"
        if not _year_ends(days):
            _report_doubtful_year(table, days)
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    for day in days:
        if day.first != day.middle and max(day.first, day.middle) <= 12:
            raise ProvedError(
                f"{table.name}, {_place(table, day)} could have the day or the month first, and "
                f"no other date tells. {CHOOSE_ORDER}"
            )
    return None


def _report_doubtful_year(table: Table, days: list[_WrittenDay]) -> None:
    """Raise an error for dates that may begin or end with the year, or only warn.

    A warning is enough if all end in the same number and have dots, since with dots the day leads
    nearly everywhere.
    """
    doubt = f"{table.name}, {_place(table, days[0])} may begin with the year"
    if len({day.last for day in days}) > 1 or "." not in days[0].start[:5]:
        raise ProvedError(f"{doubt}. {CHOOSE_YEAR}")
    warn(f"{doubt}, and is read with the year last. If not, give --date-order ymd.")


def evident_date_order(table: Table, column: int) -> DateOrder | None:
    """The order that all dates of one column agree on, if a day past the 12th shows it."""
    days = [day for day in _days(table, column) if not day.is_short]
    has_day_first = any(day.needs_day_first for day in days)
    has_month_first = any(day.needs_month_first for day in days)
    if has_day_first == has_month_first:
        return None
    return "dmy" if has_day_first else "mdy"


def _days(table: Table, column: int) -> Iterator[_WrittenDay]:
    """The distinct days in a column that are written in three numbers, and not in ISO."""
    texts = table.columns[column].texts.tolist()
    if not _NOT_ISO.search("\n".join(["", *texts])):
        return
    # A cell that begins with a digit has its day at the start, and few days are distinct.
    # The digits sort just before the colon, which makes for a quick test.
    for start in dict.fromkeys(text[:_LONGEST_DAY] if text < ":" else text for text in texts):
        for fields in _DAY.findall(start):
            first, middle, last = map(int, fields)
            if not (first or middle):  # a mark for no date
                continue
            is_short = len(fields[0]) == len(fields[2]) == 2
            yield _WrittenDay(first, middle, last, is_short, column, start)


def _year_leads(days: list[_WrittenDay]) -> bool:
    """Whether the first field is the year: it is too large for a day, or it hardly varies."""
    firsts, lasts = {day.first for day in days}, {day.last for day in days}
    return max(firsts) > 31 or len(lasts) > max(_MANY_DAYS, 2 * len(firsts))


def _year_ends(days: list[_WrittenDay]) -> bool:
    """Whether the last field is the year.

    It must vary less than the first. And either the first has very many values, or the dates lie
    far closer together that way: 13.03.24 and 15.03.24 are days apart, not years.
    """
    firsts, lasts = {day.first for day in days}, {day.last for day in days}
    # Each date as a number of days, with twelve months of 31.
    year_last = [372 * day.last + 31 * day.middle + day.first for day in days]
    year_first = [372 * day.first + 31 * day.middle + day.last for day in days]
    is_tighter = max(year_first) - min(year_first) > 4 * (max(year_last) - min(year_last))
    return len(firsts) > len(lasts) and (is_tighter or len(firsts) > _MANY_DAYS)


def _place(table: Table, day: _WrittenDay) -> str:
    texts = table.columns[day.column].texts
    row = next(row for row, text in enumerate(texts) if text.startswith(day.start))
    return f"{table.place(row, day.column)}: {quote(texts[row])}"
