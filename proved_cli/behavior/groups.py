"""Cases side by side, by the value that each has under one key."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from proved_cli import limits
from proved_cli.behavior.attributes import positions_by_value
from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError, quote

Result = TypeVar("Result")


@dataclass(frozen=True)
class Group(Generic[Result]):
    """The result for the cases with one value, or with None for those that have none."""

    value: str | None
    result: Result


@dataclass(frozen=True)
class Grouping:
    """Which cases have each value of a key. Without a key there are no groups."""

    key: str | None
    # The positions of each value's cases. The largest group comes first, that of no value last.
    members: Mapping[str | None, Sequence[int]]

    @classmethod
    def of(cls, key: str | None, values: Iterable[str]) -> "Grouping":
        """Group the cases by `values`, which has each case's value, or "" if it has none.

        Without a key there are no groups. Raises ProvedError if there are too many.
        """
        if key is None:
            return cls(None, {})
        members = positions_by_value(key, values)
        if len(members) > limits.GROUPS:
            raise ProvedError(
                f"{quote(key)} has {len(members):,} values, and the limit of --by is "
                f"{limits.GROUPS:,}. Choose a key with fewer, or fewer cases with --where."
            )
        ranked = sorted(members, key=lambda value: (not value, -len(members[value]), value))
        return cls(key, {value: members[value] for value in ranked})

    def results(
        self, summarize: Callable[[Sequence[int]], Result]
    ) -> tuple[Group[Result], ...] | None:
        """Each group with what `summarize` makes of the positions of its cases."""
        if self.key is None:
            return None
        return tuple(Group(value, summarize(cases)) for value, cases in self.members.items())

    def revised(
        self,
        groups: Sequence[Group[Result]] | None,
        revise: Callable[[Result, Sequence[int]], Result],
    ) -> tuple[Group[Result], ...] | None:
        """The groups, after `revise` has added to each result, given the positions of its cases."""
        if groups is None:
            return None
        return tuple(
            Group(group.value, revise(group.result, self.members[group.value])) for group in groups
        )


def value_of(trace: Trace, key: str) -> str:
    if not trace.attributes or key not in trace.attributes:
        raise not_carried(key)
    return trace.attributes[key].value


def not_carried(key: str) -> ProvedError:
    return ProvedError(
        f"these cases do not carry {quote(key)}. Read them with ReadOptions(attributes=[{key!r}])."
    )
