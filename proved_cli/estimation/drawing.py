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
    """The expected pairs of neighbours, and so many logs with one realization of each case."""
    pairs: Pairs = Counter()
    certain: Counter[Word] = Counter()
    for variant, cases in zip(estimator.variants, estimator.cases, strict=True):
        if not cases:
            word = tuple([node.activities[0] for node in variant.graph.nodes])
            certain[word] += variant.count
            for pair in pairwise(("", *word, "")):
                pairs[pair] += variant.count
    drawn = [certain.copy() for _ in range(logs)]
    uncertain = [case for cases in estimator.cases for case in cases]
    for _, (counted, words) in estimator.run(partial(_draw, logs), uncertain):
        pairs.update(counted)
        for of_case in words:
            for log, word in zip(drawn, of_case, strict=True):
                log[word] += 1
    return pairs, drawn


def _draw(logs: int, weigher: Weigher, chunk: Chunk) -> tuple[Pairs, list[list[Word]]]:
    """The expected pairs of a chunk, and for each of its cases a word for each log."""
    rng = np.random.default_rng([chunk.seed, 1])
    pairs: Pairs = Counter()
    words = []
    for distribution in weigher.weigh(chunk):
        names, pooled = ["", *distribution.activities], distribution.pooled
        pairs.update(_expected_pairs(distribution))
        rows = np.searchsorted(pooled.cumsum()[:-1], rng.random(logs), side="right")
        letters = distribution.readings.letters[rows].tolist()
        words.append([tuple([names[letter] for letter in row if letter]) for row in letters])
    return pairs, words


def _expected_pairs(distribution: Distribution) -> dict[tuple[str, str], float]:
    """How often each activity is expected to follow each other one in a case."""
    names = ["", *distribution.activities]
    # Each reading gets a 0 for its end, and loses the events that it leaves out.
    letters = np.pad(distribution.readings.letters, ((0, 0), (0, 1)))
    taken = letters != NONE
    taken[:, -1] = True
    # Row after row, the end of one word is the start of the next.
    chain = letters[taken].astype(np.int64)
    codes, kinds = np.unique(np.roll(chain, 1) * len(names) + chain, return_inverse=True)
    sums = np.bincount(kinds, distribution.pooled.repeat(taken.sum(axis=1)))
    pairs = (divmod(code, len(names)) for code in codes.tolist())
    return {(names[a], names[b]): n for (a, b), n in zip(pairs, sums.tolist(), strict=True)}
