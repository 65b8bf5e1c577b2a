"""`proved inspect`."""

import shlex

import proved_cli
from proved_cli.cli.shared import Run, log_command
from proved_cli.parallel.processes import cores

FORMATS = ("text", "json")


@log_command(FORMATS, main="--case-key --activity-key --timestamp-key --where")
def inspect(run: Run) -> None:
    """Where a log is uncertain, and which options say so.

    Start here. It shows how the file was read, looks for ties, coarse times, durations and more,
    and ends with a command to go on with. LOG is XES or a table, or - for standard input.

    \b
    Examples:
      proved inspect examples/clinic.xes
      proved inspect examples/orders.csv -o findings.json
    """
    output = run.output(FORMATS)
    with run.messages.progress("Inspecting") as progress:
        found = proved_cli.inspect(run.source, run.reading, jobs=cores(), progress=progress)
    log = f"./{run.log}" if run.log.startswith("-") and run.log != "-" else run.log
    command = shlex.join(["proved", "graphs", log, *found.options])
    if output.format == "json":
        from proved_cli.writers.json import inspection_json

        output.write(inspection_json(found, command))
    else:
        from proved_cli.writers.text.inspect import inspection_text

        output.write(inspection_text(found, command, output.screen))
