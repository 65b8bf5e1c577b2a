"""`proved inspect`."""

import shlex
from collections.abc import Sequence
from functools import partial

import proved_cli
from proved_cli.cli.shared import Run, log_command
from proved_cli.parallel.processes import cores

FORMATS = ("text", "json")


@log_command(FORMATS, main="--case-key --activity-key --timestamp-key --where")
def inspect(run: Run) -> None:
    """Where a log is uncertain, and which options say so.

    Start here. It shows how the file was read, looks for ties, coarse times, durations and more,
    and ends with the questions that the log can answer. LOG is XES or a table, or - for standard
    input.

    \b
    Examples:
      proved inspect examples/clinic.xes
      proved inspect examples/orders.csv -o findings.json
    """
    output = run.output(FORMATS)
    with run.messages.progress("Inspecting") as progress:
        found = proved_cli.inspect(run.source, run.reading, jobs=cores(), progress=progress)
    log = f"./{run.log}" if run.log.startswith("-") and run.log != "-" else run.log
    command = partial(_command, log, found.options)
    if output.format == "json":
        from proved_cli.writers.json.inspect import inspection_json

        output.write(inspection_json(found, command("graphs")))
    else:
        from proved_cli.writers.text.inspect import inspection_text

        questions = {"What is doubtful in each case?": command("graphs")}
        if _has_times(found):
            questions["How long does it take?"] = command("times")
        questions |= {
            "Which rules are broken? Put two activities for A and B.": command(
                "rules", "--rule", "Response[A, B]"
            ),
            "Does it fit the model? MODEL is PNML, BPMN or PTML.": command("conform", "MODEL"),
            "What does the process look like?": command("discover", "-o", "map.html"),
        }
        output.write(inspection_text(found, questions, output.screen))


def _has_times(found: "proved_cli.Inspection") -> bool:
    """Numbers and stated intervals are times too, but give no period."""
    untimed = max((one.cases for one in found.findings if one.kind == "missing"), default=0)
    return found.period is not None or untimed < found.traces


def _command(log: str, options: Sequence[str], name: str, *arguments: str) -> str:
    return shlex.join(["proved", name, log, *arguments, *options])
