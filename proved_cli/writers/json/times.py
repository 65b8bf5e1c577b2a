"""The JSON of `times`."""

from collections.abc import Iterator, Sequence
from typing import Any

from proved_cli.durations.results import Extent, Step, Times
from proved_cli.estimation.spread import Spread
from proved_cli.writers.calendar import calendar_json
from proved_cli.writers.durations import slowest
from proved_cli.writers.json.document import document, group_rows
from proved_cli.writers.running import running_json
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def times_json(result: Times, view: View) -> Iterator[bytes]:
    """The document of the schema proved.times/1.

    With --top, it has only the slowest cases and the steps with the most waiting.
    """
    shown = slowest(result.cases)[: view.top] if view.top else range(result.traces)
    return document(
        "times",
        summary=_summary(result),
        calendar=calendar_json(result.question.calendar),
        running=running_json(result.question.running),
        estimate=_estimate(result),
        groups=group_rows(result.groups, _summary, _estimate),
        steps=_steps(result.steps, view.top),
        work=_steps(result.work, view.top),
        cases=(_case(result, position) for position in shown),
    )


def _bounds(bounds: Extent | None) -> dict[str, float] | None:
    return None if bounds is None else {"min": bounds.min, "max": bounds.max}


def _spread(spread: Spread | None) -> dict[str, float] | None:
    """An infinite `high` is written as null."""
    return None if spread is None else {"mean": spread.mean, "low": spread.low, "high": spread.high}


def _summary(result: Times) -> dict[str, Any]:
    """The bounds on the outcomes and on the spans of a whole log, or of one group."""
    return {
        "traces": result.traces,
        "untimed": result.untimed,
        "outcomes": {name: _bounds(bounds) for name, bounds in result.outcomes.items()},
        "reversed": _bounds(result.reversed),
        "mean": _bounds(result.mean),
        "median": _bounds(result.median),
        "p90": _bounds(result.p90),
    }


def _estimate(result: Times) -> dict[str, Any] | None:
    """The field `estimate` of a log or a group, or None if nothing was estimated."""
    if (estimate := result.estimate) is None:
        return None
    fields = {
        "weights": estimate.weights,
        "on_time": _spread(estimate.on_time),
        "late": _spread(estimate.late),
        "mean": _spread(estimate.mean),
        "median": _spread(estimate.median),
        "p90": _spread(estimate.p90),
        "row_order": estimate.row_order.fields(),
    }
    if result.question.running:
        fields["overdue"] = _spread(estimate.overdue)
        fields["pending"] = _spread(estimate.pending)
        fields["eventual_median"] = _spread(estimate.eventual_median)
    return fields


def _steps(steps: Sequence[Step] | None, top: int | None) -> Iterator[dict[str, Any]] | None:
    return None if steps is None else map(_step, top_rows(steps, top))


def _step(step: Step) -> dict[str, Any]:
    """An entry of `steps`, or of `work` for the time within an activity, which has no target."""
    if step.target is None:
        names = {"activity": step.source}
    else:
        names = {"source": step.source, "target": step.target}
    return {
        **names,
        "count": step.count,
        "mean": step.mean,
        "median": step.median,
        "total": step.total,
        "exact": step.exact,
    }


def _case(result: Times, position: int) -> dict[str, Any]:
    """An entry of `cases`. It has `attributes` only with --show."""
    case = result.cases[position]
    fields: dict[str, Any] = {
        "case": case.case,
        "min": case.min,
        "max": case.max,
        "outcomes": case.outcomes,
        "expected": case.expected,
        "chance_late": case.chance_late,
    }
    if result.chances_overdue is not None:
        fields["chance_overdue"] = result.chances_overdue[position]
    if result.show:
        fields["attributes"] = result.shown(position)
    return fields
