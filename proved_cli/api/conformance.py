"""Checking a log against a model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from proved_cli import limits
from proved_cli.api.estimates import TimeLimit, deadline_of
from proved_cli.api.logs import Log
from proved_cli.api.models import ModelSource, model_for
from proved_cli.api.prepared import PreparedLog, prepare
from proved_cli.api.running import AsOf, as_of_log
from proved_cli.behavior.groups import Group, Grouping
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant
from proved_cli.conformance.cases import case_records
from proved_cli.conformance.effort import SHARES
from proved_cli.conformance.results import Conformance, parts
from proved_cli.errors import check_choice, warn
from proved_cli.estimation.options import EstimateOptions
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline, Progress
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.running.young import Lifetime, lifetime

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator


def conform(
    log: Log,
    model: PetriNet | ModelSource | Callable[[Sequence[Variant]], PetriNet],
    options: ReadOptions | None = None,
    *,
    bound: Literal["both", "lower"] = "both",
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    estimate: EstimateOptions | bool = False,
    by: str | None = None,
    as_of: AsOf = None,
    ends_with: str | Sequence[str] = (),
    show: str | Sequence[str] | None = None,
    time_limit: TimeLimit = None,
    strict: bool = False,
    progress: Progress | None = None,
) -> Conformance:
    """The least and the greatest alignment cost of each case, over all of its readings.

    Each bound comes with a reading that attains it, and with that reading's alignment.

    Args:
        log: A path, a binary stream, a DataFrame or a pm4py log, or its traces or variants.
            Variants have no times, so `as_of`, `ends_with` and `show` cannot take them.
        model: A net, a PNML, BPMN or PTML file, or pm4py's (net, initial, final marking).
        options: How to read the log, unless it is read already.
        bound: "lower" skips the upper bound, which is the costly one.
        budget: The steps of work for each variant. Past them its bounds are safe, but not `exact`.
            Steps are counted, not timed, so the result is the same on every machine.
        jobs: The number of worker processes. None uses all cores where the work pays for them.
        scheduler: The address of a Dask scheduler, whose cluster then does the aligning.
        estimate: Add what is likely within the bounds, with these or the default weights.
        by: An attribute. `groups` then has the result for each of its values.
        as_of: The moment of the export, or "end" for the last that the log proves. A case that is
            still running then needs to fit only a prefix of a run.
        ends_with: The activities that finish a case. Without any, `as_of` takes all as running.
        show: The attributes to give with each event in `cases`. With an empty list, `cases` has
            the positions and times alone. With None, only cases that `options` name are kept.
        time_limit: Seconds, or a duration such as "5m". The job ends about that long after
            reading, with bounds that are safe.
        strict: Raise an error for each warning that the result may mislead.
        progress: Called with the work that is done and its total.

    Raises:
        ProvedError: The log or the model cannot be read, the model has no run, the moment cannot
            be read, or the log lacks an activity of `ends_with`.

    >>> result = conform("examples/healthcare.xes", "examples/healthcare.pnml")
    >>> result.lower, result.upper, result.variants[0].verdict
    (0, 3, 'undecided')
    """
    from proved_cli.conformance.log import check

    check_choice("bound", bound, ("both", "lower"))
    start_the_clock = deadline_of(time_limit)
    net_for = model if callable(model) else model_for(model)
    shown = tuple(dict.fromkeys([show] if isinstance(show, str) else show or ()))
    keys, weighs = [by, *shown], bool(estimate)
    with prepare(
        log, options, keys=keys, weighs=weighs, strict=strict, jobs=jobs, progress=progress
    ) as prepared:
        prepared, running = as_of_log(prepared, as_of, ends_with)
        names_cases = bool(prepared.options.cases) and prepared.has_traces
        traces = prepared.traces if show is not None or names_cases else None
        lifetimes = None if running else _watch_lifetimes(prepared)
        variants = prepared.variants
        prepared.check_has_cases()
        cases = None if traces is None else case_records(traces, variants, shown)
        grouping = prepared.groups_of_variants(by)
        net, workers = net_for(variants), Workers(jobs, scheduler, start_the_clock())

        # Learning comes first, so that its errors do not wait for the alignments.
        estimator = prepared.estimator(estimate, workers, progress) if estimate else None
        deadline = workers.deadline.share(SHARES.bounds_before_estimate if estimate else 1)
        aligning = workers._replace(deadline=deadline)
        result = check(variants, net, bound, budget, aligning, progress, running)
        result = replace(result, show=shown, cases=cases, lifetimes=lifetimes)
        if names_cases:
            from proved_cli.conformance.odds import with_likelier_best_cases

            flags = None if isinstance(estimate, bool) else estimate.flag_probability
            result = with_likelier_best_cases(result, flags, budget, deadline)
        result = _with_groups_and_estimates(result, grouping, estimator, budget, workers.deadline)
        basis = prepared.basis(
            model=net.name,
            bound=None if bound == "both" else bound,
            budget=None if budget == limits.DEFAULT_BUDGET else budget,
            time_limit=time_limit,
            estimate=estimate,
            by=by,
            as_of=as_of,
            ends_with=sorted(running.ends_with) if running else (),
        )
        return replace(result, basis=basis)


def _watch_lifetimes(prepared: PreparedLog) -> dict[str, Lifetime | None]:
    """The lifetime of each case. It fills as the log is read, so that no trace has to be kept."""
    lifetimes: dict[str, Lifetime | None] = {}
    prepared.watch(_lifetimes_of, lifetimes.update)
    return lifetimes


def _lifetimes_of(traces: Sequence[Trace]) -> dict[str, Lifetime | None]:
    return {trace.case: lifetime(trace) for trace in traces}


def _with_groups_and_estimates(
    whole: Conformance,
    grouping: Grouping,
    estimator: "Estimator | None",
    budget: int,
    deadline: Deadline,
) -> Conformance:
    """Add the result of each group, and an estimate to the whole and to each group."""
    members = list(grouping.members.values())
    results = [whole, *parts(whole, members)] if members else [whole]
    if estimator:
        from proved_cli.conformance.expected import estimate_costs

        estimates = estimate_costs(results, members, estimator, budget)
        if whole.exact and deadline.has_passed():
            warn(
                "the time ran out, so the estimate is rough. A larger --time-limit refines it.",
                about="estimate",
            )
        pairs = zip(results, estimates, strict=True)
        results = [replace(result, estimate=estimate) for result, estimate in pairs]
    if grouping.key is None:
        return results[0]
    groups = tuple(map(Group, grouping.members, results[1:]))
    return replace(results[0], by=grouping.key, groups=groups)
