"""Finding out where a log is uncertain."""

from collections.abc import Sequence

from proved_cli.api.logs import LogSource
from proved_cli.api.prepared import prepare
from proved_cli.api.running import AsOf, as_of_log
from proved_cli.errors import silenced
from proved_cli.inspection.log import inspect_log
from proved_cli.inspection.results import Inspection
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.opening import open_log
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.rereading import rereadable
from proved_cli.running.cases import Running


def inspect(
    log: LogSource,
    options: ReadOptions | None = None,
    *,
    as_of: AsOf = None,
    ends_with: str | Sequence[str] = (),
    jobs: int = 1,
    progress: Progress | None = None,
) -> Inspection:
    """How a log reads, what it holds, and where its times and labels are doubtful.

    Args:
        log: A path, a binary stream, a DataFrame or pm4py's EventLog.
        options: How to read it. What these deal with is not reported again.
        as_of: The moment of the export, or "end". Later events are left out.
        ends_with: The activities that finish a case. Cases without one count as running.
        jobs: How many processes may read a large XES file.
        progress: Called with the work done and the total.

    Returns:
        The log's activities and attributes, and the findings with the options that they advise.

    Raises:
        ProvedError: The log or `as_of` cannot be read, or it lacks an activity of `ends_with`.

    Examples:
        >>> found = inspect("examples/clinic.xes")
        >>> found.traces, found.activities
        (20, 4)
    """
    reading = options or ReadOptions()

    def inspected(source: LogSource, running: Running | None) -> Inspection:
        reader = open_log(source, reading, progress, whole=True, to_copy=False)
        return inspect_log(reader, reading, running, jobs)

    if as_of is None and not ends_with:
        return inspected(log, None)
    with rereadable(log) as again:
        with prepare(again(), reading, jobs=jobs) as prepared:
            _, running = as_of_log(prepared, as_of, ends_with)
        with silenced():  # the first reading gave the warnings
            return inspected(again(), running)
