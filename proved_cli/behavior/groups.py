"""Cases side by side, by the value that each has under one key."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from proved_cli import limits
from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError, quote

Result = TypeVar("Result")


@dataclass(frozen=True)
class Group(Generic[Result]):
    """The result for the cases with one value, or with None for those that have none."""

    value: str | None
    result: Result


def grouped(key: str, values: Iterable[str]) -> dict[str | None, list[int]]:
    """The positions of each value. The largest group comes first, and that of no value last."""
    members: dict[str | None, list[int]] = defaultdict(list)
    for position, value in enumerate(values):
        members[value or None].append(position)
    if len(members) > limits.GROUPS:
        raise ProvedError(
            f"{quote(key)} has {len(members):,} values, and the limit of --by is "
            f"{limits.GROUPS:,}. Choose a key with fewer, or fewer cases with --where."
        )
    return dict(sorted(members.items(), key=lambda one: (not one[0], -len(one[1]), one[0])))


def value_of(trace: Trace, key: str) -> str:
    if not trace.attributes or key not in trace.attributes:
        raise not_carried(key)
    return trace.attributes[key].value


def not_carried(key: str) -> ProvedError:
    return ProvedError(
        f"these cases do not carry {quote(key)}. Read them with ReadOptions(attributes=[{key!r}])."
    )
