"""Whether open cases look as if the export had only cut them off."""

from proved_cli.behavior.trace import Time
from proved_cli.durations.results import Times
from proved_cli.running.young import count_young, hides_end_of_log, last_heard, lifetime


def young_open_cases(result: Times) -> int:
    """How many cases whose span may never end look young.

    It is 0 if running cases are already allowed for, or if too few cases were chosen to show where
    the log ends.
    """
    question = result.question
    is_end_hidden = hides_end_of_log(result.basis, result.traces)
    if question.running or not result.outcomes["open"].max or is_end_hidden:
        return 0
    lifetimes = list(map(lifetime, result.sources))
    suspects = [at for at, case in enumerate(result.cases) if "open" in case.outcomes]
    if not question.sources or question.within is None or not any(lifetimes):
        return count_young(lifetimes, suspects, question.within)
    # The time to meet a limit runs from the start of the span, which may be long after the case's.
    deadline_ago = last_heard(lifetimes) - question.within
    return sum(_may_start_since(result, at, deadline_ago) for at in suspects)


def _may_start_since(result: Times, position: int, time: Time) -> bool:
    """Whether the span of the case at this position may start at that time or later."""
    trace = result.sources[position]
    # Most cases were over by then, which is quicker to see than where their span starts.
    if not trace.has_times or max(trace.timeline.end_max) < time:
        return False
    start = result.evidence(position).start
    return start is not None and start.latest.time >= time
