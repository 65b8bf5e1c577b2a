"""Checking business rules."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from proved_cli import limits
from proved_cli.api.logs import Log
from proved_cli.api.prepared import PreparedLog, prepare
from proved_cli.api.running import AsOf, as_of_log
from proved_cli.declare.binding import BoundRule, bind
from proved_cli.declare.checking import Checks
from proved_cli.declare.contents import LogContents
from proved_cli.declare.log import check_log, warn_of_problems
from proved_cli.declare.results import Rules
from proved_cli.declare.templates import Rule
from proved_cli.declare.written import WrittenRule
from proved_cli.errors import ProvedError, quote
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress
from proved_cli.readers.logs.options import OptionalKey, ReadOptions
from proved_cli.readers.rules.files import read_rules
from proved_cli.readers.rules.lines import parse_rule
from proved_cli.readers.source import Source
from proved_cli.worktime.calendar import Calendar, CountDays
from proved_cli.worktime.holidays import HolidaySource

if TYPE_CHECKING:
    from proved_cli.declare.estimates import LogChances
    from proved_cli.estimation.estimator import Estimator

# A file, a rule's text, or several of either.
RuleSource = Source | Sequence[Source | Rule | WrittenRule]


def rules(
    log: Log | PreparedLog,
    rules: RuleSource,
    options: ReadOptions | None = None,
    *,
    hours: str | Sequence[str] = (),
    holidays: HolidaySource = None,
    count_days: CountDays | None = None,
    as_of: AsOf = None,
    ends_with: str | Sequence[str] = (),
    by: str | None = None,
    show: str | Sequence[str] = (),
    estimate: EstimateOptions | bool = False,
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    strict: bool = False,
    progress: Progress | None = None,
) -> Rules:
    """Which cases keep each rule in every reading of the log, and which in none.

    Args:
        log: A file, a DataFrame, or traces that carry the attributes which the rules test.
        rules: A .decl file or MINERful's JSON, the text of a rule, or a list of those.
        options: How to read the log.
        hours: Windows count only these working hours, such as "Mon-Fri 09:00-17:00".
        holidays: Days off: a country's code such as "DE", a file, or a list of those and of dates.
        count_days: Windows count "calendar" or "working" dates instead of the time that passed.
        as_of: The moment of the export, or "end" for the last that the log proves. Cases may go
            on after it, so a rule that they can still keep is pending.
        ends_with: The activities that finish a case. Alone, they imply `as_of="end"`.
        by: Add the verdicts for each value of this attribute.
        show: The attributes that `Rules.evidence` gives with each breach.
        estimate: Add the chances of undecided breaches, with these or the default weights.
        budget: The steps of search for each case and rule. Past them, the case is undecided.
        jobs: The number of worker processes. None stands for all cores.
        scheduler: The address of a Dask cluster to work on.
        strict: Raise an error if a rule has a problem, or the log has no case.
        progress: Is called with the work done so far and its total.

    Returns:
        The verdicts of each rule and of each case.

    Raises:
        ProvedError: The log or a rule cannot be read, a rule has no clear meaning in this log, or
            a moment, hours or holidays cannot be understood.

    >>> result = rules("examples/payments.csv", "Precedence[Approve, Pay] |A.Amount > 1000")
    >>> result.verdicts
    {'fits': 4, 'undecided': 1, 'deviates': 1}
    >>> [case.case for case in result.cases if case.deviates]
    ['P3']
    """
    shown = tuple(dict.fromkeys([show] if isinstance(show, str) else show))
    with prepare(
        log, options, weighs=bool(estimate), strict=strict, jobs=jobs, progress=progress
    ) as prepared:
        calendar, workers = Calendar.of(hours, holidays, count_days), Workers(jobs, scheduler)
        written = rules_of(rules)
        prepared.require([by, *shown, *keys_of(written)])
        bound = _bound_rules(written, prepared, calendar)
        prepared.check_carried(shown)
        prepared, running = as_of_log(prepared, as_of, ends_with)
        if calendar:
            calendar.cover(prepared.traces, until=running.moment if running else None)
        checks = Checks(tuple(each.rule for each in bound), calendar, budget, running)
        problems, grouping = [each.problems for each in bound], prepared.groups_of_traces(by)
        result = check_log(prepared.traces, checks, problems, grouping, workers, progress)
        if estimate:
            from proved_cli.declare.estimates import with_estimate

            weights = EstimateOptions() if estimate is True else estimate
            estimator, chances = chances_of(result, prepared, weights, workers, progress)
            result = with_estimate(result, grouping, estimator, chances)
        basis = prepared.basis(
            hours=hours,
            holidays=holidays,
            count_days=count_days,
            as_of=as_of,
            ends_with=ends_with,
            budget=None if budget == limits.DEFAULT_BUDGET else budget,
            estimate=estimate,
            by=by,
        )
        return replace(result, show=shown, basis=basis)


def rules_of(source: RuleSource) -> list[WrittenRule]:
    """The rules of one source or several: files, texts, or rules that are parsed already.

    A string is a rule's text if it has a square bracket and names no file. Raises ProvedError if
    there is no rule at all.
    """
    entries = [source] if isinstance(source, str) or not isinstance(source, Sequence) else source
    found: list[WrittenRule] = []
    for entry in entries:
        if isinstance(entry, WrittenRule):
            found.append(entry)
        elif isinstance(entry, Rule):
            found.append(WrittenRule(f"the rule {quote(entry.text)}", entry))
        elif isinstance(entry, str) and "[" in entry and not os.path.exists(entry):
            found.append(parse_rule(entry, f"the rule {quote(entry)}"))
        else:
            found += read_rules(entry)
    if not found:
        raise ProvedError("there are no rules to check. Write one as in 'Response[Order, Ship]'.")
    return found


def keys_of(rules: Sequence[WrittenRule]) -> list[str]:
    """The attributes to read for these rules. The log may lack them."""
    return list(dict.fromkeys(OptionalKey(key) for rule in rules for key in rule.keys))


def chances_of(
    result: Rules,
    prepared: PreparedLog,
    weights: EstimateOptions,
    workers: Workers,
    progress: Progress | None = None,
) -> "tuple[Estimator, LogChances]":
    """The weights of the log, and the chances that they give the result's undecided breaches."""
    from proved_cli.api.waits import wait_source
    from proved_cli.declare.estimates import breach_chances

    estimator = prepared.estimator(weights, workers, progress)
    waits = wait_source(prepared, result.checks.calendar, weights, estimator, workers, progress)
    return estimator, breach_chances(result, estimator, waits, weights.samples)


def _bound_rules(
    written: Sequence[WrittenRule], prepared: PreparedLog, calendar: Calendar | None
) -> list[BoundRule]:
    """Read the log, hold the rules against it, and warn of their problems."""
    traces = prepared.traces
    prepared.check_has_cases()
    contents = LogContents(
        traces, lambda: prepared.whole.traces, prepared.keys_seen, prepared.options.timestamp_key
    )
    bound = [bind(rule, contents, calendar) for rule in written]
    warn_of_problems(bound)
    return bound
