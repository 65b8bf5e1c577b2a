"""Streaming the traces of an XES log, on several cores if it is large."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from proved_cli.parallel.processes import parallel_map
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.reader import Result
from proved_cli.readers.logs.xes.document import Document, Part, Piece
from proved_cli.readers.logs.xes.scanner import Scanner
from proved_cli.readers.source import Unpacked

# Workers pay off only past the first few megabytes, and one process cannot feed more than a few.
SERIAL_BYTES = 4_000_000
PIECES_PER_TASK = 10
MOST_JOBS = 6


class _Task(NamedTuple):
    """A worker must know how many traces came before. That is guessed, and checked afterwards."""

    pieces: list[Piece]
    guess: int
    position: int


class XesObjects(Scanner):
    """A log whose elements were built in memory."""

    def __init__(self, name: str, format: str, parts: Iterator[Part], options: ReadOptions) -> None:
        super().__init__(name, options)
        self.reading = replace(self.reading, format=format)
        self._parts = parts

    def parts(self) -> Iterator[Part]:
        return self._parts


class XesFile(Scanner):
    def __init__(self, content: Unpacked, options: ReadOptions) -> None:
        super().__init__(content.name, options)
        self._document = Document(content, options.encoding)

    def parts(self) -> Iterator[Part]:
        return self._document.parts()

    def map(self, work: Callable[[Batch], Result], jobs: int) -> Iterator[Result]:
        # Only one reader can tell which of the cases of --case are missing, and how many
        # cases --where has kept so far.
        if jobs < 2 or self.options.cases or self.options.where:
            yield from super().map(work, jobs)
            return
        yield from self._map_in_parallel(work, min(jobs, MOST_JOBS))
        yield from _map_parts(work, self.grouped(), self)

    def _map_in_parallel(self, work: Callable[[Batch], Result], jobs: int) -> Iterator[Result]:
        pieces = self._document.pieces()
        drawn: deque[_Task] = deque()
        # By how many traces the guesses have been off.
        drift = 0

        def tasks() -> Iterator[_Task]:
            guess = 0
            while own := list(islice(pieces, PIECES_PER_TASK)):
                drawn.append(_Task(own, guess, guess + drift))
                guess += sum(piece.likely_traces() for piece in own)
                yield drawn[-1]

        def outcomes() -> Generator[tuple[list[Result], Notes, int] | None, None, None]:
            size, remaining = 0, tasks()
            for task in remaining:
                size += sum(len(piece.body) for piece in task.pieces)
                yield None
                if size > SERIAL_BYTES:
                    yield from parallel_map(partial(_run, work, self.options), remaining, jobs)

        unread: list[Piece] = []
        with closing(outcomes()) as done:
            for outcome in done:
                own, guess, position = drawn.popleft()
                drift = self.position - guess
                if outcome and position == self.position:
                    self.notes.merge(outcome[1])
                    self.skip_traces(outcome[2])
                    yield from outcome[0]
                    continue
                # What no worker has read is read here, where errors get their place.
                while own and (part := own[0].parse()) is not None:
                    del own[0]
                    yield from _map_parts(work, [part], self)
                    del part
                if own:
                    unread = [*own, *(piece for task in drawn for piece in task.pieces)]
                    break
        yield from _map_parts(work, self._document.rest(unread), self)


def _map_parts(
    work: Callable[[Batch], Result], parts: Iterable[Part], scanner: Scanner
) -> Iterator[Result]:
    for part in parts:
        yield work(assemble(scanner.scan(part), scanner.notes))


def _run(
    work: Callable[[Batch], Result], options: ReadOptions, task: _Task
) -> tuple[list[Result], Notes, int] | None:
    """The results, the notes and the number of traces, or None after any fault."""
    scanner = Scanner("", options)
    scanner.skip_traces(task.position)
    results: list[Result] = []
    for piece in task.pieces:
        if (part := piece.parse()) is None:
            return None
        try:
            results += _map_parts(work, [part], scanner)
        except Exception:  # a wrong position may cause any. A real one recurs in the parent
            return None
        del part
    return results, scanner.notes, scanner.position - task.position
