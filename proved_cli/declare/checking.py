"""The verdict of one rule on one case, and the readings behind it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from proved_cli.behavior.trace import Trace
from proved_cli.declare.cases import Events
from proved_cli.declare.problems import ABSENT, is_pairwise, problem_of, role_of
from proved_cli.declare.readings import Reading
from proved_cli.declare.search import answers, search, times_of
from proved_cli.declare.templates import Rule
from proved_cli.durations.calendar import Calendar

# IDLE fits, as nothing activates the rule. MISTIMED deviates, but might not without the window.
# UNKNOWN is undecided for lack of budget.
FITS, IDLE, UNDECIDED, UNKNOWN, DEVIATES, MISTIMED = range(6)


class Witness(NamedTuple):
    """A reading of the events that matter to a rule, and the places of those that break it."""

    reading: Reading
    culprits: list[int]


def check_all(
    rules: Sequence[Rule], calendar: Calendar | None, budget: int, traces: Sequence[Trace]
) -> list[bytes]:
    """For each case, the outcome of each rule."""
    cases = (Events(trace, calendar) for trace in traces)
    return [bytes([_outcome(rule, case, budget) for rule in rules]) for case in cases]


def _outcome(rule: Rule, case: Events, budget: int) -> int:
    if rule.links and not case.may_activate(rule):
        return IDLE
    if _has_one_answer(rule, case):
        outcome = FITS if case.reading.keeps(rule) else DEVIATES
    else:
        outcome = _searched(rule, case, budget)
    if outcome == DEVIATES and rule.window and rule.links and not rule.links[0].negative:
        return DEVIATES if _outcome(_timeless(rule), case, budget) == DEVIATES else MISTIMED
    return outcome


def _has_one_answer(rule: Rule, case: Events) -> bool:
    if rule.window and not case.is_sharp:
        return False
    if case.is_settled:
        return True
    if rule.sees_all or not case.doubtful.isdisjoint(rule.activities):
        return False
    return (
        not rule.links
        or rule.links[0].forward == rule.links[0].backward
        or (case.is_chain(case.of(rule)))
    )


def _searched(rule: Rule, case: Events, budget: int) -> int:
    events = case.of(rule)
    if rule.sees_all:
        events = case.order if rule.window and not rule.links else case.around(rule)
    if not _is_affordable(rule, len(events), budget):
        return UNKNOWN
    found, is_complete = answers(rule, problem_of(rule, case, events), budget)
    if len(found) == 2 or not is_complete:
        return UNDECIDED if len(found) == 2 else UNKNOWN
    return FITS if True in found else DEVIATES


def _is_affordable(rule: Rule, size: int, budget: int) -> bool:
    return size * size <= budget * (4 if is_pairwise(rule) else 400)


@lru_cache(4_096)
def _timeless(rule: Rule) -> Rule:
    return replace(rule, window=None)


def witnesses(
    rule: Rule, case: Events, budget: int, is_decided: bool = False
) -> dict[bool, Witness]:
    """A reading that keeps the rule, under True, and one that breaks it, as far as there are."""
    readings = []
    events = case.order if rule.sees_all else case.of(rule)
    # Where any reading will do, that of the file blames no order for the breach.
    if is_decided or _has_one_answer(rule, case):
        names, times = [case.labels[at][0][0] for at in events], [case.lows[at] for at in events]
        readings.append(Reading(events, names, times, case.values))
    elif _is_affordable(rule, len(events), budget):
        problem = problem_of(rule, case, events)
        for path in search(rule, problem, budget).paths.values():
            moves = [(events[move.event], move.role) for move in path if move.role != ABSENT]
            names = [
                next(name for name in case.labels[at][0] if role_of(rule, case, at, name) == role)
                for at, role in moves
            ]
            times = [case.lows[at] for at, _ in moves]
            times = [max(times[: place + 1]) for place in range(len(times))]
            if problem.intervals:
                origin = min(case.lows[at] for at in events)
                times = [origin + time for time in times_of(path)]
            readings.append(Reading([at for at, _ in moves], names, times, case.values))
    return {
        (kept := one.keeps(rule)): Witness(one, [] if kept else one.culprits(rule))
        for one in readings
    }
