"""The JSON of `discover`."""

from collections.abc import Iterator, Mapping
from typing import Any

from proved_cli.discovery.results import Candidate, Discovery, Expected, Quality
from proved_cli.discovery.slicing import AddedEdge
from proved_cli.discovery.udfg import Interval
from proved_cli.writers.discovery import DiscoveryReport, by_frequency
from proved_cli.writers.json.conform import conform_summary
from proved_cli.writers.json.document import document
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def discover_json(report: DiscoveryReport, view: View) -> Iterator[bytes]:
    """The document of the schema proved.discover/1, as docs/reference/discover.md describes it."""
    result = report.result
    return document(
        "discover",
        udfg=_udfg(result, view.top),
        added=list(map(_added_edge, result.added)),
        model=result.miner and {"miner": result.miner, "tree": result.tree and str(result.tree)},
        check=report.check and conform_summary(report.check),
        quality=_quality(result.quality),
        candidates=list(map(_candidate, result.candidates)) or None,
    )


def _udfg(result: Discovery, top: int | None) -> dict[str, Any]:
    """The whole graph. Each entry says whether the slice keeps it."""
    whole, kept = result.udfg, result.kept
    expected = result.expected or Expected({}, {}, {}, {}, 0)
    means = {"expected": expected.empty} if result.expected else {}
    return {
        "exact": whole.exact,
        "activities": _entries(whole.activities, kept.activities, expected.activities, top),
        "edges": _entries(whole.edges, kept.edges, expected.edges, top),
        "start": _entries(whole.start, kept.start, expected.start, top),
        "end": _entries(whole.end, kept.end, expected.end, top),
        "empty": {**_interval(whole.empty), **means, "kept": kept.empty.max > 0},
    }


def _entries(
    whole: Mapping[Any, Interval],
    kept: Mapping[Any, Interval],
    expected: Mapping[Any, float],
    top: int | None,
) -> list[dict[str, Any]]:
    """An object for each of the `top` most frequent activities or edges, in the order of `whole`.

    It has the bounds of the count, whether the slice has `kept` it, and the `expected` count if
    there are estimates.
    """
    shown = dict(top_rows(by_frequency(whole), top))
    return [
        ({"activity": key} if isinstance(key, str) else {"source": key[0], "target": key[1]})
        | {**_interval(count), "kept": key in kept}
        | ({"expected": expected[key]} if expected else {})
        for key, count in whole.items()
        if key in shown
    ]


def _interval(count: Interval) -> dict[str, int]:
    return {"min": count.min, "max": count.max}


def _added_edge(edge: AddedEdge) -> dict[str, Any]:
    return {
        "source": edge.source,
        "target": edge.target,
        "via": edge.via,
        "support": _interval(edge.support),
    }


def _quality(quality: Quality | None) -> dict[str, Any] | None:
    """A model's quality as an object, or None if it was not measured."""
    if quality is None:
        return None
    return {
        "fitness": quality.fitness,
        "precision": quality.precision,
        "f_score": quality.f_score,
        "nodes": quality.nodes,
        "exact": quality.exact,
    }


def _candidate(candidate: Candidate) -> dict[str, Any]:
    """An entry of `candidates`. One that was passed over has a problem in place of a quality."""
    return {
        "miner": candidate.miner,
        "threshold": candidate.threshold,
        "quality": _quality(candidate.quality),
        "problem": candidate.problem,
        "chosen": candidate.chosen,
    }
