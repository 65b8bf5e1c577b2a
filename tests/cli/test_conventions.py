"""What holds for all commands: formats, streams, files and exit statuses."""

import gzip
import json
import os
import subprocess
from contextlib import suppress

import pytest

from proved_cli import Event
from proved_cli.cli import messages
from tests import files
from tests.support import COMMAND, EXAMPLES, HEALTHCARE, needs_linux, process, proved, proved_json

LOG, MODEL = HEALTHCARE
MANY = files.log(*(files.sequence(f"a{i}", "Adm") for i in range(25)))


def test_the_extension_picks_the_format_unless_f_does(tmp_path):
    proved("graphs", LOG, "-o", tmp_path / "a.JSON")
    proved("graphs", LOG, "-o", tmp_path / "b.json", "-f", "dot")
    proved("graphs", LOG, "-o", tmp_path / "c.out")
    proved("graphs", LOG, "-o", tmp_path / "d.json.gz")
    assert json.loads((tmp_path / "a.JSON").read_text())["schema"] == "proved.graphs/1"
    assert (tmp_path / "b.json").read_text().startswith("digraph")
    assert (tmp_path / "c.out").read_text() == proved("graphs", LOG).stdout
    assert (
        gzip.decompress((tmp_path / "d.json.gz").read_bytes()) == (tmp_path / "a.JSON").read_bytes()
    )


def test_the_help_lists_a_commands_own_options_before_those_for_reading():
    own, reading = proved("conform", "--help").stdout.split("Reading LOG:")
    assert "--fail-on" in own and "--precision" not in own and "--fail-on" not in reading
    assert "--tolerance" in reading.split("Doubting timestamps:")[1]


def test_standard_input_plain_or_gzipped():
    for data in (LOG.read_bytes(), gzip.compress(LOG.read_bytes())):
        assert proved_json("graphs", "-", input=data) == proved_json("graphs", LOG)
    assert proved_json("conform", LOG, "-", input=MODEL.read_bytes())["summary"]["upper"] == 3


@pytest.mark.parametrize(
    "command", [["graphs", "-"], ["conform", "-", MODEL], ["realize", "-", "--all"]]
)
def test_top(command):
    assert "15 more variants left out" in proved(*command, input=MANY).stdout
    assert "22 more variants left out" in proved(*command, "--top", 3, input=MANY).stdout
    assert "left out" not in proved(*command, "--top", 0, input=MANY).stdout
    assert len(proved_json(*command, input=MANY)["variants"]) == 25
    assert len(proved_json(*command, "--top", 3, input=MANY)["variants"]) == 3
    (seventh,) = proved_json(*command, "--variant", 7, input=MANY)["variants"]
    assert (seventh["id"], seventh["cases"]) == (7, ["7"])


def test_warnings_go_to_standard_error_unless_quiet():
    loud, quiet = proved("conform", *HEALTHCARE), proved("conform", *HEALTHCARE, "-q")
    assert loud.stdout == quiet.stdout and quiet.stderr == ""
    assert loud.stderr.startswith("Warning: ") and "'SecTP'" in loud.stderr


def test_near_misses_are_named():
    text = files.log(files.sequence("adm", "Splenomeeg"))
    warning = proved("conform", "-", MODEL, input=text).stderr
    assert "'Adm': letter case" in warning and "(the model has 'Splenomeg')" in warning


@pytest.mark.parametrize(
    ("text", "statuses"),
    [
        (files.log(files.sequence("NightSweats", "Splenomeg", "PrTP", "Adm")), (0, 0)),
        (LOG.read_text(), (0, 1)),
        (MANY, (1, 1)),
    ],
    ids=["fits", "undecided", "deviates"],
)
def test_fail_on(text, statuses):
    for verdict, status in zip(("deviates", "undecided"), statuses, strict=True):
        assert proved("conform", "-", MODEL, "--fail-on", verdict, input=text, status=status).stdout


def test_the_lower_bound_alone():
    result = proved_json("conform", *HEALTHCARE, "--bound", "lower")
    summary, variant = result["summary"], result["variants"][0]
    assert summary["verdicts"] == {"fits": None, "undecided": None, "deviates": 0}
    assert summary["upper"] is summary["fitness"]["min"] is None and summary["exact"]
    assert variant["upper"] is variant["worst"] is variant["verdict"] is None
    for format in ("text", "csv", "html"):
        assert "None" not in proved("conform", *HEALTHCARE, "--bound", "lower", "-f", format).stdout


def test_a_spent_budget_is_marked_everywhere():
    arguments = ["conform", *HEALTHCARE, "--budget", 0]
    assert (
        proved(*arguments).stderr.count("budget") == 2
    )  # one warning, which also names the option
    assert proved_json(*arguments)["summary"]["exact"] is False
    assert ",false," in proved(*arguments, "-f", "csv").stdout
    for format in ("text", "html"):
        assert "not exact" in proved(*arguments, "-f", format).stdout


def test_what_a_model_file_cannot_hold_goes_to_standard_error():
    text = files.uncertain_log([[Event(tuple(x), i, i) for i, x in enumerate(["a", "bc", "d"])]])
    arguments = ["discover", "-", "--keep", "certain", "--check"]
    result = proved(*arguments, "-f", "pnml", input=text)
    assert "reconnect the slice: a -> d" in result.stderr and "cost bounds [1, 1]" in result.stderr
    found = proved_json(*arguments, input=text)
    assert found["check"]["upper"] == 1
    assert found["added"] == [
        {"source": "a", "target": "d", "via": ["b"], "support": {"min": 0, "max": 1}}
    ]


@pytest.mark.parametrize("format", ["text", "json", "svg", "html", "csv", "pnml", "bpmn", "xes"])
def test_an_empty_log(format):
    commands = {
        "text json svg": ["graphs", "-"],
        "text json html csv": ["conform", "-", MODEL],
        "text json svg pnml bpmn": ["discover", "-", "--check"],
        "xes": ["inject", "-", "--timestamps", 1],
        "text json": ["realize", "-", "--all"],
    }
    for formats, command in commands.items():
        assert format not in formats or proved(*command, "-f", format, input="<log/>").stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ["graphs", LOG, "-o", "x.bpmn"],
        ["graphs", LOG, "--net"],
        ["graphs", EXAMPLES / "discovery.xes", "-f", "pnml"],
        ["graphs", LOG, "--min-probability", "nan"],
        ["graphs", LOG, "-o", "missing/x.json"],
        ["graphs", LOG, "-o", "."],
        ["conform", "-", "-"],
        ["conform", *HEALTHCARE, "--bound", "lower", "--fail-on", "undecided"],
        ["discover", LOG, "--udfg", "--check"],
        ["discover", LOG, "--udfg", "-f", "pnml"],
        ["discover", LOG, "--miner", "dfg", "-f", "ptml"],
        ["discover", LOG, "--rel-min", "0.9", "--rel-max", "0.1"],
        ["realize", LOG, "-f", "json"],
        ["realize", LOG, "--limit", "3"],
        ["realize", LOG, "--all", "--model", MODEL],
    ],
)
def test_bad_usage(arguments):
    result = proved(*arguments, status=2)
    assert "Error: " in result.stderr and not result.stdout


@needs_linux
def test_output_never_replaces_an_input_and_follows_links(write, tmp_path):
    log = write("log.xes", LOG.read_bytes())
    (tmp_path / "link.xes").symlink_to(log)
    assert "is an input" in proved("inject", log, "-o", tmp_path / "link.xes", status=2).stderr
    with log.open() as handle:
        assert b"is an input" in process("realize", "-", "-o", log, stdin=handle).stderr
    assert log.read_bytes() == LOG.read_bytes()
    log.chmod(0o640)
    proved("inject", EXAMPLES / "intervals.xes", "-o", tmp_path / "link.xes")
    assert b"NightSweats" not in log.read_bytes() and log.stat().st_mode & 0o777 == 0o640


def test_a_closed_pipe_ends_quietly():
    command = [*COMMAND, "inject", EXAMPLES / "discovery.xes"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        running.stdout.close()
        assert (running.stderr.read(), running.wait()) == (b"", 0)


def test_time_zone_and_locale_change_nothing(write):
    events = files.event("é", "2024-03-31T02:30:00"), files.event("中", "2024-03-31T01:00:00Z")
    log = write("log.xes", files.log(files.trace(*events)))
    odd = {"TZ": "Asia/Tokyo", "LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    for command in (["graphs", log], ["realize", log], ["conform", log, MODEL, "-f", "html"]):
        usual = process(*command, env={"TZ": "UTC"}, check=True)
        assert process(*command, env=odd, check=True).stdout == usual.stdout


def on_terminal(*arguments, **env):
    import pty

    reader, writer = pty.openpty()
    env = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}
    output = b""
    with subprocess.Popen([*COMMAND, *arguments], stdout=writer, stderr=writer, env=env) as running:
        os.close(writer)
        with suppress(OSError):
            while chunk := os.read(reader, 65536):
                output += chunk
    os.close(reader)
    return running.returncode, output


@needs_linux
def test_on_a_terminal(write):
    assert b"\x1b[" in on_terminal("conform", *HEALTHCARE)[1]
    assert b"\x1b[" not in on_terminal("conform", *HEALTHCARE, NO_COLOR="1")[1]
    status, output = on_terminal("graphs", LOG, "-f", "png")
    assert status == 2 and b"PNG" not in output
    log = write("log.xes", files.log(files.sequence("é中")))
    status, output = on_terminal("conform", log, MODEL, PYTHONIOENCODING="latin-1")
    assert status == 0 and b"\xe9\\u4e2d" in output


@pytest.mark.parametrize(("terminal", "quiet"), [(True, False), (True, True), (False, False)])
def test_progress_shows_on_a_terminal_only(monkeypatch, capsys, terminal, quiet):
    monkeypatch.setattr(messages, "_DELAY_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with messages.Messages(quiet).progress("Reading") as update:
        if update:
            update(1, 2)
    assert ("Reading" in capsys.readouterr().err) == (terminal and not quiet)


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion_scripts(shell):
    assert b"_PROVED_COMPLETE" in process(env={"_PROVED_COMPLETE": f"{shell}_source"}).stdout


def test_completion_of_options():
    line = {"COMP_WORDS": "proved graphs x --precision d", "COMP_CWORD": "4"}
    assert process(env={"_PROVED_COMPLETE": "bash_complete", **line}).stdout.split() == [
        b"plain,day"
    ]
