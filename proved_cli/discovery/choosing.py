"""Trying many models, and keeping the best."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.candidates import MOST_ACTIVITIES, Recipe, recipes
from proved_cli.discovery.miners.paths import pairs_of
from proved_cli.discovery.miners.split import MinerCrashed
from proved_cli.discovery.quality import Sample, measure
from proved_cli.discovery.results import Candidate
from proved_cli.discovery.sampling import WordLog, joined
from proved_cli.discovery.tuning import tuned_net
from proved_cli.errors import ProvedError, plural, warn
from proved_cli.models.net import PetriNet
from proved_cli.models.soundness import is_sound
from proved_cli.models.tree import ProcessTree, tree_net
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline, Progress, paced

_NEAR = 0.005  # F-scores that differ by less are equal
_OVER_BUDGET, _OUT_OF_TIME = "over budget", "out of time"
_FEW_EVENTS = 2_000
_ADVICE = "--time-limit takes the best so far. --min-count and --miner imf are quicker."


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
    workers: Workers,
    progress: Progress | None,
) -> Choice:
    """Mine the log, and measure on the sample. Past the deadline, the best so far is taken."""
    if not trees_only:
        import pm4py  # noqa: F401  # once, before workers are forked

    deadline, log = workers.deadline, _commonest(log)
    plans = first = list(recipes(log, noise, trees_only, deadline))
    trials: list[_Trial] = []
    report = paced(progress, deadline, "mining", _ADVICE)

    def try_all(plans: Sequence[Recipe], total: int) -> None:
        work = partial(_tried, sample, budget, deadline)
        with closing(workers.run(work, plans, None)) as outcomes:
            for trial in outcomes:
                trials.append(trial)
                report(len(trials), total)

    try_all(plans, len(plans) + 2)
    # Tuning starts from the best paths, and from those that have fitness to spare.
    paths = [trial.candidate for plan, trial in zip(plans, trials, strict=True) if plan.arcs]
    arcs = [plan.arcs for plan in plans if plan.arcs]
    starts = {_best(paths, floor, near=0) for floor in (min_fitness, (1 + min_fitness) / 2)}
    tune = partial(tuned_net, pairs_of(log), sample.logs[0], min_fitness, budget, deadline)
    plans = [
        Recipe("dfg-tuned", paths[at].threshold, partial(tune, arcs[at]), arcs[at])
        for at in sorted(at for at in starts if at is not None)
    ]
    try_all(plans, len(trials) + len(plans))
    if late := sum(trial.candidate.problem == _OUT_OF_TIME for trial in trials):
        warn(f"the time ran out before {plural(late, 'candidate')}. The best so far is taken.")
        if not any(trial.net for trial in trials):
            recipe = next((plan for plan in first if plan.arcs), first[0])
            trials[first.index(recipe)] = _tried(
                sample.thinned(_FEW_EVENTS), budget, Deadline(), recipe
            )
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


def _commonest(log: WordLog) -> WordLog:
    counts: Counter[str] = Counter()
    for (_, name), count in sorted(pairs_of(log).items()):
        counts[name] += count * bool(name)
    if len(counts) - 1 <= MOST_ACTIVITIES:
        return log
    warn(f"of {len(counts) - 1:,} activities, only the {MOST_ACTIVITIES} commonest are mined.")
    return joined([log], dict(counts.most_common(MOST_ACTIVITIES)))


def _tried(sample: Sample, budget: int, deadline: Deadline, recipe: Recipe) -> _Trial:
    def passed_over(problem: str) -> _Trial:
        return _Trial(Candidate(recipe.miner, recipe.threshold, None, problem))

    if deadline.has_passed():
        return passed_over(_OUT_OF_TIME)
    try:
        if (model := recipe.mine()) is None:
            return passed_over("unsound")
        tree, net = (model, tree_net(model)) if isinstance(model, ProcessTree) else (None, model)
        # Trees and paths are sound as they are made.
        if (
            not tree
            and not recipe.arcs
            and not (sound := is_sound(net, Budget(deadline.steps(budget))))
        ):
            return passed_over(_OVER_BUDGET if sound is None else "unsound")
        quality = measure(net, sample, budget, Budget(budget // 4), deadline)
    except MinerCrashed:
        return passed_over("crashed")
    except ProvedError:  # the model is beyond one of our limits
        return passed_over(_OVER_BUDGET)
    if quality is None and deadline.has_passed():
        return passed_over(_OUT_OF_TIME)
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
