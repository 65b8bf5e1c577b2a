"""The JSON of `inspect`."""

from collections.abc import Iterator

from proved_cli.inspection.results import Inspection
from proved_cli.writers.json.document import document


def inspection_json(found: Inspection, command: str) -> Iterator[bytes]:
    counts = ("traces", "events", "activities", "uncertain_traces")
    return document(
        "inspect",
        reading=found.reading,
        summary={name: getattr(found, name) for name in (*counts, "period")},
        findings=iter(found.findings),
        options=found.options,
        command=command.encode(errors="backslashreplace").decode(),
    )
