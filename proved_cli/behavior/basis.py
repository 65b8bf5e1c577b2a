"""What a result rests on, for a reader who never saw the call or the command line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from proved_cli.errors import Note


class Period(NamedTuple):
    """The first and the last day on which an event may have happened."""

    first: date
    last: date


@dataclass(frozen=True)
class Basis:
    """The log, the cases, the options and the warnings behind one result."""

    # The name of the file. None for traces that were built by hand.
    log: str | None = None
    # None if the log has no dates, or came as variants.
    period: Period | None = None
    cases: int = 0
    # The cases that --case, --where or --variant left out.
    cases_left_out: int = 0
    # The options that change the result and are not at their default, by their names in Python.
    options: Mapping[str, object] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def notes_about(self, subject: str) -> list[Note]:
        return [note for note in self.notes if note.about == subject]


@dataclass(frozen=True)
class Grounded:
    """A result that knows what it rests on. Only the whole result does, and not its groups."""

    basis: Basis = field(default=Basis(), repr=False, compare=False, kw_only=True)

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings that were given while the log was read and the result was computed."""
        return self.basis.notes
