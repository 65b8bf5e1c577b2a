import gc
import os
import random

import pytest

from proved_cli.parallel import processes

pytest.register_assert_rewrite("tests.oracle", "tests.support", "tests.conformance.compare")
pytest_plugins = ["tests.browsing", "tests.clusters"]


def pytest_configure():
    """Without cached bytecode, each of some hundred processes would compile the package anew."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_modifyitems(items):
    """A browser or a cluster leaves threads behind, and from then on no worker can be forked."""
    items.sort(key=lambda item: bool({"tabs", "dask_cluster"} & set(item.fixturenames)))


def pytest_collection_finish():
    """As in the command. The collector would spend a fifth of the time on what is imported."""
    gc.set_threshold(200_000, 50, 100)
    gc.freeze()


def pytest_xdist_auto_num_workers(config):
    """The whole suite runs side by side. Named files do not wait for workers to start."""
    return 0 if config.option.file_or_dir else min(processes.cores(), 8)


@pytest.fixture(scope="session", autouse=True)
def one_core_each(worker_id):
    """Side by side, the cores are taken. Workers of a test's own start only if it asks for them."""
    with pytest.MonkeyPatch.context() as patch:
        if worker_id != "master":
            patch.setattr(processes, "cpu_quota", lambda: 1)
        yield


@pytest.fixture(params=range(int(os.environ.get("PROVED_SEEDS", 2))), ids="seed{}".format)
def rng(request):
    """Two seeds keep the suite quick. `.ci/run` takes four."""
    return random.Random(request.param)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
