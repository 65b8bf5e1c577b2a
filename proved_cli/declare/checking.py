"""The verdict of one rule on one case, and the readings behind it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, islice
from math import isqrt
from typing import NamedTuple

from proved_cli.behavior.trace import Trace
from proved_cli.declare.cases import PairTimes, RuleCase
from proved_cli.declare.conditions import Asked, Stance
from proved_cli.declare.readings import RuleReading, Standing
from proved_cli.declare.search import PlacedNode, search
from proved_cli.declare.task_building import TaskBuilder, is_pairwise, nodes_of
from proved_cli.declare.templates import Rule
from proved_cli.running.cases import Running
from proved_cli.worktime.calendar import Calendar

# The outcomes of a rule on a case are small numbers, so that a case's row is a few bytes.
FITS = 0
IDLE = 1  # fits, since nothing activates the rule
PENDING = 2
UNDECIDED = 3
UNREADABLE = 4  # undecided, and a comparison that cannot be made has a part in that
UNSEARCHED = 5  # undecided for lack of budget
DEVIATES = 6
MISTIMED = 7  # deviates, but might not without the window

# Building a task is quadratic in its nodes. So many pairs of them cost one step of the budget:
# where each pair is compared, and where only their masks are.
_PAIRS_PER_STEP, _MASK_BITS_PER_STEP = 4, 400


class Checks(NamedTuple):
    """How cases are checked."""

    rules: tuple[Rule, ...]
    calendar: Calendar | None
    budget: int
    running: Running | None = None


class RuleChecker:
    """Checks rules on one case."""

    def __init__(self, trace: Trace, checks: Checks) -> None:
        self.case = RuleCase(trace, checks.calendar, checks.running)
        self._budget = checks.budget
        self._listed: RuleReading | None = None

    @property
    def listed_reading(self) -> RuleReading:
        """The reading that is nearest to the file: ties keep the order of their rows."""
        if self._listed is None:
            case = self.case
            names = [case.labels[position][0][0] for position in case.order]
            self._listed = RuleReading.earliest(case, case.order, names)
        return self._listed

    def outcome(self, rule: Rule) -> int:
        """How the case stands with the rule over all its readings, from `FITS` to `MISTIMED`.

        Two kinds of rule need no look at the readings: one that only counts activities of which
        none is in doubt, and one that no event can activate. A wrong count in a case that may be
        running is not final, since more events may come.
        """
        case = self.case
        if rule.only_counts_activities and case.doubtful.isdisjoint(rule.activities):
            if rule.allows([case.count_of(activities) for activities in rule.parameters]):
                return FITS
            if not case.may_run:
                return DEVIATES
        elif rule.links and not self._may_activate(rule):
            return IDLE
        return self._outcome_over_readings(rule)

    def witness(self, rule: Rule, standing: Standing, stance: Stance) -> RuleReading | None:
        """Find an example of a reading in which the rule is kept, pending or broken.

        `standing` says which of the three, and `stance` whether a condition without an answer
        counts for the case or against it. The reading in the order of the file is preferred. Any
        other takes a search. The result is None if there is none, or if the budget runs out first.
        """
        if self.listed_reading.standing(rule, stance) == standing:
            return self.listed_reading
        if self._has_one_answer(rule) or (builder := self._builder(rule, stance)) is None:
            return None
        placed = search(rule, builder.task, self._budget).readings.get(standing)
        return None if placed is None else self._reading_of(rule, builder, placed)

    def first_unknown(self, rule: Rule) -> Asked | None:
        """The first condition that has no answer when the rule is checked."""
        stance = Stance(lenient=False)
        self._standings(rule, stance)
        return stance.unknown

    def _outcome_over_readings(self, rule: Rule) -> int:
        """The outcome of a rule, from the standings that the case's readings have with it.

        Comparisons that cannot be made are first taken against the case, and then in its favour.
        The case is undecided if some readings break the rule and some do not. Any other verdict
        needs a complete search. A breach is `MISTIMED` if the rule might be kept without its
        window.
        """
        harsh = Stance(lenient=False)
        standings, is_complete = self._standings(rule, harsh)
        if is_complete and len(standings) == 1 and "kept" in standings:
            return FITS
        rests_on_values = False
        if harsh.was_needed:
            lenient_standings, is_also_complete = self._standings(rule, Stance(lenient=True))
            rests_on_values = harsh.unknown is not None and set(lenient_standings) != set(standings)
            standings = {*standings, *lenient_standings}
            is_complete = is_complete and is_also_complete
        if "broken" in standings and len(standings) > 1:
            return UNREADABLE if rests_on_values else UNDECIDED
        if not is_complete:
            return UNSEARCHED
        if "broken" not in standings:
            return PENDING
        return MISTIMED if rule.can_be_mistimed and self._may_keep(_timeless(rule)) else DEVIATES

    def _may_activate(self, rule: Rule) -> bool:
        """Whether any event activates a link of the rule in some reading."""
        case = self.case
        for link in rule.links:
            for name in link.activations:
                for position in case.may_be.get(name, ()):
                    if rule.activation is None or self._may_meet_activation(rule, position):
                        return True
        return False

    def _may_meet_activation(self, rule: Rule, position: int) -> bool:
        """Whether the activation condition may hold for this event, at any time it can have.

        The answer is the same throughout each piece of its interval, so one time of each is tried.
        """
        case = self.case
        if not rule.tests_time:
            return case.truth(rule.activation, position, position) is not False
        starts = (
            PairTimes(piece.real.first, piece.real.first)
            for piece in nodes_of(rule, case, [position])
        )
        return any(
            case.truth(rule.activation, position, position, times) is not False for times in starts
        )

    def _may_keep(self, rule: Rule) -> bool:
        """Whether some reading keeps the rule as it stands, or that could not be ruled out."""
        standings, is_complete = self._standings(rule, Stance(lenient=True), as_finished=True)
        return "kept" in standings or not is_complete

    def _standings(
        self, rule: Rule, stance: Stance, as_finished: bool = False
    ) -> tuple[Collection[Standing], bool]:
        """Which of kept, pending and broken occur in the readings, and whether that is conclusive.

        It is not if the budget ran out. `stance` says whether a condition without an answer counts
        for the case or against it. With `as_finished`, the search allows for no further events.
        """
        if self._has_one_answer(rule):
            return (self.listed_reading.standing(rule, stance),), True
        if (builder := self._builder(rule, stance)) is None:
            return (), False
        task = builder.task._replace(may_run=False) if as_finished else builder.task
        return search(rule, task, self._budget)

    def _has_one_answer(self, rule: Rule) -> bool:
        """Whether all readings stand alike with the rule, so that it is enough to check one.

        The times that the rule looks at must be exact. Then it is so if the case has one reading.
        It is also so if the events that matter are certain, and their order is fixed or plays no
        part. False only means that this is not quick to see.
        """
        case = self.case
        if rule.window and not case.measured.are_points:
            return False
        if rule.tests_time and not case.real.are_points:
            return False
        if case.is_settled:
            return True
        if rule.sees_all or not case.doubtful.isdisjoint(rule.activities):
            return False
        if case.may_run and rule.can_wait and self._events_that_end_the_wait(rule):
            return False
        if not rule.links or rule.links[0].forward == rule.links[0].backward:
            return True  # it counts events, or takes a partner on either side
        return case.is_chain(case.events_of(rule.activities))

    def _events_that_end_the_wait(self, rule: Rule) -> list[int]:
        """The positions of the events, of any activity, that can turn pending into broken.

        Those are the events that may finish the case. For a timed rule, they are also those that
        may lie after the export, since time runs out while they happen.
        """
        case = self.case
        finishing = case.events_of(case.ends_with) if case.may_finish else []
        latest_ends, export = case.real.highs, case.real.export
        if rule.is_timed and max(latest_ends, default=0) > export:
            return finishing + [at for at, time in enumerate(latest_ends) if time > export]
        return finishing

    def _builder(self, rule: Rule, stance: Stance) -> TaskBuilder | None:
        """The builder of the search's task, for the events that matter to the rule.

        Building takes time quadratic in the nodes. The result is None if they are too many for the
        budget.
        """
        positions = self._events_that_matter(rule)
        pairs_per_step = _PAIRS_PER_STEP if is_pairwise(rule) else _MASK_BITS_PER_STEP
        most_nodes = isqrt(self._budget * pairs_per_step)
        if len(positions) > most_nodes:
            return None
        nodes = list(islice(nodes_of(rule, self.case, positions), most_nodes + 1))
        return TaskBuilder(rule, self.case, nodes, stance) if len(nodes) <= most_nodes else None

    def _events_that_matter(self, rule: Rule) -> list[int]:
        """The positions, in order, of the events that can affect how a reading stands.

        Those are the events of the rule's activities, and those that can end a running case's wait.
        A rule about what is first, last or adjacent needs their neighbours too. A count within a
        window needs all events, since its window runs from the first of the case.
        """
        case = self.case
        positions = case.events_of(rule.activities)
        if case.may_run and rule.can_wait and (more := self._events_that_end_the_wait(rule)):
            positions = case.in_order(sorted({*positions, *more}))
        if rule.window and not rule.links:
            return case.order
        return case.with_neighbours(positions) if rule.sees_all else positions

    def _reading_of(
        self, rule: Rule, builder: TaskBuilder, placed: Sequence[PlacedNode]
    ) -> RuleReading:
        """Turn the nodes that the search `placed` into a reading, with activities and times.

        An event has the time that the search chose for it, or else its earliest. None is put before
        the event that it follows.
        """
        nodes = [builder.nodes[event.node] for event in placed]
        names = [builder.activities[event.node][event.role] for event in placed]
        positions = [node.position for node in nodes]
        if not rule.is_timed:
            return RuleReading.earliest(self.case, positions, names)
        earliest = (
            node.measured.first if event.time is None else builder.time_of(event.time)
            for node, event in zip(nodes, placed, strict=True)
        )
        real_times = times = list(accumulate(earliest, max))
        if not self.case.measures_real_time(rule):
            real_times = list(accumulate((node.real.first for node in nodes), max))
        return RuleReading(self.case, positions, names, times, real_times)


def check_all(checks: Checks, traces: Sequence[Trace]) -> list[bytes]:
    """For each case, the outcome of each rule."""
    return [bytes(map(RuleChecker(trace, checks).outcome, checks.rules)) for trace in traces]


@lru_cache(4_096)
def _timeless(rule: Rule) -> Rule:
    return replace(rule, window=None)
