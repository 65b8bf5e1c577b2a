"""Measuring how long cases take."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from proved_cli.api.logs import Log
from proved_cli.api.prepared import PreparedLog, prepare
from proved_cli.behavior.groups import Grouping
from proved_cli.behavior.trace import SECOND
from proved_cli.durations.calendar import Calendar, HolidaySource
from proved_cli.durations.log import bounds, has_times, timed_traces, with_estimate, with_steps
from proved_cli.durations.results import Times
from proved_cli.durations.spans import Question
from proved_cli.errors import ProvedError, quote, silenced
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
    strict: bool = False,
    progress: Progress | None = None,
) -> Times:
    """The least and greatest span of each case, from its first `from_` to its first or `last` `to`.

    `within` is a duration or seconds. `steps` adds the waits between activities, with the weights
    of `estimate` or else its own.
    """
    weighs = bool(estimate or steps)
    with prepare(
        log, options, keys=[by], weighs=weighs, strict=strict, jobs=jobs, progress=progress
    ) as prepared:
        question = question_of(from_, to, last, within, hours, holidays)
        read = prepared.traces
        prepared.check_has_cases()
        traces = timed_traces(read, question)
        prepared.replace_traces(traces)
        if question.calendar:
            question.calendar.cover(traces)
        grouping = prepared.groups_of_traces(by)
        result = bounds(traces, question, len(read) - len(traces), grouping)
        if weighs:
            result = _weighed(result, prepared, grouping, estimate, steps, Workers(jobs), progress)
        basis = prepared.basis(
            from_=from_,
            to=to,
            last=last,
            within=within,
            hours=hours,
            holidays=holidays,
            steps=steps,
            estimate=estimate,
            by=by,
        )
        return replace(result, basis=basis)


def _weighed(
    result: Times,
    prepared: PreparedLog,
    grouping: Grouping,
    estimate: EstimateOptions | bool,
    steps: EstimateOptions | bool,
    workers: Workers,
    progress: Progress | None,
) -> Times:
    """The result with its estimate and its steps, as far as they were asked for."""
    given = (weights for weights in (estimate, steps) if not isinstance(weights, bool))
    weights = next(given, EstimateOptions())
    if weights.weights == "learned" and result.traces * _SAMPLES > 100_000:
        weights = replace(weights, samples=weights.samples or _SAMPLES)
    teacher = prepared.teacher(weights)
    if teacher is not prepared:
        teacher.replace_traces(list(filter(has_times, teacher.traces)))
    estimator = prepared.estimator(weights, workers, progress)
    if estimate:
        taught = None
        if teacher is not prepared and teacher.traces:
            if calendar := result.question.calendar:
                calendar.cover([*prepared.traces, *teacher.traces])
            with silenced():
                unaided = replace(weights, learn_from=None)
                taught = teacher.traces, teacher.estimator(unaided, workers, progress)
        result = with_estimate(result, grouping, estimator, taught)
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
