"""The result of `times`. All durations are in seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.groups import Group
from proved_cli.behavior.trace import Trace
from proved_cli.durations.spans import Outcome, Question
from proved_cli.estimation.rows import RowOrder
from proved_cli.estimation.spread import Spread


class Extent(NamedTuple):
    """The least and the greatest value over all timed readings."""

    min: float
    max: float


class CaseTimes(NamedTuple):
    """`min` and `max` are None if no reading has a span, and the rest without an estimate."""

    case: str
    min: float | None
    max: float | None
    outcomes: tuple[Outcome, ...]
    expected: float | None = None
    chance_late: float | None = None


@dataclass(frozen=True)
class Step:
    """The wait between two activities, or with no `target` the time that one takes."""

    source: str
    target: str | None
    count: float
    mean: float
    median: float
    total: float
    exact: bool


@dataclass(frozen=True)
class TimesEstimate:
    """The statistics are None if no case is likely to have a span."""

    weights: Literal["learned", "stated"]
    on_time: Spread
    late: Spread
    mean: Spread | None
    median: Spread | None
    p90: Spread | None
    row_order: RowOrder
    # The span at each percent, from 0 to 100.
    percentiles: tuple[float, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Times(Grounded):
    """`untimed` counts the cases that were left out. The statistics are None without any span."""

    question: Question
    cases: tuple[CaseTimes, ...]
    untimed: int
    outcomes: Mapping[Outcome, Extent]
    reversed: Extent
    mean: Extent | None
    median: Extent | None
    p90: Extent | None
    estimate: TimesEstimate | None = None
    steps: tuple[Step, ...] | None = None
    work: tuple[Step, ...] | None = None
    # The order of rows that the estimate or the steps assumed.
    row_order: RowOrder = RowOrder()
    by: str | None = None
    groups: "tuple[Group[Times], ...] | None" = None
    # Parallel to `cases`.
    sources: tuple[Trace, ...] = field(default=(), repr=False, compare=False)

    @property
    def traces(self) -> int:
        return len(self.cases)
