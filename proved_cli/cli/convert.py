"""`proved convert`."""

from functools import partial

import proved_cli
from proved_cli.cli.copies import FORMATS, write_copy
from proved_cli.cli.shared import Run, log_command
from proved_cli.parallel.processes import cores


@log_command(FORMATS, main="--case-key --activity-key --timestamp-key --where --rename")
def convert(run: Run) -> None:
    """The log as XES or CSV, as the options read it.

    Uncertainty and all other attributes are kept, and the output reads back without options. LOG
    is XES or a table, or - for standard input.

    \b
    Examples:
      proved convert examples/healthcare.csv -o healthcare.xes
      proved convert examples/clinic.xes --precision day -o days.csv
    """
    convert = partial(proved_cli.convert, run.source, run.reading, jobs=cores())
    write_copy(run, "Converting", lambda progress: convert(progress=progress))
