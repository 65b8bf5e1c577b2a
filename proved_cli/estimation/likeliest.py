"""The most probable realization of each case, and the probabilities of listed ones."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.prefixes import Choices
from proved_cli.estimation.cases import Block, Case
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.stated import NONE, Floats, Ints32, Readings, letters_of, listed
from proved_cli.estimation.weighing import Chunk, Distribution, Sampler, Weigher

Word = tuple[str, ...]

# A wide block's candidates are drawn with the usualness raised to these powers.
_POWERS = np.array([1, 1, 2, 2, 2, 3, 3, 4])[:, None, None]
_DRAWS = 6
_LONGEST_INTEGRATED = 64


def likeliest(estimator: Estimator) -> list[list[Choices]]:
    """For each variant, the choices of its cases. A certain variant has none."""
    return by_variant(estimator, likeliest_in)


def by_variant(
    estimator: Estimator,
    choose: Callable[[Weigher, Chunk], list[Choices]],
    extras: Sequence[object] = (),
) -> list[list[Choices]]:
    """Choose a reading for every uncertain case, and list those variant by variant."""
    cases = [case for cases in estimator.cases for case in cases]
    found: dict[int, Choices] = {}
    for indices, choices in estimator.run(choose, cases, extras):
        found.update(zip(indices, choices, strict=True))
    ordered = (found[index] for index in range(len(cases)))
    return [list(islice(ordered, len(cases))) for cases in estimator.cases]


def probabilities(
    estimator: Estimator, wanted: Sequence[tuple[Case, Sequence[Word]]]
) -> list[list[float]]:
    """For each case, the probability of each of the words."""
    found: list[list[float]] = [[] for _ in wanted]
    for indices, results in estimator.run(_by_word_of, [case for case, _ in wanted]):
        for index, chances in zip(indices, results, strict=True):
            found[index] = [min(1.0, chances.get(word, 0.0)) for word in wanted[index][1]]
    return found


def _by_word_of(weigher: Weigher, chunk: Chunk) -> list[dict[Word, float]]:
    return [
        {word: weighed.chance for word, weighed in _by_word(distribution).items()}
        for distribution in weigher.weigh(chunk)
    ]


class _WeighedWord(NamedTuple):
    """A word's probability, and the row of its likeliest reading."""

    chance: float
    row: int


def _by_word(distribution: Distribution) -> dict[Word, _WeighedWord]:
    """Readings that differ only in which event has which activity spell the same word."""
    names, pooled = ["", *distribution.activities], distribution.pooled
    rows = np.argsort(-pooled, kind="stable")
    found: dict[Word, _WeighedWord] = {}
    columns = rows.tolist(), distribution.readings.letters[rows].tolist(), pooled[rows].tolist()
    for row, letters, chance in zip(*columns, strict=True):
        word = tuple([names[letter] for letter in letters if letter])
        before = found.get(word) or _WeighedWord(0.0, row)
        found[word] = _WeighedWord(before.chance + chance, before.row)
    return found


def likeliest_in(weigher: Weigher, chunk: Chunk) -> list[Choices]:
    """The likeliest reading of each case. It follows the rows if those are likelier true."""
    cases = [case.likelier for case in chunk.cases]
    sampler = Sampler(weigher, chunk._replace(cases=cases))
    found = []
    for index, case in enumerate(cases):
        if distribution := sampler.summed(index):
            row = max(_by_word(distribution).values(), key=lambda word: word.chance).row
            events = distribution.readings.events[row].tolist()
            letters = distribution.readings.letters[row].tolist()
        else:
            events, letters = _best_found(case, sampler, index, weigher.few)
        names = [None, *case.activities]
        found.append([(case.nodes[e], names[x]) for e, x in zip(events, letters, strict=True)])
    return found


class _Stage(NamedTuple):
    """One block in Viterbi's algorithm. Its arrays go by the latest letter after that block.

    Attributes:
        start: The block's first event.
        readings: The readings of the block that were tried.
        scores: The logarithm of the weight of the best way there.
        sources: The latest letter before the block, on that way.
        rows: The reading of the block on that way.
    """

    start: int
    readings: Readings
    scores: Floats
    sources: Ints32
    rows: Ints32


def _best_found(case: Case, sampler: Sampler, index: int, few: int) -> tuple[list[int], list[int]]:
    """The events and letters of the best reading, by Viterbi's algorithm over the blocks.

    A block offers all of its readings if they are `few`, and else some promising ones. Those are
    drawn with the usualness raised to a power, which sharpens the draws towards the likeliest.
    `scores` has, for each letter, the logarithm of the weight of the best way that ends in it.
    """
    letter_of = letters_of(case.activities)
    tables = sampler.tables(index, case.activities)
    usual = np.ones((len(letter_of),) * 2) if tables is None else tables.mean(axis=0)
    logs = np.log(usual)
    draws = None
    scores = np.full(len(letter_of), -np.inf)
    scores[NONE] = 0
    stages: list[_Stage] = []
    for block, start, stop in case.spans:
        if every := listed(block, few):
            letters = np.array([letter_of[name] for name in every.names], dtype=np.int32)
            readings = Readings(every.readings.events, letters[every.readings.letters])
            stated = np.log(np.maximum(every.chances, 1e-300))
        else:
            if draws is None and tables is not None:
                draws = sampler.sample(index, usual**_POWERS, _DRAWS)
            part = slice(None), slice(start, stop)
            in_block = draws and Readings(draws.events[part] - start, draws.letters[part])
            readings, stated = _candidates(block, letter_of, in_block)
        stages.append(_Stage(start, readings, *_advance(scores, readings.letters, stated, logs)))
        scores = stages[-1].scores
    return _way_back(stages, int((scores + logs[:, NONE]).argmax()))


def _way_back(stages: Sequence[_Stage], latest: int) -> tuple[list[int], list[int]]:
    """The events and letters on the best way that ends in this letter."""
    events: list[int] = []
    letters: list[int] = []
    for stage in reversed(stages):
        row = stage.rows[latest]
        events += (stage.start + stage.readings.events[row, ::-1]).tolist()
        letters += stage.readings.letters[row, ::-1].tolist()
        latest = stage.sources[latest]
    return events[::-1], letters[::-1]


def _candidates(
    block: Block, letter_of: dict[str | None, int], draws: Readings | None
) -> tuple[Readings, Floats]:
    """Promising readings of a wide block, with the logarithms of their stated chances.

    Those are the `draws` and the plainest reading, which orders the events by the middles of their
    intervals, and gives each its likeliest label. A chance is that of the labels and of the order.
    """
    timing = block.timing
    middles = [low + high for low, high in timing.intervals()]
    by_middle = sorted(range(len(middles)), key=middles.__getitem__)
    chances = [{letter_of[name]: chance for name, chance in event} for event in block.options]
    plainest = tuple(max(chances[event], key=chances[event].__getitem__) for event in by_middle)
    order_of = {plainest: by_middle}
    if draws:
        order_of |= zip(map(tuple, draws.letters.tolist()), draws.events.tolist(), strict=True)
    of_labels = [
        [chances[event][letter] for event, letter in zip(order, letters, strict=True)]
        for letters, order in order_of.items()
    ]
    stated = np.log(of_labels).sum(axis=1)
    if not timing.is_tie and len(order_of) > 1 and len(by_middle) <= _LONGEST_INTEGRATED:
        stated += np.log([max(timing.chance(order), 1e-300) for order in order_of.values()])
    return Readings(np.array(list(order_of.values())), np.array(list(order_of))), stated


def _advance(
    scores: Floats, letters: Ints32, stated: Floats, logs: Floats
) -> tuple[Floats, Ints32, Ints32]:
    """For each latest letter after a block: the best score, the letter before, and the row.

    `letters` has a row for each reading of the block, and `logs` the usualness of neighbours.
    """
    # Each reading's first and last letter that happened, and its score within the block.
    heads, tails = np.zeros((2, len(letters)), dtype=np.int32)
    inside = stated.copy()
    for column in letters.T:
        inside += np.where((column > 0) & (tails > 0), logs[tails, column], 0)
        heads = np.where(heads > 0, heads, column)
        tails = np.where(column > 0, column, tails)
    # Every way, with a row for each letter before the block and a column for each reading.
    reached = np.flatnonzero(scores > -np.inf)[:, None]
    totals = (scores[reached] + np.where(heads > 0, logs[reached, heads], 0) + inside).ravel()
    ends = np.where(tails > 0, tails, reached).ravel()
    # The best way to each end is its first among all ways, sorted by their scores.
    by_score = np.argsort(-totals, kind="stable")
    ends, firsts = np.unique(ends[by_score], return_index=True)
    best = by_score[firsts]
    after = np.full(len(scores), -np.inf)
    sources, rows = np.zeros((2, len(scores)), dtype=np.int32)
    after[ends] = totals[best]
    sources[ends] = reached[best // len(letters), 0]
    rows[ends] = best % len(letters)
    return after, sources, rows
