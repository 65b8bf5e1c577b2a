"""The steps of discovery on one prepared log."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, get_args

from proved_cli import limits
from proved_cli.api.prepared import PreparedLog
from proved_cli.behavior.basis import Basis
from proved_cli.discovery.expected import expected_arcs, expected_counts
from proved_cli.discovery.miners.inductive import OUT_OF_TIME, flower_activities, inductive_tree
from proved_cli.discovery.miners.infrequent import infrequent_tree
from proved_cli.discovery.miners.paths import dfg_net
from proved_cli.discovery.results import Discovery, Miner
from proved_cli.discovery.sampling import events_in, joined, thinned_variants
from proved_cli.discovery.slicing import (
    MeanCounts,
    SliceOptions,
    changed_options,
    connected_arcs,
    slice_udfg,
)
from proved_cli.discovery.udfg import BORDER, Takers, build_udfg
from proved_cli.errors import ProvedError, check_choice, warn
from proved_cli.estimation.options import EstimateOptions
from proved_cli.models.tree import tree_net
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline, Progress
from proved_cli.parallel.processes import cores

if TYPE_CHECKING:
    from proved_cli.discovery.draws import DrawnLogs
    from proved_cli.discovery.quality import Measured
    from proved_cli.estimation.estimator import Estimator

# The miners that take drawn realizations, where the others take the graph.
DRAWING_MINERS = ("imf", "auto", "quick")
DEFAULT_NOISE, DEFAULT_MIN_FITNESS = 0.2, 0.8

_DRAWN_EVENTS = 20_000
_WORTH_CORES = 2_000  # events
# A quick look takes cases with so many events, weighs so many readings of each, draws logs of so
# many events, and spends so many steps on a model. "Quality of models" of
# benchmarks/discovery.py fits all four.
_QUICK_EVENTS, _QUICK_SAMPLES, _QUICK_DRAWN_EVENTS, QUICK_BUDGET = 8_000, 32, 4_000, 100_000

# The share of the remaining time that a step gets, by what is still to follow it.
_GRAPH_BEFORE_WEIGHING, _GRAPH_BEFORE_MINING = 0.25, 0.8
_WEIGHING_BEFORE_MINING, _WEIGHING_BEFORE_COUNTING = 0.5, 0.8


@dataclass(frozen=True)
class MiningRequest:
    """The arguments of `discover` that say what to find, and how hard to try."""

    slicing: SliceOptions
    miner: Miner | None
    noise: float
    min_fitness: float
    trees_only: bool
    weights: EstimateOptions
    wants_expected: bool
    wants_quality: bool
    budget: int
    jobs: int | None

    def __post_init__(self) -> None:
        check_choice("miner", self.miner, (*get_args(Miner), None))
        if not (0 <= self.noise <= 1 and 0 <= self.min_fitness <= 1):
            raise ProvedError("noise and min_fitness must lie between 0 and 1.")

    @property
    def estimates(self) -> bool:
        return self.wants_expected or self.slicing.min_expected > 0

    @property
    def weighs(self) -> bool:
        """Whether realizations have to be drawn."""
        measures = self.wants_quality and self.miner is not None
        return self.estimates or measures or self.miner in DRAWING_MINERS


@dataclass
class MiningJob:
    """One request on one log. Realizations are drawn when a step first needs them."""

    log: PreparedLog
    request: MiningRequest
    deadline: Deadline
    progress: Progress | None

    @cached_property
    def estimator(self) -> "Estimator":
        feeds_a_miner = self.request.miner in DRAWING_MINERS
        share = _WEIGHING_BEFORE_MINING if feeds_a_miner else _WEIGHING_BEFORE_COUNTING
        workers = Workers(self.request.jobs, None, self.deadline.share(share))
        return self.log.estimator(self.request.weights, workers, self.progress)

    @cached_property
    def draws(self) -> "DrawnLogs":
        """Certain logs that are drawn from all chosen cases."""
        from proved_cli.discovery.draws import draws_of

        return draws_of(self.estimator, _DRAWN_EVENTS, is_whole_log=True)

    @cached_property
    def few_draws(self) -> "DrawnLogs":
        """Certain logs drawn from a random part of the cases, with weights learned from a part."""
        from proved_cli.discovery.draws import draws_of
        from proved_cli.estimation.estimator import Estimator

        weights = self.request.weights
        weights = replace(weights, samples=weights.samples or _QUICK_SAMPLES)
        cases = thinned_variants(self.log.variants, _QUICK_EVENTS)
        teacher = self.log.teacher(weights)
        taught = None if teacher is self.log else thinned_variants(teacher.variants, _QUICK_EVENTS)
        workers = Workers(1, None, self.deadline.share(_WEIGHING_BEFORE_MINING))
        estimator = Estimator(cases, weights, taught, workers, None)
        return draws_of(estimator, _QUICK_DRAWN_EVENTS, is_whole_log=cases is self.log.variants)

    @property
    def has_drawn_all(self) -> bool:
        return "draws" in vars(self)

    @property
    def has_drawn_few(self) -> bool:
        return "few_draws" in vars(self)

    def graph(self, takers: Takers | None = None) -> Discovery:
        """Build the log's uncertain directly-follows graph, which is the first step of discovery.

        The graph is sliced, that is, filtered by the request's thresholds. Expected counts are
        added if they are wanted. The result has no model yet. If `takers` is given, it is filled in
        with the variants that have each edge.
        """
        request = self.request
        if request.weighs:
            deadline = self.deadline.share(_GRAPH_BEFORE_WEIGHING)
        else:
            deadline = self.deadline.share(_GRAPH_BEFORE_MINING if request.miner else 1)
        udfg = build_udfg(self.log.variants, request.budget, self.progress, deadline, takers)
        if not request.estimates:
            kept, added = slice_udfg(udfg, request.slicing)
            return Discovery(udfg, kept, added, miner=None, tree=None, net=None)
        expected = expected_counts(udfg, self.draws.pairs)
        means = MeanCounts(expected.activities, expected_arcs(expected))
        kept, added = slice_udfg(udfg, request.slicing, means)
        found = Discovery(udfg, kept, added, miner=None, tree=None, net=None, expected=expected)
        return _resting_on(self.draws, found)

    def with_model(self, found: Discovery, miner: Miner) -> Discovery:
        """Mine a model for the sliced graph in `found`, and return the result with that model.

        The miners dfg and inductive work on the graph, and the others on drawn readings of the log.
        Only auto and quick give the model's quality too.
        """
        found = replace(found, miner=miner)
        activities, arcs = list(found.kept.activities), connected_arcs(found.kept, found.added)
        if not arcs:
            warn("the log has no events, so the model has no activities.", about="model")
            arcs = [(BORDER, BORDER)]
        if miner == "dfg":
            return replace(found, net=dfg_net(activities, arcs))
        if miner == "inductive":
            tree = inductive_tree(activities, arcs, self.deadline)
            return replace(found, tree=tree, net=tree_net(tree))
        if miner != "imf":
            return self._with_best_candidate(found)
        words = joined(self.draws.logs, activities) or {(): 1}
        tree = infrequent_tree(words, self.request.noise, self.deadline.has_passed)
        if self.deadline.has_passed():
            warn(OUT_OF_TIME, about="model")
        return _resting_on(self.draws, replace(found, tree=tree, net=tree_net(tree)))

    def _with_best_candidate(self, found: Discovery) -> Discovery:
        """The result with the best of many models, its quality, and all candidates that were tried.

        The miner auto works on all cases. The miner quick works on a sample, in one process and
        with a smaller budget.
        """
        from proved_cli.discovery.candidates import QUICK, THOROUGH
        from proved_cli.discovery.choosing import Contest, choose

        request, is_quick = self.request, found.miner == "quick"
        draws = self.few_draws if is_quick else self.draws
        words = joined(draws.logs, found.kept.activities) or {(): 1}
        contest = Contest(
            effort=QUICK if is_quick else THOROUGH,
            noise=request.noise,
            min_fitness=request.min_fitness,
            trees_only=request.trees_only,
            budget=min(request.budget, QUICK_BUDGET) if is_quick else request.budget,
        )
        jobs = 1 if is_quick else request.jobs
        # Few candidates are quick, so a trial would only keep the other cores waiting.
        if jobs is None and events_in(words) > _WORTH_CORES:
            jobs = cores()
        workers = Workers(jobs, None, self.deadline)
        tree, net, candidates = choose(words, draws.sample, contest, workers, self.progress)
        quality = next(candidate.quality for candidate in candidates if candidate.chosen)
        found = replace(found, tree=tree, net=net, candidates=candidates, quality=quality)
        return found if found.expected else _resting_on(draws, found)

    def with_quality(self, found: Discovery) -> "tuple[Discovery, Measured | None]":
        """The result with its model's quality on draws of all chosen cases, and that measurement.

        If time runs out, the measurement is None. A quality that the model has as a candidate then
        stands, and otherwise there is a warning. A precision that is over budget gets a warning
        too.
        """
        from proved_cli.discovery.quality import measure_with_fits

        assert found.net
        sample, budget = self.draws.sample, self.request.budget
        measured = measure_with_fits(found.net, sample, budget, None, self.deadline)
        if measured is None and found.quality:  # that of the candidate stands
            return found, None
        if measured is None:
            message = "the time ran out before the model's quality was known. Raise --time-limit."
            warn(message, about="model")
        elif measured.quality.precision is None:
            message = (
                "the budget ran out before precision was known. A larger --budget may find it."
            )
            warn(message, about="model")
        quality = measured.quality if measured else None
        return _resting_on(self.draws, replace(found, quality=quality)), measured

    def basis(self, time_limit: object) -> Basis:
        """What the result rests on, with the options that are not at their default."""
        request = self.request
        return self.log.basis(
            **changed_options(request.slicing),
            miner=None if request.miner == "inductive" else request.miner,
            noise=None if request.noise == DEFAULT_NOISE else request.noise,
            min_fitness=None if request.min_fitness == DEFAULT_MIN_FITNESS else request.min_fitness,
            budget=None if request.budget == limits.DEFAULT_BUDGET else request.budget,
            time_limit=time_limit,
            estimate=request.weights if request.weighs else None,
        )


def warn_of_a_flower(found: Discovery) -> None:
    """The paper's miner allows anything where it finds no cut, which is easy to overlook."""
    if found.miner == "inductive" and found.tree and (flower := flower_activities(found.tree)):
        warn(
            f"the Inductive Miner fell back to a flower: it allows {len(flower):,} of the "
            f"{len(found.kept.activities):,} activities in any order and number. "
            "Try --miner auto.",
            about="model",
        )


def _resting_on(draws: "DrawnLogs", found: Discovery) -> Discovery:
    """The result with the caveats of the draws that it was computed from."""
    return replace(found, unsettled=draws.unsettled, row_order=draws.row_order)
