"""Which activities usually follow which, learned from a log that is itself uncertain.

Stochastic EM settles in an order and stays there. So several chains learn apart, from starts that
differ where the log has no evidence, and their weights are pooled.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from proved_cli import limits
from proved_cli.behavior.variants import Variant
from proved_cli.estimation import chain
from proved_cli.estimation.cases import Block, Case
from proved_cli.estimation.evidence import Evidence, starting_orders
from proved_cli.estimation.packing import BORDER_CLASS, OTHER, Packed, pack
from proved_cli.estimation.sequences import Sequences, hashes
from proved_cli.estimation.stated import Floats, Ints32
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress

SWEEPS = 10
# Uncertain cases beyond this many events teach nothing new, so a random part of them is taken.
_MOST_EVENTS = 100_000
_FEWEST_CHAINS, _MOST_CHAINS = 16, 96
_EVENTS_IN_ALL_CHAINS, _CELLS_IN_ALL_CHAINS = 500_000, 1_000_000

CaseKey = tuple[str, tuple[Block, ...]]


@dataclass(frozen=True)
class Learned:
    """For each chain, its counts of neighbours by class, and the order that it started with."""

    classes: dict[str, int]
    shares: Floats
    counts: Floats
    totals: Floats
    precedes: Floats
    sequences: Sequences

    def tables(self, activities: Sequence[str], added: Ints32 | None) -> Floats:
        """The usualness of each pair of a case's letters, in each chain.

        `added` has the letters that the case added to each chain: it is no evidence for itself.
        """
        classes = self._classes(activities)
        tables = np.empty((len(self.counts), len(classes), len(classes)))
        added = np.empty((0, 0), np.int32) if added is None else added
        # Copies sent between processes may be read-only.
        counts = np.require(self.counts, requirements="W")
        totals = np.require(self.totals, requirements="W")
        chain.usualness(counts, totals, self.shares, classes, np.array(added), tables)
        return tables

    def log_usualness(
        self, activities: Sequence[str], added: Ints32 | None, letters: Ints32
    ) -> Floats:
        """The logarithm of how usual each row of letters is, with a row for each chain.

        That is the product over its neighbours. A sequence that a chain has seen whole gains its
        count, over its probability if activities followed each other by chance.
        """
        logs = np.zeros((len(self.counts), len(letters)))
        chain.reweigh(letters, np.log(self.tables(activities, added)), logs)
        classes = self._classes(activities)
        rows, counts = self.sequences.seen(
            classes[letters], None if added is None else classes[added]
        )
        log_shares = np.log(self.shares[classes])
        happened = letters[rows] > 0
        # The product of the shares of its activities, and of that of the end, which is letter 0.
        by_chance = (log_shares[letters[rows]] * happened).sum(axis=1) + log_shares[0]
        with np.errstate(divide="ignore"):
            logs[:, rows] = np.logaddexp(logs[:, rows], np.log(counts) - by_chance)
        return logs

    def _classes(self, activities: Sequence[str]) -> Ints32:
        return np.array([BORDER_CLASS, *[self.classes.get(a, OTHER) for a in activities]], np.int32)


def frequencies(variants: Sequence[Variant]) -> Counter[str]:
    """How many events may be each activity."""
    counts: Counter[str] = Counter()
    for variant in variants:
        for activities, count in Counter([node.activities for node in variant.graph.nodes]).items():
            for activity in activities:
                counts[activity] += count * variant.count
    return counts


def classes_of(*logs: Counter[str]) -> dict[str, int]:
    """The commonest activities get a class each."""
    counts = sum(logs, Counter[str]())
    ranked = sorted(counts, key=lambda name: (-counts[name], name))[: limits.ACTIVITIES_LEARNED]
    return {name: number for number, name in enumerate(sorted(ranked), OTHER + 1)}


def learn(
    variants: Sequence[Variant],
    uncertain: Sequence[Case],
    classes: dict[str, int],
    evidence: Evidence,
    rng: np.random.Generator,
    workers: Workers,
    progress: Progress | None,
) -> tuple[Learned, dict[CaseKey, Ints32]]:
    """What is learned from the variants, and the letters that each uncertain case added to it.

    Every chain starts from the counts of neighbours in the certain cases, and adds its own draws of
    the `uncertain` ones. Past the deadline, the pairs of chains that have finished stand.
    """
    cases = _random_part(uncertain, rng)
    packed = pack([case.likelier for case in cases], classes)
    size = len(evidence.ordered)
    # Certain cases tend to be short, so they must not outweigh a sample of the others.
    words = _certain_words(variants, classes, len(cases) / len(uncertain) if uncertain else 1)
    certain = np.zeros((size, size))
    for word, weight in words.items():
        np.add.at(certain, ((BORDER_CLASS, *word), (*word, BORDER_CLASS)), weight)
    shares = _shares(packed, certain)
    chains = _affordable_chains(len(packed.starts), size)
    precedes = np.array(list(starting_orders(evidence, chains, rng)))
    starts = list(zip(precedes, rng.integers(2**32, size=chains).tolist(), strict=True))
    results = []
    with closing(workers.run(partial(_run, packed, certain, shares), starts, progress)) as outcomes:
        for outcome in outcomes:
            results.append(outcome)
            if len(results) % 2 == 0 and workers.deadline.has_passed():
                break
    chains, precedes = len(results), precedes[: len(results)]
    counts = np.array([result.counts for result in results])
    letters = np.array([result.letters for result in results])
    added = [letters[:, start:stop] for start, stop in pairwise(packed.events_from.tolist())]
    sequences = _sequences(packed, added, words, chains)
    learned = Learned(classes, shares, counts, counts.sum(axis=2), precedes, sequences)
    return learned, {case.key: rows for case, rows in zip(cases, added, strict=True)}


def _sequences(
    packed: Packed, added: Sequence[Ints32], certain: dict[tuple[int, ...], float], chains: int
) -> Sequences:
    """The counts of whole sequences: the `certain` ones, and those that each chain drew last.

    `added` has a matrix of letters for each case, with a row for each chain. Letters mean something
    only within their case, so a sequence is known by the hash of its letters' classes.
    """
    by_case = [
        hashes(packed.classes[first_class + letters])
        for first_class, letters in zip(packed.classes_from, added, strict=False)
    ]
    by_chain = np.array(by_case, dtype=np.uint64).reshape(-1, chains).T
    of_certain = [hashes(np.array(word, dtype=np.int32)) for word in certain]
    counts = np.array(list(certain.values()))
    return Sequences.of(np.array(of_certain, dtype=np.uint64), counts, list(by_chain))


def _affordable_chains(events: int, classes: int) -> int:
    """An even number, since chains come in pairs with opposite guesses."""
    if not events:
        return _FEWEST_CHAINS
    room = min(_EVENTS_IN_ALL_CHAINS // events, _CELLS_IN_ALL_CHAINS // classes**2)
    return max(_FEWEST_CHAINS, min(_MOST_CHAINS, room // 2 * 2))


def _random_part(cases: Sequence[Case], rng: np.random.Generator) -> list[Case]:
    """As many as have about `_MOST_EVENTS` events."""
    order = rng.permutation(len(cases))
    before = np.cumsum([0, *(len(cases[index].nodes) for index in order[:-1])])
    return [cases[index] for index in order[: np.searchsorted(before, _MOST_EVENTS)]]


def _certain_words(
    variants: Sequence[Variant], classes: dict[str, int], scale: float
) -> dict[tuple[int, ...], float]:
    """The classes of each certain variant's events, with its cases times `scale`."""
    words: dict[tuple[int, ...], float] = defaultdict(float)
    for variant in variants:
        if not variant.traces:
            word = tuple([classes.get(node.activities[0], OTHER) for node in variant.graph.nodes])
            words[word] += variant.count * scale
    return words


def _shares(packed: Packed, certain: Floats) -> Floats:
    """P(b): each class's share of all events, by the stated weights. An end counts as one."""
    counts = certain.sum(axis=0) + 1e-9
    counts[BORDER_CLASS] += len(packed.events_from) - 1
    options = np.diff(packed.options_from[packed.events_from])
    classes = packed.classes[packed.classes_from[:-1].repeat(options) + packed.letters]
    counts += np.bincount(classes, packed.chances * (packed.letters > 0), len(counts))
    shares: Floats = counts / counts.sum()
    return shares


class _Chain(NamedTuple):
    """Where one chain ended: its counts of neighbours, and its last letters of all cases."""

    counts: Floats
    letters: Ints32


def _run(packed: Packed, certain: Floats, shares: Floats, start: tuple[Floats, int]) -> _Chain:
    """Let one chain learn, from the order and the seed that it `start`s with."""
    precedes, seed = start
    counts, state = certain.copy(), chain.blank(len(packed.starts))
    table = np.empty((int(np.diff(packed.classes_from).max(initial=1)),) * 2)
    totals, sums = counts.sum(axis=1), chain.scratch(packed)
    chain.learn(packed, state, counts, totals, shares, precedes, table, sums, SWEEPS, seed)
    return _Chain(counts, state.letters)
