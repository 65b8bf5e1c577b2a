"""A model as evidence of what happened, as far as the log shows that it deserves to be.

The model is put to the test wherever the log leaves no doubt: two neighbours whose order is known
are exchanged, and an event that is known is left out. The model is right if that costs more, and
wrong if it costs less. The odds that it is right set how much a cheap reading is favoured. Where it
is wrong, the log has shown real deviations, and the model may not talk a case below those.

All that this knows of a model is a function that prices words.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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

_PROBES_OF_SUBJECT, MOST_WORDS, _LONGEST_RUN = 60, 40_000, 3
_READINGS_OF_EXAMPLE = 16
# The benchmark `coverage` judges these.
_STRONGEST = 3.0
# Learned weights can be sure and wrong, so the cheapest reading always has this much weight.
_BENEFIT_OF_DOUBT = 0.02
# Rows that are this likely to be true are trusted, and the model has no say against them.
_TRUSTED = 0.99
# Few cases show a pair that mostly ties, so a range allows for this many times what they attest.
_MOST_ATTESTED = 1.25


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
    """Return the only reading of a certain variant, in which every event and order is known."""
    word = tuple([node.activities[0] for node in variant.graph.nodes])
    return Example(word, range(1, len(word)), range(len(word)), variant.count)


def uncertain_examples(case: Case, drawn: Ints32) -> list[Example]:
    """Return the distinct readings that learning drew for a case, with what is certain in each.

    `drawn` has the letters of the readings, as (chains, events). The order of the file's rows
    counts as known only if it is trusted. Otherwise a shuffled case that passes for a true one
    would attest its own deviation.
    """
    if case.listed and case.trust >= _TRUSTED:
        case = case.listed
    rows = dict.fromkeys(map(tuple, drawn[:_READINGS_OF_EXAMPLE].tolist()))
    names = ["", *case.activities]
    return [_example(case, [names[letter] for letter in row]) for row in rows]


def _example(case: Case, activities: Sequence[str]) -> Example:
    """Return one reading of a case, with the positions in it that the log leaves no doubt about.

    `activities` is the reading, with "" for an event that is left out. An order is certain where a
    new block begins. Events are certain in a block in which none has a second option.
    """
    word: list[str] = []
    ordered: list[int] = []
    certain: list[int] = []
    for block, start, stop in case.spans:
        position = len(word)
        word += filter(None, activities[start:stop])
        if 0 < position < len(word):
            ordered.append(position)
        if max(map(len, block.options)) == 1:
            certain += range(position, len(word))
    return Example(tuple(word), ordered, certain)


def cheapest_of_each(price: Pricing, cases: Sequence[Sequence[Example]]) -> list[Example]:
    """Return each case's cheapest reading, so that no probe gains by mending what is in doubt."""
    with_a_choice = (examples for examples in cases if len(examples) > 1)
    cost_of = _costs(price, (example.word for examples in with_a_choice for example in examples))
    return [min(examples, key=lambda example: cost_of.get(example.word, 0)) for examples in cases]


def _costs(price: Pricing, words: Iterable[Word]) -> dict[Word, int]:
    """Return the cost of each of the words, pricing each distinct one only once."""
    distinct = list(dict.fromkeys(words))
    return dict(zip(distinct, price(distinct).tolist(), strict=True)) if distinct else {}


class CaseOutlook(NamedTuple):
    """What to expect of a case.

    Attributes:
        cost: Its expected cost.
        deviates: Its chance to cost anything.
        hidden: How much more it costs than its weights say, to judge by other cases. It may be
            negative, and only its sum over many cases means much.
    """

    cost: float
    deviates: float
    hidden: float = 0.0

    @classmethod
    def of(cls, weights: Floats, costs: Floats) -> "CaseOutlook":
        return cls(float(weights @ costs), float(weights @ (costs > 0)))


class ModelRecord(NamedTuple):
    """How a model did on what a log shows for certain.

    Attributes:
        strength: A reading's weight is multiplied by exp(-strength * its cost).
        deviations: For each subject on which the model was wrong, the mean cost of that.
        mistakes: The probes of an order in which it was wrong.
    """

    strength: float
    deviations: Mapping[Subject, float]
    mistakes: int

    def outlook(
        self, case: Case, readings: Distribution, costs: Floats, cheapest: int
    ) -> CaseOutlook:
        """Return a case's expected cost and its chance to deviate, with the model as evidence.

        `costs` has the cost of each of the `readings`, and `cheapest` is the case's lower bound.
        The model has no say if the case has one reading, or if its rows are trusted. Otherwise it
        lowers the expected cost by favouring cheap readings, but never below the least cost plus
        the deviations that other cases attest. The chance to deviate falls in proportion.
        """
        weights = readings.pooled
        by_weights = CaseOutlook.of(weights, costs)
        if case.is_settled or (case.listed and case.trust >= _TRUSTED):
            return by_weights
        # As far as the rows are true, the case costs no less than the best of these readings.
        least = float(case.trust * costs.min() + (1 - case.trust) * cheapest)
        attested = self._attested(case, readings)
        doubt = 1 - case.trust if case.listed else 1.0
        hidden = doubt * (least + _MOST_ATTESTED * attested - by_weights.cost)
        # The readings may lack the cheapest one, so it is added with a small weight.
        by_model = _favouring_cheap(
            np.append(weights, _BENEFIT_OF_DOUBT * (1 - case.trust)),
            np.append(costs, cheapest),
            self.strength,
        )
        if not self.strength or by_model.cost >= by_weights.cost:
            return by_weights._replace(hidden=hidden)
        cost = min(by_weights.cost, max(by_model.cost, least + attested))
        share_granted = (by_weights.cost - cost) / (by_weights.cost - by_model.cost)
        deviates = by_weights.deviates + share_granted * (by_model.deviates - by_weights.deviates)
        return CaseOutlook(cost, deviates, hidden)

    def _attested(self, case: Case, readings: Distribution) -> float:
        """Return what the doubtful parts of a case cost, on average, in the cases that show them.

        Those parts are neighbours whose order is open, and events with several options. Their costs
        are summed in each reading, and the readings are averaged by their weights.
        """
        of_pair, of_event = self._deviations_by_letter(readings.activities)
        events, letters = readings.readings  # both as (readings, positions)
        # The order of two neighbours is in doubt unless a block ends between them.
        is_open = np.ones(letters.shape[1], dtype=bool)
        is_open[[stop - 1 for _, _, stop in case.spans]] = False
        firsts = np.flatnonzero(is_open)
        costs = of_pair[letters[:, firsts], letters[:, firsts + 1]].sum(axis=1)
        is_doubtful = np.array([len(event) > 1 for block in case.blocks for event in block.options])
        if is_doubtful.any():
            costs += np.where(is_doubtful[events], of_event[letters], 0).sum(axis=1)
        return float(readings.pooled @ costs)

    def _deviations_by_letter(self, activities: Sequence[str]) -> tuple[Floats, Floats]:
        """Return the mean costs of deviations: a matrix for pairs, and a vector for single events.

        Both go by letters, which number the `activities` from 1. The matrix is symmetric.
        """
        letter_of = {name: letter for letter, name in enumerate(["", *activities])}
        size = len(activities) + 1
        of_pair = np.zeros((size, size))
        of_event = np.zeros(size)
        for subject, cost in self.deviations.items():
            first = letter_of.get(subject[0])
            second = letter_of.get(subject[-1])
            if first and len(subject) == 1:
                of_event[first] = cost
            elif first and second:
                of_pair[first, second] = of_pair[second, first] = cost
        return of_pair, of_event


def _favouring_cheap(weights: Floats, costs: Floats, strength: float) -> CaseOutlook:
    """Return what to expect once each weight is multiplied by exp(-strength * its cost)."""
    logs = np.log(np.maximum(weights, 1e-300)) - strength * costs
    weights = np.exp(logs - logs.max())
    return CaseOutlook.of(weights / weights.sum(), costs)


class _Probe(NamedTuple):
    """A reading as the log shows it, and some ways to change one thing that is known in it."""

    subject: Subject
    shown: Word
    changed: Sequence[Word]


def record_of(
    price: Pricing, examples: Sequence[Example], most_words: int, rng: np.random.Generator
) -> ModelRecord:
    """Test a model on what the log shows for certain, by pricing at most `most_words` words.

    Each probe changes one thing that the log shows. The model is right if every such change costs
    more than what was shown, and wrong if one saves cost, which attests a real deviation.

    Its strength is the logarithm of the odds that it is right about an order. Two are added to both
    counts, so that a few probes prove little. A model that is no better than a coin has none.
    """
    probes = _affordable(_probes(examples, rng), most_words)
    cost_of = _costs(price, (word for probe in probes for word in (probe.shown, *probe.changed)))
    savings: dict[Subject, list[int]] = defaultdict(list)
    right = wrong = 0
    for probe in probes:
        saving = cost_of[probe.shown] - min(map(cost_of.__getitem__, probe.changed))
        savings[probe.subject].append(max(saving, 0))
        is_about_order = len(probe.subject) == 2
        if is_about_order and saving < 0:
            right += 1
        elif is_about_order and saving > 0:
            wrong += 1
    # One case that breaks the model attests nothing, so the largest saving is left out.
    attested = {name: (sum(saved) - max(saved)) / len(saved) for name, saved in savings.items()}
    deviations = {subject: cost for subject, cost in attested.items() if cost}
    strength = min(max(log((right + 2) / (wrong + 2)), 0.0), _STRONGEST)
    return ModelRecord(round(strength, 3), deviations, wrong)


def _affordable(probes: Iterable[_Probe], most_words: int) -> list[_Probe]:
    """Return the first probes, as many as have at most `most_words` words to price in all."""
    taken = []
    words = 0
    for probe in probes:
        words += 1 + len(probe.changed)
        if words > most_words:
            break
        taken.append(probe)
    return taken


def _probes(examples: Sequence[Example], rng: np.random.Generator) -> Iterator[_Probe]:
    """Yield random probes, each of which changes one thing that an example shows for certain.

    A probe's subject is the order of two activities, or that one happened. Subjects take turns, so
    that rare ones are tested even if the caller stops early. In each turn orders come before single
    activities, and common subjects before rare ones.
    """
    places: dict[Subject, list[tuple[Example, int]]] = defaultdict(list)
    for example in examples:
        for subject, position in _subjects(example):
            places[subject].append((example, position))
    chosen = {}
    for subject in sorted(places, key=lambda name: (-len(name), -len(places[name]), name)):
        # Cases are drawn, so a place is picked in proportion to the cases that it stands for.
        cases_so_far = np.cumsum([example.cases for example, _ in places[subject]])
        cases = cases_so_far[-1]
        picks = rng.choice(cases, min(cases, _PROBES_OF_SUBJECT), replace=False)
        chosen[subject] = np.searchsorted(cases_so_far, picks, side="right").tolist()
    for turn in range(_PROBES_OF_SUBJECT):
        for subject, indices in chosen.items():
            if turn < len(indices):
                example, position = places[subject][indices[turn]]
                yield _probe(subject, example.word, position)


def _subjects(example: Example) -> Iterator[tuple[Subject, int]]:
    """Yield each thing that an example shows for certain, with its position in the word.

    That is a sorted pair of different neighbours whose order is known, at the position of the
    second, or a single activity that is known to have happened.
    """
    word = example.word
    for at in example.ordered:
        if word[at - 1] != word[at]:
            yield tuple(sorted(word[at - 1 : at + 1])), at
    for at in example.certain:
        yield (word[at],), at


def _probe(subject: Subject, word: Word, at: int) -> _Probe:
    """Return the word with the changes that contradict what it shows at position `at`.

    If the subject is one activity, its event is left out. If it is a pair, the events before `at`
    change places with those from `at` on, in runs of up to `_LONGEST_RUN`. Runs are needed since no
    single event may mend two branches that changed places.
    """
    if len(subject) == 1:
        return _Probe(subject, word, [word[:at] + word[at + 1 :]])
    changed = [
        word[:start] + word[at:stop] + word[start:at] + word[stop:]
        for start in range(max(at - _LONGEST_RUN, 0), at)
        for stop in range(at + 1, min(at + _LONGEST_RUN, len(word)) + 1)
    ]
    return _Probe(subject, word, changed)
