import multiprocessing
import os
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from types import SimpleNamespace

import pytest

from proved_cli import ProvedError
from proved_cli.parallel import processes
from proved_cli.parallel.processes import parallel_map


def slow_if_even(number):
    time.sleep(0.02 * (number % 2 == 0))
    return 1 / (number - 100)


def die_while_answering(task):
    """The first answer is read. All others wait for that, and then fill their pipes."""
    number, was_read = task
    if number:
        while not was_read.exists():
            time.sleep(0.01)
        threading.Timer(0.3, os._exit, [1]).start()
    return bytes(5_000_000)


def test_results_come_in_order_and_errors_come_through():
    assert list(parallel_map(slow_if_even, range(9), 3)) == list(map(slow_if_even, range(9)))
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(slow_if_even, [1, 100], 2))
    assert not multiprocessing.active_children()


def test_a_worker_that_dies_in_mid_answer_is_an_error_not_a_hang(tmp_path):
    results = parallel_map(die_while_answering, [(n, tmp_path / "read") for n in range(9)], 2)
    next(results)
    (tmp_path / "read").touch()
    while multiprocessing.active_children():
        time.sleep(0.05)
    with pytest.raises(ProvedError, match="was killed"):
        list(results)


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    class Thread(threading.Thread):
        """Stands in for a worker process, since spawning dozens would take long."""

        def __init__(self, target, args, daemon):
            function, pipe = args
            self.pipe = Connection(os.dup(pipe.fileno()))
            super().__init__(target=self.serve, args=[function], daemon=daemon)
            started.append(self)

        def serve(self, function):
            with suppress(EOFError):
                while not done.is_set():
                    if self.pipe.poll(0.05):
                        self.pipe.send((function(self.pipe.recv()), None))

        def kill(self):
            done.set()

    started, done = [], threading.Event()
    context = SimpleNamespace(Pipe=multiprocessing.Pipe, Process=Thread)
    monkeypatch.setattr(multiprocessing, "get_context", lambda _: context)
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    assert list(parallel_map(abs, range(200), 128)) == list(range(200))
    assert len(started) == 60
