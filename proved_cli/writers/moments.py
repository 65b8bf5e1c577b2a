"""When an event happened, as a person would write it."""

from datetime import date, datetime, time, timedelta

from proved_cli.behavior.trace import SECOND, Time

# A date and time on the log's own clock, a plain number, or None where the log has no time.
When = datetime | float | None

_EPOCH = datetime(1970, 1, 1)
_LAST_SECOND = time(23, 59, 59)


def when_of(moment: Time, offset: int | None) -> When:
    """A time of a trace on its own clock. Without an offset, it is a plain number."""
    if offset is None:
        return float(moment / SECOND)
    try:
        return _EPOCH + timedelta(microseconds=(moment + offset) // 1_000)
    except OverflowError:
        return datetime.min if moment < 0 else datetime.max


def whole_day(earliest: When, latest: When) -> date | None:
    """The date, if the interval is that one day from its start to its end."""
    if not isinstance(earliest, datetime) or not isinstance(latest, datetime):
        return None
    is_whole = earliest.time() == time.min and latest.time() >= _LAST_SECOND
    return earliest.date() if is_whole and earliest.date() == latest.date() else None


def when_words(earliest: When, latest: When) -> str:
    """A moment, a day, or an interval.

    >>> when_words(datetime(2024, 3, 6), datetime(2024, 3, 6, 23, 59, 59, 999999))
    '2024-03-06'
    >>> when_words(datetime(2024, 3, 6, 9), datetime(2024, 3, 6, 9, 30, 5))
    '2024-03-06 09:00 to 2024-03-06 09:30:05'
    """
    if earliest is None or latest is None:
        return "unknown"
    if day := whole_day(earliest, latest):
        return day.isoformat()
    return " to ".join(dict.fromkeys(map(_moment_words, (earliest, latest))))


def _moment_words(moment: datetime | float) -> str:
    if not isinstance(moment, datetime):
        return f"{moment:.15g}"
    unit = "seconds" if moment.second else "minutes"
    return moment.replace(tzinfo=None).isoformat(" ", unit)
