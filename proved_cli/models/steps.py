"""A net while it is being translated from another notation."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from proved_cli.models.draft import ModelDraft

# Sorted places, one entry for each token.
Marking = tuple[int, ...]


class Task(NamedTuple):
    """A visible step of the source notation: its id there, and its activity."""

    id: str
    label: str


class NetStep(NamedTuple):
    """A transition, which for BPMN may also do two things that a Petri net cannot."""

    inputs: Marking
    outputs: Marking
    task: Task | None = None  # None if silent
    # It removes all other tokens too.
    clears: bool = False
    # An inclusive join has, for each input, the places from which a token can come there.
    upstream: tuple[frozenset[int], ...] = ()

    @property
    def plain(self) -> bool:
        """Whether it is an ordinary transition."""
        return not self.clears and not self.upstream


def draft_of(steps: Sequence[NetStep], ends: Sequence[tuple[int, int]], name: str) -> ModelDraft:
    """The net of plain steps, whose runs lead from all sources in `ends` to all sinks.

    A transition has the id of its task, with a number if the task has several.
    """
    draft = ModelDraft(name, finals=[Counter()])
    taken = {step.task.id for step in steps if step.task}
    counts: Counter[str] = Counter()

    def fresh(stem: str) -> str:
        """The stem with the next number that makes it an unused id."""
        while (id := f"{stem}{counts[stem] + 1}") in taken:
            counts[stem] += 1
        taken.add(id)
        return id

    ids: dict[int, str] = {}
    for source, sink in ends:
        for place, stem in ((source, "source"), (sink, "sink")):
            ids[place] = fresh(stem) if stem in taken or len(ends) > 1 else stem
        draft.initial[ids[source]] = draft.finals[0][ids[sink]] = 1
    used = {place for step in steps for place in step.inputs + step.outputs}
    ids |= {place: fresh("p") for place in sorted(used - ids.keys())}
    draft.places = {id: id for id in ids.values()}
    for step in steps:
        id = step.task.id if step.task else fresh("t")
        if id in draft.labels:
            id = fresh(f"{id}_")
        draft.labels[id] = step.task.label if step.task else None
        if step.task:
            draft.origins[id] = step.task.id
        draft.arcs.update((ids[place], id) for place in step.inputs)
        draft.arcs.update((id, ids[place]) for place in step.outputs)
    return draft
