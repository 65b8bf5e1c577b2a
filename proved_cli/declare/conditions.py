"""Conditions on the data of an activating event and its partner.

A comparison has three answers: True, False, and None where it cannot be made. `and` and `or` follow
Kleene's logic, in which None stays unless the other parts settle the answer.
"""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from proved_cli.behavior.attributes import Value, compare, meets

ACTIVATION, TARGET = 0, 1
ORDERS = ("<", "<=", ">", ">=")
# What a key stands for where the log lacks it, or where its value is yet to be chosen.
UNKNOWN_VALUE = Value("unreadable", "")

Truth = bool | None

# For each relation, the signs of a difference at which it holds.
_SIGNS = {"=": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


class EventKey(NamedTuple):
    """`A.key` or `T.key`. `source` says where the log has its value, if anywhere.

    The cell of the activity says nothing where an event has alternatives.
    """

    side: int
    key: str
    source: Literal["cell", "activity", "time", "nothing"] = "cell"


class Comparison(NamedTuple):
    """With several `others`, `=` asks for any of them and `!=` for none."""

    subject: EventKey
    relation: str
    others: tuple[Value | EventKey, ...]

    @property
    def fields(self) -> list[EventKey]:
        return [self.subject, *(other for other in self.others if isinstance(other, EventKey))]

    @property
    def constants(self) -> list[Value]:
        return [other for other in self.others if isinstance(other, Value)]

    @property
    def tests_time(self) -> bool:
        return any(field.source == "time" for field in self.fields)

    @property
    def compares_times(self) -> bool:
        """Whether it has the times of both events."""
        return len({field.side for field in self.fields if field.source == "time"}) == 2


class Junction(NamedTuple):
    """`and` if it `needs_all` of its parts, and otherwise `or`."""

    needs_all: bool
    parts: tuple["RuleCondition", ...]


RuleCondition = Comparison | Junction


class Asked(NamedTuple):
    """A condition, and the positions of the two events that it was asked about."""

    condition: RuleCondition
    activation: int
    target: int


class Stance:
    """Takes each answer that is unknown in the case's favour if `lenient`, or else against it.

    More partners or fewer activations never harm a positive link, and the opposite holds for the
    partners of a negative one. So the two stances give the best and the worst that unknown answers
    can do, and if one of them meets no unknown answer, the other would find the same.
    """

    __slots__ = ("lenient", "unknown", "was_needed")

    def __init__(self, lenient: bool) -> None:
        self.lenient = lenient
        self.was_needed = False
        # The first condition that had no answer.
        self.unknown: Asked | None = None

    def guess(self, helps: bool, asked: Asked | None = None) -> bool:
        """An answer in place of None. `helps` says whether True would be in the case's favour."""
        self.was_needed = True
        self.unknown = self.unknown or asked
        return helps == self.lenient


def evaluate(condition: RuleCondition | None, answer: Callable[[Comparison], Truth]) -> Truth:
    """The truth of a condition, given the `answer` to each comparison. None means unknown.

    One false part settles an `and`, and one true part an `or`. Failing that, an unknown part makes
    the whole unknown (Kleene's logic). A condition that is None always holds.
    """
    if condition is None:
        return True
    if isinstance(condition, Comparison):
        return answer(condition)
    found: Truth = condition.needs_all
    for part in condition.parts:
        truth = evaluate(part, answer)
        if truth is None:
            found = None
        elif truth != condition.needs_all:
            return truth
    return found


def answer_to(comparison: Comparison, value_of: Callable[[EventKey], Value], lag: int) -> Truth:
    """The truth of a comparison whose keys have the values of `value_of`. None means unknown.

    The subject is compared with each of the others. `!=` must hold for all of them, and any other
    relation for one. Two timestamps are compared by `lag` alone, which is the sign of the target's
    time less the activation's.
    """
    subject, relation, others = comparison
    value, needs_all = value_of(subject), relation == "!="
    found: Truth = needs_all
    for other in others:
        if isinstance(other, Value):
            truth = meets(value, relation, other)
        elif subject.source == other.source == "time" and value.kind != "missing":
            # The sides are 0 and 1, so this turns the lag into the sign of subject less other.
            truth = (subject.side - other.side) * lag in _SIGNS[relation]
        else:
            truth = compare(value, relation, value_of(other))
        if truth is None:
            found = None
        elif truth != needs_all:
            return truth
    return found


def comparisons(condition: RuleCondition | None) -> Iterator[Comparison]:
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from comparisons(part)
    elif condition:
        yield condition


def mentions(condition: RuleCondition | None, side: int) -> bool:
    """Whether it tests the activation, or the target."""
    return any(field.side == side for each in comparisons(condition) for field in each.fields)


def rewritten(
    condition: RuleCondition | None, change: Callable[[Comparison], Comparison]
) -> RuleCondition | None:
    """A copy of the condition in which `change` has been applied to each comparison."""

    def rewrite(part: RuleCondition) -> RuleCondition:
        if isinstance(part, Comparison):
            return change(part)
        return Junction(part.needs_all, tuple(map(rewrite, part.parts)))

    return None if condition is None else rewrite(condition)
