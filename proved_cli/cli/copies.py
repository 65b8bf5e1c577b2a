"""What the commands that write a log share."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from proved_cli.cli.shared import Run
from proved_cli.parallel.pace import Progress

if TYPE_CHECKING:
    from proved_cli import LogCopy

FORMATS = ("xes", "csv")


def write_copy(
    run: Run, title: str, copy: "Callable[[Progress | None], LogCopy]", *other_inputs: str
) -> None:
    """Write the copy where -o says, with a progress bar. It must not replace `other_inputs`."""
    from proved_cli.api.rewriting import log_format

    if run.path and not run.format:
        log_format(run.path)  # refuses a name that promises a format we do not write
    output = run.output(FORMATS, *other_inputs)
    with run.messages.progress(title, hidden=output.to_terminal) as progress:
        output.write(copy(progress).chunks("csv" if output.format == "csv" else "xes"))
