"""What the attributes of one event say, whichever way they spell it."""

from collections.abc import Iterator

from proved_cli.errors import quote
from proved_cli.readers.logs.labels import Alternatives, Flag
from proved_cli.readers.logs.notation import parse_flag
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import Doubt
from proved_cli.readers.logs.times.formats import parse_time
from proved_cli.readers.logs.times.instants import Stamp, is_missing
from proved_cli.readers.xml import Element, local_name

# A key that starts like this speaks of uncertainty, whether or not a spelling knows it.
PREFIXES = ("uncertainty:", "u:")

COLLECTIONS = {"list", "container"}
KNOWN_TAGS = COLLECTIONS | {"string", "date", "int", "float", "double", "boolean", "bool", "id"}
KNOWN_TAGS |= {"extension", "global", "classifier"}
OUT_OF_PLACE = (
    "ignored {element} out of place: {details}. "
    "Events belong in a <trace>, and uncertainty in an <event>."
)
_DISAGREE = (
    "two spellings of uncertainty disagree in {event}. All that either allows is taken as possible."
)


def members(element: Element) -> Iterator[Element]:
    """The attributes inside a list or a container, with or without a <values> wrapper."""
    for child in element:
        if local_name(child) == "values":
            yield from child
        else:
            yield child


def value_of(element: Element) -> str:
    return element.get(b"value", "")


def is_blank(element: Element) -> bool:
    """Tables exported to XES fill the cells of certain events like this."""
    return not len(element) and value_of(element).strip().lower() in ("nan", "nat")


def flag_of(element: Element) -> Flag | None:
    """The flag in a value. None if it says that the event happened."""
    try:
        return parse_flag(value_of(element))
    except BadValue:
        key = element.get("key", "")
        raise BadValue(
            f"{quote(key)} is {quote(value_of(element))}. Write true or false."
        ) from None


class Draft(Doubt):
    """The doubt of one event while the spellings fill it in."""

    def __init__(self, options: ReadOptions, notes: Notes, line: int) -> None:
        """Start without any doubt. What is noted about the event goes to `notes`, at `line`."""
        super().__init__()
        self.options = options
        # The elements that the uncertainty was read from. A writer replaces them.
        self.sources: list[Element] = []
        # Those of them that give the time as a density, which no interval can replace.
        self.densities: list[Element] = []
        self.has_notes = False
        self._notes = notes
        self._line = line
        self._disagrees = False

    def note(self, message: str, detail: str | None = None) -> None:
        self.has_notes = True
        self._notes.add(message, self._line, detail=detail)

    def not_understood(self, element: Element) -> None:
        self.note(
            "ignored {element} of uncertainty that proved does not understand: {details}. "
            "Rewrite them in the published extension.",
            quote(element.get("key") or f"<{local_name(element)}>"),
        )

    def stamp(self, text: str) -> Stamp:
        return parse_time(text, self.options.date_order, self.options.time_format)

    def add_alternatives(self, key: str, values: Alternatives) -> None:
        """Add the possible values under a key. If another spelling gave some, all are kept."""
        known = self.alternatives.setdefault(key, values)
        if known.keys() != values.keys():
            self._disagree()
        self.alternatives[key] = values | known

    def add_flag(self, flag: Flag | None) -> None:
        if flag is not None and self.flag in (None, Flag()):
            self.flag = flag

    def add_earliest(self, text: str) -> None:
        if not is_missing(text):
            self.earliest = self._outer(self.earliest, text, is_latest=False)

    def add_latest(self, text: str) -> None:
        if not is_missing(text):
            self.latest = self._outer(self.latest, text, is_latest=True)

    def add_density(self, element: Element) -> None:
        self.densities.append(element)
        self.time_is_unknown = True
        self.note(
            "a density has no hard ends, so the time of {event} is taken as unknown. "
            "Give an interval for tighter bounds."
        )

    def _outer(self, known: str | None, text: str, is_latest: bool) -> str:
        """Of two times for one end of the interval, the one that makes it wider."""
        if known is None:
            return text
        old, new = self.stamp(known), self.stamp(text)
        widening = new.end - old.end if is_latest else old.start - new.start
        if widening:
            self._disagree()
        return text if widening > 0 else known

    def _disagree(self) -> None:
        if not self._disagrees:
            self._disagrees = True
            self.note(_DISAGREE)
