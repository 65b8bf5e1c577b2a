"""Excel's .xlsx."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import IO, Any
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from proved_cli import limits
from proved_cli.errors import ProvedError, listing, quote
from proved_cli.readers.archives import open_zip
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import cell_text
from proved_cli.readers.logs.tables.layout import is_header
from proved_cli.readers.logs.tables.table import (
    TOP_ROWS,
    Table,
    check_unpacking,
    table_of_rows,
    too_large,
)

# The column and the row of a cell that has content.
_FILLED = re.compile(rb"""[<:]c\s[^>]*?\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^>]*+(?<!/)>""")
_CELL = re.compile(rb"</(?:\w+:)?c>")
_ROW = re.compile(rb"""row\s[^>]*?\br\s*=\s*["'](\d{1,12})""")


def read_workbook(file: IO[bytes], name: str, options: ReadOptions, whole: bool) -> Table:
    with open_zip(file, name) as archive:
        _check_size(archive, name)
    file.seek(0)
    try:
        sheet, cells, passed_over = _chosen(CalamineWorkbook.from_filelike(file), name, options)
    except BaseException as error:
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise ProvedError(
            f"{name}: the workbook is damaged: {quote(str(error))}. Save it again, or as CSV."
        ) from None
    table = table_of_rows(_rows(cells), name, options, whole)
    warning = f"took the sheet {quote(sheet)}. --sheet chooses another."
    return replace(table, format="xlsx", sheet=sheet, warnings=(warning,) * passed_over)


def _check_size(archive: ZipFile, name: str) -> None:
    """A sheet is loaded as a full grid, so one cell in a far corner would fill the memory."""
    members = archive.infolist()
    if "xl/workbook.xml" not in archive.namelist():
        raise ProvedError(f"{name}: this document is no .xlsx workbook. Save it as one, or as CSV.")
    if (unpacked := sum(member.file_size for member in members)) > limits.WORKBOOK_BYTES:
        raise too_large(name, limits.WORKBOOK_BYTES)
    check_unpacking(name, sum(member.compress_size for member in members), unpacked)
    for member in members:
        width, height, rest = 0, 0, b""
        with archive.open(member) as content:
            while chunk := content.read(1 << 22):
                if found := _FILLED.findall(rest + chunk):
                    letters, rows = map(set, zip(*found, strict=True))
                    width = max(width, *map(_column_number, letters))
                    height = max(height, *map(int, rows))
                elif _CELL.search(chunk):  # cells may leave out their place
                    width = max(width, *(len(_CELL.findall(row)) for row in chunk.split(b"row>")))
                    height = max([height, *map(int, _ROW.findall(chunk))])
                rest = chunk[-1000:]
        if width * height > limits.SHEET_CELLS:
            raise ProvedError(
                f"{name}: a sheet spans {height:,} rows and {width:,} columns, and the limit is "
                f"{limits.SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
            )


def _column_number(letters: bytes) -> int:
    return sum((letter & 31) * 26**place for place, letter in enumerate(reversed(letters)))


def _chosen(
    book: CalamineWorkbook, name: str, options: ReadOptions
) -> tuple[str, list[list[Any]], bool]:
    """The sheet's name and cells, and whether it was picked among several."""

    def cells(sheet: str, rows: int | None = None) -> list[list[Any]]:
        return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=rows)

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    listed = f"The sheets are {listing(map(quote, names), 30)}."
    if (wanted := options.sheet) is not None:
        matches = [own for own in names if own.strip().casefold() == wanted.strip().casefold()]
        matches += [own for number, own in enumerate(names, 1) if str(number) == wanted]
        if not matches:
            raise ProvedError(f"{name}: there is no sheet {quote(wanted)}. {listed}")
        return matches[0], cells(matches[0]), False
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    if len(names) == 1:
        return names[0], cells(names[0]), False
    tops = {own: top for own in names if (top := list(_rows(cells(own, TOP_ROWS))))}
    logs = [own for own, top in tops.items() if any(is_header(row, options) for row in top)]
    logs = logs or list(tops)
    if len(logs) != 1:
        raise ProvedError(f"{name}: choose the sheet that holds the log with --sheet. {listed}")
    return logs[0], cells(logs[0]), len(tops) > 1


def _rows(cells: list[list[Any]]) -> Iterator[list[str]]:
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
