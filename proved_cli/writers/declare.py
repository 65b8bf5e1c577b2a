"""The verdicts of rules as people read them, in the terminal and on the page."""

from collections.abc import Iterator
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND
from proved_cli.behavior.verdicts import Verdict
from proved_cli.declare.cases import Events
from proved_cli.declare.checking import Witness, witnesses
from proved_cli.declare.results import RuleResult, Rules
from proved_cli.declare.templates import Rule
from proved_cli.errors import printable
from proved_cli.writers.durations import duration
from proved_cli.writers.words import (
    Figure,
    count_figure,
    likely_count,
    percent,
    verdict_cells,
    verdict_counts,
)

READINGS_NOTE = "Readings show the events that matter, each with its number in the case."
_SHOWN_EVENTS = 8


class Part(NamedTuple):
    text: str
    is_culprit: bool = False


class Breach(NamedTuple):
    """One rule that one case may break, with a titled reading for each side."""

    rule: RuleResult
    verdict: Verdict
    chance: str
    readings: list[tuple[str, list[Part]]]


def rules_figures(result: Rules) -> list[Figure]:
    sure, open = result.verdicts["deviates"], result.verdicts["undecided"]
    quality = "" if result.exact else " (safe but not exact)"
    likely = result.estimate.deviates if result.estimate else None
    return [
        Figure("Verdicts", verdict_counts(result.verdicts) + quality),
        count_figure("Break a rule", sure, sure + open, likely),
    ]


def rules_cells(result: Rules) -> dict[str, str]:
    cells = verdict_cells(result.traces, result.verdicts)
    if result.estimate:
        cells["Likely to deviate"] = likely_count(result.estimate.deviates)
    return cells


def rule_cells(rule: RuleResult) -> dict[str, str]:
    cells = {name.capitalize(): f"{rule.verdicts[name]:,}" for name in reversed([*rule.verdicts])}
    if rule.estimate:
        likely, certain = f"about {likely_count(rule.estimate)}", f"{rule.estimate.low:,}"
        cells["Likely to deviate"] = likely if rule.verdicts["undecided"] else certain
    return cells


def rule_note(result: Rules, rule: RuleResult) -> str:
    notes = []
    if rule.mistimed is not None and rule.verdicts["deviates"]:
        least, _ = result.checks.rules[rule.id - 1].window or (0, 0)
        never = rule.verdicts["deviates"] - rule.mistimed
        notes.append(f"{rule.mistimed:,} {'out of time' if least else 'too late'}, {never:,} never")
    if rule.not_activated:
        notes.append(f"not activated in {rule.not_activated:,}")
    return "; ".join(notes)


def worst_rules(result: Rules) -> list[RuleResult]:
    return sorted(result.rules, key=lambda r: (-r.verdicts["deviates"], -r.verdicts["undecided"]))


def worst_cases(result: Rules) -> list[int]:
    counts = [(-len(case.deviates), -len(case.undecided)) for case in result.cases]
    return sorted(range(result.traces), key=counts.__getitem__)


def doubted_cases(result: Rules) -> list[int]:
    """Those that may break a rule, the worst first."""
    return [at for at in worst_cases(result) if result.cases[at].verdict != "fits"]


def breaches(result: Rules, at: int) -> Iterator[Breach]:
    rules, calendar, budget = result.checks
    case, events = result.cases[at], Events(result.sources[at], calendar)
    for id in (*case.deviates, *case.undecided):
        is_open = id in case.undecided
        found = witnesses(rules[id - 1], events, budget, not is_open)
        titles = {False: "Broken if" if is_open else "Broken", True: "Kept if"}
        readings = [
            (title, _parts(rules[id - 1], found[side], not calendar))
            for side, title in titles.items()
            if side in found
        ]
        chance = percent(case.chances[id]) if case.chances and is_open else ""
        yield Breach(result.rules[id - 1], "undecided" if is_open else "deviates", chance, readings)


def _parts(rule: Rule, witness: Witness, in_days: bool) -> list[Part]:
    """A stretch around the first culprit. With a window, times count from the first shown."""
    reading, culprits = witness
    size = len(reading.names)
    own = (place for place, name in enumerate(reading.names) if name in rule.activities)
    centre = culprits[0] if culprits else next(own, 0)
    first = max(0, min(centre - _SHOWN_EVENTS // 2, size - _SHOWN_EVENTS))
    parts = [Part("...")] * (first > 0)
    for place in range(first, min(size, first + _SHOWN_EVENTS)):
        text = f"{printable(reading.names[place], 80)} #{reading.events[place] + 1}"
        if rule.window and place > first:
            later = float((reading.times[place] - reading.times[first]) / SECOND)
            text += f" (+{duration(later, in_days)})"
        parts.append(Part(text, place in culprits))
    return parts + [Part("...")] * (first + _SHOWN_EVENTS < size) or [Part("no such event")]
