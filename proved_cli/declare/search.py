"""A reading for each way in which a case can stand with a rule.

The search places one event after another. Readings merge where the same events remain and the rule
remembers the same. Where a window may or may not be met, the times are split into zones.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare import monitors
from proved_cli.declare.future import ANYTIME, Opening
from proved_cli.declare.instants import FOREVER
from proved_cli.declare.monitors import NO_CLOCK, Held, Placement, RuleMemory
from proved_cli.declare.readings import Standing
from proved_cli.declare.tasks import Role, SearchTask
from proved_cli.declare.templates import Rule, Window
from proved_cli.declare.zones import NOW, ORIGIN, ClockZone, Lead

# Placing an event takes about as long as this many steps of an alignment,
_STEPS_PER_PLACEMENT = 10
# and one more for each so many nodes in the masks.
_NODES_PER_STEP = 512


class PlacedNode(NamedTuple):
    """An event of a reading that was found. Its time is None if no time matters."""

    node: int
    role: Role
    time: Time | None


class FoundReadings(NamedTuple):
    """A reading for each standing that was found, and whether those settle the verdict."""

    readings: Mapping[Standing, Sequence[PlacedNode]]
    is_complete: bool


class _Prefix(NamedTuple):
    """All that the rest of a reading depends on."""

    remaining: int
    # None once the rule is broken for good.
    memory: RuleMemory | None
    zone: ClockZone | None
    is_running: bool
    # The real time that the pieces so far have reached, at the least.
    not_before: Time


@dataclass(slots=True)
class _Trail:
    """An event that happened, with the zone before needless clocks were dropped."""

    node: int
    role: Role
    zone: ClockZone | None
    before: "_Trail | None"


class _Timed(NamedTuple):
    """A zone with the next event in it, and the two masks of `Placement` that hold there."""

    zone: ClockZone | None
    in_time: int = 0
    tied: int = 0


class _OutOfBudget(Exception):
    pass


_UNTIMED = [_Timed(None)]


@lru_cache(20_000)
def search(rule: Rule, task: SearchTask, budget: int) -> FoundReadings:
    """A reading for each standing with the rule that is found within `budget` steps.

    Cases that are alike give equal tasks, so the result is cached.
    """
    return _ReadingSearch(rule, task, budget).run()


class _ReadingSearch:
    def __init__(self, rule: Rule, task: SearchTask, budget: int) -> None:
        """Note which nodes are interchangeable, and by when each certain event must be placed."""
        self._rule, self._task, self._budget = rule, task, budget
        self._twins = _twins(task)
        # The latest time of each event that must happen, the most urgent first.
        self._deadlines = sorted(
            (interval.last, node)
            for node, interval in enumerate(() if task.pieces else task.intervals)
            if None not in task.roles[node]
        )

    def run(self) -> FoundReadings:
        """Search the readings depth first, and keep the first that is found for each standing.

        The verdict is settled once there is a broken reading and another one, or all have been
        seen. A prefix that was reached before is not followed again. If the budget runs out, the
        result is marked as incomplete.
        """
        task = self._task
        zone = ClockZone() if task.intervals else None
        all_nodes = (1 << len(task.roles)) - 1
        first = _Prefix(all_nodes, monitors.start(self._rule), zone, task.may_run, -FOREVER)
        found: dict[Standing, list[PlacedNode]] = {}
        seen = {first}
        stack: list[tuple[_Prefix, _Trail | None]] = [(first, None)]
        try:
            while stack and not ("broken" in found and len(found) > 1):
                prefix, trail = stack.pop()
                if prefix.memory is None and "broken" in found:
                    continue
                if not prefix.remaining:
                    for standing, last_zone in self._endings(prefix):
                        if standing not in found:
                            found[standing] = _reading_of(trail, last_zone)
                new = []
                for longer, longer_trail in self._extensions(prefix, trail):
                    if longer not in seen:
                        seen.add(longer)
                        new.append((longer, longer_trail))
                # A breach is followed to its end first, which takes no search. Then events go in
                # their own order.
                new.reverse()
                stack += sorted(new, key=_is_broken_for_good)
        except _OutOfBudget:
            return FoundReadings(found, False)
        return FoundReadings(found, bool(found))

    def _endings(self, prefix: _Prefix) -> Iterator[tuple[Standing, ClockZone | None]]:
        """Yield each standing that a complete reading can have, with a zone of times that give it.

        It keeps the rule if nothing is still needed. It is broken if it is finished, or if no later
        event can meet one of its needs. Otherwise it is pending, though perhaps only at some of its
        times.
        """
        if prefix.memory is None:
            yield "broken", prefix.zone
            return
        needs = monitors.needs(self._rule, self._task, prefix.memory)
        if not needs:
            yield "kept", prefix.zone
        elif not prefix.is_running or not all(need.openings for need in needs):
            yield "broken", prefix.zone
        elif prefix.zone is None:
            yield "pending", None
        else:
            timed_needs = sorted(need for need in needs if need.openings != ANYTIME)
            yield from self._timed_endings(timed_needs, prefix.zone, prefix.not_before)

    def _timed_endings(
        self, needs: Sequence[Held], zone: ClockZone, real_now: Time
    ) -> Iterator[tuple[Standing, ClockZone]]:
        """Divide the times of a running reading into those that are pending and those that break.

        It is pending where each need has an opening left: a time after the export at which a later
        event could meet it. One zone of each kind is enough.
        """
        hopeful = [zone]
        for need in needs:
            missed, hopeful = hopeful, []
            for opening in need.openings:
                if real_now > opening.last_real:
                    continue
                self._spend(len(missed) * len(zone.clocks) ** 2)
                leads = _leads_within(opening, need.clock)
                parts = [part for whole in missed for part in whole.divided(leads)]
                hopeful += [part for part, is_open in parts if is_open]
                missed = [part for part, is_open in parts if not is_open]
            if missed:
                yield "broken", missed[0]
        if hopeful:
            yield "pending", hopeful[0]

    def _extensions(
        self, prefix: _Prefix, trail: _Trail | None
    ) -> Iterator[tuple[_Prefix, _Trail | None]]:
        """Yield each way to settle one more event, as the longer prefix and its trail of events.

        The event comes next in one of its roles, or it never happened. Its predecessors must be
        settled already, and so must its twin, an earlier node that it could swap with to no effect.
        """
        task, untried = self._task, prefix.remaining
        cost = _STEPS_PER_PLACEMENT + prefix.remaining.bit_length() // _NODES_PER_STEP
        while untried:
            node = (untried & -untried).bit_length() - 1  # the lowest bit, which is then cleared
            untried &= untried - 1
            if task.predecessors[node] & prefix.remaining:
                return  # predecessors only grow, so all later nodes wait too
            if self._twins[node] & prefix.remaining:
                continue
            settled = task.pieces[node].siblings if task.pieces else 1 << node
            remaining = prefix.remaining & ~settled
            for role in task.roles[node]:
                self._spend(cost)
                if role is None:
                    yield prefix._replace(remaining=remaining), trail
                else:
                    yield from self._placed(prefix, trail, node, role, remaining)

    def _placed(
        self, prefix: _Prefix, trail: _Trail | None, node: int, role: Role, remaining: int
    ) -> Iterator[tuple[_Prefix, _Trail]]:
        """Yield the prefix and the trail with `node` as the next event, in this `role`.

        There is one for each part of its possible times that the rule can tell apart, and none if
        it cannot come next in time. The new zone keeps only the clocks of the events that the rule
        remembers.
        """
        task, not_before = self._task, prefix.not_before
        if task.pieces:
            not_before = max(not_before, task.pieces[node].times.first)
            if not_before > task.pieces[node].times.last:
                return
        is_running = prefix.is_running and not role.finishes_case
        for zone, in_time, tied in self._timings(prefix, node, role):
            event = Placement(node, role, remaining, in_time, tied)
            memory = prefix.memory and monitors.advanced(self._rule, task, prefix.memory, event)
            held = memory.held if memory else []
            self._spend(len(held))
            later = zone and zone.moved_to(node, {each.clock for each in held} - {NO_CLOCK})
            longer = _Prefix(remaining, memory, later, is_running, not_before)
            yield longer, _Trail(node, role, zone, trail)

    def _timings(self, prefix: _Prefix, node: int, role: Role) -> list[_Timed]:
        """The possible times of `node` as the next event, in parts that the rule can tell apart.

        It lies in its own interval, after the last event, and no later than any event that must
        still happen. That zone is split at the window of each remembered event whose partner it may
        be. The list is empty if no time is possible.
        """
        if prefix.zone is None:
            return _UNTIMED
        low, high = self._task.intervals[node]
        # Whatever is yet to happen must still be able to.
        urgent = (last for last, other in self._deadlines if prefix.remaining >> other & 1)
        zone = prefix.zone.after(node, low, min(high, next(urgent, high)))
        parts = [_Timed(zone)] if zone else []
        held = prefix.memory.held if prefix.memory and (role.activates or role.targets) else ()
        cost = len(prefix.zone.clocks) ** 2
        self._spend(cost)
        for clock in sorted({each.clock for each in held if (each.timed | each.tied) >> node & 1}):
            self._spend(len(parts) * cost)
            parts = [part for whole in parts for part in self._split(whole, clock, node)]
        return parts

    def _split(self, whole: _Timed, earlier: int, node: int) -> Iterator[_Timed]:
        """Divide the possible times of `node` by its distance from an `earlier` event.

        The distance lies outside the rule's window, or inside it, or inside it and is zero. The
        masks of each part record that, in the bit of the earlier event.
        """
        assert whole.zone is not None
        bit = 1 << earlier
        for zone, is_inside in whole.zone.split(earlier, node, self._task.window):
            in_time = whole.in_time | bit if is_inside else whole.in_time
            if is_inside and self._task.tells_ties:
                for part, is_tied in zone.split(earlier, node, Window(0, 0)):
                    yield _Timed(part, in_time, whole.tied | bit if is_tied else whole.tied)
            else:
                yield _Timed(zone, in_time, whole.tied)

    def _spend(self, steps: int) -> None:
        self._budget -= steps
        if self._budget < 0:
            raise _OutOfBudget


def _is_broken_for_good(entry: tuple[_Prefix, _Trail | None]) -> bool:
    prefix, _ = entry
    return prefix.memory is None


def _leads_within(opening: Opening, anchor: int) -> list[Lead]:
    """The bounds on the clocks under which a future event can still come at this opening.

    That event has three earliest times (now, `first`, and `nearest` after the `anchor`) and two
    latest (`last`, and `farthest` after it). As in `Opening.admits`, no earliest may exceed a
    latest. The two pairs that do not depend on the clocks need no bound.
    """
    return [
        Lead(ORIGIN, NOW, opening.last),
        Lead(anchor, NOW, opening.farthest),
        Lead(anchor, ORIGIN, opening.farthest - opening.first),
        Lead(ORIGIN, anchor, opening.last - opening.nearest),
    ]


def _twins(task: SearchTask) -> list[int]:
    """For each node, a mask with the bit of an earlier twin, or 0 if none is found.

    Twins have the same roles, predecessors, successors, partners and interval, and are partners of
    the same nodes. Swapping them changes no standing, so the search keeps them in their own order.
    """
    size = len(task.roles)
    if task.pieces:
        return [0] * size
    intervals = task.intervals or [None] * size
    columns = task.roles, task.predecessors, task.later_targets, task.later_activations, intervals
    partner_masks = {
        mask for each in {*task.later_targets, *task.later_activations} for mask in each
    }
    last_of_kind: dict[object, int] = {}
    twins = []
    for node, kind in enumerate(zip(*columns, _first_successors(task), strict=True)):
        other = last_of_kind.get(kind, node)
        is_twin = other != node and all(
            mask >> node & 1 == mask >> other & 1 for mask in partner_masks
        )
        twins.append(1 << other if is_twin else 0)
        last_of_kind[kind] = node
    return twins


def _first_successors(task: SearchTask) -> list[int]:
    """For each node, the first that it precedes, or the number of nodes if there is none.

    Predecessors only grow, so that one stands for all of its successors.
    """
    size = len(task.roles)
    successors, known = [size] * size, 0
    for later, predecessors in enumerate(task.predecessors):
        new, known = predecessors & ~known, predecessors
        while new:  # take its lowest bit, and then clear that
            successors[(new & -new).bit_length() - 1] = later
            new &= new - 1
    return successors


def _reading_of(trail: _Trail | None, last_zone: ClockZone | None) -> list[PlacedNode]:
    """The events of a trail in their order, each with a time if times matter.

    A trail links each event to the one before it. Times are chosen from the last event back, since
    later zones are narrower. Each is the earliest that agrees with those already chosen.
    """
    times: dict[int, Time] = {}
    if trail and last_zone:
        _choose_times(last_zone, trail.node, times)
    reading = []
    while trail:
        if trail.zone:
            _choose_times(trail.zone, trail.before.node if trail.before else NOW, times)
        reading.append(PlacedNode(trail.node, trail.role, times.get(trail.node)))
        trail = trail.before
    return reading[::-1]


def _choose_times(zone: ClockZone, latest_node: int, times: dict[int, Time]) -> None:
    """Add to `times`, by node, the earliest possible time for each clock of the zone without one.

    Clocks that have a time are fixed first, so that the new ones agree with them. The clock `NOW`
    stands for `latest_node`.
    """
    nodes = {clock: latest_node if clock == NOW else clock for clock in zone.clocks[1:]}
    for clock in sorted(nodes, key=lambda clock: nodes[clock] not in times):
        zone = zone.fixed(clock, times.setdefault(nodes[clock], zone.earliest(clock)))
