"""Directly-follows models: nets whose runs are the paths of a graph."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.models.fusion import fused
from proved_cli.models.net import NetBuilder, PetriNet
from proved_cli.models.steps import NetStep, Task


def dfg_net(activities: Sequence[str], arcs: Sequence[Pair]) -> PetriNet:
    """The net whose language is exactly the paths from start to end."""
    net = NetBuilder()
    after = {BORDER: net.place()}
    before = {BORDER: net.place()}
    for activity in activities:
        before[activity], after[activity] = net.place(), net.place()
        net.transition(activity, [before[activity]], [after[activity]])
    for source, target in arcs:
        net.transition(None, [after[source]], [before[target]])
    return net.build([after[BORDER]], [before[BORDER]], "discovered model")


def compact_net(arcs: Sequence[Pair]) -> PetriNet:
    """A small net whose language is exactly the paths of the arcs from the start to the end.

    It starts from a place before and after each activity, with a silent step for each arc, and then
    fuses away as many silent steps as it easily can. Place 0 is the source, and place 1 the sink.
    """
    following: dict[str, set[str]] = defaultdict(set)
    for source, target in arcs:
        following[source].add(target)
    places: dict[object, int] = {"source": 0, "sink": 1}

    def place(key: object) -> tuple[int]:
        return (places.setdefault(key, len(places)),)

    # Activities with the same successors lead to one place.
    after = {name: place(frozenset(targets)) for name, targets in sorted(following.items())}
    before = {name: place((name,)) for name in after}
    steps = [NetStep((0,), after[BORDER]), NetStep(before[BORDER], (1,))]
    steps += [
        NetStep(before[name], after[name], Task(name, name)) for name in after if name != BORDER
    ]
    steps += [NetStep(after[source], before[target]) for source, target in sorted(arcs)]
    return _net_of(fused(steps, (0, 1)))


def _net_of(steps: list[NetStep]) -> PetriNet:
    """The net of steps that lead from place 0 to place 1, with the places that they still use."""
    net = NetBuilder()
    used = sorted({0, 1, *(place for step in steps for place in step.inputs + step.outputs)})
    number = {old: net.place() for old in used}
    for step in steps:
        inputs = [number[place] for place in step.inputs]
        outputs = [number[place] for place in step.outputs]
        net.transition(step.task and step.task.label, inputs, outputs)
    return net.build([0], [1], "discovered model")


def pairs_of(log: Mapping[tuple[str, ...], int]) -> Counter[Pair]:
    """How often each activity directly follows each other one, with starts and ends."""
    counts: Counter[Pair] = Counter()
    for word, cases in log.items():
        for pair in pairwise((BORDER, *word, BORDER)):
            counts[pair] += cases
    return counts


def on_paths(arcs: Sequence[Pair]) -> list[Pair]:
    """The arcs that lie on a path from the start to the end.

    >>> on_paths([("", "a"), ("a", ""), ("a", "b")])
    [('', 'a'), ('a', '')]
    """
    ahead = set(_reached(arcs))
    behind = set(_reached([(target, source) for source, target in arcs]))
    if BORDER not in ahead:
        return []
    return sorted((a, b) for a, b in arcs if a in ahead and b in behind)


def _reached(arcs: Sequence[Pair]) -> Iterator[str]:
    """What the arcs lead to from the start. That includes BORDER if they lead to the end."""
    following = defaultdict(list)
    for source, target in arcs:
        following[source].append(target)
    queue = following.pop(BORDER, [])
    for name in queue:
        yield name
        queue += following.pop(name, [])
