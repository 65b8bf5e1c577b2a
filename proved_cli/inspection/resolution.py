"""Times that were cut to a whole unit, such as the day."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.errors import plural
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import Survey, distinct_pairs, first_few
from proved_cli.readers.logs.options import UNITS
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import DAY, HOUR, MINUTE

_SECOND = UNITS["second"]
_UNIT_NAMES = {size: name for name, size in UNITS.items()}
# Times are round on purpose if fewer than one activity in so many would have them by chance.
_ODDS = 1000
_SOME_MIDNIGHTS = 3
# Ties with a coarse activity are a habit, and no accident, in this share of its events.
_SHARE_TIED = 0.02
_A_MONTH = 30 * DAY


def precision(survey: Survey) -> Iterator[Finding]:
    """Yield findings for times that count as exact, but look cut to the day, hour or minute.

    That may hold for all times of the log, or for all times of some activities. Where many other
    times are just midnight, that finding takes the place of those about whole days.
    """
    unit = units(survey)
    if not unit.any():
        return
    finest = int(unit[unit > 0].min())
    midnights = None if survey.options.precision == "day" else _midnights(survey, unit, finest)
    if midnights:
        yield midnights
    for size in (HOUR, MINUTE) if midnights else (DAY, HOUR, MINUTE):
        look = _whole_log_cut if size == finest else _activities_cut
        if found := look(survey, unit, size):
            yield found


def units(survey: Survey) -> Ints:
    """For each label, the largest of day, hour and minute that all its times are whole in.

    The unit is in nanoseconds. It is a second if they are whole in none, and 0 for a label without
    dated events.
    """
    events, size = survey.events, len(survey.labels)
    local, activity = (events.time + events.offset)[survey.dated], events.activity[survey.dated]
    unit = np.where(np.bincount(activity, minlength=size) > 0, _SECOND, 0)
    for whole in (MINUTE, HOUR, DAY):
        finer_times = np.bincount(activity[local % whole != 0], minlength=size)
        unit[(unit > 0) & (finer_times == 0)] = whole
    # Local midnights that were converted to UTC fall on one hour, or with summer time on two.
    is_hourly = len(local) and (unit[unit > 0] >= HOUR).all()
    if is_hourly and np.ptp(local % DAY) <= HOUR and np.ptp(local) > _A_MONTH:
        unit[unit > 0] = DAY
    return unit


def _whole_log_cut(survey: Survey, unit: Ints, size: int) -> Finding | None:
    """The finding that all times of the log are whole in the unit `size`, given in nanoseconds.

    None if there are so few times that it may be chance, or if the options already say so. `unit`
    has the unit of each label's times.
    """
    name = _UNIT_NAMES[size]
    is_sure = _beyond_chance(size // _SECOND, _distinct_times(survey).sum())
    if not is_sure or (_given_units(survey)[unit >= size] >= size).all():
        return None
    # Equal times are unordered anyway, and a minute is little.
    advice = ["--precision", name] if size >= HOUR else []
    return _cut(survey, survey.dated, f"All times are whole {name}s.", size, advice)


def _activities_cut(survey: Survey, unit: Ints, size: int) -> Finding | None:
    """A finding if some activities have only whole times in the unit `size`, and others finer.

    The advice is --precision-of for them, and for the whole-timed activities that tie with them. If
    they often tie with activities that have finer times too, it is an option for the whole log.
    """
    name, finest = _UNIT_NAMES[size], int(unit[unit > 0].min())
    is_sure = _beyond_chance(size // finest, _distinct_times(survey))
    activity_is_cut = (unit == size) & (_given_units(survey) < size) & is_sure
    if survey.counts_from_zero:  # an activity that opens each case is at zero, and not cut
        activity_is_cut &= _distinct_times(survey) > 1
    if not activity_is_cut.any() or (survey.options.midnight_as_day and size == DAY):
        return None
    is_cut = survey.dated & activity_is_cut[survey.events.activity]
    shown = first_few(survey.names(is_cut))
    message = f"The times of {shown} are all whole {name}s, and others are finer."
    # Whatever shares such a time was cut too. Left exact, it would seem to come first.
    companions = _tied_with(survey, is_cut) & (_given_units(survey) < size)[survey.events.activity]
    is_whole = unit[survey.events.activity] >= size
    names = survey.names(is_cut | (companions & is_whole))
    advice = [part for activity in names for part in ("--precision-of", f"{activity}={name}")]
    if (mixed := companions & ~is_whole).sum() >= _SHARE_TIED * is_cut.sum():
        message += f" Where {first_few(survey.names(mixed))} tie with them, those are whole too."
        # No option covers just these events. An hour of doubt for all is for the user to choose.
        advice = {DAY: ["--midnight-as-day"], MINUTE: ["--precision", name]}.get(size, [])
        if size == HOUR:
            message += " --precision hour would cover both."
    return _cut(survey, is_cut, message, size, advice)


def _cut(survey: Survey, which: Mask, message: str, size: int, advice: list[str]) -> Finding:
    """The finding that these events look cut to a unit. Bare dates need no `advice`."""
    if survey.events.whole_day[which].all():
        message += " They have no time of day, so each already stands for its whole day."
        return survey.finding("precision", which, message)
    message += f" They count as exact, but may have been cut to the {_UNIT_NAMES[size]}."
    return survey.finding("precision", which, message, *advice)


def _tied_with(survey: Survey, which: Mask) -> Mask:
    """The other events that have the very time of one of these in their case."""
    events = survey.events
    moment = events.case * (events.instant.max() + 1) + events.instant
    return survey.dated & ~which & np.isin(moment, moment[which])


def _given_units(survey: Survey) -> Ints:
    """For each activity, the unit that the options already give it."""
    options = survey.options
    usual = UNITS.get(options.precision or "", 1)
    named = {activity: UNITS[name] for activity, name in dict(options.precision_of).items()}
    return np.array([min(named.get(name, usual) for name in names) for names in survey.labels])


def _distinct_times(survey: Survey) -> Ints:
    """For each activity, how many different times it has."""
    activity, time = survey.events.activity[survey.dated], survey.events.time[survey.dated]
    return np.bincount(activity[distinct_pairs(activity, time)], minlength=len(survey.labels))


def _midnights(survey: Survey, unit: Ints, finest: int) -> Finding | None:
    """A finding if midnight is far commoner than other times of day, or else None.

    Only activities count that have other times too, so these midnights may be dates that lacked a
    time. `unit` has the unit of each label's times, and `finest` is the least of those.
    """
    events = survey.events
    timed = survey.dated & ~events.whole_day & (unit[events.activity] < DAY)
    count = int((timed & survey.midnight).sum())
    if count < _SOME_MIDNIGHTS or survey.counts_from_zero:
        return None
    # It must far exceed the median of the 24 commonest other times, and its share
    # on a grid of the finest unit.
    _, others = np.unique((events.time + events.offset)[survey.sharp] % DAY, return_counts=True)
    commonest = np.sort(others)[-(DAY // HOUR) :]
    by_chance = timed.sum() * finest / DAY
    if count < max(3 * np.median(commonest), 10 * by_chance):
        return None
    message = (
        f"Of {plural(int(survey.dated.sum()), 'time')}, {int(survey.midnight.sum()):,} are exactly "
        "midnight, also in activities that have other times. Those may be dates without a time."
    )
    return survey.finding("precision", survey.midnight, message, "--midnight-as-day")


def _beyond_chance(ways: int, count: Any) -> Any:
    """Whether `count` times would rarely all be round, if one in so many `ways` is by chance."""
    return count * np.log(max(ways, 1)) >= np.log(_ODDS)
