"""What discovery takes from the weights: expected counts, and whole logs drawn at random."""

from collections import Counter
from functools import partial
from itertools import pairwise

import numpy as np

from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.likeliest import Word
from proved_cli.estimation.stated import NONE
from proved_cli.estimation.weighing import Chunk, Distribution, Weigher

# The expected times that one activity follows another. "" stands for the start and the end.
Pairs = Counter[tuple[str, str]]


def draw(estimator: Estimator, logs: int) -> tuple[Pairs, list[Counter[Word]]]:
    """Return how often each activity is expected to follow each other, and `logs` random logs.

    A random log has one realization of each case, drawn by its weight. It is given as the number of
    cases with each word, which is a sequence of activities.
    """
    certain = _certain_words(estimator)
    pairs: Pairs = Counter()
    for word, count in certain.items():
        for pair in pairwise(("", *word, "")):
            pairs[pair] += count
    drawn = [certain.copy() for _ in range(logs)]
    uncertain = [case for cases in estimator.cases for case in cases]
    for _, (chunk_pairs, words_by_case) in estimator.run(partial(_draw, logs), uncertain):
        pairs.update(chunk_pairs)
        for words in words_by_case:
            for log, word in zip(drawn, words, strict=True):
                log[word] += 1
    return pairs, drawn


def _certain_words(estimator: Estimator) -> Counter[Word]:
    """Count the certain cases by their sequence of activities."""
    words: Counter[Word] = Counter()
    for variant, uncertain_cases in zip(estimator.variants, estimator.cases, strict=True):
        if not uncertain_cases:
            word = tuple([node.activities[0] for node in variant.graph.nodes])
            words[word] += variant.count
    return words


def _draw(logs: int, weigher: Weigher, chunk: Chunk) -> tuple[Pairs, list[list[Word]]]:
    """Weigh a chunk of cases, and return its expected pairs of neighbours and some random words.

    Each case gets a list of `logs` words. A word has the activities of a reading that was drawn by
    its probability.
    """
    rng = np.random.default_rng([chunk.seed, 1])
    pairs: Pairs = Counter()
    words = []
    for distribution in weigher.weigh(chunk):
        pairs.update(_expected_pairs(distribution))
        names = ["", *distribution.activities]
        edges = distribution.pooled.cumsum()[:-1]
        rows = np.searchsorted(edges, rng.random(logs), side="right")
        letters = distribution.readings.letters[rows].tolist()
        words.append([tuple([names[letter] for letter in row if letter]) for row in letters])
    return pairs, words


def _expected_pairs(distribution: Distribution) -> dict[tuple[str, str], float]:
    """Return how often each activity is expected to directly follow each other one in a case.

    Every pair of neighbours in a reading counts with the probability of that reading. The name ""
    stands for the start and the end of the case.
    """
    names = ["", *distribution.activities]
    # Each reading, which is a row, gets a 0 for its end and loses the events that it leaves out.
    letters = np.pad(distribution.readings.letters, ((0, 0), (0, 1)))
    is_kept = letters != NONE
    is_kept[:, -1] = True
    # The readings are laid end to end, so the 0 that ends one also starts the next.
    seconds = letters[is_kept].astype(np.int64)
    firsts = np.roll(seconds, 1)
    weights = distribution.pooled.repeat(is_kept.sum(axis=1))
    codes, pair_numbers = np.unique(firsts * len(names) + seconds, return_inverse=True)
    sums = np.bincount(pair_numbers, weights).tolist()
    pairs = (divmod(code, len(names)) for code in codes.tolist())
    return {(names[a], names[b]): count for (a, b), count in zip(pairs, sums, strict=True)}
