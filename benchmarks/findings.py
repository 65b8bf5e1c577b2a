"""What a benchmark reports."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """`limit` is the most that ours may be, as a multiple of the other. None sets no target."""

    work: str
    ours: float
    peer: str
    theirs: float
    limit: float | None
    unit: str = "s"


class Check(Row):
    """A row for the terminal alone. It holds a target against a figure that a table shows."""


class Aside(str):
    """A sentence for the terminal alone, such as the value that a constant should have."""


class Table(NamedTuple):
    """A section of the page."""

    title: str
    method: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


class Calibration(NamedTuple):
    """For each log, the chance to fit of each undecided case, and whether it truly does."""

    logs: Mapping[str, Sequence[tuple[float, bool]]]


Finding = Row | Table | Calibration | str


def verdict(is_met: bool) -> str:
    return "yes" if is_met else "**no**"
