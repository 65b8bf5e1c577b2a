"""The two promises. Commit 1f2e718 wrote the files in version1/, so never write them again.

`runs.json` lists its command lines, each with its exit status and the file that holds its output.
"""

import json
from pathlib import Path

import pytest

from proved_cli import read_log, read_model
from tests import oracle
from tests.promises.surface import command_surface, python_surface
from tests.support import proved

STORED = Path(__file__).parent / "version1"


def stored(name):
    return json.loads((STORED / name).read_text("utf-8"))


def assert_includes(now, then, path="$"):
    """Fields may be added, and a witness may give way to another of the same cost."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), path
        for key, value in then.items():
            if key in ("moves", "realization") or path == "$.deviations":
                assert type(now[key]) is type(value), path
                if value and now[key] and isinstance(value[0], dict):
                    assert value[0].keys() <= now[key][0].keys(), path
            else:
                assert_includes(now[key], value, f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, (one, other) in enumerate(zip(now, then, strict=True)):
            assert_includes(one, other, f"{path}[{index}]")
    else:
        assert now == then, path


@pytest.mark.parametrize("run", stored("runs.json"), ids=lambda run: run["command"])
def test_command_lines_give_what_they_gave(run, monkeypatch):
    monkeypatch.chdir(STORED)
    output = proved(*run["command"].split(), status=run["status"]).stdout
    if run["output"] is None:
        assert not output
    elif run["output"].endswith(".json"):
        assert_includes(json.loads(output), stored(run["output"]))
    else:
        assert output == (STORED / run["output"]).read_text("utf-8")


@pytest.mark.parametrize(("name", "traces"), stored("events.json").items())
def test_stored_logs_open_whole(name, traces):
    found = [[trace.case, trace.events] for trace in read_log(STORED / name)]
    assert json.loads(json.dumps(found)) == traces


@pytest.mark.parametrize(("name", "words"), stored("languages.json").items())
def test_stored_models_keep_their_language(name, words):
    assert oracle.language(read_model(STORED / name), 6) == set(map(tuple, words))


def test_every_call_still_binds():
    now = python_surface()
    for name, then in stored("surface.json")["python"].items():
        assert set(then["attributes"]) <= set(now[name]["attributes"]), name
        old, new = then["parameters"], now[name]["parameters"]
        positional = [p for p in old if p[1] != "KEYWORD_ONLY"]
        assert new[: len(positional)] == positional, name
        assert all(p in new for p in old), name
        assert all(p in old or p[2] is not None for p in new), name
    # Programs unpack events, so a fifth field would break them.
    assert len(now["Event"]["parameters"]) == 4


def test_every_flag_and_choice_is_still_taken():
    now = command_surface()
    for command, flags in stored("surface.json")["commands"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)
