"""Checking one behavior graph against one net, whichever engine that takes."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, sequence
from proved_cli.behavior.prefixes import Choices, word
from proved_cli.behavior.words import Words
from proved_cli.conformance.aligner import Aligner, Prices
from proved_cli.conformance.effort import LIMITS, SHARES
from proved_cli.conformance.endings import (
    Ends,
    SplitBounds,
    finished_bounds,
    is_finished,
    with_an_end,
    without_ends,
)
from proved_cli.conformance.engines import choose_engine
from proved_cli.conformance.likeliest import LikeliestSearch, Surprisals
from proved_cli.conformance.protocol import Engine
from proved_cli.conformance.witness import Witness
from proved_cli.models.net import PetriNet
from proved_cli.parallel.pace import Deadline

_FEWEST_WORDS = 4
# What pricing a word takes besides the engine's work.
_STEPS_AROUND_A_WORD = 50

_local = threading.local()


class _Aligners:
    """The aligners of one net. That of running readings is built when the first one comes."""

    def __init__(self, net: PetriNet) -> None:
        self.net = net
        self.finished = Aligner(choose_engine(net), net.activities)

    @cached_property
    def running(self) -> Aligner:
        return Aligner(self.finished.engine.for_prefixes(), self.net.activities)


class Checker:
    """Aligns a finished reading with a run of the net, and a running one with a prefix of a run."""

    def __init__(self, aligners: _Aligners, ends: Ends) -> None:
        self._aligners = aligners
        self._ends = ends

    @property
    def engine(self) -> Engine:
        """The engine for whole runs."""
        return self._aligners.finished.engine

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> SplitBounds:
        """Safe bounds for the finished and for the running readings. Upper ones need `both`.

        Finished readings are aligned with whole runs of the net, and running ones with prefixes. A
        graph that has both kinds divides the budget between them.
        """
        aligners, ends = self._aligners, self._ends
        running_nodes = without_ends(nodes, ends)
        if running_nodes is None or ends is None:
            return SplitBounds(aligners.finished.bounds(nodes, budget, both), None)
        if running_nodes == list(nodes):
            return SplitBounds(None, aligners.running.bounds(nodes, budget, both))
        allowance = budget.share(SHARES.running_readings)
        running = aligners.running.bounds(running_nodes, allowance, both)
        return SplitBounds(finished_bounds(aligners.finished, nodes, ends, budget, both), running)

    def cheapest_bounds(self, nodes: Sequence[Node], both: bool) -> SplitBounds:
        """Safe but wide bounds for the finished and the running readings, without any search."""
        aligners, ends = self._aligners, self._ends
        running_nodes = without_ends(nodes, ends)
        if running_nodes is None or ends is None:
            return SplitBounds(aligners.finished.cheapest_bounds(nodes, both), None)
        finished_nodes = next(with_an_end(nodes, ends), None)
        finished = finished_nodes and aligners.finished.cheapest_bounds(finished_nodes, both)
        return SplitBounds(finished or None, aligners.running.cheapest_bounds(running_nodes, both))

    def align(self, choices: Choices, budget: Budget) -> Witness:
        """An alignment of one reading, which is optimal unless the budget runs out."""
        aligners = self._aligners
        aligner = aligners.finished if is_finished(choices, self._ends) else aligners.running
        found = aligner.bounds(sequence(word(choices)), budget, both=False).best
        return found._replace(choices=choices)

    def costs(self, words: Words, steps: int, deadline: Deadline) -> Prices:
        """The cost of an alignment of each word, and whether it is proven optimal.

        Where cases may be running, a word without an end activity is aligned with a prefix of a
        run. A word that needs a search gets `steps` for it.
        """
        aligners = self._aligners
        if self._ends is None:
            return aligners.finished.costs(words, steps, deadline)
        # By letter. The last entry is for the padding NOTHING, which is -1.
        is_end = np.array([*(name in self._ends for name in words.alphabet), False])
        has_end = np.asarray(is_end[words.letters].any(axis=1))
        costs = np.zeros(len(has_end), dtype=np.int64)
        optimal = np.zeros(len(has_end), dtype=np.bool_)
        for aligner, rows in ((aligners.finished, has_end), (aligners.running, ~has_end)):
            if rows.any():
                chosen = Words(words.alphabet, words.letters[rows])
                costs[rows], optimal[rows] = aligner.costs(chosen, steps, deadline)
        return costs, optimal

    def affordable_words(self, events: int, cases: int) -> int | None:
        """How many words to price for each of so many cases, or None for any number."""
        if not (steps := self.engine.steps_per_word(max(1, events))):
            return None
        return max(_FEWEST_WORDS, LIMITS.pricing_steps // (cases * (steps + _STEPS_AROUND_A_WORD)))

    def likeliest(
        self,
        nodes: Sequence[Node],
        surprisals: Surprisals,
        cost_weight: float,
        budget: Budget,
        fallback: Choices,
    ) -> Choices:
        """The reading with the least surprisal plus `cost_weight` times its cost.

        An infinite weight gives the likeliest of the cheapest readings. If the budget runs out,
        the result keeps the order of `fallback`, and is no worse than that.
        """
        search = LikeliestSearch(nodes, surprisals, cost_weight, self._ends)
        whole = self.engine
        prefixes = whole if self._ends is None else self._aligners.running.engine
        return (
            search.over_all_orders(whole, prefixes, budget.share(SHARES.likeliest_order))
            or search.in_order(fallback, whole, prefixes, budget.share(SHARES.likeliest_labels))
            or search.event_by_event(fallback, self.align, budget)
        )


def checker_for(net: PetriNet, ends: Ends = None) -> Checker:
    """Each thread keeps the engines of its latest net, so a worker compiles a model once."""
    aligners: _Aligners | None = getattr(_local, "aligners", None)
    if aligners is None or (aligners.net is not net and aligners.net != net):
        aligners = _local.aligners = _Aligners(net)
    aligners.net = net  # an equal net is compared once, and known by identity from then on
    return Checker(aligners, ends)


def forget_model() -> None:
    _local.aligners = None
