"""Descriptors, read-only files, signals and closed streams."""

import os
import shlex
import signal
import subprocess
import time

import pytest

from tests import files
from tests.support import COMMAND, HEALTHCARE, needs_linux, proved

pytestmark = needs_linux

CONFORM = ["conform", *map(str, HEALTHCARE), "-f", "csv"]


def shell(folder, rest, arguments=CONFORM):
    command = f"{shlex.join([*COMMAND, *arguments])} {rest}"
    return subprocess.run(["bash", "-c", command], cwd=folder, capture_output=True)


@pytest.fixture(scope="module")
def table():
    return proved(*CONFORM).stdout_bytes


@pytest.mark.parametrize(
    "rest",
    ["/dev/stdout >>", "/dev/stderr 2>>", "/dev/fd/7 7>>", "/proc/self/fd/1 >>", "link >>"],
)
def test_a_descriptor_is_appended_to(write, table, rest):
    target = write("out", "kept\n")
    (target.parent / "link").symlink_to("/dev/stdout")
    assert shell(target.parent, f"-q -o {rest} out").returncode == 0
    assert target.read_bytes() == b"kept\n" + table


@pytest.mark.parametrize("rest", ["-o /dev/fd/7", "-o /dev/fd/7 7< out", ">&-"])
def test_a_descriptor_that_is_not_open_for_writing(write, rest):
    target = write("out", "kept")
    done = shell(target.parent, rest)
    assert done.returncode == 2 and done.stderr.startswith(b"Error: ")
    assert target.read_text() == "kept"


def test_a_read_only_file_is_refused_and_any_other_keeps_its_mode(write, table):
    target = write("out", "kept")
    target.chmod(0o444)
    assert "read-only" in proved(*CONFORM, "-o", target, status=2).stderr
    assert target.read_text() == "kept"
    target.chmod(0o640)
    proved(*CONFORM, "-o", target)
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (table, 0o640)


@pytest.mark.parametrize("rest", ["2>&-", "2>/dev/full", "2</dev/null", "<&- 2>&-"])
def test_a_standard_error_that_takes_nothing_changes_nothing(tmp_path, table, rest):
    done = shell(tmp_path, rest)  # the example has a warning
    assert (done.returncode, done.stdout) == (0, table)
    for wrong in (["graphs", "missing.xes"], ["graphs", "--no-such-option"]):
        done = shell(tmp_path, rest, wrong)
        assert (done.returncode, done.stdout) == (2, b"")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_draft(write, name):
    target = write("out.xes", "kept")
    command = [*COMMAND, "realize", "-", "-o", target]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        running.stdin.write(f"<log>{files.sequence('a') * 5000}".encode())
        running.stdin.flush()
        deadline = time.monotonic() + 60
        while len(os.listdir(target.parent)) < 2:
            assert time.monotonic() < deadline and running.poll() is None
            time.sleep(0.01)
        running.send_signal(number := getattr(signal, name))
        assert (running.communicate(timeout=60)[1], running.returncode) == (b"", -number)
    assert os.listdir(target.parent) == ["out.xes"] and target.read_text() == "kept"
