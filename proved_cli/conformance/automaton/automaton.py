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
        """The state space with labels in place of transitions. `hidden` labels become silent."""
        arcs = []
        for firings in space.arcs:
            labelled = [(None if label in hidden else label, to) for (label, _), to in firings]
            arcs.append(list(dict.fromkeys(labelled)))
        return cls(arcs, space.finals)

    @cached_property
    def cells(self) -> int:
        """The size of the tables that its cost vectors need.

        They have a row for each state's distances, and one for each activity at each state that
        it leaves or enters.
        """
        leaving = sum(len({label for label, _ in out if label is not None}) for out in self.arcs)
        entering = len({(label, to) for out in self.arcs for label, to in out if label is not None})
        return len(self.arcs) * (len(self.arcs) + leaving + entering)


def determinised(replayer: Replayer, most: int) -> Automaton | None:
    """A deterministic automaton of the replayer's language, by the subset construction.

    Each of its states is the set of states that some word leads to. The result is None if there are
    more than `most` of them, or finding them takes too long.
    """
    subsets = [replayer.start]
    numbers = {replayer.start.states: 0}
    arcs: list[list[tuple[str | None, int]]] = []
    for subset in subsets:
        out: list[tuple[str | None, int]] = []
        for label in replayer.activities(subset.states):
            reach = replayer.hop(subset, label)
            target = numbers.setdefault(reach.states, len(subsets))
            if target == len(subsets):
                subsets.append(reach)
            out.append((label, target))
        arcs.append(out)
        if len(subsets) > most or replayer.work > LIMITS.determinising_steps:
            return None
    finals = [state for states, state in numbers.items() if not states.isdisjoint(replayer.finals)]
    return Automaton(arcs, frozenset(finals))


def minimised(deterministic: Automaton) -> Automaton:
    """Merge the states from which the same words lead to the end, by Moore's algorithm.

    States start in one group if they offer the same activities and are both final or both not.
    Each round splits the groups whose members lead to different groups.
    """
    arcs = [sorted(out) for out in deterministic.arcs]
    is_final = [state in deterministic.finals for state in range(len(arcs))]
    offers = [tuple([label for label, _ in out]) for out in arcs]
    group_of = _numbered(zip(is_final, offers, strict=True))
    # For each state, a function that picks its own group and those of its targets.
    signatures = [itemgetter(state, *[to for _, to in out]) for state, out in enumerate(arcs)]
    work = 0
    while (finer := _numbered([signature(group_of) for signature in signatures])) != group_of:
        # A long chain splits one state per round. Unmerged states are correct, only slower.
        work += len(arcs)
        group_of = finer if work < LIMITS.determinising_steps else list(range(len(arcs)))
    member_of = {group: state for state, group in enumerate(group_of)}
    return Automaton(
        [[(label, group_of[to]) for label, to in arcs[state]] for state in member_of.values()],
        frozenset(group for group, state in member_of.items() if is_final[state]),
    )


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    """Equal keys get the same number, in the order of their first appearance."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
