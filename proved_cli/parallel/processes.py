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
    """As many as this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (count or 1, cpu_quota())))


def parallel_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[Result, None, None]:
    """The results in order. Tasks are drawn one at a time, and closing stops all workers."""
    import multiprocessing
    from multiprocessing.connection import wait

    # A fork starts at once and inherits the compiled model, but is safe only without threads.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
    numbered = enumerate(tasks)
    upcoming = next(numbered, None)
    workers = []
    busy: dict[Any, int] = {}
    done: dict[int, Result] = {}

    def start() -> Any:
        ours, theirs = context.Pipe()
        worker = context.Process(target=_serve, args=(function, theirs), daemon=True)
        worker.start()
        workers.append(worker)
        theirs.close()
        return ours

    def feed(pipe: Any = None) -> None:
        nonlocal upcoming
        if upcoming is not None:
            pipe = pipe or start()
            with _worker_may_be_dead():
                pipe.send(upcoming[1])
            busy[pipe] = upcoming[0]
            upcoming = next(numbered, None)  # drawn ahead, so that no worker waits for it

    try:
        for _ in range(min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs):
            feed()
        due = 0
        while busy:
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                with _worker_may_be_dead():
                    result, error = pipe.recv()
                if error:
                    raise error
                done[busy.pop(pipe)] = result
                feed(pipe)
            while due in done:
                yield done.pop(due)
                due += 1
    finally:
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.join()


@contextmanager
def _worker_may_be_dead() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise ProvedError(
            "a worker process was killed, perhaps for lack of memory. Try --jobs 1."
        ) from None


def _serve(function: Callable[[Any], Any], pipe: Any) -> None:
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
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)
