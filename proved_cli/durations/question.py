"""What `times` is asked, and the outcomes that a case can have."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.running.cases import Running
from proved_cli.worktime.calendar import Calendar

Values = TypeVar("Values")

Outcome = Literal["on_time", "late", "overdue", "pending", "open", "unstarted"]
OUTCOMES: tuple[Outcome, ...] = "on_time", "late", "overdue", "pending", "open", "unstarted"
_OF_FINISHED_CASES: tuple[Outcome, ...] = "on_time", "late", "open", "unstarted"

# An event's *role* in a reading: it could start a span, end one, do both, or do neither. Each is a
# bit, so that a number holds all the roles that an uncertain event may have.
NEITHER, START, END, BOTH = 1, 2, 4, 8


@dataclass(frozen=True)
class Question:
    """Which span to measure, by which clock, and against which limit.

    Attributes:
        sources: The activities of --from. Without any, a span starts with its case.
        targets: Those of --to. Without any, it ends with its case.
        last: Whether it ends at the last target, and not at the first.
        within: The limit, in nanoseconds.
        calendar: The clock, unless all time counts.
        running: Which cases may go on, if any do.
    """

    sources: frozenset[str] = frozenset()
    targets: frozenset[str] = frozenset()
    last: bool = False
    within: Time | None = None
    calendar: Calendar | None = None
    running: Running | None = None

    @property
    def to_the_last(self) -> bool:
        """Whether a later event can still move the end of a span."""
        return self.last or not self.targets

    @property
    def is_whole_case(self) -> bool:
        return not self.sources and not self.targets

    @property
    def limit(self) -> float | None:
        """The limit in seconds."""
        return None if self.within is None else float(self.within / SECOND)

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Those that a case can have."""
        return _OF_FINISHED_CASES if self.running is None else OUTCOMES

    def role(self, activity: str | None) -> int:
        """Return whether this activity can start a span, end one, do both, or do neither.

        Without --from any activity can start it, and without --to any can end it. None stands for
        an event that did not happen.
        """
        if activity is None:
            return NEITHER
        ends = not self.targets or activity in self.targets
        if not self.sources or activity in self.sources:
            return BOTH if ends else START
        return END if ends else NEITHER

    def span_columns(self, timeline: Iterable[Values]) -> tuple[Values, Values, Values, Values]:
        """Pick the columns that bound when an event would start a span, and when it would end one.

        `timeline` has the earliest and the latest start of the events, and then those of their
        ends. A span runs from the end of a source to the start of a target. Without sources it runs
        from an event's start, and without targets to an event's end.
        """
        start_min, start_max, end_min, end_max = timeline
        first_min, first_max = (end_min, end_max) if self.sources else (start_min, start_max)
        second_min, second_max = (start_min, start_max) if self.targets else (end_min, end_max)
        return first_min, first_max, second_min, second_max
