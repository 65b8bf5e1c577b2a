"""Checking business rules."""

import os
from collections.abc import Sequence

from proved_cli import limits
from proved_cli.api.estimates import estimator_for
from proved_cli.api.logs import Log, as_traces, variants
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
    progress: Progress | None = None,
) -> Rules:
    """Which cases keep each rule in every reading, and which in none.

    `rules` is a .decl file or MINERful's JSON, the text of a rule, or a list of those.
    """
    calendar, workers = Calendar.of(hours, holidays), Workers(jobs, scheduler)
    own = rules_of(rules, calendar is not None)
    traces = as_traces(log, options, keys_of(own, by), jobs, progress)
    if calendar:
        calendar.cover(traces)
    result, members = check_log(traces, Checks(own, calendar, budget), by, workers, progress)
    if not estimate:
        return result
    from proved_cli.declare.estimates import with_estimate

    weights = EstimateOptions() if estimate is True else estimate
    estimator = estimator_for(variants(traces, keep_traces=True), weights, workers, progress)
    return with_estimate(result, members, estimator, weights.samples)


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
