"""Reading logs, and grouping their traces."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from proved_cli.api.origins import Origin, ReadList
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant, group_variants
from proved_cli.errors import Note, ProvedError, collecting_notes
from proved_cli.readers.logs.opening import is_readable, open_log
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.source import Progress, Source

Entry = TypeVar("Entry", Trace, Variant)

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
    return _read(source, options, jobs, progress, list)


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
    group = partial(group_variants, keep_examples=keep_examples, keep_traces=keep_traces)
    return _read(log, options, jobs, progress, group)


def _read(
    log: Any,
    options: ReadOptions | None,
    jobs: int,
    progress: Progress | None,
    consume: Callable[[Iterable[Trace]], list[Entry]],
) -> list[Entry]:
    """What `consume` makes of the traces, as a list that remembers where they came from."""
    if not is_readable(log):
        if options is not None:
            raise ProvedError("these traces are read already. Give the options to read_log.")
        return ReadList(consume(log), log.origin if isinstance(log, ReadList) else Origin())
    options = options or ReadOptions()
    notes: list[Note] = []
    with collecting_notes(notes):
        reader = open_log(log, options, progress)
        entries = consume(reader.traces(jobs))
    origin = Origin.of(log, options).after(reader)
    return ReadList(entries, replace(origin, notes=tuple(notes)))
