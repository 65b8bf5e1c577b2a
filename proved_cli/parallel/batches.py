"""The same work on many items, done here or on local cores. The results are the same."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar

from proved_cli.parallel.pace import Deadline, Progress
from proved_cli.parallel.processes import cores, parallel_map

Item = TypeVar("Item")
Result = TypeVar("Result")

# Without --jobs, workers start once the work so far suggests that this much is left.
_TRIAL_SECONDS = 0.1
_WORTH_SECONDS = 0.5


class Workers(NamedTuple):
    """The processes or the cluster for a job, and its deadline.

    `jobs=None` uses all cores where the work pays for them.
    """

    jobs: int | None = 1
    scheduler: str | None = None
    deadline: Deadline = Deadline()

    def run(
        self, work: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None
    ) -> Generator[Result, None, None]:
        """The result of each item, in order. The work itself has to mind the deadline."""
        with closing(run_all(work, items, self.jobs, self.scheduler)) as results:
            for done, result in enumerate(results, 1):
                if progress:
                    progress(done, len(items))
                yield result


def run_all(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int | None,
    scheduler: str | None = None,
) -> Generator[Result, None, None]:
    """The result of each item, in order. `work` must pickle, and closing stops all workers."""
    if scheduler is None:
        return _run_locally(work, items, jobs)
    from proved_cli.parallel.cluster import run_on_cluster

    return run_on_cluster(work, partial(_split, items), scheduler)


def _split(items: Sequence[Item], workers: int) -> list[Sequence[Item]]:
    """Several batches for each worker, so that one slow item does not idle the others.

    The first are small, so that it soon shows if all items are slow.
    """
    full_size = max(1, min(32, len(items) // (8 * workers)))
    starts = [0]
    while (taken := starts[-1]) < len(items):
        size = min(full_size, 1 + taken // (4 * workers))
        starts.append(taken + size)
    return [items[start:stop] for start, stop in pairwise(starts)]


def _run_batch(work: Callable[[Item], Result], batch: Sequence[Item]) -> list[Result]:
    return list(map(work, batch))


def _run_locally(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None
) -> Generator[Result, None, None]:
    """The result of each item, in order, from this process or from so many workers.

    Without `jobs`, it begins here, and starts workers if the first items show that they pay.
    """
    done = 0
    if jobs is None:
        jobs = cores()
        started = time.monotonic()
        for done, result in enumerate(map(work, items), 1):
            yield result
            spent = time.monotonic() - started
            if spent > _TRIAL_SECONDS and spent * (len(items) - done) / done > _WORTH_SECONDS:
                break
    items = items[done:]
    jobs = min(jobs, len(items))
    if jobs <= 1:
        yield from map(work, items)
        return
    with closing(parallel_map(partial(_run_batch, work), _split(items, jobs), jobs)) as results:
        yield from chain.from_iterable(results)
