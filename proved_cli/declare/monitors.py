"""What must be remembered of the events so far, to tell at the end whether a rule was kept."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from proved_cli.declare.problems import Partners, Problem
from proved_cli.declare.templates import Link, Rule


class Held(NamedTuple):
    """An earlier event, by its partners to come. Only while its time matters has it a number."""

    sure: int
    maybe: int
    event: int


class Memory(NamedTuple):
    """For each link, the activations that wait, and the targets on offer.

    A rule that counts holds the case's first event instead.
    """

    held: tuple[frozenset[Held], ...]
    counts: tuple[int, ...] = ()
    has_begun: bool = False


class Step(NamedTuple):
    event: int
    role: int
    remaining: int
    # Those held whose distance to this event was found to lie in the window.
    in_time: Collection[int]

    def meets(self, one: Held) -> bool:
        return bool(one.sure >> self.event & 1) or (
            bool(one.maybe >> self.event & 1) and one.event in self.in_time
        )

    def own(self, partners: tuple[Partners, ...]) -> Held:
        return Held(*partners[self.event], self.event)

    def ahead(self, held: Iterable[Held]) -> frozenset[Held]:
        left = self.remaining
        return frozenset(
            Held(sure & left, maybe & left, event if maybe & left else -1)
            for sure, maybe, event in held
        )


_ALONE = Held(0, 0, -1)


def start(rule: Rule) -> Memory:
    if rule.links:
        return Memory((frozenset(),) * 2 * len(rule.links))
    return Memory((frozenset(),), (0,) * len(rule.activities))


def is_kept(rule: Rule, memory: Memory) -> bool:
    """An activation that waits in vain was found out when its last partner passed."""
    if not rule.links:
        return rule.allows(*memory.counts)
    return rule.links[0].negative or not any(memory.held[::2])


def advanced(rule: Rule, problem: Problem, memory: Memory, step: Step) -> Memory | None:
    """None once the rule is broken for good."""
    if not rule.links:
        return _counted(rule, problem, memory, step)
    held: list[frozenset[Held]] = []
    for number, link in enumerate(rule.links):
        waiting, offered = memory.held[2 * number : 2 * number + 2]
        after = _linked(link, problem, waiting, offered, step, step.role >> 2 * number)
        if after is None:
            return None
        held += after
    return Memory(tuple(held))


def _linked(
    link: Link,
    problem: Problem,
    waiting: frozenset[Held],
    offered: frozenset[Held],
    step: Step,
    role: int,
) -> tuple[frozenset[Held], frozenset[Held]] | None:
    activates, is_target = role & 1, role & 2
    unserved = [one for one in waiting if not (is_target and step.meets(one))]
    has_partner = activates and any(map(step.meets, offered))
    is_cut = link.reach == "chain" or (link.reach == "alternate" and activates)
    if link.negative:
        if has_partner or len(unserved) < len(waiting):
            return None
    elif (unserved and is_cut) or (activates and not has_partner and not link.forward):
        return None
    unserved, offers = ([], []) if is_cut else (unserved, list(offered))
    if activates and link.forward and not has_partner:
        unserved.append(step.own(problem.targets))
    if is_target and link.backward:
        offers.append(step.own(problem.activations))
    waiting = step.ahead(unserved)
    if _ALONE in waiting and not link.negative:
        return None
    return waiting - {_ALONE}, step.ahead(offers) - {_ALONE}


def _counted(rule: Rule, problem: Problem, memory: Memory, step: Step) -> Memory:
    first = memory.held[0] if memory.has_begun else [step.own(problem.targets)]
    is_in_time = not rule.window or (
        any(map(step.meets, first)) if memory.has_begun else rule.window[0] == 0
    )
    role = step.role * is_in_time * (rule.template != "Init" or not memory.has_begun)
    counts = (
        min(rule.count + 1, count * (rule.template != "End") + (role >> number & 1))
        for number, count in enumerate(memory.counts)
    )
    return Memory((step.ahead(first),), tuple(counts), True)
