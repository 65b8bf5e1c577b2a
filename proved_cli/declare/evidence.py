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
    """The evidence for a verdict other than `fits`."""
    reading, stance = breaking_reading(checker, rule, verdict)
    if reading is None:
        reading, found = checker.listed_reading, Diagnosis("unsearched", rule.activities)
    else:
        found = diagnose(rule, reading, stance, is_pending=verdict == "pending")
        if stance.unknown and not stance.lenient and _rests_on_a_guess(rule, reading, verdict):
            found = found._replace(cause="unknown value")
    event = None if found.event is None else _cited(rule, reading, found.event)
    partner = None if found.partner is None else _cited(rule, reading, found.partner)
    others = tuple(_cited(rule, reading, place) for place in found.others)
    shown = {key: _shown_value(reading, key, found.event) for key in show}
    excess = _excess(rule, reading, found)
    return Breach(
        rule_id, verdict, found.cause, event, partner, others, excess, shown, found.activities
    )


def breaking_reading(
    checker: RuleChecker, rule: Rule, verdict: RuleVerdict
) -> tuple[RuleReading | None, Stance]:
    """A reading that shows a verdict, and the stance under which it does.

    A certain breach is shown leniently, so that it blames no event whose values are in doubt.
    """
    stance = Stance(lenient=verdict == "deviates")
    if verdict == "deviates":
        return checker.listed_reading, stance
    standing: Standing = "pending" if verdict == "pending" else "broken"
    return checker.witness(rule, standing, stance), stance


def _rests_on_a_guess(rule: Rule, reading: RuleReading, verdict: RuleVerdict) -> bool:
    return verdict == "undecided" and reading.standing(rule, Stance(lenient=True)) != "broken"


def diagnose(rule: Rule, reading: RuleReading, stance: Stance, is_pending: bool) -> Diagnosis:
    """What is wrong with a reading that does not keep the rule."""
    if not rule.links:
        found = _diagnose_counts(rule, reading, stance)
        return found._replace(cause="waiting") if is_pending else found
    offenders = [each for each in reading.offenders(rule, stance) if each.is_pending == is_pending]
    if not offenders:  # the search knew the times better than this one reading does
        return Diagnosis("unknown value", rule.activities)
    examined = [_diagnose_link(rule, reading, stance, o) for o in islice(offenders, _MOST_EXAMINED)]
    if len(offenders) == 1:
        return examined[0]
    gravest = next((d for d in examined if d.cause not in ("late", "early")), examined[0])
    others = sorted({offender.place for offender in offenders} - {gravest.event, gravest.partner})
    return gravest._replace(others=others)


def _diagnose_link(
    rule: Rule, reading: RuleReading, stance: Stance, offender: Offender
) -> Diagnosis:
    """Looks for the target that comes nearest to being the activation's partner."""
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

    Under the harsh stance, events that only may count are named too.
    """
    activities = rule.activities
    by_parameter = []
    for parameter in rule.counted:
        places, unknown = reading.counted(rule, parameter)
        by_parameter.append(places if stance.lenient else sorted(places + unknown))
    counted = sorted(set().union(*by_parameter))
    if rule.template in ("Init", "End") and reading.names:
        edge = 0 if rule.template == "Init" else len(reading.names) - 1
        if reading.names[edge] not in activities:
            return Diagnosis("other event", activities, edge)
        return Diagnosis(_why_uncounted(rule, reading, edge), activities, edge)
    if rule.template == "Exclusive Choice" and all(by_parameter):
        first, second = by_parameter
        return Diagnosis("forbidden", activities, first[0], second[0], [*first[1:], *second[1:]])
    allowed = rule.count - 1 if rule.template == "Absence" else rule.count
    if rule.template in ("Absence", "Exactly") and len(counted) > allowed:
        others = counted[:allowed] + counted[allowed + 1 :]
        cause: Cause = "too many" if allowed else "forbidden"
        return Diagnosis(cause, activities, counted[allowed], None, others)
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
    """By how much a breach misses its window, at the least and at the most. None if it does not.

    It comes from the intervals of the two events, so it holds whatever their true times are. For
    a partner that has not come yet, the export takes its place.
    """
    case, window = reading.case, rule.window
    if window is None or found.event is None or not case.has_times:
        return None
    lows, highs, export, _ = case.measured
    if found.cause in ("late", "early"):
        places = sorted([found.event, found.partner or 0])
        earlier, later = reading.positions[places[0]], reading.positions[places[1]]
        if later in case.trace.unended:
            highs = [lows[at] if at == later else time for at, time in enumerate(highs)]
        least = lows[later] - highs[earlier] if lows[later] > highs[earlier] else 0
        most = highs[later] - lows[earlier]
    elif found.cause == "never" and reading.is_running and rule.can_wait:
        anchor = reading.positions[found.event]
        least, most = export - highs[anchor], export - lows[anchor]
        if most <= window.most:
            return None
    else:
        return None
    if found.cause == "early":
        return Excess(_seconds(window.least - most), _seconds(window.least - least))
    return Excess(_seconds(least - window.most), _seconds(most - window.most))


def _seconds(length: Time) -> float:
    """To the microsecond, since a whole day ends a nanosecond before the next begins."""
    return round(float(length / SECOND), 6) if length > 0 else 0.0


def _cited(rule: Rule, reading: RuleReading, place: int) -> Cited:
    """The event at a place of the reading, with its whole interval and all its alternatives."""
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
