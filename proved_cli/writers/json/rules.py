"""The JSON of `rules`."""

from collections.abc import Iterator
from typing import Any

from proved_cli.behavior.groups import Group
from proved_cli.declare.evidence import Breach, Cited
from proved_cli.declare.results import RuleResult, Rules
from proved_cli.estimation.spread import Spread
from proved_cli.writers.calendar import calendar_json
from proved_cli.writers.declare import worst_cases
from proved_cli.writers.json.document import document
from proved_cli.writers.running import running_json
from proved_cli.writers.view import View


def rules_json(result: Rules, view: View) -> Iterator[bytes]:
    """The document of the schema proved.rules/1. With --top, `cases` has only the worst."""
    positions = worst_cases(result)[: view.top] if view.top else range(result.traces)
    return document(
        "rules",
        summary=_summary(result),
        estimate=_estimate(result),
        calendar=calendar_json(result.checks.calendar),
        running=running_json(result.checks.running),
        rules=map(_rule, result.rules),
        groups=None if result.groups is None else map(_group, result.groups),
        cases=(_case(result, at) for at in positions),
    )


def _summary(result: Rules) -> dict[str, Any]:
    return {"traces": result.traces, "exact": result.exact, "verdicts": result.verdicts}


def _estimate(result: Rules) -> dict[str, Any] | None:
    """The field `estimate` of a log or a group, or None if nothing was estimated."""
    if result.estimate is None:
        return None
    return {
        "weights": result.estimate.weights,
        "deviates": _spread(result.estimate.deviates),
        "row_order": result.estimate.row_order.fields(),
    }


def _spread(spread: Spread | None) -> dict[str, float] | None:
    return spread and {"mean": spread.mean, "low": spread.low, "high": spread.high}


def _rule(rule: RuleResult) -> dict[str, Any]:
    described = {"id": rule.id, "text": rule.text, "words": rule.words}
    return described | _rule_figures(rule) | {"problems": rule.problems}


def _rule_figures(rule: RuleResult) -> dict[str, Any]:
    """The counts of one rule, which a group has as well as the whole log."""
    return {
        "id": rule.id,
        "verdicts": rule.verdicts,
        "not_activated": rule.not_activated,
        "mistimed": rule.mistimed,
        "estimate": _spread(rule.estimate),
    }


def _group(group: Group[Rules]) -> dict[str, Any]:
    return {
        "value": group.value,
        "summary": _summary(group.result),
        "estimate": _estimate(group.result),
        "rules": list(map(_rule_figures, group.result.rules)),
    }


def _case(result: Rules, at: int) -> dict[str, Any]:
    """An entry of `cases`. `pending` comes with running cases, and `evidence` with --show."""
    case = result.cases[at]
    chances = None
    if case.chances is not None:
        chances = {str(rule_id): chance for rule_id, chance in case.chances.items()}
    fields: dict[str, Any] = {
        "case": case.case,
        "deviates": case.deviates,
        "undecided": case.undecided,
        "exact": case.exact,
        "chances": chances,
    }
    if result.checks.running:
        fields["pending"] = case.pending
    if result.show:
        fields["evidence"] = list(map(_breach, result.evidence(at)))
    return fields


def _breach(breach: Breach) -> dict[str, Any]:
    """An entry of a case's `evidence`: what is wrong with one rule, and the events behind it."""
    return {
        "rule": breach.rule,
        "verdict": breach.verdict,
        "cause": breach.cause,
        "event": breach.event and _event(breach.event),
        "partner": breach.partner and _event(breach.partner),
        "others": list(map(_event, breach.others)),
        "off_by": breach.off_by and {"min": breach.off_by.least, "max": breach.off_by.most},
        "shown": breach.shown,
    }


def _event(event: Cited) -> dict[str, Any]:
    """An event that a breach cites, with the attributes that the rule tests."""
    return {
        "position": event.position,
        "activity": event.activity,
        "earliest": event.earliest,
        "latest": event.latest,
        "attributes": event.attributes,
    }
