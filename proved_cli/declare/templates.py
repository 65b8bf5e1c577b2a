"""What each template asks for, in two forms: links between events, or counts of events."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare.conditions import Comparison, RuleCondition, comparisons

# How far a partner may be: anywhere, up to the neighbouring activation, or directly adjacent.
LinkReach = Literal["any", "alternate", "chain"]
# The activities that one parameter of a template stands for. An event of any of them will do.
Parameter = tuple[str, ...]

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


class Window(NamedTuple):
    """The distances in time that a rule allows, with both ends."""

    least: Time
    most: Time


class Link(NamedTuple):
    """Each activation has a target as its partner, or if the link is `negative` none has."""

    activations: Parameter
    targets: Parameter
    # Whether the partner may come after the activation, and whether before.
    forward: bool
    backward: bool
    reach: LinkReach
    negative: bool

    @property
    def can_wait(self) -> bool:
        """Whether a later event could give an activation the partner that it lacks."""
        return self.forward and not self.negative


class Counted(NamedTuple):
    """The events that one parameter of a counting rule counts."""

    activities: Parameter
    condition: RuleCondition | None


@dataclass(frozen=True)
class Rule:
    """A template with its activities, conditions and window. `text` is how the user wrote it."""

    text: str
    template: str
    parameters: tuple[Parameter, ...]
    count: int = 1
    activation: RuleCondition | None = None
    target: RuleCondition | None = None
    window: Window | None = None

    def __hash__(self) -> int:
        # Rules are keys of caches in inner loops, and a string remembers its hash.
        return hash(self.text)

    @cached_property
    def activities(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for names in self.parameters for name in names))

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """What the template asks of pairs of events. It is empty for a rule that counts events.

        A link says that each activation has a partner, or that none has. `Succession` and
        `Co-Existence` run both ways, and so are two links. The template's name gives the direction
        in its last word, and the reach and the negation in those before.
        """
        if self.template in (*UNARY, *CHOICES):
            return ()
        first, second = self.parameters
        words = self.template.split()
        reach: LinkReach = "any"
        if "Chain" in words or "Alternate" in words:
            reach = "chain" if "Chain" in words else "alternate"
        is_negative = words[0] == "Not"
        response = Link(
            first, second, forward=True, backward=False, reach=reach, negative=is_negative
        )
        precedence = Link(
            second, first, forward=False, backward=True, reach=reach, negative=is_negative
        )
        existence = response._replace(backward=True)
        links = {
            "Response": (response,),
            "Precedence": (precedence,),
            "Succession": (response, precedence),
            "Existence": (existence,),
            "Co-Existence": (existence, precedence._replace(forward=True)),
        }
        return links[words[-1]]

    @cached_property
    def counted(self) -> tuple[Counted, ...]:
        """The activities and the condition of each parameter of a counting rule.

        In a choice with only a first condition, that holds for both parameters.
        """
        conditions = self.activation, self.target or self.activation
        return tuple(map(Counted, self.parameters, conditions))

    @cached_property
    def comparisons(self) -> tuple[Comparison, ...]:
        return (*comparisons(self.activation), *comparisons(self.target))

    @cached_property
    def keys(self) -> list[str]:
        """The attributes that its conditions test."""
        named = (field.key for comparison in self.comparisons for field in comparison.fields)
        return list(dict.fromkeys(named))

    @cached_property
    def cell_keys(self) -> list[str]:
        """Those of them that are not the timestamp."""
        fields = (field for comparison in self.comparisons for field in comparison.fields)
        return list(dict.fromkeys(field.key for field in fields if field.source != "time"))

    @cached_property
    def tests_time(self) -> bool:
        """Whether a condition looks at the timestamp."""
        return any(comparison.tests_time for comparison in self.comparisons)

    @cached_property
    def compares_times(self) -> bool:
        """Whether a condition compares the time of an activation with that of its partner."""
        return bool(self.links) and any(each.compares_times for each in self.comparisons)

    @cached_property
    def is_timed(self) -> bool:
        return self.window is not None or self.tests_time

    @cached_property
    def sees_all(self) -> bool:
        """Whether events of other activities matter too."""
        if self.links:
            return self.links[0].reach == "chain"
        return self.window is not None or self.template in ("Init", "End")

    @cached_property
    def only_counts_activities(self) -> bool:
        """Whether order, times and values all play no part."""
        return not (self.links or self.comparisons or self.sees_all)

    @cached_property
    def can_wait(self) -> bool:
        """Whether later events could ever make up for a breach."""
        if self.links:
            return any(link.can_wait for link in self.links)
        return self.template != "Absence"

    @cached_property
    def can_be_mistimed(self) -> bool:
        """Whether it asks for a partner within a window."""
        return bool(self.window and self.links and not self.links[0].negative)

    def allows(self, counts: Sequence[int]) -> bool:
        """Whether a counting rule is kept with so many events for each parameter.

        `Init` and `End` count only the first or the last event of the case.
        """
        match self.template:
            case "Choice":
                return any(counts)
            case "Exclusive Choice":
                return bool(counts[0]) != bool(counts[1])
            case "Absence":
                return counts[0] < self.count
            case "Exactly":
                return counts[0] == self.count
        return counts[0] >= self.count

    def lacks_events(self, counts: Sequence[int], has_begun: bool) -> bool:
        """Whether a counting rule that is broken would be kept after more counted events."""
        if self.template == "Init":
            return not has_begun
        return self.can_wait and sum(counts) < self.count
