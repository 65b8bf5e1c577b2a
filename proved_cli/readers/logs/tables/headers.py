"""The names that columns usually have, and the row that holds them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from proved_cli.readers.logs.options import (
    CASE,
    INSTANCE,
    LIFECYCLE,
    NAME,
    TIMESTAMP,
    ReadOptions,
)

# The columns of uncertainty that proved writes.
ACTIVITIES, EARLIEST, LATEST = f"u:{NAME}", f"u:{TIMESTAMP}_min", f"u:{TIMESTAMP}_max"
MISSING, PROBABILITY, ABSENT = "u:missing", "u:probability", "u:absent"

# The usual headers, the most telling first. Letter case, spaces and punctuation do not count.
CASES = (
    CASE, "case id", "case key", "case", "case identifier", "case number", "case nr", "case no",
    "trace id", "trace", "process instance id", "process instance", "case name",
)  # fmt: skip
ACTIVITY_NAMES = (
    NAME, "event:concept:name", "activity", "activity name", "activity en", "activity label",
    "activity de", "event name", "task", "task name", "event", "action", "activity id",
)  # fmt: skip
END_TIMES = (
    TIMESTAMP, "event:time:timestamp", "complete timestamp", "end timestamp", "complete time",
    "completion time", "end time", "event end time",
)  # fmt: skip
PLAIN_TIMES = (
    "timestamp", "event time", "event timestamp", "date time", "end date", "complete date",
    "completion date", "end", "complete", "finish time", "finish", "time", "event date", "date",
)  # fmt: skip
TIMES = (*END_TIMES, *PLAIN_TIMES, "start timestamp", "start time", "start date", "start")
FLAGS = (MISSING, "indeterminate", "Indet. event", "indeterminate event")
STAGES = (LIFECYCLE, "event:lifecycle:transition", "lifecycle", "lifecycle id")
INSTANCES = (INSTANCE, "activity instance", "activity instance id")
RESOURCES = ("org:resource", "resource", "originator")

# The header is one of these first rows.
TOP_ROWS = 100
POSITION = re.compile("[0-9]{1,5}")

# The ends are SAP's, as in ERDAT and ERZET, or CPUDT and CPUTM.
_TIME_WORDS = re.compile("timeofday|timestamp|time|uhrzeit|zeit|heure|hora|tijd|(?:zet|tim|tm)$")
_DATE_WORDS = re.compile("datum|date|fecha|day$|^tag$|(?:dat|dt)$")


# What the header of an end has in place of the word for the start.
_ENDS_OF = {
    "started": ("ended", "finished", "completed", "stopped"),
    "start": ("end", "stop", "finish", "complete", "completion", "ende"),
    "beginn": ("ende",),
    "begin": ("end", "finish", "stop"),
    "intime": ("outtime",),
}


def ends_for(start: str) -> list[str]:
    """The headers that the end may have, where the start has this one.

    >>> ends_for("START_DT")[:2]
    ['enddt', 'stopdt']
    """
    name = plain_name(start)
    return [name.replace(old, new) for old in _ENDS_OF if old in name for new in _ENDS_OF[old]]


def plain_name(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def stem(header: str) -> str | None:
    """What a header says besides "date" or "time", or None if it says neither.

    >>> stem("Start Date"), stem("start_time"), stem("Uhrzeit"), stem("Amount")
    ('start', 'start', '', None)
    """
    name = plain_name(header)
    found = [*_TIME_WORDS.finditer(name), *_DATE_WORDS.finditer(name)]
    word = max(found, key=lambda match: match.end(), default=None)
    return word and name[: word.start()] + name[word.end() :]


def is_header(row: Sequence[str], options: ReadOptions) -> bool:
    """Whether the row names the column of the case and that of the activity."""
    names = {plain_name(cell) or cell.strip() for cell in set(row)}
    has_activity = options.wide or names & _wanted(options.activity_keys[0], ACTIVITY_NAMES)
    return bool(has_activity and names & _wanted(options.case_key or CASE, CASES))


@lru_cache(16)
def _wanted(key: str, usual: tuple[str, ...]) -> frozenset[str]:
    """The names by which a header shows that it has the column for a key.

    Those are the key itself, and the first part of a key such as A+B. For the default key they are
    the `usual` names. So they are for a column's number, since rows of data hold numbers too.
    """
    named_parts = [part for part in key.split("+") if not POSITION.fullmatch(part)]
    wanted = [key, named_parts[0]] if named_parts and key != usual[0] else usual
    return frozenset(plain_name(name) or name for name in wanted)


def header_row(rows: Sequence[Sequence[str]], options: ReadOptions) -> int:
    """The first row with the usual names, or else the first that is too full to be a title."""
    for index, row in enumerate(rows):
        if is_header(row, options):
            return index
    counts = list(map(filled, rows))
    return next((index for index, count in enumerate(counts) if 2 * count > max(counts)), 0)


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)
