"""Times as text, with no digit lost."""

from datetime import datetime, timedelta
from functools import lru_cache

from proved_cli.behavior.trace import SECOND, Clock, Time

_EPOCH = datetime(1970, 1, 1)
_FIRST = (datetime.min - _EPOCH) // timedelta(seconds=1) * SECOND
_LAST = ((datetime.max - _EPOCH) // timedelta(seconds=1) + 1) * SECOND - 1
_SIXTY = [f"{number:02}" for number in range(60)]


def time_text(time: Time, clock: Clock, offset: int | None) -> str:
    return number_text(time) if clock == "number" else date_text(time, offset)


def date_text(time: Time, offset: int | None) -> str:
    """The time in ISO 8601, with this offset from UTC. With None, no offset is written.

    Decimals come in groups of three, as many as the time needs and at least one group. A time
    beyond the years 1 to 9999 is written as the nearest within them.
    """
    if offset:  # before standard time, zones had offsets with seconds, which ISO cannot write
        offset += -offset % (60 * SECOND)
    seconds, rest = divmod(min(max(time + (offset or 0), _FIRST), _LAST), SECOND)
    hours, seconds = divmod(seconds, 3600)
    if rest % 1_000_000:
        decimals = _decimals(rest)
        decimals += "0" * (-len(decimals) % 3)
    else:
        decimals = f"{rest // 1_000_000:03}"
    return (
        f"{_hour(hours)}:{_SIXTY[seconds // 60]}:{_SIXTY[seconds % 60]}.{decimals}{_zone(offset)}"
    )


@lru_cache(16_384)
def _hour(hours: int) -> str:
    return (_EPOCH + timedelta(hours=hours)).isoformat(timespec="hours")


@lru_cache(256)
def _zone(offset: int | None) -> str:
    if offset is None:
        return ""
    hours, minutes = divmod(abs(offset) // (60 * SECOND), 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"


def number_text(time: Time) -> str:
    """A time that was a plain number, as that number."""
    whole, rest = divmod(-time if time < 0 else time, SECOND)
    sign = "-" if time < 0 else ""
    return f"{sign}{whole}.{_decimals(rest)}".rstrip(".")


def _decimals(nanoseconds: Time) -> str:
    """The decimals of a part of a second, without trailing zeros, and beyond nine if need be.

    Every time was read from decimals, so the loop ends.
    """
    digits = 9
    while nanoseconds % 1:
        nanoseconds *= 10
        digits += 1
    return f"{int(nanoseconds):0{digits}}".rstrip("0")
