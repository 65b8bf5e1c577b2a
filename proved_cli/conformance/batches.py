"""Variants in batches, run here, on local cores or on a cluster. The results are the same."""

import threading
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import NamedTuple

from proved_cli.behavior.graph import Node
from proved_cli.conformance.engines import choose_engine
from proved_cli.conformance.variant import Checker
from proved_cli.conformance.witness import Bounds
from proved_cli.models.net import PetriNet
from proved_cli.parallel.processes import cores, parallel_map

Batch = Sequence[Sequence[Node]]

# Without --jobs, workers start once the work so far suggests that this much is left.
_TRIAL_SECONDS = 0.1
_WORTH_SECONDS = 0.5

_local = threading.local()


class Task(NamedTuple):
    net: PetriNet
    budget: int
    both: bool


def checker_for(net: PetriNet) -> Checker:
    """Each thread keeps the engine of its latest net, so a worker compiles a model once."""
    checker: Checker | None = getattr(_local, "checker", None)
    if checker is None or (checker.net is not net and checker.net != net):
        checker = _local.checker = Checker(net, choose_engine(net))
    return checker


def forget_model() -> None:
    _local.checker = None


def run_serially(task: Task, batch: Iterable[Sequence[Node]]) -> Iterator[Bounds]:
    checker = checker_for(task.net)
    return (checker.bounds(nodes, task.budget, task.both) for nodes in batch)


def run_batch(task: Task, batch: Batch) -> list[Bounds]:
    return list(run_serially(task, batch))


def split(graphs: Batch, workers: int) -> list[Batch]:
    """Several batches for each worker, so that one slow variant does not idle the others."""
    size = max(1, min(32, len(graphs) // (8 * workers)))
    return [graphs[start : start + size] for start in range(0, len(graphs), size)]


def run_locally(task: Task, graphs: Batch, jobs: int | None) -> Generator[Bounds, None, None]:
    done = 0
    if jobs is None:
        jobs = cores()
        started = time.monotonic()
        for done, bounds in enumerate(run_serially(task, graphs), 1):
            yield bounds
            spent = time.monotonic() - started
            if spent > _TRIAL_SECONDS and spent * (len(graphs) - done) / done > _WORTH_SECONDS:
                break
    graphs = graphs[done:]
    jobs = min(jobs, len(graphs))
    if jobs <= 1:
        yield from run_serially(task, graphs)
        return
    with closing(parallel_map(partial(run_batch, task), split(graphs, jobs), jobs)) as results:
        yield from chain.from_iterable(results)
