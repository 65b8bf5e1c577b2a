"""Which column of a table holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from proved_cli import limits
from proved_cli.errors import ProvedError, listing, quote
from proved_cli.readers.logs.options import (
    CASE,
    INSTANCE,
    LIFECYCLE,
    NAME,
    TIMESTAMP,
    ReadOptions,
)
from proved_cli.readers.logs.xes.draft import PREFIXES

# The columns of uncertainty that proved writes.
ACTIVITIES, EARLIEST, LATEST = f"u:{NAME}", f"u:{TIMESTAMP}_min", f"u:{TIMESTAMP}_max"
MISSING, PROBABILITY, ABSENT = "u:missing", "u:probability", "u:absent"

# The usual headers, the most telling first. Letter case, spaces and punctuation do not count.
_CASES = (
    CASE, "case id", "case key", "case", "case identifier", "case number", "case nr", "case no",
    "trace id", "trace", "process instance id", "process instance", "case name",
)  # fmt: skip
_ACTIVITIES = (
    NAME, "event:concept:name", "activity", "activity name", "activity en", "activity label",
    "activity de", "event name", "task", "task name", "event", "action", "activity id",
)  # fmt: skip
_TIMES = (
    TIMESTAMP, "event:time:timestamp", "complete timestamp", "end timestamp", "complete time",
    "completion time", "end time", "event end time", "timestamp", "event time", "event timestamp",
    "date time", "end date", "complete date", "completion date", "end", "complete", "finish time",
    "finish", "time", "event date", "date", "start timestamp", "start time", "start date", "start",
)  # fmt: skip
FLAGS = (MISSING, "indeterminate", "Indet. event", "indeterminate event")
_STAGES = (LIFECYCLE, "event:lifecycle:transition", "lifecycle", "lifecycle id")
_INSTANCES = (INSTANCE, "activity instance", "activity instance id")


@dataclass(frozen=True)
class Layout:
    """Columns are given by their position among the `headers`."""

    headers: list[str]
    case: int
    # The column for each of the options' keys that the table has.
    keys: dict[str, int]
    flag: int | None
    earliest: int | None
    latest: int | None
    # The column with the day, in case that of the time holds only a time of day.
    day: int | None
    # All other columns that speak of uncertainty.
    uncertain: list[int]
    # Whether a column was taken that is neither named by an option nor by the XES standard.
    guessed: bool

    @property
    def used(self) -> set[int]:
        optional = {self.flag, self.earliest, self.latest, self.day}
        return {self.case, *self.keys.values(), *self.uncertain} | {
            column for column in optional if column is not None
        }


def plain_name(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def is_header(row: Sequence[str], options: ReadOptions) -> bool:
    """Whether the row names the case's and the activity's column."""
    names = {plain_name(cell) or cell.strip() for cell in set(row)}
    key = options.activity_keys[0]
    cases = _CASES if options.case_key in (None, CASE) else [options.case_key or ""]
    activities = _ACTIVITIES if key == NAME else [key]
    return all(
        not names.isdisjoint(plain_name(name) or name for name in usual)
        for usual in (cases, activities)
    )


def find_layout(cells: Sequence[str], options: ReadOptions, name: str) -> Layout:
    """`cells` are those of the header."""
    if len(cells) > limits.TABLE_COLUMNS:
        raise too_wide(name)
    finder = _Finder([cell.strip() for cell in cells], name)
    case = finder.column("--case-key", options.case_key or CASE, _CASES)
    found = {
        key: finder.column("--activity-key", key, _ACTIVITIES) for key in options.activity_keys
    }
    if case is None or None in found.values():
        raise finder.unrecognised(case is None, None in found.values())
    time = found[options.timestamp_key] = finder.column(
        "--timestamp-key", options.timestamp_key, _TIMES
    )
    flag = finder.column("--indeterminate-key", options.indeterminate_key or MISSING, FLAGS)
    guessed = finder.guessed
    for option, key in (("--start-key", options.start_key), ("--order-key", options.order_key)):
        if key is not None:
            found[key] = finder.column(option, key, ())
    found[options.lifecycle_key] = finder.column("--lifecycle-key", options.lifecycle_key, _STAGES)
    if options.pair_lifecycle:
        found[INSTANCE] = finder.column("", INSTANCE, _INSTANCES)

    own = [] if time is None else [finder.cells[time]]
    earliest, latest = (
        finder.exactly(
            [f"{p}{key}{end}" for p in PREFIXES for key in (options.timestamp_key, *own)]
        )
        for end in ("_min", "_max")
    )
    days = [plain_name(key).replace("time", "date") for key in own if "time" in key.lower()]
    day = next((i for i, key in enumerate(finder.plain) if key in days), None)
    keys = {key: column for key, column in found.items() if column is not None}
    taken = {case, flag, earliest, latest, *keys.values()}
    uncertain = [i for i, h in enumerate(finder.cells) if h.startswith(PREFIXES) and i not in taken]
    return Layout(
        _unique(finder.cells), case, keys, flag, earliest, latest, day, uncertain, guessed
    )


def too_wide(name: str) -> ProvedError:
    return ProvedError(
        f"{name}: the table has more columns than the limit of {limits.TABLE_COLUMNS:,}. "
        "Export only those that you need."
    )


class _Finder:
    def __init__(self, cells: list[str], name: str) -> None:
        self.cells = cells
        self.plain = list(map(plain_name, cells))
        self.guessed = False
        self._name = name

    def column(self, option: str, key: str, usual: Sequence[str]) -> int | None:
        """The first of `usual` is the default key, for which any of them will do."""
        is_default = bool(usual) and key == usual[0]
        for name in usual if is_default else [key]:
            matches = [i for i, cell in enumerate(self.cells) if cell == name.strip()]
            if not matches and (plain := plain_name(name)):
                matches = [i for i, other in enumerate(self.plain) if other == plain]
            if len(matches) > 1:
                raise ProvedError(
                    f"{self._name}: columns {matches[0] + 1} and {matches[1] + 1} are both called "
                    f"{quote(self.cells[matches[0]])}. Rename one, or give its number to {option}."
                )
            if matches:
                self.guessed |= is_default and self.cells[matches[0]] != key
                return matches[0]
        if is_default:
            return None
        if re.fullmatch(r"[0-9]{1,5}", key) and 1 <= int(key) <= len(self.cells):
            return int(key) - 1
        raise ProvedError(
            f"{self._name}: there is no column {quote(key)} for {option}. {self._listed()}"
        )

    def exactly(self, names: Sequence[str]) -> int | None:
        return next((self.cells.index(name) for name in names if name in self.cells), None)

    def unrecognised(self, lacks_case: bool, lacks_activity: bool) -> ProvedError:
        lacking = [f"the case (such as {CASE})"] * lacks_case
        lacking += [f"the activity (such as {NAME})"] * lacks_activity
        is_ocel = any(cell.startswith("ocel:") for cell in self.cells)
        return ProvedError(
            f"{self._name}: no column has a usual name for {' or '.join(lacking)}. "
            f"{self._listed()} Name them, or give their numbers, with --case-key, --activity-key "
            "and --timestamp-key."
            + " This is an object-centric log (OCEL): flatten it on one object type."
            * is_ocel
        )

    def _listed(self) -> str:
        return f"The columns are {listing(map(quote, self.cells), 60)}."


def _unique(cells: list[str]) -> list[str]:
    headers: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        header = cell or f"column {number}"
        while header in headers:
            header += f" ({number})"
        headers[header] = None
    return list(headers)
