"""Instants and time zones: from an instant to the clock on the wall, and back."""

from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from proved_cli.errors import ProvedError, quote

# Nanoseconds since 1970 in UTC. A fraction keeps a number with more than nine decimals exact.
Time = int | Fraction
SECOND = 10**9
DAY = 86_400 * SECOND

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ONE_SECOND = timedelta(seconds=1)
# `datetime` cannot convert the first and the last day that it holds.
_FIRST_SECOND = (datetime(1, 1, 3, tzinfo=UTC) - _EPOCH) // _ONE_SECOND
_LAST_SECOND = (datetime(9999, 12, 29, tzinfo=UTC) - _EPOCH) // _ONE_SECOND
# `ZoneInfo` opens these too where the system has them, and results must not depend on the system.
# The first two are its own choice of a zone, and the zones under right/ count leap seconds.
_ONLY_ON_SOME_SYSTEMS = {"localtime", "posixrules", "posix", "right"}


@lru_cache(16)
def time_zone(name: str) -> ZoneInfo:
    """The zone with this IANA name. The error for another name offers the nearest one."""
    try:
        if name.partition("/")[0] not in _ONLY_ON_SOME_SYSTEMS:
            return ZoneInfo(name)
    # The name is looked up as a path, and then as a resource of tzdata. Each has its own errors.
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        pass
    names = sorted(available_timezones() - _ONLY_ON_SOME_SYSTEMS)
    spellings = {known.rpartition("/")[2].lower(): known for known in names}
    spellings |= {known.lower(): known for known in names}
    nearest = get_close_matches(name.lower().replace(" ", "_"), spellings, n=1, cutoff=0.8)
    # A zone such as Etc/GMT+2 lies west of Greenwich, which is not what UTC+2 means.
    if nearest and not any(map(str.isdigit, name)):
        advice = f"Did you mean {quote(spellings[nearest[0]])}?"
    else:
        advice = "Give an IANA name, such as Europe/Berlin, America/New_York or UTC."
    raise ProvedError(f"the --timezone {quote(name)} is unknown. {advice}")


def instant_of(moment: datetime) -> tuple[int, int]:
    """The time of a datetime, and its offset from UTC. One without a zone is in UTC."""
    microsecond = timedelta(microseconds=1)
    offset = (moment.utcoffset() or timedelta()) // microsecond * 1000
    wall = datetime.combine(moment.date(), moment.time(), UTC)
    finer: int = getattr(moment, "nanosecond", 0)  # pandas has those
    return (wall - _EPOCH) // microsecond * 1000 + finer - offset, offset


def offset_at(zone: ZoneInfo, time: Time) -> int:
    """How many nanoseconds the zone's clock is ahead of UTC at that instant."""
    steady = steady_offset(zone, time // DAY)
    return _offset(_moment(time).astimezone(zone)) if steady is None else steady


@lru_cache(65_536)
def steady_offset(zone: ZoneInfo, day: int) -> int | None:
    """The zone's offset on that day from 1970, or None if it changes then or on a day beside it.

    No offset reaches 24 hours, so this holds whether the day is counted in UTC or in the zone.
    """
    midnights = range((day - 1) * DAY, (day + 3) * DAY, DAY)
    offsets = {_offset(_moment(midnight).astimezone(zone)) for midnight in midnights}
    return offsets.pop() if len(offsets) == 1 else None


def offsets_of_wall_time(zone: ZoneInfo, wall: Time) -> tuple[int, int]:
    """The offsets that a time on the zone's clock has before and after a change of that clock.

    The first is greater for a time that happens twice, and less for one that never happens. For
    all other times they are equal.
    """
    moment = _moment(wall).replace(tzinfo=zone)
    return _offset(moment), _offset(moment.replace(fold=1))


def _moment(time: Time) -> datetime:
    return _EPOCH + timedelta(seconds=min(max(time // SECOND, _FIRST_SECOND), _LAST_SECOND))


def _offset(moment: datetime) -> int:
    return (moment.utcoffset() or timedelta()) // _ONE_SECOND * SECOND
