"""What the search needs to know of one rule and one case. Cases that are alike give equal tasks.

A task has a node for each event that matters. Where a condition on the timestamp may go either way,
the event has a node for each piece of its interval, and a reading takes one of them. Nodes are
numbered by their earliest place, and sets of them are bit masks.
"""

from typing import NamedTuple

from proved_cli.declare.future import (
    Openings,
)
from proved_cli.declare.instants import TimeInterval
from proved_cli.declare.templates import Window


class Role(NamedTuple):
    """What an event is to the rule, as one of its activities."""

    # Bit k says that it activates link k. In a counting rule, that parameter k counts it.
    activates: int = 0
    # Bit k says that it is a target of link k.
    targets: int = 0
    finishes_case: bool = False
    # In a case that may be running: for each link, when a later event could be its partner. A
    # counting rule has one entry, which holds if this is the first event.
    openings: tuple[Openings, ...] = ()

    def openings_for(self, link: int) -> Openings:
        return self.openings[link] if self.openings else ()


class Partners(NamedTuple):
    """The nodes that would be a node's partners if they came after it."""

    # Whatever their times.
    sure: int
    # If their distance lies in the window. Where the task `tells_ties`, it must not be zero.
    timed: int = 0
    # If they happen at the same instant.
    tied: int = 0


class EventPiece(NamedTuple):
    """A piece of an event's interval, in real time, and the nodes of all of that event's pieces."""

    times: TimeInterval
    siblings: int


class SearchTask(NamedTuple):
    """Columns by node. Times count ticks of the rule's clock from the earliest of all."""

    # What each may be. None stands for an event that did not happen.
    roles: tuple[tuple[Role | None, ...], ...]
    predecessors: tuple[int, ...]
    # Its partners if it is the activation, and if it is the target. In a counting rule,
    # `later_targets` has the events that count if it is the first.
    later_targets: tuple[Partners, ...]
    later_activations: tuple[Partners, ...]
    # Empty where no time matters.
    intervals: tuple[TimeInterval, ...]
    # Empty unless a condition tests the timestamp.
    pieces: tuple[EventPiece, ...]
    window: Window
    tells_ties: bool
    may_run: bool
    # Whether later events could keep a counting rule, in a reading without any event.
    may_start_later: bool
