"""What the command `discover` reports: the result, and for people a review of its model."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from proved_cli import limits
from proved_cli.api.conformance import conform
from proved_cli.api.estimates import TimeLimit, deadline_of
from proved_cli.api.mining import QUICK_BUDGET, MiningJob, MiningRequest, warn_of_a_flower
from proved_cli.api.prepared import PreparedLog
from proved_cli.behavior.budget import Budget
from proved_cli.discovery.miners.inductive import flower_activities
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import Takers
from proved_cli.durations.results import LogSteps
from proved_cli.errors import ProvedError, silenced, warn
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline, Progress
from proved_cli.writers.discovery import DiscoveryReport, PaperModel

if TYPE_CHECKING:
    from proved_cli.discovery.draws import DrawnLogs
    from proved_cli.discovery.quality import Measured
    from proved_cli.discovery.review import Review

# Who gets the report. Only people get a review, and only a page has the map.
Audience = Literal["program", "terminal", "page"]

# A quick candidate displaces the paper's model if its F-score is higher by this much.
_CLEARLY_BETTER = 0.05
# The share of a time limit that discovery gets if a check against its model is to follow.
_TIME_BEFORE_CHECK = 0.6


def discovery_report(
    log: PreparedLog,
    request: MiningRequest,
    audience: Audience,
    *,
    may_displace: bool,
    check: bool,
    time_limit: TimeLimit,
    progress: Progress | None,
) -> DiscoveryReport:
    """Discover the graph and a model, and add what the audience needs beside them.

    People get a review of the model, and a page also the waits and the cases of each path. With
    `may_displace`, a clearly better model takes the place of the paper's. With `check`, the log is
    checked against the model that is reported.
    """
    start = deadline_of(time_limit)
    log.require((), weighs=request.weighs or audience != "program")
    has_times = audience == "page" and any(trace.has_times for trace in log.traces)
    variants = log.variants
    deadline = start()
    job = MiningJob(log, request, deadline.share(_TIME_BEFORE_CHECK if check else 1), progress)
    takers = Takers(limits.MAP_VARIANTS) if audience == "page" else None
    found, paper, review, fit = job.graph(takers), None, None, None
    if request.miner:
        if may_displace:
            found, paper = _better_model(job, found)
        else:
            found = job.with_model(found, request.miner)
        warn_of_a_flower(found)
        found, measured = _with_quality(job, found)
        if audience != "program":
            review = _review(job, found, measured)
    if check and found.net:
        fit = conform(
            variants,
            found.net,
            budget=request.budget,
            jobs=request.jobs,
            time_limit=deadline.seconds_left(),
            progress=progress,
        )
    waits = _waits(job) if has_times else LogSteps()
    found = replace(found, basis=job.basis(time_limit))
    return DiscoveryReport(
        found,
        variants=variants,
        check=fit,
        review=review,
        paper=paper,
        takers=takers,
        steps=waits.steps,
        work=waits.work,
    )


def _waits(job: MiningJob) -> LogSteps:
    """The waits between activities for the map, from the weights that gave its counts.

    The map can do without them, so if time runs out or they fail, there are none, with a warning.
    """
    from proved_cli.api.waits import wait_source
    from proved_cli.durations.steps import log_steps

    if job.deadline.has_passed():
        warn("the time ran out, so the map has no waits. Raise --time-limit.")
        return LogSteps()
    workers = Workers(job.request.jobs, None, job.deadline)
    try:
        source = wait_source(job.log, None, job.request.weights, job.estimator, workers)
        return log_steps(source, job.log.groups_of_traces(None))
    except ProvedError as error:
        warn(f"the map has no waits: {error}")
        return LogSteps()


def _better_model(job: MiningJob, graph: Discovery) -> tuple[Discovery, PaperModel | None]:
    """The Inductive Miner's model, as in the paper, unless that of `quick` is clearly better.

    That takes an F-score that is higher by `_CLEARLY_BETTER`, or that the Inductive Miner fails.
    The second result then says what the paper's method gave, and is None if its model stands.
    """
    try:
        inductive = job.with_model(graph, "inductive")
    except ProvedError as error:
        if quick := _quick_model(job, graph):
            return quick, PaperModel(problem=str(error))
        raise
    if not graph.kept.activities or not (draws := _few_draws(job)):
        return inductive, None
    measured = _measured_briefly(job, inductive, draws)
    quality = measured.quality if measured else None
    score = (quality and quality.f_score) or 0
    if score + _CLEARLY_BETTER > 1 or not (quick := _quick_model(job, graph)):
        return inductive, None
    assert inductive.tree and quick.quality and quick.quality.f_score is not None
    if quick.quality.f_score < score + _CLEARLY_BETTER:
        return inductive, None
    return quick, PaperModel(quality, len(flower_activities(inductive.tree)))


def _quick_model(job: MiningJob, graph: Discovery) -> Discovery | None:
    """The result with the best quick candidate, or None if there is none.

    It is None too if the time cut the search short, since no command would repeat that model.
    """
    try:
        with silenced():
            quick = job.with_model(graph, "quick")
    except ProvedError:
        return None
    return None if job.deadline.has_passed() else quick


def _few_draws(job: MiningJob) -> "DrawnLogs | None":
    """Realizations of a sample of the log, to measure on. None, with a warning, if that fails.

    Nobody asked for these, so a log that cannot be weighed is no error.
    """
    if job.deadline.has_passed() and not job.has_drawn_few:
        warn("the time ran out before the model's quality was known.", about="model")
        return None
    try:
        with silenced():
            return job.few_draws
    except ProvedError as error:
        warn(f"the model's quality is unknown: {error}", about="model")
        return None


def _measured_briefly(job: MiningJob, found: Discovery, draws: "DrawnLogs") -> "Measured | None":
    """The model's quality on the draws, or None if it cannot be found quickly.

    A wide flower would take very long, so a model gets only a small budget, unless it was measured
    as a candidate already.
    """
    from proved_cli.discovery.quality import measure_with_fits

    assert found.net
    budget = job.request.budget
    total = None if found.candidates else Budget(min(budget, QUICK_BUDGET))
    deadline = job.deadline if total else Deadline()
    try:
        return measure_with_fits(found.net, draws.sample, budget, total, deadline)
    except ProvedError:  # the model is beyond one of our limits
        return None


def _with_quality(job: MiningJob, found: Discovery) -> "tuple[Discovery, Measured | None]":
    """The result with the model's quality, if that is wanted and not known yet.

    If the log cannot be weighed, that is only a warning unless estimates were asked for, since the
    bounds of a check need no weights.
    """
    request = job.request
    if not request.wants_quality or found.miner == "auto":
        return found, None
    try:
        return job.with_quality(found)
    except ProvedError as error:
        if request.estimates or request.weights.learn_from is not None:
            raise
        warn(f"the model's quality is unknown: {error}", about="model")
        return found, None


def _review(job: MiningJob, found: Discovery, measured: "Measured | None") -> "Review | None":
    """The review of the model, on all cases if those were drawn anyway, and else on a sample."""
    from proved_cli.discovery.review import review_of

    draws = job.draws if job.has_drawn_all else _few_draws(job)
    if draws is None or not found.udfg.activities:
        return None
    measured = measured or _measured_briefly(job, found, draws)
    return review_of(found, job.log.variants, draws, measured)
