"""Whether accused cases look as if the export had only cut them off."""

from collections.abc import Sequence

from proved_cli.behavior.trace import Time
from proved_cli.declare.checking import DEVIATES, Checks, RuleChecker
from proved_cli.declare.results import Rules
from proved_cli.running.cases import Running
from proved_cli.running.moment import end_of_log, strays_of
from proved_cli.running.young import count_young, lifetime

# Fewer cases than this, if they were chosen from a log, do not show when that log ends.
_FEWEST_CHOSEN = 30


def count_young_accused(result: Rules) -> int:
    """How many of the cases that deviate look young, and would not deviate with --as-of end.

    Under a window, that is every case whose time has not run out. Without one, any case could still
    go on, so they count only if they are young for this log.
    """
    checks, traces = result.checks, result.sources
    if checks.running or (result.basis.cases_left_out and len(traces) < _FEWEST_CHOSEN):
        return 0
    with_deadline, without = _mendable_cases(result)
    if not (with_deadline or without) or (end := end_of_log(traces)) is None:
        return 0
    if strays := strays_of(traces):
        end = strays.end_of_the_rest
    as_of_end = checks._replace(running=Running(end))
    lifetimes = list(map(lifetime, traces)) if without else []
    if not count_young(lifetimes, without):
        without = []
    recent = [at for at in with_deadline if _may_be_in_time(result, at, end.time)]
    in_time = _cleared(result, recent, as_of_end)
    return len(in_time) + count_young(lifetimes, _cleared(result, without, as_of_end))


def _mendable_cases(result: Rules) -> tuple[list[int], list[int]]:
    """The cases that break only rules that can wait: those that break a window, and the others."""
    with_deadline: list[int] = []
    without: list[int] = []
    for position, case in enumerate(result.cases):
        broken = [result.checks.rules[rule_id - 1] for rule_id in case.deviates]
        if broken and all(rule.can_wait for rule in broken) and result.sources[position].has_times:
            has_deadline = any(rule.window for rule in broken)
            (with_deadline if has_deadline else without).append(position)
    return with_deadline, without


def _may_be_in_time(result: Rules, position: int, end: Time) -> bool:
    """A quick test: whether the case's last event is near enough to the end for all its windows."""
    if result.checks.calendar:
        return True
    windows = (
        result.checks.rules[rule_id - 1].window for rule_id in result.cases[position].deviates
    )
    longest_wait = min(window.most for window in windows if window)
    return end - max(result.sources[position].timeline.end_max) <= longest_wait


def _cleared(result: Rules, positions: Sequence[int], checks: Checks) -> list[int]:
    """Those of these cases that no longer deviate under `checks`."""
    found = []
    for position in positions:
        checker = RuleChecker(result.sources[position], checks)
        broken = (checks.rules[rule_id - 1] for rule_id in result.cases[position].deviates)
        if all(checker.outcome(rule) < DEVIATES for rule in broken):
            found.append(position)
    return found
