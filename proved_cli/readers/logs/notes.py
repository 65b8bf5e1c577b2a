"""What a reader has to say: one warning per kind, with a count, and errors inside a trace."""

from collections import Counter

from proved_cli import limits
from proved_cli.errors import plural, warn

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


class Notes:
    """Messages in which `{event}` or `{trace}` or `{element}` stands for the count."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[int, int, dict[str, None]]] = {}
        # These can be judged only when the whole log is read.
        self.stages: Counter[str] = Counter()
        self.keys_found: set[str] = set()
        self.activities_found: set[str] = set()
        self.renamed: set[str] = set()
        # By --case and --where.
        self.cases_left_out = 0
        self.sources: set[str] = set()
        # Years that were read from two digits, each with such a text.
        self.short_years: dict[int, str] = {}
        # Gathered only where an option names an attribute.
        self.keys_seen: set[str] = set()

    def add(self, message: str, line: int, count: int = 1, detail: str | None = None) -> None:
        """`detail` is user's text, such as a key. The first few replace `{details}`."""
        first, total, details = self._kinds.get(message, (line, 0, {}))
        if detail is not None and len(details) <= 20:
            details[detail] = None
        self._kinds[message] = first, total + count, details

    def covers(self, later: "Notes") -> bool:
        """Whether `later` has no kind of message that is not here yet."""
        return later._kinds.keys() <= self._kinds.keys()

    def merge(self, later: "Notes") -> None:
        for message, (line, count, details) in later._kinds.items():
            self.add(message, line, count)
            for detail in details:
                self.add(message, line, 0, detail)
        self.stages += later.stages
        self.keys_found |= later.keys_found
        self.activities_found |= later.activities_found
        self.renamed |= later.renamed
        self.cases_left_out += later.cases_left_out
        self.sources |= later.sources
        self.short_years = later.short_years | self.short_years
        self.keys_seen |= later.keys_seen

    def emit(self, name: str, unit: str) -> None:
        """`unit` is what the places count: lines or rows."""
        for message, (line, count, details) in self._kinds.items():
            counts = {noun: plural(count, noun) for noun in ("event", "trace", "element")}
            shown = ", ".join(list(details)[:20]) + (" and more" if len(details) > 20 else "")
            place = f"{name}, {unit} {line}" if line else name
            warn(f"{place}: {message.format(details=shown, **counts)}")
