"""The most probable realization of each case, and the probabilities of listed ones."""

from collections.abc import Sequence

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
    cases = [case for own in estimator.cases for case in own]
    found: dict[int, Choices] = {}
    for indices, choices in estimator.run(_likeliest_of, cases):
        found.update(zip(indices, choices, strict=True))
    ordered = (found[index] for index in range(len(cases)))
    return [[next(ordered) for _ in own] for own in estimator.cases]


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
        {word: chance for word, (chance, _) in _by_word(distribution).items()}
        for distribution in weigher.weigh(chunk)
    ]


def _by_word(distribution: Distribution) -> dict[Word, tuple[float, int]]:
    """Each word's probability, and the row of its likeliest reading."""
    names, pooled = ["", *distribution.activities], distribution.pooled
    rows = np.argsort(-pooled, kind="stable")
    found: dict[Word, tuple[float, int]] = {}
    columns = rows.tolist(), distribution.readings.letters[rows].tolist(), pooled[rows].tolist()
    for row, letters, chance in zip(*columns, strict=True):
        word = tuple([names[letter] for letter in letters if letter])
        before, first = found.get(word, (0.0, row))
        found[word] = before + chance, first
    return found


def _likeliest_of(weigher: Weigher, chunk: Chunk) -> list[Choices]:
    sampler = Sampler(weigher, chunk)
    found = []
    for index, case in enumerate(chunk.cases):
        names = [None, *case.activities]
        if distribution := sampler.summed(index):
            _, row = max(_by_word(distribution).values(), key=lambda entry: entry[0])
            events, letters = (part[row].tolist() for part in distribution.readings)
        else:
            events, letters = _best_found(case, sampler, index, weigher.few)
        found.append([(case.nodes[e], names[x]) for e, x in zip(events, letters, strict=True)])
    return found


def _best_found(case: Case, sampler: Sampler, index: int, few: int) -> tuple[list[int], list[int]]:
    """Viterbi over the blocks. Each offers all of its readings, or else some promising ones."""
    activities = case.activities
    letter = letters_of(activities)
    tables = sampler.tables(index, activities)
    usual = np.ones((len(letter),) * 2) if tables is None else tables.mean(axis=0)
    logs = np.log(usual)
    draws = None
    # For each latest letter, the best score and the way there.
    scores = np.full(len(letter), -np.inf)
    scores[NONE] = 0
    steps, start = [], 0
    for block in case.blocks:
        stop = start + len(block.options)
        if every := listed(block, few):
            own = np.array([letter[name] for name in every.names], dtype=np.int32)
            readings, chances = (
                Readings(every.readings.events, own[every.readings.letters]),
                every.chances,
            )
            stated = np.log(np.maximum(chances, 1e-300))
        else:
            if draws is None and tables is not None:
                draws = sampler.sample(index, usual**_POWERS, _DRAWS)
            own_draws = draws and Readings(
                draws.events[:, start:stop] - start, draws.letters[:, start:stop]
            )
            readings, stated = _candidates(block, letter, own_draws)
        scores, sources, rows = _advance(scores, readings.letters, stated, logs)
        steps.append((start, readings, sources, rows))
        start = stop
    latest = int((scores + logs[:, NONE]).argmax())
    events: list[int] = []
    letters: list[int] = []
    for start, readings, sources, rows in reversed(steps):
        events += (start + readings.events[rows[latest], ::-1]).tolist()
        letters += readings.letters[rows[latest], ::-1].tolist()
        latest = sources[latest]
    return events[::-1], letters[::-1]


def _candidates(
    block: Block, letter: dict[str | None, int], draws: Readings | None
) -> tuple[Readings, Floats]:
    """The draws and the plainest reading, with the logarithms of their stated chances."""
    timing = block.timing
    middles = [low + high for low, high in timing.intervals()]
    order = sorted(range(len(middles)), key=middles.__getitem__)
    chances = [{letter[name]: chance for name, chance in event} for event in block.options]
    found = {tuple(max(chances[e], key=chances[e].__getitem__) for e in order): order}
    if draws:
        found |= zip(map(tuple, draws.letters.tolist()), draws.events.tolist(), strict=True)
    stated = np.log(
        [[chances[e][x] for e, x in zip(o, w, strict=True)] for w, o in found.items()]
    ).sum(axis=1)
    if not timing.is_tie and len(found) > 1 and len(order) <= _LONGEST_INTEGRATED:
        stated += np.log([max(timing.chance(order), 1e-300) for order in found.values()])
    return Readings(np.array(list(found.values())), np.array(list(found))), stated


def _advance(
    scores: Floats, letters: Ints32, stated: Floats, logs: Floats
) -> tuple[Floats, Ints32, Ints32]:
    """For each latest letter after a block: the best score, the letter before, and the row."""
    heads, tails = np.zeros((2, len(letters)), dtype=np.int32)
    inside = stated.copy()
    for column in letters.T:
        inside += np.where((column > 0) & (tails > 0), logs[tails, column], 0)
        heads, tails = np.where(heads > 0, heads, column), np.where(column > 0, column, tails)
    reached = np.flatnonzero(scores > -np.inf)[:, None]
    totals = scores[reached] + np.where(heads > 0, logs[reached, heads], 0) + inside
    ends = np.where(tails > 0, tails, reached).ravel()
    best = np.argsort(-totals.ravel(), kind="stable")
    ends, firsts = np.unique(ends[best], return_index=True)
    after = np.full(len(scores), -np.inf)
    sources, rows = np.zeros((2, len(scores)), dtype=np.int32)
    after[ends] = totals.ravel()[best[firsts]]
    sources[ends], rows[ends] = (
        reached[best[firsts] // len(letters), 0],
        best[firsts] % len(letters),
    )
    return after, sources, rows
