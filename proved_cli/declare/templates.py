"""What each template asks for, in two forms: links between events, or counts of events."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare.conditions import Condition, fields

Reach = Literal["any", "alternate", "chain"]

COUNTED = ("Existence", "Absence", "Exactly")
UNARY = (*COUNTED, "Init", "End")
CHOICES = ("Choice", "Exclusive Choice")
_ORDERED = [
    f"{reach}{name}"
    for reach in ("", "Alternate ", "Chain ", "Not ", "Not Chain ")
    for name in ("Response", "Precedence", "Succession")
]
_UNORDERED = [
    f"{no}{name}" for no in ("", "Not ") for name in ("Responded Existence", "Co-Existence")
]
TEMPLATES = (*UNARY, *CHOICES, *_UNORDERED, *_ORDERED)


class Link(NamedTuple):
    """Each `activation` has a `target` as its partner, or if it is `negative` none has."""

    activation: str
    target: str
    forward: bool
    backward: bool
    reach: Reach
    negative: bool


@dataclass(frozen=True)
class Rule:
    text: str
    template: str
    activities: tuple[str, ...]
    count: int = 1
    activation: Condition | None = None
    target: Condition | None = None
    window: tuple[Time, Time] | None = None

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """A rule without links counts events."""
        if self.template in (*UNARY, *CHOICES):
            return ()
        (a, b), words = self.activities, self.template.split()
        reach: Reach = (
            "chain" if "Chain" in words else "alternate" if "Alternate" in words else "any"
        )
        response, precedence = (a, b, True, False), (b, a, False, True)
        ways = {
            "Response": [response],
            "Precedence": [precedence],
            "Succession": [response, precedence],
            "Existence": [(a, b, True, True)],
            "Co-Existence": [(a, b, True, True), (b, a, True, True)],
        }
        return tuple(Link(*way, reach, words[0] == "Not") for way in ways[words[-1]])

    @cached_property
    def keys(self) -> list[str]:
        return [*dict.fromkeys(f.key for c in (self.activation, self.target) for f in fields(c))]

    @cached_property
    def sees_all(self) -> bool:
        """Whether events of other activities matter too."""
        if self.links:
            return self.links[0].reach == "chain"
        return self.window is not None or self.template in ("Init", "End")

    @cached_property
    def counted(self) -> tuple[tuple[str, Condition | None], ...]:
        """In a choice with one condition only, that holds for both activities."""
        return tuple(
            zip(self.activities, (self.activation, self.target or self.activation), strict=False)
        )

    def allows(self, firsts: int, seconds: int = 0) -> bool:
        """So many events of each counted activity. Init and End count at their own place only."""
        match self.template:
            case "Choice":
                return bool(firsts or seconds)
            case "Exclusive Choice":
                return bool(firsts) != bool(seconds)
            case "Absence":
                return firsts < self.count
            case "Exactly":
                return firsts == self.count
        return firsts >= self.count
