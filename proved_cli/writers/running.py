"""The moment of an export and what ends a case, in words and in JSON."""

from typing import Any

from proved_cli.errors import printable, quote
from proved_cli.running.cases import Running
from proved_cli.running.moment import Moment


def running_line(running: Running | None) -> str:
    """Sentences that give the moment, and say which cases are running. Empty for None."""
    if running is None:
        return ""
    if running.ends_with:
        ends = " or ".join(map(quote, sorted(running.ends_with)))
        cases = f"A case is finished once it has {ends}, and until then it is running."
    else:
        cases = "Every case counts as running, since no activity was named that finishes one."
    if running.as_of is None:
        return printable(cases)
    origin = ", the end of the log" if running.is_end_of_log else ""
    return printable(f"As of {moment_text(running.as_of)}{origin}. {cases}")


def moment_text(moment: Moment) -> str:
    """To the second, and without an offset of zero.

    >>> moment_text(Moment(86_399_999_999_999, 0)), moment_text(Moment(0, 3_600 * 10**9))
    ('1970-01-01 23:59:59', '1970-01-01 01:00:00+01:00')
    """
    text = str(moment)
    if moment.offset is None:
        return text
    return text[:19].replace("T", " ") + (text[-6:] if moment.offset else "")


def running_json(running: Running | None) -> dict[str, Any] | None:
    if running is None:
        return None
    return {
        "as_of": None if running.as_of is None else str(running.as_of),
        "ends_with": sorted(running.ends_with),
    }


def young_line(count: int, kind: str = "accused") -> str:
    """The line for so many "accused" or "open" cases that look young. Empty for none."""
    if not count:
        return ""
    subject = f"1 {kind} case looks" if count == 1 else f"{count:,} {kind} cases look"
    return f"{subject} young, and may still be running. --as-of end allows for that."
