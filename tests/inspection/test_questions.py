"""`inspect` ends with the questions that the log can answer."""

import shlex

import pytest

from proved_cli import Event
from tests import files
from tests.support import EXAMPLES, proved


def commands(*arguments, **options):
    ending = proved("inspect", *arguments, **options).stdout.split("can answer\n")[1].splitlines()
    assert all("?" in question for question in ending[::2])
    return {words[1]: words[1:] for words in map(shlex.split, ending[1::2])}


def test_each_command_runs_with_the_advised_options(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = write("my orders.csv", (EXAMPLES / "orders.csv").read_bytes())
    found = commands(log, "--case", "SO-1001")
    assert list(found) == ["graphs", "times", "rules", "conform", "discover"]
    filled = {
        "MODEL": EXAMPLES / "orders.bpmn",
        "Response[A, B]": "Response[Receive order, Ship goods]",
    }
    for words in found.values():
        assert "--precision day" in shlex.join(words) and "--case SO-1001" in shlex.join(words)
        assert proved(*(filled.get(word, word) for word in words)).stdout or "-o" in words
    assert (tmp_path / "map.html").is_file()


@pytest.mark.parametrize(
    ("log", "has_times"),
    [
        ("case,activity,time\n1,a,2024-01-01\n1,b,\n", True),
        ("case,activity,time\n1,a,1\n1,b,2\n", True),
        (files.uncertain_log([[Event(("a",), 0, 1)]]), True),
        ("case,activity\n1,a\n1,b\n", False),
        (files.log(files.trace(files.event("a"))), False),
    ],
    ids=["some-dates", "numbers", "intervals", "no-column", "no-attribute"],
)
def test_times_is_offered_only_where_it_has_an_answer(log, has_times):
    assert ("times" in commands("-", input=log)) == has_times
    proved("times", "-", input=log, status=0 if has_times else 2)
