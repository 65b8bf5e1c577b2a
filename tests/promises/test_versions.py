"""The two promises. Each folder was written by the commit of its version: never write it again.

`runs.json` lists its command lines, each with its exit status and the file that holds its output.
"""

import json
from pathlib import Path

import pytest

from proved_cli import read_log, read_model
from tests import oracle
from tests.promises.surface import command_surface, python_surface
from tests.support import proved

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
VERSIONS = sorted(Path(__file__).parent.glob("version[0-9]*"))
# Advice, learned estimates and the search for a model may improve. Their fields must stay.
MAY_IMPROVE = {
    "inspect.json": ("$.findings", "$.options", "$.command"),
    "inspect-day.json": ("$.findings", "$.options", "$.command"),
    "estimate.json": ("$.estimate",),
    "discover-estimate.json": ("expected",),
    "discover-auto.json": ("$.candidates", "$.quality"),
    "discover-imf.json": ("$.quality",),
    "times-estimate.json": ("$.estimate", "$.steps", "expected", "chance_late"),
    "rules-estimate.json": ("estimate", "chances"),
}
# A finding may lose its advice, and another first finding may name no activity.
MAY_BECOME_EMPTY = ("$.findings[0].options", "$.findings[0].activities")
WITNESSES = ("moves", "realization", "$.deviations.note", "$.deviations.activities")


def test_every_version_is_there():
    assert [version.name for version in VERSIONS] == ["version1", "version2", "version3"]


def stored(version, name):
    return json.loads((version / name).read_text("utf-8"))


def each(name, unpack=dict.items):
    files = [version for version in VERSIONS if (version / name).exists()]
    entries = [(version, entry) for version in files for entry in unpack(stored(version, name))]
    assert entries, name
    return entries


def label(value):
    if isinstance(value, Path):
        return value.name
    return value["command"] if isinstance(value, dict) else value[0]


def assert_alike(now, then, path):
    """The same fields, of the same types."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), path
        for key, value in then.items():
            assert_alike(now[key], value, f"{path}.{key}")
    elif isinstance(then, list):
        assert isinstance(now, list), path
        if then:
            assert now or path in MAY_BECOME_EMPTY, path
        if now and then:
            assert_alike(now[0], then[0], f"{path}[0]")
    elif now is not None and then is not None:
        assert type(now) is type(then) or {type(now), type(then)} == {int, float}, path


def assert_includes(now, then, free, path="$"):
    """Fields may be added, and those that are `free` may have other values."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), path
        for key, value in then.items():
            if key in free or f"{path}.{key}" in free:
                assert (now[key] is None) == (value is None), path
                assert_alike(now[key], value, f"{path}.{key}")
            else:
                assert_includes(now[key], value, free, f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_includes(new, old, free, f"{path}[{index}]")
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then), path


@pytest.mark.parametrize(("version", "run"), each("runs.json", list), ids=label)
def test_command_lines_give_what_they_gave(version, run, monkeypatch):
    monkeypatch.chdir(version)
    output = proved(*run["command"].split(), status=run["status"]).stdout
    if (name := run["output"]) is None:
        assert not output
    elif name.endswith(".json"):
        free = WITNESSES + MAY_IMPROVE.get(name, ())
        assert_includes(json.loads(output), stored(version, name), free)
    else:
        assert output == (version / name).read_text("utf-8")


@pytest.mark.parametrize(("version", "entry"), each("events.json"), ids=label)
def test_stored_logs_open_whole(version, entry):
    found = [[trace.case, trace.events] for trace in read_log(version / entry[0])]
    assert json.loads(json.dumps(found)) == entry[1]


@pytest.mark.parametrize(("version", "entry"), each("chances.json"), ids=label)
def test_stored_logs_keep_their_chances(version, entry):
    found = [sorted((trace.chances or {}).items()) for trace in read_log(version / entry[0])]
    assert json.loads(json.dumps(found)) == entry[1]


@pytest.mark.parametrize(("version", "entry"), each("languages.json"), ids=label)
def test_stored_models_keep_their_language(version, entry):
    assert oracle.language(read_model(version / entry[0]), 6) == set(map(tuple, entry[1]))


@pytest.mark.parametrize("version", VERSIONS, ids=label)
def test_every_call_still_binds(version):
    now = python_surface()
    for name, then in stored(version, "surface.json")["python"].items():
        assert set(then["attributes"]) <= set(now[name]["attributes"]), name
        old, new = then["parameters"], now[name]["parameters"]
        positional = [p for p in old if p[1] != "KEYWORD_ONLY"]
        assert new[: len(positional)] == positional, name
        assert all(p in new for p in old), name
        assert all(p in old or p[2] is not None for p in new), name
    # Programs unpack events, so a fifth field would break them.
    assert len(now["Event"]["parameters"]) == 4


@pytest.mark.parametrize("version", VERSIONS, ids=label)
def test_every_flag_and_choice_is_still_taken(version):
    now = command_surface()
    for command, flags in stored(version, "surface.json")["commands"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)
