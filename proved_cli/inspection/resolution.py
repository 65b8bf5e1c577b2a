"""Timestamps that are too coarse to order events: ties, and whole units."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.errors import plural, quote
from proved_cli.estimation.rows import Rows, judge
from proved_cli.inspection.attributes import Attributes
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import Survey, distinct, some
from proved_cli.readers.logs.options import UNITS
from proved_cli.readers.logs.times.instants import DAY, HOUR

_UNIT_NAMES = {size: name for name, size in UNITS.items()}
# Times are round on purpose if fewer than one activity in so many would have them by chance.
_ODDS = 1000
_MOST_PAIRED = 20
_SOME_MIDNIGHTS = 3


def ties(survey: Survey, attributes: Attributes) -> Iterator[Finding]:
    events = survey.events
    groups = survey.ties
    if not groups:
        return
    pairs = {
        (int(events.case[group[0]]), pair): None
        for group in groups
        for pair in combinations(sorted(set(events.activity[group].tolist()))[:_MOST_PAIRED], 2)
    }
    commonest = Counter(pair for _, pair in pairs).most_common(3)
    shown = ", ".join(
        f"{survey.name(a)} with {survey.name(b)} ({plural(n, 'case')})" for (a, b), n in commonest
    )
    message = f"Different activities share a time, and count as unordered. Most often: {shown}."
    options: tuple[str, ...] = ()
    if found_key := attributes.order_key(len(groups)):
        key, share = found_key
        message += f" {quote(key)} would order {int(100 * share)}% of the ties."
        options = "--order-key", key
    found = survey.finding("ties", np.concatenate(groups), message, *options)
    leading = [name for pair, _ in commonest for one in pair for name in survey.labels[one]]
    yield replace(found, activities=tuple(dict.fromkeys([*leading, *found.activities])))


def row_order(survey: Survey) -> Iterator[Finding]:
    events = survey.events
    single = np.array([len(names) == 1 for names in survey.labels], dtype=bool)[events.activity]
    groups = survey.ties
    if not groups:
        return
    verdict = judge(
        Rows(*(own[single] for own in (events.case, events.activity, events.first, events.last)))
    )
    share = verdict.agreement and max(verdict.agreement, 1 - verdict.agreement)
    tests = "" if share is None else f" They show the usual order in {int(100 * share)}% of tests."
    if verdict.is_evidence and verdict.direction == "forward":
        message = (
            f"Rows that share a time seem to be in their true order.{tests} Estimates use that, "
            "and --ties listed takes it as certain."
        )
    elif verdict.is_evidence:
        message = (
            f"Rows that share a time seem to be listed newest first.{tests} Estimates use that."
        )
    elif verdict.is_ranked:
        message = (
            "Rows that share a time always follow one ranking of the activities, as when sorted by "
            "name. So they say nothing about a single case."
        )
    else:
        message = (
            f"The order of rows that share a time is no clear evidence of the true one.{tests}"
        )
    yield survey.finding("row-order", np.concatenate(groups), message)


def precision(survey: Survey) -> Iterator[Finding]:
    events, options = survey.events, survey.options
    unit = units(survey)
    if not unit.any():
        return
    finest = int(unit[unit > 0].min())
    usual = UNITS.get(options.precision or "", 1)
    own = {activity: UNITS[name] for activity, name in dict(options.precision_of).items()}
    given = np.array([min(own.get(name, usual) for name in names) for names in survey.labels])
    activity, time = events.activity[survey.dated], events.time[survey.dated]
    counts = np.bincount(activity[distinct(activity, time)], minlength=len(unit))
    stray = _sometimes_midnight(survey, unit, finest) if usual < DAY else None
    yield from [stray] if stray else []
    for size in (HOUR, UNITS["minute"]) if stray else (DAY, HOUR, UNITS["minute"]):
        name = _UNIT_NAMES[size]
        if size == finest:
            chosen = unit >= size
            is_sure = _beyond_chance(size // UNITS["second"], counts.sum())
            if not is_sure or (given[chosen] >= size).all():
                continue
            which = survey.dated
            message, advice = f"All times are whole {name}s.", ["--precision", name]
        else:
            chosen = (unit == size) & (given < size) & _beyond_chance(size // finest, counts)
            if not chosen.any() or (options.midnight_as_day and size == DAY):
                continue
            which = survey.dated & chosen[events.activity]
            names = survey.names(which)
            message = f"The times of {some(names)} are all whole {name}s, and others are finer."
            advice = [part for one in names for part in ("--precision-of", f"{one}={name}")]
        if events.whole_day[which].all():
            advice = []
            message += " They have no time of day, so each already stands for its whole day."
        else:
            message += f" They count as exact, but may have been cut to the {name}."
        if size == finest < HOUR:  # equal times are unordered anyway, and a minute is little
            advice = []
        yield survey.finding("precision", which, message, *advice)


def _sometimes_midnight(survey: Survey, unit: Ints, finest: int) -> Finding | None:
    """Far more often than any other time of day, in activities that have other times too."""
    events = survey.events
    timed = survey.dated & ~events.whole_day & (unit[events.activity] < DAY)
    count = int((timed & survey.midnight).sum())
    if count < _SOME_MIDNIGHTS:
        return None
    others = np.unique((events.time + events.offset)[survey.sharp] % DAY, return_counts=True)[1]
    hours = np.sort(others)[-(DAY // HOUR) :]
    if count < max(3 * np.median(hours), 10 * timed.sum() * finest / DAY):
        return None
    message = (
        f"Of {plural(int(survey.dated.sum()), 'time')}, {int(survey.midnight.sum()):,} are exactly "
        "midnight, also in activities that have other times. Those may be dates without a time."
    )
    return survey.finding("precision", survey.midnight, message, "--midnight-as-day")


def units(survey: Survey) -> Ints:
    """For each activity, the largest unit that its times are whole in, or 0 if it has none."""
    events, size = survey.events, len(survey.labels)
    local, activity = (events.time + events.offset)[survey.dated], events.activity[survey.dated]
    unit = np.where(np.bincount(activity, minlength=size) > 0, UNITS["second"], 0)
    for whole in (UNITS["minute"], HOUR, DAY):
        unit[(unit > 0) & (np.bincount(activity[local % whole != 0], minlength=size) == 0)] = whole
    # Local midnights that were converted to UTC fall on one hour, or with summer time on two.
    hours = np.unique(local % DAY)
    if (
        len(hours)
        and (unit[unit > 0] >= HOUR).all()
        and np.ptp(hours) <= HOUR < np.ptp(local) // 720
    ):
        unit[unit > 0] = DAY
    return unit


def _beyond_chance(ways: int, count: Any) -> Any:
    return count * np.log(max(ways, 1)) >= np.log(_ODDS)
