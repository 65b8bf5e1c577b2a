"""--time-limit, with a clock that only moves when it is read."""

from itertools import count
from types import SimpleNamespace

import pytest

from proved_cli import ProvedWarning, conform, discover
from proved_cli.parallel import pace
from tests import oracle
from tests.conformance.compare import compare
from tests.generators import random_events, random_net, traces_of
from tests.support import HEALTHCARE, proved, proved_json

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


@pytest.fixture
def clock(monkeypatch):
    tick = count().__next__
    monkeypatch.setattr(pace, "time", SimpleNamespace(time=tick, monotonic=tick))


@pytest.mark.parametrize("limit", [0, 10, 30, 10**6])
def test_bounds_are_safe_whenever_the_time_runs_out(rng, clock, limit):
    for _ in range(5):
        logs, net = [random_events(rng) for _ in range(8)], random_net(rng)
        results = compare(logs, net, time_limit=limit)
        assert all(result.exact for result in results) or limit < 10**6
        found = conform(traces_of(logs), net, estimate=True, time_limit=limit)
        assert found.lower <= found.estimate.cost.mean <= found.upper


@pytest.mark.parametrize("miner", ["imf", "auto"])
@pytest.mark.parametrize("limit", [0, 300])
def test_a_miner_out_of_time_gives_a_sound_model_and_says_so(rng, clock, miner, limit):
    traces = traces_of(random_events(rng) for _ in range(40))
    with pytest.warns(ProvedWarning, match="the time ran out"):
        found = discover(traces, miner=miner, time_limit=limit * (miner == "auto"))
    assert oracle.is_sound(found.net)
    true = discover(traces, miner=None).udfg.edges
    assert all(
        found.udfg.edges[e].min <= n.min <= n.max <= found.udfg.edges[e].max
        for e, n in true.items()
    )


def test_the_commands_take_it():
    result = proved("conform", *HEALTHCARE, "--time-limit", "0s")
    assert "not exact" in result.stdout and "A larger --time-limit" in result.stderr
    assert proved_json("conform", *HEALTHCARE, "--time-limit", "1h")["summary"]["exact"]
    options = "--check", "--time-limit", "1h", "--jobs", "1"
    assert proved_json("discover", HEALTHCARE[0], *options)["check"]["exact"]


def test_a_long_job_says_so_once(clock):
    report = pace.paced(None, pace.Deadline(), "aligning", "Try less.")
    with pytest.warns(ProvedWarning, match="aligning looks like taking 2 min, at its") as caught:
        for done in range(1, 120):
            report(done, 120)
    assert len(caught) == 1
