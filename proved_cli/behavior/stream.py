"""Traces as they are read, so that work on them can be done where they are read."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from proved_cli.behavior.canonical import batches
from proved_cli.behavior.trace import Trace

Summary = TypeVar("Summary")
# It is given a batch of traces, perhaps in another process. So it and its result must pickle.
Work = Callable[[list[Trace]], Any]


class TraceStream(Iterator[Trace]):
    """It is used up once: either trace by trace, or by `map_batches`.

    `map_batches(work)` reads the traces, and gives the result of the work for each batch in turn.
    """

    def __init__(self, map_batches: Callable[[Work], Iterator[Any]]) -> None:
        self.map_batches = map_batches
        self._traces: Iterator[Trace] = chain.from_iterable(map_batches(list))

    @classmethod
    def of(cls, traces: Iterable[Trace]) -> "TraceStream":
        if isinstance(traces, TraceStream):
            return traces
        return cls(lambda work: map(work, batches(traces)))

    def __iter__(self) -> Iterator[Trace]:
        return self._traces

    def __next__(self) -> Trace:
        return next(self._traces)

    def summarized(
        self, summarize: Callable[[list[Trace]], Summary], receive: Callable[[Summary], None]
    ) -> "TraceStream":
        """The same traces. As they pass, `receive` gets the summary of each batch."""

        def map_batches(work: Work) -> Iterator[Any]:
            for summary, result in self.map_batches(partial(_both, summarize, work)):
                receive(summary)
                yield result

        return TraceStream(map_batches)


def _both(first: Work, second: Work, traces: list[Trace]) -> tuple[Any, Any]:
    return first(traces), second(traces)
