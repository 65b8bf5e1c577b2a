"""Markings packed into one integer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from typing import NamedTuple

from proved_cli.models.net import PetriNet, Tokens

# In place of the first input of a transition that has none.
_NO_INPUT = -1


class Firing(NamedTuple):
    """Transitions that fire in turn. At most one is visible, and gives the step its label."""

    label: str | None
    transitions: tuple[int, ...]


class PackedNet:
    """Each place has a lane of bits, topped by a guard bit that a subtraction borrows from.

    So one subtraction tests all inputs of a transition, and one addition fires it.
    """

    def __init__(self, net: PetriNet, lane: int | None = None) -> None:
        """Pack the markings and transitions into integers, with `lane` bits for each place."""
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
        self.steps = [Firing(label, (index,)) for index, label in enumerate(self.labels)]
        self.needs = [self.pack(t.consumes) for t in net.transitions]
        self.effects = [self.pack(t.produces) - self.pack(t.consumes) for t in net.transitions]
        # What one step on a marking counts for: wide markings are slow, and large.
        self.weight = 1 + len(net.places) // 128
        self._by_first_input: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(net.transitions):
            place = transition.consumes[0][0] if transition.consumes else _NO_INPUT
            self._by_first_input[place].append(index)

    def part(self, transitions: Iterable[int], initial: int, final: int) -> "PackedNet":
        """The same net, in which only these transitions fire, between two other markings."""
        part, kept = copy(self), set(transitions)
        part.initial, part.finals = initial, [final]
        part._by_first_input = {
            place: [t for t in indices if t in kept]
            for place, indices in self._by_first_input.items()
        }
        return part

    def pack(self, tokens: Iterable[tuple[int, int]]) -> int:
        """The marking with these pairs of a place and its tokens."""
        return sum(count << (place * self.lane) for place, count in tokens)

    def mask(self, places: Iterable[int]) -> int:
        """All bits of these places."""
        return self.pack((place, (1 << self.lane) - 1) for place in places)

    def places(self, guard_bits: int) -> Iterator[int]:
        """The places whose guard bits are set, from the last to the first."""
        while guard_bits:
            top = guard_bits.bit_length() - 1
            guard_bits ^= 1 << top
            yield top // self.lane

    def tokens(self, marking: int) -> dict[int, int]:
        """The number of tokens on each place that holds any."""
        tokens, lane = {}, self.lane
        while marking:
            place = (marking.bit_length() - 1) // lane
            tokens[place] = marking >> place * lane
            marking ^= tokens[place] << place * lane
        return tokens

    def lacking(self, marking: int, needed: int) -> int:
        """The guard bits of the places that hold fewer tokens than needed."""
        return ~((marking | self.guards) - needed) & self.guards

    def enabled(self, marking: int) -> list[int]:
        """The transitions that can fire. Only those whose first input is marked are tested."""
        guards = self.guards
        guarded = marking | guards
        marked_places = self.places((guarded - self.ones) & guards)
        return [
            transition
            for place in (_NO_INPUT, *marked_places)
            for transition in self._by_first_input.get(place, ())
            if (guarded - self.needs[transition]) & guards == guards
        ]

    def successors(self, marking: int) -> list[tuple[Firing, int]]:
        return [(self.steps[t], marking + self.effects[t]) for t in self.enabled(marking)]


def restricted(tokens: Tokens, places: frozenset[int]) -> Tokens:
    """The tokens that lie on these places."""
    return tuple((place, count) for place, count in tokens if place in places)
