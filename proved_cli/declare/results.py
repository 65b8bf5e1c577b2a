"""What checking rules gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.groups import Group
from proved_cli.behavior.trace import Trace
from proved_cli.declare.checking import Checks, RuleChecker
from proved_cli.declare.evidence import Breach, RuleVerdict, breach_of
from proved_cli.errors import ProvedError
from proved_cli.estimation.row_order import RowOrder
from proved_cli.estimation.spread import Spread

# The number of cases with each `RuleVerdict`. Only where cases may be running is `pending` a key.
VerdictCounts = Mapping[Any, int]


class RuleResult(NamedTuple):
    """How all cases stand with one rule. Ids count from 1."""

    id: int
    text: str
    words: str
    verdicts: VerdictCounts
    # Of the cases that fit, those in which nothing activates it. None if it only counts events.
    not_activated: int | None
    # Of those that deviate, the ones that might not without the window. None if it has none.
    mistimed: int | None
    # The number of cases that break it.
    estimate: Spread | None = None
    # Sentences on why it may not check what it seems to, such as an activity that the log lacks.
    problems: tuple[str, ...] = ()


class CaseRules(NamedTuple):
    """Rules go by their ids. `chances` are those of a breach, for each that may be one."""

    case: str
    deviates: tuple[int, ...]
    undecided: tuple[int, ...]
    exact: bool
    chances: Mapping[int, float] | None = None
    pending: tuple[int, ...] = ()

    @property
    def verdict(self) -> RuleVerdict:
        """The worst that it has on any rule."""
        if self.deviates or self.undecided:
            return "deviates" if self.deviates else "undecided"
        return "pending" if self.pending else "fits"

    def verdict_of(self, rule_id: int) -> RuleVerdict:
        if rule_id in self.deviates or rule_id in self.undecided:
            return "deviates" if rule_id in self.deviates else "undecided"
        return "pending" if rule_id in self.pending else "fits"


class RulesEstimate(NamedTuple):
    weights: str
    # The number of cases that break any rule.
    deviates: Spread
    row_order: RowOrder


@dataclass(frozen=True)
class Rules(Grounded):
    """The verdicts of each rule and each case. Unless `exact`, some are undecided needlessly."""

    rules: tuple[RuleResult, ...]
    cases: tuple[CaseRules, ...] = field(repr=False)
    verdicts: VerdictCounts
    exact: bool
    checks: Checks = field(repr=False, compare=False)
    sources: tuple[Trace, ...] = field(repr=False, compare=False)
    estimate: RulesEstimate | None = None
    by: str | None = None
    groups: "tuple[Group[Rules], ...] | None" = None
    # The keys whose values go with each breach.
    show: tuple[str, ...] = ()

    @property
    def traces(self) -> int:
        return len(self.cases)

    def breach(self, position: int, rule_id: int) -> Breach:
        """The evidence for one rule that the case at this position in `cases` does not fit."""
        verdict = self.cases[position].verdict_of(rule_id)
        if verdict == "fits":
            raise ProvedError(f"this case fits rule {rule_id}, so there is no breach.")
        checker = RuleChecker(self.sources[position], self.checks)
        return breach_of(checker, rule_id, self.checks.rules[rule_id - 1], verdict, self.show)

    def evidence(self, position: int) -> tuple[Breach, ...]:
        """For the case at this position in `cases`, the events behind each rule that does not fit.

        >>> import proved_cli
        >>> result = proved_cli.rules("examples/payments.csv", "Absence2[Pay]")
        >>> (breach,) = result.evidence(3)
        >>> breach.cause, breach.event.position, breach.event.earliest.day
        ('too many', 4, 13)
        """
        case = self.cases[position]
        rule_ids = sorted((*case.deviates, *case.undecided, *case.pending))
        if not rule_ids:
            return ()
        checker, rules = RuleChecker(self.sources[position], self.checks), self.checks.rules
        return tuple(
            breach_of(checker, rule_id, rules[rule_id - 1], case.verdict_of(rule_id), self.show)
            for rule_id in rule_ids
        )
