"""Reading logs, and grouping their traces."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant, group_variants
from proved_cli.errors import ProvedError
from proved_cli.parallel.processes import cores
from proved_cli.readers.logs.opening import is_readable, open_log
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.source import Progress, Source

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
    """The traces of a file or binary stream, a DataFrame, or pm4py's EventLog.

    To keep a large log out of memory, give its path to `variants` instead.
    """
    return list(_traces(source, options, jobs, progress))


def variants(
    log: Log,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    keep_examples: bool = False,
    keep_traces: bool = False,
    progress: Progress | None = None,
) -> list[Variant]:
    """Group traces by behavior graph. A file is streamed, so memory follows the variants.

    Estimates need `keep_traces`, with which memory follows the uncertain cases.
    """
    return group_variants(_traces(log, options, jobs, progress), keep_examples, keep_traces)


def as_variants(log: Any, keep_traces: bool = False, by: str | None = None) -> Sequence[Variant]:
    if isinstance(log, list | tuple) and log and isinstance(log[0], Variant):
        return log
    options = ReadOptions(attributes=[by]) if by is not None and is_readable(log) else None
    return variants(log, options, keep_traces=keep_traces)


def as_traces(
    log: Any,
    options: ReadOptions | None,
    keys: Sequence[str],
    jobs: int | None,
    progress: Progress | None,
) -> list[Trace]:
    """A log that is yet to be read is read with these attributes too."""
    if is_readable(log):
        options = options or ReadOptions()
        options = replace(options, attributes=[*dict.fromkeys([*options.attributes, *keys])])
    traces = read_log(log, options, jobs=jobs or cores(), progress=progress)
    if traces and not isinstance(traces[0], Trace):
        raise ProvedError("this needs the times of every case. Give it the log, or its traces.")
    return traces


def _traces(
    log: Any, options: ReadOptions | None, jobs: int, progress: Progress | None
) -> Iterator[Trace]:
    if is_readable(log):
        return open_log(log, options or ReadOptions(), progress).traces(jobs)
    if options is not None:
        raise ProvedError("these traces are read already. Give the options to read_log.")
    return (trace for trace in log)
