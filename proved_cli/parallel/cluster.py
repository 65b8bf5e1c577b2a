"""Batches of work on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Generator, Sequence
from itertools import takewhile
from typing import Any

from proved_cli import __version__
from proved_cli.errors import ProvedError, listing, quote

CONNECT_SECONDS = 5
WORKER_SECONDS = 30
_EXTRA = "proved-cli[cluster]"
# Dask gives each a level of its own, and logs tracebacks where we give one line.
_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")


def run_on_cluster(
    work: Callable[[Any], Any], split: Callable[[int], list[Sequence[Any]]], address: str
) -> Generator[Any, None, None]:
    """The result of each item, in order. `split` gives the batches for a number of workers."""
    try:
        import distributed
    except ImportError:
        raise ProvedError(f"--scheduler needs Dask. Install the extra {_EXTRA}.") from None
    for logger in _LOGGERS:
        logging.getLogger(logger).setLevel(logging.CRITICAL + 1)
    name = f"the scheduler at {quote(address)}"
    advice = f"Check its log, and that it and its workers have Dask {distributed.__version__} too."
    client = _connect(distributed, address, name, advice)
    # Closing the client, as on Ctrl-C, cancels all of its tasks.
    with client:
        try:
            advice = _mismatch(client, distributed.__version__) or "Check its log and run again."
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
            raise ProvedError(f"{name} failed ({_brief(error)}). {advice}") from None


def _connect(distributed: Any, address: str, name: str, advice: str) -> Any:
    """A client of the scheduler. Raises ProvedError if there is none that we can talk to."""

    class Client(distributed.Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """Dask would close a client that failed to start, and time out in a traceback."""

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProvedError(
            f"{name} does not answer ({error}). Start one with 'dask scheduler', "
            "and give the address that it prints, as in tcp://HOST:8786."
        ) from None
    except Exception as error:  # another version of Dask answers, in words that ours does not know
        raise ProvedError(
            f"{name} may have another version of Dask ({_brief(error)}). {advice}"
        ) from None


def _mismatch(client: Any, ours: str) -> str | None:
    """Advice in case of a failure, if versions of Dask differ. They often work together."""
    versions = client.get_versions()
    machines = [versions["scheduler"], *versions["workers"].values()]
    others = {str(machine["packages"].get("distributed")) for machine in machines} - {ours}
    if not others:
        return None
    return (
        f"The cluster has Dask {listing(sorted(others))}, and this machine has {ours}. "
        "Install the same version everywhere."
    )


def _brief(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0].rstrip(".")
    return f"{type(error).__name__}: {first_line}"


class _Opaque:
    """Keeps Dask from searching each tuple of a batch for tasks."""

    def __init__(self, work: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self.work = work
        self.items = items


def _run_until_cancelled(batch: _Opaque) -> list[Any]:
    """Runs on a worker. Dask cannot stop a running task, so it checks before each item."""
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
    """The number of workers, once there is any."""
    deadline = time.monotonic() + WORKER_SECONDS
    while not (workers := len(client.nthreads())):
        if time.monotonic() > deadline:
            raise ProvedError(
                f"{name} has no workers. Start some with 'dask worker ADDRESS', "
                "with the same version of Dask as the scheduler."
            )
        time.sleep(0.2)
    return workers


def _result(future: Any, client: Any, name: str) -> list[Any]:
    """Wait for a batch, but not for ever if all workers have gone."""
    while True:
        try:
            results: list[Any] = future.result(timeout=2)
        except TimeoutError:
            _wait_for_workers(client, name)
        else:
            return results
