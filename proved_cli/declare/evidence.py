"""The events behind a breach, and what is wrong with them."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import islice
from typing import Literal, NamedTuple

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.declare.checking import RuleChecker
from proved_cli.declare.conditions import Stance
from proved_cli.declare.readings import Offender, RuleReading, Standing
from proved_cli.declare.templates import Rule

RuleVerdict = Literal["fits", "pending", "undecided", "deviates"]

Cause = Literal[
    "never",  # there is no partner, or no event that counts
    "late",  # the partner is further away than the window allows
    "early",  # or nearer
    "unsuitable",  # it fails the condition
    "misplaced",  # it is on the wrong side, or something lies between
    "forbidden",  # the rule allows no such event or partner
    "too few",
    "too many",
    "other event",  # the case starts or ends with something else
    "unknown value",  # a comparison cannot be made
    "waiting",  # what is lacking may still come
    "unsearched",  # the budget ran out before a breach was found
]

# Of so many events that break a rule, the one with the gravest cause is named first.
_MOST_EXAMINED = 50


class Cited(NamedTuple):
    """An event, as the log has it.

    Attributes:
        position: Its place in the case as the file lists it, from 1.
        activity: Its activity. Alternatives are joined by "or".
        earliest: When it ended at the earliest, in the log's offset. In a log of plain numbers
            that is a number, and it is None if the event has no time or no end.
        latest: When it ended at the latest.
        attributes: Its text under each key that the rule tests, other than the timestamp.
    """

    position: int
    activity: str
    earliest: datetime | float | None
    latest: datetime | float | None
    attributes: Mapping[str, str]


class Excess(NamedTuple):
    """By how many seconds a window is missed, over all times that the events may have."""

    least: float
    most: float


class Breach(NamedTuple):
    """Why a case breaks one rule, may break it, or has not kept it yet.

    It describes one reading, which is the one nearest to the file if that one shows the breach.

    Attributes:
        rule: The rule's id.
        verdict: That of the case on this rule.
        cause: What is wrong.
        event: The event that breaks the rule, which is the activating one. None if one is lacking.
        partner: The event that comes nearest to being its partner, or that must not be.
        others: Further events that break the rule, or that it counts.
        off_by: For "late" and "early", by how much. For "never" in a running case, how long the
            partner is overdue at the export. It is measured on the window's clock.
        shown: For each key of `show`, the value of the activating event, or else of the case.
        activities: Those of the partner that the rule asks for or forbids, or those that it counts.
    """

    rule: int
    verdict: RuleVerdict
    cause: Cause
    event: Cited | None
    partner: Cited | None
    others: tuple[Cited, ...]
    off_by: Excess | None
    shown: Mapping[str, str]
    activities: tuple[str, ...]


class Diagnosis(NamedTuple):
    """As `Breach`, with the events as places in a reading."""

    cause: Cause
    activities: tuple[str, ...]
    event: int | None = None
    partner: int | None = None
    others: Sequence[int] = ()


def breach_of(
    checker: RuleChecker, rule_id: int, rule: Rule, verdict: RuleVerdict, show: Sequence[str]
) -> Breach:
    """The evidence for a verdict other than `fits`: its cause, and the events to blame.

    It describes one reading that shows the verdict. The values under the keys in `show` are added.
    """
    reading, found = _diagnosed_reading(checker, rule, verdict)
    return Breach(
        rule=rule_id,
        verdict=verdict,
        cause=found.cause,
        event=None if found.event is None else _cited(rule, reading, found.event),
        partner=None if found.partner is None else _cited(rule, reading, found.partner),
        others=tuple(_cited(rule, reading, place) for place in found.others),
        off_by=_excess(rule, reading, found),
        shown={key: _shown_value(reading, key, found.event) for key in show},
        activities=found.activities,
    )


def _diagnosed_reading(
    checker: RuleChecker, rule: Rule, verdict: RuleVerdict
) -> tuple[RuleReading, Diagnosis]:
    """A reading that shows the verdict, and what is wrong with it.

    If none is found, it is the reading of the file, with the cause "unsearched". If it breaks the
    rule only because a comparison was guessed against it, the cause is "unknown value".
    """
    reading, stance = breaking_reading(checker, rule, verdict)
    if reading is None:
        return checker.listed_reading, Diagnosis("unsearched", rule.activities)
    found = diagnose(rule, reading, stance, is_pending=verdict == "pending")
    if stance.unknown and not stance.lenient and _rests_on_a_guess(rule, reading, verdict):
        found = found._replace(cause="unknown value")
    return reading, found


def breaking_reading(
    checker: RuleChecker, rule: Rule, verdict: RuleVerdict
) -> tuple[RuleReading | None, Stance]:
    """A reading that shows a verdict, or None if none is found, and the stance it was checked in.

    A case that deviates does so in every reading, so that of the file will do. It is checked
    leniently, so that no event is blamed whose values are in doubt. Other verdicts may need a
    search.
    """
    stance = Stance(lenient=verdict == "deviates")
    if verdict == "deviates":
        return checker.listed_reading, stance
    standing: Standing = "pending" if verdict == "pending" else "broken"
    return checker.witness(rule, standing, stance), stance


def _rests_on_a_guess(rule: Rule, reading: RuleReading, verdict: RuleVerdict) -> bool:
    return verdict == "undecided" and reading.standing(rule, Stance(lenient=True)) != "broken"


def diagnose(rule: Rule, reading: RuleReading, stance: Stance, is_pending: bool) -> Diagnosis:
    """What is wrong with a reading that breaks the rule, or with `is_pending`, still waits.

    If several activations offend, the diagnosis is about the first whose fault is more than bad
    timing, or else about the very first. The rest are listed as `others`.
    """
    if not rule.links:
        found = _diagnose_counts(rule, reading, stance)
        return found._replace(cause="waiting") if is_pending else found
    offenders = [each for each in reading.offenders(rule, stance) if each.is_pending == is_pending]
    if not offenders:  # the search knew the times better than this one reading does
        return Diagnosis("unknown value", rule.activities)
    examined = [
        _diagnose_link(rule, reading, stance, offender)
        for offender in islice(offenders, _MOST_EXAMINED)
    ]
    if len(offenders) == 1:
        return examined[0]
    gravest = next((each for each in examined if each.cause not in ("late", "early")), examined[0])
    others = sorted({offender.place for offender in offenders} - {gravest.event, gravest.partner})
    return gravest._replace(others=others)


def _diagnose_link(
    rule: Rule, reading: RuleReading, stance: Stance, offender: Offender
) -> Diagnosis:
    """Why one activation offends, with the target that comes nearest to being its partner.

    Unless the partner is forbidden or may still come, the cause is the first of these that applies.
    A target in the right place meets the condition, so its time must be wrong. One in the right
    place fails the condition. One is in the wrong place. There is none at all.
    """
    place, link = offender.place, offender.link
    if link.negative:
        return Diagnosis("forbidden", link.targets, place, offender.partner)
    if offender.is_pending:
        return Diagnosis("waiting", link.targets, place)
    targets = [other for other in reading.places_of(link.targets) if other != place]
    targets.sort(key=lambda other: abs(other - place))
    within_reach = [other for other in targets if other in offender.reach]
    for other in within_reach:
        if not rule.target or reading.holds(rule.target, place, other, stance, helps=True):
            cause = _mistiming(rule, reading, place, other)
            return Diagnosis(cause, link.targets, place, other)
    if within_reach:
        return Diagnosis("unsuitable", link.targets, place, within_reach[0])
    if targets:
        return Diagnosis("misplaced", link.targets, place, targets[0])
    return Diagnosis("never", link.targets, place)


def _diagnose_counts(rule: Rule, reading: RuleReading, stance: Stance) -> Diagnosis:
    """Why a reading breaks a rule that counts events, and which of them are to blame.

    The first or the last event may be wrong, both sides of an exclusive choice may have happened,
    or there may be too many events or too few. Under the harsh stance, events whose condition is
    unknown are taken to count.
    """
    activities = rule.activities
    if rule.template in ("Init", "End") and reading.names:
        return _diagnose_edge(rule, reading)
    by_parameter = []
    for parameter in rule.counted:
        places, unknown = reading.counted(rule, parameter)
        by_parameter.append(places if stance.lenient else sorted(places + unknown))
    if rule.template == "Exclusive Choice" and all(by_parameter):
        first, second = by_parameter
        return Diagnosis("forbidden", activities, first[0], second[0], [*first[1:], *second[1:]])
    counted = sorted(set().union(*by_parameter))
    allowed = rule.count - 1 if rule.template == "Absence" else rule.count
    if rule.template in ("Absence", "Exactly") and len(counted) > allowed:
        others = counted[:allowed] + counted[allowed + 1 :]
        cause: Cause = "too many" if allowed else "forbidden"
        return Diagnosis(cause, activities, counted[allowed], None, others)
    return _diagnose_too_few(rule, reading, counted)


def _diagnose_edge(rule: Rule, reading: RuleReading) -> Diagnosis:
    """Why the first event does not keep `Init`, or the last event does not keep `End`."""
    edge = 0 if rule.template == "Init" else len(reading.names) - 1
    if reading.names[edge] not in rule.activities:
        return Diagnosis("other event", rule.activities, edge)
    return Diagnosis(_why_uncounted(rule, reading, edge), rule.activities, edge)


def _diagnose_too_few(rule: Rule, reading: RuleReading, counted: list[int]) -> Diagnosis:
    """Why the events at the places `counted` are all that count, and so are too few.

    An event with the right activity that fails the window or the condition is blamed first.
    """
    activities = rule.activities
    uncounted = [place for place in reading.places_of(activities) if place not in counted]
    if uncounted:
        cause = _why_uncounted(rule, reading, uncounted[0])
        return Diagnosis(cause, activities, uncounted[0], None, counted)
    if counted:
        return Diagnosis("too few", activities, counted[0], None, counted[1:])
    return Diagnosis("never", activities)


def _why_uncounted(rule: Rule, reading: RuleReading, place: int) -> Cause:
    is_in_time = reading.is_in_time(rule, 0, place)
    return "unsuitable" if is_in_time else _mistiming(rule, reading, 0, place)


def _mistiming(rule: Rule, reading: RuleReading, place: int, other: int) -> Cause:
    earlier, later = sorted([reading.times[place], reading.times[other]])
    distance = later - earlier
    return "early" if rule.window and distance < rule.window.least else "late"


def _excess(rule: Rule, reading: RuleReading, found: Diagnosis) -> Excess | None:
    """By how many seconds a breach misses its window, at the least and at the most.

    It comes from the intervals of the two events, so it holds whatever their true times are. For a
    partner that has not come yet, the export takes its place. The result is None if the breach is
    no matter of time, or if that partner is not overdue.
    """
    case, window = reading.case, rule.window
    if window is None or found.event is None or not case.has_times:
        return None
    if found.cause in ("late", "early"):
        # A counting rule has no partner. Its window runs from the first event.
        shortest, longest = _distance_between(reading, found.event, found.partner or 0)
    elif found.cause == "never" and reading.is_running and rule.can_wait:
        lows, highs, export, _ = case.measured
        activation = reading.positions[found.event]
        shortest, longest = export - highs[activation], export - lows[activation]
        if longest <= window.most:
            return None
    else:
        return None
    if found.cause == "early":
        return Excess(_seconds(window.least - longest), _seconds(window.least - shortest))
    return Excess(_seconds(shortest - window.most), _seconds(longest - window.most))


def _distance_between(reading: RuleReading, place: int, other: int) -> tuple[Time, Time]:
    """The shortest and the longest time between two events, on the clock that measures windows.

    If the later one has not ended, it has no latest end, so its earliest stands in.
    """
    case = reading.case
    lows, highs, _, _ = case.measured
    earlier = reading.positions[min(place, other)]
    later = reading.positions[max(place, other)]
    if later in case.trace.unended:
        highs = [lows[at] if at == later else time for at, time in enumerate(highs)]
    shortest = lows[later] - highs[earlier] if lows[later] > highs[earlier] else 0
    return shortest, highs[later] - lows[earlier]


def _seconds(length: Time) -> float:
    """To the microsecond, since a whole day ends a nanosecond before the next begins."""
    return round(float(length / SECOND), 6) if length > 0 else 0.0


def _cited(rule: Rule, reading: RuleReading, place: int) -> Cited:
    """The event at a place of the reading, as the log has it and not as the reading chose it.

    So it has its whole interval and all its alternative activities. Its times are None if it has no
    time or has not ended.
    """
    case, position = reading.case, reading.positions[place]
    trace = case.trace
    earliest = latest = None
    if case.has_times and position not in trace.untimed and position not in trace.unended:
        low, high = case.real.lows[position], case.real.highs[position]
        clock = case.wall_clock(position)
        earliest = clock.shown(low)
        latest = earliest if high == low else clock.shown(high)
    carried = trace.attributes or {}
    attributes = {key: carried[key].text_at(position) for key in rule.cell_keys}
    activity = " or ".join(case.labels[position][0])
    return Cited(trace.file_position(position), activity, earliest, latest, attributes)


def _shown_value(reading: RuleReading, key: str, place: int | None) -> str:
    attribute = (reading.case.trace.attributes or {})[key]
    of_event = "" if place is None else attribute.events[reading.positions[place]]
    return of_event or str(attribute.value)
