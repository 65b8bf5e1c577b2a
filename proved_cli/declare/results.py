"""What checking rules gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.groups import Group
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.verdicts import Verdict
from proved_cli.declare.templates import Rule
from proved_cli.durations.calendar import Calendar
from proved_cli.estimation.rows import RowOrder
from proved_cli.estimation.spread import Spread


class RuleResult(NamedTuple):
    id: int
    text: str
    words: str
    verdicts: Mapping[Verdict, int]
    # Of the cases that fit, those in which nothing activates it. None if it only counts events.
    not_activated: int | None
    # Of those that deviate, the ones that might not without the window. None if it has none.
    mistimed: int | None
    # The number of cases that break it.
    estimate: Spread | None = None


class CaseRules(NamedTuple):
    """Rules go by their ids. `chances` are those of a breach, for each rule named here."""

    case: str
    deviates: tuple[int, ...]
    undecided: tuple[int, ...]
    exact: bool
    chances: Mapping[int, float] | None = None

    @property
    def verdict(self) -> Verdict:
        return "deviates" if self.deviates else "undecided" if self.undecided else "fits"


class RulesEstimate(NamedTuple):
    weights: str
    # The number of cases that break any rule.
    deviates: Spread
    row_order: RowOrder


class Checks(NamedTuple):
    """How cases are checked."""

    rules: tuple[Rule, ...]
    calendar: Calendar | None
    budget: int


@dataclass(frozen=True)
class Rules(Grounded):
    """The verdicts of each rule and each case. Unless `exact`, some are undecided needlessly."""

    rules: tuple[RuleResult, ...]
    cases: tuple[CaseRules, ...] = field(repr=False)
    verdicts: Mapping[Verdict, int]
    exact: bool
    checks: Checks = field(repr=False, compare=False)
    sources: tuple[Trace, ...] = field(repr=False, compare=False)
    estimate: RulesEstimate | None = None
    by: str | None = None
    groups: "tuple[Group[Rules], ...] | None" = None

    @property
    def traces(self) -> int:
        return len(self.cases)
