import random

import pytest

from proved_cli.parallel.processes import cores

pytest.register_assert_rewrite("tests.oracle", "tests.support", "tests.conformance.compare")


def pytest_xdist_auto_num_workers(config):
    """The whole suite runs side by side. Named files do not wait for workers to start."""
    return 0 if config.option.file_or_dir else min(cores(), 8)


@pytest.fixture(params=range(4), ids="seed{}".format)
def rng(request):
    return random.Random(request.param)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
