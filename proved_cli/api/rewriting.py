"""Copies of a log: converted, or with more uncertainty."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Literal, get_args

from proved_cli.api.logs import LogSource
from proved_cli.errors import ProvedError, check_choice, warn
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.opening import open_log
from proved_cli.readers.logs.options import NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.rereading import rereadable
from proved_cli.rewriting.csv import csv_chunks
from proved_cli.rewriting.entries import Change, unchanged
from proved_cli.rewriting.inject import InjectedShares, Injector
from proved_cli.rewriting.xes.document import xes_chunks
from proved_cli.writers.replacement import pour, replacing

LogFormat = Literal["xes", "csv"]


class LogCopy:
    """A log that is yet to be written. The work is done, and errors are raised, as it is."""

    def __init__(self, write: Callable[[LogFormat], Iterator[bytes]]) -> None:
        self._write = write

    def chunks(self, format: LogFormat = "xes") -> Iterator[bytes]:
        """The bytes of the copy, a batch of cases at a time."""
        check_choice("format", format, get_args(LogFormat))
        return self._write(format)

    def save(
        self, target: str | os.PathLike[str] | IO[bytes], format: LogFormat | None = None
    ) -> None:
        """Write the copy to a path or a binary stream. A file is replaced only on success.

        Without a `format`, a path's extension gives it, and `.gz` compresses. The default is XES.
        """
        if not isinstance(target, str | os.PathLike):
            target.writelines(self.chunks(format or "xes"))
            return
        chunks = self.chunks(format or log_format(os.fspath(target)))
        with replacing(os.path.realpath(target)) as file:
            pour(chunks, file, zipped=os.fspath(target).lower().endswith(".gz"))


def log_format(path: str) -> LogFormat:
    """The format for a file of that name. A name that promises another one is an error."""
    extension = Path(path.lower().removesuffix(".gz")).suffix
    if extension in (".xlsx", ".xls", ".parquet", ".tsv", ".zip"):
        raise ProvedError(f"{path}: a log is written as XES or CSV. End the name in .xes or .csv.")
    return "csv" if extension == ".csv" else "xes"


def convert(
    log: LogSource,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> LogCopy:
    """The log as the options read it, with its uncertainty and all other attributes.

    Args:
        log: A path, a binary stream, a DataFrame or one of pm4py's event logs.
        options: How to read it. The copy gives the same answers without them.
        jobs: How many processes may work on an XES file.
        progress: Is told how much is done, and of how much.

    Raises:
        ProvedError: The log cannot be read, or XES cannot hold one of its characters. It is
            raised only when the copy is written.

    >>> copy = convert("examples/healthcare.xes", ReadOptions(precision="day"))
    >>> b"".join(copy.chunks("csv")).startswith(b"case:concept:name,concept:name,time:timestamp")
    True
    """
    return LogCopy(lambda format: copy_chunks(log, options, unchanged, format, progress, jobs=jobs))


def inject(
    log: LogSource,
    options: ReadOptions | None = None,
    *,
    timestamps: float = 0.0,
    activities: float = 0.0,
    indeterminate: float = 0.0,
    seed: int = 0,
    jobs: int = 1,
    progress: Progress | None = None,
) -> LogCopy:
    """The log with these shares of its events made uncertain. No realization is lost.

    Args:
        log: A path, a binary stream, a DataFrame or one of pm4py's event logs.
        options: How to read it.
        timestamps: The share of events that reach past a neighbour in time.
        activities: The share that gain another possible activity.
        indeterminate: The share that may not have happened.
        seed: The same seed gives the same copy, with any `jobs`.
        jobs: How many processes may work on an XES file.
        progress: Is told how much is done, and of how much.

    Raises:
        ProvedError: A share does not lie between 0 and 1. The errors of `convert` are raised
            when the copy is written.

    >>> from io import BytesIO
    >>> from proved_cli import read_log
    >>> copy = inject("examples/clinic.xes", timestamps=0.2, seed=1)
    >>> traces = read_log(BytesIO(b"".join(copy.chunks())))
    >>> len(traces) == len(read_log("examples/clinic.xes"))
    True
    """
    shares = InjectedShares(timestamps, activities, indeterminate)
    if not all(0 <= share <= 1 for share in shares):
        raise ProvedError("a share of events must lie between 0 and 1.")

    def write(format: LogFormat) -> Iterator[bytes]:
        with rereadable(log) as again:
            traces = open_log(again(), options or ReadOptions(), progress).traces(jobs)
            change = Injector(traces, shares, seed).change
            yield from copy_chunks(
                again(), options, change, format, progress, read_before=True, jobs=jobs
            )

    return LogCopy(write)


def copy_chunks(
    log: LogSource,
    options: ReadOptions | None,
    change: Change,
    format: LogFormat,
    progress: Progress | None,
    read_before: bool = False,
    jobs: int = 1,
) -> Iterator[bytes]:
    """The bytes of a changed copy. If the log was `read_before`, warnings are not repeated."""
    options = options or ReadOptions()
    reader = open_log(log, options, progress, whole=True)
    yield from xes_chunks(reader, change, jobs) if format == "xes" else csv_chunks(reader, change)
    if not read_before:
        reader.finish()
    if tuple(options.activity_keys) != (NAME,) or options.timestamp_key != TIMESTAMP:
        warn(
            f"the output holds activities in {NAME} and times in {TIMESTAMP}. "
            "Read it without --activity-key and --timestamp-key."
        )
