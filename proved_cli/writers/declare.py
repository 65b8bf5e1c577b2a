"""The verdicts of rules as people read them, in the terminal and on the page."""

from collections.abc import Iterator
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND
from proved_cli.declare.checking import RuleChecker
from proved_cli.declare.conditions import Stance
from proved_cli.declare.evidence import Breach, Cited, RuleVerdict, breaking_reading, diagnose
from proved_cli.declare.readings import RuleReading
from proved_cli.declare.results import RuleResult, Rules
from proved_cli.declare.templates import Rule
from proved_cli.declare.words import any_of, condition_words
from proved_cli.declare.young import count_young_accused
from proved_cli.errors import printable
from proved_cli.writers import running
from proved_cli.writers.calendar import calendar_line, whole_days_hint
from proved_cli.writers.durations import duration
from proved_cli.writers.moments import when_words
from proved_cli.writers.words import (
    Figure,
    count_figure,
    likely_count,
    percent,
    verdict_cells,
    verdict_counts,
)

GRAVEST_FIRST: tuple[RuleVerdict, ...] = ("deviates", "undecided", "pending", "fits")
READINGS_NOTE = "Readings show the events that matter, each with its number in the case."
_SHOWN_EVENTS = 8


class ReadingPart(NamedTuple):
    """An event of a reading in words, or a mark for those that are left out."""

    text: str
    is_culprit: bool = False


class ShownReadings(NamedTuple):
    """One rule that one case does not fit, with a titled reading for each side."""

    rule: RuleResult
    verdict: RuleVerdict
    chance: str
    readings: list[tuple[str, list[ReadingPart]]]


def rules_figures(result: Rules) -> list[Figure]:
    """The verdicts over all rules, and the number of cases that break any."""
    certain, undecided = result.verdicts["deviates"], result.verdicts["undecided"]
    verdicts = verdict_counts(result.verdicts)
    verdicts += "" if result.exact else " (safe but not exact)"
    likely = result.estimate.deviates if result.estimate else None
    title = "Verdicts on the labels kept" if result.basis.notes_about("probability") else "Verdicts"
    return [
        Figure(title, verdicts),
        count_figure("Break a rule", certain, certain + undecided, likely),
    ]


def rules_cells(result: Rules) -> dict[str, str]:
    """One group's figures, under their headings."""
    cells = verdict_cells(result.traces, result.verdicts)
    if result.estimate:
        cells["Likely to deviate"] = likely_count(result.estimate.deviates)
    return cells


def rule_cells(rule: RuleResult) -> dict[str, str]:
    """One rule's figures, under their headings."""
    counts = rule.verdicts
    cells = {name.capitalize(): f"{counts[name]:,}" for name in GRAVEST_FIRST if name in counts}
    if rule.estimate:
        likely, certain = f"about {likely_count(rule.estimate)}", f"{rule.estimate.low:,}"
        cells["Likely to deviate"] = likely if counts["undecided"] else certain
    return cells


def rule_note(result: Rules, rule: RuleResult) -> str:
    """A remark under a rule's figures, or "" if there is nothing to say.

    For a rule with a time window, it splits the deviating cases into those where the awaited event
    came outside the window and those where it never came. It also counts the cases that never
    activate the rule.
    """
    notes = []
    window = result.checks.rules[rule.id - 1].window
    if window and rule.mistimed is not None and rule.verdicts["deviates"]:
        never = rule.verdicts["deviates"] - rule.mistimed
        mistimed = "out of time" if window.least else "too late"
        notes.append(f"{rule.mistimed:,} {mistimed}, {never:,} never")
    if rule.not_activated:
        notes.append(f"not activated in {rule.not_activated:,}")
    return "; ".join(notes)


def measuring_lines(result: Rules) -> list[str]:
    """Sentences that say how time was counted, and up to which moment."""
    lines = calendar_line(result.checks.calendar), running.running_line(result.checks.running)
    return list(filter(None, lines))


def young_line(result: Rules) -> str:
    """Empty unless accused cases look as if they were still running."""
    return running.young_line(count_young_accused(result))


def hints(result: Rules) -> list[str]:
    """Sentences that name an option which the log seems to need."""
    windows = [rule.window for rule in result.checks.rules if rule.window]
    limits = [limit for window in windows for limit in window]
    lines = young_line(result), whole_days_hint(result.sources, limits, result.checks.calendar)
    return list(filter(None, lines))


def worst_rules(result: Rules) -> list[RuleResult]:
    return sorted(result.rules, key=lambda r: (-r.verdicts["deviates"], -r.verdicts["undecided"]))


def worst_cases(result: Rules) -> list[int]:
    """The positions of all cases: the most certain breaches first, and those that fit last."""
    counts = [(-len(c.deviates), -len(c.undecided), -len(c.pending)) for c in result.cases]
    return sorted(range(result.traces), key=counts.__getitem__)


def doubted_cases(result: Rules) -> list[int]:
    """Those that do not fit, the worst first."""
    return [at for at in worst_cases(result) if result.cases[at].verdict != "fits"]


def cited_words(event: Cited) -> str:
    """An event with its time and the values that the rule tests."""
    parts = [f"{printable(event.activity, 80)} #{event.position}"]
    if event.earliest is not None:
        parts.append(when_words(event.earliest, event.latest))
    for key, text in event.attributes.items():
        parts.append(printable(f"{key} {text}" if text else f"no {key}", 80))
    return ", ".join(parts)


def cause_words(result: Rules, breach: Breach) -> str:
    """What is wrong, as a phrase. It begins with "perhaps" if only some readings have that."""
    explains_the_doubt = breach.cause in ("unknown value", "unsearched")
    is_doubtful = breach.verdict == "undecided" and not explains_the_doubt
    return ("perhaps " if is_doubtful else "") + _cause_in_a_reading(result, breach)


def _cause_in_a_reading(result: Rules, breach: Breach) -> str:
    """The cause of a breach as a phrase, such as "Ship came 2 d too late".

    `event` is the event that the breach is about, `partner` the one that the rule relates to it,
    and `wanted` names the activities that the rule asks for or counts.
    """
    rule = result.checks.rules[breach.rule - 1]
    wanted = printable(any_of(breach.activities), 80)
    event = printable(breach.event.activity, 80) if breach.event else ""
    partner = printable(breach.partner.activity, 80) if breach.partner else ""
    side = "after" if rule.links and _is_partner_later(rule, breach) else "before"
    match breach.cause:
        case "never" if breach.off_by:
            return f"{wanted} has not come, and is {_excess_words(result, breach)} overdue"
        case "never" if rule.links and side == "before":
            return f"no {wanted} came before {event}"
        case "never":
            return f"{wanted} never came"
        case "late" | "early":
            later = partner if side == "after" else event
            return f"{later} came {_excess_words(result, breach)} too {breach.cause}"
        case "unsuitable":
            return f"{partner or event} does not meet the condition{_condition(rule, breach)}"
        case "misplaced":
            how = {"any": "", "alternate": "of its own ", "chain": "directly "}[rule.links[0].reach]
            return f"{event} has no {wanted} {how}{side} it"
        case "forbidden" if not partner:
            return f"{event} happened{_condition(rule, breach)}"
        case "forbidden" if rule.links and rule.links[0].forward != rule.links[0].backward:
            return f"{partner} came {side} {event}{_condition(rule, breach)}"
        case "forbidden":
            return f"{event} and {partner} both happened{_condition(rule, breach)}"
        case "too few" | "too many":
            count = 1 + len(breach.others)
            times = {1: "once", 2: "twice"}.get(count, f"{count:,} times")
            only = "only " if breach.cause == "too few" else ""
            return f"{wanted} happened {only}{times}"
        case "other event":
            return f"the case {'starts' if rule.template == 'Init' else 'ends'} with {event}"
        case "waiting":
            return f"{wanted} may still come"
        case "unknown value":
            return "a value is missing or cannot be compared"
    return "the budget ran out"


def _condition(rule: Rule, breach: Breach) -> str:
    words = condition_words(rule, breach.activities)
    return words and f" ({printable(words, 80)})"


def _is_partner_later(rule: Rule, breach: Breach) -> bool:
    """Whether the words for a breach should say "after", and not "before".

    The partner is the event that the rule relates to the activating one. A rule with one direction
    decides by that. For any other the two events' times decide, and without those it is "after".
    """
    link = next((link for link in rule.links if link.targets == breach.activities), rule.links[0])
    if link.forward != link.backward:
        return link.forward
    event, partner = breach.event, breach.partner
    if not (event and event.earliest and partner and partner.earliest):
        return True
    return partner.earliest >= event.earliest  # type: ignore[operator]


def _excess_words(result: Rules, breach: Breach) -> str:
    """By how much a breach misses its time window, as in "2 d", "up to 2 d" or "1 d to 2 d"."""
    if breach.off_by is None:
        return "an unknown time"
    least, most = _spoken(result, breach.off_by.least), _spoken(result, breach.off_by.most)
    if not breach.off_by.least:
        return f"up to {most}"
    return least if least == most else f"{least} to {most}"


def _spoken(result: Rules, seconds: float) -> str:
    calendar = result.checks.calendar
    return duration(seconds, in_days=calendar is None or not calendar.counts_hours)


def breaches(result: Rules, at: int) -> Iterator[ShownReadings]:
    """For each rule that the case at a position does not fit, the readings that show why.

    A reading is one way in which the case may really have happened. The first one breaks the rule,
    or leaves it pending. An undecided rule also gets one that does not break it, and the chance of
    a breach if that was estimated. Two readings with the same text are shown as one.
    """
    case, checker = result.cases[at], RuleChecker(result.sources[at], result.checks)
    titles = {"deviates": "Broken", "undecided": "Broken if", "pending": "So far"}
    for rule_id in (*case.deviates, *case.undecided, *case.pending):
        rule, verdict = result.checks.rules[rule_id - 1], case.verdict_of(rule_id)
        readings, chance = [], ""
        reading, stance = breaking_reading(checker, rule, verdict)
        if reading:
            found = diagnose(rule, reading, stance, is_pending=verdict == "pending")
            culprits = [place for place in (found.event, *found.others) if place is not None]
            readings.append((titles[verdict], _parts(result, rule, reading, culprits)))
        if verdict == "undecided":
            readings += _other_side(result, rule, checker)
            chance = percent(case.chances[rule_id], is_undecided=True) if case.chances else ""
        if len(readings) > 1:
            (_, breaking), (_, keeping) = readings
            if _texts(breaking) == _texts(keeping):  # only values that are in doubt differ
                readings = [("Read as", breaking)]
        yield ShownReadings(result.rules[rule_id - 1], verdict, chance, readings)


def _texts(parts: list[ReadingPart]) -> list[str]:
    return [part.text for part in parts]


def _other_side(
    result: Rules, rule: Rule, checker: RuleChecker
) -> list[tuple[str, list[ReadingPart]]]:
    """A reading that keeps the rule, or else one that still may. Empty if none was found."""
    if reading := checker.witness(rule, "kept", Stance(lenient=True)):
        return [("Kept if", _parts(result, rule, reading, []))]
    if reading := checker.witness(rule, "pending", Stance(lenient=True)):
        return [("Pending if", _parts(result, rule, reading, []))]
    return []


def _parts(
    result: Rules, rule: Rule, reading: RuleReading, culprits: list[int]
) -> list[ReadingPart]:
    """The events of a reading that matter to the rule, as text, with "..." for those cut off.

    `culprits` are the places in the reading of the events that break the rule. At most
    `_SHOWN_EVENTS` are shown, around the first culprit. If the rule has a time window, each event
    has its distance from the first that is shown. If it tests the time, each has its time.
    """
    involved = reading.places_of(rule.activities)
    places = range(len(reading.names)) if rule.sees_all else involved
    centre = next((places.index(place) for place in (*culprits, *involved)), 0)
    first = max(0, min(centre - _SHOWN_EVENTS // 2, len(places) - _SHOWN_EVENTS))
    shown = places[first : first + _SHOWN_EVENTS]
    parts = [ReadingPart("...")] if first else []
    for place in shown:
        number = reading.case.trace.file_position(reading.positions[place])
        text = f"{printable(reading.names[place], 80)} #{number}"
        if rule.window and place != shown[0]:
            later = float((reading.times[place] - reading.times[shown[0]]) / SECOND)
            text += f" (+{_spoken(result, later)})"
        if rule.tests_time:
            moment = reading.case.wall_clock(reading.positions[place]).shown(
                reading.real_times[place]
            )
            text += f" at {when_words(moment, moment)}"
        parts.append(ReadingPart(text, place in culprits))
    if first + _SHOWN_EVENTS < len(places):
        parts.append(ReadingPart("..."))
    return parts or [ReadingPart("no such event")]
