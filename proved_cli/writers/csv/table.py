"""Rows as CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Iterable, Sequence

from proved_cli.readers.logs.tables.formulas import guarded


def table(header: Sequence[str], by: str | None, rows: Iterable[Sequence[object]]) -> bytes:
    """With `by`, each row ends in its case's value."""
    if by is not None:
        header = (*header, f"by:{by}" if by in header else by)
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    return buffer.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = value.replace("\r", "\\r")  # unquoted, it would start a new row
        return guarded(text, may_be_number=False)
    return str(value).lower() if isinstance(value, bool) else value
