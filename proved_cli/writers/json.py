"""JSON: a line per top-level field, and a line per variant, so that large results stream."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import orjson

from proved_cli.behavior.graph import check_edges
from proved_cli.behavior.groups import Group
from proved_cli.behavior.realizations import Realizations
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.conformance.estimate import Estimate
from proved_cli.conformance.results import Alignment, Conformance, Move, VariantResult
from proved_cli.declare.results import CaseRules, Rules
from proved_cli.discovery.results import Discovery
from proved_cli.durations.results import CaseTimes, Times
from proved_cli.inspection.results import Inspection
from proved_cli.writers.alignments import WITNESS_NOTE
from proved_cli.writers.words import by_frequency, top_rows

T = TypeVar("T")

# Legal in JSON, but some terminals obey them.
_C1_CONTROLS = re.compile(rb"\xc2([\x80-\x9f])")


def graphs_json(variants: Sequence[Variant], shown: Sequence[Variant]) -> Iterator[bytes]:
    for variant in shown:  # before the first byte is written
        check_edges(variant.graph)
    rows = (
        {
            **_variant(variant),
            "nodes": [
                {"id": id, "activities": node[2], "indeterminate": node[3]}
                for id, node in enumerate(variant.graph.nodes, 1)
            ],
            "edges": variant.graph.edges,
        }
        for variant in shown
    )
    return _document("graphs", summary=summarize(variants)._asdict(), variants=rows)


def conform_json(result: Conformance, shown: Sequence[VariantResult]) -> Iterator[bytes]:
    move = lru_cache(100_000)(Move._asdict)

    def alignment(witness: Alignment | None) -> dict[str, Any] | None:
        if witness is None:
            return None
        return {
            "cost": witness.cost,
            "optimal": witness.optimal,
            "realization": witness.realization,
            "moves": list(map(move, witness.moves)),
        }

    rows = (
        {
            **_variant(r.variant),
            "lower": r.lower,
            "upper": r.upper,
            "exact": r.exact,
            "verdict": r.verdict,
            "fitness": r.fitness._asdict(),
            "best": alignment(r.best),
            "worst": alignment(r.worst),
        }
        for r in shown
    )
    deviations = {
        "note": WITNESS_NOTE,
        "activities": [
            {"activity": activity, "best": best._asdict(), "worst": worst and worst._asdict()}
            for activity, best, worst in result.deviations
        ],
    }
    return _document(
        "conform",
        summary=_summary(result),
        estimate=result.estimate and _estimate(result.estimate, shown),
        groups=_groups(result.groups, _summary, lambda own: own.estimate and _totals(own.estimate)),
        deviations=deviations,
        variants=rows,
    )


def _groups(
    groups: Iterable[Group[T]] | None, summary: Callable[[T], Any], estimate: Callable[[T], Any]
) -> Iterator[dict[str, Any]] | None:
    if groups is None:
        return None
    return (
        {"value": g.value, "summary": summary(g.result), "estimate": estimate(g.result)}
        for g in groups
    )


def _totals(estimate: Estimate) -> dict[str, Any]:
    return _fields(estimate, "weights", "cost", "fits", "fitness")


def _estimate(estimate: Estimate, shown: Iterable[VariantResult]) -> dict[str, Any]:
    return {
        **_totals(estimate),
        "row_order": estimate.row_order,
        "unsettled": estimate.unsettled,
        "cases": [case._asdict() for r in shown for case in estimate.by_variant[r.variant.id]],
    }


def times_json(result: Times, shown: Iterable[CaseTimes], top: int | None) -> Iterator[bytes]:
    def summary(own: Times) -> dict[str, Any]:
        return {
            "traces": own.traces,
            "untimed": own.untimed,
            "outcomes": {name: bounds._asdict() for name, bounds in own.outcomes.items()},
            **_fields(own, "reversed", "mean", "median", "p90"),
        }

    def estimate(own: Times) -> dict[str, Any] | None:
        names = "weights", "on_time", "late", "mean", "median", "p90", "row_order"
        return _fields(own.estimate, *names) if own.estimate else None

    work = (
        None
        if result.work is None
        else (
            {"activity": step.source, **_fields(step, "count", "mean", "median", "total", "exact")}
            for step in top_rows(result.work, top)
        )
    )
    return _document(
        "times",
        summary=summary(result),
        estimate=estimate(result),
        groups=_groups(result.groups, summary, estimate),
        steps=None if result.steps is None else iter(top_rows(result.steps, top)),
        work=work,
        cases=(case._asdict() for case in shown),
    )


def rules_json(result: Rules, shown: Iterable[CaseRules]) -> Iterator[bytes]:
    def summary(own: Rules) -> dict[str, Any]:
        return _fields(own, "traces", "exact", "verdicts")

    def estimate(own: Rules) -> dict[str, Any] | None:
        return _fields(own.estimate, *own.estimate._fields) if own.estimate else None

    def rules(own: Rules, *without: str) -> Iterator[dict[str, Any]]:
        return (_fields(r, *(name for name in r._fields if name not in without)) for r in own.rules)

    def chances(case: CaseRules) -> dict[str, float] | None:
        return None if case.chances is None else {str(k): v for k, v in case.chances.items()}

    groups = _groups(result.groups, summary, estimate)
    if groups is not None:
        pairs = zip(groups, result.groups or (), strict=True)
        groups = (row | {"rules": [*rules(own.result, "text", "words")]} for row, own in pairs)
    cases = (case._asdict() | {"chances": chances(case)} for case in shown)
    return _document(
        "rules",
        summary=summary(result),
        estimate=estimate(result),
        rules=rules(result),
        groups=groups,
        cases=cases,
    )


def _fields(owner: object, *names: str) -> dict[str, Any]:
    """A named tuple becomes an object."""
    values = {name: getattr(owner, name) for name in names}
    return {name: v._asdict() if hasattr(v, "_asdict") else v for name, v in values.items()}


def discover_json(result: Discovery, check: Conformance | None, top: int | None) -> Iterator[bytes]:
    def entries(part: str) -> list[dict[str, Any]]:
        whole, kept = getattr(result.udfg, part), getattr(result.kept, part)
        expected = getattr(result.expected, part, {})
        shown = dict(top_rows(by_frequency(whole), top))
        return [
            ({"activity": key} if isinstance(key, str) else {"source": key[0], "target": key[1]})
            | {**count._asdict(), "kept": key in kept}
            | ({"expected": expected[key]} if expected else {})
            for key, count in whole.items()
            if key in shown
        ]

    whole, kept = result.udfg, result.kept
    udfg = {
        "exact": whole.exact,
        **{part: entries(part) for part in ("activities", "edges", "start", "end")},
        "empty": {
            **whole.empty._asdict(),
            **({"expected": result.expected.empty} if result.expected else {}),
            "kept": kept.empty.max > 0,
        },
    }
    return _document(
        "discover",
        udfg=udfg,
        added=[{**edge._asdict(), "support": edge.support._asdict()} for edge in result.added],
        model=result.miner and {"miner": result.miner, "tree": result.tree and str(result.tree)},
        check=check and _summary(check),
        quality=result.quality and result.quality._asdict(),
        candidates=[
            {**one._asdict(), "quality": one.quality and one.quality._asdict()}
            for one in result.candidates
        ]
        or None,
    )


def realizations_json(listed: Iterable[Realizations]) -> Iterator[bytes]:
    rows = (
        {
            **_variant(one.variant),
            "complete": one.complete,
            "realizations": one.realizations,
            **({} if one.probabilities is None else {"probabilities": one.probabilities}),
        }
        for one in listed
    )
    return _document("realize", variants=rows)


def inspection_json(found: Inspection, command: str) -> Iterator[bytes]:
    counts = ("traces", "events", "activities", "uncertain_traces")
    return _document(
        "inspect",
        reading=found.reading,
        summary={name: getattr(found, name) for name in (*counts, "period")},
        findings=iter(found.findings),
        options=found.options,
        command=command.encode(errors="backslashreplace").decode(),
    )


def _variant(variant: Variant) -> dict[str, Any]:
    return {"id": variant.id, "count": variant.count, "cases": variant.cases}


def _summary(result: Conformance) -> dict[str, Any]:
    return {
        "traces": result.traces,
        "variants": len(result.variants),
        "lower": result.lower,
        "upper": result.upper,
        "exact": result.exact,
        "fitness": result.fitness._asdict(),
        "verdicts": result.verdicts,
    }


def _document(command: str, /, **fields: Any) -> Iterator[bytes]:
    yield f'{{"schema":"proved.{command}/1"'.encode()
    for name, value in fields.items():
        yield f',\n"{name}":'.encode()
        if isinstance(value, Iterator):
            yield b"["
            for number, row in enumerate(value):
                yield (b",\n" if number else b"\n") + _encoded(row)
            yield b"]"
        else:
            yield _encoded(value)
    yield b"}\n"


def _encoded(value: Any) -> bytes:
    data = orjson.dumps(value)
    if b"\xc2" not in data:
        return data
    return _C1_CONTROLS.sub(lambda match: b"\\u%04x" % match[1][0], data)
