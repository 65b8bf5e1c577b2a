"""Whatever happens to the cache of compiled loops, they give the right answer."""

import shutil
from pathlib import Path

import numba
import pytest
from numba.core import caching

from proved_cli.compiling import compiled


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def loop(write, cache):
    """Each call defines the function anew, as a new process would."""

    def define(factor=2):
        text = f"def times(x): return {factor} * x\n"
        names = {"__name__": __name__}
        exec(compile(text, write("loops.py", text), "exec"), names)
        return compiled(names["times"])

    return define


def answer_and_hits(function):
    return function(21), sum(function.stats.cache_hits.values())


def test_damaged_code_is_compiled_again(loop, cache):
    assert answer_and_hits(loop()) == (42, 0)
    (path,) = cache.rglob("*.nbc")
    whole = path.read_bytes()
    for damaged in (whole[:500] + bytes(99) + whole[599:], whole[:9]):
        path.write_bytes(damaged)
        assert answer_and_hits(loop()) == (42, 0)
    assert answer_and_hits(loop()) == (42, 1)


def test_old_code_is_not_taken_when_the_new_could_not_be_written(loop, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    assert loop(2)(21) == 42
    with monkeypatch.context() as patch:
        upgraded = loop(3)
        patch.setattr(Path, "write_bytes", full)
        assert upgraded(21) == 63
    assert answer_and_hits(loop(3)) == (63, 0)


def test_the_folder_may_go_away_in_mid_run(loop, cache):
    function = loop()
    shutil.rmtree(cache)
    cache.write_text("now a file")
    assert function(21) == 42


def test_without_the_private_classes_of_numba_nothing_is_cached(loop, cache, monkeypatch):
    monkeypatch.delattr(caching, "FunctionCache")
    assert answer_and_hits(loop()) == (42, 0)
    assert not list(cache.rglob("*.nbc"))
