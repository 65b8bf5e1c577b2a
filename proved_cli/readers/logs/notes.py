"""What a reader has to say: one warning per kind, with a count, and errors inside a trace."""

from collections import Counter
from dataclasses import dataclass, field

from proved_cli import limits
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.losses import Losses

_DETAILS_SHOWN = 20
TOO_LONG = (
    f"the trace is over the limit of {limits.EVENTS_PER_TRACE:,} events or "
    f"{limits.TRACE_BYTES:,} bytes. Check that the case id is right, or split the case."
)


class BadValue(Exception):
    """A fault inside an event, under `key` if that is known. The reader adds the place."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class NoActivity(BadValue):
    """The reader may know where the activity is instead."""


@dataclass(slots=True)
class _Tally:
    """All that was noted under one message."""

    first_line: int
    misleading: bool
    count: int = 0
    # An ordered set, which stops growing once it has more than are shown.
    details: dict[str, None] = field(default_factory=dict)

    @property
    def is_full(self) -> bool:
        return len(self.details) > _DETAILS_SHOWN


class Notes:
    """Messages in which `{event}` or `{trace}` or `{element}` stands for the count."""

    def __init__(self) -> None:
        """Start without messages, and with nothing seen of the log."""
        self._tallies: dict[str, _Tally] = {}
        # These can be judged only when the whole log is read.
        self.stages: Counter[str] = Counter()
        self.keys_found: set[str] = set()
        self.activities_found: set[str] = set()
        self.renamed: set[str] = set()
        self.sources: set[str] = set()
        self.losses = Losses()
        # By --case and --where.
        self.cases_left_out = 0
        # Years that were read from two digits, each with such a text.
        self.short_years: dict[int, str] = {}
        # Gathered only where an option names an attribute.
        self.keys_seen: set[str] = set()

    def add(
        self,
        message: str,
        line: int,
        count: int = 1,
        detail: str | None = None,
        misleading: bool = False,
    ) -> None:
        """Count `count` more occurrences of a message. The first `line` is the one that is shown.

        `detail` is text from the log, such as a key. The first few of them replace `{details}`.
        """
        if (tally := self._tallies.get(message)) is None:
            tally = self._tallies[message] = _Tally(line, misleading)
        tally.count += count
        if detail is not None and not tally.is_full:
            tally.details[detail] = None

    def covers(self, later: "Notes") -> bool:
        """Whether merging `later` would change only counts, and add no message or detail."""
        for message, theirs in later._tallies.items():
            if (ours := self._tallies.get(message)) is None:
                return False
            if not ours.is_full and not theirs.details.keys() <= ours.details.keys():
                return False
        return True

    def merge(self, later: "Notes") -> None:
        """Add the notes of a later part of the log."""
        for message, tally in later._tallies.items():
            self.add(message, tally.first_line, tally.count, misleading=tally.misleading)
            for detail in tally.details:
                self.add(message, tally.first_line, 0, detail)
        self.stages += later.stages
        self.keys_found |= later.keys_found
        self.activities_found |= later.activities_found
        self.renamed |= later.renamed
        self.sources |= later.sources
        self.losses.merge(later.losses)
        self.cases_left_out += later.cases_left_out
        self.short_years = later.short_years | self.short_years
        self.keys_seen |= later.keys_seen

    def emit(self, name: str, unit: str) -> None:
        """Give a warning for each message. `unit` is what the places count: lines or rows."""
        for message, tally in self._tallies.items():
            counts = {noun: plural(tally.count, noun) for noun in ("event", "trace", "element")}
            details = ", ".join(list(tally.details)[:_DETAILS_SHOWN])
            details += " and more" if tally.is_full else ""
            place = f"{name}, {unit} {tally.first_line}" if tally.first_line else name
            text = message.format(details=details, **counts)
            warn(f"{place}: {text}", about="reading", misleading=tally.misleading)
