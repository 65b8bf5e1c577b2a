"""From intervals to the canonical form of a behavior graph, for a batch of traces at once."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise, repeat
from itertools import count as counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.graph import Node
from proved_cli.behavior.trace import Label, Trace

Ints = NDArray[np.int64]

# Large enough to hide numpy's overhead, small enough to stay in the processor's cache.
BATCH_EVENTS = 16_384


def batches(traces: Iterable[Trace]) -> Iterator[list[Trace]]:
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


def canonical_forms(traces: Sequence[Trace], shared: dict[Node, Node]) -> list[tuple[Node, ...]]:
    """The sorted nodes of each trace. Equal nodes become one object, through `shared`."""
    return _canonical(traces, shared)[0]


def nodes_with_events(traces: Sequence[Trace]) -> list[tuple[tuple[Node, ...], list[int]]]:
    """The sorted nodes of each trace, and for each node the position of its event."""
    forms, order = _canonical(traces, {})
    sizes = np.array([len(nodes) for nodes in forms], dtype=np.int64)
    starts = sizes.cumsum() - sizes
    own = (order - np.repeat(starts, sizes)).tolist()
    return [
        (nodes, own[a : a + len(nodes)]) for nodes, a in zip(forms, starts.tolist(), strict=True)
    ]


def antichains(traces: Sequence[Trace]) -> tuple[Ints, Ints]:
    """The `first` and the `last` of each event's node, for the traces end to end."""
    owner, bounds = _layout(traces)
    return _antichains(traces, owner, bounds) if len(owner) else (owner, owner)


def _layout(traces: Sequence[Trace]) -> tuple[Ints, Ints]:
    """The trace of each event, and where each trace starts."""
    sizes = np.array([len(trace.labels) for trace in traces], dtype=np.int64)
    return np.repeat(np.arange(len(traces)), sizes), np.concatenate(([0], sizes.cumsum()))


def _canonical(
    traces: Sequence[Trace], shared: dict[Node, Node]
) -> tuple[list[tuple[Node, ...]], Ints]:
    owner, bounds = _layout(traces)
    count = len(owner)
    if not count:
        return [()] * len(traces), owner
    first, last = _antichains(traces, owner, bounds)

    seen: dict[Label, int] = defaultdict(counter().__next__)
    labels = chain.from_iterable([trace.labels for trace in traces])
    label = np.fromiter(map(seen.__getitem__, labels), np.int64, count)
    alphabet = sorted(seen)
    label = np.argsort([seen[key] for key in alphabet])[label]

    # One integer per node that sorts as the node does, so each distinct node is built once.
    width = int((last - first).max()) + 1
    codes, kind = _distinct((first * width + last - first) * len(alphabet) + label)
    order = np.argsort(owner * len(codes) + kind, kind="stable")
    places, ranks = np.divmod(codes, len(alphabet))
    firsts, widths = np.divmod(places, width)
    numbers = np.arange(last.max() + 1).astype(object)
    names, flags = (_objects(column, len(alphabet)) for column in zip(*alphabet, strict=True))
    columns = numbers[firsts], numbers[firsts + widths], names[ranks], flags[ranks]
    fields = zip(*(column.tolist() for column in columns), strict=True)
    distinct = list(map(tuple.__new__, repeat(Node), fields))
    interned = _objects(map(shared.setdefault, distinct, distinct), len(codes))
    nodes = tuple(interned[kind[order]].tolist())
    return [nodes[start:stop] for start, stop in pairwise(bounds.tolist())], order


def _antichains(traces: Sequence[Trace], owner: Ints, bounds: Ints) -> tuple[Ints, Ints]:
    """Sweep the endpoints in time order, and count each start that follows an end."""
    count = len(owner)
    columns = [trace.earliest for trace in traces] + [trace.latest for trace in traces]
    times: NDArray[Any]
    if set(map(type, columns)) == {array}:
        times = np.frombuffer(b"".join(columns), dtype=np.int64).reshape(2, count)  # type: ignore[arg-type]
    else:  # far from 1970, or not whole numbers
        times = _ranks(_objects(chain.from_iterable(columns), 2 * count))

    # At equal times starts come before ends, except among points that keep their file order.
    ordered = np.array([trace.ties_in_file_order for trace in traces])
    if ordered.any():
        position = np.arange(count) - bounds[owner]
        room = 2 * int(position.max()) + 4
        points = ordered[owner] & (times[0] == times[1])
        tie = np.where(points, 2 * position + [[1], [2]], [[0], [room - 1]])
    else:
        room, tie = 2, np.array([[0], [1]])
    # Logs are nearly sorted already, which a stable sort makes use of.
    sweep = np.argsort((_end_to_end(times, bounds, room) * room + tie).ravel(), kind="stable")

    is_start = sweep < count
    reached = np.zeros(2 * count, dtype=np.int64)
    np.cumsum(is_start[1:] & ~is_start[:-1], out=reached[1:])
    level = np.empty_like(reached)
    level[sweep] = reached
    base = reached[2 * bounds[owner]]
    return level[:count] - base, level[count:] - base


def _end_to_end(times: Ints, bounds: Ints, room: int) -> Ints:
    """Shift each trace to just after the one before, so that one sort serves them all."""
    starts = bounds[np.diff(bounds, prepend=-1) > 0]  # without the empty traces
    low = np.minimum.reduceat(times[0], starts[:-1])
    high = np.maximum.reduceat(times[1], starts[:-1])
    if (high.astype(float) - low + 1).sum() * room > 2.0**62:
        return _end_to_end(_ranks(times), bounds, 1)
    shifts: Ints = np.repeat((high - low + 1).cumsum() - high, np.diff(starts))
    return times + shifts


def _ranks(times: NDArray[Any]) -> Ints:
    return np.unique(times.ravel(), return_inverse=True)[1].reshape(2, -1)


def _distinct(codes: Ints) -> tuple[Ints, Ints]:
    """np.unique with its inverse, but without a sort where the codes are small."""
    if codes.max() > 8 * len(codes):
        return np.unique(codes, return_inverse=True)
    present = np.zeros(codes.max() + 1, dtype=bool)
    present[codes] = True
    return np.flatnonzero(present), present.cumsum()[codes] - 1


def _objects(items: Iterable[Any], count: int) -> NDArray[Any]:
    return np.fromiter(items, dtype=object, count=count)
