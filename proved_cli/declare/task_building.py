"""From a rule and the events of a case to the task of the search."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, product
from typing import NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare.cases import PairTimes, RuleCase
from proved_cli.declare.conditions import ACTIVATION, Asked, RuleCondition, Stance, Truth, mentions
from proved_cli.declare.future import (
    ANY_DISTANCE,
    ANYTIME,
    Opening,
    Openings,
    admits_first_event,
    openings_for_count,
    openings_for_partner,
)
from proved_cli.declare.instants import FOREVER, TimeInterval
from proved_cli.declare.tasks import EventPiece, Partners, Role, SearchTask
from proved_cli.declare.templates import Rule, Window


class EventNode(NamedTuple):
    """An event, or a piece of it, with its real times and those on the rule's clock."""

    position: int
    real: TimeInterval
    measured: TimeInterval


_ANYONE, _NOBODY = Partners(-1), Partners(0)


def is_pairwise(rule: Rule) -> bool:
    """Whether each pair of events must be looked at, to tell if they can be partners."""
    return bool(rule.window or (rule.links and rule.target))


def nodes_of(rule: Rule, case: RuleCase, positions: Sequence[int]) -> Iterator[EventNode]:
    """Yield the nodes of the search for the events at `positions`, which are in order.

    Most events are one node. If a condition on the timestamp can change its answer within an
    event's interval, the interval is cut there, and each piece is a node. Without a timed rule all
    times are 0.
    """
    if not rule.is_timed:
        yield from map(_untimed_node, positions)
        return
    real, measured = case.real, case.times_for(rule)
    compared = case.values_compared_with_time(rule, positions) if rule.tests_time else ()
    for position in positions:
        whole = TimeInterval(real.lows[position], real.highs[position])
        pieces = case.wall_clock(position).pieces(whole, compared) if compared else [whole]
        if len(pieces) == 1:
            on_the_clock = TimeInterval(measured.lows[position], measured.highs[position])
            yield EventNode(position, whole, on_the_clock)
            continue
        for piece in pieces:
            first = case.measure(rule, position, piece.first)
            last = case.measure(rule, position, piece.last)
            yield EventNode(position, piece, TimeInterval(first, last))


@lru_cache(4_096)
def _untimed_node(position: int) -> EventNode:
    return EventNode(position, TimeInterval(0, 0), TimeInterval(0, 0))


class TaskBuilder:
    """The `task` for some nodes of a case, and the way back from it to activities and times."""

    def __init__(
        self, rule: Rule, case: RuleCase, nodes: Sequence[EventNode], stance: Stance
    ) -> None:
        """Work out the roles that each node may have in the rule, and from those the `task`.

        The `stance` answers comparisons that cannot be made. Times in the task count from the
        earliest of the nodes, so that cases which differ only by a shift in time can share a cached
        search.
        """
        self._rule, self._case, self._stance, self.nodes = rule, case, stance, nodes
        self._may_run = case.may_run and rule.can_wait
        self._tick = case.times_for(rule).tick
        # Whether the target condition looks at the activation too, and so is asked for each pair.
        self._is_joint = bool(rule.links and rule.target) and mentions(rule.target, ACTIVATION)
        # It is set as soon as a partner or an opening turns out to depend on the times.
        self._needs_clocks = False
        self._origin: Time = 0
        self._last_time: Time = 0
        self._last_real_time: Time = 0
        if rule.is_timed and nodes:
            self._origin = min(node.measured.first for node in nodes)
            self._last_time = max(node.measured.last for node in nodes)
            self._last_real_time = max(node.real.last for node in nodes)
        self._count_openings: Openings = ()
        if self._may_run and not rule.links:
            self._count_openings = openings_for_count(rule, case, stance)
        # For each node, its roles with an activity that has each.
        self.activities = [self._roles_of(node) for node in nodes]
        self.task = self._task()

    def time_of(self, ticks: Time) -> Time:
        """A time of the task on the rule's clock."""
        return self._origin + ticks * self._tick

    def _ticks(self, time: Time) -> Time:
        return time if self._tick == 1 else time // self._tick

    def _task(self) -> SearchTask:
        """The search's task for the nodes, with their times in ticks from the earliest.

        Times are left out wherever they cannot matter, so that more tasks are equal and cached.
        """
        rule, nodes = self._rule, self.nodes
        predecessors = tuple(self._case.predecessors([node.position for node in nodes]))
        later_targets = later_activations = (_ANYONE,) * len(nodes)
        if is_pairwise(rule):
            later_targets, later_activations = self._partners(predecessors)
        intervals: tuple[TimeInterval, ...] = ()
        if self._needs_clocks:
            intervals = tuple(
                TimeInterval(self._ticks(first - self._origin), self._ticks(last - self._origin))
                for first, last in (node.measured for node in nodes)
            )
        window = ANY_DISTANCE
        if rule.window:
            window = Window(self._ticks(rule.window.least), self._ticks(rule.window.most))
        return SearchTask(
            roles=tuple(self._roles_or_absence()),
            predecessors=predecessors,
            later_targets=later_targets,
            later_activations=later_activations,
            intervals=intervals,
            pieces=self._pieces() if rule.tests_time else (),
            window=window,
            tells_ties=self._tells_ties,
            may_run=self._may_run,
            may_start_later=admits_first_event(rule, self._case, self._count_openings),
        )

    @property
    def _tells_ties(self) -> bool:
        """A calendar's clock may stand still, and then cannot show which events are at once."""
        return self._rule.compares_times and self._case.measures_real_time(self._rule)

    def _roles_or_absence(self) -> Iterator[tuple[Role | None, ...]]:
        """Yield the roles of each node, with None added if its event may not have happened.

        An event that is cut into several nodes gets None only once, in the first.
        """
        labels, previous = self._case.labels, None
        for node, roles in zip(self.nodes, self.activities, strict=True):
            _, is_indeterminate = labels[node.position]
            may_be_absent = is_indeterminate and node.position != previous
            yield (*roles, None) if may_be_absent else tuple(roles)
            previous = node.position

    def _pieces(self) -> tuple[EventPiece, ...]:
        """For each node, its real times and a bit mask of all nodes of the same event.

        The search needs real times only if some event is cut into several nodes, or a future
        partner has to come by a fixed time. Otherwise the result is empty.
        """
        has_fixed_end = any(
            opening.last_real < FOREVER
            for roles in self.activities
            for role in roles
            for openings in role.openings
            for opening in openings
        )
        has_cut_event = len({node.position for node in self.nodes}) < len(self.nodes)
        if not has_fixed_end and not has_cut_event:
            return ()
        found: list[EventPiece] = []
        for _, group in groupby(self.nodes, key=lambda node: node.position):
            nodes = list(group)
            siblings = ((1 << len(nodes)) - 1) << len(found)
            found += [EventPiece(node.real, siblings) for node in nodes]
        return tuple(found)

    def _roles_of(self, node: EventNode) -> dict[Role, str]:
        """Each role that a node may have in the rule, with the first activity that gives it.

        A role says what the event activates, and of what it is a target. That follows from its
        activity, but a condition may rule out the activation. In a running case, it also says
        whether the event ends the case, and when a future partner could come.
        """
        rule, (names, _) = self._rule, self._case.labels[node.position]
        if not self._may_run and not (rule.activation if rule.links else rule.comparisons):
            return _roles_by_activity(rule, names)  # nothing but the activity matters
        found: dict[Role, str] = {}
        for name in names:
            (untested,) = _roles_by_activity(rule, (name,))
            is_tested = untested.activates and rule.comparisons
            for activates in (
                self._activations(node, untested) if is_tested else [untested.activates]
            ):
                role = Role(activates, untested.targets)
                found.setdefault(self._running(role, node, name) if self._may_run else role, name)
        return found

    def _activations(self, node: EventNode, role: Role) -> list[int]:
        """The values that the bit mask `role.activates` may have once the conditions are tested.

        A rule with links gets one value, since the stance guesses an unknown condition. In a
        counting rule one more event can both help and harm, so each unknown bit is given both set
        and cleared.
        """
        rule = self._rule
        if rule.links:
            truth = self._truth(rule.activation, node, node)
            holds = self._settled(truth, False, rule.activation, node, node)
            return [role.activates if holds else 0]
        choices = []
        for number, (_, condition) in enumerate(rule.counted):
            bit = role.activates & 1 << number
            truth = self._truth(condition, node, node) if bit else False
            self._settled(truth, True, condition, node, node)  # only to note what was unknown
            choices.append([bit, 0] if truth is None else [bit if truth else 0])
        return list(map(sum, product(*choices)))

    def _running(self, role: Role, node: EventNode, name: str) -> Role:
        """An event's role in the rule, with two more facts that matter if the case may be running.

        One is whether the activity `name` finishes the case. The other is, for each link that it
        activates, when an event after the export could be its partner. For a counting rule, it is
        when such an event would count.
        """
        rule, case = self._rule, self._case
        openings = [] if rule.links else [self._count_openings]
        for number, link in enumerate(rule.links):
            found: Openings = ()
            if link.can_wait and role.activates >> number & 1:
                position, time = node.position, node.real.first
                found = openings_for_partner(rule, link, case, position, name, time, self._stance)
            openings.append(found)
        if rule.is_timed:
            openings = [self._openings_in_ticks(found, node) for found in openings]
        return Role(role.activates, role.targets, name in case.ends_with, tuple(openings))

    def _openings_in_ticks(self, openings: Openings, anchor: EventNode) -> Openings:
        """Prepare for the search the time windows in which a running case can still keep the rule.

        Each of the `openings` is a window in which an event after the export would give the event
        `anchor` the partner that it waits for. If one is open whatever the times of the reading
        are, the result is `ANYTIME`. One that is never open is dropped. The others are converted to
        ticks, which are the search's unit of time, and the search then has to track times.
        """
        found = []
        low, high = anchor.measured
        for opening in openings:
            # The anchors that it admits form an interval, so it is enough to try both ends.
            if all(opening.admits(t, self._last_time, self._last_real_time) for t in (low, high)):
                return ANYTIME
            first, last, nearest, farthest, last_real = opening
            if max(first, low + nearest) <= min(last, high + farthest):
                start, end = self._ticks(first - self._origin), self._ticks(last - self._origin)
                distances = self._ticks(nearest), self._ticks(farthest)
                found.append(Opening(start, end, *distances, last_real))
        self._needs_clocks |= bool(found)
        return tuple(found)

    def _partners(
        self, predecessors: Sequence[int]
    ) -> tuple[tuple[Partners, ...], tuple[Partners, ...]]:
        """Each node's later partners if it is the activation, and those if it is the target.

        `predecessors` has a bit mask for each node. A node that certainly precedes another cannot
        be its later partner.
        """
        size = len(self.nodes)
        later_targets, later_activations = [_NOBODY] * size, [_NOBODY] * size
        for activation, target, forward, backward in self._pairs():
            if forward and not predecessors[activation] >> target & 1:
                known = later_targets[activation]
                later_targets[activation] = self._with(known, activation, target, lag=1)
            if backward and not predecessors[target] >> activation & 1:
                known = later_activations[target]
                later_activations[target] = self._with(known, activation, target, lag=-1)
        return tuple(later_targets), tuple(later_activations)

    def _pairs(self) -> Iterator[tuple[int, int, bool, bool]]:
        """Yield (activation, target, forward, backward) for the nodes that may be partners.

        The flags say whether the target may come after the activation, and whether before. In a
        counting rule, any node may be the first event, and is paired with each that may count.
        """
        rule = self._rule
        numbered = list(enumerate(self.activities))
        if not rule.links:
            counted = [node for node, roles in numbered if any(role.activates for role in roles)]
            yield from product(range(len(numbered)), counted, [True], [False])
        for number, link in enumerate(rule.links):
            bit = 1 << number
            activations = [
                node for node, roles in numbered if any(role.activates & bit for role in roles)
            ]
            targets = [
                node for node, roles in numbered if any(role.targets & bit for role in roles)
            ]
            if rule.target and not self._is_joint:  # the condition looks at the target alone
                targets = [node for node in targets if self._suits(node, node, lags=[0])]
            yield from product(activations, targets, [link.forward], [link.backward])

    def _with(self, known: Partners, activation: int, target: int, lag: int) -> Partners:
        """The `known` partners of the earlier of two nodes, with the later added if it can be one.

        `lag` is 1 if the target is the later, and otherwise -1. The partner is `sure` if the window
        and the conditions hold at all times that the two can have. If they hold only at some, it is
        `timed` or `tied`, and the search then needs clocks.
        """
        earlier, later = (activation, target) if lag == 1 else (target, activation)
        first, second = self.nodes[earlier], self.nodes[later]
        is_in_time = _is_in_time(self._rule.window, first.measured, second.measured)
        if is_in_time is False:
            return known
        # Whether the conditions hold if the two happen apart, and if at the same instant.
        if_apart = if_tied = True
        if self._rule.compares_times:
            # The lags that their times allow: 0 if they may tie, and `lag` if they may be apart.
            lags = [0] if second.real.first <= first.real.last else []
            if second.real.last > first.real.first or not lags:
                lags.append(lag)
            if_tied = self._suits(activation, target, lags[:1] if self._tells_ties else lags)
            if_apart = self._suits(activation, target, lags[-1:] if self._tells_ties else lags)
        elif self._is_joint:
            if_apart = if_tied = self._suits(activation, target, lags=[0])
        bit = 1 << later
        if is_in_time and if_apart and if_tied:
            return Partners(known.sure | bit, known.timed, known.tied)
        self._needs_clocks |= (if_apart or if_tied) and earlier != later
        timed = known.timed | bit if if_apart else known.timed
        tied = known.tied | bit if if_tied and self._tells_ties else known.tied
        return Partners(known.sure, timed, tied)

    def _suits(self, activation: int, target: int, lags: Sequence[int]) -> bool:
        """Whether the target condition holds. If that depends on the lag, the stance decides."""
        rule, first, second = self._rule, self.nodes[activation], self.nodes[target]
        truths = {self._truth(rule.target, first, second, lag) for lag in lags}
        truth = truths.pop() if len(truths) == 1 else None
        return self._settled(truth, not rule.links[0].negative, rule.target, first, second)

    def _truth(
        self, condition: RuleCondition | None, first: EventNode, second: EventNode, lag: int = 0
    ) -> Truth:
        times = PairTimes(first.real.first, second.real.first, lag)
        return self._case.truth(condition, first.position, second.position, times)

    def _settled(
        self,
        truth: Truth,
        helps: bool,
        condition: RuleCondition | None,
        first: EventNode,
        second: EventNode,
    ) -> bool:
        """The `truth` of a condition on two nodes, or the stance's guess if that is None.

        `helps` says whether True would be in the case's favour.
        """
        if truth is not None or condition is None:
            return bool(truth)
        return self._stance.guess(helps, Asked(condition, first.position, second.position))


@lru_cache(65_536)
def _roles_by_activity(rule: Rule, activities: tuple[str, ...]) -> dict[Role, str]:
    """The roles of an event with these alternative activities, if it meets every condition.

    Each role comes with the first activity that gives it. Bit k of a role stands for link k, or in
    a counting rule for parameter k.
    """
    activating = [link.activations for link in rule.links] or rule.parameters
    found: dict[Role, str] = {}
    for name in activities:
        activates = sum(1 << number for number, names in enumerate(activating) if name in names)
        targets = sum(1 << number for number, link in enumerate(rule.links) if name in link.targets)
        found.setdefault(Role(activates, targets), name)
    return found


def _is_in_time(window: Window | None, earlier: TimeInterval, later: TimeInterval) -> Truth:
    """Whether the distance of two events lies in the window. None if it depends on their times."""
    if window is None:
        return True
    least = max(0, later.first - earlier.last)
    most = max(0, later.last - earlier.first)
    if most < window.least or least > window.most:
        return False
    return True if window.least <= least and most <= window.most else None
