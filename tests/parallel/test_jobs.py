"""One job, several jobs and a cluster give the same bytes, and Ctrl-C stops them."""

import random
import signal
import subprocess
import sys

import pytest

from proved_cli.models.tree import ProcessTree, tree_net
from proved_cli.parallel import cluster
from proved_cli.writers.models.nets import pnml
from tests import files
from tests.clusters import wait_until
from tests.support import COMMAND, HEALTHCARE, needs_linux, process, proved

psutil = pytest.importorskip("psutil")


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    """A second of work, with a budget that some variants exceed."""
    rng, names = random.Random(0), [f"a{i}" for i in range(12)]
    logs = [
        [((name,), time := rng.randrange(9), time + rng.randrange(4), False) for name in names]
        for _ in range(120)
    ]
    tree = ProcessTree("->", tuple(ProcessTree(label=name) for name in names))
    folder = tmp_path_factory.mktemp("parallel")
    (folder / "log.xes").write_text(files.uncertain_log(logs))
    (folder / "net.pnml").write_bytes(pnml(tree_net(tree)))
    return ["conform", folder / "log.xes", folder / "net.pnml", "-f", "json", "--budget", "2000"]


@pytest.fixture(scope="module")
def expected(arguments):
    output = proved(*arguments, "--jobs", "1").stdout_bytes
    assert b'"exact":true' in output and b'"exact":false' in output
    return output


def start(*arguments):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@pytest.mark.parametrize("jobs", [["--jobs", "2"], ["--jobs", "5"], []])
def test_jobs_give_the_same_bytes(arguments, expected, jobs):
    assert process(*arguments, *jobs, env={"PYTHONHASHSEED": "7"}).stdout == expected


def test_spawned_workers_give_the_same_bytes(arguments, expected, monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 2)  # rules out a fork
    assert proved(*arguments, "--jobs", "2").stdout_bytes == expected


def test_a_cluster_gives_the_same_bytes_even_if_a_worker_dies(dask_cluster, arguments, expected):
    with dask_cluster(2) as (local, workers):
        remote = [*arguments, "--scheduler", local.scheduler_address]
        assert proved(*remote).stdout_bytes == expected

        wait_until(lambda: not local.scheduler.tasks)
        running = start(*remote)
        wait_until(lambda: all(len(w.processing) for w in list(local.scheduler.workers.values())))
        workers[0].kill()
        assert running.poll() is None
        assert running.communicate(timeout=120)[0] == expected
        assert len(local.scheduler.workers) == 1

        wait_until(lambda: not local.scheduler.tasks)
        running = start(*remote)
        wait_until(lambda: local.scheduler.tasks)
        running.send_signal(signal.SIGINT)
        assert running.communicate(timeout=60) == (b"", b"")
        assert running.returncode == 130
        wait_until(lambda: not local.scheduler.tasks)


def test_a_cluster_gives_the_same_estimates(dask_cluster, arguments):
    command = [*arguments, "--bound", "lower", "--estimate", "--samples", "16"]
    with dask_cluster(1) as (local, _):
        remote = proved(*command, "--scheduler", local.scheduler_address).stdout_bytes
    assert b'"weights":"learned"' in remote and remote == proved(*command).stdout_bytes


def test_a_cluster_without_workers_and_then_without_a_scheduler(dask_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0)
    with dask_cluster(0) as (local, _):
        command = ["conform", *HEALTHCARE, "--scheduler", local.scheduler_address]
        assert "has no workers" in proved(*command, status=2).stderr
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    assert "does not answer" in proved(*command, status=2).stderr


def test_a_scheduler_of_another_version(dask_cluster):
    def identity():
        """Older schedulers take no argument here."""

    with dask_cluster(0) as (local, _):
        local.scheduler.handlers["identity"] = identity
        done = process("conform", *HEALTHCARE, "-q", "--scheduler", local.scheduler_address)
    assert done.returncode == 2 and done.stderr.count(b"\n") == 1
    assert b"another version of Dask" in done.stderr


def test_a_lost_scheduler_gets_one_line_that_names_other_versions(dask_cluster, arguments):
    with dask_cluster(1) as (local, _):
        local.scheduler.handlers["versions"] = lambda packages: {"packages": {"distributed": "1.0"}}
        running = start(*arguments, "--scheduler", local.scheduler_address)
        wait_until(lambda: local.scheduler.tasks)
    error = running.communicate(timeout=60)[1]
    assert running.returncode == 2 and error.count(b"\n") == 1, error
    assert b"The cluster has Dask 1.0" in error


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = proved("conform", *HEALTHCARE, "--scheduler", "tcp://127.0.0.1:8786", status=2)
    assert "proved-cli[cluster]" in result.stderr


@needs_linux
@pytest.mark.parametrize(
    ("victim", "signal_", "status"),
    [("parent", signal.SIGINT, 130), ("parent", signal.SIGKILL, -9), ("worker", signal.SIGKILL, 2)],
)
def test_no_worker_is_left_behind(arguments, write, victim, signal_, status):
    target = write("out.json", "kept")
    running = start(*arguments, "--jobs", "2", "--budget", "1000000", "-o", target)
    parent = psutil.Process(running.pid)
    wait_until(lambda: len(parent.children()) >= 2)
    workers = parent.children()
    wait_until(lambda: all(worker.num_threads() > 1 for worker in workers))
    (parent if victim == "parent" else workers[0]).send_signal(signal_)
    # The workers share these pipes, so they close only when all are gone.
    assert b"Traceback" not in running.communicate(timeout=30)[1]
    assert running.returncode == status
    assert target.read_text() == "kept"
