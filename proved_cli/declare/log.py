"""The rules of a whole log."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain

from proved_cli.behavior.attributes import name_cell
from proved_cli.behavior.groups import Grouping
from proved_cli.behavior.trace import Trace
from proved_cli.declare.binding import BoundRule
from proved_cli.declare.checking import (
    DEVIATES,
    FITS,
    IDLE,
    MISTIMED,
    PENDING,
    UNDECIDED,
    UNREADABLE,
    UNSEARCHED,
    Checks,
    RuleChecker,
    check_all,
)
from proved_cli.declare.conditions import comparisons
from proved_cli.declare.evidence import RuleVerdict
from proved_cli.declare.results import CaseRules, RuleResult, Rules, VerdictCounts
from proved_cli.declare.templates import Rule
from proved_cli.declare.words import in_words
from proved_cli.errors import listing, plural, warn
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress

_CASES_AT_ONCE = 50
_OUTCOMES: dict[RuleVerdict, tuple[int, ...]] = {
    "fits": (FITS, IDLE),
    "pending": (PENDING,),
    "undecided": (UNDECIDED, UNREADABLE, UNSEARCHED),
    "deviates": (DEVIATES, MISTIMED),
}


def warn_of_problems(rules: Sequence[BoundRule]) -> None:
    """One warning for each problem, however many rules have it."""
    rule_ids = defaultdict(list)
    for rule_id, rule in enumerate(rules, 1):
        for problem in rule.problems:
            rule_ids[problem].append(str(rule_id))
    for problem, ids in rule_ids.items():
        message = f"{'rules' if ids[1:] else 'rule'} {listing(ids)}: {problem}"
        warn(message, about=f"rule {ids[0]}", misleading=True)


def check_log(
    traces: Sequence[Trace],
    checks: Checks,
    problems: Sequence[tuple[str, ...]],
    grouping: Grouping,
    workers: Workers,
    progress: Progress | None,
) -> Rules:
    """Check every rule on every case, and sum up the verdicts for the log and for each group.

    `problems` has, for each rule, the warnings that go into its result. It also warns of cases that
    the budget or an unreadable value left undecided.
    """
    batches = [traces[at : at + _CASES_AT_ONCE] for at in range(0, len(traces), _CASES_AT_ONCE)]
    # For each case, a byte with the outcome of each rule.
    rows = list(chain.from_iterable(workers.run(partial(check_all, checks), batches, progress)))
    nameless_case = cache(_case)  # many cases have the same row
    cases = [
        CaseRules(trace.case, *nameless_case(row)[1:])
        for trace, row in zip(traces, rows, strict=True)
    ]
    _warn_of_budget(rows)
    _warn_of_unreadable_values(traces, checks, rows)
    words = list(map(in_words, checks.rules))

    def summary(positions: Sequence[int]) -> Rules:
        """The verdicts of the cases at these positions, and their counts for each rule."""
        # The rows of the cases end to end, so that a rule's outcomes lie a row's length apart.
        table = b"".join(rows[at] for at in positions)
        rules = []
        for index, rule in enumerate(checks.rules):
            outcomes = table[index :: len(checks.rules)]
            rules.append(_rule(index + 1, rule, words[index], problems[index], outcomes, checks))
        return Rules(
            rules=tuple(rules),
            cases=tuple(cases[at] for at in positions),
            verdicts=_counts(Counter(cases[at].verdict for at in positions), checks),
            exact=UNSEARCHED not in table,
            checks=checks,
            sources=tuple(traces[at] for at in positions),
        )

    return replace(summary(range(len(traces))), by=grouping.key, groups=grouping.results(summary))


def _case(row: bytes) -> CaseRules:
    """One case's verdicts, from its `row` with the outcome of each rule. Its name is empty."""

    def ids(verdict: RuleVerdict) -> tuple[int, ...]:
        outcomes = _OUTCOMES[verdict]
        return tuple(rule_id for rule_id, outcome in enumerate(row, 1) if outcome in outcomes)

    is_exact = UNSEARCHED not in row
    return CaseRules("", ids("deviates"), ids("undecided"), is_exact, pending=ids("pending"))


def _rule(
    rule_id: int, rule: Rule, words: str, problems: tuple[str, ...], outcomes: bytes, checks: Checks
) -> RuleResult:
    """One rule's result, from its outcome on each case."""
    counts = {verdict: sum(map(outcomes.count, kinds)) for verdict, kinds in _OUTCOMES.items()}
    return RuleResult(
        id=rule_id,
        text=rule.text,
        words=words,
        verdicts=_counts(counts, checks),
        not_activated=outcomes.count(IDLE) if rule.links else None,
        mistimed=outcomes.count(MISTIMED) if rule.can_be_mistimed else None,
        problems=problems,
    )


def _counts(counts: Mapping[RuleVerdict, int], checks: Checks) -> VerdictCounts:
    return {name: counts[name] for name in _OUTCOMES if checks.running or name != "pending"}


def _warn_of_budget(rows: Sequence[bytes]) -> None:
    """Warn if the budget ran out in any case. Each row has the outcomes of one case."""
    if unsearched := sum(UNSEARCHED in row for row in rows):
        warn(
            f"the budget ran out in {plural(unsearched, 'case')}, which may be undecided for that "
            "reason alone. A larger --budget may settle them."
        )


def _warn_of_unreadable_values(
    traces: Sequence[Trace], checks: Checks, rows: Sequence[bytes]
) -> None:
    """Warn of each rule that leaves cases undecided because a comparison cannot be made.

    Each row has the outcomes of one case. The first such case is checked again, to name the cell.
    """
    table = b"".join(rows)
    if UNREADABLE not in table:
        return
    for index, rule in enumerate(checks.rules):
        outcomes = table[index :: len(checks.rules)]
        if UNREADABLE not in outcomes:
            continue
        checker = RuleChecker(traces[outcomes.index(UNREADABLE)], checks)
        if cause := _unreadable_cell(checker, rule):
            warn(
                f"rule {index + 1}: a comparison cannot be made, which leaves "
                f"{plural(outcomes.count(UNREADABLE), 'case')} undecided. {cause}",
                about=f"rule {index + 1}",
            )


def _unreadable_cell(checker: RuleChecker, rule: Rule) -> str | None:
    """A sentence that names the first cell of the case that the rule cannot compare, and why.

    It is None if no cell is to blame. A key that the whole log lacks has its own warning.
    """
    asked = checker.first_unknown(rule)
    if asked is None:
        return None
    case = checker.case
    attributes = case.trace.attributes or {}
    positions = asked.activation, asked.target
    for comparison in comparisons(asked.condition):
        fields = [field for field in comparison.fields if field.source == "cell"]
        is_lacking = any(field.source == "nothing" for field in comparison.fields)
        if is_lacking or case.truth(comparison, *positions) is not None:
            continue
        cells = [(field.key, attributes[field.key], positions[field.side]) for field in fields]
        # A cell that is in doubt by itself comes first.
        for key, attribute, position in cells:
            if doubt := attribute.at(position).doubt:
                return f"{name_cell(case.trace.case, key, attribute, position)} {doubt}"
        if cells:
            cell = name_cell(case.trace.case, *cells[0])
            return f"{cell} is of another kind or unit than the other side."
    return None
