"""Exact bounds of the mean and of quantiles. A case that may have no span may be in or out."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.durations.results import Extent
from proved_cli.durations.spans import OUTCOMES, Outcome, Span

MEDIAN, P90 = Fraction(1, 2), Fraction(9, 10)


def seconds(time: Time | float) -> float:
    """To the microsecond, so that a whole hour does not end in a row of nines."""
    return round(float(time / SECOND), 6)


def outcomes(spans: Sequence[Span]) -> dict[Outcome, Extent]:
    counts = Counter(span.outcomes for span in spans)
    return {
        name: Extent(counts[name,], sum(count for own, count in counts.items() if name in own))
        for name in OUTCOMES
    }


class Statistics:
    def __init__(self, spans: Sequence[Span]) -> None:
        # Sorted spans of the cases that have one, and of those that may.
        self._lows: tuple[list[Time], list[Time]] = [], []
        self._highs: tuple[list[Time], list[Time]] = [], []
        for least, most, own, _, _ in spans:
            if least is not None and most is not None:
                is_optional = own[-1] in ("open", "unstarted")
                self._lows[is_optional].append(least)
                self._highs[is_optional].append(most)
        for column in (*self._lows, *self._highs):
            column.sort()

    def mean(self) -> Extent | None:
        if not any(self._lows):
            return None
        negated = ([-time for time in reversed(column)] for column in self._highs)
        return Extent(seconds(_least_mean(*self._lows)), seconds(-_least_mean(*negated)))

    def quantile(self, share: Fraction) -> Extent | None:
        """The least span with at least this share of all at or below it."""
        if not any(self._lows):
            return None

        def is_reached(time: Time) -> bool:  # with just the optional cases that are no longer
            below, more = (bisect_right(column, time) for column in self._lows)
            return below + more >= share * (len(self._lows[0]) + more)

        def is_out_of_reach(time: Time) -> bool:  # with just those that are at least as long
            below, fewer = (bisect_left(column, time) for column in self._highs)
            return below >= share * (sum(map(len, self._highs)) - fewer)

        lows, highs = (sorted(sure + optional) for sure, optional in (self._lows, self._highs))
        least = lows[bisect_left(lows, True, key=is_reached)]
        return Extent(
            seconds(least), seconds(highs[bisect_left(highs, True, key=is_out_of_reach) - 1])
        )


def _least_mean(sure: list[Time], optional: list[Time]) -> Fraction:
    total, count = sum(sure), len(sure)
    for time in optional:
        if count and time * count >= total:
            break
        total, count = total + time, count + 1
    return Fraction(total) / count
