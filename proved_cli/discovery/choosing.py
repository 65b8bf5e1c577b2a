"""Trying many models, and keeping the best."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.candidates import Recipe, recipes
from proved_cli.discovery.miners.paths import pairs_of
from proved_cli.discovery.quality import Sample, measure
from proved_cli.discovery.results import Candidate
from proved_cli.discovery.sampling import WordLog
from proved_cli.discovery.tuning import tuned_net
from proved_cli.errors import ProvedError, warn
from proved_cli.models.net import PetriNet
from proved_cli.models.soundness import is_sound
from proved_cli.models.tree import ProcessTree, tree_net
from proved_cli.parallel.batches import run_all

_NEAR = 0.005  # F-scores that differ by less are equal
_OVER_BUDGET = "over budget"


class Choice(NamedTuple):
    tree: ProcessTree | None
    net: PetriNet
    candidates: tuple[Candidate, ...]


class _Trial(NamedTuple):
    candidate: Candidate
    tree: ProcessTree | None = None
    net: PetriNet | None = None


def choose(
    log: WordLog,
    sample: Sample,
    noise: float,
    min_fitness: float,
    trees_only: bool,
    budget: int,
    jobs: int | None,
    progress: Callable[[int, int], None] | None,
) -> Choice:
    """Mine the log, and measure on the sample."""
    import pm4py  # noqa: F401  # once, before workers are forked

    plans = list(recipes(log, noise, trees_only))
    trials: list[_Trial] = []

    def try_all(plans: Sequence[Recipe], total: int) -> None:
        with closing(run_all(partial(_tried, sample, budget), plans, jobs)) as outcomes:
            for trial in outcomes:
                trials.append(trial)
                if progress:
                    progress(len(trials), total)

    try_all(plans, len(plans) + 2)
    # Tuning starts from the best paths, and from those that have fitness to spare.
    paths = [trial.candidate for plan, trial in zip(plans, trials, strict=True) if plan.arcs]
    arcs = [plan.arcs for plan in plans if plan.arcs]
    starts = {_best(paths, floor, near=0) for floor in (min_fitness, (1 + min_fitness) / 2)}
    tune = partial(tuned_net, pairs_of(log), sample.logs[0], min_fitness, budget)
    plans = [
        Recipe("dfg-tuned", paths[at].threshold, partial(tune, arcs[at]), arcs[at])
        for at in sorted(at for at in starts if at is not None)
    ]
    try_all(plans, len(trials) + len(plans))
    candidates = [trial.candidate for trial in trials]
    if (at := _best(candidates, min_fitness, _NEAR)) is None:
        raise ProvedError(
            "no candidate model could be measured. Raise --budget, or slice with --min-count."
        )
    winner, tree, net = trials[at]
    assert net and winner.quality
    if winner.quality.fitness < min_fitness:
        warn(
            f"no candidate has a fitness of {min_fitness:g}, so the one with the most was taken: "
            f"{winner.quality.fitness:.3f}. Lower --min-fitness, or slice less."
        )
    candidates[at] = winner._replace(chosen=True)
    return Choice(tree, net, tuple(candidates))


def _tried(sample: Sample, budget: int, recipe: Recipe) -> _Trial:
    def passed_over(problem: str) -> _Trial:
        return _Trial(Candidate(recipe.miner, recipe.threshold, None, problem))

    try:
        if (model := recipe.mine()) is None:
            return passed_over("unsound")
        tree, net = (model, tree_net(model)) if isinstance(model, ProcessTree) else (None, model)
        # Trees and paths are sound as they are made.
        if not tree and not recipe.arcs and not (sound := is_sound(net, Budget(budget))):
            return passed_over(_OVER_BUDGET if sound is None else "unsound")
        quality = measure(net, sample, budget, Budget(budget // 4))
    except MemoryError:
        raise
    except Exception:  # pm4py's miners raise anything
        return passed_over("crashed")
    if quality is None or quality.f_score is None:
        return passed_over(_OVER_BUDGET)
    return _Trial(Candidate(recipe.miner, recipe.threshold, quality), tree, net)


def _best(candidates: Sequence[Candidate], min_fitness: float, near: float) -> int | None:
    """The position of the smallest of those that fit well enough and score about the most."""
    measured = {at: one.quality for at, one in enumerate(candidates) if one.quality}
    if not measured:
        return None
    floor = min(min_fitness, max(quality.fitness for quality in measured.values()))
    scores = {at: one.f_score or 0 for at, one in measured.items() if one.fitness >= floor}
    equals = [at for at, score in scores.items() if score >= max(scores.values()) - near]
    return min(equals, key=lambda at: (measured[at].nodes, -scores[at]))
