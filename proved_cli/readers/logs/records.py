"""What every format comes down to: some whole cases, with the text of their events in columns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Literal

from proved_cli.behavior.canonical import Ints
from proved_cli.errors import ProvedError
from proved_cli.readers.logs.labels import Alternatives, Flag
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import INSTANCE, STORED_KEYS, ReadOptions

if TYPE_CHECKING:
    from proved_cli.readers.logs.values import ColumnConvention


@dataclass(slots=True)
class Doubt:
    """The uncertainty that one event declares. It wins over the plain values."""

    alternatives: dict[str, Alternatives] = field(default_factory=dict)
    earliest: str | None = None
    latest: str | None = None
    flag: Flag | None = None
    time_is_unknown: bool = False


def named_keys(options: ReadOptions) -> dict[str, str]:
    """The keys that have no default, by their option. Only those that are given."""
    keys = {
        "--start-key": options.start_key,
        "--order-key": options.order_key,
        "--source-key": options.source_key,
        "--probability-key": options.probability_key,
    }
    return {option: key for option, key in keys.items() if key is not None}


def keys_read(options: ReadOptions) -> list[str]:
    """Every key that the options need a column for."""
    keys = [*options.activity_keys, options.timestamp_key, options.lifecycle_key]
    keys += named_keys(options).values()
    keys += [*options.attribute_keys, *STORED_KEYS]
    return list(dict.fromkeys([*keys, INSTANCE] if options.pair_lifecycle else keys))


@dataclass
class Records(ABC):
    """A row is an event. The rows of each case stand together, in the order of the file."""

    options: ReadOptions
    # How many cases the reader gave before these.
    position: int
    cases: list[str]
    sizes: list[int]
    # A column for each of `keys_read`. What an event lacks is empty.
    values: Mapping[str, list[str]]
    # The rows that may declare a doubt, in order.
    doubtful: Collection[int]

    @abstractmethod
    def doubt(self, row: int, notes: Notes) -> Doubt:
        """What a doubtful row declares."""

    @staticmethod
    @abstractmethod
    def alternatives(key: str, text: str) -> Alternatives:
        """What the text under an activity key stands for."""

    @abstractmethod
    def others(self, wanted: Callable[[str], bool] | None = None) -> dict[str, list[str]]:
        """The attributes that are not the activity, the time or their doubts, as columns."""

    @abstractmethod
    def case_attributes(self, case: int) -> dict[str, str]:
        """The attributes of a case that are not among `others`, without its id."""

    @abstractmethod
    def own_values(self, key: str) -> list[str]:
        """What each case itself has under one of the options' `attribute_keys`."""

    @abstractmethod
    def is_meant_as_date(self, row: int) -> bool:
        """Whether a time that reads as a number seems to be the digits of a date."""

    @abstractmethod
    def hint_at_times(self, row: int) -> str | None:
        """Why the user may not expect this row to be without a time."""

    @abstractmethod
    def line(self, row: int) -> int:
        """The row's line in the file, or 0 if that is unknown."""

    @abstractmethod
    def case_line(self, case: int) -> int:
        """The same for the start of a case."""

    @abstractmethod
    def error(self, row: int, fault: BadValue) -> ProvedError:
        """The fault with its place."""

    @abstractmethod
    def case_error(self, case: int, message: str) -> ProvedError:
        """The same for a fault of a whole case."""

    def convention(self, key: str) -> "ColumnConvention":
        """How the values under one of the options' `attribute_keys` are written."""
        # Its patterns take milliseconds to compile, and most commands read no attribute.
        from proved_cli.readers.logs.values import ColumnConvention

        options = self.options
        return ColumnConvention(
            decimal_mark=None if self.stated_type(key) == "text" else ".",
            date_order=options.date_order,
            time_format=options.time_format,
            zone=options.zone,
        )

    def stated_type(self, key: str) -> Literal["number", "date", "text"] | None:
        """The type that the format gives all values under the key, if it gives one."""
        return None

    def row_numbers(self, rows: Ints) -> Sequence[int]:
        """What a table calls these rows. Other formats have no such numbers."""
        return ()

    def trace_keys(self) -> list[str]:
        """The keys that the cases themselves have, apart from their rows."""
        return []

    def trace_values(self, keys: Container[str]) -> list[str]:
        """The first value that each case itself has under any of the keys."""
        return [""] * len(self.cases)

    def samples(self, is_likely: Callable[[str], bool]) -> Mapping[str, Sequence[str]]:
        """Some cells of the attributes that are not read, at least of those with a likely key."""
        return self.others(lambda key: key not in self.values and is_likely(key))

    def is_key(self, key: str, other: str) -> bool:
        """Whether two of the keys that are read name the same attribute."""
        return key == other

    def first_values(self, key: str) -> list[str]:
        """For each case, the first value that one of its rows has."""
        cells, spans = self.values[key], pairwise(accumulate(self.sizes, initial=0))
        return [next(filter(None, cells[start:stop]), "") for start, stop in spans]

    def column(self, key: str, rows: Sequence[int]) -> list[str]:
        """A copy of the values of some rows, which are in order."""
        values = self.values[key]
        return values.copy() if len(rows) == len(values) else [values[row] for row in rows]
