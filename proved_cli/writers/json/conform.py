"""The JSON of `conform`."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from proved_cli.conformance.estimate import Estimate
from proved_cli.conformance.results import Alignment, Conformance, Move, VariantResult
from proved_cli.writers.alignments import WITNESS_NOTE
from proved_cli.writers.json.document import document, group_rows, named_fields, variant_fields
from proved_cli.writers.view import View
from proved_cli.writers.words import by_concern


def conform_json(result: Conformance, view: View) -> Iterator[bytes]:
    shown = by_concern(result.variants)[: view.top] if view.top else result.variants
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
            **variant_fields(r.variant),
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
    return document(
        "conform",
        summary=conform_summary(result),
        estimate=result.estimate and _estimate(result.estimate, shown),
        groups=group_rows(
            result.groups, conform_summary, lambda own: own.estimate and _totals(own.estimate)
        ),
        deviations=deviations,
        variants=rows,
    )


def conform_summary(result: Conformance) -> dict[str, Any]:
    return {
        "traces": result.traces,
        "variants": len(result.variants),
        "lower": result.lower,
        "upper": result.upper,
        "exact": result.exact,
        "fitness": result.fitness._asdict(),
        "verdicts": result.verdicts,
    }


def _totals(estimate: Estimate) -> dict[str, Any]:
    return named_fields(estimate, "weights", "cost", "fits", "fitness")


def _estimate(estimate: Estimate, shown: Iterable[VariantResult]) -> dict[str, Any]:
    return {
        **_totals(estimate),
        "row_order": estimate.row_order,
        "unsettled": estimate.unsettled,
        "cases": [case._asdict() for r in shown for case in estimate.by_variant[r.variant.id]],
    }
