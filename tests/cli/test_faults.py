"""Lost output, crashes, stray bytes in arguments, and what libraries print."""

import os
import subprocess
import sys

import click
import pytest

from proved_cli.cli import messages
from proved_cli.cli.main import main
from tests.cli.test_output import shell
from tests.support import COMMAND, EXAMPLES, HEALTHCARE, needs_linux, proved

pytestmark = needs_linux

STRAY = os.fsdecode(b"caf\xe9")


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "arguments", [["graphs", HEALTHCARE[0], "-f", "pnml"], ["times", "--help"]]
)
def test_a_short_write_is_an_error(tmp_path, unbuffered, arguments):
    done = subprocess.run(
        ["bash", "-c", 'ulimit -f 1; "$@" > out', "-", *COMMAND, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
    )
    assert done.returncode == 2
    assert done.stderr == b"Error: the output cannot be written: File too large.\n"


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_that_cannot_be_written(tmp_path, option):
    done = shell(tmp_path, "> /dev/full", [option])
    assert done.returncode == 2
    assert done.stderr == b"Error: the output cannot be written: No space left on device.\n"


def test_help_into_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "--help"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("fault", ["KeyError", "EOFError"])
def test_a_crash_has_a_status_of_its_own(fault):
    script = (
        "from proved_cli import __main__, cli\nfrom proved_cli.cli.shared import Run\n"
        f"def crash(*_): raise {fault}\nRun.output = crash\n__main__.run()"
    )
    command = [sys.executable, "-c", script, "graphs", HEALTHCARE[0]]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 70
    assert fault in done.stderr and "a fault in proved" in done.stderr


def test_only_a_path_may_hold_a_byte_that_is_no_text():
    for name in main.list_commands(None):
        for option in main.get_command(None, name).params:
            takes_text = isinstance(option, click.Option) and not option.is_flag
            if takes_text and not isinstance(option.type, click.Path):
                error = proved(name, *HEALTHCARE, option.opts[0], f"a={STRAY}", status=2).stderr
                assert option.opts[0] in error and r"'a=caf\xe9' is not valid" in error


@pytest.mark.parametrize("format", ["text", "json", "html"])
def test_such_a_path_is_read_and_named(write, format):
    log, model = (write(STRAY + path.suffix, path.read_bytes()) for path in HEALTHCARE)
    rules = write(STRAY + ".decl", (EXAMPLES / "orders.decl").read_bytes())
    proved("conform", log, model, "-f", format, "-o", log.with_suffix(".out"))
    proved("rules", log, rules, "-f", format)
    assert r"caf\xe9.x: cannot be read" in proved("graphs", log.with_suffix(".x"), status=2).stderr
    if format != "html":
        proved("inspect", log, "-f", format)


def test_the_bar_never_hides_the_cursor(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with messages._bar() as bar:
        bar.add_task("Reading")
    shown = capsys.readouterr().err
    assert "Reading" in shown and "\x1b[?25l" not in shown


def test_what_libraries_log_is_not_printed():
    script = (
        "import logging\nfrom proved_cli.cli.messages import Messages\n"
        "with Messages(quiet=True).showing_warnings(): logging.getLogger('mpl').warning('no home')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
