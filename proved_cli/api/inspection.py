"""Finding out where a log is uncertain."""

from proved_cli.api.logs import LogSource
from proved_cli.inspection.log import inspect_log
from proved_cli.inspection.results import Inspection
from proved_cli.readers.logs.opening import open_log
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.source import Progress


def inspect(
    log: LogSource,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Inspection:
    """How a log reads, and where its timestamps and labels are doubtful despite the options."""
    options = options or ReadOptions()
    return inspect_log(open_log(log, options, progress, whole=True), options, jobs)
