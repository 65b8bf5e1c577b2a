"""Which activities usually follow which, learned from a log that is itself uncertain.

Stochastic EM settles in an order and stays there. So several chains learn apart, from starts that
differ where the log has no evidence, and their weights are pooled.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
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
    """What the Markov chains learned about which activities follow which.

    Attributes:
        classes: The number of each activity in the arrays, which is called its class.
        shares: Each class's share of all events.
        counts: How often b directly follows a, as (chains, classes, classes).
        totals: The sums of `counts` over b, as (chains, classes).
        precedes: The chance that a chain starts with a before b, in the shape of `counts`.
        sequences: How often each whole sequence occurs.
    """

    classes: dict[str, int]
    shares: Floats
    counts: Floats
    totals: Floats
    precedes: Floats
    sequences: Sequences

    def tables(self, activities: Sequence[str], added: Ints32 | None) -> Floats:
        """Return P(b | a) / P(b) for neighbours a, b of one case, as (chains, letters, letters).

        A letter numbers the case's `activities` from 1, and 0 is its start or end. If the case was
        learned from, `added` has the letters that each chain drew for it, as (chains, events).
        These are left out of the counts, so that the case is no evidence for itself.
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
        """Return the logarithm of how usual each reading of a case is, as (chains, readings).

        `letters` has a row for each reading, in which the `activities` are numbered from 1, and 0
        is an event that is left out. Usualness is the product of P(b | a) / P(b) over all
        neighbours. A sequence that a chain has seen whole also gains its count, divided by its
        probability if activities followed each other by chance. What the case itself `added` to the
        chains does not count.
        """
        logs = np.zeros((len(self.counts), len(letters)))
        chain.reweigh(letters, np.log(self.tables(activities, added)), logs)
        classes = self._classes(activities)
        added_classes = None if added is None else classes[added]
        seen_rows, counts = self.sequences.seen(classes[letters], added_classes)
        seen = letters[seen_rows]
        # The product of the shares of its activities, and of that of the end, which is letter 0.
        log_shares = np.log(self.shares[classes])
        by_chance = np.where(seen > 0, log_shares[seen], 0).sum(axis=1) + log_shares[0]
        with np.errstate(divide="ignore"):
            logs[:, seen_rows] = np.logaddexp(logs[:, seen_rows], np.log(counts) - by_chance)
        return logs

    def _classes(self, activities: Sequence[str]) -> Ints32:
        return np.array([BORDER_CLASS, *[self.classes.get(a, OTHER) for a in activities]], np.int32)


def frequencies(variants: Sequence[Variant]) -> Counter[str]:
    """Count, for each activity, the events of all cases that have it or may have it."""
    counts: Counter[str] = Counter()
    for variant in variants:
        for activities, count in Counter([node.activities for node in variant.graph.nodes]).items():
            for activity in activities:
                counts[activity] += count * variant.count
    return counts


def classes_of(*logs: Counter[str]) -> dict[str, int]:
    """Give each of the commonest activities a number, its class. The rest will share `OTHER`."""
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
    """Learn which activities follow which in the variants, by several Markov chains.

    Every chain starts from the counts of neighbours in the certain cases, and adds its own draws of
    the `uncertain` ones, or of a random part if they are many. The second result has the last draws
    of each such case, as letters of the shape (chains, events). They are needed to weigh that case
    by all the others.
    """
    cases = _random_part(uncertain, rng)
    packed = pack([case.likelier for case in cases], classes)
    class_count = len(evidence.ordered)
    # Certain cases tend to be short, so they must not outweigh a sample of the others.
    sampled_share = len(cases) / len(uncertain) if uncertain else 1
    certain_words = _certain_words(variants, classes, sampled_share)
    certain_counts = _neighbour_counts(certain_words, class_count)
    shares = _shares(packed, certain_counts)

    chains = _affordable_chains(len(packed.starts), class_count)
    precedes = np.array(list(starting_orders(evidence, chains, rng)))
    seeds = rng.integers(2**32, size=chains).tolist()
    run = partial(_run, packed, certain_counts, shares)
    finished = _run_chains(run, list(zip(precedes, seeds, strict=True)), workers, progress)

    counts = np.array([result.counts for result in finished])
    letters = np.array([result.letters for result in finished])
    added = [letters[:, start:stop] for start, stop in pairwise(packed.events_from.tolist())]
    sequences = _sequences(packed, added, certain_words, len(finished))
    totals = counts.sum(axis=2)
    learned = Learned(classes, shares, counts, totals, precedes[: len(finished)], sequences)
    return learned, {case.key: rows for case, rows in zip(cases, added, strict=True)}


def _run_chains(
    run: Callable[[tuple[Floats, int]], "_Chain"],
    starts: Sequence[tuple[Floats, int]],
    workers: Workers,
    progress: Progress | None,
) -> list["_Chain"]:
    """Run a chain from each start, and return where they ended. A deadline may cut the list short.

    It stops only after an even number, since chains come in pairs with opposite guesses.
    """
    finished = []
    with closing(workers.run(run, starts, progress)) as results:
        for result in results:
            finished.append(result)
            if len(finished) % 2 == 0 and workers.deadline.has_passed():
                break
    return finished


def _neighbour_counts(words: dict[tuple[int, ...], float], class_count: int) -> Floats:
    """Return at [a, b] how often class b directly follows a in these weighted sequences."""
    counts = np.zeros((class_count, class_count))
    for word, weight in words.items():
        np.add.at(counts, ((BORDER_CLASS, *word), (*word, BORDER_CLASS)), weight)
    return counts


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
    """Return how many chains to run, which is fewer for more events or classes, and even."""
    if not events:
        return _FEWEST_CHAINS
    room = min(_EVENTS_IN_ALL_CHAINS // events, _CELLS_IN_ALL_CHAINS // classes**2)
    return max(_FEWEST_CHAINS, min(_MOST_CHAINS, room // 2 * 2))


def _random_part(cases: Sequence[Case], rng: np.random.Generator) -> list[Case]:
    """Return the cases in random order, cut off once they have `_MOST_EVENTS` events."""
    order = rng.permutation(len(cases))
    before = np.cumsum([0, *(len(cases[index].nodes) for index in order[:-1])])
    return [cases[index] for index in order[: np.searchsorted(before, _MOST_EVENTS)]]


def _certain_words(
    variants: Sequence[Variant], classes: dict[str, int], scale: float
) -> dict[tuple[int, ...], float]:
    """Count the certain cases by their sequence of activities, with each case worth `scale`.

    An activity is given by its number in `classes`. Certain variants are those without traces.
    """
    words: dict[tuple[int, ...], float] = defaultdict(float)
    for variant in variants:
        if not variant.traces:
            word = tuple([classes.get(node.activities[0], OTHER) for node in variant.graph.nodes])
            words[word] += variant.count * scale
    return words


def _shares(packed: Packed, certain: Floats) -> Floats:
    """Return P(b), each class's share of all events. The end of a case counts as an event.

    `certain` has the counts of neighbours [a, b] in the certain cases. An event of the `packed`
    uncertain cases counts for each activity that it may be, with the stated chance.
    """
    counts = certain.sum(axis=0) + 1e-9
    case_count = len(packed.events_from) - 1
    counts[BORDER_CLASS] += case_count
    # These have an entry for each option of each event. Letter 0 is the option to be absent.
    options_per_case = np.diff(packed.options_from[packed.events_from])
    classes = packed.classes[packed.classes_from[:-1].repeat(options_per_case) + packed.letters]
    chances = np.where(packed.letters > 0, packed.chances, 0)
    counts += np.bincount(classes, chances, len(counts))
    shares: Floats = counts / counts.sum()
    return shares


class _Chain(NamedTuple):
    """Where one chain ended: its counts of neighbours, and its last letters of all cases."""

    counts: Floats
    letters: Ints32


def _run(packed: Packed, certain: Floats, shares: Floats, start: tuple[Floats, int]) -> _Chain:
    """Let one Markov chain redraw the `packed` cases for some sweeps, and return where it ends.

    Its counts of neighbours begin as those of the `certain` cases. `start` has the chance of each
    class to precede each other in the first draw, and the seed.
    """
    precedes, seed = start
    counts = certain.copy()
    totals = counts.sum(axis=1)
    # Compiled loops are handed the arrays that they work in.
    state = chain.blank(len(packed.starts))
    most_letters = int(np.diff(packed.classes_from).max(initial=1))
    table = np.empty((most_letters, most_letters))
    sums = chain.scratch(packed)
    chain.learn(packed, state, counts, totals, shares, precedes, table, sums, SWEEPS, seed)
    return _Chain(counts, state.letters)
