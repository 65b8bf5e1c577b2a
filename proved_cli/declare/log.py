"""The rules of a whole log."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from proved_cli.behavior.groups import Grouping, not_carried
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.verdicts import Verdict
from proved_cli.declare.checking import (
    DEVIATES,
    FITS,
    IDLE,
    MISTIMED,
    UNDECIDED,
    UNKNOWN,
    check_all,
)
from proved_cli.declare.results import CaseRules, Checks, RuleResult, Rules
from proved_cli.declare.templates import Rule
from proved_cli.declare.words import in_words
from proved_cli.durations.log import activities_of, has_times
from proved_cli.errors import ProvedError, did_you_mean, plural, quote, warn
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress

_CASES_AT_ONCE = 50


def check_log(
    traces: Sequence[Trace],
    checks: Checks,
    grouping: Grouping,
    workers: Workers,
    progress: Progress | None,
) -> Rules:
    _compare(traces, checks.rules)
    batches = [traces[at : at + _CASES_AT_ONCE] for at in range(0, len(traces), _CASES_AT_ONCE)]
    rows = list(chain.from_iterable(workers.run(partial(check_all, *checks), batches, progress)))
    cases = [_case(trace, row) for trace, row in zip(traces, rows, strict=True)]
    if unknown := sum(not case.exact for case in cases):
        warn(
            f"the budget ran out in {plural(unknown, 'case')}, which may be undecided for that "
            "reason alone. A larger --budget may settle them."
        )
    words = list(map(in_words, checks.rules))

    def summary(own: Sequence[int]) -> Rules:
        table, size = b"".join(rows[at] for at in own), len(words)
        found = (_rule(n, rule, words[n], table[n::size]) for n, rule in enumerate(checks.rules))
        return Rules(
            tuple(found),
            tuple(cases[at] for at in own),
            _verdicts(cases[at].verdict for at in own),
            UNKNOWN not in table,
            checks,
            tuple(traces[at] for at in own),
        )

    result = summary(range(len(traces)))
    return replace(result, by=grouping.key, groups=grouping.results(summary))


def _compare(traces: Sequence[Trace], rules: Sequence[Rule]) -> None:
    """Whether the log has what the rules speak of."""
    for key in dict.fromkeys(key for rule in rules for key in rule.keys):
        if any(key not in (trace.attributes or ()) for trace in traces):
            raise not_carried(key)
    names = activities_of(traces)
    missing = {name for rule in rules for name in rule.activities}.difference(names)
    for name in sorted(missing) if names else ():
        warn(f"{quote(name)} is no activity of the log. {did_you_mean(name, names, 'activities')}")
    timed = next((rule for rule in rules if rule.window), None)
    if timed and names and not any(map(has_times, traces)):
        raise ProvedError(
            f"{quote(timed.text)} has a window, but the log has no times. Name the attribute or "
            "the column that holds them with --timestamp-key."
        )


def _case(trace: Trace, row: bytes) -> CaseRules:
    doubted = [(id, outcome) for id, outcome in enumerate(row, 1) if outcome > IDLE]
    return CaseRules(
        trace.case,
        tuple(id for id, outcome in doubted if outcome in (DEVIATES, MISTIMED)),
        tuple(id for id, outcome in doubted if outcome in (UNDECIDED, UNKNOWN)),
        UNKNOWN not in row,
    )


def _rule(number: int, rule: Rule, words: str, outcomes: bytes) -> RuleResult:
    count = outcomes.count
    return RuleResult(
        number + 1,
        rule.text,
        words,
        {
            "fits": count(FITS) + count(IDLE),
            "undecided": count(UNDECIDED) + count(UNKNOWN),
            "deviates": count(DEVIATES) + count(MISTIMED),
        },
        count(IDLE) if rule.links else None,
        count(MISTIMED) if rule.window and rule.links and not rule.links[0].negative else None,
    )


def _verdicts(verdicts: Iterable[Verdict]) -> dict[Verdict, int]:
    counts = Counter(verdicts)
    return {
        "fits": counts["fits"],
        "undecided": counts["undecided"],
        "deviates": counts["deviates"],
    }
