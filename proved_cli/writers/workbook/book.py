"""A workbook with a summary and tables, whose cells have their true types.

Every cell is written by the method for its type, so no text can become a formula or a link.
"""

import io
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from proved_cli import limits
from proved_cli.errors import ProvedError

# None leaves a cell empty. A datetime is written as its own wall clock shows it.
Cell = str | bool | int | float | date | datetime | None

_LONGEST_TEXT = 16_000  # Excel holds 32,767 units of UTF-16, and a character may take two
_FIRST_DATE = date(1900, 3, 1)  # Excel's calendar is wrong before that
_DAY_ZERO = date(1899, 12, 30).toordinal()
_SECONDS_A_DAY = 86_400
_SUMMARY_WIDTHS = (30, *[16] * 9)
_CHARACTERS_A_LINE = 150  # of a sentence that spans the summary's columns
_LINE_HEIGHT = 15


class Column(NamedTuple):
    """`number_format` is Excel's, such as "0.00". An empty column is left out unless `is_kept`."""

    title: str
    width: int = 14
    number_format: str = "General"
    is_kept: bool = False


class Formatted(NamedTuple):
    """A number of the summary, with its format."""

    number: float | None
    number_format: str


@contextmanager
def new_book(file: io.BytesIO) -> Iterator["Book"]:
    """A book that is in `file` once the block ends. Its rows wait on disk, and not in memory."""
    with tempfile.TemporaryDirectory() as scratch:
        workbook = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch})
        # With the real date, the same result would give other bytes each time.
        workbook.set_properties({"created": datetime(2000, 1, 1)})
        yield Book(workbook)
        try:
            workbook.close()
        except (FileCreateError, FileSizeError) as error:
            raise ProvedError(f"the workbook cannot be written: {error}. Write CSV.") from None


def check_rows(count: int) -> None:
    if count > limits.SHEET_ROWS:
        raise ProvedError(
            f"the result has {count:,} rows, and a sheet of Excel holds {limits.SHEET_ROWS:,}. "
            "Write CSV, as in -o result.csv, or choose fewer cases with --where or --top."
        )


class Book:
    """The first sheet is the summary, which is written from top to bottom."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}
        self._date = self._format(num_format="yyyy-mm-dd", align="left")
        self._time = self._format(num_format="yyyy-mm-dd hh:mm:ss", align="left")
        self._header = self._format(bold=True, bg_color="#E5E7EB", text_wrap=True, valign="top")
        self._summary = workbook.add_worksheet("Summary")
        self._summary.hide_gridlines(2)
        self._fit_to_paper(self._summary)
        for number, width in enumerate(_SUMMARY_WIDTHS):
            self._summary.set_column(number, number, width)
        self._row = 0

    def title(self, text: str) -> None:
        self._write(self._summary, self._row, 0, text, self._format(bold=True, font_size=16))
        self._row += 1

    def heading(self, text: str) -> None:
        self._write(self._summary, self._row + 1, 0, text, self._format(bold=True, font_size=13))
        self._row += 2

    def sentence(self, text: str, label: str = "", is_warning: bool = False) -> None:
        """A text that wraps across the summary, to the right of its label."""
        colour = {"bg_color": "#FEF3C7"} if is_warning else {}
        style = self._format(text_wrap=True, valign="top", **colour)
        lines = math.ceil(len(text) / _CHARACTERS_A_LINE) or 1
        self._summary.set_row(self._row, min(409, _LINE_HEIGHT * lines))
        self._write(
            self._summary, self._row, 0, label, self._format(bold=True, valign="top", **colour)
        )
        self._summary.merge_range(self._row, 1, self._row, len(_SUMMARY_WIDTHS) - 1, None, style)
        self._write(self._summary, self._row, 1, text, style)
        self._row += 1

    def figures(self, titles: Sequence[str], rows: Iterable[Sequence[Cell | Formatted]]) -> None:
        """A small table in the summary."""
        right = self._format(bold=True, bg_color="#E5E7EB", text_wrap=True, align="right")
        for number, title in enumerate(titles):
            self._write(self._summary, self._row, number, title, right if number else self._header)
        for row in rows:
            self._row += 1
            for number, cell in enumerate(row):
                value, shape = cell if isinstance(cell, Formatted) else (cell, "#,##0")
                self._write(self._summary, self._row, number, value, self._format(num_format=shape))
        self._row += 1

    def table(self, name: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> None:
        """A sheet of its own, whose header is frozen and has filters."""
        check_rows(len(rows))
        used = [
            place
            for place, column in enumerate(columns)
            if column.is_kept or any(row[place] is not None for row in rows)
        ]
        sheet = self._workbook.add_worksheet(name)
        self._fit_to_paper(sheet)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_row(0, 3 * _LINE_HEIGHT)
        for number, column in enumerate(columns[place] for place in used):
            # To the right, a number would run into the text of the next column.
            style = self._format(num_format=column.number_format, align="left")
            sheet.set_column(number, number, column.width, style)
            self._write(sheet, 0, number, column.title, self._header)
        for row_number, row in enumerate(rows, 1):
            for number, place in enumerate(used):
                if row[place] is not None:
                    self._write(sheet, row_number, number, row[place])
        sheet.autofilter(0, 0, len(rows), len(used) - 1)

    def _write(self, sheet: Any, row: int, column: int, cell: Cell, style: Any = None) -> None:
        if isinstance(cell, str):
            if cell or style:
                sheet.write_string(row, column, _writable(cell), style)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, style)
        elif isinstance(cell, date):
            self._write_date(sheet, row, column, cell)
        elif cell is not None:
            sheet.write_number(row, column, cell, style)

    def _write_date(self, sheet: Any, row: int, column: int, moment: date) -> None:
        """As Excel's number of days. A date that Excel does not have stays text."""
        if moment.toordinal() < _FIRST_DATE.toordinal():
            sheet.write_string(row, column, moment.isoformat())
        elif isinstance(moment, datetime):
            # Cut to the second, since Excel would round the end of a day up to the next one.
            seconds = 3_600 * moment.hour + 60 * moment.minute + moment.second
            days = moment.toordinal() - _DAY_ZERO + seconds / _SECONDS_A_DAY
            sheet.write_number(row, column, days, self._time)
        else:
            sheet.write_number(row, column, moment.toordinal() - _DAY_ZERO, self._date)

    def _format(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]

    @staticmethod
    def _fit_to_paper(sheet: Any) -> None:
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _writable(text: str) -> str:
    """The text, cut to what a cell holds, and without the surrogates that UTF-8 cannot spell."""
    if len(text) > _LONGEST_TEXT:
        text = text[:_LONGEST_TEXT] + "..."
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()
