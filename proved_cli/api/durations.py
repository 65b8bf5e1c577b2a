"""Measuring how long cases take."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING

from proved_cli.api.logs import Log
from proved_cli.api.prepared import PreparedLog, prepare
from proved_cli.api.running import AsOf, as_of_log
from proved_cli.api.waits import for_totals, wait_source
from proved_cli.behavior.editing import with_open_ends
from proved_cli.behavior.groups import Grouping
from proved_cli.behavior.trace import SECOND, Trace
from proved_cli.durations.log import bounds, check_activities, timed_traces
from proved_cli.durations.question import Question
from proved_cli.durations.results import Times
from proved_cli.errors import ProvedError, quote
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.options import ReadOptions, nanoseconds
from proved_cli.worktime.calendar import Calendar, CountDays
from proved_cli.worktime.holidays import HolidaySource

if TYPE_CHECKING:
    from proved_cli.estimation.waits.source import WaitSource

# A unit that is spelled out, such as "days". The group that matches is its first letter.
_UNIT_WORDS = re.compile(r"(?<![a-z])(?:(d)ays?|(h)(?:ou)?rs?|(m)in(?:ute)?s?|(s)ec(?:ond)?s?)\b")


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
    count_days: CountDays | None = None,
    as_of: AsOf = None,
    ends_with: str | Sequence[str] = (),
    steps: EstimateOptions | bool = False,
    by: str | None = None,
    show: str | Sequence[str] = (),
    estimate: EstimateOptions | bool = False,
    jobs: int | None = 1,
    strict: bool = False,
    progress: Progress | None = None,
) -> Times:
    """The least and the greatest span of each case, and whether it kept a deadline.

    Args:
        log: A file, a DataFrame, a log of pm4py, or traces that are read already.
        options: How to read the log.
        from_: The span starts at the first event of these activities, or else with the case.
        to: It ends at the first event of these activities, or else with the case.
        last: End at the last event of `to` instead.
        within: The deadline: text such as "4h" or "30 days", a `timedelta`, or seconds.
        hours: Count only these working hours, such as "Mon-Fri 09:00-17:00".
        holidays: Days off: a country's code such as "DE", a file, or a list of those and of dates.
        count_days: Count "calendar" or "working" dates instead of the time that passed.
        as_of: The moment of the export, or "end" for the last that the log proves. Cases may go
            on after it.
        ends_with: The activities that finish a case. Alone, they imply `as_of="end"`.
        steps: Add the waits between activities, with the weights of `estimate` or else these.
        by: Add the figures for each value of this attribute.
        show: The attributes that `Times.shown` gives for each case.
        estimate: Add what is likely within the bounds, with these or the default weights.
        jobs: The number of worker processes. None stands for all cores.
        strict: Raise an error for each warning that the result may mislead.
        progress: Is called with the work done so far and its total.

    Returns:
        The bounds and outcomes of each case, and their statistics. Durations are in seconds.

    Raises:
        ProvedError: The log cannot be read or has no times, it lacks an activity or a key that was
            named, or a limit, a moment, hours or holidays cannot be understood.

    >>> by_day = ReadOptions(precision="day")
    >>> result = times("examples/orders.csv", by_day, to="Ship goods", within="2d")
    >>> result.outcomes["on_time"]
    Extent(min=251, max=334)
    """
    shown, weighs = tuple(dict.fromkeys(_names(show))), bool(estimate or steps)
    with prepare(
        log, options, keys=[by, *shown], weighs=weighs, strict=strict, jobs=jobs, progress=progress
    ) as prepared:
        calendar = Calendar.of(hours, holidays, count_days)
        limit = limit_of(within, calendar)
        question = Question(frozenset(_names(from_)), frozenset(_names(to)), last, limit, calendar)
        check_activities(question, prepared.traces, lambda: prepared.whole.traces)
        prepared.check_has_cases()
        prepared, running = as_of_log(prepared, as_of, ends_with)
        question = replace(question, running=running)
        untimed = _keep_timed_cases(prepared, question)
        grouping = prepared.groups_of_traces(by)
        result = bounds(prepared.traces, question, untimed, grouping)
        if weighs:
            given = (weights for weights in (estimate, steps) if not isinstance(weights, bool))
            weights = next(given, EstimateOptions())
            source = _source_of(prepared, question, weights, Workers(jobs), progress)
            result = _with_estimate(result, grouping, source) if estimate else result
            result = _with_steps(result, grouping, source) if steps else result
        prepared.check_carried(shown)
        basis = prepared.basis(
            from_=from_,
            to=to,
            last=last,
            within=within,
            hours=hours,
            holidays=holidays,
            count_days=count_days,
            as_of=as_of,
            ends_with=ends_with,
            steps=steps,
            estimate=estimate,
            by=by,
        )
        return replace(result, show=shown, basis=basis)


def limit_of(within: str | timedelta | float | None, calendar: Calendar | None) -> int | None:
    """The nanoseconds of --within. Units may be spelled out, as in "30 days"."""
    if within is None:
        return None
    if isinstance(within, int | float):
        if not 0 <= within < float("inf"):
            raise ProvedError("the limit must be a duration, or seconds from 0 up.")
        limit = round(within * SECOND)
    elif isinstance(within, timedelta):
        limit = nanoseconds(within)
    else:
        limit = _spelled_limit(within, calendar)
    if calendar:
        calendar.check_limit(limit, "--within")
    return limit


def _spelled_limit(text: str, calendar: Calendar | None) -> int:
    """The nanoseconds of a limit such as "30 days". One that could mean two things is refused."""
    short = _UNIT_WORDS.sub(lambda match: "".join(match.groups("")), text.lower())
    if re.search("working|business|calendar", short):
        kind = "calendar" if "calendar" in short else "working"
        raise ProvedError(
            f"{quote(text)} is not a duration. Write it as in --within 10d --count-days {kind}."
        )
    if calendar and calendar.counts_hours and re.search(r"[\d\s]d", short):
        raise ProvedError(
            f"with --hours, {quote(text)} could mean working days or 24 hours of work each. Give "
            "the limit in hours, as in 16h for two days of 8, or give --count-days working."
        )
    try:
        # A capital M may stand for months.
        return nanoseconds(text if re.search(r"\d\s*M\b", text) else short)
    except ProvedError:
        raise ProvedError(
            f"{quote(text)} is not a duration. Write it as in 90m, 4h, 2d or '30 days'."
        ) from None


def _names(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _keep_timed_cases(prepared: PreparedLog, question: Question) -> int:
    """Go on with the cases that have times, and get the calendar ready. Counts the others."""
    read = prepared.traces
    timed = timed_traces(read, question)
    prepared.replace_traces(timed)
    if question.calendar:
        question.calendar.cover(timed, question.running.moment if question.running else None)
    return len(read) - len(timed)


def _source_of(
    prepared: PreparedLog,
    question: Question,
    weights: EstimateOptions,
    workers: Workers,
    progress: Progress | None,
) -> "WaitSource":
    """The source from which the waits of the chosen cases are drawn, under these weights.

    In a case that may be running, an activity without an end is taken to end at the export.
    """
    weights = for_totals(weights, len(prepared.traces))
    estimator = prepared.estimator(weights, workers, progress)
    source = wait_source(prepared, question.calendar, weights, estimator, workers, progress)
    running = question.running
    if running is None or running.moment is None:
        return source
    moment = running.moment

    def so_far(trace: Trace) -> Trace:
        goes_on = trace.unended and running.may_run(trace.labels)
        return with_open_ends(trace, moment, moment) if goes_on else trace

    return replace(source, log=replace(source.log, traces=list(map(so_far, source.log.traces))))


def _with_estimate(result: Times, grouping: Grouping, source: "WaitSource") -> Times:
    from proved_cli.durations.estimates import with_estimate

    return with_estimate(result, grouping, source)


def _with_steps(result: Times, grouping: Grouping, source: "WaitSource") -> Times:
    """The result with the waits between activities, and the time within each."""
    from proved_cli.durations.steps import log_steps

    found = log_steps(source, grouping)
    return replace(
        result,
        steps=found.steps,
        work=found.work,
        starts=found.starts,
        ends=found.ends,
        contrasts=found.contrasts,
        row_order=source.log.estimator.row_order,
    )
