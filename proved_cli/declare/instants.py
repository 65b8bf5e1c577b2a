"""Times as values that conditions compare, and the instants at which an answer can change."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from proved_cli.behavior.attributes import Value, time_value
from proved_cli.behavior.times import number_text
from proved_cli.behavior.trace import SECOND, Clock, Time
from proved_cli.behavior.zones import offset_at
from proved_cli.worktime.hours import DAY

# Later than any time of a log, and longer than any window.
FOREVER = 10**36

_EPOCH = datetime(1970, 1, 1)
# The dates that can be shown in any offset, from 1970.
_FIRST_DAY, _LAST_DAY = datetime(1, 1, 2) - _EPOCH, datetime(9999, 12, 30) - _EPOCH


class TimeInterval(NamedTuple):
    """The times from `first` to `last`, with both."""

    first: Time
    last: Time


class WallClock(NamedTuple):
    """How to tell the date and the hour at one event: by the `zone`, or else by its `offset`."""

    kind: Clock
    offset: int
    zone: ZoneInfo | None

    def offset_at(self, time: Time) -> int:
        return self.offset if self.zone is None else offset_at(self.zone, time)

    def value_at(self, time: Time) -> Value:
        """The timestamp as a condition sees it."""
        if self.kind == "position":
            return Value("missing", "", doubt="is empty.")
        if self.kind == "number":
            return Value("number", "", (Decimal(number_text(time)),))
        return time_value(time, self.offset_at(time))

    def shown(self, time: Time) -> datetime | float | None:
        """The time as results give it: a date, cut to microseconds, or else seconds."""
        if self.kind != "date":
            return float(time / SECOND) if self.kind == "number" else None
        return _date_and_time(time, self.offset_at(time))

    def pieces(self, whole: TimeInterval, values: Iterable[Value]) -> list[TimeInterval]:
        """The range in pieces, within each of which all times compare alike with these values."""
        cuts = {cut for value in values for cut in self._cuts(value)}
        inner = sorted(cut for cut in cuts if whole.first < cut <= whole.last)
        starts = [whole.first, *inner, whole.last + 1]
        return [TimeInterval(start, following - 1) for start, following in pairwise(starts)]

    def _cuts(self, value: Value) -> Iterator[Time]:
        """Yield the instants at which a time may begin to compare differently with this value.

        Those are the first instant that equals it, and the first that is later. Where rounding or a
        change of offset leaves them in doubt, each candidate is given, since a needless cut does no
        harm.
        """
        if self.kind == "number":
            for number in value.numbers:
                yield from (int(number * SECOND) + step for step in (-1, 0, 1))
        elif self.kind == "date" and value.date:
            for edge in value.date.start, value.date.end + 1:
                if value.date.offset is not None:
                    yield edge
                else:  # a time on the wall, which may lie on either side of a change of offset
                    yield edge - self.offset_at(edge - DAY)
                    yield edge - self.offset_at(edge + DAY)


@lru_cache(16_384)
def _date_and_time(time: Time, offset: int) -> datetime:
    since_epoch = timedelta(microseconds=(time + offset) // 1_000)
    wall = _EPOCH + min(max(since_epoch, _FIRST_DAY), _LAST_DAY)
    return wall.replace(tzinfo=timezone(timedelta(microseconds=offset // 1_000)))
