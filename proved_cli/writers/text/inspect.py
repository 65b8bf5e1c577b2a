"""`inspect` as text."""

import shlex
from collections.abc import Mapping

from proved_cli.errors import plural, printable, quote
from proved_cli.inspection.results import Finding, Inspection
from proved_cli.readers.logs.reader import Reading
from proved_cli.writers.text.page import Page
from proved_cli.writers.view import Screen

_FORMATS = {"xes": "XES", "csv": "CSV", "xlsx": "Excel workbook", "parquet": "Parquet"}
_FORMATS |= {"mxml": "MXML", "jsonl": "JSON Lines"}
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def inspection_text(found: Inspection, questions: Mapping[str, str], screen: Screen) -> bytes:
    """`questions` has the command that answers each."""
    page = Page(screen)
    page.heading(
        f"{plural(found.traces, 'trace')} ({found.uncertain_traces:,} uncertain), "
        f"{plural(found.events, 'event')}, {plural(found.activities, 'activity')}"
    )
    rows = _how(found.reading) | {"Period": " to ".join(found.period or ())}
    page.table(["", "~"], [row for row in rows.items() if row[1]])
    for finding in found.findings:
        percent = 100 * finding.cases / found.traces
        share = "under 1%" if percent < 1 else f"{int(percent)}%"
        title = finding.kind.capitalize().replace("-", " ")
        page.heading(f"{title}: {plural(finding.cases, 'case')} ({share})")
        page.table(["~"], [[finding.message], *_advice(finding)])
    if not found.findings:
        page.heading("No findings: nothing casts doubt on the order or the names of the events.")
    page.heading("Questions that this log can answer")
    # Not through the page, which would wrap a command and so break it for copying.
    asked = "".join(f"  {text}\n    {printable(command)}\n" for text, command in questions.items())
    return page.finish() + asked.encode(screen.encoding, "backslashreplace")


def _how(reading: Reading) -> dict[str, str]:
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
    shown = shlex.join(finding.options[:6]) + " ..." * (len(finding.options) > 6)
    return [[(shown, "cyan")]]
