"""The graph of the markings that a net can reach."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.models.markings import Firing, PackedNet

# The firings out of a marking, each with the marking that it leads to.
Successors = Callable[[int], Iterable[tuple[Firing, int]]]


@dataclass(frozen=True)
class StateSpace:
    """Markings that lie on a run, numbered from the initial one, with (firing, target) arcs."""

    markings: list[int]
    arcs: list[list[tuple[Firing, int]]]
    finals: frozenset[int]


class LazyAutomaton(NamedTuple):
    """A model's language, whose states are found only where they are asked for."""

    start: int
    # The arcs out of a state, each with its activity, or with None if it is silent.
    arcs: Callable[[int], Sequence[tuple[str | None, int]]]
    is_final: Callable[[int], bool]


def explore(
    net: PackedNet, most: int, budget: Budget, successors: Successors | None = None
) -> StateSpace | None:
    """The graph of the reachable markings from which a final one can be reached.

    None if more than `most` markings are reachable, or if the budget runs out. `successors`
    replaces the net's own rule of firing.
    """
    successors = successors or net.successors
    number = {net.initial: 0}
    markings = [net.initial]
    arcs = []
    for marking in markings:
        out = []
        for firing, target in successors(marking):
            index = number.setdefault(target, len(markings))
            if index == len(markings):
                markings.append(target)
            out.append((firing, index))
        arcs.append(out)
        if not budget.spend((1 + len(out)) * net.weight) or len(markings) > most:
            return None
    return _trimmed(markings, arcs, [number[final] for final in net.finals if final in number])


def _trimmed(
    markings: list[int], arcs: list[list[tuple[Firing, int]]], finals: Sequence[int]
) -> StateSpace:
    """The state space without the markings from which no final one can be reached."""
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
    if len(alive) == len(markings):
        return StateSpace(markings, arcs, frozenset(finals))
    number = {old: new for new, old in enumerate(sorted(alive))}
    return StateSpace(
        [markings[old] for old in number],
        [[(firing, number[to]) for firing, to in arcs[old] if to in alive] for old in number],
        frozenset(number[final] for final in finals),
    )
