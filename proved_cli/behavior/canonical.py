"""From intervals to the canonical form of a behavior graph, for a batch of traces at once."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.graph import Node
from proved_cli.behavior.trace import Trace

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


def nodes_with_events(trace: Trace) -> tuple[tuple[Node, ...], list[int]]:
    """The sorted nodes of one trace, and for each the position of its event in the trace."""
    forms, order = _canonical([trace], {})
    return forms[0], order.tolist()


def _canonical(
    traces: Sequence[Trace], shared: dict[Node, Node]
) -> tuple[list[tuple[Node, ...]], Ints]:
    sizes = np.array([len(trace.labels) for trace in traces], dtype=np.int64)
    bounds = np.concatenate(([0], sizes.cumsum()))
    count = int(bounds[-1])
    owner = np.repeat(np.arange(len(traces)), sizes)
    if not count:
        return [()] * len(traces), owner
    first, last = _antichains(traces, owner, bounds)

    labels = list(chain.from_iterable([trace.labels for trace in traces]))
    alphabet = sorted(set(labels))
    rank = {label: number for number, label in enumerate(alphabet)}
    label = np.fromiter(map(rank.__getitem__, labels), np.int64, count)

    # One integer per node that sorts as the node does, so each distinct node is built once.
    span = int(last.max()) + 1
    codes, kind = np.unique((first * span + last) * len(alphabet) + label, return_inverse=True)
    order = np.argsort((owner * len(codes) + kind) * count + np.arange(count))
    places, ranks = np.divmod(codes, len(alphabet))
    firsts, lasts = np.divmod(places, span)
    numbers = _objects(range(span), span)
    names, flags = (_objects(column, len(alphabet)) for column in zip(*alphabet, strict=True))
    fields = zip(numbers[firsts], numbers[lasts], names[ranks], flags[ranks], strict=True)
    distinct = list(map(tuple.__new__, repeat(Node), fields))
    nodes = tuple(_objects(map(shared.setdefault, distinct, distinct), len(codes))[kind[order]])
    return [nodes[start:stop] for start, stop in pairwise(bounds.tolist())], order


def _antichains(traces: Sequence[Trace], owner: Ints, bounds: Ints) -> tuple[Ints, Ints]:
    """Sweep the endpoints in time order, and count each start that follows an end."""
    count = len(owner)
    times = list(chain(*[t.earliest for t in traces], *[t.latest for t in traces]))
    values: NDArray[Any]
    try:
        values = np.frombuffer(array("q", times), dtype=np.int64)  # type: ignore[type-var]
    except (OverflowError, TypeError):  # far from 1970, or not a whole number
        values = _objects(times, 2 * count)
    rank = np.unique(values, return_inverse=True)[1].reshape(2, count)

    # At equal times starts come before ends, except among points that keep their file order.
    ordered = np.array([trace.ties_in_file_order for trace in traces])
    if ordered.any():
        position = np.arange(count) - bounds[owner]
        room = 2 * int(position.max()) + 4
        points = ordered[owner] & (rank[0] == rank[1])
        tie = np.where(points, 2 * position + [[1], [2]], [[0], [room - 1]])
    else:
        room, tie = 2, np.array([[0], [1]])
    sweep = np.argsort(((owner * (2 * count) + rank) * room + tie).ravel())

    is_start = sweep < count
    counter = np.zeros(2 * count, dtype=np.int64)
    np.cumsum(is_start[1:] & ~is_start[:-1], out=counter[1:])
    level = np.empty_like(counter)
    level[sweep] = counter
    base = counter[2 * bounds[owner]]
    return level[:count] - base, level[count:] - base


def _objects(items: Iterable[Any], count: int) -> NDArray[Any]:
    return np.fromiter(items, dtype=object, count=count)
