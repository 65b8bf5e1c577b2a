"""Measuring how long cases take."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from proved_cli.api.estimates import estimator_for
from proved_cli.api.logs import Log, as_traces, variants
from proved_cli.behavior.trace import SECOND
from proved_cli.durations.calendar import Calendar, HolidaySource
from proved_cli.durations.log import bounds, has_times, timed_traces, with_estimate, with_steps
from proved_cli.durations.results import Times
from proved_cli.durations.spans import Question
from proved_cli.errors import ProvedError, ProvedWarning, quote
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.readers.logs.options import ReadOptions, nanoseconds
from proved_cli.readers.source import Progress

# Waits are summed over the whole log, so each case needs few.
_SAMPLES = 32


def times(
    log: Log,
    options: ReadOptions | None = None,
    *,
    from_: str | Sequence[str] = (),
    to: str | Sequence[str] = (),
    last: bool = False,
    within: str | timedelta | float | None = None,
    hours: str | Sequence[str] = (),
    holidays: HolidaySource = None,
    steps: EstimateOptions | bool = False,
    by: str | None = None,
    estimate: EstimateOptions | bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Times:
    """The least and greatest span of each case, from its first `from_` to its first or `last` `to`.

    `within` is a duration or seconds. `steps` adds the waits between activities, with the weights
    of `estimate` or else its own.
    """
    question = question_of(from_, to, last, within, hours, holidays)
    calendar = question.calendar
    read = as_traces(log, options, [] if by is None else [by], jobs, progress)
    traces = timed_traces(read, question)
    if calendar:
        calendar.cover(traces)
    result, members = bounds(traces, question, len(read) - len(traces), by)
    if not (estimate or steps):
        return result
    weights = next(
        (one for one in (estimate, steps) if not isinstance(one, bool)), EstimateOptions()
    )
    if weights.weights == "learned" and len(traces) * _SAMPLES > 100_000:
        weights = replace(weights, samples=weights.samples or _SAMPLES)
    others = (
        None
        if weights.learn_from is None
        else list(filter(has_times, as_traces(weights.learn_from, None, [], jobs, progress)))
    )
    taught = None if others is None else variants(others, keep_traces=True)
    found = variants(traces, keep_traces=True)
    estimator = estimator_for(found, replace(weights, learn_from=taught), Workers(jobs), progress)
    if estimate:
        teacher = None
        if others and taught:
            if calendar:
                calendar.cover([*traces, *others])
            with warnings.catch_warnings(action="ignore", category=ProvedWarning):
                teacher = (
                    others,
                    estimator_for(
                        taught, replace(weights, learn_from=None), Workers(jobs), progress
                    ),
                )
        result = with_estimate(result, members, estimator, teacher)
    return with_steps(result, estimator) if steps else result


def question_of(
    from_: str | Sequence[str],
    to: str | Sequence[str],
    last: bool,
    within: str | timedelta | float | None,
    hours: str | Sequence[str],
    holidays: HolidaySource,
) -> Question:
    calendar = Calendar.of(hours, holidays)
    sources, targets = (frozenset([own] if isinstance(own, str) else own) for own in (from_, to))
    return Question(sources, targets, last, _limit(within, calendar), calendar)


def _limit(within: str | timedelta | float | None, calendar: Calendar | None) -> int | None:
    if isinstance(within, int | float):
        if not 0 <= within < float("inf"):
            raise ProvedError("the limit must be a duration, or seconds from 0 up.")
        return round(within * SECOND)
    if calendar and isinstance(within, str) and re.search(r"[\d\s]d", within):
        raise ProvedError(
            f"with --hours, {quote(within)} could mean working days or 24 hours of work each. "
            "Give the limit in hours, as in 16h for two days of 8."
        )
    return None if within is None else nanoseconds(within)
