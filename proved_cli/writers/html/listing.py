"""The data that the list of cases needs, whichever result it lists. cases.js reads it."""

from collections.abc import Sequence
from typing import Any

from proved_cli import limits
from proved_cli.behavior.groups import Group, Grouping, value_of
from proved_cli.behavior.trace import Trace
from proved_cli.errors import printable, silenced
from proved_cli.writers.view import View
from proved_cli.writers.words import group_name

_LONGEST = 200  # characters of an id or a value


def cell_text(text: str) -> str:
    return printable(text, _LONGEST)


def most_cases(view: View) -> int:
    return min(view.top or limits.REPORT_CASES, limits.REPORT_CASES)


class Listing:
    """The groups of --by and the keys of --show."""

    def __init__(
        self, by: str | None, groups: Sequence[Group[Any]] | None, show: Sequence[str]
    ) -> None:
        self._by = by
        self._groups = groups or ()
        self._show = show

    def fields(self) -> dict[str, object]:
        """What the list needs for its filter by group, and for its further columns."""
        fields: dict[str, object] = {"show": list(map(cell_text, self._show))}
        if self._groups:
            fields["by"] = cell_text(self._by or "")
            fields["groups"] = [group_name(group.value) for group in self._groups]
        return fields

    def group_numbers(self, values: Sequence[str]) -> list[int]:
        """For each value of --by, the place of its group in the filter."""
        with silenced():
            members = Grouping.of(self._by, values).members
        numbers = [0] * len(values)
        for number, group in enumerate(self._groups):
            for position in members[group.value]:
                numbers[position] = number
        return numbers

    def columns(self, traces: Sequence[Trace], listed: Sequence[int]) -> dict[str, object]:
        """The data of the list: its `fields`, and the id, group and values of each listed case.

        `listed` holds positions in `traces`.
        """
        columns: dict[str, object] = {"ids": [cell_text(traces[at].case) for at in listed]}
        if self._by is not None:
            numbers = self.group_numbers([value_of(trace, self._by) for trace in traces])
            columns["groupOf"] = [numbers[at] for at in listed]
        if self._show:
            columns["shown"] = [
                [cell_text(value_of(traces[at], key)) for key in self._show] for at in listed
            ]
        return self.fields() | columns
