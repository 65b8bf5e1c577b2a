import random

import pytest

pytest.register_assert_rewrite("tests.oracle", "tests.support", "tests.conformance.compare")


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
