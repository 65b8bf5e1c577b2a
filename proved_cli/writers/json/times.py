"""The JSON of `times`."""

from collections.abc import Iterator
from typing import Any

from proved_cli.durations.results import Times
from proved_cli.writers.durations import slowest
from proved_cli.writers.json.document import document, group_rows, named_fields
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def times_json(result: Times, view: View) -> Iterator[bytes]:
    top = view.top
    shown = [result.cases[at] for at in slowest(result.cases)[:top]] if top else result.cases

    def summary(own: Times) -> dict[str, Any]:
        return {
            "traces": own.traces,
            "untimed": own.untimed,
            "outcomes": {name: bounds._asdict() for name, bounds in own.outcomes.items()},
            **named_fields(own, "reversed", "mean", "median", "p90"),
        }

    def estimate(own: Times) -> dict[str, Any] | None:
        names = "weights", "on_time", "late", "mean", "median", "p90", "row_order"
        return named_fields(own.estimate, *names) if own.estimate else None

    work = (
        None
        if result.work is None
        else (
            {
                "activity": step.source,
                **named_fields(step, "count", "mean", "median", "total", "exact"),
            }
            for step in top_rows(result.work, top)
        )
    )
    return document(
        "times",
        summary=summary(result),
        estimate=estimate(result),
        groups=group_rows(result.groups, summary, estimate),
        steps=None if result.steps is None else iter(top_rows(result.steps, top)),
        work=work,
        cases=(case._asdict() for case in shown),
    )
