"""How the labels of a model relate to the activities of a log."""

import re
import shlex
from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import product
from unicodedata import normalize

from proved_cli.behavior.variants import Variant
from proved_cli.errors import listing, nearest, plural, quote, warn
from proved_cli.models.net import PetriNet

_BOTH_KEYS = "--activity-key concept:name --activity-key lifecycle:transition"
# What miners and editors call a step that they mean to be silent.
_SILENT_NAME = re.compile(
    r"\s*((tau|τ|\$?invisible\$?|silent)(?![^\W\d_]).*|(skip|inv|hid|init_loop|loop)[_ ]?\d*\s*)",
    re.IGNORECASE | re.DOTALL,
)


def spaceless(name: str) -> str:
    return "".join(name.split())


def recorded_activities(variants: Sequence[Variant]) -> set[str]:
    """Every activity that some event may have."""
    return set().union(*{node.activities for variant in variants for node in variant.graph.nodes})


def respelled(net: PetriNet, recorded: Collection[str]) -> PetriNet:
    """The net, with its labels spelled as in the log where they differ only in white space.

    Only labels that are not among the `recorded` activities change. Of several such activities, one
    with the same words is preferred, and then the shortest.
    """
    alike: dict[str, list[str]] = {}
    for activity in recorded:
        alike.setdefault(spaceless(activity), []).append(activity)
    spelling: dict[str | None, str] = {}
    for label in net.activities.difference(recorded):
        if found := alike.get(spaceless(label)):
            spelling[label] = _closest_spelling(label, found)
    if not spelling:
        return net
    transitions = (replace(t, label=spelling.get(t.label, t.label)) for t in net.transitions)
    return replace(net, transitions=tuple(transitions))


def _closest_spelling(label: str, activities: list[str]) -> str:
    return min(activities, key=lambda name: (name.split() != label.split(), len(name), name))


def warn_of_foreign_activities(variants: Sequence[Variant], net: PetriNet) -> None:
    """Warn of activities that the model lacks, and of unused labels that look meant as silent."""
    recorded = recorded_activities(variants)
    unused = sorted(net.activities - recorded)
    if foreign := sorted(recorded - net.activities):
        warn(
            f"{net.name} lacks {plural(len(foreign), 'activity')} of the log, which can only be "
            f"moves on the log: {_with_near_misses(foreign, unused)}.{_way_out(foreign, unused)}",
            about="model",
        )
    if silent := [label for label in unused if _SILENT_NAME.fullmatch(label)]:
        options = " ".join(f"--silent {shlex.quote(label[:80])}" for label in silent[:5])
        rest = f", and likewise for {len(silent) - 5:,} more" if len(silent) > 5 else ""
        warn(
            f"{net.name} has {plural(len(silent), 'label')} that the log lacks and that may be "
            "meant as silent. Each use costs a move on the model, unless you pass "
            f"{options}{rest}.",
            about="model",
        )


def _with_near_misses(foreign: list[str], labels: list[str]) -> str:
    """For a message: the activities that the model lacks, the first five with a label like each.

    A label is like an activity if it is spelled nearly alike, or adds a part after a plus. Those
    that differ only in letter case, white space or Unicode form are listed first.
    """

    def folded(name: str) -> str:
        return " ".join(normalize("NFKC", name[:200]).casefold().split())

    unused = {folded(name): name for name in labels}
    foreign = sorted(foreign, key=lambda name: folded(name) not in unused)
    described = []
    for name in foreign[:5]:
        near = [unused[match] for match in get_close_matches(folded(name), unused, 1, 0.8)]
        near = near or [label for label in unused.values() if label.rpartition("+")[0] == name][:1]
        if near and near[0].casefold() == name.casefold():
            described.append(f"{quote(name)} (the model has {quote(near[0])}: letter case differs)")
        else:
            described.append(quote(name) + (f" (the model has {quote(near[0])})" if near else ""))
    return listing(described + foreign[5:])


def _way_out(foreign: list[str], labels: list[str]) -> str:
    """The sentence that says which option may make the log's names meet the model's `labels`.

    ProM joins an event's name and its lifecycle transition with a plus, so that is tested first.
    Otherwise it suggests --rename for the names that are most alike.
    """

    def stems(names: list[str]) -> set[str]:
        return {name.rpartition("+")[0] for name in names if "+" in name}

    if not stems(labels).isdisjoint(foreign):
        return f" If its labels end in the lifecycle transition, pass {_BOTH_KEYS}."
    if not stems(foreign).isdisjoint(labels):
        return " Its labels lack the part after the '+'. Is one --activity-key enough?"
    pairs = [(name, near[0]) for name in foreign[:5] if (near := nearest(name, labels[:2000], 1))]
    if not pairs and labels:
        pairs = [_likeliest_pair(foreign[:200], labels[:200])]
    options = " ".join(f"--rename {shlex.quote(f'{old[:80]}={new[:80]}')}" for old, new in pairs)
    unused = f" The log lacks the model's {listing(map(quote, labels))}."
    return f"{unused} If these are the same, say so, as in {options}." if pairs else ""


def _likeliest_pair(foreign: list[str], labels: list[str]) -> tuple[str, str]:
    """The activity and the label with the most words in common."""

    def shared_words(pair: tuple[str, str]) -> int:
        activity, label = pair
        return len(set(activity.lower().split()) & set(label.lower().split()))

    return max(product(foreign, labels), key=shared_words)
