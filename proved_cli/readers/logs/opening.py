"""Choosing the reader for a log, by its content."""

from typing import Any

from proved_cli.errors import ProvedError
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.pm4py_logs import event_log_parts
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.xes.log import XesFile, XesObjects
from proved_cli.readers.logs.xes.mxml import is_mxml, mxml_parts
from proved_cli.readers.source import Unpacked, is_file, is_xml


def is_readable(log: object) -> bool:
    return is_file(log) or _is_frame(log) or hasattr(log, "classifiers")


def open_log(
    log: Any,
    options: ReadOptions,
    progress: Progress | None = None,
    whole: bool = False,
    to_copy: bool = True,
) -> LogReader:
    """The reader for a file, a stream, a DataFrame or pm4py's EventLog.

    With `whole`, the attributes that no option names are loaded too. If those are `to_copy`, XES
    keeps its elements, which is slower than to read its values in bulk.
    """
    if not is_readable(log):
        raise ProvedError("give a log as a path, a binary stream, a DataFrame or an EventLog.")
    if not is_file(log) and not _is_frame(log):
        name = type(log).__name__
        return XesObjects(name, name, event_log_parts(log, name, options, whole), options)
    content = Unpacked(log) if is_file(log) else None
    if content and is_xml(content.head):
        content.progress = progress
        if is_mxml(content.head):
            return XesObjects(content.name, "mxml", mxml_parts(content, options), options)
        return XesFile(content, options, in_bulk=not (whole and to_copy))

    from proved_cli.readers.logs.tables.files import read_table_file
    from proved_cli.readers.logs.tables.frames import read_frame
    from proved_cli.readers.logs.tables.log import TableReader

    if content:
        return TableReader(read_table_file(content, options, whole, progress), options, progress)
    return TableReader(read_frame(log, options, whole), options, progress)


def _is_frame(log: object) -> bool:
    # Asked of the class, since polars computes a lazy frame's columns, and warns.
    return hasattr(type(log), "columns") or hasattr(log, "columns")
