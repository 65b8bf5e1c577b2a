"""Streaming the traces of an XES log, on several cores if it is large."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError
from proved_cli.parallel.processes import parallel_map
from proved_cli.readers.logs.batch import assemble
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.xes.document import Document, Part, Piece
from proved_cli.readers.logs.xes.scanner import Scanner
from proved_cli.readers.source import Unpacked

# Workers pay off only past the first few megabytes, and one process cannot feed more than a few.
SERIAL_BYTES = 4_000_000
PIECES_PER_TASK = 16
MOST_JOBS = 6

_Result = tuple[list[Trace], Notes] | None


class XesObjects(Scanner):
    """A log whose elements were built in memory."""

    def __init__(self, name: str, parts: Iterator[Part], options: ReadOptions) -> None:
        super().__init__(name, options)
        self.reading = replace(self.reading, format=name)
        self._parts = parts

    def parts(self) -> Iterator[Part]:
        return self._parts


class XesFile(Scanner):
    def __init__(self, content: Unpacked, options: ReadOptions) -> None:
        super().__init__(content.name, options)
        self._document = Document(content, options.encoding)

    def parts(self) -> Iterator[Part]:
        return self._document.parts()

    def traces(self, jobs: int = 1) -> Iterator[Trace]:
        # A worker does not know a trace's position, which --case may ask for.
        if jobs < 2 or self.options.cases:
            yield from super().traces()
            return
        yield from self._read_in_parallel(min(jobs, MOST_JOBS))
        yield from _read_parts(self.grouped(), self)
        self.finish()

    def _read_in_parallel(self, jobs: int) -> Iterator[Trace]:
        pieces = self._document.pieces()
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
                    yield from parallel_map(partial(_read_task, self.options), remaining, jobs)

        unread: list[Piece] = []
        with closing(results()) as outcomes:
            for result in outcomes:
                task = drawn.popleft()
                if result:
                    self.notes.merge(result[1])
                    for trace in result[0]:
                        self.position += 1
                        trace.case = trace.case or self.unnamed()
                        yield trace
                    continue
                # What no worker has read is read here, where errors get their place.
                while task and (part := task[0].parse()) is not None:
                    del task[0]
                    yield from _read_parts([part], self)
                if task:
                    unread = [*task, *chain.from_iterable(drawn)]
                    break
        yield from _read_parts(self._document.rest(unread), self)


def _read_parts(parts: Iterable[Part], scanner: Scanner) -> Iterator[Trace]:
    for part in parts:
        yield from assemble(scanner.scan(part), scanner.notes).traces


class _WorkerScanner(Scanner):
    def __init__(self, options: ReadOptions) -> None:
        super().__init__("", options)
        self._loose = None  # traces came before

    def unnamed(self) -> str:
        return ""


def _read_task(options: ReadOptions, task: list[Piece]) -> _Result:
    scanner = _WorkerScanner(options)
    traces: list[Trace] = []
    for piece in task:
        if (part := piece.parse()) is None:
            return None
        try:
            traces += _read_parts([part], scanner)
        except ProvedError:
            return None
    return traces, scanner.notes
