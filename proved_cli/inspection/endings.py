"""Which activities end a case, and which cases may still be running."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.errors import listing, quote
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import Survey, distinct_pairs, first_few, neighbours_in_time
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.running.young import Lifetime, count_young

# An activity clearly ends a case if at most this share of its cases go on,
_SHARE_GOING_ON = 0.02
# and so many cases had the time to: as long as this share of all waits between events takes.
_FEWEST_CASES, _SHARE_OF_WAITS = 10, 0.9
# Fewer unfinished cases are not worth a finding, unless they look young.
_FEW_CASES, _FEW_SHARE = 3, 0.02


class _Occurrences(NamedTuple):
    """For each activity, how many cases certainly have it, and what follows it in them."""

    cases: Ints
    # Another activity certainly comes later.
    going_on: Ints
    # Nothing else is as late, and the log went on for long enough to show that.
    ended: Ints

    @property
    def ends_clearly(self) -> Mask:
        return (self.going_on <= _SHARE_GOING_ON * self.cases) & (self.ended >= _FEWEST_CASES)


def running(survey: Survey) -> Iterator[Finding]:
    """Yield a finding if some cases seem unfinished: they stop where most others go on.

    It takes that some of them look young, and so may be running. Otherwise there must be many of
    them, and an activity that clearly ends other cases.
    """
    events = survey.events
    timed = survey.dated | (~events.dated & ~events.untimed)
    if not timed.any() or survey.counts_from_zero:
        return
    seen = _occurrences(survey, timed)
    is_last = events.last == _most_by_case(survey, events.last, timed)[events.case]
    # A case is finished by a clear end anywhere, or by a last event that mostly ends cases.
    usually_ends = seen.ends_clearly | (2 * seen.going_on < seen.cases)
    is_an_end = seen.ends_clearly[events.activity] | (is_last & usually_ends[events.activity])
    unfinished = np.setdiff1d(events.case[timed], events.case[is_an_end])
    young = count_young(_lifetimes(survey, timed), unfinished.tolist())
    is_common = len(unfinished) >= max(_FEW_CASES, _FEW_SHARE * survey.cases)
    if not young and not (is_common and seen.ends_clearly.any()):
        return
    message = "These cases stop at an activity after which most others go on. "
    if young:
        message += f"Of them, {young:,} look young, and may still be running."
    else:
        message += "They do not look young, so they may be abandoned as well as running."
    ends = survey.names(seen.ends_clearly[events.activity])
    message += _about_ends(survey, seen, ends)
    stops = is_last & np.isin(events.case, unfinished)
    yield replace(survey.finding("running", stops, message), ends_with=ends)


def _about_ends(survey: Survey, seen: _Occurrences, ends: tuple[str, ...]) -> str:
    """Sentences that name the activities which clearly end a case, and the options to give.

    They also name the activity that most often only seems to: most of its cases do not go on, but
    it is no clear end.
    """
    if ends:
        words = f" A case clearly ends with {listing(map(quote, ends), 10)}."
    else:
        words = " No activity clearly ends a case."
    mostly_goes_on = 2 * seen.going_on >= seen.cases
    seeming = np.where(seen.ends_clearly | mostly_goes_on, 0, seen.ended)
    if seeming.max() >= _FEWEST_CASES:
        label = int(seeming.argmax())
        words += (
            f" After {first_few(survey.labels[label])}, {seen.going_on[label]:,} of "
            f"{seen.cases[label]:,} go on."
        )
    advice = "--as-of end, and each end to --ends-with" if ends else "--as-of end"
    return f"{words} To judge them fairly in conform, times and rules, give {advice}."


def _occurrences(survey: Survey, timed: Mask) -> _Occurrences:
    """For each activity: its cases, those that go on after it, and those that ended with it.

    A case ended if no other activity follows, and it has been silent for the usual wait since.
    Only an activity's first certain event in a case counts, as it would for --ends-with.
    """
    events, size = survey.events, len(survey.labels)
    certain = np.flatnonzero(timed & ~survey.has_alternatives & ~events.flagged)
    in_order = certain[np.argsort(events.last[certain], kind="stable")]
    firsts = in_order[distinct_pairs(events.case[in_order], events.activity[in_order])]
    latest_other = _latest_other_start(survey, timed, firsts)
    goes_on = latest_other > events.last[firsts]
    silence = events.time[timed].max() - events.time[firsts].astype(float)
    ended = (latest_other < events.first[firsts]) & (silence >= _usual_wait(survey, timed))
    activity = events.activity[firsts]
    return _Occurrences(
        cases=np.bincount(activity, minlength=size),
        going_on=np.bincount(activity[goes_on], minlength=size),
        ended=np.bincount(activity[ended], minlength=size),
    )


def _latest_other_start(survey: Survey, timed: Mask, which: Ints) -> Ints:
    """For each event of `which`, how late in its case another activity starts; -1 for never.

    That is a place in the case's order, as in the column `first`. It is the last start of the case,
    unless the event's own activity has that. Then it is the last start among the rest.
    """
    events = survey.events
    latest = _most_by_case(survey, events.first, timed)
    is_latest = timed & (events.first == latest[events.case])
    final_activity = _most_by_case(survey, events.activity, is_latest)
    is_final = events.activity == final_activity[events.case]
    latest_of_rest = _most_by_case(survey, events.first, timed & ~is_final)
    cases = events.case[which]
    return np.where(is_final[which], latest_of_rest[cases], latest[cases])


def _most_by_case(survey: Survey, values: Ints, which: Mask, empty: int = -1) -> Ints:
    """For each case, the greatest value among these events, or `empty` if it has none of them."""
    most = np.full(survey.cases, empty, dtype=np.int64)
    np.maximum.at(most, survey.events.case[which], values[which])
    return most


def _usual_wait(survey: Survey, timed: Mask) -> float:
    events = survey.events
    before, after = neighbours_in_time(events, np.flatnonzero(timed), events.time)
    waits = events.time[after].astype(float) - events.time[before]
    return float(np.quantile(waits, _SHARE_OF_WAITS)) if len(waits) else 0.0


def _lifetimes(survey: Survey, timed: Mask) -> list[Lifetime | None]:
    """For each case, the times of its first and its last event, if it has any."""
    never = int(np.iinfo(np.int64).min) + 1
    lasts = _most_by_case(survey, survey.events.time, timed, never).tolist()
    firsts = (-_most_by_case(survey, -survey.events.time, timed, never)).tolist()
    return [
        None if last == never else Lifetime(first, last)
        for first, last in zip(firsts, lasts, strict=True)
    ]
