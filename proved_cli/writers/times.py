"""Times as text, with no digit lost."""

from datetime import datetime, timedelta

from proved_cli.behavior.trace import SECOND, Time

_EPOCH = datetime(1970, 1, 1)
_FIRST = (datetime.min - _EPOCH) // timedelta(seconds=1) * SECOND
_LAST = ((datetime.max - _EPOCH) // timedelta(seconds=1) + 1) * SECOND - 1


def date_text(time: Time, offset: int | None) -> str:
    """ISO 8601 in the given offset from UTC. With None, the text has no offset."""
    seconds, rest = divmod(min(max(time + (offset or 0), _FIRST), _LAST), SECOND)
    decimals = _decimals(rest)
    decimals += "0" * (-len(decimals) % 3)
    text = (_EPOCH + timedelta(seconds=seconds)).isoformat() + f".{decimals or '000'}"
    if offset is None:
        return text
    hours, minutes = divmod(abs(offset) // (60 * SECOND), 60)
    return f"{text}{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"


def number_text(time: Time) -> str:
    whole, rest = divmod(-time if time < 0 else time, SECOND)
    return f"{'-' * (time < 0)}{whole}.{_decimals(rest)}".rstrip(".")


def _decimals(nanoseconds: Time) -> str:
    """Every time was read from decimals, so this ends."""
    digits = 9
    while nanoseconds % 1:
        nanoseconds *= 10
        digits += 1
    return f"{int(nanoseconds):0{digits}}".rstrip("0")
