"""Fewer steps and places for the same behaviour."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from proved_cli.models.steps import NetStep


def fused(steps: Iterable[NetStep], kept: Collection[int]) -> list[NetStep]:
    """Plain steps with the same language between the `kept` places, and few silent ones."""
    backwards = hastened(_reversed(hastened(steps, kept)), kept)
    return hastened(_reversed(backwards), kept)


def hastened(steps: Iterable[NetStep], kept: Collection[int]) -> list[NetStep]:
    """The steps without each silent one that is the only way out of its one input place.

    A token there has no choice, so the steps that fill the place put their tokens on the silent
    step's outputs at once. The `kept` places are never bypassed.
    """
    net: dict[int, NetStep] = dict(enumerate(dict.fromkeys(steps)))
    consumers: dict[int, list[int]] = defaultdict(list)
    producers: dict[int, set[int]] = defaultdict(set)
    for index, step in net.items():
        for place in step.inputs:
            consumers[place].append(index)
        for place in step.outputs:
            producers[place].add(index)
    for place, (index, *others) in consumers.items():
        step = net[index]
        is_simple_and_silent = not step.task and step.plain and len(step.inputs) == 1
        if others or place in kept or not is_simple_and_silent:
            continue
        if place in step.outputs or not step.outputs:
            continue
        merged = {before: _outputs_through(net[before], step) for before in producers[place]}
        # Weights could double with every fusion.
        if len(step.outputs) > 1 and any(len(set(out)) < len(out) for out in merged.values()):
            continue
        for before, outputs in merged.items():
            net[before] = net[before]._replace(outputs=tuple(sorted(outputs)))
        for target in step.outputs:
            producers[target].discard(index)
            producers[target].update(merged)
        del net[index]
    # A silent step that gives back what it takes does nothing.
    return [
        step for step in dict.fromkeys(net.values()) if step != NetStep(step.inputs, step.inputs)
    ]


def _outputs_through(step: NetStep, silent: NetStep) -> list[int]:
    """The outputs of a step, if each token for the silent step's one input goes through that."""
    outputs: list[int] = []
    for place in step.outputs:
        outputs += silent.outputs if place in silent.inputs else [place]
    return outputs


def skeleton(steps: Iterable[NetStep], kept: Collection[int]) -> list[NetStep]:
    """The steps without their tasks, with each well-formed block shrunk to a place.

    Tokens wait, meet and pile up where they did before, in far fewer markings.
    """
    current = [step._replace(task=None) for step in steps]
    while True:
        smaller = _without_twins(hastened(current, kept), kept)
        if smaller == current:
            return current
        current = smaller


def _reversed(steps: Iterable[NetStep]) -> list[NetStep]:
    return [step._replace(inputs=step.outputs, outputs=step.inputs) for step in steps]


def _without_twins(steps: list[NetStep], kept: Collection[int]) -> list[NetStep]:
    """The steps with only one of each set of places that the same steps fill and empty.

    Such places always hold equally many tokens, so the others add nothing. The `kept` places stay.
    """
    # For each place, the steps that fill it, and as negative numbers those that empty it.
    arcs: dict[int, list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        for place in step.inputs:
            arcs[place].append(~index)
        for place in step.outputs:
            arcs[place].append(index)
    place_by_arcs = {tuple(ends): place for place, ends in arcs.items() if place not in kept}
    needed = {*kept, *place_by_arcs.values()}
    return [
        step._replace(
            inputs=tuple(place for place in step.inputs if place in needed),
            outputs=tuple(place for place in step.outputs if place in needed),
        )
        for step in steps
    ]
