"""`times` as a page: the distribution, the map of waits, and every case."""

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from proved_cli import limits
from proved_cli.behavior.order import precedence
from proved_cli.behavior.trace import Trace
from proved_cli.durations.evidence import SpanEnd
from proved_cli.durations.results import Times
from proved_cli.writers import durations
from proved_cli.writers.concern import chance_to_miss, spans_by_concern
from proved_cli.writers.html.curves import axis_of, curves_of
from proved_cli.writers.html.listing import Listing, cell_text, most_cases
from proved_cli.writers.html.pages import inline_json, render_page
from proved_cli.writers.html.process_map import times_map_section
from proved_cli.writers.labels import event_shares, labels_text
from proved_cli.writers.moments import when_of, when_words
from proved_cli.writers.view import View
from proved_cli.writers.words import Figure

_MOST_EVENTS = 60  # in one timeline
_MOST_CURVES = 12  # of groups
_MOST_CONTRASTS = 8
_WITHIN_A_DURATION = re.compile(r"(?<=\d) (?=(?:d|h|min|s)\b)|(?<=[dhn]) (?=\d)")


class _Bar(NamedTuple):
    """An event on a timeline. `left` and `width` are in percent."""

    name: str
    when: str
    left: float
    width: float
    is_marked: bool


def times_html(result: Times, view: View) -> bytes:
    """The page of `times`, with its figures, its curves, the map of waits and the cases.

    The cases that most need a look come first, and are the last to be left out.
    """
    listed = spans_by_concern(result)[: most_cases(view)]
    axis = axis_of(result)
    groups = (result.groups or ())[:_MOST_CURVES]
    return render_page(
        "times",
        result.basis,
        view,
        uses=["cases", "process-map"],
        placed={"probability", *(["estimate"] if result.estimate else [])},
        result=result,
        durations=durations,
        cards=[_unbroken(figure) for figure in durations.times_figures(result)],
        group_cells=partial(durations.times_cells, whole=result),
        axis=axis,
        curves=axis and curves_of(result, axis),
        group_curves=[(group, curves_of(group.result, axis)) for group in groups] if axis else [],
        contrasts=result.contrasts[:_MOST_CONTRASTS],
        section=times_map_section(result) if result.steps else None,
        data=inline_json(_data(result, listed)),
        listed=len(listed),
        top=view.top,
    )


def _data(result: Times, listed: Sequence[int]) -> dict[str, object]:
    """The data of the list of cases, mostly as columns with a value for each listed case.

    `listed` holds positions in `result.cases`. "ends" and "timelines" cover only the first of them.
    """
    cases = [result.cases[at] for at in listed]
    extent = cache(partial(durations.extent, result))
    data: dict[str, object] = {
        **Listing(result.by, result.groups, result.show).columns(result.sources, listed),
        "outcomeNames": _outcome_names(result),
        "hasLimit": result.question.within is not None,
        "outcomes": [case.outcomes for case in cases],
        "least": [case.min for case in cases],
        "most": [case.max for case in cases],
        "spans": [extent(case.min, case.max) for case in cases],
        "ends": [list(map(_end, result.evidence(at))) for at in listed[: limits.CASES_DATED]],
        "timelines": [_timeline(result, result.sources[at]) for at in listed[: limits.TIMELINES]],
    }
    if result.estimate:
        data["expected"] = [case.expected for case in cases]
        data["expectedSpans"] = [extent(case.expected, case.expected) for case in cases]
    if result.estimate and result.question.within is not None:
        data["chances"] = [chance_to_miss(result, at) for at in listed]
    return data


def _outcome_names(result: Times) -> dict[str, str]:
    """The outcomes that some case may have, as the figures name them."""
    titles = durations.shown_outcomes(result)
    return {
        name: titles.get(name, "With a span").lower()
        for name, bounds in result.outcomes.items()
        if bounds.max or name in titles
    }


def _end(end: SpanEnd | None) -> str:
    if end is None:
        return ""
    return when_words(when_of(*end.earliest), when_of(*end.latest))


def _unbroken(figure: Figure) -> Figure:
    """A line does not break within a duration."""
    glued = partial(_WITHIN_A_DURATION.sub, "\u00a0")
    return Figure(figure.name, glued(figure.bounds), glued(figure.likely), glued(figure.spread))


def _timeline(result: Times, trace: Trace) -> dict[str, object]:
    """The events of a case as bars on a time axis, and the count of those that are left out.

    The events that can start or end the span are marked. A long case keeps its first and its last
    event, then the marked ones, and then the earliest, up to `_MOST_EVENTS`.
    """
    if not trace.labels:
        return {"bars": [], "leftOut": 0}
    named = result.question.sources | result.question.targets
    order = list(precedence(trace).in_order())
    marked = [at for at in order if not named.isdisjoint(trace.labels[at][0])]
    kept = {order[0], order[-1], *[*marked, *order][: _MOST_EVENTS - 2]}
    if len(order) <= _MOST_EVENTS:
        kept = set(order)
    bars = _bars(trace, [at for at in order if at in kept], set(marked))
    return {"bars": [bar._asdict() for bar in bars], "leftOut": len(order) - len(bars)}


def _bars(trace: Trace, positions: Sequence[int], marked: set[int]) -> list[_Bar]:
    """A bar for the event at each position, from its earliest start to its latest end.

    Bars are placed in percent of the time that the whole case covers. The name of an event that may
    not have happened ends in a question mark.
    """
    times, offsets = trace.timeline, trace.utc_offsets
    origin = min(times.start_min)
    length = float(max(times.end_max) - origin) or 1
    is_dated = trace.clock == "date"
    bars = []
    for at in positions:
        activities, is_indeterminate = trace.labels[at]
        name = labels_text(activities, event_shares(trace, at)) + "?" * is_indeterminate
        start, end = times.start_min[at], times.end_max[at]
        earliest = when_of(start, int(offsets.start_min[at]) if is_dated else None)
        latest = when_of(end, int(offsets.end_max[at]) if is_dated else None)
        when = "unknown" if at in trace.untimed else when_words(earliest, latest)
        left = round(100 * float(start - origin) / length, 2)
        width = round(100 * float(end - start) / length, 2)
        bars.append(_Bar(cell_text(name), when, left, width, at in marked))
    return bars
