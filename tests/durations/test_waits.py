"""Estimates against a simulation, and one source of waits for spans, steps and windows."""

import random
from collections import Counter
from itertools import pairwise
from statistics import fmean

import pytest

from proved_cli import EstimateOptions, Event, ReadOptions, rules, times
from tests.durations.test_bounds import EVERY_NAME, HOUR, SECOND, random_events, random_question
from tests.durations.test_estimates import cut
from tests.generators import traces_of
from tests.support import stream
from tests.timed import drawn_reading, outcome

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
STATED = EstimateOptions(weights="stated", samples=1_024)
DAY = 24 * HOUR


def test_stated_estimates_equal_a_simulation(rng):
    for _ in range(8):
        logs = [random_events(rng) for _ in range(3)]
        question, within = random_question(rng), rng.choice([0.5, 1.5])
        as_of, ends_with = rng.choice([(None, []), (4, []), (4, ["c"])])
        found = times(
            traces_of([*logs, EVERY_NAME]),
            within=within,
            as_of=as_of,
            ends_with=ends_with,
            estimate=STATED,
            **question,
        )
        asked = *question.values(), within * SECOND, as_of and as_of * SECOND, ends_with
        counts = Counter()
        for position, events in enumerate([*logs, EVERY_NAME]):
            truths = [outcome(drawn_reading(events, rng), *asked) for _ in range(1_000)]
            chances = Counter(truth.name for truth in truths)
            counts += chances
            case, context = found.cases[position], (events, asked)
            assert case.chance_late == pytest.approx(chances["late"] / 1_000, abs=0.08), context
            spans = [truth.span / SECOND for truth in truths if truth.span is not None]
            if len(spans) > 400:
                assert case.expected == pytest.approx(fmean(spans), abs=0.3), context
        for name in ("on_time", "late", *(["overdue", "pending"] if as_of else [])):
            likely = getattr(found.estimate, name).mean
            assert likely == pytest.approx(counts[name] / 1_000, abs=0.15), (name, logs, asked)


def test_stated_steps_equal_a_simulation(rng):
    logs, draws = [random_events(rng) for _ in range(8)], 1_000
    counts, totals, starts = Counter(), Counter(), Counter()
    for events in logs * draws:
        reading = drawn_reading(events, rng)
        starts.update(name for _, name, _ in reading[:1])
        for (_, source, start), (_, target, end) in pairwise(reading):
            counts[source, target] += 1 / draws
            totals[source, target] += (end - start) / SECOND / draws
    found = times(traces_of(logs), steps=STATED)
    steps = {(step.source, step.target): step for step in found.steps}
    assert {pair: step.count for pair, step in steps.items()} == pytest.approx(counts, abs=0.2)
    assert {pair: step.total for pair, step in steps.items()} == pytest.approx(totals, abs=0.4)
    assert found.starts == pytest.approx({name: n / draws for name, n in starts.items()}, abs=0.2)


def test_learned_chances_are_calibrated(rng):
    """Cases that look alike are late as often as their chance says."""
    waits = [rng.lognormvariate(8.5, 0.8) for _ in range(1_500)]
    traces = cut((rng.uniform(0, 100 * HOUR), wait) for wait in waits)
    found = times(traces, within=2 * HOUR, estimate=EstimateOptions(samples=8))
    for hours in (2, 3):
        alike = [at for at, case in enumerate(found.cases) if case.max == (hours + 1) * HOUR]
        likely = fmean(found.cases[at].expected for at in alike)
        assert likely == pytest.approx(fmean(waits[at] for at in alike), rel=0.06)
        chance = fmean(found.cases[at].chance_late for at in alike)
        assert chance == pytest.approx(fmean(waits[at] > 2 * HOUR for at in alike), abs=0.12)
    true = sum(wait > 2 * HOUR for wait in waits)
    assert found.estimate.late.low <= true <= found.estimate.late.high


def sharp(waits):
    return traces_of(
        [[Event(("a",), 0, 0), Event(("b",), wait * SECOND, wait * SECOND)] for wait in waits]
    )


def estimates_of(traces, weights, within=6):
    """The late cases by `times` and by `rules`, and the mean of the one step."""
    found = times(traces, from_="a", to="b", within=within * HOUR, estimate=weights, steps=True)
    checked = rules(traces, f"Response[a, b] | | |0,{within},h", estimate=weights)
    (step,) = (step for step in found.steps if step.source == "a")
    return found.estimate.late.mean, checked.estimate.deviates.mean, step.mean / HOUR


@pytest.mark.parametrize(("hours", "late"), [(3, 0), (12, 40)])
def test_learn_from_teaches_spans_steps_and_windows(hours, late):
    overnight = cut([(0, DAY)] * 40, DAY)
    teacher = sharp(hours * HOUR + 60 * minutes for minutes in range(-30, 30))
    by_times, by_rules, step = estimates_of(overnight, EstimateOptions(learn_from=teacher))
    assert (by_times, by_rules) == pytest.approx((late, late), abs=3)
    assert step == pytest.approx(hours, abs=1)


@pytest.mark.parametrize("weights", ["learned", "stated"])
def test_times_and_rules_agree_on_one_deadline(weights):
    rng = random.Random(0)
    traces = cut(((rng.uniform(0, 50 * DAY), rng.uniform(DAY, 4 * DAY)) for _ in range(200)), DAY)
    by_times, by_rules, _ = estimates_of(traces, EstimateOptions(weights=weights, samples=64), 54)
    assert by_times == pytest.approx(by_rules, abs=3)


def test_a_chosen_case_learns_from_the_whole_log():
    rows = [f"{n},a,2024-03-13 {n % 20:02}:10\n{n},b,2024-03-13 {n % 20:02}:12" for n in range(80)]
    log = "\n".join(["case,activity,time", *rows, "x,a,2024-03-13 09:59\nx,b,2024-03-13 10:01"])
    question = {"within": "30m", "estimate": EstimateOptions(samples=16)}
    among_all = times(stream(log), ReadOptions(precision="hour"), **question).cases[-1]
    (chosen,) = times(stream(log), ReadOptions(precision="hour", cases=["x"]), **question).cases
    assert chosen.chance_late == pytest.approx(among_all.chance_late, abs=0.02)
    assert chosen.expected == pytest.approx(among_all.expected, rel=0.05)


def test_counted_days_are_estimated_as_whole_days():
    log = "case,activity,time\n1,a,2024-03-13 12:00\n1,b,2024-03-14 23:00"
    options = ReadOptions(tolerance="4h")
    found = times(stream(log), options, within="1d", count_days="calendar", estimate=True)
    (case,) = found.cases
    assert (case.min, case.max) == (DAY, 2 * DAY)
    assert case.chance_late == pytest.approx(1 / 4, abs=0.05)
    assert found.estimate.median.low == DAY and found.estimate.median.high == 2 * DAY
