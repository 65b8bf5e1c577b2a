"""pm4py's nets, in an order and under ids that do not change from run to run."""

from collections import Counter
from typing import Any

from proved_cli.errors import ProvedError
from proved_cli.models.draft import ModelDraft


def from_pm4py(net: Any, initial: Any, final: Any, name: str) -> ModelDraft:
    """The draft of a net and its markings. pm4py's names may repeat, and then get a prime."""
    from pm4py.objects.petri_net.obj import InhibitorNet, ResetNet

    for arc in net.arcs:
        special = isinstance(arc, InhibitorNet.InhibitorArc | ResetNet.ResetArc)
        if special or arc.properties.get("arctype") in ("reset", "inhibitor"):
            raise ProvedError(f"{name}: reset and inhibitor arcs are not supported.")

    def order(transition: Any) -> tuple[str, str, list[str], list[str]]:
        return (
            str(transition.name),
            transition.label or "",
            sorted(str(arc.source.name) for arc in transition.in_arcs),
            sorted(str(arc.target.name) for arc in transition.out_arcs),
        )

    draft = ModelDraft(name)
    ids: dict[Any, str] = {}

    def identify(node: Any, wanted: str) -> str:
        ids[node] = draft.unused_id(wanted)
        return ids[node]

    for place in sorted(net.places, key=lambda place: str(place.name)):
        draft.places[identify(place, str(place.name))] = str(place.name)
    for number, transition in enumerate(sorted(net.transitions, key=order), 1):
        id = identify(transition, order(transition)[0] or f"t{number}")
        draft.labels[id] = str(transition.label) if transition.label else None
    for ends, weight in sorted(((ids[a.source], ids[a.target]), a.weight) for a in net.arcs):
        draft.arcs[ends] += weight
    if any(place not in ids for place in (*(initial or ()), *(final or ()))):
        raise ProvedError(f"{name}: a marking holds a place that is not in the net.")
    draft.initial = Counter({ids[place]: count for place, count in (initial or {}).items()})
    draft.finals = [Counter({ids[place]: count for place, count in (final or {}).items()})]
    return draft
