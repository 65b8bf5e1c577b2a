"""The result of `times`. All durations are in seconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.groups import Group, value_of
from proved_cli.behavior.trace import Trace
from proved_cli.durations.evidence import SpanEvidence, evidence_of
from proved_cli.durations.question import Outcome, Question
from proved_cli.estimation.row_order import RowOrder
from proved_cli.estimation.spread import Spread

_ROWS_IGNORED = RowOrder()


class Extent(NamedTuple):
    """The least and the greatest value over all timed readings."""

    min: float
    max: float


class CaseTimes(NamedTuple):
    """`min` and `max` are None if no reading has a span, and the last two without an estimate."""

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
    # The positions of the cases that are expected to have it at least half a time.
    cases: Sequence[int] = field(default=(), repr=False, compare=False)


class GroupWait(NamedTuple):
    """How often the cases of one group take a step, and their mean wait there."""

    value: str | None
    times_taken: float
    mean: float


class Contrast(NamedTuple):
    """A step in which groups differ, with the groups that take it, the slowest first."""

    step: Step
    groups: tuple[GroupWait, ...]
    # The time that the slower groups would save if they waited as long as the mean of all.
    excess: float


class LogSteps(NamedTuple):
    """Where the cases of a log wait. These are the steps of whole cases, whatever the span."""

    # The largest total first.
    steps: tuple[Step, ...] = ()
    work: tuple[Step, ...] = ()
    # The expected number of cases that begin with each activity, and that end with it.
    starts: Mapping[str, float] = {}
    ends: Mapping[str, float] = {}
    # The largest excess first.
    contrasts: tuple[Contrast, ...] = ()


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
    # These three are None unless cases may be running.
    overdue: Spread | None = None
    pending: Spread | None = None
    # Also None if half of the cases are not seen to end. Its `high` may be infinite.
    eventual_median: Spread | None = None


@dataclass(frozen=True)
class Times(Grounded):
    """The spans of the cases of a log, or of one of its groups.

    Attributes:
        question: What was asked.
        cases: The bounds and the outcomes of each case.
        untimed: How many cases were left out, since they have no time.
        outcomes: For each outcome, the cases that have it in every reading, and in some.
        reversed: Likewise, the cases whose span ends before it starts.
        mean: Of the spans that have ended. It is None without any, as are `median` and `p90`.
        estimate: What is likely, if that was asked for.
        steps: The waits between activities, if they were asked for. See `LogSteps` for these, and
            for `work`, `starts`, `ends` and `contrasts`.
        row_order: The order of rows that the estimate or the steps assumed.
        by: The key of the `groups`.
        sources: The trace of each case.
        show: The attributes that `shown` gives.
        chances_overdue: For each case, if cases may be running and a limit has an estimate.
    """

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
    row_order: RowOrder = _ROWS_IGNORED
    by: str | None = None
    groups: "tuple[Group[Times], ...] | None" = None
    sources: tuple[Trace, ...] = field(default=(), repr=False, compare=False)
    show: tuple[str, ...] = ()
    chances_overdue: tuple[float, ...] | None = field(default=None, repr=False)
    starts: Mapping[str, float] = field(default_factory=dict, repr=False)
    ends: Mapping[str, float] = field(default_factory=dict, repr=False)
    contrasts: tuple[Contrast, ...] = field(default=(), repr=False)

    @property
    def traces(self) -> int:
        return len(self.cases)

    @cached_property
    def is_in_doubt(self) -> bool:
        """Whether the span or the outcome of any case depends on its reading."""
        return any(case.min != case.max or len(case.outcomes) > 1 for case in self.cases)

    @property
    def missed(self) -> Extent:
        """The cases that are late or overdue in every reading, and in some."""
        missed = {"late", "overdue"}
        certain = sum(missed.issuperset(case.outcomes) for case in self.cases)
        return Extent(certain, sum(not missed.isdisjoint(case.outcomes) for case in self.cases))

    def evidence(self, position: int) -> SpanEvidence:
        """The events at which the span of the case at this position starts and ends."""
        return evidence_of(self.sources[position], self.question)

    def shown(self, position: int) -> dict[str, str]:
        """The values that the case at this position has for the keys of `show`."""
        return {key: value_of(self.sources[position], key) for key in self.show}
