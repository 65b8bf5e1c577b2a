"""Conditions on the data of an activating event and its partner."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Any, NamedTuple

ACTIVATION, TARGET = 0, 1
ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

# Under each key, the value of each event. What is missing is empty.
Values = Mapping[str, Sequence[str]]


class Field(NamedTuple):
    side: int
    key: str


class Test(NamedTuple):
    """`relation` is `in`, `not in`, or one of ORDERS."""

    field: Field
    relation: str
    others: tuple[str | Field, ...]


class Junction(NamedTuple):
    needs_all: bool
    parts: tuple["Condition", ...]


Condition = Test | Junction


def holds(condition: Condition | None, values: Values, activation: int, target: int) -> bool:
    if condition is None:
        return True
    if isinstance(condition, Junction):
        results = (holds(part, values, activation, target) for part in condition.parts)
        return all(results) if condition.needs_all else any(results)
    events = activation, target
    own, *others = (
        values[one.key][events[one.side]] if isinstance(one, Field) else one
        for one in (condition.field, *condition.others)
    )
    if not own or not all(others):
        return False
    value = _meaning(own)
    if condition.relation not in ORDERS:
        return (value in map(_meaning, others)) == (condition.relation == "in")
    other = _meaning(others[0])
    return type(value) is type(other) and ORDERS[condition.relation](value, other)


def fields(condition: Condition | None) -> Iterator[Field]:
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from fields(part)
    elif condition:
        yield from (one for one in (condition.field, *condition.others) if isinstance(one, Field))


@lru_cache(65_536)
def _meaning(text: str) -> Decimal | str:
    """5 is 5.0, and True is true. Floats would take two long ids for one."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text.lower() if text.lower() in ("true", "false") else text
    return number if number.is_finite() and "_" not in text else text
