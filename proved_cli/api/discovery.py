"""Discovering a graph and a model."""

from dataclasses import replace

from proved_cli import limits
from proved_cli.api.estimates import TimeLimit, deadline_of
from proved_cli.api.logs import Log
from proved_cli.api.mining import (
    DEFAULT_MIN_FITNESS,
    DEFAULT_NOISE,
    MiningJob,
    MiningRequest,
    warn_of_a_flower,
)
from proved_cli.api.prepared import prepare
from proved_cli.discovery.results import Discovery, Miner
from proved_cli.discovery.slicing import SliceOptions
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.pace import Progress


def discover(
    log: Log,
    options: SliceOptions | None = None,
    *,
    miner: Miner | None = "inductive",
    noise: float = DEFAULT_NOISE,
    min_fitness: float = DEFAULT_MIN_FITNESS,
    trees_only: bool = False,
    quality: bool = False,
    estimate: EstimateOptions | bool = False,
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    time_limit: TimeLimit = None,
    progress: Progress | None = None,
) -> Discovery:
    """The uncertain directly-follows graph of a log, a slice of it, and a model.

    Each activity and edge of the graph has its least and its greatest count over all readings.

    Args:
        log: A path, an open file or a table, or what `read_log` or `variants` returned.
        options: What the slice keeps. By default, everything.
        miner: "inductive" is the paper's method, and "dfg" gives the net of the slice's paths.
            "imf" mines drawn realizations. "auto" tries many models and keeps the best, and
            "quick" tries fewer, on a sample. With None, no model is mined.
        noise: The noise threshold of "imf", which "auto" and "quick" try too.
        min_fitness: The least fitness that "auto" accepts. "quick" takes up to 0.1 less, where
            that scores clearly more.
        trees_only: Whether "auto" and "quick" try only process trees.
        quality: Whether to measure the model's fitness and precision.
        estimate: True, or the options of the weights, adds expected counts. Those weights also
            draw the realizations that are mined and measured on.
        budget: The steps of work for each stretch of uncertain events, and for each model.
        jobs: The number of worker processes. None uses all cores where the work pays for them.
        time_limit: Seconds, a `timedelta` or a text such as "5m". After reading, it bounds the
            whole job. The counts are then safe, and the model is the best so far.
        progress: Called with the work that is done and the work in all.

    Returns:
        The whole graph, the part that is kept, and the model as `net` and perhaps as `tree`.

    Raises:
        ProvedError: If the log cannot be read, an argument is out of range, the slice keeps no
            activity, or the graph is beyond the miner's limits.

    Example:
        >>> found = discover("examples/discovery.xes", SliceOptions(keep="certain"))
        >>> found.udfg.activities["a"]
        Interval(min=100, max=100)
        >>> print(found.tree)
        ->( 'a', 'b', 'e', 'f', 'g', X( 'h', 'i' ) )
    """
    request = MiningRequest(
        slicing=options or SliceOptions(),
        miner=miner,
        noise=noise,
        min_fitness=min_fitness,
        trees_only=trees_only,
        weights=estimate if isinstance(estimate, EstimateOptions) else EstimateOptions(),
        wants_expected=bool(estimate),
        wants_quality=quality,
        budget=budget,
        jobs=jobs,
    )
    start = deadline_of(time_limit)
    with prepare(log, weighs=request.weighs, jobs=jobs, progress=progress) as prepared:
        prepared.variants  # noqa: B018  # the time runs from after the reading
        job = MiningJob(prepared, request, start(), progress)
        found = job.graph()
        if miner:
            found = job.with_model(found, miner)
            warn_of_a_flower(found)
            if quality and miner != "auto":
                found, _ = job.with_quality(found)
        return replace(found, basis=job.basis(time_limit))
