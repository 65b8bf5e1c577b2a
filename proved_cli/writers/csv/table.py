"""Rows as CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Container, Iterable, Sequence

from proved_cli.readers.logs.tables.formulas import guarded


def table(header: Sequence[str], by: str | None, rows: Iterable[Sequence[object]]) -> bytes:
    """The header and the rows as CSV, with text guarded against being run as a formula.

    With `by`, the header gains a column for that key, and each row must end in its case's value.
    """
    if by is not None:
        header = (*header, attribute_header(by, "by", header))
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    return buffer.getvalue().encode(errors="backslashreplace")


def attribute_header(key: str, option: str, taken: Container[str]) -> str:
    """The key of --by or --show, with that option in front if another column has its name."""
    return f"{option}:{key}" if key in taken else key


def attribute_keys(by: str | None, show: Sequence[str]) -> list[tuple[str, str]]:
    """Each key that gets a column, with its option. The key of --by is not shown again."""
    grouping = [] if by is None else [(by, "by")]
    return grouping + [(key, "show") for key in show if key != by]


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = value.replace("\r", "\\r")  # unquoted, it would start a new row
        return guarded(text, may_be_number=False)
    return str(value).lower() if isinstance(value, bool) else value
