"""Streaming the traces of an XES log, on several cores if it is large."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice

from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError
from proved_cli.parallel.processes import parallel_map
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.xes.document import Document, Part, Piece
from proved_cli.readers.logs.xes.traces import TraceReader
from proved_cli.readers.source import Progress, Source

# Workers pay off only past the first few megabytes, and one process cannot feed more than a few.
SERIAL_BYTES = 4_000_000
PIECES_PER_TASK = 16
MOST_JOBS = 6

_Result = tuple[list[Trace], Notes] | None


def read_xes(
    source: Source, options: ReadOptions, jobs: int = 1, progress: Progress | None = None
) -> Iterator[Trace]:
    document = Document(source, progress)
    reader = TraceReader(document.name, options)
    # A worker does not know a trace's position, which --case may ask for.
    if jobs > 1 and not options.cases:
        yield from _read_in_parallel(document, reader, min(jobs, MOST_JOBS))
    else:
        yield from _read_parts(document.parts(), reader)
    reader.finish()


def _read_parts(parts: Iterator[Part], reader: TraceReader) -> Iterator[Trace]:
    for part in parts:
        yield from reader.read_all(part.children, part.line_offset)


def _read_in_parallel(document: Document, reader: TraceReader, jobs: int) -> Iterator[Trace]:
    pieces = document.pieces()
    drawn: deque[list[Piece]] = deque()

    def tasks() -> Iterator[list[Piece]]:
        while task := list(islice(pieces, PIECES_PER_TASK)):
            drawn.append(task)
            yield task

    def results() -> Generator[_Result, None, None]:
        size, remaining = 0, tasks()
        for task in remaining:
            size += sum(len(piece.body) for piece in task)
            yield None
            if size > SERIAL_BYTES:
                yield from parallel_map(partial(_read_task, reader.options), remaining, jobs)

    unread: list[Piece] = []
    with closing(results()) as outcomes:
        for result in outcomes:
            task = drawn.popleft()
            if result:
                reader.notes.merge(result[1])
                for trace in result[0]:
                    reader.position += 1
                    trace.case = trace.case or reader.unnamed()
                    yield trace
                continue
            # What no worker has read is read here, where errors get their place.
            while task and (root := task[0].parse()) is not None:
                yield from reader.read_all(root, task.pop(0).line_offset)
            if task:
                unread = [*task, *chain.from_iterable(drawn)]
                break
    yield from _read_parts(document.rest(unread), reader)


class _WorkerReader(TraceReader):
    def unnamed(self) -> str:
        return ""


def _read_task(options: ReadOptions, task: list[Piece]) -> _Result:
    reader = _WorkerReader("", options)
    traces: list[Trace] = []
    for piece in task:
        if (root := piece.parse()) is None:
            return None
        try:
            traces += reader.read_all(root, piece.line_offset)
        except ProvedError:
            return None
    return traces, reader.notes
