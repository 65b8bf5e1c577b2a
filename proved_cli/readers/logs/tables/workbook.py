"""Excel's .xlsx."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import cache, partial
from itertools import islice
from typing import IO, Any
from zipfile import ZipFile

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from proved_cli import limits
from proved_cli.errors import ProvedError, listing, quote
from proved_cli.readers.archives import open_zip
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import cell_text, cell_type
from proved_cli.readers.logs.tables.headers import TOP_ROWS, header_row, is_header
from proved_cli.readers.logs.tables.sheets import Sheet, counts_from_1904
from proved_cli.readers.logs.tables.table import Table, check_unpacking, table_of_rows, too_large

_Cells = list[list[Any]]


def read_workbook(file: IO[bytes], name: str, options: ReadOptions, whole: bool) -> Table:
    """The table on one sheet, with merged cells filled in and faulty cells noted."""
    with open_zip(file, name) as archive:
        _check_size(archive, name)
        try:
            book = _Book(file, archive, name)
            sheet, passed_over = book.choose(options)
            cells, merged = book.load(sheet)
            faults = list(book.sheet(sheet).faults())
            from_1904 = counts_from_1904(archive)
        except BaseException as error:
            is_known = isinstance(error, CalamineError | KeyError | etree.XMLSyntaxError)
            if not is_known and type(error).__name__ != "PanicException":
                raise
            raise ProvedError(
                f"{name}: the workbook is damaged: {quote(str(error))}. Save it again, or as CSV."
            ) from None
    header = header_row(list(_rows(cells[:TOP_ROWS])), options)
    # calamine gives a faulty cell as an empty one, so its text is put back.
    faults = [(fault, text) for fault, text in faults if fault.row > header + 1]
    for (row, column, _), text in faults:
        if row <= len(cells) and column < len(cells[row - 1]):
            cells[row - 1][column] = text
    _fill_merged(cells, [((top, left), end) for (top, left), end in merged if top > header])
    table = table_of_rows(_rows(cells), name, options, whole)
    columns = {
        index: column._replace(type=cell_type([row[index] for row in islice(cells, header, None)]))
        for index, column in table.columns.items()
    }
    warning = f"took the sheet {quote(sheet)}. --sheet chooses another."
    return replace(
        table,
        columns=columns,
        format="xlsx",
        sheet=sheet,
        warnings=table.warnings + ((warning,) if passed_over else ()),
        faults=[fault for fault, _ in faults],
        counts_from_1904=from_1904,
    )


def _check_size(archive: ZipFile, name: str) -> None:
    members = archive.infolist()
    if "xl/workbook.xml" not in archive.namelist():
        raise ProvedError(f"{name}: this document is no .xlsx workbook. Save it as one, or as CSV.")
    if (unpacked := sum(member.file_size for member in members)) > limits.WORKBOOK_BYTES:
        raise too_large(name, limits.WORKBOOK_BYTES)
    check_unpacking(name, sum(member.compress_size for member in members), unpacked)


class _Book:
    """A workbook whose sheets are measured before they are loaded."""

    def __init__(self, file: IO[bytes], archive: ZipFile, name: str) -> None:
        file.seek(0)
        self._book = CalamineWorkbook.from_filelike(file)
        self._name = name
        self.sheet = cache(partial(Sheet, archive))

    def load(self, sheet: str, rows: int | None = None) -> tuple[_Cells, Any]:
        """The cells, and the corners of each merged area."""
        if self._is_too_large(sheet):
            size = self.sheet(sheet)
            raise ProvedError(
                f"{self._name}: the sheet {quote(sheet)} spans {size.height:,} rows and "
                f"{size.width:,} columns, and the limit is {limits.SHEET_CELLS:,} cells. "
                "Delete stray cells, or save it as CSV."
            )
        loaded = self._book.get_sheet_by_name(sheet)
        return loaded.to_python(skip_empty_area=False, nrows=rows), loaded.merged_cell_ranges or []

    def choose(self, options: ReadOptions) -> tuple[str, bool]:
        """The sheet's name, and whether it was picked among several.

        It is the one that --sheet names or numbers, or else the only visible one, or the only one
        with the header of a log, or the only one that is not empty.
        """
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        listed = f"The sheets are {listing(map(quote, names), 30)}."
        if (wanted := options.sheet) is not None:
            matches = [
                title for title in names if title.strip().casefold() == wanted.strip().casefold()
            ]
            matches += [title for number, title in enumerate(names, 1) if str(number) == wanted]
            if not matches:
                raise ProvedError(f"{self._name}: there is no sheet {quote(wanted)}. {listed}")
            return matches[0], False
        names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
        if len(names) == 1:
            return names[0], False
        large = list(filter(self._is_too_large, names))
        small = (title for title in names if title not in large)
        tops = {
            title: top for title in small if (top := list(_rows(self.load(title, TOP_ROWS)[0])))
        }
        logs = [title for title, top in tops.items() if any(is_header(row, options) for row in top)]
        logs = logs or [*tops, *large]
        if len(logs) != 1:
            raise ProvedError(
                f"{self._name}: choose the sheet that holds the log with --sheet. {listed}"
            )
        return logs[0], len(tops) + len(large) > 1

    def _is_too_large(self, sheet: str) -> bool:
        """A sheet is loaded as a full grid, so one cell in a far corner would fill the memory."""
        return self.sheet(sheet).width * self.sheet(sheet).height > limits.SHEET_CELLS


def _fill_merged(cells: _Cells, areas: list[Any]) -> None:
    """Every cell of a merged area has the value that it shows."""
    left = len(cells) * len(cells[0]) if cells else 0  # areas overlap only in a forged file
    for (top, first), (bottom, last) in areas:
        rows = cells[top : bottom + 1]
        if rows and first < len(rows[0]) and left > 0:
            values = [rows[0][first]] * len(rows[0][first : last + 1])
            left -= len(rows) * len(values)
            for row in rows:
                row[first : first + len(values)] = values


def _rows(cells: _Cells) -> Iterator[list[str]]:
    """The cells as text, row by row."""
    # Midnight arrives as a bare date. Among times of day it is one too, not a whole day.
    timed = [
        i for i, column in enumerate(zip(*cells, strict=True)) if datetime in map(type, column)
    ]
    for row in cells:
        texts = list(map(cell_text, row))
        for index in timed:
            if type(row[index]) is date:
                texts[index] += "T00:00:00"
        yield texts
