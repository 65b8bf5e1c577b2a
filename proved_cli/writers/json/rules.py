"""The JSON of `rules`."""

from collections.abc import Iterator
from typing import Any

from proved_cli.declare.results import CaseRules, Rules
from proved_cli.writers.declare import worst_cases
from proved_cli.writers.json.document import document, group_rows, named_fields
from proved_cli.writers.view import View


def rules_json(result: Rules, view: View) -> Iterator[bytes]:
    positions = worst_cases(result)[: view.top] if view.top else range(result.traces)
    shown = (result.cases[at] for at in positions)

    def summary(own: Rules) -> dict[str, Any]:
        return named_fields(own, "traces", "exact", "verdicts")

    def estimate(own: Rules) -> dict[str, Any] | None:
        return named_fields(own.estimate, *own.estimate._fields) if own.estimate else None

    def rules(own: Rules, *without: str) -> Iterator[dict[str, Any]]:
        return (
            named_fields(r, *(name for name in r._fields if name not in without)) for r in own.rules
        )

    def chances(case: CaseRules) -> dict[str, float] | None:
        return None if case.chances is None else {str(k): v for k, v in case.chances.items()}

    groups = group_rows(result.groups, summary, estimate)
    if groups is not None:
        pairs = zip(groups, result.groups or (), strict=True)
        groups = (row | {"rules": [*rules(own.result, "text", "words")]} for row, own in pairs)
    cases = (case._asdict() | {"chances": chances(case)} for case in shown)
    return document(
        "rules",
        summary=summary(result),
        estimate=estimate(result),
        rules=rules(result),
        groups=groups,
        cases=cases,
    )
