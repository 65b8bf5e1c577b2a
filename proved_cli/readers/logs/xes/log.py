"""Streaming the traces of an XES log, on several cores if it is large."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Generic, NamedTuple

from proved_cli.behavior.stream import TraceStream
from proved_cli.behavior.trace import Trace
from proved_cli.parallel.processes import parallel_map
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.reader import Result
from proved_cli.readers.logs.xes.bulk_scanner import BulkScanner
from proved_cli.readers.logs.xes.document import Document, Part, Piece
from proved_cli.readers.logs.xes.scanner import Scanner
from proved_cli.readers.source import Unpacked

# Workers pay off only past the first few megabytes, and one process cannot feed more than a few.
SERIAL_BYTES = 4_000_000
PIECES_PER_TASK = 10
MOST_JOBS = 6
# A long trace makes a long piece.
_TASK_BYTES = 2_000_000


class _Task(NamedTuple):
    """Pieces to read. A worker must know how many traces came before them, which we can only guess.

    The guess is checked when the worker is done.
    """

    pieces: list[Piece]
    # How many <trace> tags the text has before these pieces.
    tags_before: int
    # The guess: that count, corrected by what it has been off by so far.
    position: int


class _Outcome(NamedTuple, Generic[Result]):
    """What a worker made of a task."""

    results: list[Result]
    notes: Notes
    traces: int
    classifiers: dict[str, list[str]]


class XesObjects(Scanner):
    """A log whose elements were built in memory."""

    def __init__(self, name: str, format: str, parts: Iterator[Part], options: ReadOptions) -> None:
        super().__init__(name, options)
        self.reading = replace(self.reading, format=format)
        self._parts = parts

    def parts(self) -> Iterator[Part]:
        return self._parts


class XesFile(BulkScanner):
    """A log in a file. Only records that are not read `in_bulk` have elements to copy."""

    def __init__(self, content: Unpacked, options: ReadOptions, in_bulk: bool = True) -> None:
        super().__init__(content.name, options, in_bulk)
        self._content = content
        self._document = Document(content, options.encoding)

    def parts(self) -> Iterator[Part]:
        return self._document.parts()

    def traces(self, jobs: int = 1) -> Iterator[Trace]:
        def map_batches(work: Callable[[list[Trace]], Result]) -> Iterator[Result]:
            yield from self.map(partial(_on_traces, work), jobs)
            self.finish()

        return TraceStream(map_batches)

    def map(self, work: Callable[[Batch], Result], jobs: int) -> Iterator[Result]:
        """Read the pieces first, then what could not be cut, then events that have no trace."""
        # Only one reader can tell which of the cases of --case are missing, and how many
        # cases --where has kept so far.
        if self.options.cases or self.options.where:
            jobs = 1
        unread = yield from self._map_pieces(work, min(jobs, MOST_JOBS))
        yield from self._map_parts(work, self._document.rest(unread))
        yield from self._map_parts(work, self.grouped())

    def _map_pieces(
        self, work: Callable[[Batch], Result], jobs: int
    ) -> Generator[Result, None, list[Piece]]:
        """Do the work on the pieces for as long as they parse, in workers if the log is large.

        A worker's outcome is taken only if the position that it was told proves right. Returns the
        pieces that were cut and not read.
        """
        pending: deque[_Task] = deque()
        # By how many traces the count of tags has been off, as for a tag in a comment.
        drift = 0

        def tasks() -> Iterator[_Task]:
            tags = 0
            for pieces in _grouped(self._document.pieces()):
                pending.append(_Task(pieces, tags, tags + drift))
                tags += sum(piece.likely_traces() for piece in pieces) if jobs > 1 else 0
                yield pending[-1]

        worker = _Worker(work, self.options, self._in_bulk)
        with closing(_outcomes(worker, tasks(), jobs, self._content.size or 0)) as outcomes:
            for outcome in outcomes:
                pieces, tags_before, position = pending.popleft()
                drift = self.position - tags_before
                if outcome and position == self.position and not self.holds_events:
                    self.notes.merge(outcome.notes)
                    self.classifiers |= outcome.classifiers
                    self.count_traces(outcome.traces, kept=outcome.traces)
                    yield from outcome.results
                    continue
                # What no worker has read is read here, where errors get their place.
                yield from map(work, self.read_pieces(pieces))
                if pieces:
                    return [*pieces, *(piece for task in pending for piece in task.pieces)]
        return []

    def _map_parts(
        self, work: Callable[[Batch], Result], parts: Iterable[Part]
    ) -> Iterator[Result]:
        for part in parts:
            yield work(assemble(self.scan(part), self.notes))


class _Worker(Generic[Result]):
    """Reads tasks in another process, and keeps the shapes that it learns from one to the next."""

    def __init__(
        self, work: Callable[[Batch], Result], options: ReadOptions, in_bulk: bool
    ) -> None:
        self._work, self._options, self._in_bulk = work, options, in_bulk
        self._scanner: BulkScanner | None = None  # made in that process: lxml does not pickle

    def __call__(self, task: _Task) -> _Outcome[Result] | None:
        """Read the pieces of a task. None after any fault, so that the parent reads them."""
        scanner = self._scanner = self._scanner or BulkScanner("", self._options, self._in_bulk)
        scanner.restart_after(task.position)
        try:
            results = list(map(self._work, scanner.read_pieces(task.pieces)))
        except Exception:  # a wrong position may cause any. A real one recurs in the parent
            return None
        if task.pieces or scanner.holds_events:
            return None
        traces = scanner.position - task.position
        return _Outcome(results, scanner.notes, traces, scanner.classifiers)


def _on_traces(work: Callable[[list[Trace]], Result], batch: Batch) -> Result:
    return work(batch.traces)


def _grouped(pieces: Iterator[Piece]) -> Iterator[list[Piece]]:
    """Gather the pieces into groups that are each worth a task.

    The first and the last piece stand alone, since they hold more than traces.
    """
    group: list[Piece] = []
    size = 0
    for number, piece in enumerate(pieces):
        if group and not piece.closing:
            yield group
            group = []
        group.append(piece)
        size += len(piece.body)
        if not number or len(group) == PIECES_PER_TASK or size > _TASK_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _outcomes(
    worker: _Worker[Result], tasks: Iterator[_Task], jobs: int, file_size: int
) -> Generator[_Outcome[Result] | None, None, None]:
    """An outcome for each task. It is None where the caller is to read the task itself.

    Workers start only if there are several jobs, and once the log has proved to be large.
    """
    # A stream, or a small file that may be zipped, shows only as it is read whether it is large.
    bytes_read = 0
    while jobs < 2 or (bytes_read <= SERIAL_BYTES and file_size <= 2 * SERIAL_BYTES):
        if (task := next(tasks, None)) is None:
            return
        bytes_read += sum(len(piece.body) for piece in task.pieces)
        yield None
    yield from parallel_map(worker, tasks, jobs)
