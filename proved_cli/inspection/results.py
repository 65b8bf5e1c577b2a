"""What `inspect` finds."""

from dataclasses import dataclass
from typing import Literal

from proved_cli.readers.logs.reader import Reading

Kind = Literal[
    "declared",
    "ties",
    "row-order",
    "precision",
    "lifecycle",
    "bursts",
    "reversals",
    "missing",
    "labels",
]


@dataclass(frozen=True)
class Finding:
    """One way in which a log is uncertain. `options` are the arguments that deal with it."""

    kind: Kind
    cases: int
    activities: tuple[str, ...]
    message: str
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Inspection:
    """How a log was read, what it holds, and its findings by the cases that they touch."""

    name: str
    reading: Reading
    traces: int
    events: int
    activities: int
    uncertain_traces: int
    # The first and the last day, in ISO. None if the log has no dates.
    period: tuple[str, str] | None
    findings: tuple[Finding, ...]
    # The arguments to go on with: those that were given, and those of the findings.
    options: tuple[str, ...]
