"""Where the span of a case starts and ends, for a reader who wants to look it up."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from proved_cli.behavior.trace import Label, Time, Trace
from proved_cli.durations.question import Question
from proved_cli.running.moment import Moment


class SpanEnd(NamedTuple):
    """One end of a span: the activities that it may be, and between which times it lies."""

    activities: tuple[str, ...]
    earliest: Moment
    latest: Moment


class SpanEvidence(NamedTuple):
    """The two ends of a span. Each is None if no reading has an event for it."""

    start: SpanEnd | None
    end: SpanEnd | None


def evidence_of(trace: Trace, question: Question) -> SpanEvidence:
    """Return which events may start and end a case's span and when, for a reader to look up.

    The start is the first event of --from, and the end is the first or the last of --to.
    """
    start_min, start_max, end_min, end_max = question.span_columns(trace.timeline)
    offsets = question.span_columns(trace.utc_offsets)
    return SpanEvidence(
        _span_end(trace, question.sources, start_min, start_max, offsets[:2], is_last=False),
        _span_end(trace, question.targets, end_min, end_max, offsets[2:], question.to_the_last),
    )


def _span_end(
    trace: Trace,
    wanted: frozenset[str],
    lows: Sequence[Time],
    highs: Sequence[Time],
    offsets: Sequence[Sequence[Time]],
    is_last: bool,
) -> SpanEnd | None:
    """Return when the first event of the `wanted` activities may lie, and what it may be.

    With `is_last` it is the last such event. If none is wanted by name, all are. The result is None
    if no event may be wanted. `lows` and `highs` bound each event's time, and `offsets` has the UTC
    offsets of both.

    The first is no earlier than the earliest that may be wanted, and no later than any that surely
    is. If none surely is, it may be the latest of all. The last mirrors that.
    """
    names_by_event, sure = _candidates(tuple(trace.labels), wanted)
    events = list(names_by_event)
    if not events:
        return None
    if len(events) == 1:  # as in most cases
        earliest = latest = events[0]
        names = names_by_event[earliest]
    else:
        low, high = lows.__getitem__, highs.__getitem__
        if is_last:
            earliest = max(sure, key=low) if sure else min(events, key=low)
            latest = max(events, key=high)
        else:
            earliest = min(events, key=low)
            latest = min(sure, key=high) if sure else max(events, key=high)
        # Any event whose interval meets that stretch of time may be the one.
        meeting = (at for at in events if lows[earliest] <= highs[at] and lows[at] <= highs[latest])
        names = tuple(sorted({name for at in meeting for name in names_by_event[at]}))
    low_offsets, high_offsets = offsets
    are_dates = trace.clock == "date"
    return SpanEnd(
        names,
        Moment(lows[earliest], int(low_offsets[earliest]) if are_dates else None),
        Moment(highs[latest], int(high_offsets[latest]) if are_dates else None),
    )


@lru_cache(4_096)
def _candidates(
    labels: tuple[Label, ...], wanted: frozenset[str]
) -> tuple[dict[int, tuple[str, ...]], list[int]]:
    """The wanted activities of each event that may have one, and the events that surely do."""
    names_by_event = {}
    sure = []
    for at, (activities, may_be_absent) in enumerate(labels):
        names = tuple(sorted(name for name in activities if not wanted or name in wanted))
        if names:
            names_by_event[at] = names
            if not may_be_absent and len(names) == len(activities):
                sure.append(at)
    return names_by_event, sure
