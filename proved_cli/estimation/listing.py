"""The rows of a log in the order of its file, and counts of how they list events that tie."""

from collections import Counter
from collections.abc import Collection, Sequence
from math import lgamma
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints, antichains, batches
from proved_cli.behavior.variants import Variant
from proved_cli.estimation.row_order import Direction

# Two activities, by their numbers.
Pair = tuple[int, int]

REACH = 40  # how many events apart two of a case may be, and still be compared
_RARELY = 0.2
_CASES_OF_CERTAIN_VARIANT = 1_000
_NOTHING = np.zeros(0, np.int64)


class Rows(NamedTuple):
    """Parallel columns with an entry for each event that has just one activity, in file order.

    An event precedes another of its case if its `last` is below the other's `first`. Events of one
    case with the same `first` and `last` are a *tie*: the times do not tell them apart.
    """

    case: Ints
    activity: Ints
    first: Ints
    last: Ints

    def at(self, index: np.ndarray | slice) -> "Rows":
        return Rows(*(column[index] for column in self))

    def running(self, direction: Direction) -> "Rows":
        """The rows as they are read in that direction."""
        return self if direction == "forward" else self.at(slice(None, None, -1))

    def without_repeats(self) -> "Rows":
        """Only the activities that occur once in their case."""
        _, kind, counts = np.unique(
            _codes(self.case, self.activity), return_inverse=True, return_counts=True
        )
        return self.at(counts[kind] == 1)

    def without(self, activities: Collection[int]) -> "Rows":
        return self.at(~np.isin(self.activity, list(activities))) if activities else self

    def by_time(self) -> "Rows":
        """Sorted by case and time. The events of a tie stay in the order of the file."""
        return self.at(np.lexsort((self.last, self.first, self.case)))

    def tie(self, a: np.ndarray | slice, b: np.ndarray | slice) -> np.ndarray:
        """Whether the events at `a` are in the same tie as those at `b`."""
        same_case = self.case[a] == self.case[b]
        return same_case & (self.first[a] == self.first[b]) & (self.last[a] == self.last[b])  # type: ignore[no-any-return]


def rows_of(variants: Sequence[Variant]) -> tuple[Rows, list[str]]:
    """Return the events of the variants in file order, and the names of the activities' numbers.

    Events with several possible activities are left out. Cases are numbered as the variants' traces
    follow each other. After those come the certain variants, which keep no traces. They only serve
    to show orders, so a limited number of copies of each is enough.
    """
    sizes: list[int] = []
    labels: list[tuple[str, ...]] = []
    firsts, lasts = [_NOTHING], [_NOTHING]
    for batch in batches(trace for variant in variants for trace in variant.traces):
        sizes += [len(trace.labels) for trace in batch]
        labels += [activities for trace in batch for activities, _ in trace.labels]
        first, last = antichains(batch)
        firsts.append(first)
        lasts.append(last)
    for variant in variants:
        if not variant.traces:
            nodes, count = variant.graph.nodes, min(variant.count, _CASES_OF_CERTAIN_VARIANT)
            sizes += [len(nodes)] * count
            labels += [node.activities for node in nodes] * count
            positions = np.tile(np.arange(len(nodes)), count)
            firsts.append(positions)
            lasts.append(positions)
    names = [label[0] for label in dict.fromkeys(labels) if len(label) == 1]
    numbers: dict[tuple[str, ...], int] = {(name,): number for number, name in enumerate(names)}
    activity = np.array([numbers.get(label, -1) for label in labels], dtype=np.int64)
    case = np.repeat(np.arange(len(sizes)), sizes)
    rows = Rows(case, activity, np.concatenate(firsts), np.concatenate(lasts))
    return rows.at(activity >= 0), names


def neighbours_in_ties(rows: Rows) -> Counter[Pair]:
    """How often one activity is listed just before another of its tie."""
    rows = rows.by_time()
    earlier, later = rows.activity[:-1], rows.activity[1:]
    counted = rows.tie(slice(None, -1), slice(1, None)) & (earlier != later)
    return _counted(_codes(earlier[counted], later[counted]))


def neighbours_apart(rows: Rows) -> Counter[Pair]:
    """Count how often one activity comes certainly and directly before another in a case.

    Only events that are in no tie count, so the order of the file's rows plays no part.
    """
    rows = rows.by_time()
    tied = rows.tie(slice(None, -1), slice(1, None))
    is_alone = ~(np.append(tied, False) | np.append(False, tied))
    counted = is_alone[:-1] & is_alone[1:] & (np.diff(rows.case) == 0)
    counted &= rows.last[:-1] < rows.first[1:]  # the times prove their order
    return _counted(_codes(rows.activity[:-1][counted], rows.activity[1:][counted]))


class PairCounts(NamedTuple):
    """The cases in which the first event of one activity comes before the first of another.

    Later events do not count, since in a loop each activity precedes every other.

    Attributes:
        shown: Those in which the times show it.
        listed: Those in which the two tie, and the rows list them so.
    """

    shown: Counter[Pair]
    listed: Counter[Pair]

    @classmethod
    def of(cls, rows: Rows) -> "PairCounts":
        """Count the cases whose times show the order of two activities, and those that tie them.

        Only the first event of each activity in a case is kept. Each of those is compared with the
        ones that follow it by fewer than `REACH` places.
        """
        rows = rows.at(np.lexsort((rows.first, rows.case)))
        _, firsts = np.unique(_codes(rows.case, rows.activity), return_index=True)
        rows = rows.at(np.sort(firsts))
        shown, listed = [_NOTHING], [_NOTHING]
        earlier = np.arange(len(rows.case))
        for gap in range(1, REACH):
            # Keep the rows that have another of their case so many places later.
            earlier = earlier[earlier + gap < len(rows.case)]
            earlier = earlier[rows.case[earlier] == rows.case[earlier + gap]]
            later = earlier + gap
            pairs = _codes(rows.activity[earlier], rows.activity[later])
            precedes = rows.last[earlier] < rows.first[later]
            begins_alike = rows.first[earlier] == rows.first[later]
            ends_alike = rows.last[earlier] == rows.last[later]
            shown.append(pairs[precedes])
            listed.append(pairs[begins_alike & ends_alike])
        return cls(_counted(np.concatenate(shown)), _counted(np.concatenate(listed)))

    def without(self, activity: int) -> "PairCounts":
        def rest(counts: Counter[Pair]) -> Counter[Pair]:
            return Counter({pair: n for pair, n in counts.items() if activity not in pair})

        return PairCounts(rest(self.shown), rest(self.listed))

    def contradiction(self, pair: Pair) -> float:
        """Return how surprising it is that ties only list a pair this way, given the times.

        If ties were like other cases, the cases that turn the pair round would be spread over both
        at random. The result is minus the logarithm of the chance that none of them is a tie, as in
        Fisher's exact test. It is 0 if some tie does list the pair the other way. It is also 0 if
        the times rarely turn it round, since ties do differ a little from other cases.
        """
        turned = self.shown[pair[::-1]]
        shown = turned + self.shown[pair]
        if turned <= _RARELY * shown or self.listed[pair[::-1]]:
            return 0.0
        return _log_choices(shown + self.listed[pair], turned) - _log_choices(shown, turned)


def _log_choices(items: int, chosen: int) -> float:
    """Return the logarithm of the binomial coefficient."""
    return lgamma(items + 1) - lgamma(chosen + 1) - lgamma(items - chosen + 1)


def _codes(high: Ints, low: Ints) -> Ints:
    """One integer for each pair of them."""
    return high.astype(np.int64) << 32 | low


def _counted(codes: Ints) -> Counter[Pair]:
    """Count the pairs that `_codes` packed into these integers."""
    distinct, counts = np.unique(codes, return_counts=True)
    pairs = (divmod(code, 1 << 32) for code in distinct.tolist())
    return Counter(dict(zip(pairs, counts.tolist(), strict=True)))
