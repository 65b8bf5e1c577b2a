"""What must be remembered of the events so far, to tell at the end whether a rule was kept."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from proved_cli.declare.future import ANYTIME, Openings
from proved_cli.declare.tasks import Partners, Role, SearchTask
from proved_cli.declare.templates import Link, Rule

NO_CLOCK = -1


class Held(NamedTuple):
    """An earlier event, known only by what could still be its partner.

    The three masks are those of `Partners`. It keeps its node as its `clock` only while its time
    matters, so that readings merge which differ in nothing else.
    """

    sure: int
    timed: int
    tied: int
    openings: Openings
    clock: int


class LinkMemory(NamedTuple):
    """The activations that wait for a later partner, and the targets on offer to later ones."""

    waiting: frozenset[Held] = frozenset()
    offered: frozenset[Held] = frozenset()


class RuleMemory(NamedTuple):
    """An entry for each link. A counting rule has one, in which the case's first event waits."""

    links: tuple[LinkMemory, ...]
    counts: tuple[int, ...] = ()
    has_begun: bool = False

    @property
    def held(self) -> list[Held]:
        found: list[Held] = []
        for waiting, offered in self.links:
            found += waiting
            found += offered
        return found


@dataclass(slots=True)
class Placement:
    """The next event of a reading, and the nodes that remain after it."""

    node: int
    role: Role
    remaining: int
    # The clocks whose distance to it lies in the window, and of those the ones at distance zero.
    in_time: int
    tied: int

    def meets(self, held: Held) -> bool:
        """Whether the earlier event `held` and this one are partners, if their roles fit.

        Some pairs are partners at any times. Others must lie within the window, and it may matter
        too whether they are at the same instant. `held` has a bit mask of nodes for each of these
        kinds.
        """
        if held.sure >> self.node & 1:
            return True
        if held.clock == NO_CLOCK or not self.in_time >> held.clock & 1:
            return False
        partners = held.tied if self.tied >> held.clock & 1 else held.timed
        return bool(partners >> self.node & 1)

    def held(self, partners: tuple[Partners, ...], openings: Openings = ()) -> Held:
        return Held(*partners[self.node], openings, self.node)

    def ahead(self, events: Iterable[Held]) -> frozenset[Held]:
        """These earlier events, with their partners cut down to the nodes that are not yet placed.

        An event also loses its clock once its time can no longer matter. Both make more memories
        equal, so that the search can merge their readings.
        """
        left, found = self.remaining, []
        for sure, timed, tied, openings, clock in events:
            needs_clock = (timed | tied) & left or (openings and openings != ANYTIME)
            clock = clock if needs_clock else NO_CLOCK
            found.append(Held(sure & left, timed & left, tied & left, openings, clock))
        return frozenset(found)


# An event that can have no partner any more.
_ALONE = Held(0, 0, 0, (), NO_CLOCK)
_ONLY_ALONE = frozenset([_ALONE])
_NOTHING = LinkMemory()


def start(rule: Rule) -> RuleMemory:
    if rule.links:
        return RuleMemory((_NOTHING,) * len(rule.links))
    return RuleMemory((_NOTHING,), (0,) * len(rule.parameters))


def needs(rule: Rule, task: SearchTask, memory: RuleMemory) -> list[Held]:
    """What a complete reading still needs in order to keep the rule. It is empty if it does.

    In a rule with links, those are the activations that still lack a partner. A counting rule that
    is not kept has one need. Its `openings` say when a future event could meet a need, so one that
    nothing can meet has none, like `_ALONE`.
    """
    if rule.links:
        is_negative = rule.links[0].negative
        return [] if is_negative else [held for link in memory.links for held in link.waiting]
    if rule.allows(memory.counts):
        return []
    if not rule.lacks_events(memory.counts, memory.has_begun):
        return [_ALONE]  # more events would not help
    if memory.has_begun:
        return list(memory.links[0].waiting)
    return [_ALONE._replace(openings=ANYTIME) if task.may_start_later else _ALONE]


def advanced(
    rule: Rule, task: SearchTask, memory: RuleMemory, event: Placement
) -> RuleMemory | None:
    """What the rule remembers after one more event, or None once it is broken for good.

    A rule with links is broken as soon as one of them is. A counting rule is judged only at the
    end.
    """
    if not rule.links:
        return _counted(rule, task, memory, event)
    links = []
    for number, link in enumerate(rule.links):
        after = _linked(link, number, task, memory.links[number], event)
        if after is None:
            return None
        links.append(after)
    return RuleMemory(tuple(links))


def _linked(
    link: Link, number: int, task: SearchTask, memory: LinkMemory, event: Placement
) -> LinkMemory | None:
    """What the link with this number remembers after one more event. None if that breaks it.

    It holds the activations that wait for a later target, and the targets that are offered to a
    later activation. A negative link breaks where two meet, and any other where one never can.
    `_ALONE` stands for a held event that no remaining one can meet, so it is not worth keeping.
    """
    role = event.role
    activates = bool(role.activates >> number & 1)
    is_target = bool(role.targets >> number & 1)
    unserved = [held for held in memory.waiting if not (is_target and event.meets(held))]
    has_partner = activates and any(map(event.meets, memory.offered))
    # No partners lie on both sides of such an event.
    is_barrier = link.reach == "chain" or (link.reach == "alternate" and activates)
    if link.negative:
        serves_one = len(unserved) < len(memory.waiting)
        is_broken = has_partner or serves_one
    else:
        cuts_one_off = bool(unserved) and is_barrier
        lacks_earlier_partner = activates and not has_partner and not link.forward
        is_broken = cuts_one_off or lacks_earlier_partner
    if is_broken:
        return None
    waiting, offered = ([], []) if is_barrier else (unserved, list(memory.offered))
    if activates and link.forward and not has_partner:
        waiting.append(event.held(task.later_targets, role.openings_for(number)))
    if is_target and link.backward:
        offered.append(event.held(task.later_activations))
    if not waiting and not offered:
        return _NOTHING
    still_waiting = event.ahead(waiting)
    if _ALONE in still_waiting and not link.negative:
        return None
    return LinkMemory(still_waiting - _ONLY_ALONE, event.ahead(offered) - _ONLY_ALONE)


def _counted(rule: Rule, task: SearchTask, memory: RuleMemory, event: Placement) -> RuleMemory:
    """What a counting rule remembers after one more event: its counts, and the first event.

    The window runs from the case's first event, so an event counts only if it is in time for that
    one. `Init` counts the first event alone, and `End` forgets all but the latest.
    """
    role = event.role
    if memory.has_begun:
        first: Iterable[Held] = memory.links[0].waiting
        counts_here = rule.template != "Init" and (not rule.window or any(map(event.meets, first)))
    else:
        first = [event.held(task.later_targets, role.openings_for(0))]
        counts_here = task.window.least == 0
    counts = []
    for number, count in enumerate(memory.counts):
        earlier = 0 if rule.template == "End" else count
        added = counts_here and role.activates >> number & 1  # 1 if it counts, and else 0
        # Any count above the rule's is as good as another, so that more readings merge.
        counts.append(min(rule.count + 1, earlier + added))
    return RuleMemory((LinkMemory(event.ahead(first)),), tuple(counts), True)
