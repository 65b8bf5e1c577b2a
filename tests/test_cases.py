"""Small inputs on which a false result comes easily, each with the right one.

An entry of `cases/expected.json` says `what` is special, and has the arguments to `run`. With
`input_from`, the output of that command is its standard input. The right result is:

    gives        these values of the JSON, by their path. Seconds may be off by less than one
    at_most      these values, or less
    not_advised  the `options` of `inspect` do not hold this
    warning      success, with a warning that has this text
    error        exit status 2, with a message that has this text
    or_error     such an error is right too
"""

import json
import re
from pathlib import Path

import pytest

from tests.support import proved

CASES = Path(__file__).parent / "cases"
ENTRIES = json.loads((CASES / "expected.json").read_text("utf-8"))


def value_at(document, path):
    for key in path.split("."):
        document = document[int(key)] if isinstance(document, list) else document[key]
    return document


def name_of(entry):
    file = next(word for word in entry.get("input_from", entry["run"]) if "." in word)
    return re.sub(r"\W+", "-", f"{entry['run'][0]} {file} {entry['what']}")


@pytest.mark.parametrize("entry", ENTRIES, ids=name_of)
def test_case(entry, monkeypatch):
    monkeypatch.chdir(CASES)
    piped = proved(*entry["input_from"]).stdout_bytes if "input_from" in entry else None
    run = proved(*entry["run"], "-f", "json", input=piped, status=None)
    if "error" in entry or (run.exit_code and "or_error" in entry):
        assert run.exit_code == 2
        assert entry.get("error", entry.get("or_error")) in run.stderr.partition("Error: ")[2]
        return
    assert run.exit_code == 0, run.stderr
    document = json.loads(run.stdout_bytes)
    for path, expected in entry.get("gives", {}).items():
        if not isinstance(expected, str):
            expected = pytest.approx(expected, abs=0.999)
        assert value_at(document, path) == expected, path
    for path, most in entry.get("at_most", {}).items():
        assert value_at(document, path) <= most, path
    if "not_advised" in entry:
        assert entry["not_advised"] not in " ".join(document["options"])
    if "warning" in entry:
        assert entry["warning"] in run.stderr.partition("Warning: ")[2]
