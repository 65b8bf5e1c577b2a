"""Paths, and the command in this process or in its own."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from proved_cli.cli.main import main

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
HEALTHCARE = EXAMPLES / "healthcare.xes", EXAMPLES / "healthcare.pnml"
DATA = Path(os.environ.get("PROVED_DATA", ROOT.parent / "shared" / "data"))
COMMAND = [sys.executable, "-m", "proved_cli"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is absent")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits or /proc")


def data_log(name):
    return next(DATA.glob(f"*/{name}.xes*"))


def data_model(name):
    return DATA / "models" / f"{name}.pnml"


def stream(text):
    return io.BytesIO(text.encode() if isinstance(text, str) else text)


def proved(*arguments, input=None, status=0):
    """Any exception but an exit fails the test. `status=None` accepts every status."""
    result = CliRunner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)
    assert status in (None, result.exit_code), result.stderr
    return result


def proved_json(*arguments, input=None):
    return json.loads(proved(*arguments, "-f", "json", input=input).stdout_bytes)


def process(*arguments, env=(), memory=None, timeout=120, **options):
    """`memory` caps the address space, in megabytes."""

    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory << 20, memory << 20))

    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        env={**os.environ, **dict(env)},
        preexec_fn=cap if memory else None,
        timeout=timeout,
        **options,
    )


def with_other_hashes(*arguments):
    """The output of a process that orders its sets of strings unlike this one."""
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    return process(*arguments, env={"PYTHONHASHSEED": seed}, check=True).stdout


def pm4py_costs(words, net, method="DIJKSTRA_NO_HEURISTICS"):
    """pm4py's alignment costs, as a second oracle."""
    from pm4py.algo.conformance.alignments.petri_net import algorithm
    from pm4py.objects.log.obj import Event, Trace

    exact = algorithm.Variants[f"VERSION_{method}"]
    costs = {}
    for word in set(words):
        trace = Trace([Event({"concept:name": activity}) for activity in word])
        # pm4py charges 10,000 for a deviation and 1 for a silent move.
        costs[word] = algorithm.apply_trace(trace, *net, variant=exact)["cost"] // 10_000
    return [costs[word] for word in words]


def pm4py_log(path):
    import pm4py

    return pm4py.read_xes(
        str(path), variant="iterparse", return_legacy_log_object=True, show_progress_bar=False
    )
