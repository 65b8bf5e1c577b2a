"""Whether accused cases look as if the export had only cut them off."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest

from proved_cli.behavior.trace import Time, Trace
from proved_cli.declare.checking import DEVIATES, Checks, RuleChecker
from proved_cli.declare.results import Rules
from proved_cli.declare.templates import Rule
from proved_cli.running.cases import Running
from proved_cli.running.moment import Moment, end_of_log, stray_cases
from proved_cli.running.young import count_young, hides_end_of_log, lifetime
from proved_cli.worktime.hours import DAY

# The end of the log is sought among so many of the cases that may reach furthest.
_LAST_CASES = 200


def count_young_accused(result: Rules) -> int:
    """How many of the cases that deviate look young, and would not deviate with --as-of end.

    Under a window, that is every case whose time has not run out. Without one, any case could still
    go on, so they count only if they are young for this log. It is 0 if running cases were allowed
    for already, or if the end of the log is unknown.
    """
    checks, traces = result.checks, result.sources
    if checks.running or hides_end_of_log(result.basis, len(traces)):
        return 0
    if not (accused := _accused_by_rules_that_can_wait(result)):
        return 0
    last_times = [max(trace.latest) if trace.has_times else None for trace in traces]
    if (end := _end_without_strays(traces, last_times)) is None:
        return 0
    as_of_end = checks._replace(running=Running(end))
    in_time = 0
    without_deadline = []
    for rules, positions in accused.items():
        if deadlines := [rule.window.most for rule in rules if rule.window]:
            recent = _recent(positions, last_times, end.time, min(deadlines), checks)
            in_time += sum(_is_cleared(traces[at], rules, as_of_end) for at in recent)
        elif all(map(_can_always_be_mended, rules)):
            without_deadline += positions
        else:
            without_deadline += [
                at for at in positions if _is_cleared(traces[at], rules, as_of_end)
            ]
    if not without_deadline:
        return in_time
    return in_time + count_young(list(map(lifetime, traces)), without_deadline)


def _accused_by_rules_that_can_wait(result: Rules) -> dict[tuple[Rule, ...], list[int]]:
    """The positions of the cases that break only rules which later events could make up for.

    They are grouped by the rules that they break.
    """
    by_ids = defaultdict(list)
    for position, case in enumerate(result.cases):
        if case.deviates:
            by_ids[case.deviates].append(position)
    found: dict[tuple[Rule, ...], list[int]] = defaultdict(list)
    for rule_ids, positions in by_ids.items():
        rules = tuple(result.checks.rules[rule_id - 1] for rule_id in rule_ids)
        if all(rule.can_wait for rule in rules):
            found[rules] += positions
    return found


def _end_without_strays(
    traces: Sequence[Trace], last_times: Sequence[Time | None]
) -> Moment | None:
    """The end of the log, without the few cases whose dates lie far beyond all others."""
    timed = {at: time for at, time in enumerate(last_times) if time is not None}
    last_cases = nlargest(_LAST_CASES, timed, key=timed.__getitem__)
    return end_of_log([traces[at] for at in last_cases[stray_cases(list(timed.values())) :]])


def _recent(
    positions: Sequence[int],
    last_times: Sequence[Time | None],
    end: Time,
    wait: Time,
    checks: Checks,
) -> list[int]:
    """Those of `positions` whose case had its last event at most `wait` before the log's `end`.

    Only these can still be within a deadline, so the others need no second check. On a calendar's
    clock, the test errs towards keeping a case.
    """
    timed = ((at, time) for at in positions if (time := last_times[at]) is not None)
    if checks.calendar is None:
        return [at for at, time in timed if end - time <= wait]
    # A day on either side allows for any offset from UTC.
    clock_at_end = checks.calendar.at(end, -DAY)
    return [at for at, time in timed if clock_at_end - checks.calendar.at(time, DAY) <= wait]


def _can_always_be_mended(rule: Rule) -> bool:
    """Whether further events make up for any breach of a rule that has no window."""
    is_plain = rule.template in ("Response", "Responded Existence", "Existence", "End", "Choice")
    are_distinct = sum(map(len, rule.parameters)) == len(rule.activities)
    return is_plain and are_distinct and not (rule.target if rule.links else rule.comparisons)


def _is_cleared(trace: Trace, rules: Sequence[Rule], checks: Checks) -> bool:
    checker = RuleChecker(trace, checks)
    return all(checker.outcome(rule) < DEVIATES for rule in rules)
