"""Fewer steps and places for the same behaviour."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from proved_cli.models.steps import Step


def fused(steps: Iterable[Step], kept: Collection[int]) -> list[Step]:
    """Plain steps with the same language between the `kept` places, and few silent ones."""
    backwards = hastened(_reversed(hastened(steps, kept)), kept)
    return hastened(_reversed(backwards), kept)


def hastened(steps: Iterable[Step], kept: Collection[int]) -> list[Step]:
    """Where a silent step is the only way out of a place, the steps before it do its work."""
    net: dict[int, Step] = dict(enumerate(dict.fromkeys(steps)))
    consumers: dict[int, list[int]] = defaultdict(list)
    producers: dict[int, set[int]] = defaultdict(set)
    for index, step in net.items():
        for place in step.inputs:
            consumers[place].append(index)
        for place in step.outputs:
            producers[place].add(index)
    for place, (index, *others) in consumers.items():
        step = net[index]
        if others or place in kept or step.task or not step.plain or len(step.inputs) > 1:
            continue
        if place in step.outputs or not step.outputs:
            continue
        merged = {
            before: [q for p in net[before].outputs for q in (step.outputs if p == place else [p])]
            for before in producers[place]
        }
        # Weights could double with every fusion.
        if len(step.outputs) > 1 and any(len(set(out)) < len(out) for out in merged.values()):
            continue
        for before, outputs in merged.items():
            net[before] = net[before]._replace(outputs=tuple(sorted(outputs)))
        for target in step.outputs:
            producers[target].discard(index)
            producers[target].update(merged)
        del net[index]
    return [s for s in dict.fromkeys(net.values()) if s != Step(s.inputs, s.inputs)]


def skeleton(steps: Iterable[Step], kept: Collection[int]) -> list[Step]:
    """The steps without their tasks, with each well-formed block shrunk to a place.

    Tokens wait, meet and pile up where they did before, in far fewer markings.
    """
    current = [step._replace(task=None) for step in steps]
    while True:
        smaller = _without_twins(hastened(current, kept), kept)
        if smaller == current:
            return current
        current = smaller


def _reversed(steps: Iterable[Step]) -> list[Step]:
    return [step._replace(inputs=step.outputs, outputs=step.inputs) for step in steps]


def _without_twins(steps: list[Step], kept: Collection[int]) -> list[Step]:
    """Of places that the same steps fill and empty, one is enough."""
    arcs: dict[int, list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        for place in step.inputs:
            arcs[place].append(~index)
        for place in step.outputs:
            arcs[place].append(index)
    needed = {*kept, *{tuple(own): p for p, own in arcs.items() if p not in kept}.values()}
    return [
        step._replace(
            inputs=tuple(place for place in step.inputs if place in needed),
            outputs=tuple(place for place in step.outputs if place in needed),
        )
        for step in steps
    ]
