"""Which column of a table holds what."""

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
    ReadOptions,
    report_lack,
)
from proved_cli.readers.logs.records import named_keys
from proved_cli.readers.logs.tables import headers as usual
from proved_cli.readers.logs.tables.headers import POSITION, plain_name, stem
from proved_cli.readers.logs.tables.time_cells import are_clocks, are_dates, are_days
from proved_cli.readers.logs.xes.draft import PREFIXES

_MOST_JOINED = 8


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
    """`cells` are those of the header, and `top` has the first few cells of each column."""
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
    flag = finder.column(
        "--indeterminate-key", options.indeterminate_key or usual.MISSING, usual.FLAGS
    )
    guessed = finder.guessed
    for option, key in named_keys(options).items():
        found[key] = finder.column(option, key, ())
    stage = options.lifecycle_key
    found[stage] = finder.column("--lifecycle-key", stage, usual.STAGES)
    if options.pair_lifecycle:
        found[INSTANCE] = finder.column("", INSTANCE, usual.INSTANCES)
    found |= {key: finder.exactly([key]) for key in STORED_KEYS}
    roles = {CASE: case, NAME: found[options.activity_keys[0]], TIMESTAMP: time}
    for key in options.attribute_keys:
        if found.get(key) is None:
            found[key] = finder.attribute(key, roles.get(key))

    own = [] if time is None else [finder.cells[time]]
    earliest, latest = (
        finder.exactly(
            [f"{p}{key}{end}" for p in PREFIXES for key in (options.timestamp_key, *own)]
        )
        for end in ("_min", "_max")
    )
    keys = {key: column for key, column in found.items() if column is not None}
    taken = {case, flag, earliest, latest, *keys.values()}
    uncertain = [i for i, h in enumerate(finder.cells) if h.startswith(PREFIXES) and i not in taken]
    timed = time, found.get(options.start_key or "")
    beside = sorted({i for one in timed for i in finder.beside(one, options.time_format)} - {case})
    return Layout(
        _unique(finder.cells),
        case,
        keys,
        finder.joins,
        flag,
        earliest,
        latest,
        beside,
        uncertain,
        guessed,
        finder.warnings,
    )


def too_wide(name: str) -> ProvedError:
    return ProvedError(
        f"{name}: the table has more columns than the limit of {limits.TABLE_COLUMNS:,}. "
        "Export only those that you need."
    )


class _Finder:
    def __init__(self, cells: list[str], top: Sequence[Sequence[str]], name: str) -> None:
        self.cells = cells
        self.joins: dict[int, tuple[int, ...]] = {}
        self.guessed = False
        self.warnings: list[str] = []
        self._plain = list(map(plain_name, cells))
        self._top = top
        self._name = name

    def column(self, option: str, key: str, names: Sequence[str]) -> int | None:
        """The first of `names` is the default key, for which any of them will do."""
        if names and key == names[0]:
            found = next((i for n in names if (i := self._called(option, n)) is not None), None)
            self.guessed |= found is not None and self.cells[found] != key
            return found
        if (found := self._given(option, key)) is None:
            raise NoColumn(
                f"{self._name}: there is no column {quote(key)} for {option}. {self._listed()}"
            )
        return found

    def time(self, options: ReadOptions) -> int | None:
        """The column of the time. Beside --start-key that is the end, and never the start again."""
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
        names = [key, f"case:{key}", key.removeprefix("case:")]
        names += usual.RESOURCES * (key == usual.RESOURCES[0])
        found = (self._given("the option", name) for name in names)
        column = next((one for one in (in_its_role, *found) if one is not None), None)
        if column is None:
            hint = did_you_mean(key, self.cells, "columns")
            report_lack(key, f"{self._name}: there is no column {quote(key)}. {hint}")
        return column

    def exactly(self, names: Sequence[str]) -> int | None:
        return next((self.cells.index(name) for name in names if name in self.cells), None)

    def beside(self, column: int | None, format: str | None) -> list[int]:
        """Nothing for a column of full timestamps, which then costs no other."""
        if column is None or column in self.joins:
            return []
        top = self._top[column]
        is_clock, is_day = are_clocks(top), are_days(top, format) or not any(top)
        stems = list(map(stem, self.cells)) if is_clock or is_day else []
        return [
            other
            for other, (own, cells) in enumerate(zip(stems, self._top, strict=False))
            if other != column
            and (
                (own is not None and (is_day or own == stems[column]))
                or (is_clock and are_days(cells, format))
            )
        ]

    def unrecognised(self, lacks_case: bool, lacks_activity: bool) -> ProvedError:
        lacking = [f"the case (such as {CASE})"] * lacks_case
        lacking += [f"the activity (such as {NAME})"] * lacks_activity
        is_ocel = any(cell.startswith("ocel:") for cell in self.cells)
        is_wide = lacks_activity and sum(are_dates(cells, None) for cells in self._top) > 1
        return NoColumn(
            f"{self._name}: no column has a usual name for {' or '.join(lacking)}. "
            f"{self._listed()} Name them, or give their numbers, with --case-key, --activity-key "
            "and --timestamp-key."
            + " If a row is a case, and each column of dates an activity, give --wide." * is_wide
            + " This is an object-centric log (OCEL): flatten it on one object type." * is_ocel
        )

    def _given(self, option: str, key: str) -> int | None:
        """By its name or its number, or as `A+B`."""
        if key.strip() not in self.cells and (parts := self._parts(option, key.split("+"))):
            if len(parts) == 1:
                return parts[0]
            if parts not in self.joins.values():
                self.joins[len(self.cells)] = parts
                self.cells.append("+".join(self.cells[part] for part in parts))
            return next(column for column, own in self.joins.items() if own == parts)
        return self._one(option, key)

    def _parts(self, option: str, pieces: list[str]) -> tuple[int, ...]:
        """A name may hold a + of its own."""
        for size in range(1, len(pieces) + 1) if len(pieces) <= _MOST_JOINED else ():
            if (first := self._one(option, "+".join(pieces[:size]))) is None:
                continue
            rest = self._parts(option, pieces[size:])
            if rest or size == len(pieces):
                return first, *rest
        return ()

    def _one(self, option: str, key: str) -> int | None:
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
    headers: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        header = cell or f"column {number}"
        while header in headers:
            header += f" ({number})"
        headers[header] = None
    return list(headers)
