import multiprocessing
import os
import threading
import time

import pytest

from proved_cli import ProvedError
from proved_cli.parallel.processes import parallel_map


def slow_if_even(number):
    time.sleep(0.02 * (number % 2 == 0))
    return 1 / (number - 100)


def die_while_answering(_):
    threading.Timer(0.3, os._exit, [1]).start()
    return bytes(5_000_000)


def test_results_come_in_order_and_errors_come_through():
    assert list(parallel_map(slow_if_even, range(9), 3)) == list(map(slow_if_even, range(9)))
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(slow_if_even, [1, 100], 2))
    assert not multiprocessing.active_children()


def test_a_worker_that_dies_in_mid_answer_is_an_error_not_a_hang():
    results = parallel_map(die_while_answering, range(1000), 2)
    next(results)
    while multiprocessing.active_children():  # unread, their answers fill the pipes
        time.sleep(0.05)
    with pytest.raises(ProvedError, match="was killed"):
        list(results)
