"""Worker processes that can be killed at any moment, and never outlive their parent.

Each has a pipe of its own. The standard pools share one, and hang if a worker dies as it writes.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from proved_cli.errors import ProvedError
from proved_cli.parallel.quota import cpu_quota

Task = TypeVar("Task")
Result = TypeVar("Result")

# Windows waits on at most 63 objects at once.
_MOST_ON_WINDOWS = 60


def cores() -> int:
    """The number of cores that this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (count or 1, cpu_quota())))


def parallel_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[Result, None, None]:
    """The results in order. Tasks are drawn one at a time, and closing stops all workers."""
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    pool = _WorkerPool(function, tasks)
    finished: dict[int, Result] = {}
    due = 0
    try:
        for _ in range(jobs):
            pool.hand_out()
        while pool.busy:
            finished.update(pool.collect())
            while due in finished:
                yield finished.pop(due)
                due += 1
    finally:
        pool.stop()


class _WorkerPool:
    """Workers that have one task each. Tasks are numbered from 0."""

    def __init__(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> None:
        import multiprocessing

        # A fork starts at once and inherits the compiled model, but is safe only without threads.
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        self._context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
        self._function = function
        self._tasks = enumerate(tasks)
        # It is drawn ahead, so that no worker waits for it.
        self._upcoming = next(self._tasks, None)
        self._workers: list[Any] = []
        # The number of the task that was sent down each pipe.
        self.busy: dict[Any, int] = {}

    def hand_out(self, pipe: Any = None) -> None:
        """Send the next task, if there is any, to the worker at this pipe or else to a new one."""
        if self._upcoming is None:
            return
        number, task = self._upcoming
        pipe = pipe or self._start_worker()
        with _worker_may_be_dead():
            pipe.send(task)
        self.busy[pipe] = number
        self._upcoming = next(self._tasks, None)

    def collect(self) -> Iterator[tuple[int, Any]]:
        """Wait for some results, and give each with its number. Their workers get new tasks."""
        from multiprocessing.connection import wait

        ready: list[Any] = wait(list(self.busy))
        for pipe in ready:
            with _worker_may_be_dead():
                result, error = pipe.recv()
            if error:
                raise error
            yield self.busy.pop(pipe), result
            self.hand_out(pipe)

    def stop(self) -> None:
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.join()

    def _start_worker(self) -> Any:
        """Returns our end of its pipe."""
        ours, theirs = self._context.Pipe()
        worker = self._context.Process(target=_serve, args=(self._function, theirs), daemon=True)
        worker.start()
        self._workers.append(worker)
        theirs.close()
        return ours


@contextmanager
def _worker_may_be_dead() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise ProvedError(
            "a worker process was killed, perhaps for lack of memory. Try --jobs 1."
        ) from None


def _serve(function: Callable[[Any], Any], pipe: Any) -> None:
    """A worker's life: it answers each task with its result and its error, one of them None."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the parent is done, or gone
        while True:
            task = pipe.recv()
            outcome: tuple[Any, Exception | None]
            try:
                outcome = function(task), None
            except Exception as error:
                outcome = None, error
            pipe.send(outcome)


def _follow_parent() -> None:
    """End the worker as soon as its parent has ended, however that happened."""
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)
