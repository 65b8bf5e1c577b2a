"""The same work on many items, done here or on local cores. The results are the same."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import TypeVar

from proved_cli.parallel.processes import cores, parallel_map

Item = TypeVar("Item")
Result = TypeVar("Result")

# Without --jobs, workers start once the work so far suggests that this much is left.
_TRIAL_SECONDS = 0.1
_WORTH_SECONDS = 0.5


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
    """Several batches for each worker, so that one slow item does not idle the others."""
    size = max(1, min(32, len(items) // (8 * workers)))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _run_batch(work: Callable[[Item], Result], batch: Sequence[Item]) -> list[Result]:
    return list(map(work, batch))


def _run_locally(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None
) -> Generator[Result, None, None]:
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
