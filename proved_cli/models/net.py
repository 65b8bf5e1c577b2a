"""Petri nets, and the behavior net of a graph."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from proved_cli.behavior.graph import BehaviorGraph
from proved_cli.behavior.prefixes import alternatives

# Pairs of a place's index and a positive count, sorted: a marking, or one side of a transition.
Tokens = tuple[tuple[int, int], ...]


def tokens(places: Iterable[int]) -> Tokens:
    """One token for each time that a place is listed."""
    return tuple(sorted(Counter(places).items()))


@dataclass(frozen=True, slots=True)
class Transition:
    """A transition of a net, with the tokens that it takes and those that it gives."""

    id: str
    label: str | None  # None if silent
    consumes: Tokens
    produces: Tokens


@dataclass(frozen=True, slots=True)
class PetriNet:
    """A labelled net. A run leads from the initial marking to any one of the final markings."""

    places: tuple[str, ...]
    transitions: tuple[Transition, ...]
    initial: Tokens
    finals: tuple[Tokens, ...]
    name: str = "model"

    @property
    def activities(self) -> frozenset[str]:
        return frozenset(t.label for t in self.transitions if t.label is not None)


class NetBuilder:
    """Numbers places and transitions as they are added, which keeps ids stable."""

    def __init__(self) -> None:
        self._places = 0
        self._transitions: list[Transition] = []

    def place(self) -> int:
        self._places += 1
        return self._places - 1

    def transition(self, label: str | None, inputs: Iterable[int], outputs: Iterable[int]) -> None:
        name = f"t{len(self._transitions) + 1}"
        self._transitions.append(Transition(name, label, tokens(inputs), tokens(outputs)))

    def build(self, initial: Iterable[int], final: Iterable[int], name: str) -> PetriNet:
        places = tuple(f"p{number + 1}" for number in range(self._places))
        return PetriNet(places, tuple(self._transitions), tokens(initial), (tokens(final),), name)


def behavior_net(graph: BehaviorGraph) -> PetriNet:
    """The net whose language is the set of the graph's realizations.

    Each edge becomes a place, and each activity of a node a transition between the node's edges.
    An event that may not have happened also gets a silent one.

    Args:
        graph: A behavior graph, such as that of a variant.

    Raises:
        ProvedError: The graph has too many edges to list.

    >>> from proved_cli import variants
    >>> net = behavior_net(variants("examples/healthcare.xes")[0].graph)
    >>> sorted(net.activities)
    ['Adm', 'NightSweats', 'PrTP', 'SecTP', 'Splenomeg']
    """
    net = NetBuilder()
    inputs: list[list[int]] = [[] for _ in graph.nodes]
    outputs: list[list[int]] = [[] for _ in graph.nodes]
    for source, target in graph.edges:
        place = net.place()
        outputs[source - 1].append(place)
        inputs[target - 1].append(place)
    initial: list[int] = []
    final: list[int] = []
    for node, before, after in zip(graph.nodes, inputs, outputs, strict=True):
        if not before:
            before.append(net.place())
            initial += before
        if not after:
            after.append(net.place())
            final += after
        for activity in alternatives(node.label):
            net.transition(activity, before, after)
    if not graph.nodes:  # other tools take an empty marking for a missing one
        initial = final = [net.place()]
    return net.build(initial, final, "behavior net")
