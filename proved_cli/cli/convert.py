"""`proved convert`."""

import proved_cli
from proved_cli.cli.copies import FORMATS, write_copy
from proved_cli.cli.shared import Run, log_command


@log_command(FORMATS)
def convert(run: Run) -> None:
    """The log as XES or CSV, as the options read it.

    Uncertainty and all other attributes are kept, and the output reads back without options. LOG
    is XES or a table, or - for standard input.

    \b
    Examples:
      proved convert examples/healthcare.csv -o healthcare.xes
      proved convert examples/clinic.xes --precision day -o days.csv
    """
    write_copy(
        run, "Converting", lambda bar: proved_cli.convert(run.source, run.reading, progress=bar)
    )
