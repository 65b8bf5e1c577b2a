"""`inspect` as text."""

import shlex
from collections.abc import Sequence

from proved_cli.errors import plural, printable, quote
from proved_cli.inspection.arguments import InspectedFile
from proved_cli.inspection.results import ActivityCount, AttributeSummary, Finding, Inspection
from proved_cli.readers.logs.reader import ReadAs
from proved_cli.writers.running import running_line
from proved_cli.writers.text.page import Page
from proved_cli.writers.view import View

_FORMATS = {"xes": "XES", "csv": "CSV", "xlsx": "Excel workbook", "parquet": "Parquet"}
_FORMATS |= {"mxml": "MXML", "jsonl": "JSON Lines"}
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOST_ROWS, _LONGEST_VALUE = 40, 24
_LOOKED_FOR = (
    "It looked for stated doubts, ties, coarse or missing times, durations, bursts, reversals, "
    "several sources, running cases and names that are nearly alike. A wrong time or name that "
    "looks like a right one cannot be found this way."
)


def inspection_text(result: InspectedFile, view: View) -> bytes:
    """The summary, the findings, the log's words, and the commands to go on with."""
    found, page = result.inspection, Page(view.screen)
    page.heading(
        f"{plural(found.traces, 'trace')} ({found.uncertain_traces:,} uncertain), "
        f"{plural(found.events, 'event')}, {plural(found.activities, 'activity')}"
    )
    rows = _how(found.reading) | {"Period": " to ".join(found.period or ())}
    if found.running:
        rows["Running"] = f"{plural(found.running_traces, 'case')}. {running_line(found.running)}"
    page.table(["", "~"], [[name, text] for name, text in rows.items() if text])
    _findings(page, found)
    _activities(page, found.activity_counts)
    _attributes(page, found.attributes)
    page.heading("Questions that this log can answer")
    # Not through the page, which would wrap a command and so break it for copying.
    questions = _questions(result).items()
    asked = "".join(f"  {text}\n    {printable(command)}\n" for text, command in questions)
    return page.finish() + asked.encode(view.screen.encoding, "backslashreplace")


def _findings(page: Page, found: Inspection) -> None:
    """Each finding under a heading, or what was looked for in vain."""
    for finding in found.findings:
        percent = 100 * finding.cases / found.traces
        share = "under 1%" if 0 < percent < 1 else f"{int(percent)}%"
        title = finding.kind.capitalize().replace("-", " ")
        page.heading(f"{title}: {plural(finding.cases, 'case')} ({share})")
        page.table(["~"], [[finding.message], *_advice(finding)])
    if not found.findings:
        page.heading("No findings")
        page.table(["~"], [[_LOOKED_FOR]])


def _activities(page: Page, counts: Sequence[ActivityCount]) -> None:
    if counts:
        page.heading("Activities")
        rows = ([f"{c.events:,}", f"{c.cases:,}", c.activity] for c in counts[:_MOST_ROWS])
        page.table([">Events", ">Cases", "~Activity"], rows)
        _left_out(page, len(counts))


def _attributes(page: Page, attributes: Sequence[AttributeSummary]) -> None:
    if attributes:
        page.heading("Attributes")
        rows = map(_attribute_row, attributes[:_MOST_ROWS])
        page.table(["~Key", "Type", ">Given for", ">Values", "~Commonest"], rows)
        _left_out(page, len(attributes))


def _attribute_row(attribute: AttributeSummary) -> list[str]:
    """The cells for one attribute, with long values cut."""
    return [
        printable(attribute.key, 80),
        attribute.type,
        plural(attribute.count, attribute.level),
        "many" if attribute.distinct is None else f"{attribute.distinct:,}",
        ", ".join(quote(printable(text, _LONGEST_VALUE)) for text in attribute.values),
    ]


def _left_out(page: Page, rows: int) -> None:
    if rows > _MOST_ROWS:
        page.note(f"  And {rows - _MOST_ROWS:,} more. -f json lists all.")


def _questions(result: InspectedFile) -> dict[str, str]:
    """Each question with the command that answers it."""
    command = result.command
    questions = {"What is doubtful in each case?": command("graphs")}
    if _has_times(result.inspection):
        questions["How long does it take?"] = command("times")
    return questions | {
        "Which rules are broken? Put two activities for A and B.": command(
            "rules", "--rule", "Response[A, B]"
        ),
        "Does it fit the model? MODEL is PNML, BPMN or PTML.": command("conform", "MODEL"),
        "What does the process look like?": command("discover", "-o", "map.html"),
    }


def _has_times(found: Inspection) -> bool:
    """Numbers and stated intervals are times too, but give no period."""
    untimed = (finding.cases for finding in found.findings if finding.kind == "missing")
    return found.period is not None or max(untimed, default=0) < found.traces


def _how(reading: ReadAs) -> dict[str, str]:
    """How the file was read, by the heading of each row."""
    file = [_FORMATS.get(reading.format, reading.format), reading.encoding]
    if reading.delimiter:
        file.append(_DELIMITERS.get(reading.delimiter, quote(reading.delimiter)))
    if reading.sheet:
        file.append(f"sheet {quote(reading.sheet)}")
    order = f", {_ORDERS[reading.date_order]}" if reading.date_order else ""
    return {
        "Format": ", ".join(filter(None, file)),
        "Case": reading.case_key,
        "Activity": " + ".join(reading.activity_keys),
        "Time": (reading.timestamp_key or "none") + order,
        "Flag": reading.indeterminate_key or "",
    }


def _advice(finding: Finding) -> list[list[tuple[str, str]]]:
    if not finding.options:
        return []
    shown = shlex.join(finding.options[:6]) + (" ..." if len(finding.options) > 6 else "")
    return [[(shown, "cyan")]]
