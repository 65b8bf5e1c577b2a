"""A Dask cluster on this machine."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest


@pytest.fixture
def dask_cluster():
    distributed = pytest.importorskip("distributed")

    @contextmanager
    def running(workers):
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
        with distributed.LocalCluster(n_workers=0, **options) as local:
            command = [sys.executable, "-m", "dask", "worker", local.scheduler_address]
            command += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
            started = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(workers)]
            try:
                wait_until(lambda: len(local.scheduler.workers) == workers)
                yield local, started
            finally:
                for worker in started:
                    worker.kill()
                    worker.wait()

    return running


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
