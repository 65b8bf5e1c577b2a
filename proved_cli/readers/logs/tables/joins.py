"""One column out of several: an id in parts, or a day with its time of day."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from proved_cli.behavior.times import date_text
from proved_cli.errors import ProvedError, listing, plural, quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import TIMESTAMP, ReadOptions
from proved_cli.readers.logs.tables.cells import Column, as_texts
from proved_cli.readers.logs.tables.headers import TIMES, plain_name, stem
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.tables.time_cells import (
    DOTTED,
    Ambiguous,
    are_clocks,
    are_dates,
    are_days,
    is_no_day,
    padded,
    split_midnight,
    times_of_day,
)
from proved_cli.readers.logs.times.formats import has_day, parse_time
from proved_cli.readers.logs.times.instants import NUMERAL, is_missing, looks_like_date, spaced

_USUAL = set(map(plain_name, TIMES))
_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)


def joined(table: Table, options: ReadOptions) -> Table:
    """The table with each key in one column.

    A key such as A+B is joined from its parts. A column of only days, or of only times of day, is
    completed from the column that has the other half.
    """
    layout, joiner = table.layout, Joiner(table, options)
    time = layout.keys.get(options.timestamp_key)
    start = layout.keys.get(options.start_key or "")
    made = {}
    for column, parts in layout.joins.items():
        made[column] = joiner.time(parts) if column in (time, start) else joiner.id(parts)
    is_chosen = options.timestamp_key != TIMESTAMP
    if time is not None and time not in made:
        made[time] = joiner.completed(time, "--timestamp-key", is_chosen)
    if start is not None and start not in made:
        made[start] = joiner.completed(start, "--start-key", is_chosen=True)
    warnings = (*table.warnings, *layout.warnings, *joiner.warnings)
    return replace(table, columns={**table.columns, **made}, warnings=warnings)


def _are_different_days(day: str, stamp: str) -> bool:
    """Whether a timestamp lies on another day than the given one.

    That is judged only where the two are spelled alike, which needs no order of day and month.
    """
    start = stamp[: len(day)]
    return start != day and start.translate(_DIGITS_AS_ZERO) == day.translate(_DIGITS_AS_ZERO)


class Joiner:
    """Joins the columns of one table, and gathers warnings of what it took unasked."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.warnings: list[str] = []
        self._table = table
        self._headers = table.layout.headers
        self._order, self._format = options.date_order, options.time_format
        self._distinct = cache(lambda column: dict.fromkeys(self._cells(column)))
        # A pattern with a day is for the text of all parts together.
        self._pattern = self._format if has_day(self._format or "") else None

    def id(self, parts: Sequence[int]) -> Column:
        """A column of ids, each of which is a row's cells in `parts` with + between them.

        It is an error if different cells give the same id, as a+b and c do beside a and b+c.
        """
        rows = list(zip(*map(self._cells, parts), strict=True))
        ids = {row: "+".join(row) if any(row) else "" for row in dict.fromkeys(rows)}
        owners: dict[str, tuple[str, ...]] = {}
        for row, text in ids.items():
            if owners.setdefault(text, row) != row:
                raise ProvedError(
                    f"{self._table.name}, {self._table.place(rows.index(row), parts[0])}: "
                    f"different cells join to {quote(text)}. Give the columns in another order."
                )
        return Column(as_texts(list(map(ids.__getitem__, rows))))

    def time(self, parts: Sequence[int]) -> Column:
        """A column of times, joined from the columns of a key such as Date+Time.

        The day comes first, in one column or as three fields. What follows it is nothing, which
        means the whole day, or a time of day, or its fields, or a full timestamp. A zone may come
        last.
        """
        if self.has_days(parts[1]) and not self.has_days(parts[0]):  # as in Time+Date
            parts = (parts[1], parts[0], *parts[2:])
        day_columns = 3 if len(parts) >= 3 and all(map(self._are_fields, parts[:3])) else 1
        days = self._glued(parts[:day_columns], " " if self._pattern else "-", width=1)
        rest = parts[day_columns:]
        if not rest:
            return self._together(days, [""] * len(days), str)
        if len(rest) > 1:
            are_fields = not self._pattern and all(map(self._are_fields, rest))
            glue, width = (":", 2) if are_fields else (" ", 1)
            return self._together(days, self._glued(rest, glue, width), str)
        clock = rest[0]
        if self._has_timestamps(clock):
            return self._stamps_or_days(days, clock)
        try:
            return self._together(days, self._cells(clock), self.clocks(clock) or str)
        except Ambiguous as doubt:
            raise self._ambiguous(parts[0], clock, doubt) from None

    def completed(self, column: int, option: str, is_chosen: bool) -> Column:
        """The column joined with its day or its time of day, if another column clearly has that.

        Otherwise it is returned as it is. `option` names the column in messages. If the times of
        day are numbers with several meanings, that is an error where the two columns belong
        together by their names and the user has not chosen one, which `is_chosen` says. In any
        other case it is a warning.
        """
        alone = self._table.columns[column]
        self._check_has_day(column, option)
        day, clock = self._day_and_clock(column, option)
        if clock is None or day is None:
            return alone
        names = f"{quote(self._headers[day])} and {quote(self._headers[clock])}"
        try:
            as_clock = self.clocks(clock)
        except Ambiguous as doubt:
            belong_together = self._stem(day) in ("", self._stem(clock))
            if belong_together and not is_chosen:
                raise self._ambiguous(day, clock, doubt) from None
            self.warnings.append(
                f"of {names}, only {quote(self._headers[column])} is read. To join them, give "
                f"{self._key(option, day, clock)} and a --time-format such as %H%M."
            )
            return alone
        if as_clock is None:
            return alone
        self.warnings.append(f"joined {names} into one time.")
        days, clocks = self._cells(day), self._cells(clock)
        # The day belongs to another time too, so a row without this time of day has no start.
        if option == "--start-key" and self._stem(day) != self._stem(clock):
            pairs = zip(days, clocks, strict=True)
            days = ["" if is_missing(time) else date for date, time in pairs]
        return self._together(days, clocks, as_clock)

    def _day_and_clock(self, column: int, option: str) -> tuple[int | None, int | None]:
        """The column of days and the column of times of day, where `column` is either of them.

        The other is None if it is not found. Both are None if `column` is neither, or if no column
        could complete it.
        """
        if self._table.layout.beside:
            if self.has_days(column):
                return column, self._clock_for(column, option)
            if are_clocks(self._distinct(column)):
                return self._day_for(column, option), column
        return None, None

    def _stem(self, column: int) -> str | None:
        return stem(self._headers[column])

    def _has_timestamps(self, column: int) -> bool:
        """Whether its cells have both a date and a time of day."""
        cells = self._distinct(column)
        has_clock = any(":" in cell for cell in cells)
        return has_clock and not are_clocks(cells) and are_dates(cells, self._pattern)

    def _stamps_or_days(self, days: list[str], column: int) -> Column:
        """For each row, the full timestamp in `column`, or the whole day where that is blank.

        A warning counts the rows whose timestamp lies on another day than their entry in `days`.
        """
        whole_days = self._together(days, [""] * len(days), str).texts.tolist()
        stamps = self._cells(column)
        pairs = list(zip(whole_days, stamps, strict=True))
        if differing := sum(_are_different_days(day, stamp) for day, stamp in pairs):
            self.warnings.append(
                f"in {plural(differing, 'row')}, {quote(self._headers[column])} lies on another "
                "day than the date beside it, and is taken."
            )
        return Column(
            as_texts([day if is_no_day(stamp) else stamp for day, stamp in pairs]), "date"
        )

    def _check_has_day(self, column: int, option: str) -> None:
        """Refuse a column of times of day for which no column has the days."""
        first = next(filter(None, self._table.columns[column].texts), "")
        begins_with_year = first[4:5] == "-"  # 1970-01-01 09:30 may be meant as a date
        if ":" not in first or not are_clocks([first]) or begins_with_year:
            return
        if not any(map(self.has_days, self._table.layout.beside)):
            place = self._table.place(self._cells(column).index(first), column)
            raise ProvedError(
                f"{self._table.name}, {place}: {quote(first)} is a time of day, and no column has "
                f"dates for it. Name both, as in {option} Date+Time. For a spreadsheet's numbers, "
                "add --time-format excel."
            )

    def has_days(self, column: int) -> bool:
        """Whether the column holds days.

        09.05.24 is a time of day if it stands beside a column of its name that has clearer days.
        """
        if self._is_dotted(column):
            stems = (self._stem(column), "")
            namesakes = (other for other in self._table.columns if self._stem(other) in stems)
            if any(not self._is_dotted(other) and self.has_days(other) for other in namesakes):
                return False
        return are_days(self._distinct(column), self._format)

    def _is_dotted(self, column: int) -> bool:
        """Whether it has cells such as 09.05.24, and most could be times of day."""
        cells = self._distinct(column)
        return any(map(DOTTED.fullmatch, cells)) and are_clocks(cells)

    def clocks(self, column: int) -> Callable[[str], str] | None:
        """What turns the column's cells into times of day, if they are such."""
        is_duration = self._table.columns[column].type == "duration"
        if (pattern := self._pattern) and not is_duration:
            return lambda text: padded(text, pattern)
        found = times_of_day(self._distinct(column), "s" if is_duration else self._format)
        return None if found is None else found.__getitem__

    def _day_for(self, clock: int, option: str) -> int | None:
        """The column of days for a time of day: that of its name, or Date, or the only one.

        If several could be it, that is an error. For plain numbers it is only a warning, since
        those may be no times of day at all.
        """
        days = [i for i in self._table.layout.beside if i != clock and self.has_days(i)]
        for wanted in (self._stem(clock), ""):
            named = [day for day in days if self._stem(day) == wanted]
            if len(named) == 1 and wanted is not None:
                return named[0]
        if len(days) < 2:
            return days[0] if days else None
        message = (
            f"{quote(self._headers[clock])} looks like a time of day, and its day could be in "
            f"{listing(quote(self._headers[i]) for i in days)}. "
            f"Say which, as in {self._key(option, days[0], clock)}."
        )
        if not any(map(NUMERAL.fullmatch, self._distinct(clock))):
            raise ProvedError(f"{self._table.name}: {message}")
        self.warnings.append(message)
        return None

    def _clock_for(self, day: int, option: str) -> int | None:
        """The column of times of day for a column of days, if just one has a name that fits.

        Start Time fits Start Date. A usual name such as Time fits the only column of days.
        Handling Time fits neither, and only gets a warning.
        """
        others = [column for column in self._table.layout.beside if column != day]
        clocks = [
            column
            for column in others
            if are_clocks(self._distinct(column)) and not self.has_days(column)
        ]
        named = [clock for clock in clocks if self._stem(clock) == self._stem(day)]
        if not named and not any(map(self.has_days, others)):
            named = [clock for clock in clocks if plain_name(self._headers[clock]) in _USUAL]
        if len(named) == 1:
            return named[0]
        if with_colons := [clock for clock in clocks if ":" in "".join(self._distinct(clock))]:
            clock = with_colons[0]
            self.warnings.append(
                f"{quote(self._headers[day])} has only days. If {quote(self._headers[clock])} has "
                f"their times, give {self._key(option, day, clock)}."
            )
        return None

    def _together(
        self, days: list[str], clocks: list[str], as_clock: Callable[[str], str]
    ) -> Column:
        """A column of timestamps, each joined from a row's day and its time of day.

        `as_clock` spells out a time of day. A row without one gets the whole day, and a row without
        a day stays empty.
        """
        day_of = {text: self._day(text) for text in set(days)}
        clock_of = {text: "" if is_missing(text) else f" {as_clock(text)}" for text in set(clocks)}
        pairs = zip(map(day_of.__getitem__, days), map(clock_of.__getitem__, clocks), strict=True)
        return Column(
            as_texts([day and day + clock + zone for (day, zone), clock in pairs]), "date"
        )

    def _day(self, text: str) -> tuple[str, str]:
        """A cell of a day in a spelling that a time can follow, and its offset from UTC.

        Its midnight is cut off. A spreadsheet's serial number, or eight digits, become a date.
        """
        if is_no_day(text):
            return "", ""
        day, zone = split_midnight(text)
        if self._pattern:
            return day, zone
        if self._format == "excel" and day.isdigit() and len(day) < 8:
            try:
                return date_text(parse_time(day, None, "excel").start, None)[:10], ""
            except BadValue:
                return day, ""
        if day.isdigit() and len(day) in (7, 8):
            day = day.zfill(8)  # as a number, 01022024 has lost its zero
            if looks_like_date(day):
                is_year_first = day[:2] in ("19", "20") and day[4:6] <= "12"
                day = spaced(day, self._order or ("ymd" if is_year_first else "dmy"))
        return day, zone

    def _cells(self, column: int) -> list[str]:
        cells: list[str] = self._table.columns[column].texts.tolist()
        return cells

    def _are_fields(self, column: int) -> bool:
        """Whether each cell is one field of a date or a time: a short number, or a word."""
        cells = [text for text in self._distinct(column) if not is_missing(text)]
        return all(text.isalnum() and (len(text) <= 4 or text.isalpha()) for text in cells)

    def _glued(self, parts: Sequence[int], glue: str, width: int) -> list[str]:
        """For each row, its cells in `parts` with `glue` between them, or "" if all are missing.

        Each cell that is not empty is padded with zeros to the `width`.
        """
        rows = zip(*map(self._cells, parts), strict=True)
        return [
            ""
            if all(map(is_missing, row))
            else glue.join(cell and cell.zfill(width) for cell in row).strip()
            for row in rows
        ]

    def _key(self, option: str, day: int, clock: int) -> str:
        return f"{option} {quote(f'{self._headers[day]}+{self._headers[clock]}')}"

    def _ambiguous(self, day: int, clock: int, doubt: Ambiguous) -> ProvedError:
        """The error for numbers that could be times of day in several ways."""
        table, cell = self._table, str(doubt)
        return ProvedError(
            f"{table.name}, {table.place(self._cells(clock).index(cell), clock)}: as a time of "
            f"day beside {quote(self._headers[day])}, {quote(cell)} could mean several things. "
            "Say which with --time-format %H%M%S, %H%M, %H.%M, %H, or s for seconds since "
            "midnight. To read one column alone, name it with --timestamp-key."
        )
