"""Gaps between times that are too small to be trusted: bursts, and reversals."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.times import date_text
from proved_cli.behavior.trace import SECOND
from proved_cli.errors import plural
from proved_cli.inspection.resolution import units
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import Survey, distinct_pairs, neighbours_in_time
from proved_cli.readers.logs.options import nanoseconds
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import DAY, HOUR, MINUTE

_BURST = 10 * SECOND
_TOLERANCES = ("1s", "2s", "5s", "10s", "30s", "1m", "2m", "5m", "10m", "15m", "30m", "1h")
_MANY_CASES = 10
_FEW_CASES, _FEW_SHARE = 3, 0.02
_SHARE_CLOSE = 0.2
_PAIRS_TRIED = 200


class _Neighbours(NamedTuple):
    """Each event with the next in time of its case, where the two are ordered and differ."""

    before: Ints
    after: Ints
    gap: Ints
    # The two labels as one number: that of the first times the number of labels, plus the second.
    pair: Ints


class _Reversal(NamedTuple):
    """Two labels that nearly always come in this order, and the events that have the other."""

    earlier: int
    later: int
    widest_gap: int
    events: Ints


def _neighbours(survey: Survey) -> _Neighbours:
    """The steps from each event with a time of day to the next such event of its case.

    Only steps count whose activities differ, whose order is certain, and in which time passes.
    """
    events = survey.events
    before, after = neighbours_in_time(events, np.flatnonzero(survey.sharp), events.time)
    activities_differ = events.activity[before] != events.activity[after]
    is_ordered = events.last[before] < events.first[after]
    kept = activities_differ & is_ordered & (events.time[before] < events.time[after])
    before, after = before[kept], after[kept]
    pair = events.activity[before] * len(survey.labels) + events.activity[after]
    return _Neighbours(before, after, events.time[after] - events.time[before], pair)


def bursts(survey: Survey) -> Iterator[Finding]:
    """Events that may have been recorded together: within a case, or across cases."""
    yield from _in_one_go(survey)
    if not survey.counts_from_zero:
        yield from _shared(survey)


def _in_one_go(survey: Survey) -> Iterator[Finding]:
    """Activities that follow one another so closely that they may have been entered together.

    That takes a run of three, or a pair that is often this close. One close pair may be chance.
    """
    steps = _neighbours(survey)
    is_habit, is_in_run = _habits_and_runs(steps)
    found = is_habit | is_in_run
    if not found.any():
        return
    tolerance = _tolerance(int(steps.gap[found].max()))
    # Steps that a system takes are quick too, but keep their order, and that is worth keeping. So
    # the tolerance is advised only if half the steps within it come both ways, or are no habit.
    within = steps.gap <= nanoseconds(tolerance)
    label_count = len(survey.labels)
    pairs = Counter(divmod(code, label_count) for code in steps.pair[within].tolist())
    both_ways = sum(min(count, pairs[b, a]) for (a, b), count in pairs.items())
    is_clear = 2 * max(both_ways, int((found & ~is_habit).sum())) >= within.sum()
    ((commonest, _),) = Counter(steps.pair[found].tolist()).most_common(1)
    first, second = divmod(commonest, label_count)
    finding = survey.finding(
        "bursts",
        np.concatenate([steps.before[found], steps.after[found]]),
        f"Activities follow one another within {tolerance}, most often {survey.name(first)} and "
        f"{survey.name(second)}. If they were entered in one go, their order means little.",
    )
    yield _advised(finding, tolerance, is_clear, survey)


def _habits_and_runs(steps: _Neighbours) -> tuple[Mask, Mask]:
    """Two masks over the steps: the close steps that are a habit, and those that are in a run.

    A step is close if it takes at most `_BURST`. It is a habit if its pair of activities is often
    that close, and in a run if the step just before or after it is close too.
    """
    is_close = steps.gap <= _BURST
    _, pair_of_step, totals = np.unique(steps.pair, return_inverse=True, return_counts=True)
    close_counts = np.bincount(pair_of_step[is_close], minlength=len(totals))
    is_often_close = (close_counts >= _FEW_CASES) & (close_counts >= _SHARE_CLOSE * totals)
    goes_on_closely = is_close[:-1] & is_close[1:] & (steps.after[:-1] == steps.before[1:])
    is_in_run = np.zeros_like(is_close)
    is_in_run[:-1] |= goes_on_closely
    is_in_run[1:] |= goes_on_closely
    return is_close & is_often_close[pair_of_step], is_in_run


def _advised(finding: Finding, tolerance: str, is_clear: bool, survey: Survey) -> Finding:
    """The finding, with --tolerance as its advice or else only mentioned in its message.

    A tolerance is for the whole log, so it is advised only if the evidence `is_clear` and touches
    many cases. It never is where each case was timed by one stopwatch.
    """
    is_common = finding.cases >= max(_FEW_CASES, _FEW_SHARE * survey.cases)
    if is_clear and is_common and not survey.counts_from_zero:
        return replace(finding, options=("--tolerance", tolerance))
    message = f" --tolerance {tolerance} would leave it open, and every other order that close."
    return replace(finding, message=finding.message + message)


def _shared(survey: Survey) -> Iterator[Finding]:
    """A finding for times at which many cases have an event, as when a batch was recorded.

    Coarse times are shared by nature, so those must stand out among their kind.
    """
    events = survey.events
    unit = units(survey)[events.activity]
    timed = np.flatnonzero(survey.sharp & (unit < DAY))
    once_per_case = timed[distinct_pairs(events.time[timed], events.case[timed])]
    times, case_counts = np.unique(events.time[once_per_case], return_counts=True)
    if not len(times):
        return
    # In a log with whole minutes, a whole minute is held against the median of such times.
    is_coarse = (times % MINUTE == 0) & (unit[timed] >= MINUTE).any()
    usual = np.median(case_counts[is_coarse]) if is_coarse.any() else 1
    crowded = case_counts >= _MANY_CASES * np.where(is_coarse, usual, 1)
    if crowded.any():
        busiest = int(np.argmax(np.where(crowded, case_counts, 0)))
        example = timed[np.argmax(events.time[timed] == times[busiest])]
        offset = int(events.offset[example])
        yield survey.finding(
            "bursts",
            timed[np.isin(events.time[timed], times[crowded])],
            f"Many cases have an event at the very same time: {case_counts[busiest]:,} at "
            f"{date_text(int(times[busiest]) + offset, None)[:19].replace('T', ' ')}, and there "
            f"{'is' if crowded.sum() == 1 else 'are'} {plural(int(crowded.sum()), 'such time')}. "
            "That may be when a batch was recorded, not when the work was done.",
        )


def reversals(survey: Survey) -> Iterator[Finding]:
    """Yield a finding for pairs that leave their usual order only by a small gap.

    A tolerance that covers those gaps is advised only if it touches at most ten times as many cases
    as have a reversal, since it leaves every order that close open.
    """
    if survey.counts_from_zero:
        return
    events, steps, firsts = survey.events, _neighbours(survey), _first_events(survey)
    # A step from b to a within an hour may be a reversal of the usual a before b.
    tried = Counter(steps.pair[steps.gap <= HOUR].tolist()).most_common(_PAIRS_TRIED)
    pairs = (divmod(pair, len(survey.labels)) for pair, _ in tried)
    found = [each for b, a in pairs if (each := _reversal(survey, firsts, earlier=a, later=b))]
    if not found:
        return
    tolerance = _tolerance(max(reversal.widest_gap for reversal in found))
    commonest = max(found, key=lambda reversal: len(reversal.events))
    more = f" There are {len(found):,} such pairs." if len(found) > 1 else ""
    finding = survey.finding(
        "reversals",
        np.concatenate([reversal.events for reversal in found]),
        f"{survey.name(commonest.earlier)} nearly always comes before "
        f"{survey.name(commonest.later)}, and after it only by {tolerance} at most.{more} "
        "The clocks may differ.",
    )
    touched = np.unique(events.case[steps.before[steps.gap <= nanoseconds(tolerance)]])
    is_clear = len(touched) <= 10 * finding.cases
    yield _advised(finding, tolerance, is_clear, survey)


def _first_events(survey: Survey) -> list[Ints]:
    """For each label, its first event in each case that has it. So loops play no part."""
    events, which = survey.events, np.flatnonzero(survey.sharp)
    by_time = which[np.argsort(events.time[which], kind="stable")]
    firsts = by_time[distinct_pairs(events.activity[by_time], events.case[by_time])]
    cuts = np.searchsorted(events.activity[firsts], np.arange(1, len(survey.labels)))
    return np.split(firsts, cuts)


def _reversal(survey: Survey, firsts: list[Ints], earlier: int, later: int) -> _Reversal | None:
    """The cases that swap two activities, if that looks like a slip of the clocks.

    It does if nine in ten cases have the usual order, and no swap has a wide gap. `firsts` has, by
    activity, its first event in each case.
    """
    events, a, b = survey.events, firsts[earlier], firsts[later]
    _, in_a, in_b = np.intersect1d(
        events.case[a], events.case[b], assume_unique=True, return_indices=True
    )
    a, b = a[in_a], b[in_b]
    gap = events.time[b] - events.time[a]
    swapped = (gap < 0) & (events.last[b] < events.first[a])
    if not swapped.any() or (gap > 0).sum() < 9 * (gap < 0).sum():
        return None
    widest, usual_gap = int(-gap.min()), int(np.median(gap[gap > 0]))
    # A minute is always a small gap, and so are up to five that are within the usual one.
    widest_allowed = max(MINUTE, min(usual_gap, 5 * MINUTE))
    if swapped.sum() >= _FEW_CASES:  # a wider gap is a hint only if it recurs
        widest_allowed = max(widest_allowed, min(usual_gap // 10, HOUR))
    if widest > widest_allowed:
        return None
    return _Reversal(earlier, later, widest, np.concatenate([a[swapped], b[swapped]]))


def _tolerance(gap: int) -> str:
    return next(text for text in _TOLERANCES if nanoseconds(text) >= gap)
