"""Estimates against their bounds and a known truth, and sharp logs against pm4py."""

import random
from collections import defaultdict
from itertools import pairwise
from statistics import fmean, median_low

import pytest

from proved_cli import EstimateOptions, Event, ReadOptions, times
from tests.durations.test_bounds import (
    EVERY_NAME,
    HOUR,
    LASTING,
    SECOND,
    random_events,
    random_question,
)
from tests.generators import traces_of
from tests.support import EXAMPLES, data_log, needs_data, pm4py_log, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
ANTIBIOTICS = {"from_": "ER Sepsis Triage", "to": "IV Antibiotics", "within": "1h"}


@pytest.mark.parametrize("weights", ["learned", "stated"])
def test_estimates_lie_within_their_bounds(rng, weights):
    for _ in range(4):
        traces = traces_of([*(random_events(rng) for _ in range(12)), EVERY_NAME])
        options = EstimateOptions(weights=weights, samples=64)
        found = times(traces, within=rng.randrange(4), estimate=options, **random_question(rng))
        for name in ("on_time", "late", "mean", "median", "p90"):
            least, most = found.outcomes.get(name) or getattr(found, name)
            mean, low, high = getattr(found.estimate, name)
            assert least <= low <= mean <= high <= most, name
        for case in found.cases:
            assert case.expected is None or case.min <= case.expected <= case.max
            assert (case.outcomes == ("late",)) <= case.chance_late <= ("late" in case.outcomes)


def test_the_seed_decides_and_the_jobs_do_not():
    def run(seed, jobs):
        log, options = EXAMPLES / "orders.csv", EstimateOptions(seed=seed, samples=64)
        days = ReadOptions(precision="day")
        return times(log, days, within="9d", estimate=options, steps=True, jobs=jobs)

    first = run(1, 1)
    assert first == run(1, 2) and first.estimate != run(2, 1).estimate


@pytest.mark.parametrize("weights", ["learned", "stated"])
def test_no_case_has_a_span(weights):
    log = stream("case,activity,time\n1,a,2024-03-13\n1,c,2024-03-13\n2,b,2024-03-14")
    options = EstimateOptions(weights=weights)
    found = times(log, from_="a", to="b", within="1h", estimate=options, steps=True)
    assert found.outcomes == {
        "on_time": (0, 0),
        "late": (0, 0),
        "open": (1, 1),
        "unstarted": (1, 1),
    }
    assert found.estimate.on_time == found.estimate.late == (0, 0, 0)
    assert found.mean is found.p90 is found.estimate.mean is found.estimate.median is None
    assert [(case.max, case.expected, case.chance_late) for case in found.cases] == [
        (None, None, 0)
    ] * 2


def cut(starts_and_waits, unit=HOUR):
    def event(name, time):
        start = int(time // unit) * unit * SECOND
        return Event((name,), start, start + unit * SECOND - 1)

    return traces_of([[event("a", at), event("b", at + wait)] for at, wait in starts_and_waits])


def test_short_waits_are_learned_to_be_short():
    rng = random.Random(0)
    waits = [rng.expovariate(1 / 300) for _ in range(600)]
    traces = cut((rng.uniform(0, 100 * HOUR), wait) for wait in waits)
    learned, stated = (
        times(
            traces, within="30m", estimate=EstimateOptions(weights=weights, samples=64), steps=True
        )
        for weights in ("learned", "stated")
    )
    on_time, likely = sum(wait <= 1800 for wait in waits), learned.estimate
    assert abs(likely.on_time.mean - on_time) < abs(stated.estimate.on_time.mean - on_time) / 3
    assert likely.p90.low <= sorted(waits)[540] <= likely.p90.high
    assert likely.mean.mean == pytest.approx(fmean(waits), rel=0.3)
    assert learned.steps[0].mean == pytest.approx(fmean(waits), rel=0.3)
    assert not learned.steps[0].exact and stated.estimate.mean.mean > 3 * fmean(waits)


def test_a_wait_over_night_is_long_in_an_office():
    rng, waits = random.Random(0), []
    for _ in range(600):
        start, work = rng.uniform(0, 8 * HOUR), rng.expovariate(1 / (3 * HOUR))
        waits.append((9 * HOUR + start, work + 16 * HOUR * ((start + work) // (8 * HOUR))))
    traces = cut(waits, 24 * HOUR)
    for limit in (12, 24):
        found = times(traces, within=limit * HOUR, estimate=True)
        true, (least, most) = sum(w <= limit * HOUR for _, w in waits), found.outcomes["on_time"]
        mean, low, high = found.estimate.on_time
        assert low <= true <= high and abs(mean - true) < (most - least) / 5


def test_stated_weights_are_uniform():
    traces = cut([(0, HOUR)] * 50)
    found = times(traces, within="30m", estimate=EstimateOptions(weights="stated")).estimate
    # The difference of two uniform times is a triangle, with an eighth below half an hour.
    assert found.on_time.mean == pytest.approx(50 / 8, abs=0.6)
    assert found.mean.mean == pytest.approx(HOUR, rel=0.03)


def test_steps_keep_waiting_apart_from_working():
    log = LASTING.partition("\n2,")[0]
    found = times(stream(log), ReadOptions(start_key="start"), steps=True)
    assert [(s.source, s.target, s.total / 60, s.exact) for s in (*found.steps, *found.work)] == [
        ("a", "b", 130, True),
        ("b", None, 190, True),
        ("a", None, 70, True),
    ]


def assert_equals_pm4py(path, options=None):
    import pm4py

    log, found = pm4py_log(path), times(path, options, steps=True)
    assert all(case.min == case.max for case in found.cases)
    durations = sorted(pm4py.get_all_case_durations(log))
    assert sorted(case.min for case in found.cases) == pytest.approx(durations)
    theirs, counts = pm4py.discover_performance_dfg(log)[0], pm4py.discover_dfg(log)[0]
    assert {(step.source, step.target): step.count for step in found.steps} == counts
    waits = defaultdict(list)
    for a, b in (pair for trace in log for pair in pairwise(trace)):
        wait = b["time:timestamp"] - a["time:timestamp"]
        waits[a["concept:name"], b["concept:name"]].append(wait.total_seconds())
    for step in found.steps:
        pair = step.source, step.target
        assert step.exact
        assert (step.mean, step.total) == pytest.approx((theirs[pair]["mean"], theirs[pair]["sum"]))
        # Of an even count, pm4py takes the middle of two waits, and we take the lesser.
        middle = theirs[pair]["median"] if step.count % 2 else median_low(waits[pair])
        assert step.median == pytest.approx(middle)


def test_a_sharp_log_equals_pm4py(rng, write):
    event = (
        '<event><string key="concept:name" value="{}"/>'
        '<date key="time:timestamp" value="2024-03-{:02}T{:02}:17:{:02}.250+00:00"/></event>'
    )
    traces = (
        f'<trace><string key="concept:name" value="{case}"/>'
        + "".join(
            event.format(rng.choice("abcd"), 1 + hour // 24, hour % 24, rng.randrange(60))
            for hour in sorted(rng.sample(range(600), rng.randint(1, 8)))
        )
        + "</trace>"
        for case in range(30)
    )
    assert_equals_pm4py(write("sharp.xes", f"<log>{''.join(traces)}</log>"))


@needs_data
def test_sepsis_in_file_order_equals_pm4py():
    assert_equals_pm4py(data_log("sepsis"), ReadOptions(ties="file-order"))


@needs_data
def test_antibiotics_within_the_hour():
    sharp = times(data_log("sepsis"), **ANTIBIOTICS)
    counts = {"on_time": 342, "late": 481, "open": 226, "unstarted": 1}
    assert sharp.outcomes == {name: (count, count) for name, count in counts.items()}
    assert sharp.mean == pytest.approx((6684.85, 6684.85), abs=0.005)
    assert sharp.median == (5523, 5523)
    rough = times(data_log("sepsis"), ReadOptions(precision="hour"), estimate=True, **ANTIBIOTICS)
    assert rough.outcomes["on_time"] == (235, 400)
    mean, low, high = rough.estimate.on_time
    assert 235 < low <= 342 <= high < 400 and abs(mean - 342) < (400 - 342) / 2
