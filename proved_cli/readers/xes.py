"""Streaming the traces of an XES log, on several cores if it is large."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING

from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError
from proved_cli.processes import worker_pool
from proved_cli.readers.document import Document, Part, Piece
from proved_cli.readers.notes import Notes
from proved_cli.readers.options import ReadOptions
from proved_cli.readers.source import Progress, Source
from proved_cli.readers.traces import TraceReader

if TYPE_CHECKING:
    from concurrent.futures import Future

# Workers pay off only past the first few megabytes, and one process cannot feed more than a few.
SERIAL_BYTES = 4_000_000
PIECES_PER_TASK = 8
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
    queue: deque[tuple[list[Piece], Future[_Result] | None]] = deque()
    with ExitStack() as stack:
        pool, size = None, 0
        while True:
            while len(queue) < (2 * jobs + 1 if pool else 1):
                task = list(islice(pieces, PIECES_PER_TASK))
                if not task:
                    break
                size += sum(len(piece.body) for piece in task)
                if not pool and size > SERIAL_BYTES:
                    pool = stack.enter_context(worker_pool(jobs))
                future = pool.submit(_read_task, task, reader.options) if pool else None
                queue.append((task, future))
            if not queue:
                break
            task, future = queue.popleft()
            if result := future and future.result():
                reader.notes.merge(result[1])
                for trace in result[0]:
                    reader.position += 1
                    trace.case = trace.case or reader.unnamed()
                    yield trace
                continue
            # What a worker could not read is read again here, where errors get their place.
            for index, piece in enumerate(task):
                if (root := piece.parse()) is None:
                    unread = task[index:] + [piece for later, _ in queue for piece in later]
                    yield from _read_parts(document.rest(unread), reader)
                    return
                yield from reader.read_all(root, piece.line_offset)
    yield from _read_parts(document.rest([]), reader)


class _WorkerReader(TraceReader):
    def unnamed(self) -> str:
        return ""


def _read_task(task: list[Piece], options: ReadOptions) -> _Result:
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
