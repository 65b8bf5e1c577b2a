"""Traces grouped by their behavior graph."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from proved_cli.behavior.canonical import batches, canonical_forms
from proved_cli.behavior.graph import BehaviorGraph, Node, is_sequence
from proved_cli.behavior.groups import not_carried
from proved_cli.behavior.trace import Trace


@dataclass(frozen=True, slots=True)
class Variant:
    """The cases that share one behavior graph."""

    id: int
    graph: BehaviorGraph
    cases: tuple[str, ...]
    # The first case with its times. Kept on request only: it outweighs the graph.
    example: Trace | None = field(default=None, repr=False, compare=False)
    # All cases with their times, for estimates. Kept on request, and only if they are uncertain.
    traces: Sequence[Trace] = field(default=(), repr=False, compare=False)
    # For each attribute that was asked for, the value of each case.
    attributes: Mapping[str, Sequence[str]] | None = field(default=None, repr=False, compare=False)
    # Parallel to `traces`: where each stood among the traces that were grouped.
    positions: Sequence[int] = field(default=(), repr=False, compare=False)

    @property
    def count(self) -> int:
        return len(self.cases)


def group_variants(
    traces: Iterable[Trace], keep_examples: bool = False, keep_traces: bool = False
) -> list[Variant]:
    """Variants by falling count, then by first appearance. Traces are let go batch by batch."""
    shared: dict[Node, Node] = {}
    cases: dict[tuple[Node, ...], list[str]] = {}
    examples: dict[tuple[Node, ...], Trace] = {}
    kept: dict[tuple[Node, ...], list[Trace]] = {}
    positions: dict[tuple[Node, ...], list[int]] = {}
    position = 0
    values: dict[tuple[Node, ...], dict[str, list[str]]] = {}
    for batch in batches(traces):
        for trace, nodes in zip(batch, canonical_forms(batch, shared), strict=True):
            cases.setdefault(nodes, []).append(trace.case)
            if trace.attributes:
                own = values.setdefault(nodes, {})
                for key, attribute in trace.attributes.items():
                    own.setdefault(key, []).append(attribute.value)
            if keep_examples:
                examples.setdefault(nodes, trace)
            if keep_traces and not is_sequence(nodes):
                kept.setdefault(nodes, []).append(trace)
                positions.setdefault(nodes, []).append(position)
            position += 1
    ranked = sorted(cases.items(), key=lambda item: -len(item[1]))
    return [
        Variant(
            number,
            BehaviorGraph(nodes),
            tuple(ids),
            examples[nodes] if examples else None,
            kept.get(nodes, ()) if kept else (),
            values.get(nodes) if values else None,
            positions.get(nodes, ()) if kept else (),
        )
        for number, (nodes, ids) in enumerate(ranked, 1)
    ]


def values_of(variants: Sequence[Variant], key: str) -> list[str]:
    """For each case, variant after variant."""
    values = [value for variant in variants for value in (variant.attributes or {}).get(key, ())]
    if len(values) != sum(variant.count for variant in variants):
        raise not_carried(key)
    return values


class Summary(NamedTuple):
    traces: int
    events: int
    variants: int
    uncertain_traces: int


def summarize(variants: Sequence[Variant]) -> Summary:
    return Summary(
        sum(variant.count for variant in variants),
        sum(variant.count * len(variant.graph.nodes) for variant in variants),
        len(variants),
        sum(variant.count for variant in variants if variant.graph.uncertain),
    )
