"""From intervals to the canonical form of a behavior graph, for a batch of traces at once."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.graph import Node
from proved_cli.behavior.order import precedence
from proved_cli.behavior.trace import Label, Trace

Ints = NDArray[np.int64]

# Large enough to hide numpy's overhead, small enough to stay in the processor's cache.
BATCH_EVENTS = 16_384


class PackedForms(NamedTuple):
    """The canonical forms of some traces as arrays, which pass quickly between processes."""

    alphabet: list[Label]
    # The sorted distinct nodes: their antichains, and the positions of their labels in `alphabet`.
    firsts: Ints
    lasts: Ints
    letters: Ints
    # The sorted nodes of all traces end to end, as positions among the distinct ones.
    kinds: Ints
    # Where each trace starts in `kinds`, and where the last one ends.
    bounds: Ints

    def unpacked(self, shared: dict[Node, Node]) -> list[tuple[Node, ...]]:
        """The sorted nodes of each trace. Equal nodes become one object, through `shared`.

        Each distinct node is built once, from its four fields. All traces are then looked up among
        those, end to end, and cut apart at their bounds.
        """
        # Taken from arrays of objects, equal fields are one object too.
        numbers = np.arange(self.lasts.max(initial=0) + 1).astype(object)
        names = _objects((names for names, _ in self.alphabet), len(self.alphabet))
        flags = _objects((flag for _, flag in self.alphabet), len(self.alphabet))
        columns = (
            numbers[self.firsts],
            numbers[self.lasts],
            names[self.letters],
            flags[self.letters],
        )
        fields = zip(*[column.tolist() for column in columns], strict=True)
        distinct = list(map(tuple.__new__, repeat(Node), fields))
        interned = _objects(map(shared.setdefault, distinct, distinct), len(distinct))
        nodes = tuple(interned[self.kinds].tolist())
        return [nodes[start:stop] for start, stop in pairwise(self.bounds.tolist())]


def batches(traces: Iterable[Trace]) -> Iterator[list[Trace]]:
    """The traces in lists of about BATCH_EVENTS events."""
    batch: list[Trace] = []
    size = 0
    for trace in traces:
        batch.append(trace)
        size += len(trace.labels) + 1
        if size >= BATCH_EVENTS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def packed_forms(traces: Sequence[Trace]) -> PackedForms:
    """The canonical form of each trace: the sorted nodes of its behavior graph."""
    return _canonical(traces)[0]


def nodes_with_events(traces: Sequence[Trace]) -> list[tuple[tuple[Node, ...], list[int]]]:
    """The sorted nodes of each trace, and for each node the position of its event."""
    packed, events = _canonical(traces)
    forms, bounds = packed.unpacked({}), packed.bounds
    positions = (events - np.repeat(bounds[:-1], np.diff(bounds))).tolist()
    spans = pairwise(bounds.tolist())
    return [(nodes, positions[a:b]) for nodes, (a, b) in zip(forms, spans, strict=True)]


def antichains(traces: Sequence[Trace]) -> tuple[Ints, Ints]:
    """The `first` and the `last` of each event's node, for the traces end to end."""
    return _antichains(traces, _bounds(traces))


def antichains_in_turn(ends: NDArray[Any], bounds: Ints) -> tuple[Ints, Ints]:
    """The first and the last maximal antichain of each interval, numbered on through all traces.

    `ends` has two rows: where the intervals open, and where they close. The intervals of trace
    `i` are those from `bounds[i]` up to `bounds[i + 1]`, and there is at least one in all.
    A sweep over all ends begins a new antichain wherever an opening follows a closing.
    """
    size = ends.shape[1]
    if ends.dtype == object:  # far from 1970, or not whole numbers
        ends = _ranks(ends)
    # Logs are nearly sorted already, which a stable sort makes use of. It also keeps openings
    # before closings at equal times, so that intervals which touch overlap.
    sweep = np.argsort(_end_to_end(ends, bounds).ravel(), kind="stable")
    is_opening = sweep < size
    antichain_in_sweep = np.zeros(2 * size, dtype=np.int64)
    np.cumsum(is_opening[1:] & ~is_opening[:-1], out=antichain_in_sweep[1:])
    antichain = np.empty_like(antichain_in_sweep)
    antichain[sweep] = antichain_in_sweep
    return antichain[:size], antichain[size:]


def _bounds(traces: Sequence[Trace]) -> Ints:
    """Where each trace starts among the events of all, and where the last one ends."""
    return np.array([0, *[len(trace.labels) for trace in traces]], dtype=np.int64).cumsum()


def _canonical(traces: Sequence[Trace]) -> tuple[PackedForms, Ints]:
    """The canonical forms of the traces, and for each of their sorted nodes the event behind it.

    A node is an event's first and last maximal antichain, with its label. Events are numbered on
    through all traces, so the second result has the shape (events,).
    """
    bounds = _bounds(traces)
    if not bounds[-1]:
        empty = bounds[:0]
        return PackedForms([], empty, empty, empty, empty, bounds), empty
    first, last = _antichains(traces, bounds)
    alphabet, letter = _letters(traces, len(first))
    # One integer for each node, which sorts as the node does. Its digits are the first antichain,
    # the number of further antichains, and the letter.
    widest = int((last - first).max()) + 1
    code_of_event = (first * widest + last - first) * len(alphabet) + letter
    codes, kind = _distinct(code_of_event)
    places, letters = np.divmod(codes, len(alphabet))
    firsts, widths = np.divmod(places, widest)
    trace_of_event = np.repeat(np.arange(len(traces)), np.diff(bounds))
    events = np.argsort(trace_of_event * len(codes) + kind, kind="stable")
    forms = PackedForms(
        alphabet, firsts, lasts=firsts + widths, letters=letters, kinds=kind[events], bounds=bounds
    )
    return forms, events


def _antichains(traces: Sequence[Trace], bounds: Ints) -> tuple[Ints, Ints]:
    """The first and the last maximal antichain of each event, numbered from 0 in each trace.

    Both have the shape (events,), for the traces end to end. One sweep numbers the antichains on
    through all traces, and each trace's lowest number is then subtracted from its events.
    """
    size = int(bounds[-1])
    if not size:
        return bounds[:0], bounds[:0]
    first, last = antichains_in_turn(_order_columns(traces, size), bounds)
    sizes = np.diff(bounds)
    has_events = sizes > 0
    lowest_of_trace = np.minimum.reduceat(first, bounds[:-1][has_events])
    earlier = np.repeat(lowest_of_trace, sizes[has_events])
    return first - earlier, last - earlier


def _order_columns(traces: Sequence[Trace], size: int) -> NDArray[Any]:
    """Where the interval of each event opens and closes, as an array of the shape (2, size).

    Row 0 has the openings and row 1 the closings of all `size` events, trace after trace. An event
    precedes another of its trace just if it closes before that one opens. The array holds 64-bit
    integers if all traces do, and else Python's own numbers, so that no digit is lost.
    """
    if any(trace.ties_in_file_order for trace in traces):
        orders = list(map(precedence, traces))
        columns = [order.opens for order in orders] + [order.closes for order in orders]
    else:  # `precedence` would give just these columns, but build an object for each trace
        columns = [trace.earliest for trace in traces] + [trace.latest for trace in traces]
    are_all_packed = set(map(type, columns)) == {array}
    if are_all_packed:
        return np.frombuffer(b"".join(columns), dtype=np.int64).reshape(2, size)  # type: ignore[arg-type]
    return _objects(chain.from_iterable(columns), 2 * size).reshape(2, size)


def _letters(traces: Sequence[Trace], size: int) -> tuple[list[Label], Ints]:
    """The sorted distinct labels, and for each event the position of its label among them."""
    numbers: dict[Label, int] = defaultdict(count().__next__)
    labels = chain.from_iterable([trace.labels for trace in traces])
    number = np.fromiter(map(numbers.__getitem__, labels), np.int64, size)
    alphabet = sorted(numbers)
    letter_of_number = np.argsort([numbers[label] for label in alphabet])
    return alphabet, letter_of_number[number]


def _end_to_end(ends: Ints, bounds: Ints) -> Ints:
    """The times `ends`, with each trace shifted to just after the one before, for a single sort.

    `ends` and the result have the shape (2, events): the openings, and the closings. `bounds` says
    where each trace starts. If the lengths of all traces together would not fit into 64 bits, the
    times are first made smaller in a way that keeps their order.
    """
    starts = bounds[np.diff(bounds, prepend=-1) > 0]  # without the empty traces
    low = np.minimum.reduceat(ends[0], starts[:-1])
    high = np.maximum.reduceat(ends[1], starts[:-1])
    if (high.astype(float) - low + 1).sum() > 2.0**62:
        # Most logs count whole milliseconds, which saves the sort for the ranks.
        milliseconds, rest = np.divmod(ends, 1_000_000)
        return _end_to_end(_ranks(ends) if rest.any() else milliseconds, bounds)
    shifts: Ints = np.repeat((high - low + 1).cumsum() - high, np.diff(starts))
    return ends + shifts


def _ranks(ends: NDArray[Any]) -> Ints:
    return np.unique(ends.ravel(), return_inverse=True)[1].reshape(2, -1)


def _distinct(codes: Ints) -> tuple[Ints, Ints]:
    """np.unique with its inverse, but without a sort where the codes are small."""
    if codes.max() > 8 * len(codes):
        return np.unique(codes, return_inverse=True)
    present = np.zeros(codes.max() + 1, dtype=bool)
    present[codes] = True
    return np.flatnonzero(present), present.cumsum()[codes] - 1


def _objects(items: Iterable[Any], size: int) -> NDArray[Any]:
    return np.fromiter(items, dtype=object, count=size)
