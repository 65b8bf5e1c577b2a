"""Time zones: from an instant to the clock on the wall, and back."""

from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.errors import ProvedError, quote

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ONE_SECOND = timedelta(seconds=1)
# `datetime` cannot convert the first and the last day that it holds.
_FIRST_SECOND = (datetime(1, 1, 3, tzinfo=UTC) - _EPOCH) // _ONE_SECOND
_LAST_SECOND = (datetime(9999, 12, 29, tzinfo=UTC) - _EPOCH) // _ONE_SECOND


@lru_cache(16)
def time_zone(name: str) -> ZoneInfo:
    """The zone with this IANA name. The error for another name offers the nearest one."""
    try:
        # Some systems list their own zone under this name, and results must not depend on it.
        if name != "localtime":
            return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        pass
    names = sorted(available_timezones() - {"localtime"})
    spellings = {known.rpartition("/")[2].lower(): known for known in names}
    spellings |= {known.lower(): known for known in names}
    nearest = get_close_matches(name.lower().replace(" ", "_"), spellings, n=1, cutoff=0.8)
    # A zone such as Etc/GMT+2 lies west of Greenwich, which is not what UTC+2 means.
    if nearest and not any(map(str.isdigit, name)):
        advice = f"Did you mean {quote(spellings[nearest[0]])}?"
    else:
        advice = "Give an IANA name, such as Europe/Berlin, America/New_York or UTC."
    raise ProvedError(f"the --timezone {quote(name)} is unknown. {advice}")


def offset_at(zone: ZoneInfo, time: Time) -> int:
    """How many nanoseconds the zone's clock is ahead of UTC at that instant."""
    second = min(max(time // SECOND, _FIRST_SECOND), _LAST_SECOND)
    offset = (_EPOCH + timedelta(seconds=second)).astimezone(zone).utcoffset()
    return (offset or timedelta()) // _ONE_SECOND * SECOND
