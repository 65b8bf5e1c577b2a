"""Trying many models, and keeping the best."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.candidates import Effort, Recipe, recipes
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
_CLEARLY_MORE = 0.04  # in F-score, for a candidate that misses the least fitness
_OVER_BUDGET, _OUT_OF_TIME = "over budget", "out of time"
_FEW_EVENTS = 2_000
_MOST_TUNED = 2
_ADVICE = "--time-limit takes the best so far. --min-count and --miner quick are quicker."


class Contest(NamedTuple):
    """Which models compete, and what the winner needs. `budget` holds for each model."""

    effort: Effort
    noise: float
    min_fitness: float
    trees_only: bool
    budget: int


class Winner(NamedTuple):
    tree: ProcessTree | None
    net: PetriNet
    candidates: tuple[Candidate, ...]


class _Attempt(NamedTuple):
    candidate: Candidate
    tree: ProcessTree | None = None
    net: PetriNet | None = None


def choose(
    log: WordLog, sample: Sample, contest: Contest, workers: Workers, progress: Progress | None
) -> Winner:
    """The best of many models that are mined from the log, and measured on the sample.

    All recipes are tried, and then the best models of paths are tuned. Past the deadline, the best
    so far is taken.
    """
    effort, deadline = contest.effort, workers.deadline
    if effort.split_settings and not contest.trees_only:
        import pm4py  # noqa: F401  # once, before workers are forked

    log = _commonest(log, effort.most_activities)
    trials: list[_Attempt] = []
    report = paced(progress, deadline, "mining", _ADVICE)

    def try_all(plans: Sequence[Recipe], total: int) -> None:
        work = partial(_tried, sample, contest.budget, deadline)
        with closing(workers.run(work, plans, None)) as outcomes:
            for trial in outcomes:
                trials.append(trial)
                report(len(trials), total)

    plans = list(recipes(log, effort, contest.noise, contest.trees_only, deadline))
    try_all(plans, len(plans) + _MOST_TUNED)
    tuned = _tuning_recipes(plans, trials, log, sample, contest, deadline)
    try_all(tuned, len(plans) + len(tuned))
    if late := sum(trial.candidate.problem == _OUT_OF_TIME for trial in trials):
        warn(
            f"the time ran out before {plural(late, 'candidate')}. The best so far is taken.",
            about="model",
        )
        if not any(trial.net for trial in trials):  # a model is due, so the quickest gets time
            index = next((index for index, plan in enumerate(plans) if plan.arcs), 0)
            small_sample = sample.thinned(_FEW_EVENTS)
            trials[index] = _tried(small_sample, contest.budget, Deadline(), plans[index])
    return _winner(trials, contest.min_fitness, effort.fitness_slack)


def _tuning_recipes(
    plans: Sequence[Recipe],
    trials: Sequence[_Attempt],
    log: WordLog,
    sample: Sample,
    contest: Contest,
    deadline: Deadline,
) -> list[Recipe]:
    """The recipes that tune the best directly-follows models by hill climbing: at most two.

    One starts from the best model that has the least fitness allowed. The other starts from the
    best whose fitness is at least halfway from there to 1, which leaves room to drop edges.
    `trials` has the outcome of each of the `plans`.
    """
    paths = [plan for plan in plans if plan.arcs]
    scored = [trial.candidate for plan, trial in zip(plans, trials, strict=True) if plan.arcs]
    floors = contest.min_fitness, (1 + contest.min_fitness) / 2
    starts = {_best(scored, floor, near=0) for floor in floors}
    tune = partial(
        tuned_net,
        pairs_of(log),
        sample.logs[0],
        contest.effort,
        contest.min_fitness,
        contest.budget,
        deadline,
    )
    return [
        Recipe("dfg-tuned", plan.threshold, partial(tune, plan.arcs), plan.arcs)
        for index, plan in enumerate(paths)
        if index in starts
    ]


def _winner(trials: Sequence[_Attempt], min_fitness: float, slack: float) -> Winner:
    """The model of the best trial, and all candidates with that one marked as chosen.

    A candidate that misses `min_fitness` by up to `slack` wins if its F-score is clearly higher.
    Warns if the winner misses it by more, and raises ProvedError if no candidate was measured.
    """
    candidates = [trial.candidate for trial in trials]
    if (index := _best(candidates, min_fitness, _NEAR)) is None:
        raise ProvedError(
            "no candidate model could be measured. Raise --budget, or slice with --min-count."
        )
    if slack and (rival := _best(candidates, min_fitness - slack, _NEAR)) is not None:
        gain = _score(candidates[rival]) - _score(candidates[index])
        index = rival if gain >= _CLEARLY_MORE else index
    best, tree, net = trials[index]
    assert net and best.quality
    if best.quality.fitness < min_fitness - slack:
        warn(
            f"no candidate has a fitness of {min_fitness - slack:g}, so the one with the most was "
            f"taken: {best.quality.fitness:.3f}. Lower --min-fitness, or slice less.",
            about="model",
        )
    candidates[index] = best._replace(chosen=True)
    return Winner(tree, net, tuple(candidates))


def _score(candidate: Candidate) -> float:
    return (candidate.quality and candidate.quality.f_score) or 0


def _commonest(log: WordLog, most: int) -> WordLog:
    """The log without its rarest activities, if it has more than `most`."""
    counts: Counter[str] = Counter()
    for (_, name), count in sorted(pairs_of(log).items()):
        if name:
            counts[name] += count
    if len(counts) <= most:
        return log
    warn(f"of {len(counts):,} activities, only the {most} commonest are mined.", about="model")
    return joined([log], dict(counts.most_common(most)))


def _tried(sample: Sample, budget: int, deadline: Deadline, recipe: Recipe) -> _Attempt:
    """Mine and measure one candidate. One that fails has the reason in place of a quality."""

    def passed_over(problem: str) -> _Attempt:
        return _Attempt(Candidate(recipe.miner, recipe.threshold, None, problem))

    if deadline.has_passed():
        return passed_over(_OUT_OF_TIME)
    try:
        if (model := recipe.mine()) is None:
            return passed_over("unsound")
        tree, net = (model, tree_net(model)) if isinstance(model, ProcessTree) else (None, model)
        if not tree and not recipe.arcs:  # trees and paths are sound as they are made
            sound = is_sound(net, Budget(deadline.steps(budget)))
            if not sound:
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
    return _Attempt(Candidate(recipe.miner, recipe.threshold, quality), tree, net)


def _best(candidates: Sequence[Candidate], min_fitness: float, near: float) -> int | None:
    """The position of the best candidate, or None if none was measured.

    It must have `min_fitness`, or else the most that any has. Of those whose F-score is `near` the
    highest, the smallest wins.
    """
    measured = {index: tried.quality for index, tried in enumerate(candidates) if tried.quality}
    if not measured:
        return None
    floor = min(min_fitness, max(quality.fitness for quality in measured.values()))
    fitting = [index for index, quality in measured.items() if quality.fitness >= floor]
    scores = {index: measured[index].f_score or 0 for index in fitting}
    equals = [index for index, score in scores.items() if score >= max(scores.values()) - near]
    return min(equals, key=lambda index: (measured[index].nodes, -scores[index]))
