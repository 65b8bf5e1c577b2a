"""The JSON of `inspect`."""

from collections.abc import Iterator

from proved_cli.inspection.arguments import InspectedFile
from proved_cli.writers.json.document import document, named_fields
from proved_cli.writers.running import running_json
from proved_cli.writers.view import View

_READING = (
    *("format", "case_key", "activity_keys", "timestamp_key", "indeterminate_key"),
    *("encoding", "delimiter", "sheet", "date_order"),
)
_SUMMARY = ("traces", "events", "activities", "uncertain_traces", "period")
_FINDING = ("kind", "cases", "activities", "message", "options", "ends_with")
_ACTIVITY = ("activity", "events", "cases")
_ATTRIBUTE = ("key", "level", "type", "count", "distinct", "values")


def inspection_json(result: InspectedFile, view: View) -> Iterator[bytes]:
    """The document of the schema proved.inspect/1."""
    found = result.inspection
    summary = named_fields(found, *_SUMMARY)
    summary["running"] = found.running_traces if found.running else None
    return document(
        "inspect",
        reading=named_fields(found.reading, *_READING),
        summary=summary,
        running=running_json(found.running),
        findings=(named_fields(finding, *_FINDING) for finding in found.findings),
        activities=(named_fields(count, *_ACTIVITY) for count in found.activity_counts),
        attributes=(named_fields(attribute, *_ATTRIBUTE) for attribute in found.attributes),
        options=found.options,
        command=result.command("graphs").encode(errors="backslashreplace").decode(),
    )
