"""A workbook with a summary and tables, whose cells have their true types.

Every cell is written as its type, so no text can become a formula or a link.
"""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_range

from proved_cli import limits
from proved_cli.errors import ProvedError
from proved_cli.writers.view import View
from proved_cli.writers.workbook.rows import (
    NUMBER_FORMATS,
    Body,
    RowsOf,
    spelled_blocks,
    with_bodies,
    writable,
)

_SUMMARY_WIDTHS = (30, *[16] * 9)
_CHARACTERS_A_LINE = 150  # of a sentence that spans the summary's columns
_LINE_HEIGHT, _MOST_HEIGHT = 15, 409
_GREY, _AMBER = "#E5E7EB", "#FEF3C7"


class SheetColumn(NamedTuple):
    """`number_format` is among `NUMBER_FORMATS`. An empty column is left out unless `is_kept`."""

    title: str
    width: int = 14
    number_format: str = "General"
    is_kept: bool = False


class Formatted(NamedTuple):
    """A number of the summary, with a format other than that of a count."""

    number: float | None
    number_format: str


SummaryCell = str | float | Formatted | None


def check_rows(count: int) -> None:
    if count > limits.SHEET_ROWS:
        raise ProvedError(
            f"the result has {count:,} rows, and a sheet of Excel holds {limits.SHEET_ROWS:,}. "
            "Write CSV, as in -o result.csv, or choose fewer cases with --where or --top."
        )


class Book:
    """The first sheet is the summary, which is written from top to bottom."""

    def __init__(self, view: View) -> None:
        """Start a workbook in memory, whose only sheet is the empty summary."""
        self._jobs = view.jobs
        self._file = io.BytesIO()
        self._workbook = xlsxwriter.Workbook(self._file, {"in_memory": True})
        # With the real date, the same result would give other bytes each time.
        self._workbook.set_properties({"created": datetime(2000, 1, 1)})
        self._styles: dict[tuple[tuple[str, object], ...], Any] = {}
        self._header = self._style(bold=True, bg_color=_GREY, text_wrap=True, valign="top")
        self._bodies: dict[int, Body] = {}
        self._summary = self._new_sheet("Summary")
        self._summary.hide_gridlines(2)
        for number, width in enumerate(_SUMMARY_WIDTHS):
            self._summary.set_column(number, number, width)
        self._row = 0

    def title(self, text: str) -> None:
        self._put(0, text, self._style(bold=True, font_size=16))
        self._row += 1

    def heading(self, text: str) -> None:
        self._row += 1
        self._put(0, text, self._style(bold=True, font_size=13))
        self._row += 1

    def sentence(self, text: str, label: str = "", is_warning: bool = False) -> None:
        """A text that wraps across the summary, to the right of its label."""
        colour = {"bg_color": _AMBER} if is_warning else {}
        style = self._style(text_wrap=True, valign="top", **colour)
        lines = math.ceil(len(text) / _CHARACTERS_A_LINE) or 1
        self._summary.set_row(self._row, min(_MOST_HEIGHT, _LINE_HEIGHT * lines))
        self._summary.merge_range(self._row, 1, self._row, len(_SUMMARY_WIDTHS) - 1, None, style)
        self._put(0, label, self._style(bold=True, valign="top", **colour))
        self._put(1, text, style)
        self._row += 1

    def figures(self, titles: Sequence[str], rows: Iterable[Sequence[SummaryCell]]) -> None:
        """Write a small table into the summary. A number is shown whole unless `Formatted`."""
        right = self._style(bold=True, bg_color=_GREY, text_wrap=True, align="right")
        for number, title in enumerate(titles):
            self._put(number, title, right if number else self._header)
        for row in rows:
            self._row += 1
            for number, cell in enumerate(row):
                value, number_format = cell if isinstance(cell, Formatted) else (cell, "#,##0")
                self._put(number, value, self._style(num_format=number_format))
        self._row += 1

    def table(
        self, name: str, columns: Sequence[SheetColumn], items: Sequence[int], rows_of: RowsOf
    ) -> None:
        """Add a sheet with the rows of each item, below a header that is frozen and has filters.

        Only the header is written here, and below it one sample cell for each number format, so
        that XlsxWriter makes their styles. `finish` puts the real rows in place of the samples. A
        column without any content is left out, unless it `is_kept`.
        """
        formats = [column.number_format for column in columns]
        blocks = spelled_blocks(rows_of, items, formats, self._jobs)
        rows = sum(block.rows for block in blocks)
        check_rows(rows)
        used = [
            place
            for place, column in enumerate(columns)
            if column.is_kept or any(block.columns[place] for block in blocks)
        ]
        sheet = self._new_sheet(name)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_row(0, 3 * _LINE_HEIGHT)
        for number, place in enumerate(used):
            sheet.set_column(number, number, columns[place].width)
            sheet.write_string(0, number, writable(columns[place].title), self._header)
        for number, number_format in enumerate(NUMBER_FORMATS):
            # To the right, a number would run into the text of the next column.
            sheet.write_number(1, number, 0, self._style(num_format=number_format, align="left"))
        area = xl_range(0, 0, rows, len(used) - 1)
        sheet.autofilter(0, 0, rows, len(used) - 1)
        self._bodies[len(self._workbook.worksheets())] = Body(blocks, used, area)

    def finish(self) -> bytes:
        self._workbook.close()
        return with_bodies(self._file.getvalue(), self._bodies)

    def _put(self, column: int, value: str | float | None, style: Any) -> None:
        """Write a cell in the current row of the summary."""
        if isinstance(value, float) and not math.isfinite(value):  # Excel has no such number
            value = str(value)
        if isinstance(value, str) and value:
            self._summary.write_string(self._row, column, writable(value), style)
        elif value is None or isinstance(value, str):
            self._summary.write_blank(self._row, column, None, style)
        else:
            self._summary.write_number(self._row, column, value, style)

    def _style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self._workbook.add_format(properties)
        return self._styles[key]

    def _new_sheet(self, name: str) -> Any:
        """It prints on paper that lies on its side, one page wide."""
        sheet = self._workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet
