"""How to read a log."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from typing import Literal, NamedTuple, get_args
from zoneinfo import ZoneInfo

from proved_cli.behavior.trace import SECOND
from proved_cli.behavior.zones import time_zone
from proved_cli.errors import ProvedError, check_choice, quote
from proved_cli.readers.encodings import codec_name

Ties = Literal["concurrent", "file-order", "listed"]
Precision = Literal["second", "minute", "hour", "day"]
DateOrder = Literal["dmy", "mdy", "ymd"]

NAME = "concept:name"
CASE = "case:concept:name"
TIMESTAMP = "time:timestamp"
LIFECYCLE = "lifecycle:transition"
INSTANCE = "concept:instance"
# Our own, in a converted log: the true start and end, where the interval says something else.
TRUE_START, TRUE_END = "proved:start", "proved:end"
# The interval that orders an event's end among the other ends, and the case's time zone.
END_ORDER, ZONE = "proved:order", "proved:zone"
# In place of a true end: the activity has none, or no event of its case has a time.
OPEN, UNKNOWN = "open", "unknown"
# In place of a true start: the event is a start itself, and --pair-lifecycle found no end for it.
UNPAIRED = "unpaired"
STORED_KEYS = (TRUE_START, TRUE_END, END_ORDER, ZONE)
START_NAMES = re.compile("^(?!proved:).*(?:start|begin)", re.IGNORECASE)

UNITS = {"second": SECOND, "minute": 60 * SECOND, "hour": 3600 * SECOND, "day": 86400 * SECOND}
TIME_UNITS = {"s": SECOND, "ms": 10**6, "us": 1000, "ns": 1, "excel": UNITS["day"]}
_SPANS = {"ms": SECOND // 1000, "min": UNITS["minute"]}
_SPANS |= {name[0]: length for name, length in UNITS.items()}
_SPAN = r"\s*(\d{1,18}(?:\.\d{1,9})?)\s*(ms|min|s|m|h|d)"


class OptionalKey(str):
    """An attribute that the log may lack."""


def report_lack(key: str, message: str) -> None:
    """Raise the message about a key that the log lacks, unless it may."""
    if not isinstance(key, OptionalKey):
        raise ProvedError(message)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a log: the options that all commands share.

    Each field is the option of the same name, which docs/reference/reading.md describes. The
    repeatable `--activity-key` and `--case` are `activity_keys` and `cases`. `precision_of`,
    `rename` and `shift` map what stands before the `=` to what stands after it.

    Raises:
        ProvedError: A choice, a duration, a time zone, an encoding, a time format or a condition
            is not valid, or `shift` is given without `source_key`.

    >>> from proved_cli import variants
    >>> len(variants("examples/healthcare.xes", ReadOptions(precision="day", tolerance="5m")))
    1
    """

    case_key: str | None = None
    activity_keys: Sequence[str] = (NAME,)
    timestamp_key: str = TIMESTAMP
    indeterminate_key: str | None = None
    lifecycle_key: str = LIFECYCLE
    sheet: str | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    cases: Sequence[str] = ()
    lifecycle: str | None = None
    min_probability: float = 0.0
    absent_label: str | None = None
    ties: Ties = "concurrent"
    order_key: str | None = None
    precision: Precision | None = None
    precision_of: Mapping[str, Precision] | Iterable[tuple[str, Precision]] = ()
    tolerance: str | timedelta | None = None
    start_key: str | None = None
    pair_lifecycle: bool = False
    time_format: str | None = None
    wide: bool = False
    midnight_as_day: bool = False
    where: Sequence[str] = ()
    rename: Mapping[str, str] | Iterable[tuple[str, str]] = ()
    # The keys whose values each trace is to carry.
    attributes: Sequence[str] = ()
    timezone: str | None = None
    skip_blank: bool = False
    probability_key: str | None = None
    source_key: str | None = None
    shift: Mapping[str, str | timedelta] | Iterable[tuple[str, str | timedelta]] = ()

    def __post_init__(self) -> None:
        """Make every field hashable, and refuse what no log could be read with."""
        for name in ("activity_keys", "cases", "where", "attributes"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        for name in ("precision_of", "rename", "shift"):
            object.__setattr__(self, name, tuple(dict(getattr(self, name)).items()))
        if not self.activity_keys:
            raise ProvedError("give at least one activity key.")
        check_choice("ties", self.ties, get_args(Ties))
        check_choice("date_order", self.date_order, (None, *get_args(DateOrder)))
        check_choice("precision", self.precision, (None, *get_args(Precision)))
        for unit in dict(self.precision_of).values():
            check_choice("a unit of precision_of", unit, get_args(Precision))
        if not 0 <= self.min_probability <= 1:
            raise ProvedError("the least probability must lie between 0 and 1.")
        if self.encoding is not None and codec_name(self.encoding) is None:
            raise ProvedError(f"the encoding {quote(self.encoding)} is unknown. Try windows-1252.")
        nanoseconds(self.tolerance)
        _check_time_format(self.time_format)
        if self.timezone is not None:
            time_zone(self.timezone)
        if self.shift and self.source_key is None:
            raise ProvedError("--shift needs --source-key, the attribute that names the system.")
        for duration in dict(self.shift).values():
            signed_nanoseconds(duration)
        for old, new in dict(self.rename).items():
            if not old or not new.strip():
                raise ProvedError(f"--rename {quote(f'{old}={new}')} lacks a name. Write OLD=NEW.")
        if self.wide and (self.activity_keys != (NAME,) or self.timestamp_key != TIMESTAMP):
            raise ProvedError("--wide finds activities and times itself. Give it only --case-key.")
        for text in self.where:
            condition(text)

    @property
    def zone(self) -> ZoneInfo | None:
        """The time zone that `timezone` names."""
        return None if self.timezone is None else time_zone(self.timezone)

    @property
    def attribute_keys(self) -> list[str]:
        """All that are read for their values alone."""
        return list(dict.fromkeys([*self.attributes, *(condition(t).key for t in self.where)]))


class Condition(NamedTuple):
    key: str
    operator: str
    value: str


def condition(text: str) -> Condition:
    """A test of --where, split at its operator."""
    match = re.fullmatch(r"(.+?)(<=|>=|!=|==?|<|>)(.*)", text, re.DOTALL)
    if not match or not match[1].strip():
        raise ProvedError(
            f"--where {quote(text)} is no condition. Write it as in 'Region=North' or 'Age>=70', "
            "in quotes."
        )
    return Condition(match[1].strip(), match[2].replace("==", "="), match[3].strip())


def _check_time_format(format: str | None) -> None:
    """Refuse a pattern that strptime would fail on, or would read into the year 1900."""
    if format is None or format in TIME_UNITS:
        return
    fields = re.findall("%(.?)", format.replace("%%", ""))
    letters = set(fields)
    is_known = fields and letters <= set("aAbBcdfGHIjmMpSuUVwWxXyYzZ")
    has_day_or_month = letters & set("djbBm")
    lacks_year = has_day_or_month and not letters & set("yYG")
    has_two_zones = letters >= set("zZ")
    if not is_known or lacks_year or has_two_zones or len(letters) < len(fields):
        raise ProvedError(
            f"the --time-format {quote(format)} is not {', '.join(TIME_UNITS)}, or a pattern of "
            "strptime with each field once, such as '%d.%m.%Y %H:%M'."
        )


def nanoseconds(duration: str | timedelta | None) -> int:
    """A duration such as 90s or 1h30m. None is 0."""
    if duration is None or duration == "0":
        return 0
    if isinstance(duration, timedelta) and duration >= timedelta():
        return duration // timedelta(microseconds=1) * 1000
    if not re.fullmatch(rf"(?:{_SPAN})+\s*", text := str(duration), re.ASCII):
        raise ProvedError(f"{quote(text)} is not a duration. Write it as in 90s, 5m, 2h or 1d.")
    return int(sum(Fraction(number) * _SPANS[unit] for number, unit in re.findall(_SPAN, text)))


def signed_nanoseconds(duration: str | timedelta) -> int:
    """A duration that may be negative, such as -2h."""
    if isinstance(duration, timedelta):
        return duration // timedelta(microseconds=1) * 1000
    text = str(duration).strip()
    if text.startswith("-"):
        return -nanoseconds(text[1:].strip())
    return nanoseconds(text.removeprefix("+").strip())
