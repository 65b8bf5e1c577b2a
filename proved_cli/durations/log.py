"""The bounds of the spans of a whole log."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from proved_cli.behavior.groups import Grouping
from proved_cli.behavior.trace import Trace
from proved_cli.durations.question import Question
from proved_cli.durations.results import CaseTimes, Extent, Times
from proved_cli.durations.spans import Span, Spans
from proved_cli.durations.statistics import MEDIAN, P90, Statistics, outcome_counts, seconds
from proved_cli.errors import ProvedError, did_you_mean, plural, quote, warn
from proved_cli.running.cases import activities_of


def timed_traces(traces: Sequence[Trace], question: Question) -> list[Trace]:
    """Return the cases that can be measured, with warnings about cases and events without a time.

    A case needs a time, except that an empty one is kept if cases may be running.

    Raises:
        ProvedError: If the log has events, but no case is left.
    """
    keeps_empty = question.running is not None
    timed = [trace for trace in traces if trace.has_times or (keeps_empty and not trace.labels)]
    if not timed and any(trace.labels for trace in traces):
        raise ProvedError(
            "the log has no times. Name the attribute or the column that holds them with "
            "--timestamp-key. proved inspect shows what was read."
        )
    if left_out := len(traces) - len(timed):
        warn(f"left out {plural(left_out, 'case')} without any time.")
    if unknown := sum(len(trace.untimed) for trace in timed):
        warn(f"took {plural(unknown, 'event')} without a time to lie within the rest of the case.")
    return timed


def check_activities(
    question: Question, chosen: Sequence[Trace], whole: Callable[[], Sequence[Trace]]
) -> None:
    """Refuse an activity of --from or --to that is nowhere in the log, and suggest a like one.

    It is no error if only the `chosen` cases lack it. Just then is `whole` called to get all cases.
    """
    wanted = question.sources | question.targets
    if not chosen or not wanted or wanted.issubset(activities_of(chosen)):
        return
    names = activities_of(whole())
    for option, given in (("--from", question.sources), ("--to", question.targets)):
        for name in sorted(given.difference(names)):
            hint = did_you_mean(name, names, "activities")
            raise ProvedError(f"{option} {quote(name)} is no activity of the log. {hint}")


def bounds(traces: Sequence[Trace], question: Question, untimed: int, grouping: Grouping) -> Times:
    """Return the bounds on the spans of all cases and of each group, without any estimate.

    `untimed` is the number of cases that were left out for having no time.
    """
    spans = list(map(Spans(question).of, traces))

    def of_group(positions: Sequence[int]) -> Times:
        return _summary(question, [traces[at] for at in positions], [spans[at] for at in positions])

    result = _summary(question, traces, spans)
    return replace(result, untimed=untimed, by=grouping.key, groups=grouping.results(of_group))


def _summary(question: Question, traces: Sequence[Trace], spans: Sequence[Span]) -> Times:
    """The bounds on the outcomes and the statistics of some cases, from their spans."""
    statistics = Statistics([span.ended for span in spans if span.ended is not None])
    return Times(
        question=question,
        cases=tuple(map(_case_times, traces, spans)),
        untimed=0,
        outcomes=outcome_counts(spans, question.outcomes),
        reversed=Extent(sum(s.must_reverse for s in spans), sum(s.may_reverse for s in spans)),
        mean=statistics.mean(),
        median=statistics.quantile(MEDIAN),
        p90=statistics.quantile(P90),
        sources=tuple(traces),
    )


def _case_times(trace: Trace, span: Span) -> CaseTimes:
    if span.min is None or span.max is None:
        return CaseTimes(trace.case, None, None, span.outcomes)
    return CaseTimes(trace.case, seconds(span.min), seconds(span.max), span.outcomes)
