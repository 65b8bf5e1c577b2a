"""Which cases are listed truly, in a log where others are shuffled.

Each case is either listed truly or shuffled. Its listed order is compared with a random one, by the
neighbours in the other cases, and expectation maximisation (EM) turns those likelihood ratios into
the share of true cases and each case's chance to be one.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.listing import REACH, PairCounts, Rows
from proved_cli.estimation.stated import Floats

# A rare true deviation looks like a shuffled case, so up to the first share all cases are trusted.
# Up to the second they are too, unless the pairs prove it.
_FEW_SHUFFLED, _SOME_SHUFFLED = 0.03, 0.15
_FREQUENT_TIES, _FREQUENT_PAIRS = 100, 4
_SHOWN = 5  # cases that make a pair steady, if none turns it round
_ROUNDS, _STEPS_OF_SHARE = 4, 50
_LARGEST_LOG_RATIO = 30


class Trust(NamedTuple):
    """How many cases are listed truly.

    Attributes:
        share: The share that is trusted, of the cases in which two activities tie.
        cases: Each case's chance to be listed truly. Empty if all are trusted.
        shuffled: The share that looks shuffled, even where it is too small to act on.
    """

    share: float
    cases: Sequence[float]
    shuffled: float


def trust_in_cases(rows: Rows) -> Trust:
    """Return the share of cases whose rows are in their true order, and each case's chance of it.

    The rows must run forward, and be evidence on the whole. Each round of expectation maximisation
    rates every case by the others, reading it forwards and backwards, and finds the share of true
    cases that explains those ratings best. If few look shuffled, all are trusted, since a rare true
    deviation looks the same.
    """
    pairs = PairCounts.of(rows)
    most_shuffled = _most_shuffled(pairs)
    negligible = _FEW_SHUFFLED if _all_are_turned(pairs) else _SOME_SHUFFLED
    if most_shuffled <= _FEW_SHUFFLED:
        return Trust(1.0, (), most_shuffled)
    rows = rows.by_time()
    ahead = _Predictor(rows)
    behind = _Predictor(rows.running("backward"))
    has_tie = ahead.has_choice
    if not has_tie.any():
        return Trust(1.0, (), 0.0)
    chances = np.ones(len(has_tie))
    for _ in range(_ROUNDS):
        logs = (ahead.log_ratios(chances) + behind.log_ratios(chances)) / 2
        ratios = np.exp(logs.clip(-_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO))
        share = max(_likeliest_share(ratios[has_tie]), 1 - most_shuffled)
        chances = _posterior(share, ratios)
    if 1 - share <= negligible:
        return Trust(1.0, (), 1 - share)
    return Trust(share, chances.tolist(), 1 - share)


def _most_shuffled(pairs: PairCounts) -> float:
    """The largest share of shuffled cases that the steadiest pairs allow.

    Shuffling turns every pair round in half of its ties, whereas a real deviation, however common,
    turns only some pairs. So any pair bounds the share, and so do all those together that times
    only ever show one way.
    """
    most, steady_turned, steady_ties = 1.0, 0, 0
    for a, b in pairs.listed.keys() | pairs.shown.keys():
        turned = pairs.listed[b, a]
        ties = pairs.listed[a, b] + turned
        most = min(most, _shuffled_at_most(turned, ties))
        if pairs.shown[a, b] >= _SHOWN and not pairs.shown[b, a]:
            steady_turned += turned
            steady_ties += ties
    return min(most, _shuffled_at_most(steady_turned, steady_ties))


def _all_are_turned(pairs: PairCounts) -> bool:
    """Whether several pairs tie often, and each is sometimes listed the other way round."""
    turned = [pairs.listed[b, a] for (a, b), ties in pairs.listed.items() if ties >= _FREQUENT_TIES]
    return len(turned) >= _FREQUENT_PAIRS and all(turned)


def _shuffled_at_most(turned: int, ties: int) -> float:
    """Twice the share that is turned round, with about two standard deviations added for luck."""
    return 2 * (turned + 2 * sqrt(turned) + 3) / ties if ties else 1.0


def _posterior(share: float, ratios: Floats) -> Floats:
    """Return each case's chance to be listed truly, by Bayes' rule with the prior `share`."""
    return share * ratios / (share * ratios + 1 - share)


def _likeliest_share(ratios: Floats) -> float:
    """Return the share of true cases that best explains their likelihood ratios, by EM."""
    share = 0.9
    for _ in range(_STEPS_OF_SHARE):
        share = float(_posterior(share, ratios).mean())
    return share


class _Predictor:
    """Guesses each next row of a tie from the row before it, among the rows that are left.

    A *candidate* is one of the rows that might have stood in a row's place: itself, or a later one
    of its tie. Its weight is how usual it is after the row before, as in `chain`. These guesses
    give each order of a case a probability, and so do random ones: that is the likelihood ratio.
    """

    def __init__(self, rows: Rows) -> None:
        """List every guess once, so that `log_ratios` only has to count and divide.

        A guess is a row's place together with a candidate for it, which is that row or a later one
        of its tie. The `rows` must be sorted by case and time, in either direction.
        """
        # By row: its case, and the activity before it, where `border` is the start of a case.
        self._case = rows.case
        border = int(rows.activity.max(initial=0)) + 1
        starts_case = np.diff(rows.case, prepend=-1) != 0
        before = np.where(starts_case, border, np.roll(rows.activity, 1))
        # By guess: the row whose place it is, the candidate's activity, and how common that is.
        self._place, candidate = _candidates(rows)
        activity = rows.activity[candidate]
        self._share = (np.bincount(rows.activity) / len(rows.case))[activity]
        # By guess: a number for its pair of neighbours, and one for that pair within its case.
        pairs, self._pair = np.unique(before[self._place] * border + activity, return_inverse=True)
        in_case = rows.case[self._place] * len(pairs) + self._pair
        _, self._pair_in_case = np.unique(in_case, return_inverse=True)
        # By row: its number of candidates. By case: whether different activities tie in it.
        self._choices = np.bincount(self._place)
        differs = activity != rows.activity[self._place]
        self.has_choice = np.bincount(rows.case[self._place], differs) > 0

    def log_ratios(self, chances: Floats) -> Floats:
        """Return for each case the logarithm of how much likelier its order is than a random one.

        Each row is guessed among its candidates, by how often they follow the activity before in
        the other cases. Those count with their `chances` to be listed truly.
        """
        # These have an entry for each guess. The first `rows` guesses are what the file lists.
        rows = len(self._case)
        listed = np.zeros(len(self._place))
        listed[:rows] = chances[self._case]
        in_log = np.bincount(self._pair, listed)[self._pair]
        in_case = np.bincount(self._pair_in_case, listed)[self._pair_in_case]
        weights = (in_log - in_case) / self._share + 1
        # For each row, its chance to be guessed. A random guess would have 1 / choices.
        guessed = weights[:rows] / np.bincount(self._place, weights)
        return np.bincount(self._case, np.log(guessed * self._choices)).astype(float)


def _candidates(rows: Rows) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return two parallel arrays of row numbers: a place, and a row that might have stood there.

    A candidate is the row itself, or one of its tie that follows by fewer than `REACH` places. The
    arrays begin with every row as its own candidate.
    """
    places = [np.arange(len(rows.case))]
    for gap in range(1, REACH):
        left = places[-1][places[-1] + gap < len(rows.case)]
        places.append(left[rows.tie(left, left + gap)])
    candidates = [place + gap for gap, place in enumerate(places)]
    return np.concatenate(places), np.concatenate(candidates)
