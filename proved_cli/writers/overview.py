"""What people are told about a log's variants: which are typical, and where the doubt lies."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import sqrt
from statistics import median
from typing import NamedTuple

from proved_cli.behavior.ties import unordered_pairs
from proved_cli.behavior.variants import Variant
from proved_cli.writers.bars import VariantBar, activity_weights, bar_blocks
from proved_cli.writers.view import View


class DoubtKind(NamedTuple):
    """One kind of doubt, the `cases` that have it, and its commonest instances with theirs."""

    kind: str
    title: str
    cases: int
    commonest: list[tuple[tuple[str, ...], int]]

    def words(self, names: tuple[str, ...]) -> str:
        """One instance, such as "a and b" for two activities of unknown order."""
        if names[1:] == names[:1]:
            return f"{names[0]} twice"
        return (" or " if self.kind == "alternatives" else " and ").join(names)


def are_equally_rare(variants: Sequence[Variant], shown: int) -> bool:
    """Whether some must be left out, and their counts give no reason to prefer any."""
    return 0 < shown < len(variants) and len({variant.count for variant in variants}) == 1


def first_for_people(variants: Sequence[Variant], view: View) -> tuple[Sequence[Variant], bool]:
    """The variants to show, and whether they were picked as typical and not as frequent."""
    rows = view.rows_for_people
    if not view.chosen and are_equally_rare(variants, rows):
        return typical_first(variants)[:rows], True
    return variants[: rows or None], False


def typical_first(variants: Sequence[Variant]) -> list[Variant]:
    """The variants, sorted so that those which most resemble the mean case come first.

    The likeness is a product. One factor is the cosine between the variant's mix of activities and
    the mean mix, up to a constant. The other is the ratio of its length and the median length, with
    the smaller on top.
    """
    mixes = [activity_weights(variant) for variant in variants]
    mean_mix: dict[str, float] = {}
    for variant, mix in zip(variants, mixes, strict=True):
        for name, weight in mix.items():
            share = weight / len(variant.graph.nodes)
            mean_mix[name] = mean_mix.get(name, 0) + share * variant.count
    usual_length = median(len(variant.graph.nodes) for variant in variants) if variants else 0
    likeness = {}
    for variant, mix in zip(variants, mixes, strict=True):
        length = len(variant.graph.nodes)
        norm = sqrt(sum(weight**2 for weight in mix.values())) or 1
        cosine = sum(weight * mean_mix[name] for name, weight in mix.items()) / norm
        likeness[variant.id] = cosine * min(length, usual_length) / max(length, usual_length, 1)
    return sorted(variants, key=lambda variant: -likeness[variant.id])


def doubts_of(variants: Sequence[Variant], most: int) -> list[DoubtKind]:
    """The kinds of doubt that the variants have, each with its `most` commonest instances."""
    kinds = (
        ("unordered", "Order unknown", lambda variant: unordered_pairs(variant.graph)),
        ("alternatives", "Activity unknown", _confused_pairs),
        ("maybe", "May not have happened", _indeterminate_activities),
    )
    uncertain = [variant for variant in variants if variant.graph.uncertain]
    doubts = []
    for kind, title, instances_in in kinds:
        counts: Counter[tuple[str, ...]] = Counter()
        cases = 0
        for variant in uncertain:
            instances = set(instances_in(variant))
            if instances:
                cases += variant.count
            for names in instances:
                counts[names] += variant.count
        if cases:
            ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
            doubts.append(DoubtKind(kind, title, cases, ranked[:most]))
    return doubts


def _confused_pairs(variant: Variant) -> Iterator[tuple[str, ...]]:
    """Pairs among the likeliest labels of one event."""
    for bar in _doubtful_bars(variant):
        yield from combinations(sorted(label.name for label in bar.labels.shown), 2)


def _indeterminate_activities(variant: Variant) -> Iterator[tuple[str, ...]]:
    """Each event that may not have happened counts for its likeliest labels."""
    for bar in _doubtful_bars(variant):
        if bar.indeterminate:
            yield from ((label.name,) for label in bar.labels.shown)


def _doubtful_bars(variant: Variant) -> list[VariantBar]:
    """Going by the bars keeps these counts equal to those of the page's filters."""
    if all(node.certain for node in variant.graph.nodes):
        return []
    return [bar for block in bar_blocks(variant) for bar in block]
