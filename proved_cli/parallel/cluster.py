"""Batches of work on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Generator, Sequence
from itertools import takewhile
from typing import Any

from proved_cli import __version__
from proved_cli.errors import ProvedError, quote

CONNECT_SECONDS = 5
WORKER_SECONDS = 30
_EXTRA = "proved-cli[cluster]"


def run_on_cluster(
    work: Callable[[Any], Any], split: Callable[[int], list[Sequence[Any]]], address: str
) -> Generator[Any, None, None]:
    """`split` gives the batches for a number of workers."""
    try:
        import distributed
    except ImportError:
        raise ProvedError(f"--scheduler needs Dask. Install the extra {_EXTRA}.") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    name = f"the scheduler at {quote(address)}"
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProvedError(
            f"{name} does not answer ({error}). Start one with 'dask scheduler', "
            "and give the address that it prints, as in tcp://HOST:8786."
        ) from None
    # Closing the client, as on Ctrl-C, cancels all of its tasks.
    with client:
        try:
            workers = _wait_for_workers(client, name)
            # Built-in names alone, so that a worker without this package can still answer.
            probe = "__import__('proved_cli').__version__"
            if set(client.run(eval, probe, on_error="return").values()) != {__version__}:
                raise ProvedError(f"every worker of {name} needs {_EXTRA} {__version__}.")
            futures = [
                client.submit(
                    _run_until_cancelled, _Opaque(work, batch), pure=False, priority=-number
                )
                for number, batch in enumerate(split(workers))
            ]
            for future in futures:
                yield from _result(future, client, name)
        except ProvedError:
            raise
        except Exception as error:  # Dask has many ways to lose a scheduler or a task
            raise ProvedError(
                f"{name} failed ({type(error).__name__}: {error}). Check its log and run again."
            ) from None


class _Opaque:
    """Keeps Dask from searching each tuple of a batch for tasks."""

    def __init__(self, work: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self.work = work
        self.items = items


def _run_until_cancelled(batch: _Opaque) -> list[Any]:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def wanted(_: object) -> bool:
        return getattr(worker.state.tasks.get(key), "state", None) != "cancelled"

    results = list(map(batch.work, takewhile(wanted, batch.items)))
    if len(results) < len(batch.items):
        raise InterruptedError("the batch was cancelled")
    return results


def _wait_for_workers(client: Any, name: str) -> int:
    deadline = time.monotonic() + WORKER_SECONDS
    while not (workers := len(client.nthreads())):
        if time.monotonic() > deadline:
            raise ProvedError(f"{name} has no workers. Start some with 'dask worker ADDRESS'.")
        time.sleep(0.2)
    return workers


def _result(future: Any, client: Any, name: str) -> list[Any]:
    while True:
        try:
            results: list[Any] = future.result(timeout=2)
        except TimeoutError:
            _wait_for_workers(client, name)
        else:
            return results
