"""Reading logs, and grouping their traces."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant, group_variants
from proved_cli.errors import ProvedError
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.pm4py_logs import read_pm4py_log
from proved_cli.readers.logs.xes.log import read_xes
from proved_cli.readers.source import Progress, Source, is_file

# pm4py's EventLog and DataFrame have no types to name, hence Any.
LogSource = Source | Any
Log = LogSource | Iterable[Trace] | Sequence[Variant]


def read_log(
    source: LogSource,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Trace]:
    """The traces of an XES file or binary stream, or of pm4py's DataFrame or EventLog.

    To keep a large log out of memory, give its path to `variants` instead.
    """
    return list(_traces(source, options, jobs, progress))


def variants(
    log: Log,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    keep_examples: bool = False,
    progress: Progress | None = None,
) -> list[Variant]:
    """Group traces by behavior graph. A file is streamed, so memory follows the variants."""
    return group_variants(_traces(log, options, jobs, progress), keep_examples)


def as_variants(log: Any) -> Sequence[Variant]:
    if isinstance(log, list | tuple) and log and isinstance(log[0], Variant):
        return log
    return variants(log)


def _traces(
    log: Any, options: ReadOptions | None, jobs: int, progress: Progress | None
) -> Iterator[Trace]:
    if is_file(log):
        return read_xes(log, options or ReadOptions(), jobs, progress)
    if hasattr(log, "columns") or hasattr(log, "classifiers"):
        return read_pm4py_log(log, options or ReadOptions())
    if options is not None:
        raise ProvedError("these traces are read already. Give the options to read_log.")
    return (trace for trace in log)
