"""How the labels of a model relate to the activities of a log."""

from collections.abc import Sequence
from difflib import get_close_matches
from unicodedata import normalize

from proved_cli.behavior.variants import Variant
from proved_cli.errors import listing, plural, quote, warn
from proved_cli.models.net import PetriNet


def warn_of_foreign_activities(variants: Sequence[Variant], net: PetriNet) -> None:
    recorded = set().union(*{node[2] for variant in variants for node in variant.graph.nodes})
    foreign = sorted(recorded - net.activities)
    if not foreign:
        return

    def folded(name: str) -> str:
        return " ".join(normalize("NFKC", name[:200]).casefold().split())

    unused = {folded(name): name for name in sorted(net.activities - recorded)}
    foreign.sort(key=lambda name: folded(name) not in unused)
    described = []
    for name in foreign[:5]:
        near = [unused[match] for match in get_close_matches(folded(name), unused, 1, 0.8)]
        near = near or [x for x in unused.values() if x.rpartition("+")[0] == name][:1]
        if near and near[0].casefold() == name.casefold():
            described.append(f"{quote(name)} (the model has {quote(near[0])}: letter case differs)")
        else:
            described.append(quote(name) + (f" (the model has {quote(near[0])})" if near else ""))
    warn(
        f"{net.name} lacks {plural(len(foreign), 'activity')} of the log, which can only be moves "
        f"on the log: {listing(described + foreign[5:])}."
    )
