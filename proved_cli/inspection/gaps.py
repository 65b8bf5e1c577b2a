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
from proved_cli.inspection.survey import Survey, distinct
from proved_cli.readers.logs.options import nanoseconds
from proved_cli.readers.logs.times.instants import DAY, HOUR, MINUTE

_BURST = 10 * SECOND
_TOLERANCES = ("1s", "2s", "5s", "10s", "30s", "1m", "2m", "5m", "10m", "15m", "30m", "1h")
_MANY_CASES = 10
_FEW_CASES, _FEW_SHARE = 3, 0.02
_PAIRS_TRIED = 200


class _Steps(NamedTuple):
    """Each event with the next in time of its case, where the two are ordered and differ."""

    before: Ints
    after: Ints
    gap: Ints
    pair: Ints


def _steps(survey: Survey) -> _Steps:
    events = survey.events
    which = np.flatnonzero(survey.sharp)
    order = which[np.lexsort((events.time[which], events.case[which]))]
    a, b = order[:-1], order[1:]
    kept = (events.case[a] == events.case[b]) & (events.activity[a] != events.activity[b])
    kept &= (events.last[a] < events.first[b]) & (events.time[a] < events.time[b])
    a, b = a[kept], b[kept]
    pair = events.activity[a] * len(survey.labels) + events.activity[b]
    return _Steps(a, b, events.time[b] - events.time[a], pair)


def bursts(survey: Survey) -> Iterator[Finding]:
    yield from _in_one_go(survey)
    yield from _shared(survey)


def _in_one_go(survey: Survey) -> Iterator[Finding]:
    """A run of three, or a pair that is often this close. One close pair may be chance."""
    steps = _steps(survey)
    close = steps.gap <= _BURST
    _, pair, totals = np.unique(steps.pair, return_inverse=True, return_counts=True)
    counts = np.bincount(pair[close], minlength=len(totals))
    found = close & ((counts >= 3) & (5 * counts >= totals))[pair]
    is_habit = found.copy()
    runs = close[:-1] & close[1:] & (steps.after[:-1] == steps.before[1:])
    found[:-1] |= runs
    found[1:] |= runs
    if not found.any():
        return
    tolerance = _tolerance(int(steps.gap[found].max()))
    within = steps.gap <= nanoseconds(tolerance)
    # Steps that a system takes are quick too, but keep their order, and that is worth keeping.
    pairs = Counter(steps.pair[within].tolist())
    size = len(survey.labels)
    varying = sum(min(n, pairs[pair % size * size + pair // size]) for pair, n in pairs.items())
    is_clear = 2 * max(varying, int((found & ~is_habit).sum())) >= within.sum()
    a, b = divmod(Counter(steps.pair[found].tolist()).most_common(1)[0][0], len(survey.labels))
    finding = survey.finding(
        "bursts",
        np.concatenate([steps.before[found], steps.after[found]]),
        f"Activities follow one another within {tolerance}, most often {survey.name(a)} and "
        f"{survey.name(b)}. If they were entered in one go, their order means little.",
    )
    yield _advised(finding, tolerance, is_clear, survey)


def _advised(finding: Finding, tolerance: str, is_clear: bool, survey: Survey) -> Finding:
    """A tolerance is for the whole log, so a few cases are no reason for one."""
    if is_clear and finding.cases >= max(_FEW_CASES, _FEW_SHARE * survey.cases):
        return replace(finding, options=("--tolerance", tolerance))
    message = f" --tolerance {tolerance} would leave it open, and every other order that close."
    return replace(finding, message=finding.message + message)


def _shared(survey: Survey) -> Iterator[Finding]:
    """Coarse times are shared by nature, so there only one that stands out counts."""
    events = survey.events
    unit = units(survey)[events.activity]
    which = np.flatnonzero(survey.sharp & (unit < DAY))
    once = which[distinct(events.time[which], events.case[which])]
    times, counts = np.unique(events.time[once], return_counts=True)
    if not len(times):
        return
    is_coarse = (times % MINUTE == 0) & (unit[which] >= MINUTE).any()
    usual = np.median(counts[is_coarse]) if is_coarse.any() else 1
    crowded = counts >= _MANY_CASES * np.where(is_coarse, usual, 1)
    if crowded.any():
        worst = int(np.argmax(counts * crowded))
        offset = int(events.offset[which[np.argmax(events.time[which] == times[worst])]])
        yield survey.finding(
            "bursts",
            which[np.isin(events.time[which], times[crowded])],
            f"Many cases have an event at the very same time: {counts[worst]:,} at "
            f"{date_text(int(times[worst]) + offset, None)[:19].replace('T', ' ')}, and there "
            f"{'is' if crowded.sum() == 1 else 'are'} {plural(int(crowded.sum()), 'such time')}. "
            "That may be when a batch was recorded, not when the work was done.",
        )


def reversals(survey: Survey) -> Iterator[Finding]:
    """Judged by the first event of each activity in a case, so that loops play no part."""
    events, steps = survey.events, _steps(survey)
    which = np.flatnonzero(survey.sharp)
    order = which[np.lexsort((events.time[which], events.case[which], events.activity[which]))]
    keys = np.stack([events.activity[order], events.case[order]])
    firsts = order[np.diff(keys, prepend=-1).any(axis=0)]
    bounds = np.searchsorted(events.activity[firsts], np.arange(len(survey.labels) + 1))
    found = []
    for pair, _ in Counter(steps.pair[steps.gap <= HOUR].tolist()).most_common(_PAIRS_TRIED):
        later, earlier = divmod(pair, len(survey.labels))
        a, b = (firsts[bounds[one] : bounds[one + 1]] for one in (earlier, later))
        _, in_a, in_b = np.intersect1d(events.case[a], events.case[b], True, return_indices=True)
        a, b = a[in_a], b[in_b]
        gap = events.time[b] - events.time[a]
        swapped = (gap < 0) & (events.last[b] < events.first[a])
        if not swapped.any() or (gap > 0).sum() < 9 * (gap < 0).sum():
            continue
        widest, usual = int(-gap.min()), int(np.median(gap[gap > 0]))
        small = max(MINUTE, min(usual, 5 * MINUTE))
        if swapped.sum() >= 3:  # a wider gap is a hint only if it recurs
            small = max(small, min(usual // 10, HOUR))
        if widest <= small:
            found.append((earlier, later, widest, np.concatenate([a[swapped], b[swapped]])))
    if found:
        tolerance = _tolerance(max(widest for _, _, widest, _ in found))
        earlier, later, _, _ = max(found, key=lambda one: len(one[3]))
        more = f" There are {len(found):,} such pairs." * (len(found) > 1)
        finding = survey.finding(
            "reversals",
            np.concatenate([swapped for *_, swapped in found]),
            f"{survey.name(earlier)} nearly always comes before {survey.name(later)}, and after "
            f"it only by {tolerance} at most.{more} The clocks may differ.",
        )
        touched = np.unique(events.case[steps.before[steps.gap <= nanoseconds(tolerance)]])
        yield _advised(finding, tolerance, len(touched) <= 10 * finding.cases, survey)


def _tolerance(gap: int) -> str:
    return next(text for text in _TOLERANCES if nanoseconds(text) >= gap)
