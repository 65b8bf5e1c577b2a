"""Markings packed into one integer, and the graph of those that can be reached."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from proved_cli.behavior.budget import Budget
from proved_cli.models.net import PetriNet, Tokens


class PackedNet:
    """Each place has a lane of bits, topped by a guard bit that a subtraction borrows from.

    So one subtraction tests all inputs of a transition, and one addition fires it.
    """

    def __init__(self, net: PetriNet, lane: int | None = None) -> None:
        self.net = net
        sides = [side for t in net.transitions for side in (t.consumes, t.produces)]
        counts = (count for side in (*sides, net.initial, *net.finals) for _, count in side)
        # No search holds 2**23 states, so none can fire often enough to overflow a lane.
        self.lane = lane or 24 + max(counts, default=1).bit_length()
        self.ones = self.pack((place, 1) for place in range(len(net.places)))
        self.guards = self.ones << (self.lane - 1)
        self.initial = self.pack(net.initial)
        self.finals = [self.pack(final) for final in net.finals]
        self.labels = [transition.label for transition in net.transitions]
        self.needs = [self.pack(t.consumes) for t in net.transitions]
        self.effects = [self.pack(t.produces) - self.pack(t.consumes) for t in net.transitions]
        # What one step on a marking counts for: wide markings are slow, and large.
        self.weight = 1 + len(net.places) // 128
        self._by_first_input: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            place = transition.consumes[0][0] if transition.consumes else -1
            self._by_first_input[place].append(index)

    def pack(self, tokens: Iterable[tuple[int, int]]) -> int:
        return sum(count << (place * self.lane) for place, count in tokens)

    def mask(self, places: Iterable[int]) -> int:
        return self.pack((place, (1 << self.lane) - 1) for place in places)

    def places(self, guard_bits: int) -> Iterator[int]:
        while guard_bits:
            top = guard_bits.bit_length() - 1
            guard_bits ^= 1 << top
            yield top // self.lane

    def lacking(self, marking: int, needed: int) -> int:
        """The guard bits of the places that hold fewer tokens than needed."""
        return ~((marking | self.guards) - needed) & self.guards

    def enabled(self, marking: int) -> list[int]:
        guards = self.guards
        guarded = marking | guards
        return [
            transition
            for place in (-1, *self.places((guarded - self.ones) & guards))
            for transition in self._by_first_input.get(place, ())
            if (guarded - self.needs[transition]) & guards == guards
        ]


def restricted(tokens: Tokens, places: frozenset[int]) -> Tokens:
    return tuple(pair for pair in tokens if pair[0] in places)


@dataclass(frozen=True)
class StateSpace:
    """Markings that lie on a run, numbered from the initial one, with (transition, target) arcs."""

    markings: list[int]
    arcs: list[list[tuple[int, int]]]
    finals: frozenset[int]


def explore(net: PackedNet, most: int, budget: Budget) -> StateSpace | None:
    """The whole state space, or None if it has more than `most` markings or is over budget."""
    number = {net.initial: 0}
    markings = [net.initial]
    arcs = []
    for marking in markings:
        out = []
        for transition in net.enabled(marking):
            target = marking + net.effects[transition]
            index = number.setdefault(target, len(markings))
            if index == len(markings):
                markings.append(target)
            out.append((transition, index))
        arcs.append(out)
        if not budget.spend((1 + len(out)) * net.weight) or len(markings) > most:
            return None
    return _trimmed(markings, arcs, [number[final] for final in net.finals if final in number])


def _trimmed(
    markings: list[int], arcs: Sequence[list[tuple[int, int]]], finals: list[int]
) -> StateSpace:
    sources: list[list[int]] = [[] for _ in markings]
    for source, out in enumerate(arcs):
        for _, target in out:
            sources[target].append(source)
    alive = set(finals)
    queue = list(finals)
    for state in queue:
        fresh = set(sources[state]) - alive
        alive |= fresh
        queue += fresh
    number = {old: new for new, old in enumerate(sorted(alive))}
    return StateSpace(
        [markings[old] for old in number],
        [[(t, number[target]) for t, target in arcs[old] if target in alive] for old in number],
        frozenset(number[final] for final in finals),
    )
