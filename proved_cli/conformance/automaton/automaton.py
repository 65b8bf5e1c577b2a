"""A model's language as an automaton that is as small as we can make it."""

from collections.abc import Container, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from proved_cli.conformance.automaton.replay import Replayer
from proved_cli.conformance.effort import LIMITS
from proved_cli.models.spaces import StateSpace


@dataclass(frozen=True)
class Automaton:
    """State 0 is initial. An arc is (activity or None, target). Every state lies on a run."""

    arcs: list[list[tuple[str | None, int]]]
    finals: frozenset[int]

    @classmethod
    def of(cls, space: StateSpace, hidden: Container[str | None] = ()) -> "Automaton":
        arcs = [
            list({(None if label in hidden else label, to): None for (label, _), to in out})
            for out in space.arcs
        ]
        return cls(arcs, space.finals)

    @cached_property
    def cells(self) -> int:
        """The size of the tables that its cost vectors need."""
        ahead = sum(len({label for label, _ in out if label is not None}) for out in self.arcs)
        behind = len({arc for out in self.arcs for arc in out if arc[0] is not None})
        return len(self.arcs) * (len(self.arcs) + ahead + behind)


def determinised(replayer: Replayer, most: int) -> Automaton | None:
    """None if it has more than `most` states."""
    subsets = [replayer.start]
    number = {replayer.start.states: 0}
    arcs: list[list[tuple[str | None, int]]] = []
    for subset in subsets:
        out: list[tuple[str | None, int]] = []
        for label in replayer.activities(subset.states):
            reach = replayer.hop(subset, label)
            index = number.setdefault(reach.states, len(subsets))
            if index == len(subsets):
                subsets.append(reach)
            out.append((label, index))
        arcs.append(out)
        if len(subsets) > most or replayer.work > LIMITS.determinising_steps:
            return None
    finals = (
        i for i, subset in enumerate(subsets) if not subset.states.isdisjoint(replayer.finals)
    )
    return Automaton(arcs, frozenset(finals))


def minimised(deterministic: Automaton) -> Automaton:
    arcs = [sorted(out) for out in deterministic.arcs]
    accepting = [state in deterministic.finals for state in range(len(arcs))]
    work = 0
    offers = [tuple([label for label, _ in out]) for out in arcs]
    group = _numbered(zip(accepting, offers, strict=True))
    neighbours = [
        itemgetter(state, *[target for _, target in out]) for state, out in enumerate(arcs)
    ]
    while True:
        finer = _numbered([of(group) for of in neighbours])
        if finer == group:
            break
        # A long chain splits one state per round. Unmerged states are correct, only slower.
        work += len(arcs)
        group = finer if work < LIMITS.determinising_steps else list(range(len(arcs)))
    members = {number: state for state, number in enumerate(group)}
    return Automaton(
        [[(label, group[target]) for label, target in arcs[state]] for state in members.values()],
        frozenset(number for number, state in members.items() if accepting[state]),
    )


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
