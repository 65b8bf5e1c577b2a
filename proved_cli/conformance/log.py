"""Conformance of a whole log."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from difflib import get_close_matches
from typing import Literal
from unicodedata import normalize

from proved_cli.behavior.prefixes import word
from proved_cli.behavior.variants import Variant
from proved_cli.conformance.batches import Task, checker_for, run_locally
from proved_cli.conformance.results import Alignment, Conformance, Move, VariantResult, fitness
from proved_cli.conformance.witness import LOG, Bounds, Witness
from proved_cli.errors import listing, plural, quote, warn
from proved_cli.models.net import PetriNet


def check(
    variants: Sequence[Variant],
    net: PetriNet,
    bound: Literal["both", "lower"],
    budget: int,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Conformance:
    shortest = checker_for(net).engine.shortest.cost
    _warn_of_foreign_activities(variants, net)
    task = Task(net, budget, bound == "both")
    graphs = [variant.graph.nodes for variant in variants]
    outcomes: Generator[Bounds, None, None]
    if scheduler is None:
        outcomes = run_locally(task, graphs, jobs)
    else:
        from proved_cli.conformance.cluster import run_on_cluster

        outcomes = run_on_cluster(task, graphs, scheduler)
    spell = _Speller(net)
    results = []
    with closing(outcomes):
        for variant, (lower, best, upper, worst) in zip(variants, outcomes, strict=True):
            low = spell(best)
            high = low if worst is best else worst and spell(worst)
            size = len(variant.graph.nodes) + shortest
            results.append(
                VariantResult(variant, lower, upper, low, high, fitness(lower, upper, size))
            )
            if progress:
                progress(len(results), len(variants))
    if inexact := sum(not result.exact for result in results):
        warn(
            f"the budget of {plural(budget, 'step')} ran out for {inexact:,} of "
            f"{plural(len(results), 'variant')}. Their bounds are safe but may be too wide. "
            "A larger --budget narrows them."
        )
    return Conformance(net, tuple(results), shortest, bound)


class _Speller(dict[tuple[int, int], Move]):
    """Turns an engine's numbers into moves. Equal moves are one object: a log has millions."""

    def __init__(self, net: PetriNet) -> None:
        self._transitions = net.transitions
        self._alone = [
            Move("silent" if t.label is None else "model", t.label, None, t.id)
            for t in net.transitions
        ]

    def __missing__(self, key: tuple[int, int]) -> Move:
        transition = self._transitions[key[0] >> 1]
        move = self[key] = Move("sync", transition.label, key[1] + 1, transition.id)
        return move

    def __call__(self, witness: Witness) -> Alignment:
        moves = []
        codes = iter(witness.moves)
        for index, activity in witness.choices:
            if activity is None:
                moves.append(Move("dropped", None, index + 1, None))
                continue
            for code in codes:
                if code & 1:
                    break
                moves.append(self._alone[code >> 1])
            moves.append(
                Move("log", activity, index + 1, None) if code == LOG else self[code, index]
            )
        moves += [self._alone[code >> 1] for code in codes]
        return Alignment(witness.cost, word(witness.choices), tuple(moves), witness.optimal)


def _warn_of_foreign_activities(variants: Sequence[Variant], net: PetriNet) -> None:
    recorded = set().union(*{node[2] for variant in variants for node in variant.graph.nodes})
    foreign = sorted(recorded - net.activities)
    if not foreign:
        return

    def folded(name: str) -> str:
        return " ".join(normalize("NFKC", name[:200]).casefold().split())

    unused = {folded(name): name for name in sorted(net.activities - recorded)}
    foreign.sort(key=lambda name: folded(name) not in unused)
    described = []
    for name in foreign[:5]:
        near = [unused[match] for match in get_close_matches(folded(name), unused, 1, 0.8)]
        near = near or [x for x in unused.values() if x.rpartition("+")[0] == name][:1]
        if near and near[0].casefold() == name.casefold():
            described.append(f"{quote(name)} (the model has {quote(near[0])}: letter case differs)")
        else:
            described.append(quote(name) + (f" (the model has {quote(near[0])})" if near else ""))
    warn(
        f"{net.name} lacks {plural(len(foreign), 'activity')} of the log, which can only be moves "
        f"on the log: {listing(described + foreign[5:])}."
    )
