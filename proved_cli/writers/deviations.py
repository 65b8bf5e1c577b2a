"""The deviations of one case, each with the row of the log that it leads back to."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from proved_cli.conformance.cases import EventRecord
from proved_cli.conformance.results import Alignment
from proved_cli.writers.moments import When, when_of


class DeviatingMove(NamedTuple):
    """An extra event, or a skipped activity. `event` is that event, or the last one before."""

    kind: Literal["extra", "skipped"]
    activity: str
    event: EventRecord | None

    @property
    def times(self) -> tuple[When, When]:
        if self.event is None or self.event.earliest is None or self.event.latest is None:
            return None, None
        return when_of(*self.event.earliest), when_of(*self.event.latest)


def deviating_moves(alignment: Alignment, events: Sequence[EventRecord]) -> Iterator[DeviatingMove]:
    """Each extra or skipped step of an alignment, with the latest event up to it.

    `events` are those of one case, parallel to the nodes of its variant.
    """
    last_event = None
    for move in alignment.moves if alignment.cost else ():
        if move.node is not None and move.kind != "dropped":
            last_event = events[move.node - 1]
        if move.activity is not None and move.kind in ("log", "model"):
            kind: Literal["extra", "skipped"] = "extra" if move.kind == "log" else "skipped"
            yield DeviatingMove(kind, move.activity, last_event)
