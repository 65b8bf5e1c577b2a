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
    """The traces of a log, in the order in which their cases first appear.

    To keep a large log out of memory, give its path to `variants` instead.

    Args:
        source: A path, a binary stream, a DataFrame or one of pm4py's event logs.
        options: How to read it.
        jobs: How many processes may work on an XES file.
        progress: Is told how much is done, and of how much.

    Raises:
        ProvedError: The log cannot be read, or an option does not suit it.

    >>> trace = read_log("examples/healthcare.xes")[0]
    >>> trace.case, len(trace.events)
    ('ID327', 4)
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
    """The traces grouped by their behavior graph, the commonest variant first.

    A file is streamed, so memory grows with the number of variants, and not of cases.

    Args:
        log: What `read_log` takes, or traces that were read already.
        options: How to read it. Traces that were read already take none.
        jobs: How many processes may work on an XES file.
        keep_examples: Keep one trace of each variant.
        keep_traces: Keep what estimates need. Memory then grows with the uncertain cases.
        progress: Is told how much is done, and of how much.

    Raises:
        ProvedError: The log cannot be read, or `options` come with traces.

    >>> variant = variants("examples/healthcare.xes")[0]
    >>> variant.count, len(variant.graph.nodes)
    (1, 4)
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
