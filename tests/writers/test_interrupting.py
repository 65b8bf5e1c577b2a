"""Ctrl-C during a layout."""

import os
import signal
import subprocess
import time
from pathlib import Path

from tests import files
from tests.support import COMMAND, needs_linux


@needs_linux
def test_a_layout_runs_in_a_worker_that_ends_with_the_command(rng, write, tmp_path):
    names = [f"a{number}" for number in range(60)]
    log = write("log.xes", files.log(files.sequence(*rng.choices(names, k=240))))
    arguments = ["discover", log, "--udfg", "--top", "0", "--jobs", "1", "-o", tmp_path / "map.svg"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE) as command:
        children = Path(f"/proc/{command.pid}/task/{command.pid}/children")
        while not (workers := children.read_text().split()):
            assert command.poll() is None
            time.sleep(0.01)
        # Stopped, the worker stands for a layout that never ends.
        os.kill(int(workers[0]), signal.SIGSTOP)
        time.sleep(0.1)
        command.send_signal(signal.SIGINT)
        assert command.wait(60) in (130, -signal.SIGINT)
        assert b"Traceback" not in command.stderr.read()
    assert not Path(f"/proc/{workers[0]}").exists()
    assert list(tmp_path.iterdir()) == [log]
