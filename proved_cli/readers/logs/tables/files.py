"""From a file to a table, within the limits."""

import tempfile
from typing import IO

from proved_cli import limits
from proved_cli.errors import ProvedError
from proved_cli.parallel.pace import Progress
from proved_cli.readers.archives import ZIP
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.delimited import read_delimited
from proved_cli.readers.logs.tables.json_lines import is_json_lines, read_json_lines
from proved_cli.readers.logs.tables.table import Table, check_unpacking, too_large
from proved_cli.readers.source import Unpacked, other_kind

_PARQUET = b"PAR1"


def read_table_file(
    content: Unpacked, options: ReadOptions, whole: bool, progress: Progress | None
) -> Table:
    """The table in a file of any format. Loading is reported as the first half of the work."""
    name, head = content.name, content.head
    is_text = not head.startswith((ZIP, _PARQUET))
    kind = other_kind(head) if is_text else None
    has_json_lines = kind in (None, "JSON") and is_json_lines(head)
    if has_json_lines:
        kind = None
    elif kind == "JSON":
        kind = "JSON, but not with one event on each line. jq -c '.[]' makes that of a list"
    if kind:
        raise ProvedError(f"{name}: this is not XES or a table: it is {kind}.")
    with tempfile.TemporaryFile() as file:  # every format is read more than once, or out of order
        size = _copy(content, file, is_text)
        if head.startswith(ZIP):
            from proved_cli.readers.logs.tables.workbook import read_workbook

            return read_workbook(file, name, options, whole)
        if head.startswith(_PARQUET):
            from proved_cli.readers.logs.tables.parquet import read_parquet

            return read_parquet(file, name, options, whole)

        def report() -> None:
            if progress:
                progress(file.tell(), 2 * size)

        read = read_json_lines if has_json_lines else read_delimited
        return read(file, name, options, whole, report)


def _copy(content: Unpacked, file: IO[bytes], is_text: bool) -> int:
    """Copy the unpacked content to a file, and return its size. Stop at any limit."""
    if (content.size or 0) > limits.TABLE_BYTES:
        raise too_large(content.name)
    size = line_length = 0
    for chunk in content.chunks():
        size += file.write(chunk)
        if size > limits.TABLE_BYTES:
            raise too_large(content.name)
        check_unpacking(content.name, content.consumed, size)
        line_length = 0 if b"\n" in chunk or b"\r" in chunk else line_length + len(chunk)
        if is_text and line_length > limits.ROW_BYTES:
            raise ProvedError(
                f"{content.name}: a row is longer than the limit of {limits.ROW_BYTES:,} bytes. "
                "Check that the file is a table."
            )
    file.seek(0)
    return size
