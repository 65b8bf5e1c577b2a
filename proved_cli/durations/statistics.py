"""Exact bounds of the mean and of quantiles. A case that may have no span may be in or out."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.durations.question import Outcome
from proved_cli.durations.results import Extent
from proved_cli.durations.spans import EndedSpan, Span

MEDIAN, P90 = Fraction(1, 2), Fraction(9, 10)


def seconds(time: Time | float) -> float:
    """To the microsecond, so that a whole hour does not end in a row of nines."""
    return round(float(time / SECOND), 6)


def outcome_counts(spans: Iterable[Span], names: Iterable[Outcome]) -> dict[Outcome, Extent]:
    """For each outcome, the cases that can have no other, and the cases that can have it."""
    cases = Counter(span.outcomes for span in spans)
    return {
        name: Extent(cases[name,], sum(n for possible, n in cases.items() if name in possible))
        for name in names
    }


class _Sorted(NamedTuple):
    """The rising spans of the cases that have one in every reading, and of those that may."""

    sure: list[Time]
    optional: list[Time]

    def negated(self) -> "_Sorted":
        return _Sorted([-t for t in reversed(self.sure)], [-t for t in reversed(self.optional)])

    def least_mean(self) -> Fraction:
        """Return the least mean of all sure spans together with any choice of the optional ones.

        Optional spans are added, the shortest first, for as long as they lie below the mean so far.
        """
        total, count = sum(self.sure), len(self.sure)
        for time in self.optional:
            if count and time * count >= total:
                break
            total, count = total + time, count + 1
        return Fraction(total) / count


class Statistics:
    """Bounds over every way to pick one reading for each case. They are None without any span."""

    def __init__(self, spans: Sequence[EndedSpan]) -> None:
        sure = [span for span in spans if not span.is_optional]
        optional = [span for span in spans if span.is_optional]
        self._count = len(spans)
        self._lows = _Sorted(sorted(s.min for s in sure), sorted(s.min for s in optional))
        self._highs = _Sorted(sorted(s.max for s in sure), sorted(s.max for s in optional))

    def mean(self) -> Extent | None:
        """Return the least and the greatest mean. The greatest is the least of negated spans."""
        if not self._count:
            return None
        greatest = -self._highs.negated().least_mean()
        return Extent(seconds(self._lows.least_mean()), seconds(greatest))

    def quantile(self, share: Fraction) -> Extent | None:
        """Bounds on the quantile: the least span with at least this share of all at or below it.

        The quantile is always one of the spans. Whether it can be at most a time, or cannot reach
        it, only turns from false to true as the time grows, so both bounds are found by bisection.
        """
        if not self._count:
            return None
        lows, highs = self._lows, self._highs

        def can_be_at_most(time: Time) -> bool:
            """All spans are short, and only the optional ones of at most that time are in."""
            optional = bisect_right(lows.optional, time)
            return bisect_right(lows.sure, time) + optional >= share * (len(lows.sure) + optional)

        def cannot_reach(time: Time) -> bool:
            """All spans are long, and only the optional ones of at least that time are in."""
            left_out = bisect_left(highs.optional, time)
            return bisect_left(highs.sure, time) >= share * (self._count - left_out)

        all_lows, all_highs = sorted(lows.sure + lows.optional), sorted(highs.sure + highs.optional)
        least = all_lows[bisect_left(all_lows, True, key=can_be_at_most)]
        greatest = all_highs[bisect_left(all_highs, True, key=cannot_reach) - 1]
        return Extent(seconds(least), seconds(greatest))
