"""What one rule needs to know of one case. Cases that are alike in that give equal problems."""

from collections.abc import Sequence
from typing import NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare.cases import Events
from proved_cli.declare.conditions import ACTIVATION, fields, holds
from proved_cli.declare.templates import Rule

ABSENT = -1

# The events that would be an event's partners if they came later: for sure, and by their times.
Partners = tuple[int, int]


class Problem(NamedTuple):
    """Events are numbered by their earliest place, and sets of them are masks."""

    # What each may be. Bits 2k and 2k+1 say that it activates link k, and is a target of it.
    # In a rule that counts, bit k says that it is a counted event of activity k.
    roles: tuple[tuple[int, ...], ...]
    predecessors: tuple[int, ...]
    # As an activation, and as a target. In a rule that counts, as the first event.
    targets: tuple[Partners, ...]
    activations: tuple[Partners, ...]
    # From the earliest of all. Empty where no time matters.
    intervals: tuple[tuple[Time, Time], ...]


def is_pairwise(rule: Rule) -> bool:
    return bool(rule.window or (rule.links and rule.target))


def problem_of(rule: Rule, case: Events, events: Sequence[int]) -> Problem:
    roles = tuple(
        (
            *dict.fromkeys(role_of(rule, case, at, name) for name in case.labels[at][0]),
            *[ABSENT] * case.labels[at][1],
        )
        for at in events
    )
    predecessors = tuple(case.predecessors(events))
    if not is_pairwise(rule):
        anyone = ((-1, 0),) * len(events)
        return Problem(roles, predecessors, anyone, anyone, ())
    firsts, seconds = (
        [n for n, own in enumerate(roles) if any(role > 0 and role & bits for role in own)]
        for bits in ((0b0101, 0b1010) if rule.links else (-1, -1))
    )
    targets, activations = ([[0, 0] for _ in events] for _ in range(2))
    target = rule.target if rule.links else None
    is_joint = any(field.side == ACTIVATION for field in fields(target))
    if not is_joint:
        seconds = [n for n in seconds if holds(target, case.values, events[n], events[n])]
    forward = not rule.links or any(link.forward for link in rule.links)
    backward = any(link.backward for link in rule.links)
    for a in firsts if rule.links else range(len(events)):
        for b in seconds:
            if is_joint and not holds(target, case.values, events[a], events[b]):
                continue
            for is_asked, masks, one, other in (
                (forward, targets, a, b),
                (backward, activations, b, a),
            ):
                if is_asked and not predecessors[one] >> other & 1:
                    fit = _fit(rule, case, events[one], events[other])
                    if fit is not False:
                        masks[one][fit is None] |= 1 << other
    intervals: tuple[tuple[Time, Time], ...] = ()
    if any(maybe & ~(1 << n) for own in (targets, activations) for n, (_, maybe) in enumerate(own)):
        origin = min(case.lows[at] for at in events)
        intervals = tuple((case.lows[at] - origin, case.highs[at] - origin) for at in events)
    later, earlier = (tuple((sure, maybe) for sure, maybe in own) for own in (targets, activations))
    return Problem(roles, predecessors, later, earlier, intervals)


def role_of(rule: Rule, case: Events, at: int, name: str) -> int:
    if name not in rule.activities:
        return 0
    if not rule.links:
        bits = [own == name and holds(test, case.values, at, at) for own, test in rule.counted]
    else:
        is_active = holds(rule.activation, case.values, at, at)
        bits = [
            bit
            for link in rule.links
            for bit in (is_active and name == link.activation, name == link.target)
        ]
    return sum(bit << number for number, bit in enumerate(bits))


def _fit(rule: Rule, case: Events, earlier: int, later: int) -> bool | None:
    """Whether their distance lies in the window, or None if that depends on their times."""
    if rule.window is None:
        return True
    least = max(0, case.lows[later] - case.highs[earlier])
    most = max(0, case.highs[later] - case.lows[earlier])
    if most < rule.window[0] or least > rule.window[1]:
        return False
    return True if rule.window[0] <= least and most <= rule.window[1] else None
