"""The rows of a long sheet, as SpreadsheetML.

XlsxWriter makes the workbook, but spends some ten microseconds on a cell, which on a large log is
longer than finding the result takes. So the rows below a header are spelled here, in workers, and
put into its sheet afterwards.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache, partial
from math import isfinite
from typing import NamedTuple
from xml.sax.saxutils import escape

from proved_cli.parallel.batches import Workers

# None leaves a cell empty. A datetime has no zone, as in Excel.
Cell = str | bool | int | float | date | datetime | None
# Gives the rows of one item, such as a case. It must pickle.
RowsOf = Callable[[int], Iterable[Sequence[Cell]]]

DATE_FORMAT = "yyyy-mm-dd"
TIME_FORMAT = "yyyy-mm-dd hh:mm:ss"
# A cell names its style by a place in this list, until XlsxWriter has numbered the styles.
NUMBER_FORMATS = ("General", "#,##0", "#,##0.00", "0.00", "0.0%", DATE_FORMAT, TIME_FORMAT)

_ITEMS_AT_ONCE = 2_000
_EMPTY = "<c/>"
_LONGEST_TEXT = 16_000  # Excel holds 32,767 units of UTF-16, and a character may take two
_FIRST_DAY = date(1900, 3, 1).toordinal()  # Excel's calendar is wrong before that
_DAY_ZERO = date(1899, 12, 30).toordinal()
_SECONDS_A_DAY = 86_400
# What XML cannot hold is written as _xHHHH_, and so is the underscore of text that looks so.
_UNSPELLABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_STYLE = re.compile(rb' s="\d+"')


class RowBatch(NamedTuple):
    """Some rows, as the XML of each column's cells. A column without any content is None."""

    rows: int
    columns: list[list[str] | None]


def spelled_blocks(
    rows_of: RowsOf, items: Sequence[int], number_formats: Sequence[str], jobs: int | None
) -> list[RowBatch]:
    """The rows of all items, in order. `number_formats` has that of each column."""
    starts = range(0, len(items), _ITEMS_AT_ONCE)
    batches = [items[start : start + _ITEMS_AT_ONCE] for start in starts]
    return list(Workers(jobs).run(partial(_block, rows_of, number_formats), batches, None))


def _block(rows_of: RowsOf, number_formats: Sequence[str], items: Sequence[int]) -> RowBatch:
    """The rows of these items, as the XML of the cells of each column."""
    rows = [row for item in items for row in rows_of(item)]
    columns: list[list[str] | None] = [None] * len(number_formats)
    for place, cells in enumerate(zip(*rows, strict=True)):
        if cells.count(None) < len(cells):
            columns[place] = list(map(partial(_cell, number_formats[place]), cells))
    return RowBatch(len(rows), columns)


@lru_cache(65_536, typed=True)
def _cell(number_format: str, cell: Cell) -> str:
    """The XML of one cell. What Excel cannot hold as a number or a date is written as text.

    Text is an inline string, which no spreadsheet takes for a formula or a link. A number's style
    is a placeholder such as "#2", which `_sheet` replaces.

    Text with blanks at its ends is marked, so that they are kept.
    """
    if cell is None or cell == "":
        return _EMPTY
    if isinstance(cell, date) and cell.toordinal() < _FIRST_DAY:
        cell = cell.isoformat()
    if isinstance(cell, bool):  # LibreOffice would show 1 or 0, hard against the next column
        cell = "yes" if cell else "no"
    if isinstance(cell, float) and not isfinite(cell):  # Excel has no such number
        cell = str(cell)
    if isinstance(cell, str):
        text = escape(_UNSPELLABLE.sub(_code_of, writable(cell)), {'"': "&quot;"})
        space = ' xml:space="preserve"' * (text != text.strip())
        return f'<c t="inlineStr"><is><t{space}>{text}</t></is></c>'
    if isinstance(cell, date):
        number_format = TIME_FORMAT if isinstance(cell, datetime) else DATE_FORMAT
        cell = _days(cell)
    return f'<c s="#{NUMBER_FORMATS.index(number_format)}"><v>{cell:.16G}</v></c>'


def _code_of(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"


def _days(moment: date) -> float:
    """Excel's number for a date, cut to the second, lest the end of a day show as the next."""
    days = moment.toordinal() - _DAY_ZERO
    if not isinstance(moment, datetime):
        return days
    return days + (3_600 * moment.hour + 60 * moment.minute + moment.second) / _SECONDS_A_DAY


def writable(text: str) -> str:
    """The text, cut to what a cell holds, and without the surrogates that UTF-8 cannot spell."""
    if len(text) > _LONGEST_TEXT:
        text = text[:_LONGEST_TEXT] + "..."
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


class Body(NamedTuple):
    """What goes below the header of a sheet: the `columns` of these blocks that are in use."""

    blocks: Sequence[RowBatch]
    columns: Sequence[int]
    # The cells that the sheet covers, as in A1:F20.
    area: str


def with_bodies(workbook: bytes, bodies: Mapping[int, Body]) -> bytes:
    """The workbook, with the rows of each sheet put in. Sheets are numbered from 1.

    Below its header, such a sheet must have one row with a sample of each of `NUMBER_FORMATS`.
    """
    by_path = {f"xl/worksheets/sheet{number}.xml": body for number, body in bodies.items()}
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for path in source.namelist():
            content = source.read(path)
            # Opened by its name, a part has a fixed date, so the same result gives the same bytes.
            with target.open(path, "w") as part:
                part.writelines(_sheet(content, by_path[path]) if path in by_path else [content])
    return file.getvalue()


def _sheet(draft: bytes, body: Body) -> Iterator[bytes]:
    """The XML of a sheet in pieces, with the body in place of the draft's second row.

    That row has a sample cell for each of `NUMBER_FORMATS`. Their styles, which XlsxWriter has
    numbered by now, replace the placeholders in the body's cells.
    """
    head, _, rest = draft.partition(b'<row r="2"')
    samples, _, tail = rest.partition(b"</row>")
    styles = _STYLE.findall(samples)
    yield re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="{body.area}"'.encode(), head)
    first_row = 2
    for block in body.blocks:
        columns = [block.columns[place] or [_EMPTY] * block.rows for place in body.columns]
        numbered = enumerate(zip(*columns, strict=True), first_row)
        xml = "".join(
            [f'<row r="{row}">{"".join(cells)}</row>' for row, cells in numbered]
        ).encode()
        for place, style in zip(range(len(NUMBER_FORMATS)), styles, strict=True):
            xml = xml.replace(b' s="#%d"' % place, style)
        yield xml
        first_row += block.rows
    yield tail
