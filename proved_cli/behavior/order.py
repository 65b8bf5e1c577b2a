"""Which event of a trace precedes which. Every command takes the order from here.

There are two orders. Graphs, alignments and spans go by an activity's whole interval, so that
activities which overlap are unordered. Rules place an activity at its end. Both are interval
orders, into which `readers.logs.ordering` has put all that the reading options say.
"""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from proved_cli.behavior.trace import Time, Trace


class Precedence(NamedTuple):
    """One event precedes another just if it closes before the other opens.

    The numbers only compare. They are no times: see `Trace.timeline` for those.
    """

    opens: Sequence[Time]
    closes: Sequence[Time]

    def precedes(self, event: int, other: int) -> bool:
        return self.closes[event] < self.opens[other]

    def in_order(self) -> list[int]:
        """The positions of the events, each after all that precede it."""
        return sorted(range(len(self.opens)), key=self.opens.__getitem__)


def precedence(trace: Trace) -> Precedence:
    """The order of the events, where an activity takes from its start to its end."""
    if trace.ties_in_file_order:
        return with_ties_in_file_order(trace.earliest, trace.latest)
    return Precedence(trace.earliest, trace.latest)


def precedence_of_ends(trace: Trace) -> Precedence:
    """The order of the events, where an activity takes place at its end."""
    if trace.lasting is not None:
        earliest, latest = trace.lasting.end_earliest, trace.lasting.end_latest
    elif trace.any_lasts:
        timeline = trace.timeline
        earliest, latest = timeline.end_min, timeline.end_max
    else:
        return precedence(trace)
    if trace.ties_in_file_order:
        return with_ties_in_file_order(earliest, latest)
    return Precedence(earliest, latest)


def with_ties_in_file_order(earliest: Sequence[Time], latest: Sequence[Time]) -> Precedence:
    """The order of intervals, in which equal points follow one another as they are listed.

    Each time is widened into a row of slots, and a point takes the slot of its position. A longer
    interval opens before that row and closes after it, so it still overlaps all that it touches.
    """
    size = len(earliest)
    if len(set(earliest)) == size:
        return Precedence(earliest, latest)
    if earliest == latest and list(earliest) == sorted(earliest):  # as in most logs
        positions = array("q", range(size))
        return Precedence(positions, positions)
    # Each distinct time gets a slot for intervals to open, one for each point, and one to close.
    times = sorted({*earliest, *latest})
    first_slot = dict(zip(times, range(0, len(times) * (size + 2), size + 2), strict=True))
    opens, closes = array("q"), array("q")
    for position, (start, end) in enumerate(zip(earliest, latest, strict=True), 1):
        opens.append(first_slot[start] + (position if start == end else 0))
        closes.append(first_slot[end] + (position if start == end else size + 1))
    return Precedence(opens, closes)
