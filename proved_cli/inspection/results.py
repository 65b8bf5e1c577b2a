"""What `inspect` finds."""

from dataclasses import dataclass
from typing import Literal

from proved_cli.readers.logs.reader import ReadAs
from proved_cli.running.cases import Running

FindingKind = Literal[
    "declared",
    "ties",
    "row-order",
    "precision",
    "lifecycle",
    "bursts",
    "reversals",
    "sources",
    "running",
    "missing",
    "labels",
]
AttributeType = Literal["number", "date", "boolean", "text"]


@dataclass(frozen=True)
class Finding:
    """One way in which a log is uncertain.

    Attributes:
        kind: What it is about, such as "ties".
        cases: How many cases it touches.
        activities: Those that it touches, the commonest first.
        message: The finding in words.
        options: The arguments that deal with it, where the evidence for them is clear.
        ends_with: Of the kind "running": the activities that clearly end a case.
    """

    kind: FindingKind
    cases: int
    activities: tuple[str, ...]
    message: str
    options: tuple[str, ...] = ()
    ends_with: tuple[str, ...] = ()


@dataclass(frozen=True)
class ActivityCount:
    """How many events may be an activity, and in how many cases they are."""

    activity: str
    events: int
    cases: int


@dataclass(frozen=True)
class AttributeSummary:
    """An attribute of the events or of the cases.

    Attributes:
        key: Its name, for --where, --by and the conditions of rules.
        level: Whether events have it, or cases.
        type: What most of its values are.
        count: How many events, or cases, have a value.
        distinct: How many different values it has, or None if they are over a thousand.
        values: Its three commonest values, among the first thousand different ones.
    """

    key: str
    level: Literal["event", "case"]
    type: AttributeType
    count: int
    distinct: int | None
    values: tuple[str, ...]


@dataclass(frozen=True)
class Inspection:
    """How a log was read, what it holds, and its findings by the cases that they touch."""

    name: str
    reading: ReadAs
    traces: int
    events: int
    activities: int
    uncertain_traces: int
    # The first and the last day, in ISO. None if the log has no dates.
    period: tuple[str, str] | None
    findings: tuple[Finding, ...]
    # The reading options to go on with, as arguments: those given, and those of the findings.
    options: tuple[str, ...]
    activity_counts: tuple[ActivityCount, ...] = ()
    attributes: tuple[AttributeSummary, ...] = ()
    # What `as_of` and `ends_with` say, if either was given, and how many cases may then be running.
    running: Running | None = None
    running_traces: int = 0
