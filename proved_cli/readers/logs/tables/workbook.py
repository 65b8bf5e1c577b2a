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
from proved_cli.readers.logs.tables.table import (
    Fault,
    Table,
    check_unpacking,
    table_of_rows,
    too_large,
)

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
            # A panic in calamine's Rust is no Exception, and its class cannot be imported.
            is_known = isinstance(error, CalamineError | KeyError | etree.XMLSyntaxError)
            if not is_known and type(error).__name__ != "PanicException":
                raise
            raise ProvedError(
                f"{name}: the workbook is damaged: {quote(str(error))}. Save it again, or as CSV."
            ) from None
    header = header_row(list(_rows(cells[:TOP_ROWS])), options)
    faults = [(fault, text) for fault, text in faults if fault.row > header + 1]
    _restore_faulty(cells, faults)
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


def _restore_faulty(cells: _Cells, faults: list[tuple[Fault, str]]) -> None:
    """Put back the text of each faulty cell, such as #N/A, which calamine gives as empty."""
    for (row, column, _), text in faults:
        if row <= len(cells) and column < len(cells[row - 1]):
            cells[row - 1][column] = text


def _check_size(archive: ZipFile, name: str) -> None:
    """Refuse an archive that is no .xlsx workbook, or that would unpack to too much."""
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
        """The cells of a sheet's first `rows`, or of all, and the corners of each merged area.

        A sheet that spans too many cells is an error.
        """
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
        titles = [sheet.name for sheet in sheets]
        listed = f"The sheets are {listing(map(quote, titles), 30)}."
        if options.sheet is not None:
            if (named := _named_sheet(titles, options.sheet)) is None:
                cause = f"there is no sheet {quote(options.sheet)}"
                raise ProvedError(f"{self._name}: {cause}. {listed}")
            return named, False
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        titles = visible or titles
        if len(titles) == 1:
            return titles[0], False
        too_large = list(filter(self._is_too_large, titles))
        tops = {title: self._top_rows(title) for title in titles if title not in too_large}
        filled = [title for title, top in tops.items() if top] + too_large
        logs = [title for title, top in tops.items() if any(is_header(row, options) for row in top)]
        candidates = logs or filled
        if len(candidates) != 1:
            raise ProvedError(
                f"{self._name}: choose the sheet that holds the log with --sheet. {listed}"
            )
        return candidates[0], len(filled) > 1

    def _top_rows(self, sheet: str) -> list[list[str]]:
        cells, _ = self.load(sheet, TOP_ROWS)
        return list(_rows(cells))

    def _is_too_large(self, sheet: str) -> bool:
        """A sheet is loaded as a full grid, so one cell in a far corner would fill the memory."""
        return self.sheet(sheet).width * self.sheet(sheet).height > limits.SHEET_CELLS


def _named_sheet(titles: list[str], wanted: str) -> str | None:
    """The sheet with this title, in any letter case, or else the one with this number."""
    matches = [title for title in titles if title.strip().casefold() == wanted.strip().casefold()]
    matches += [title for number, title in enumerate(titles, 1) if str(number) == wanted]
    return matches[0] if matches else None


def _fill_merged(cells: _Cells, areas: list[Any]) -> None:
    """Copy the value of each merged area from its top left cell to all its cells."""
    # No more cells are written than the sheet has. Only overlapping areas, in a forged file, would.
    allowance = len(cells) * len(cells[0]) if cells else 0
    for (top, left), (bottom, right) in areas:
        rows = cells[top : bottom + 1]
        if rows and left < len(rows[0]) and allowance > 0:
            width = len(rows[0][left : right + 1])
            values = [rows[0][left]] * width
            allowance -= len(rows) * width
            for row in rows:
                row[left : left + width] = values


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
