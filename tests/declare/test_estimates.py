"""The chances and ranges of `rules`, against simulation and against logs whose truth is known."""

import random

import pytest

import proved_cli
from proved_cli import EstimateOptions, Event, ReadOptions, Trace
from tests.declare.oracle import Happening, keeps
from tests.support import EXAMPLES, proved_json

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
SECOND = 10**9
HOUR = 3_600 * SECOND
DAY = 24 * HOUR
LEARNED = EstimateOptions(row_order="ignore", samples=60)


def sharp(name, time):
    return Event((name,), time, time)


def by_day(name, time):
    return Event((name,), time - time % DAY, time - time % DAY + DAY - 1)


def log_of(cases):
    return [Trace.from_events(str(number), events) for number, events in enumerate(cases)]


def simulated_chance(rng, events, template, window):
    """Stated weights: each label is as likely as another, and each time in its interval."""
    broken, draws = 0, 1_500
    for _ in range(draws):
        reading = [
            Happening(at, rng.choice(event.activities), rng.uniform(event.earliest, event.latest))
            for at, event in enumerate(events)
            if not event.indeterminate or rng.random() < 0.5
        ]
        reading.sort(key=lambda event: event.time)
        broken += not keeps(template, reading, "a", "b", window=window)
    return broken / draws


@pytest.mark.parametrize("template", ["Response", "Chain Precedence", "Not Response", "Exactly1"])
@pytest.mark.parametrize("window", [None, (0, 2 * SECOND)])
def test_stated_chances_equal_simulation(rng, template, window):
    text = f"{template}[a]" if template == "Exactly1" else f"{template}[a, b] |"
    text += " | |0,2,s" * bool(window)
    compared = 0
    while compared < 2:
        events = []
        for names in rng.sample([("a",), ("b",), ("b",), ("a", "c"), ("c",)], 3):
            start = rng.randint(0, 3)
            end = start + rng.randint(1, 4)
            events.append(Event(names, start * SECOND, end * SECOND, rng.random() < 0.2))
        stated = EstimateOptions(weights="stated", samples=1_500)
        (case,) = proved_cli.rules(log_of([events]), text, estimate=stated).cases
        if case.undecided:
            compared += 1
            expected = simulated_chance(rng, events, template, window)
            assert case.chances[1] == pytest.approx(expected, abs=0.07), events


def deliveries(rng, count, event, late_share):
    """Cases in which `b` comes two to four hours after `a`, or late. Also how many are late."""
    cases, late = [], 0
    for number in range(count):
        start = 3 * number * DAY + rng.randrange(DAY)
        is_late = rng.random() < late_share
        wait = rng.randint(26 * HOUR, 28 * HOUR) if is_late else rng.randint(2 * HOUR, 4 * HOUR)
        cases.append([event("a", start), event("b", start + wait)])
        late += is_late
    return cases, late


def test_a_window_is_estimated_from_the_waits_of_the_log(rng):
    """Uniform times would put a third of the punctual cases more than eight hours apart."""
    known, known_late = deliveries(rng, 150, sharp, 0.1)
    vague, vague_late = deliveries(rng, 150, by_day, 0.1)
    rule = "Responded Existence[a, b] | | |0,8,h"
    estimate = proved_cli.rules(log_of(known + vague), rule, estimate=LEARNED).rules[0].estimate
    assert estimate.mean == pytest.approx(known_late + vague_late, abs=15)
    assert estimate.low <= known_late + vague_late <= estimate.high


def test_the_range_allows_for_waits_that_the_log_cannot_teach():
    """One vague case in twenty waits ten hours within its day, which no sharp case does."""
    known, _ = deliveries(random.Random(0), 600, sharp, 0)
    vague = [
        [by_day("a", day * DAY + HOUR), by_day("b", day * DAY + (11 if day < 15 else 4) * HOUR)]
        for day in range(300)
    ]
    rule = "Responded Existence[a, b] | | |0,9,h"
    estimate = proved_cli.rules(log_of(known + vague), rule, estimate=LEARNED).rules[0].estimate
    assert estimate.mean < 6 and 15 <= estimate.high < 250


def test_the_range_allows_for_orders_that_the_log_cannot_teach():
    """One tie in twenty is really the wrong way round, which no settled case is."""
    known = [[sharp("a", 0), sharp("b", DAY)]] * 600
    tied = [[by_day("a", 0), by_day("b", 0)]] * 300
    result = proved_cli.rules(log_of(known + tied), "Precedence[a, b]", estimate=LEARNED)
    estimate = result.rules[0].estimate
    assert estimate.mean < 6 and 15 <= estimate.high < 250
    assert result.cases[-1].chances[1] < 0.05


def test_another_log_teaches_the_waits_of_a_window(rng):
    """Dates alone cannot tell an hour from ten."""
    same_day = log_of([[by_day("a", day * DAY), by_day("b", day * DAY)] for day in range(60)])
    rule, means = "Responded Existence[a, b] | | |0,5,h", []
    for hours in 1, 10:
        starts = [day * DAY + rng.randrange(DAY) for day in range(100)]
        waits = [hours * HOUR + rng.randrange(HOUR) for _ in starts]
        cases = [[sharp("a", t), sharp("b", t + w)] for t, w in zip(starts, waits, strict=True)]
        weights = EstimateOptions(learn_from=log_of(cases), samples=64)
        means.append(proved_cli.rules(same_day, rule, estimate=weights).estimate.deviates.mean)
    assert means[0] < 6 and means[1] > 54


def test_a_chosen_case_has_one_chance_from_python_and_from_the_command():
    log, rule = EXAMPLES / "orders.csv", "Precedence[Ship goods, Send invoice]"
    command = "rules", log, "--rule", rule, "--precision", "day", "--estimate", "--samples", 256
    by_command = proved_json(*command, "--case", "SO-1001")["cases"][0]["chances"]["1"]
    chosen = ReadOptions(precision="day", cases=["SO-1001"])
    weights = EstimateOptions(samples=256)
    assert proved_cli.rules(log, rule, chosen, estimate=weights).cases[0].chances[1] == by_command
    among_all = {case["case"]: case["chances"] for case in proved_json(*command)["cases"]}
    assert by_command == pytest.approx(among_all["SO-1001"]["1"], abs=0.05)


def test_a_pending_reading_is_no_breach():
    """With `c` the case is finished and deviates. With `d` it may go on."""
    events = [sharp("a", 0), Event({"c": 0.25, "d": 0.75}, HOUR, HOUR)]
    stated = EstimateOptions(weights="stated")
    result = proved_cli.rules(log_of([events]), "Response[a, b]", ends_with="c", estimate=stated)
    assert result.cases[0].chances[1] == pytest.approx(0.25, abs=0.02)


def test_times_and_rules_agree_on_a_deadline():
    traces = proved_cli.read_log(EXAMPLES / "orders.csv", ReadOptions(precision="day"))
    steps = "Receive order", "Ship goods"
    shipped = [t for t in traces if all(((name,), False) in t.labels for name in steps)]
    rule = "Responded Existence[Receive order, Ship goods] | | |0,2,d"
    by_rules = proved_cli.rules(shipped, rule, estimate=LEARNED).estimate.deviates
    span = {"from_": steps[0], "to": steps[1], "within": "2d"}
    by_times = proved_cli.times(shipped, **span, estimate=LEARNED).estimate.late
    assert by_rules.high - by_rules.low > 10
    assert by_rules.mean == pytest.approx(by_times.mean, abs=4)
