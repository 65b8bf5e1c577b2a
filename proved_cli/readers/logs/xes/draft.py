"""What the attributes of one event say, whichever way they spell it."""

from collections.abc import Iterator

from proved_cli.behavior.trace import Chances, Label
from proved_cli.errors import quote
from proved_cli.readers.logs.labels import Alternatives, Flag, labelled
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.timestamps import Stamp, parse_stamp
from proved_cli.readers.xml import Element, local_name

# A key that starts like this speaks of uncertainty, whether or not a spelling knows it.
PREFIXES = ("uncertainty:", "u:")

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
    return element.get("value", "")


def is_blank(element: Element) -> bool:
    """Tables exported to XES fill the cells of certain events like this."""
    return not len(element) and value_of(element).strip().lower() in ("nan", "nat")


def parse_flag(element: Element) -> bool:
    text = value_of(element).strip().lower()
    if text not in ("true", "1", "1.0", "false", "0", "0.0"):
        key = element.get("key", "")
        raise BadValue(f"{quote(key)} is {quote(value_of(element))}. Write true or false.")
    return text[0] in "t1"


class Draft:
    """The spellings fill this in. The uncertain value of an attribute wins over the plain one."""

    def __init__(self, options: ReadOptions, notes: Notes, line: int) -> None:
        self.options = options
        self.plain: dict[str, str] = {}
        self.flag: Flag | None = None
        self.alternatives: dict[str, Alternatives] = {}
        # The elements that the uncertainty was read from. A writer replaces them.
        self.sources: list[Element] = []
        # Those of them that give the time as a density, which no interval can replace.
        self.densities: list[Element] = []
        self._ends: dict[str, list[Stamp]] = {}
        self._notes = notes
        self._line = line

    @property
    def time_is_unknown(self) -> bool:
        return bool(self.densities)

    def note(self, message: str, detail: str | None = None) -> None:
        self._notes.add(message, self._line, detail=detail)

    def not_understood(self, element: Element) -> None:
        self.note(
            "ignored {element} of uncertainty that proved does not understand: {details}. "
            "Rewrite them in the published extension.",
            quote(element.get("key") or f"<{local_name(element)}>"),
        )

    def add_alternatives(self, key: str, values: Alternatives) -> None:
        known = self.alternatives.setdefault(key, values)
        if known.keys() != values.keys():
            self.note(_DISAGREE)
        self.alternatives[key] = values | known

    def add_flag(self, flag: Flag) -> None:
        if self.flag in (None, Flag()):
            self.flag = flag

    def add_earliest(self, text: str) -> None:
        self._ends.setdefault("earliest", []).append(parse_stamp(text))

    def add_latest(self, text: str) -> None:
        self._ends.setdefault("latest", []).append(parse_stamp(text))

    def add_density(self, element: Element) -> None:
        self.densities.append(element)
        self.note(
            "a density has no hard ends, so the time of {event} is taken as unknown. "
            "Give an interval for tighter bounds."
        )

    def label(self) -> tuple[Label, Chances | None]:
        keys = self.options.activity_keys
        stated = [self.alternatives.get(key) or {self.plain.get(key, ""): None} for key in keys]
        return labelled(stated, self.flag, self.options)

    def interval(self) -> tuple[Stamp, Stamp] | None:
        """The stamps of the two ends, or None if the event has no time."""
        if self.time_is_unknown:
            return None
        text = self.plain.get(self.options.timestamp_key)
        plain = [] if text is None or len(self._ends) == 2 else [parse_stamp(text)]
        if not self._ends:
            return (plain[0], plain[0]) if plain else None
        starts, ends = self._ends.get("earliest", plain), self._ends.get("latest", plain)
        if not starts or not ends:
            raise BadValue("the interval has only one end. Give the earliest and the latest time.")
        if len({stamp.start for stamp in starts}) > 1 or len({stamp.end for stamp in ends}) > 1:
            self.note(_DISAGREE)
        if max(stamp.start for stamp in starts) > min(stamp.end for stamp in ends):
            raise BadValue("the interval ends before it starts. Put the earliest time first.")
        return min(starts, key=lambda s: s.start), max(ends, key=lambda s: s.end)
