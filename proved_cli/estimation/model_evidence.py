"""A model as evidence of what happened, as far as the log shows that it deserves to be.

The model is put to the test wherever the log leaves no doubt: two neighbours whose order is known
are exchanged, and an event that is known is left out. The model is right if that costs more, and
wrong if it costs less. The odds that it is right set how much a cheap reading is favoured. Where it
is wrong, the log has shown real deviations, and the model may not talk a case below those.

All that this knows of a model is a function that prices words.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, islice
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.variants import Variant
from proved_cli.estimation.cases import Case
from proved_cli.estimation.stated import Floats, Ints32
from proved_cli.estimation.weighing import Distribution

Word = tuple[str, ...]
# What a probe is about: the order of two activities, sorted, or that one activity happened.
Subject = tuple[str, ...]
Pricing = Callable[[Sequence[Word]], NDArray[np.int64]]

_PROBES_OF_SUBJECT, MOST_PROBES = 40, 4_000
# The benchmark `coverage` judges these three.
_STRONGEST = 3.0
# Learned weights can be sure and wrong, so the cheapest reading always has this much weight.
_BENEFIT_OF_DOUBT = 0.02
# Rows that are this likely to be true are trusted, and the model has no say against them.
_TRUSTED = 0.9


class Example(NamedTuple):
    """One reading of some cases, and what the log leaves no doubt about in it.

    Attributes:
        word: The reading.
        ordered: The positions in it whose event certainly comes after the one before.
        certain: The positions whose event certainly happened, with that activity.
        cases: How many cases it stands for.
    """

    word: Word
    ordered: Sequence[int]
    certain: Sequence[int]
    cases: int = 1


def certain_example(variant: Variant) -> Example:
    word = tuple([node.activities[0] for node in variant.graph.nodes])
    return Example(word, range(1, len(word)), range(len(word)), variant.count)


def uncertain_example(case: Case, letters: Ints32) -> Example:
    """The reading of a case that has these letters."""
    names, remaining = ["", *case.activities], iter(letters.tolist())
    word: list[str] = []
    ordered: list[int] = []
    certain: list[int] = []
    for block in case.blocks:
        start = len(word)
        word += [names[letter] for letter in islice(remaining, len(block.options)) if letter]
        if 0 < start < len(word):
            ordered.append(start)
        if max(map(len, block.options)) == 1:
            certain += range(start, len(word))
    return Example(tuple(word), ordered, certain)


class CaseOutlook(NamedTuple):
    """A case's expected cost, and its chance to cost anything."""

    cost: float
    deviates: float

    @classmethod
    def of(cls, weights: Floats, costs: Floats) -> "CaseOutlook":
        return cls(float(weights @ costs), float(weights @ (costs > 0)))


class ModelRecord(NamedTuple):
    """How a model did on what a log shows for certain.

    Attributes:
        strength: A reading's weight is multiplied by exp(-strength * its cost).
        deviations: For each subject on which the model was wrong, the mean cost of that.
    """

    strength: float
    deviations: Mapping[Subject, float]

    def outlook(
        self, case: Case, readings: Distribution, costs: Floats, cheapest: int
    ) -> CaseOutlook:
        """What to expect of a case, given the `costs` of its readings and the least possible."""
        weights = readings.pooled
        alone = CaseOutlook.of(weights, costs)
        if case.listed and case.trust >= _TRUSTED:
            return alone
        favouring = _favouring_cheap(
            np.append(weights, _BENEFIT_OF_DOUBT * (1 - case.trust)),
            np.append(costs, cheapest),
            self.strength,
        )
        if favouring.cost >= alone.cost:
            return alone
        least = case.trust * costs.min() + (1 - case.trust) * cheapest
        cost = min(alone.cost, max(favouring.cost, least + self._attested(case, readings)))
        say = (alone.cost - cost) / (alone.cost - favouring.cost)
        return CaseOutlook(cost, alone.deviates + say * (favouring.deviates - alone.deviates))

    def _attested(self, case: Case, readings: Distribution) -> float:
        """The cost that the doubtful parts of a case have, on average, in cases that show them."""
        names = ["", *readings.activities]
        letter_of = {name: letter for letter, name in enumerate(names)}
        of_pair, of_event = np.zeros((len(names), len(names))), np.zeros(len(names))
        for subject, cost in self.deviations.items():
            first, second = letter_of.get(subject[0]), letter_of.get(subject[-1])
            if first and len(subject) == 1:
                of_event[first] = cost
            elif first and second:
                of_pair[first, second] = of_pair[second, first] = cost
        events, letters = readings.readings
        is_open = np.ones(letters.shape[1], dtype=bool)
        is_open[[stop - 1 for stop in accumulate(len(b.options) for b in case.blocks)]] = False
        is_doubtful = np.array([len(event) > 1 for b in case.blocks for event in b.options])
        at = np.flatnonzero(is_open)
        costs = of_pair[letters[:, at], letters[:, at + 1]].sum(axis=1)
        if is_doubtful.any():
            costs += (of_event[letters] * is_doubtful[events]).sum(axis=1)
        return float(readings.pooled @ costs)


def _favouring_cheap(weights: Floats, costs: Floats, strength: float) -> CaseOutlook:
    logs = np.log(np.maximum(weights, 1e-300)) - strength * costs
    weights = np.exp(logs - logs.max())
    return CaseOutlook.of(weights / weights.sum(), costs)


class _Probe(NamedTuple):
    """A reading as the log shows it, and with one known thing changed."""

    subject: Subject
    shown: Word
    changed: Word


def record_of(
    price: Pricing, examples: Sequence[Example], most: int, rng: np.random.Generator
) -> ModelRecord:
    """Test a model with at most so many probes.

    Its strength is the logarithm of the odds that it is right about an order. Two are added to both
    counts, so that a few probes prove little. A model that is no better than a coin has none.
    """
    probes = _probes(examples, most, rng)
    if not probes:
        return ModelRecord(0.0, {})
    words = list(dict.fromkeys(word for probe in probes for word in (probe.shown, probe.changed)))
    cost_of = dict(zip(words, price(words).tolist(), strict=True))
    savings: dict[Subject, list[int]] = defaultdict(list)
    right = wrong = 2
    for probe in probes:
        saving = cost_of[probe.shown] - cost_of[probe.changed]
        savings[probe.subject].append(max(saving, 0))
        if len(probe.subject) == 2:
            right += saving < 0
            wrong += saving > 0
    deviations = {subject: sum(all_) / len(all_) for subject, all_ in savings.items() if any(all_)}
    return ModelRecord(round(min(max(log(right / wrong), 0.0), _STRONGEST), 3), deviations)


def _probes(examples: Sequence[Example], most: int, rng: np.random.Generator) -> list[_Probe]:
    """Random probes, taken from each subject in turn, so that rare ones are tested too."""
    places: dict[Subject, list[tuple[Example, int]]] = defaultdict(list)
    for example in examples:
        for subject, position in _subjects(example):
            places[subject].append((example, position))
    turns: list[list[tuple[Subject, Example, int]]] = [[] for _ in range(_PROBES_OF_SUBJECT)]
    orders_first = sorted(places, key=lambda name: (-len(name), -len(places[name]), name))
    for subject in orders_first:
        ends = np.cumsum([example.cases for example, _ in places[subject]])
        picks = rng.choice(ends[-1], min(ends[-1], _PROBES_OF_SUBJECT), replace=False)
        for turn, index in zip(turns, np.searchsorted(ends, picks, side="right"), strict=False):
            turn.append((subject, *places[subject][index]))
    chosen = [place for turn in turns for place in turn][:most]
    return [_probe(subject, example.word, at) for subject, example, at in chosen]


def _subjects(example: Example) -> Iterator[tuple[Subject, int]]:
    word = example.word
    for at in example.ordered:
        if word[at - 1] != word[at]:
            yield tuple(sorted(word[at - 1 : at + 1])), at
    for at in example.certain:
        yield (word[at],), at


def _probe(subject: Subject, word: Word, at: int) -> _Probe:
    if len(subject) == 1:
        return _Probe(subject, word, word[:at] + word[at + 1 :])
    return _Probe(subject, word, (*word[: at - 1], word[at], word[at - 1], *word[at + 1 :]))
