"""The order of a log from several systems, each of which keeps its own order.

The *stated* order has a pair if the tolerance leaves it, or if both events have one source and
are ordered without the tolerance. That need not be an interval order, so a large part of it that
is one is kept. All cases of a batch are worked on at once: their antichains are numbered on, so
each case simply follows the one before.
"""

from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints, antichains_in_turn
from proved_cli.readers.logs.times.columns import Mask, TimeColumn
from proved_cli.readers.logs.times.precision import Intervals


class KeptOrder(NamedTuple):
    intervals: Intervals
    # For each event, whether it lost a predecessor that the stated order gives it.
    is_short: Mask


class _Predecessors(NamedTuple):
    """Those of each event in the stated order, with all events in a queue by when they close.

    They are the first `shared` events of the queue, and the events of its own source among the
    first `strict`. That makes `total`.
    """

    # Where the event itself stands in the queue.
    place: Ints
    shared: Ints
    strict: Ints
    total: Ints


def kept_order(loose: Intervals, strict: Intervals, source: Ints, bounds: Ints) -> KeptOrder:
    """Intervals that keep the order of `loose`, and much of the `strict` order in each source.

    `loose` has the tolerance and `strict` has not. `source` numbers the system of each event from
    0, and case i has the events from bounds[i] to bounds[i + 1]. If both orders together form an
    interval order, all of it is kept. Otherwise `is_short` marks the events that lose a
    predecessor. A case that gains no pair keeps its `loose` intervals.
    """
    loose_first, loose_last = antichains_in_turn(np.stack(loose), bounds)
    strict_first, strict_last = antichains_in_turn(np.stack(strict), bounds)
    predecessors = _predecessors(loose_first, loose_last, strict_first, strict_last, source)
    opens, closes = _interval_order(predecessors, source)
    # An event's predecessors are those that close before it opens.
    kept_counts = np.searchsorted(np.sort(closes), opens)
    has_gained = kept_counts > np.searchsorted(np.sort(loose_last), loose_first)

    case = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    is_changed = (np.bincount(case, has_gained) > 0)[case]
    first, last = antichains_in_turn(np.stack([opens, closes]), bounds)
    drawn = _drawn_within(loose, first, last, case)
    intervals = Intervals(
        np.where(is_changed, drawn.earliest, loose.earliest),
        np.where(is_changed, drawn.latest, loose.latest),
    )
    return KeptOrder(intervals, kept_counts < predecessors.total)


def _predecessors(
    loose_first: Ints, loose_last: Ints, strict_first: Ints, strict_last: Ints, source: Ints
) -> _Predecessors:
    """The predecessors of each event: all under the tolerance, and in its source all without.

    The arguments have an entry for each event: its first and last antichain with the tolerance
    (loose) and without it (strict), and its source. Put the events in a queue by when they close.
    Under either order, an event's predecessors are then a prefix of the queue, so a length
    describes them.
    """
    size = len(source)
    queue = np.lexsort((strict_last, loose_last))
    place = _inverse(queue)
    loose_prefix = np.searchsorted(loose_last[queue], loose_first)
    # The tolerance keeps the order in which events close, so the maximum changes next to nothing.
    strict_prefix = np.searchsorted(np.maximum.accumulate(strict_last[queue]), strict_first)
    strict_prefix = np.maximum(strict_prefix, loose_prefix)

    # After the loose prefix, the queue may go on with a run of events from the event's own source.
    # As far as those are in the strict prefix, they are predecessors too.
    queued_source = source[queue]
    run_stops = np.append(np.flatnonzero(np.diff(queued_source)) + 1, size)
    run_stop = run_stops[np.searchsorted(run_stops, loose_prefix, side="right")]
    is_own_run = queued_source[loose_prefix] == source
    shared = np.where(is_own_run, np.minimum(strict_prefix, run_stop), loose_prefix)

    # Count the events of its source between the two prefixes. Each source has a block of numbers.
    block = source * size
    by_source = np.sort(block + place)
    of_own_source = np.searchsorted(by_source, block + strict_prefix)
    of_own_source -= np.searchsorted(by_source, block + shared)
    return _Predecessors(place, shared, strict_prefix, shared + of_own_source)


def _interval_order(before: _Predecessors, source: Ints) -> tuple[Ints, Ints]:
    """An interval order within the given predecessors, as each event's opening and closing turn.

    In each turn one event opens. An event closes in the last turn whose event it does not precede,
    so each event keeps the predecessors that all later ones have too.

    Events open by rising `shared`, the count of predecessors at the front of the queue. All later
    ones then have those, so nothing is lost that the tolerance leaves. If the sets of predecessors
    are nested, as in an interval order, nothing is lost at all.
    """
    turns = np.lexsort((before.total, before.shared))
    opens = _inverse(turns)
    among_others = _last_turn_of_other_sources(before, source, turns)
    among_own = _last_turn_of_own_source(before, source, opens)
    return opens, np.maximum(among_others, among_own)


def _last_turn_of_other_sources(before: _Predecessors, source: Ints, turns: Ints) -> Ints:
    """For each event, the last turn of an event of another source that it does not precede.

    It does not precede those whose `shared` stops short of its place. If the last of them is of
    its own source, the answer is the turn just before that run of its source.
    """
    last_short = np.searchsorted(before.shared[turns], before.place, side="right") - 1
    turn_source = source[turns]
    starts_run = np.diff(turn_source, prepend=-1) != 0
    run_start = np.maximum.accumulate(np.where(starts_run, np.arange(len(source)), 0))
    is_other = turn_source[last_short] != source
    return np.where(is_other, last_short, run_start[last_short] - 1)


def _last_turn_of_own_source(before: _Predecessors, source: Ints, opens: Ints) -> Ints:
    """For each event, the last turn of an event of its own source that it does not precede.

    It does not precede those whose `strict` stops short of its place. Each source has a block of
    numbers to itself, so that one sort and one running maximum serve all sources.
    """
    block = source * len(source)
    by_strict = np.argsort(block + before.strict, kind="stable")
    latest_so_far = np.maximum.accumulate((block + opens)[by_strict])
    stop = np.searchsorted((block + before.strict)[by_strict], block + before.place, side="right")
    last_turn: Ints = latest_so_far[stop - 1] - block
    return last_turn


def _drawn_within(windows: Intervals, first: Ints, last: Ints, case: Ints) -> Intervals:
    """The windows of time, cut so that they show the order that `first` and `last` give.

    An antichain is a largest group of events that all overlap. The arrays have an entry for each
    event: its window, its first and its last antichain, and its case.

    Each antichain gets a core, which all its members cover, so that they overlap. A border lies
    between each core and the next, and no window crosses a border beyond its own antichains.
    """
    count = int(last.max()) + 1
    case_of_antichain = np.zeros(count, dtype=np.int64)
    case_of_antichain[first] = case
    core = _cores(windows, first, last, case_of_antichain)

    # A border lies half way between the windows that close before it and those that open after.
    latest_closing = _greatest(windows.latest, last, count)
    earliest_opening = -_greatest(-windows.earliest, first, count)
    halfway = _middle(latest_closing[:-1], earliest_opening[1:])
    border = np.minimum(np.maximum(halfway, core[:-1] + 1), core[1:] - 1)
    is_within_case = np.diff(case_of_antichain) == 0
    begins, ends = earliest_opening.copy(), np.maximum(latest_closing, core + 1)
    begins[1:][is_within_case] = border[is_within_case] + 1
    ends[:-1][is_within_case] = border[is_within_case]
    return Intervals(
        np.minimum(np.maximum(windows.earliest, begins[first]), core[first]),
        np.maximum(np.minimum(windows.latest, ends[last]), core[last] + 1),
    )


def _cores(windows: Intervals, first: Ints, last: Ints, case_of_antichain: Ints) -> TimeColumn:
    """For each antichain, the first of two nanoseconds that all its members are to cover.

    `first` and `last` have the antichains in which each event's window opens and closes. The core
    lies half way between the latest opening up to its antichain and the earliest closing from it
    on. The cores of a case must not overlap, so where windows only touch, they overshoot those a
    little.
    """
    count = len(case_of_antichain)
    # Every antichain has a member that opens in it, and one that closes in it.
    latest_opening = _greatest(windows.earliest, first, count)
    earliest_closing = -_greatest(-windows.latest, last, count)
    floor = _running_maximum(latest_opening, case_of_antichain)
    # Negated and reversed, a running maximum is the minimum from here to the end of the case.
    ceiling = -_running_maximum(-earliest_closing[::-1], -case_of_antichain[::-1])[::-1]
    spacing = 2 * np.arange(count)
    cores: TimeColumn = _running_maximum(_middle(floor, ceiling) - spacing, case_of_antichain)
    return cores + spacing


def _middle(low: TimeColumn, high: TimeColumn) -> TimeColumn:
    middle: TimeColumn = low // 2 + high // 2  # the sum may not fit into 64 bits
    return middle


def _greatest(times: TimeColumn, group: Ints, count: int) -> TimeColumn:
    """The greatest time of each of `count` groups, none of which is empty."""
    greatest = np.empty(count, dtype=times.dtype)
    greatest[group] = times
    np.maximum.at(greatest, group, times)
    return greatest


def _running_maximum(times: TimeColumn, case: Ints) -> TimeColumn:
    """The greatest time so far, starting anew with each of the rising cases."""
    by_time = np.argsort(times, kind="stable")
    ranks = _inverse(by_time)
    lift = case * len(times)  # puts the ranks of each case above those of all earlier cases
    greatest_rank = np.maximum.accumulate(ranks + lift) - lift
    greatest: TimeColumn = times[by_time][greatest_rank]
    return greatest


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse
