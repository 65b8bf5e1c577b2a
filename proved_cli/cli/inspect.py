"""`proved inspect`."""

import proved_cli
from proved_cli.cli.clock import running_options
from proved_cli.cli.shared import Run, log_command
from proved_cli.parallel.processes import cores
from proved_cli.writers.formats import formats_of

FORMATS = formats_of("inspect")


@log_command(FORMATS, main="--case-key --activity-key --timestamp-key --where --as-of --ends-with")
@running_options
def inspect(run: Run, as_of: str | None, ends_with: tuple[str, ...]) -> None:
    """Where a log is uncertain, and which options say so.

    Start here. It shows how the file was read, looks for ties, coarse times, running cases and
    more, lists the activities and attributes, and ends with the questions that the log can answer.
    LOG is XES or a table, or - for standard input.

    \b
    Examples:
      proved inspect examples/clinic.xes
      proved inspect examples/orders.csv -o findings.json
    """
    from proved_cli.inspection.arguments import InspectedFile

    output = run.output(FORMATS)
    with run.messages.progress("Inspecting") as progress:
        found = proved_cli.inspect(
            run.source,
            run.reading,
            as_of=as_of,
            ends_with=ends_with,
            jobs=cores(),
            progress=progress,
        )
    output.show("inspect", InspectedFile(found, run.log))
