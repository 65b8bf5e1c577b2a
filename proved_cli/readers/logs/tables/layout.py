"""Which column of a table holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from proved_cli import limits
from proved_cli.errors import ProvedError, did_you_mean, listing, quote
from proved_cli.readers.logs.options import (
    CASE,
    INSTANCE,
    NAME,
    STORED_KEYS,
    TIMESTAMP,
    OptionalKey,
    ReadOptions,
    report_lack,
)
from proved_cli.readers.logs.records import named_keys
from proved_cli.readers.logs.tables import headers as usual
from proved_cli.readers.logs.tables.headers import POSITION, plain_name, stem
from proved_cli.readers.logs.tables.time_cells import are_clocks, are_dates, are_days
from proved_cli.readers.logs.xes.draft import PREFIXES

_MOST_JOINED = 8
# A plus with a space or a number beside it, as in Price + Tax or Price+1.
_SUM = re.compile(r"\s\+|\+\s|\+\d+$|^\d+\+")


class NoColumn(ProvedError):
    """The table lacks a column that is needed. The format may know where else to look."""


@dataclass(frozen=True)
class Layout:
    """Columns are given by their position among the `headers`."""

    headers: list[str]
    case: int
    # The column for each of the options' keys that the table has.
    keys: dict[str, int] = field(default_factory=dict)
    # A key such as A+B is a column after those of the file. These are its parts.
    joins: dict[int, tuple[int, ...]] = field(default_factory=dict)
    flag: int | None = None
    earliest: int | None = None
    latest: int | None = None
    # Columns that may hold the day for a time of day, or the other way round.
    beside: Sequence[int] = ()
    # All other columns that speak of uncertainty.
    uncertain: Sequence[int] = ()
    # Whether a column was taken that is neither named by an option nor by the XES standard.
    guessed: bool = False
    warnings: Sequence[str] = ()

    def parts(self, column: int) -> tuple[int, ...]:
        return self.joins.get(column, (column,))

    @property
    def used(self) -> set[int]:
        """The file's own columns that are read."""
        taken = self.case, self.flag, self.earliest, self.latest, *self.keys.values()
        taken += *self.beside, *self.uncertain
        return {part for column in taken if column is not None for part in self.parts(column)}


def find_layout(
    cells: Sequence[str], top: Sequence[Sequence[str]], options: ReadOptions, name: str
) -> Layout:
    """Find the column for each key that the options read.

    `cells` are those of the header, and `top` has the first few cells of each column.
    """
    if len(cells) > limits.TABLE_COLUMNS:
        raise too_wide(name)
    finder = _Finder([cell.strip() for cell in cells], top, name)
    case = finder.column("--case-key", options.case_key or CASE, usual.CASES)
    if options.wide and case is not None:
        return Layout(_unique(finder.cells), case, joins=finder.joins, guessed=finder.guessed)
    found = {
        key: finder.column("--activity-key", key, usual.ACTIVITY_NAMES)
        for key in options.activity_keys
    }
    if case is None or None in found.values():
        raise finder.unrecognised(case is None, None in found.values() and not options.wide)
    time = found[options.timestamp_key] = finder.time(options)
    flag_key = options.indeterminate_key or usual.MISSING
    flag = finder.column("--indeterminate-key", flag_key, usual.FLAGS)
    guessed = finder.guessed  # of the columns below, a warning would name none
    found |= _optional_columns(finder, options)
    roles = {CASE: case, NAME: found[options.activity_keys[0]], TIMESTAMP: time}
    for key in options.attribute_keys:
        if found.get(key) is None:
            found[key] = finder.attribute(key, roles.get(key))
    keys = {key: column for key, column in found.items() if column is not None}

    earliest, latest = _interval_columns(finder, options.timestamp_key, time)
    taken = {case, flag, earliest, latest, *keys.values()}
    uncertain = [
        column
        for column, header in enumerate(finder.cells)
        if header.startswith(PREFIXES) and column not in taken
    ]
    start = found.get(options.start_key or "")
    beside = {*finder.beside(time, options.time_format), *finder.beside(start, options.time_format)}
    return Layout(
        headers=_unique(finder.cells),
        case=case,
        keys=keys,
        joins=finder.joins,
        flag=flag,
        earliest=earliest,
        latest=latest,
        beside=sorted(beside - {case}),
        uncertain=uncertain,
        guessed=guessed,
        warnings=finder.warnings,
    )


def _interval_columns(
    finder: "_Finder", timestamp_key: str, time: int | None
) -> tuple[int | None, int | None]:
    """The columns of the earliest and the latest time, such as u:time:timestamp_min and _max.

    They are named after the key of the time, or after the header of its column.
    """
    names = [timestamp_key] if time is None else [timestamp_key, finder.cells[time]]
    stems = [prefix + name for prefix in PREFIXES for name in names]
    earliest = finder.exactly([f"{start}_min" for start in stems])
    latest = finder.exactly([f"{start}_max" for start in stems])
    return earliest, latest


def _optional_columns(finder: "_Finder", options: ReadOptions) -> dict[str, int | None]:
    """The columns of the keys that have no default, of the lifecycle, and of a converted log."""
    found = {key: finder.column(option, key, ()) for option, key in named_keys(options).items()}
    stage = options.lifecycle_key
    found[stage] = finder.column("--lifecycle-key", stage, usual.STAGES)
    if options.pair_lifecycle:
        found[INSTANCE] = finder.column("", INSTANCE, usual.INSTANCES)
    return found | {key: finder.exactly([key]) for key in STORED_KEYS}


def too_wide(name: str) -> ProvedError:
    return ProvedError(
        f"{name}: the table has more columns than the limit of {limits.TABLE_COLUMNS:,}. "
        "Export only those that you need."
    )


class _Finder:
    """Looks columns up. A key such as A+B adds a column to `cells`, and its parts to `joins`."""

    def __init__(self, cells: list[str], top: Sequence[Sequence[str]], name: str) -> None:
        self.cells = cells
        self.joins: dict[int, tuple[int, ...]] = {}
        self.guessed = False
        self.warnings: list[str] = []
        self._plain = list(map(plain_name, cells))
        self._top = top
        self._name = name

    def column(self, option: str, key: str, names: Sequence[str]) -> int | None:
        """The column for the `key` that an option gives. Raises NoColumn if there is none.

        If the key is the default, which is the first of the usual `names`, any of those will do,
        and the result is None if the table has none.
        """
        if names and key == names[0]:
            columns = (self._called(option, name) for name in names)
            found = next((column for column in columns if column is not None), None)
            self.guessed |= found is not None and self.cells[found] != key
            return found
        if (found := self._given(option, key)) is None:
            raise NoColumn(
                f"{self._name}: there is no column {quote(key)} for {option}. {self._listed()}"
            )
        return found

    def time(self, options: ReadOptions) -> int | None:
        """The column of the time, or None if the table has none.

        With --start-key it is the column of the end, so the usual names for an end are tried. If
        only the start's column or another name for a start is found, that is an error. If the user
        names the same column for both, it is a warning.
        """
        option, key = "--timestamp-key", options.timestamp_key
        if options.start_key is None:
            return self.column(option, key, usual.TIMES)
        start = self.column("--start-key", options.start_key, ())
        assert start is not None
        ends = [*usual.END_TIMES, *usual.ends_for(self.cells[start]), *usual.PLAIN_TIMES]
        time = self.column(option, key, ends)
        if time == start and key != TIMESTAMP:
            self.warnings.append(
                "--start-key and --timestamp-key are one column, so nothing lasts."
            )
        elif time == start or (time is None and self.column(option, key, usual.TIMES) is not None):
            raise ProvedError(
                f"{self._name}: {quote(self.cells[start])} is the start, and no other column has a "
                f"usual name for the end. Name it with --timestamp-key. {self._listed()}"
            )
        return time

    def attribute(self, key: str, in_its_role: int | None) -> int | None:
        """The column of an attribute, whose header may have "case:" before the key or lack it.

        `in_its_role` is the column that already stands for a standard key such as concept:name, and
        it wins. If there is no column, that is an error, or None for an `OptionalKey`.
        """
        if isinstance(key, OptionalKey) and _SUM.search(key) and key not in self.cells:
            return None  # in a rule, Price + 1 is arithmetic, and no join with the first column
        names = [key, f"case:{key}", key.removeprefix("case:")]
        if key == usual.RESOURCES[0]:
            names += usual.RESOURCES
        found = (self._given("the option", name) for name in names)
        column = next((match for match in (in_its_role, *found) if match is not None), None)
        if column is None:
            hint = did_you_mean(key, self.cells, "columns")
            report_lack(key, f"{self._name}: there is no column {quote(key)}. {hint}")
        return column

    def exactly(self, names: Sequence[str]) -> int | None:
        return next((self.cells.index(name) for name in names if name in self.cells), None)

    def beside(self, column: int | None, format: str | None) -> list[int]:
        """The columns that may hold the day for this time of day, or the other way round.

        For days, that is each column whose name has a `stem`. For times of day it is each with the
        same stem, and each that holds days.
        """
        if column is None or column in self.joins:
            return []
        top = self._top[column]
        is_clock, is_day = are_clocks(top), are_days(top, format) or not any(top)
        if not is_clock and not is_day:
            return []
        stems = list(map(stem, self.cells))
        found = []
        for other, (other_stem, cells) in enumerate(zip(stems, self._top, strict=False)):
            fits_by_name = other_stem is not None and (is_day or other_stem == stems[column])
            if other != column and (fits_by_name or (is_clock and are_days(cells, format))):
                found.append(other)
        return found

    def unrecognised(self, lacks_case: bool, lacks_activity: bool) -> ProvedError:
        """The error for a table in which no header tells the case or the activity."""
        lacking = [f"the case (such as {CASE})"] if lacks_case else []
        if lacks_activity:
            lacking.append(f"the activity (such as {NAME})")
        is_ocel = any(cell.startswith("ocel:") for cell in self.cells)
        is_wide = lacks_activity and sum(are_dates(cells, None) for cells in self._top) > 1
        message = (
            f"{self._name}: no column has a usual name for {' or '.join(lacking)}. "
            f"{self._listed()} Name them, or give their numbers, with --case-key, --activity-key "
            "and --timestamp-key."
        )
        if is_wide:
            message += " If a row is a case, and each column of dates an activity, give --wide."
        if is_ocel:
            message += " This is an object-centric log (OCEL): flatten it on one object type."
        return NoColumn(message)

    def _given(self, option: str, key: str) -> int | None:
        """The column that a key names or numbers, or None if there is none.

        A key `A+B` that is no header itself stands for a joined column, which is added if it is
        new.
        """
        if key.strip() not in self.cells and (parts := self._parts(option, key.split("+"))):
            if len(parts) == 1:
                return parts[0]
            if parts not in self.joins.values():
                self.joins[len(self.cells)] = parts
                self.cells.append("+".join(self.cells[part] for part in parts))
            return next(column for column, known in self.joins.items() if known == parts)
        return self._single(option, key)

    def _parts(self, option: str, pieces: list[str]) -> tuple[int, ...]:
        """The columns that the pieces of A+B name, or none if a piece is left over.

        A header may hold a + of its own, so one column may take several pieces.
        """
        if len(pieces) > _MOST_JOINED:
            return ()
        for size in range(1, len(pieces) + 1):
            if (first := self._single(option, "+".join(pieces[:size]))) is None:
                continue
            rest = self._parts(option, pieces[size:])
            if rest or size == len(pieces):
                return first, *rest
        return ()

    def _single(self, option: str, key: str) -> int | None:
        """The column with this name, or with this number from 1, or else None.

        A header that is that very number wins over the position, with a warning if the two differ.
        """
        key = key.strip()
        named = self._called(option, key)
        if not POSITION.fullmatch(key) or not 1 <= int(key) <= len(self._plain):
            return named
        if named is None or self.cells[named] != key:
            return int(key) - 1
        if named != int(key) - 1:
            self.warnings.append(f"{option} {key} is the column of that name, not column {key}.")
        return named

    def _called(self, option: str, name: str) -> int | None:
        """The column with this header, or None if there is none.

        If no header is exactly so, letter case, spaces and punctuation are ignored. Several matches
        are an error, unless the name is a number, for which they give None.
        """
        matches = [i for i, cell in enumerate(self.cells) if cell == name]
        if not matches and (plain := plain_name(name)):
            matches = [i for i, other in enumerate(self._plain) if other == plain]
        if len(matches) > 1 and not POSITION.fullmatch(name):
            raise ProvedError(
                f"{self._name}: columns {matches[0] + 1} and {matches[1] + 1} are both called "
                f"{quote(self.cells[matches[0]])}. Rename one, or give its number to {option}."
            )
        return matches[0] if len(matches) == 1 else None

    def _listed(self) -> str:
        return f"The columns are {listing(map(quote, self.cells[: len(self._plain)]), 60)}."


def _unique(cells: list[str]) -> list[str]:
    """Headers that differ. A repeated one gets its number, and an empty one is its number."""
    headers: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        header = cell or f"column {number}"
        while header in headers:
            header += f" ({number})"
        headers[header] = None
    return list(headers)
