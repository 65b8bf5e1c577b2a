"""The times of a whole log."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from proved_cli.behavior.groups import Grouping
from proved_cli.behavior.trace import SECOND, Label, Trace
from proved_cli.durations import statistics
from proved_cli.durations.results import CaseTimes, Extent, Times
from proved_cli.durations.spans import Question, Span, Spans
from proved_cli.durations.statistics import MEDIAN, P90, Statistics, seconds
from proved_cli.errors import ProvedError, did_you_mean, plural, quote, warn
from proved_cli.estimation.stated import Floats

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator


def has_times(trace: Trace) -> bool:
    return trace.clock != "position" and len(trace.untimed) < len(trace.labels)


def activities_of(traces: Sequence[Trace]) -> list[str]:
    labels = set[Label]().union(*(trace.labels for trace in traces))
    return sorted({name for names, _ in labels for name in names})


def timed_traces(traces: Sequence[Trace], question: Question) -> list[Trace]:
    """Those that have times, after a check that the question makes sense for them."""
    timed = list(filter(has_times, traces))
    if not timed and any(trace.labels for trace in traces):
        raise ProvedError(
            "the log has no times. Name the attribute or the column that holds them with "
            "--timestamp-key. proved inspect shows what was read."
        )
    if left_out := len(traces) - len(timed):
        warn(f"left out {plural(left_out, 'case')} without any time.")
    if unknown := sum(len(trace.untimed) for trace in timed):
        warn(f"took {plural(unknown, 'event')} without a time to lie within the rest of the case.")
    names = activities_of(timed) if question.sources or question.targets else []
    for option, wanted in (("--from", question.sources), ("--to", question.targets)):
        for name in sorted(wanted.difference(names)) if timed else ():
            hint = did_you_mean(name, names, "activities")
            raise ProvedError(f"{option} {quote(name)} is no activity of the log. {hint}")
    return timed


def bounds(traces: Sequence[Trace], question: Question, untimed: int, grouping: Grouping) -> Times:
    spans = list(map(Spans(question).of, traces))

    def summary(positions: Sequence[int]) -> Times:
        return _summary(question, [traces[at] for at in positions], [spans[at] for at in positions])

    result = _summary(question, traces, spans)
    return replace(result, untimed=untimed, by=grouping.key, groups=grouping.results(summary))


def _summary(question: Question, traces: Sequence[Trace], spans: Sequence[Span]) -> Times:
    figures = Statistics(spans)
    cases = (
        CaseTimes(trace.case, None, None, own)
        if least is None or most is None
        else CaseTimes(trace.case, seconds(least), seconds(most), own)
        for trace, (least, most, own, _, _) in zip(traces, spans, strict=True)
    )
    return Times(
        question,
        tuple(cases),
        0,
        statistics.outcomes(spans),
        Extent(sum(span.must_reverse for span in spans), sum(span.may_reverse for span in spans)),
        figures.mean(),
        figures.quantile(MEDIAN),
        figures.quantile(P90),
        sources=tuple(traces),
    )


def with_estimate(
    result: Times,
    grouping: Grouping,
    estimator: "Estimator",
    teacher: "tuple[Sequence[Trace], Estimator] | None",
) -> Times:
    """Waits are learned from the `teacher` as well."""
    from proved_cli.durations.estimates import drawn_spans, estimate
    from proved_cli.durations.gaps import gaps_of, span_gaps

    question = result.question

    def spans_in(traces: Sequence[Trace], weights: "Estimator") -> Floats:
        names = activities_of(traces)
        roles = np.array([*map(question.role, names), question.role(None)])
        return gaps_of(
            traces, names, question.calendar, weights, partial(span_gaps, question, roles)
        )

    gaps = spans_in(result.sources, estimator)
    limit = None if question.within is None else float(question.within / SECOND)
    taught = spans_in(*teacher) if teacher else gaps
    cases, spans = drawn_spans(result.cases, gaps, taught, limit, estimator)

    def estimated(own: Times, positions: Sequence[int]) -> Times:
        own = replace(
            own, cases=tuple(cases[at] for at in positions), row_order=estimator.row_order
        )
        return replace(own, estimate=estimate(own, spans[:, positions], limit, estimator))

    groups = grouping.revised(result.groups, estimated)
    return replace(estimated(result, range(len(cases))), groups=groups)


def with_steps(result: Times, estimator: "Estimator") -> Times:
    from proved_cli.durations.estimates import steps_of
    from proved_cli.durations.gaps import gaps_of, step_gaps

    traces, names = result.sources, activities_of(result.sources)
    gaps = gaps_of(
        traces, names, result.question.calendar, estimator, partial(step_gaps, len(names))
    )
    timelines = (trace.timeline for trace in traces)
    exact = not any(estimator.cases) and all(
        list(t[0]) == list(t[1]) and list(t[2]) == list(t[3]) for t in timelines
    )
    found = steps_of(gaps, names, exact)
    waits, work = (
        tuple(s for s in found if (s.target is None) == lasts) for lasts in (False, True)
    )
    return replace(result, steps=waits, work=work, row_order=estimator.row_order)
