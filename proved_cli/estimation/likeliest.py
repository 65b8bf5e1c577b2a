"""The most probable realization of each case, and the probabilities of listed ones."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.prefixes import Choices
from proved_cli.estimation.cases import Block, Case
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.stated import NONE, Floats, Ints32, Listed, Readings, letters_of, listed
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
    """Let `choose` pick a reading for every uncertain case, and return a list for each variant.

    `extras` is empty, or has an item for each case, which `choose` finds in its chunk.
    """
    cases = [case for cases in estimator.cases for case in cases]
    by_position: dict[int, Choices] = {}
    for positions, choices in estimator.run(choose, cases, extras):
        by_position.update(zip(positions, choices, strict=True))
    in_order = (by_position[position] for position in range(len(cases)))
    return [list(islice(in_order, len(of_variant))) for of_variant in estimator.cases]


def probabilities(
    estimator: Estimator, wanted: Sequence[tuple[Case, Sequence[Word]]]
) -> list[list[float]]:
    """Return, for each wanted case, the probability of each of its words of activities.

    If a case has to be sampled, a word that was never drawn gets 0.
    """
    by_case: list[list[float]] = [[] for _ in wanted]
    for positions, results in estimator.run(_chances_of_words, [case for case, _ in wanted]):
        for position, chances in zip(positions, results, strict=True):
            _, words = wanted[position]
            by_case[position] = [min(1.0, chances.get(word, 0.0)) for word in words]
    return by_case


def _chances_of_words(weigher: Weigher, chunk: Chunk) -> list[dict[Word, float]]:
    """Return, for each case of a chunk, the probability of each sequence of activities."""
    return [
        {word: weighed.chance for word, weighed in _by_word(distribution).items()}
        for distribution in weigher.weigh(chunk)
    ]


class _WeighedWord(NamedTuple):
    """A word's probability, and the row of its likeliest reading."""

    chance: float
    row: int


def _by_word(distribution: Distribution) -> dict[Word, _WeighedWord]:
    """Sum the probabilities of the readings that spell the same sequence of activities.

    Each such word also gets the row of its likeliest reading, which is the first that is met.
    """
    names = ["", *distribution.activities]
    chances = distribution.pooled
    rows = np.argsort(-chances, kind="stable")
    letters_by_row = distribution.readings.letters[rows].tolist()
    words: dict[Word, _WeighedWord] = {}
    likeliest_first = zip(rows.tolist(), letters_by_row, chances[rows].tolist(), strict=True)
    for row, letters, chance in likeliest_first:
        word = tuple([names[letter] for letter in letters if letter])
        so_far = words.get(word) or _WeighedWord(0.0, row)
        words[word] = _WeighedWord(so_far.chance + chance, so_far.row)
    return words


def likeliest_in(weigher: Weigher, chunk: Chunk) -> list[Choices]:
    """Return the likeliest reading of each case of a chunk, as pairs of a node and its activity.

    The activity is None for an event that is left out. A case follows its rows if those are
    likelier true than not. If it has few readings, the likeliest sequence of activities among all
    of them wins. Otherwise a search finds a likely reading, which may not be the best.
    """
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
        reading = zip(events, letters, strict=True)
        found.append([(case.nodes[event], names[letter]) for event, letter in reading])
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
    """Search for the likeliest reading of a large case, and return its events and their letters.

    This is Viterbi's algorithm over the blocks. It works since a block's weight depends on the past
    only through the latest letter, which is the number of an activity. `scores` has, for each
    letter, the logarithm of the weight of the best way so far that ends in it.

    A block offers all of its readings if they are at most `few`, and else some promising ones.
    Those are drawn with the usualness of neighbours raised to a power, which sharpens the draws
    towards the likeliest. `index` is the case's position in the sampler.
    """
    letter_of = letters_of(case.activities)
    size = len(letter_of)
    tables = sampler.tables(index, case.activities)
    usual = np.ones((size, size)) if tables is None else tables.mean(axis=0)
    log_usual = np.log(usual)
    draws = None
    scores = np.full(size, -np.inf)
    scores[NONE] = 0
    stages: list[_Stage] = []
    for block, start, stop in case.spans:
        if every := listed(block, few):
            readings, log_stated = _in_letters_of_case(every, letter_of)
        else:
            if draws is None and tables is not None:
                draws = sampler.sample(index, usual**_POWERS, _DRAWS)
            part = np.s_[:, start:stop]
            in_block = draws and Readings(draws.events[part] - start, draws.letters[part])
            readings, log_stated = _candidates(block, letter_of, in_block)
        scores, sources, rows = _advance(scores, readings.letters, log_stated, log_usual)
        stages.append(_Stage(start, readings, scores, sources, rows))
    with_the_end = scores + log_usual[:, NONE]
    return _way_back(stages, int(with_the_end.argmax()))


def _in_letters_of_case(every: Listed, letter_of: dict[str | None, int]) -> tuple[Readings, Floats]:
    """Return a block's readings in the letters of its case, and the logarithms of their chances."""
    letters = np.array([letter_of[name] for name in every.names], dtype=np.int32)
    readings = Readings(every.readings.events, letters[every.readings.letters])
    return readings, np.log(np.maximum(every.chances, 1e-300))


def _way_back(stages: Sequence[_Stage], latest: int) -> tuple[list[int], list[int]]:
    """Return the events and letters of the best reading whose last activity is `latest`.

    It walks back through the stages of Viterbi's algorithm. Each knows which reading of its block
    led to a letter, and which letter came before that block.
    """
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
    """Return promising readings of a wide block, and the logarithms of their stated chances.

    They are the `draws` and the plainest reading, with one order for each sequence of letters. A
    chance is that of the labels times that of the order. The latter is left out where it is the
    same for all, or too costly to compute.
    """
    timing = block.timing
    chances = [{letter_of[name]: chance for name, chance in event} for event in block.options]
    # The plainest reading orders events by the middles of their intervals, with the best labels.
    middles = [low + high for low, high in timing.intervals()]
    by_middle = sorted(range(len(middles)), key=middles.__getitem__)
    plainest = tuple(max(chances[event], key=chances[event].__getitem__) for event in by_middle)
    order_of = {plainest: by_middle}
    if draws:
        order_of |= zip(map(tuple, draws.letters.tolist()), draws.events.tolist(), strict=True)
    label_chances = [
        [chances[event][letter] for event, letter in zip(order, letters, strict=True)]
        for letters, order in order_of.items()
    ]
    log_stated = np.log(label_chances).sum(axis=1)
    if not timing.is_tie and len(order_of) > 1 and len(by_middle) <= _LONGEST_INTEGRATED:
        log_stated += np.log([max(timing.chance(order), 1e-300) for order in order_of.values()])
    readings = Readings(events=np.array(list(order_of.values())), letters=np.array(list(order_of)))
    return readings, log_stated


def _advance(
    scores: Floats, letters: Ints32, log_stated: Floats, log_usual: Floats
) -> tuple[Floats, Ints32, Ints32]:
    """Take one step of Viterbi's algorithm: extend the best ways so far by one block.

    Args:
        scores: For each letter, the logarithm of the weight of the best way that ends in it.
        letters: The block's readings, as (readings, events). 0 is an event that is left out.
        log_stated: The logarithm of each reading's stated chance.
        log_usual: At [a, b], the logarithm of how usual it is that b directly follows a.

    Returns:
        Three arrays by the latest letter after the block: the new best score, the letter before the
            block on that way, and the row of the reading that it takes.
    """
    heads, tails, inside = _ends_and_scores(letters, log_stated, log_usual)
    # Every way, with a row for each letter before the block and a column for each reading.
    reached = np.flatnonzero(scores > -np.inf)[:, None]
    joints = np.where(heads > 0, log_usual[reached, heads], 0)
    totals = (scores[reached] + joints + inside).ravel()
    ends = np.where(tails > 0, tails, reached).ravel()
    # The best way to each end is its first among all ways, sorted by their scores.
    by_score = np.argsort(-totals, kind="stable")
    ends, firsts = np.unique(ends[by_score], return_index=True)
    best = by_score[firsts]
    new_scores = np.full(len(scores), -np.inf)
    sources, rows = np.zeros((2, len(scores)), dtype=np.int32)
    new_scores[ends] = totals[best]
    sources[ends] = reached[best // len(letters), 0]
    rows[ends] = best % len(letters)
    return new_scores, sources, rows


def _ends_and_scores(
    letters: Ints32, log_stated: Floats, log_usual: Floats
) -> tuple[Ints32, Ints32, Floats]:
    """Return the first letter, the last letter and the score of each reading, a row of `letters`.

    Letter 0 is an event that is left out, and is skipped. The score is the logarithm of the
    reading's stated chance times the usualness of all neighbours within it.
    """
    heads, tails = np.zeros((2, len(letters)), dtype=np.int32)
    scores = log_stated.copy()
    for column in letters.T:
        scores += np.where((column > 0) & (tails > 0), log_usual[tails, column], 0)
        heads = np.where(heads > 0, heads, column)
        tails = np.where(column > 0, column, tails)
    return heads, tails, scores
