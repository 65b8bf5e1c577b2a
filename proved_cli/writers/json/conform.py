"""The JSON of `conform`."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from proved_cli.conformance.cases import CaseRecord
from proved_cli.conformance.estimate import CaseEstimate, Estimate
from proved_cli.conformance.results import (
    Alignment,
    Conformance,
    Deviation,
    Fitness,
    Move,
    MoveCounts,
    VariantResult,
)
from proved_cli.estimation.spread import Spread
from proved_cli.writers.alignments import WITNESS_NOTE, listed_variants
from proved_cli.writers.json.document import document, group_rows, variant_fields
from proved_cli.writers.running import running_json
from proved_cli.writers.view import View

_Object = dict[str, Any]
_CACHED_MOVES = 100_000


def conform_json(result: Conformance, view: View) -> Iterator[bytes]:
    """The document of the schema proved.conform/1.

    `cases`, and `running` in the summary and the variants, are there only on request.
    """
    listed = listed_variants(result, view.top)
    move = lru_cache(_CACHED_MOVES)(_move)
    fields: _Object = {"summary": conform_summary(result)}
    fields["running"] = running_json(result.running)
    fields["estimate"] = result.estimate and _estimate(result.estimate, listed)
    fields["groups"] = group_rows(
        result.groups, conform_summary, lambda group: group.estimate and _totals(group.estimate)
    )
    fields["deviations"] = {
        "note": WITNESS_NOTE,
        "activities": list(map(_deviation, result.deviations)),
    }
    fields["variants"] = (_variant(found, move, bool(result.running)) for found in listed)
    if result.show and (cases := result.cases) is not None:
        ids = [found.variant.id for found in listed]
        fields["cases"] = (_case(record, id) for id in ids for record in cases[id])
    return document("conform", **fields)


def conform_summary(result: Conformance) -> _Object:
    """The figures of a whole log, or of one group."""
    summary = {
        "traces": result.traces,
        "variants": len(result.variants),
        "lower": result.lower,
        "upper": result.upper,
        "exact": result.exact,
        "fitness": _fitness(result.fitness),
        "verdicts": result.verdicts,
    }
    return {**summary, "running": result.running_cases} if result.running else summary


def _variant(found: VariantResult, move: Callable[[Move], _Object], with_running: bool) -> _Object:
    """An entry of `variants`. `move` is cached, since the same moves recur very often."""
    return {
        **variant_fields(found.variant),
        "lower": found.lower,
        "upper": found.upper,
        "exact": found.exact,
        "verdict": found.verdict,
        **({"running": found.running} if with_running else {}),
        "fitness": _fitness(found.fitness),
        "best": _alignment(found.best, move),
        "worst": found.worst and _alignment(found.worst, move),
    }


def _alignment(alignment: Alignment, move: Callable[[Move], _Object]) -> _Object:
    return {
        "cost": alignment.cost,
        "optimal": alignment.optimal,
        "realization": alignment.realization,
        "moves": list(map(move, alignment.moves)),
    }


def _move(move: Move) -> _Object:
    return {
        "kind": move.kind,
        "activity": move.activity,
        "node": move.node,
        "transition": move.transition,
    }


def _fitness(fitness: Fitness) -> _Object:
    return {"min": fitness.min, "max": fitness.max}


def _deviation(deviation: Deviation) -> _Object:
    """An entry of `deviations.activities`."""

    def counts(moves: MoveCounts) -> _Object:
        return {"log": moves.log, "model": moves.model}

    return {
        "activity": deviation.activity,
        "best": counts(deviation.best),
        "worst": deviation.worst and counts(deviation.worst),
    }


def _case(record: CaseRecord, variant_id: int) -> _Object:
    """An entry of `cases`, whose events are parallel to the nodes of its variant."""
    events = [
        {
            "position": event.position,
            "earliest": event.earliest and str(event.earliest),
            "latest": event.latest and str(event.latest),
            "attributes": event.attributes,
        }
        for event in record.events
    ]
    attributes = {key: str(record.value(key)) for key in record.show}
    return {"case": record.case, "variant": variant_id, "attributes": attributes, "events": events}


def _totals(estimate: Estimate) -> _Object:
    """The figures of an estimate that a group has too."""

    def spread(figure: Spread) -> _Object:
        return {"mean": figure.mean, "low": figure.low, "high": figure.high}

    return {
        "weights": estimate.weights,
        "cost": spread(estimate.cost),
        "fits": spread(estimate.fits),
        "fitness": spread(estimate.fitness),
    }


def _estimate(estimate: Estimate, listed: Sequence[VariantResult]) -> _Object:
    """The estimate of the whole log, with the cases of the listed variants."""
    evidence = estimate.model_evidence
    cases = [case for found in listed for case in estimate.by_variant[found.variant.id]]
    return {
        **_totals(estimate),
        "row_order": estimate.row_order.fields(),
        "model_evidence": evidence
        and {"strength": evidence.strength, "cost_without": evidence.cost_without},
        "unsettled": estimate.unsettled,
        "cases": list(map(_case_estimate, cases)),
    }


def _case_estimate(case: CaseEstimate) -> _Object:
    """An entry of `estimate.cases`."""
    return {
        "case": case.case,
        "variant": case.variant,
        "cost": case.cost,
        "fits": case.fits,
        "exact": case.exact,
    }
