"""CSV and its dialects.

Python's own parser is used since it can be strict: others take an open quote for one long cell,
and so lose the rows after it.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from proved_cli import limits
from proved_cli.errors import ProvedError, plural
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.code_pages import display_name, find_encoding, guess_warning
from proved_cli.readers.logs.tables.formulas import unguarded
from proved_cli.readers.logs.tables.headers import TOP_ROWS, is_header
from proved_cli.readers.logs.tables.layout import too_wide
from proved_cli.readers.logs.tables.ruled import is_ruled, ruled_rows
from proved_cli.readers.logs.tables.table import Table, table_of_rows

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*[\r\n]*', re.IGNORECASE)


def read_delimited(
    file: IO[bytes], name: str, options: ReadOptions, whole: bool, report: Callable[[], None]
) -> Table:
    """The table in a text file, with its encoding and its delimiter found out."""
    encoding, guessed = find_encoding(file, options.encoding, name)
    file.seek(0)
    skipped: list[int] = []
    usual_limit = csv.field_size_limit(limits.ROW_BYTES)
    try:
        with io.TextIOWrapper(file, encoding, newline="") as text:
            top, delimiter = _top_lines(text, name, options)
            if is_ruled(top[:TOP_ROWS]):
                rows, delimiter = ruled_rows(chain(top, text), skipped), "|"
            else:
                rows = chain.from_iterable(_blocks(top, text, delimiter, name, report))
            table = table_of_rows(rows, name, options, whole)
    finally:
        csv.field_size_limit(usual_limit)
    warnings = table.warnings + (guess_warning(encoding) if guessed else ())
    if skipped:
        lines = plural(len(skipped), "line")
        warnings += (f"skipped {lines} outside the ruled list, first row {skipped[0]}.",)
    return replace(table, encoding=display_name(encoding), delimiter=delimiter, warnings=warnings)


def _top_lines(text: IO[str], name: str, options: ReadOptions) -> tuple[list[str], str]:
    """The first lines of a text, and the delimiter that they state or that suits them best.

    A NUL byte in them is an error, since the file is then binary.
    """
    top = text.readlines(1 << 16)
    top[:1] = [line.lstrip("\ufeff") for line in top[:1]]
    for number, line in enumerate(top, 1):
        if "\0" in line:
            raise ProvedError(
                f"{name}, line {number}: there is a NUL byte, as in binary data. Remove it, or "
                "give XES, CSV, Parquet or .xlsx."
            )
    # Excel reads a first line such as "sep=;". It is left blank, so that lines keep their numbers.
    if top and (stated := _SEP_LINE.fullmatch(top[0])) and stated[1] not in '"\r ':
        return ["\n", *top[1:]], stated[1]
    sample = [line[:200_000] for line in top[:TOP_ROWS]]
    return top, max(_DELIMITERS, key=lambda mark: _fitness(sample, mark, options))


def _fitness(lines: list[str], delimiter: str, options: ReadOptions) -> tuple[bool, int, int]:
    """How well a delimiter suits the first lines, as a key by which the best is the greatest.

    First comes whether it reveals a header, then how many rows share a width, and then that width.
    """
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(_reader(lines, delimiter, strict=False))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    row_count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
    return any(is_header(row, options) for row in rows), row_count, width


def _blocks(
    lines: list[str], text: IO[str], delimiter: str, name: str, report: Callable[[], None]
) -> Iterator[list[list[str]]]:
    """The rows of the first `lines` and then of the rest of the text, a block at a time."""
    rows_before = 0
    while lines:
        try:
            rows = list(_reader(lines, delimiter))
            # An apostrophe may guard a cell that a spreadsheet would take for a formula.
            is_guarded = "'" in "".join(lines)
        except csv.Error:  # as a rule, only a cell that goes on in the next line
            rows, is_guarded = _row_by_row(lines, text, delimiter, name, rows_before), True
        if max(map(len, rows)) > limits.TABLE_COLUMNS:
            raise too_wide(name)
        yield [list(map(unguarded, row)) for row in rows] if is_guarded else rows
        rows_before += len(rows)
        report()
        lines = text.readlines(1 << 16)


def _row_by_row(
    lines: list[str], rest: IO[str], delimiter: str, name: str, rows_before: int
) -> list[list[str]]:
    """Parse the rows that begin in these lines one by one, after they failed as a block.

    The last row may take more lines from the `rest`. A quote that never closes is an error.
    """
    row_lines: list[str] = []

    def remembered() -> Iterator[str]:
        for line in chain(lines, iter(rest.readline, "")):
            row_lines.append(line)
            yield line

    reader = _reader(remembered(), delimiter)
    rows: list[list[str]] = []
    while reader.line_num < len(lines):
        row_lines.clear()
        try:
            rows.append(next(reader))
        except csv.Error:
            # Text after a closing quote, such as padding, does no harm within one line.
            line = row_lines[0]
            rows.append(next(_reader([line[: limits.ROW_BYTES]], delimiter, strict=False)))
            has_open_quote = len(row_lines) > 1 or line.count('"') % 2
            if has_open_quote or len(line) > limits.ROW_BYTES:
                place = f"row {rows_before + len(rows)}, column {len(rows[-1])}"
                raise ProvedError(
                    f"{name}, {place}: a quote opens a cell and does not close it, or the cell is "
                    f"longer than the limit of {limits.ROW_BYTES:,} bytes. Close it, and double "
                    "any quote inside a cell."
                ) from None
    return rows


def _reader(lines: Iterable[str], delimiter: str, strict: bool = True) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
