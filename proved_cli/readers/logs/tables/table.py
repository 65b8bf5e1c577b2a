"""A table in memory, as columns of trimmed text."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress, islice, zip_longest
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from proved_cli import limits
from proved_cli.behavior.canonical import Ints
from proved_cli.errors import ProvedError, plural, quote
from proved_cli.readers.logs.options import TIMESTAMP, ReadOptions
from proved_cli.readers.logs.tables.cells import Column, Gatherer, Texts
from proved_cli.readers.logs.tables.headers import TOP_ROWS, filled, header_row
from proved_cli.readers.logs.tables.layout import Layout, find_layout

# So few stay in the processor's cache while their columns are taken out.
_CELLS_PER_CHUNK = 8_000


class Fault(NamedTuple):
    """A cell that has no value to read. It matters only in a column that is used."""

    row: int
    column: int
    message: str


@dataclass(frozen=True)
class Table:
    """Empty rows are gone. `numbers` are those of the rest, as a spreadsheet shows them."""

    name: str
    layout: Layout
    # By position: the columns that the layout uses, or all of them.
    columns: dict[int, Column]
    numbers: Ints
    # The first few cells of every column.
    top: Sequence[Sequence[str]]
    format: str = "csv"
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    warnings: tuple[str, ...] = ()
    faults: Sequence[Fault] = ()
    # Of a wide table: for each row, the header of the column that its time comes from.
    origins: Texts | None = None
    # Of a workbook: whether its serial numbers count the days from 1904, and not from 1900.
    counts_from_1904: bool = False
    # The columns of times whose numbers have been changed to count from 1900.
    recounted: Container[int] = ()

    @property
    def unused_top(self) -> dict[str, Sequence[str]]:
        """The first few cells of each column that is not read, by its header."""
        used, headers = self.layout.used, self.layout.headers
        return {headers[i]: cells for i, cells in enumerate(self.top) if i not in used}

    def place(self, position: int, column: int | None) -> str:
        """A row, or a cell, as a message names it."""
        row = f"row {self.numbers[position]}"
        if column is None:
            return row
        header = self.layout.headers[column]
        if self.origins is not None and header == TIMESTAMP:
            header = self.origins[position]
        return f"{row}, column {quote(header)}"


def check_faults(table: Table, used: Container[int]) -> None:
    for row, column, message in table.faults:
        if column in used:
            header = quote(table.layout.headers[column])
            raise ProvedError(f"{table.name}, row {row}, column {header}: {message}")


def check_cells(name: str, cells: int) -> None:
    if cells > limits.TABLE_CELLS:
        raise ProvedError(
            f"{name}: the table has more cells than the limit of {limits.TABLE_CELLS:,}, empty "
            "ones included. Export fewer columns or cases."
        )


def table_of_rows(rows: Iterator[list[str]], name: str, options: ReadOptions, whole: bool) -> Table:
    """The table in the rows of a file, whose header is among the first of them.

    The rows above the header are dropped, with a warning if any is as full as the header.
    """
    top = list(islice(rows, TOP_ROWS))
    if all(map(_is_empty, top)):
        raise ProvedError(f"{name}: the table is empty. Check the step that wrote it.")
    index = header_row(top, options)
    header, above, below = top[index], top[:index], top[index + 1 :]
    table = _table_under(header, chain(below, rows), index + 1, name, options, whole)
    if full := sum(filled(row) >= filled(header) for row in above):
        warning = f"took row {index + 1} as the header, and skipped {plural(full, 'full row')}."
        return replace(table, warnings=(warning,))
    return table


def _table_under(
    header: list[str],
    rows: Iterator[list[str]],
    last_number: int,
    name: str,
    options: ReadOptions,
    whole: bool,
) -> Table:
    """Gather the columns that are needed from the rows under a header, a chunk at a time.

    `last_number` is that of the last row read, and so at first that of the header.
    """
    first = list(islice(rows, TOP_ROWS))
    top = _as_columns(first, header)
    layout = find_layout(header, top, options, name)
    wanted = range(len(header)) if whole or options.wide else sorted(layout.used)
    gatherers = {column: Gatherer() for column in wanted}
    numbers = [np.zeros(0, dtype=np.int64)]
    rest = chain(first, rows)
    case_of = itemgetter(layout.parts(layout.case)[0])
    while chunk := list(islice(rest, max(1, _CELLS_PER_CHUNK // len(header)))):
        chunk_numbers = np.arange(last_number + 1, last_number + 1 + len(chunk))
        last_number += len(chunk)
        check_cells(name, last_number * len(header))
        # Where all rows are as wide as the header and have a case id, none needs a closer look.
        is_even = set(map(len, chunk)) == {len(header)}
        if not is_even or not all(map(str.strip, map(case_of, chunk))):
            is_filled = [not _is_empty(row) for row in chunk]
            chunk_numbers = chunk_numbers[is_filled]
            kept = zip(chunk_numbers.tolist(), compress(chunk, is_filled), strict=True)
            chunk = [_evened(row, header, name, number) for number, row in kept]
        numbers.append(chunk_numbers)
        for column, gatherer in gatherers.items():
            gatherer.add(list(map(str.strip, map(itemgetter(column), chunk))))
    columns = {column: Column(gatherer.finish()) for column, gatherer in gatherers.items()}
    return Table(name, layout, columns, np.concatenate(numbers), top)


def _as_columns(rows: list[list[str]], header: list[str]) -> list[tuple[str, ...]]:
    """The trimmed cells under each header, of the rows that are not empty."""
    stripped = (map(str.strip, row) for row in rows if not _is_empty(row))
    with_headers = zip_longest(header, *stripped, fillvalue="")
    return [cells[1:] for cells in islice(with_headers, len(header))]


def _is_empty(row: list[str]) -> bool:
    return not "".join(row).strip().strip("\x1a")  # DOS ended files with that


def _evened(row: list[str], header: list[str], name: str, number: int) -> list[str]:
    """The row, cut or padded to the width of the header.

    Only empty cells may be cut, and only cells under an empty header may be added. Any other
    difference is an error, which names the row by its `number`.
    """
    width = len(header)
    if _is_empty(row[width:]) and _is_empty(header[len(row) :]):
        return row[:width] + [""] * (width - len(row))
    counts = f"the row has {plural(len(row), 'cell')}, and the header has {width:,}"
    if len(row) < width:
        column = quote(header[len(row)].strip())
        raise ProvedError(
            f"{name}, row {number}, column {column}: {counts}. Complete the row, or delete it."
        )
    raise ProvedError(
        f"{name}, row {number}, column {width + 1}: {counts}. "
        'Put a cell that holds the delimiter in quotes, as in "{a, b}".'
    )


def too_large(name: str, limit: int | None = None) -> ProvedError:
    return ProvedError(
        f"{name}: unpacked, the table is larger than the limit of "
        f"{limit or limits.TABLE_BYTES:,} bytes. Export fewer columns or cases."
    )


def check_unpacking(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(packed, 100_000) * limits.UNPACKING_RATIO:
        raise ProvedError(
            f"{name}: the table unpacks to more than the limit of {limits.UNPACKING_RATIO} times "
            "its size, which no log does. If you trust it, give it as plain CSV."
        )
