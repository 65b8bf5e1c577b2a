"""Discovering a graph and a model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, get_args

from proved_cli import limits
from proved_cli.api.estimates import TimeLimit, deadline_of
from proved_cli.api.logs import Log
from proved_cli.api.prepared import prepare
from proved_cli.behavior.variants import Variant
from proved_cli.discovery.expected import expected_counts
from proved_cli.discovery.miners.inductive import flower_activities, inductive_tree
from proved_cli.discovery.miners.infrequent import infrequent_tree
from proved_cli.discovery.miners.paths import dfg_net
from proved_cli.discovery.results import Discovery, Miner
from proved_cli.discovery.slicing import SliceOptions, connected_arcs, slice_udfg
from proved_cli.discovery.udfg import Pair, build_udfg
from proved_cli.errors import ProvedError, check_choice, warn
from proved_cli.estimation.options import EstimateOptions
from proved_cli.models.tree import tree_net
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.processes import cores
from proved_cli.readers.source import Progress

if TYPE_CHECKING:
    from proved_cli.discovery.quality import Sample
    from proved_cli.estimation.estimator import Estimator

# A small uncertain log is drawn several times, so that chance decides less.
_DRAWN_EVENTS, _MOST_DRAWS = 20_000, 16
_WORTH_CORES = 2_000  # events


def discover(
    log: Log,
    options: SliceOptions | None = None,
    *,
    miner: Miner | None = "inductive",
    noise: float = 0.2,
    min_fitness: float = 0.8,
    trees_only: bool = False,
    quality: bool = False,
    estimate: EstimateOptions | bool = False,
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    time_limit: TimeLimit = None,
    progress: Progress | None = None,
) -> Discovery:
    """The UDFG, its slice, and a model mined from the slice, unless `miner` is None.

    `estimate` adds expected counts. Its weights also draw the realizations that "imf" and "auto"
    mine, and that `quality` is measured on. After reading, `time_limit` bounds the whole job.
    """
    check_choice("miner", miner, (*get_args(Miner), None))
    if not (0 <= noise <= 1 and 0 <= min_fitness <= 1):
        raise ProvedError("noise and min_fitness must lie between 0 and 1.")
    draws = bool(estimate) or miner in ("imf", "auto") or (quality and miner is not None)
    start = deadline_of(time_limit)
    with prepare(log, weighs=draws, jobs=jobs, progress=progress) as prepared:
        variants = prepared.variants
        deadline = start()
        udfg = build_udfg(variants, budget, progress, deadline.share(0.25 if draws else 1))
        found = Discovery(udfg, *slice_udfg(udfg, options or SliceOptions()), miner, None, None)
        is_empty = not connected_arcs(found.kept, found.added)
        if miner and is_empty:
            warn("the log has no events, so the model has no activities.")
        if miner in ("inductive", "dfg"):
            found = _from_the_slice(found)
        if not draws:
            return replace(found, basis=prepared.basis())
        from proved_cli.discovery.choosing import choose
        from proved_cli.discovery.quality import measure
        from proved_cli.discovery.sampling import events_in, joined

        drawing = Workers(jobs, None, deadline.share(0.5 if miner in ("imf", "auto") else 1))
        weights = EstimateOptions() if isinstance(estimate, bool) else estimate
        estimator = prepared.estimator(weights, drawing, progress)
        found = replace(found, unsettled=estimator.unsettled, row_order=estimator.row_order)
        pairs, logs = _drawn(estimator)
        sample, words = _sample(logs, variants), joined(logs, found.kept.activities) or {(): 1}
        if estimate:
            found = replace(found, expected=expected_counts(udfg, pairs))
        if miner == "imf":
            tree = infrequent_tree(words, noise, deadline.has_passed)
            if deadline.has_passed():
                warn(
                    "the time ran out, so parts of the model may allow any order. "
                    "Raise --time-limit."
                )
            found = replace(found, tree=tree, net=tree_net(tree))
        elif miner == "auto":
            # Few candidates are quick, so a trial would only keep the other cores waiting.
            if jobs is None and events_in(words) > _WORTH_CORES:
                jobs = cores()
            workers = Workers(jobs, None, deadline)
            best = choose(words, sample, noise, min_fitness, trees_only, budget, workers, progress)
            chosen = next(candidate.quality for candidate in best.candidates if candidate.chosen)
            return replace(found, **best._asdict(), quality=chosen, basis=prepared.basis())
        if quality and found.net:
            found = replace(found, quality=measure(found.net, sample, budget, None, deadline))
            if found.quality is None:
                warn("the time ran out before the model's quality was known. Raise --time-limit.")
            elif found.quality.precision is None:
                warn(
                    "the budget ran out before precision was known. A larger --budget may find it."
                )
        return replace(found, basis=prepared.basis())


def _from_the_slice(found: Discovery) -> Discovery:
    activities = list(found.kept.activities)
    arcs = connected_arcs(found.kept, found.added) or [("", "")]
    if found.miner == "dfg":
        return replace(found, net=dfg_net(activities, arcs))
    tree = inductive_tree(activities, arcs)
    if flower := flower_activities(tree):
        warn(
            f"the Inductive Miner fell back to a flower: it allows {len(flower):,} of the "
            f"{len(activities):,} activities in any order and number. Try --miner auto."
        )
    return replace(found, tree=tree, net=tree_net(tree))


def _drawn(
    estimator: "Estimator",
) -> tuple[Mapping[Pair, float], Sequence[Mapping[tuple[str, ...], int]]]:
    from proved_cli.estimation.drawing import draw

    events = sum(len(one.graph.nodes) * (len(one.traces) or 1) for one in estimator.variants)
    logs = max(1, min(_MOST_DRAWS, _DRAWN_EVENTS // events)) if any(estimator.cases) else 1
    return draw(estimator, logs)


def _sample(logs: Sequence[Mapping[tuple[str, ...], int]], variants: Sequence[Variant]) -> "Sample":
    from proved_cli.discovery.quality import Sample

    is_certain = not any(variant.traces for variant in variants)
    return Sample(logs, is_certain).thinned(limits.EVENTS_MEASURED)
