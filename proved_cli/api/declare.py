"""Checking business rules."""

import os
from collections.abc import Sequence
from dataclasses import replace

from proved_cli import limits
from proved_cli.api.logs import Log
from proved_cli.api.prepared import prepare
from proved_cli.declare.log import check_log
from proved_cli.declare.results import Checks, Rules
from proved_cli.declare.templates import Rule
from proved_cli.durations.calendar import Calendar, HolidaySource
from proved_cli.errors import ProvedError, quote
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.readers.logs.options import OptionalKey, ReadOptions
from proved_cli.readers.rules.files import read_rules
from proved_cli.readers.rules.lines import parse_rule
from proved_cli.readers.source import Progress, Source

# A file, a rule's text, or several of either.
RuleSource = Source | Sequence[Source | Rule]


def rules(
    log: Log,
    rules: RuleSource,
    options: ReadOptions | None = None,
    *,
    hours: str | Sequence[str] = (),
    holidays: HolidaySource = None,
    by: str | None = None,
    estimate: EstimateOptions | bool = False,
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    strict: bool = False,
    progress: Progress | None = None,
) -> Rules:
    """Which cases keep each rule in every reading, and which in none.

    `rules` is a .decl file or MINERful's JSON, the text of a rule, or a list of those.
    """
    with prepare(
        log, options, weighs=bool(estimate), strict=strict, jobs=jobs, progress=progress
    ) as prepared:
        calendar, workers = Calendar.of(hours, holidays), Workers(jobs, scheduler)
        parsed = rules_of(rules, calendar is not None)
        prepared.require(keys_of(parsed, by))
        traces = prepared.traces
        prepared.check_has_cases()
        if calendar:
            calendar.cover(traces)
        grouping = prepared.groups_of_traces(by)
        result = check_log(traces, Checks(parsed, calendar, budget), grouping, workers, progress)
        if estimate:
            from proved_cli.declare.estimates import with_estimate

            weights = EstimateOptions() if estimate is True else estimate
            estimator = prepared.estimator(weights, workers, progress)
            result = with_estimate(result, grouping, estimator, weights.samples)
        basis = prepared.basis(
            hours=hours,
            holidays=holidays,
            budget=None if budget == limits.DEFAULT_BUDGET else budget,
            estimate=estimate,
            by=by,
        )
        return replace(result, basis=basis)


def rules_of(source: RuleSource, in_working_time: bool) -> tuple[Rule, ...]:
    found: list[Rule] = []
    for one in [source] if isinstance(source, str) or not isinstance(source, Sequence) else source:
        if isinstance(one, Rule):
            found.append(one)
        elif isinstance(one, str) and "[" in one and not os.path.exists(one):
            found.append(parse_rule(one, f"the rule {quote(one)}", in_working_time))
        else:
            found += read_rules(one, in_working_time)
    if not found:
        raise ProvedError("there are no rules to check. Write one as in 'Response[Order, Ship]'.")
    return tuple(found)


def keys_of(rules: Sequence[Rule], by: str | None) -> list[str]:
    """A key that only a rule names may be missing."""
    named = (OptionalKey(key) for rule in rules for key in rule.keys)
    return [*dict.fromkeys([*([] if by is None else [by]), *named])]
