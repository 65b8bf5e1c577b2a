"""Traces grouped by their behavior graph."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from proved_cli.behavior.canonical import PackedForms, packed_forms
from proved_cli.behavior.graph import BehaviorGraph, Node, is_sequence
from proved_cli.behavior.groups import not_carried
from proved_cli.behavior.stream import TraceStream
from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError, plural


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


class PackedCases(NamedTuple):
    """What grouping needs of some traces. It passes between processes far quicker than they do."""

    ids: list[str]
    forms: PackedForms
    # None if nothing more is wanted of them.
    traces: Sequence[Trace] | None

    @classmethod
    def of(cls, traces: Sequence[Trace], keep: bool) -> "PackedCases":
        """With `keep`, or if they carry attributes, the traces come along."""
        keep = keep or any(trace.attributes for trace in traces)
        return cls([trace.case for trace in traces], packed_forms(traces), traces if keep else None)


@dataclass(slots=True)
class _Extras:
    """What a variant gathers of its traces, as the fields of `Variant` describe it."""

    example: Trace | None = None
    traces: list[Trace] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)
    attributes: dict[str, list[str]] = field(default_factory=dict)


def group_variants(
    traces: Iterable[Trace], keep_examples: bool = False, keep_traces: bool = False
) -> list[Variant]:
    """The traces grouped by their canonical forms, by falling count, then by first appearance.

    Traces are let go batch by batch. Only the ids and attributes of cases stay, unless an example
    of each variant is to be kept, or the traces of all uncertain ones.
    """
    pack_up = partial(PackedCases.of, keep=keep_examples or keep_traces)
    packs: Iterable[PackedCases] = TraceStream.of(traces).map_batches(pack_up)
    shared: dict[Node, Node] = {}
    cases: dict[tuple[Node, ...], list[str]] = {}
    extras: dict[tuple[Node, ...], _Extras] = defaultdict(_Extras)
    position = 0
    for pack in packs:
        forms = pack.forms.unpacked(shared)
        for case, nodes in zip(pack.ids, forms, strict=True):
            cases.setdefault(nodes, []).append(case)
        for index, trace in enumerate(pack.traces or ()):
            gathered = extras[forms[index]]
            for key, attribute in (trace.attributes or {}).items():
                gathered.attributes.setdefault(key, []).append(attribute.value)
            if keep_examples and gathered.example is None:
                gathered.example = trace
            if keep_traces and not is_sequence(forms[index]):
                gathered.traces.append(trace)
                gathered.positions.append(position + index)
        position += len(pack.ids)
    ranked = sorted(cases.items(), key=lambda entry: -len(entry[1]))
    return [
        _variant(number, nodes, ids, extras.get(nodes) if extras else None)
        for number, (nodes, ids) in enumerate(ranked, 1)
    ]


def _variant(
    number: int, nodes: tuple[Node, ...], cases: list[str], extras: _Extras | None
) -> Variant:
    """The variant with this id, and with whatever was gathered of its traces."""
    if extras is None:
        return Variant(number, BehaviorGraph(nodes), tuple(cases))
    return Variant(
        number,
        BehaviorGraph(nodes),
        tuple(cases),
        example=extras.example,
        traces=extras.traces or (),
        attributes=extras.attributes or None,
        positions=extras.positions or (),
    )


def values_of(variants: Sequence[Variant], key: str) -> list[str]:
    """The value of each case under the key, variant after variant. Raises if any lacks the key."""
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
        traces=sum(variant.count for variant in variants),
        events=sum(variant.count * len(variant.graph.nodes) for variant in variants),
        variants=len(variants),
        uncertain_traces=sum(variant.count for variant in variants if variant.graph.uncertain),
    )


def with_ids(variants: Sequence[Variant], ids: Sequence[int]) -> Sequence[Variant]:
    """Those of a log's variants that have these ids, or all if no id is given."""
    for id in ids:
        if id > len(variants):
            raise ProvedError(
                f"there is no variant {id}: the log has {plural(len(variants), 'variant')}."
            )
    return [variants[id - 1] for id in sorted(set(ids))] or variants
