"""Running cases against brute force: all readings, and all ways to go on."""

import csv
import gzip
import io
import json
import re
from functools import cache
from itertools import product

import numpy as np
import pytest

from proved_cli import EstimateOptions, Event, ProcessTree, ProvedError, ReadOptions, conform
from proved_cli.behavior.words import Words
from proved_cli.conformance import engines, variant
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.search import engine as searched
from proved_cli.models.tree import tree_net
from proved_cli.parallel.pace import Deadline
from tests import files, oracle
from tests.conformance.prefixes import may_stop_anywhere
from tests.conformance.test_shortcuts import distinct_tree, parallel_net
from tests.generators import in_order, random_events, random_net, traces_of, tree, weighted_events
from tests.support import DATA, needs_data, proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
ABC = tree_net(tree("->", "a", "b", "c"))


def some_ends(rng, logs):
    activities = sorted({name for events in logs for event in events for name in event.activities})
    return set(rng.sample(activities, min(len(activities), rng.choice([0, 1, 1, 2]))))


def pricing(net, ends):
    """A word's cost, and the steps of the shortest run that its fitness also divides by."""
    finished, running = oracle.aligner(net), oracle.aligner(may_stop_anywhere(net))
    return cache(
        lambda word: (finished(word), finished(())) if ends & {*word} else (running(word), 0)
    )


def compare(rng, logs, net, **options):
    """Check all that holds with any budget, and return the results of the variants."""
    ends = some_ends(rng, logs)
    price = pricing(net, ends)
    whole = conform(traces_of(logs), net, as_of="end", ends_with=sorted(ends), **options)
    kinds_of_cases = []
    for result in whole.variants:
        events = logs[int(result.variant.cases[0]) - 1]
        words = oracle.realizations(events)
        costs = [price(word)[0] for word in words]
        assert result.running == any(ends.isdisjoint(word) for word in words)
        assert result.lower <= min(costs) <= max(costs) <= result.upper
        assert result.lower <= result.best.cost <= result.worst.cost <= result.upper
        for witness in (result.best, result.worst):
            model = net if ends & {*witness.realization} else may_stop_anywhere(net)
            oracle.check_witness(witness, result.variant.graph.nodes, model)
            assert not witness.optimal or witness.cost == price(witness.realization)[0]
        kinds = {(cost, len(events) + steps) for cost, steps in map(price, words)}
        kinds_of_cases += [kinds] * result.variant.count
        fitnesses = [1 - cost / (size or 1) for cost, size in kinds]
        assert result.fitness.min <= min(fitnesses) <= max(fitnesses) <= result.fitness.max
        if "budget" not in options:
            assert result.exact and (result.lower, result.upper) == (min(costs), max(costs))
            assert result.fitness == (min(fitnesses), max(fitnesses))
    sums = {tuple(map(sum, zip(*picked, strict=True))) for picked in product(*kinds_of_cases)}
    fitnesses = [1 - cost / (size or 1) for cost, size in sums]
    assert whole.fitness.min <= min(fitnesses) <= max(fitnesses) <= whole.fitness.max
    assert "budget" in options or whole.fitness == (min(fitnesses), max(fitnesses))
    assert whole.running_cases == sum(r.variant.count for r in whole.variants if r.running)
    return whole.variants


def test_a_prefix_costs_what_its_cheapest_way_to_go_on_does(rng):
    """This ties the oracle of the other tests to the definition."""
    for _ in range(10):
        net = random_net(rng)
        runs = oracle.language(net, 6)
        if not 0 < len(runs) < 60 or runs != oracle.language(net, 9):
            continue
        continuations = {run[cut:] for run in runs for cut in range(len(run) + 1)}
        word = tuple(rng.choices("abcd", k=rng.randint(0, 4)))
        cheapest = min(oracle.aligner(net)(word + rest) for rest in continuations)
        assert oracle.aligner(may_stop_anywhere(net))(word) == cheapest


def test_bounds_are_exact(rng, engine):
    for _ in range(12):
        net = parallel_net(rng) if rng.random() < 0.3 else random_net(rng)
        compare(rng, [random_events(rng, 5, "abcdz") for _ in range(3)], net)


def test_tiny_budgets_give_safe_intervals(rng, engine):
    results = []
    for _ in range(15):
        logs = [random_events(rng, 5, "abcdz") for _ in range(3)]
        results += compare(rng, logs, random_net(rng), budget=rng.choice([0, 1, 20, 60, 200, 600]))
    assert {result.exact for result in results} == {True, False}


def test_a_time_limit_that_has_run_out_gives_safe_intervals(rng):
    for _ in range(10):
        logs = [random_events(rng, 4) for _ in range(3)]
        compare(rng, logs, random_net(rng), budget=100, time_limit=1e-9)


@pytest.mark.parametrize("way", ["composed", "segments"])
def test_prefixes_of_trees(rng, monkeypatch, way):
    monkeypatch.setattr(LIMITS, "few_markings", 0)
    if way == "segments":
        monkeypatch.setattr(variant, "choose_engine", engines.search_engine)
        monkeypatch.setattr(searched, "_BRIEF", 0)
    for _ in range(10):
        variant.forget_model()
        logs = [in_order(rng.choices("abcdez", k=rng.randint(0, 7))) for _ in range(6)]
        compare(rng, [*logs, random_events(rng)], tree_net(distinct_tree(rng, "abcde")))
    variant.forget_model()


def test_words_are_priced_by_whether_they_are_running(rng, engine):
    net, ends = random_net(rng), frozenset("d")
    letters = np.array([rng.choices(range(-1, 5), k=5) for _ in range(30)], dtype=np.int32)
    words = Words("abcdz", letters)
    costs, optimal = variant.checker_for(net, ends).costs(words, 10**6, Deadline())
    assert optimal.all()
    assert costs.tolist() == [pricing(net, ends)(word)[0] for word in words.spelled()]


def test_the_estimate_weighs_both_kinds_of_reading(rng, engine):
    stated = EstimateOptions(weights="stated")
    for _ in range(4):
        net, logs = random_net(rng), [weighted_events(rng, 4) for _ in range(3)]
        ends = some_ends(rng, logs)
        result = conform(traces_of(logs), net, as_of="end", ends_with=sorted(ends), estimate=stated)
        price = pricing(net, ends)
        for case in result.estimate.cases:
            weights = oracle.stated_weights(logs[int(case.case) - 1]).items()
            assert case.cost == pytest.approx(sum(p * price(word)[0] for word, p in weights))
            assert case.fits == pytest.approx(sum(p for word, p in weights if not price(word)[0]))


def test_an_end_that_is_only_possible():
    events = [Event(("a",), 1, 1), Event(("c",), 2, 2, True)]
    (result,) = conform(traces_of([events]), ABC, ends_with="c").variants
    assert (result.lower, result.upper, result.verdict, result.running) == (0, 1, "undecided", True)
    assert (result.best.realization, result.worst.realization) == (("a",), ("a", "c"))
    assert result.fitness == (1 - 1 / 5, 1)


def test_a_prefix_must_not_lead_into_a_dead_end_of_an_unbounded_net():
    net = files.pnml(
        files.place("p", initial=1),
        files.place("heap"),
        files.place("trap"),
        files.place("end", final=1),
        files.step("a", "a", "p", "p heap"),
        files.step("b", "b", "heap", ""),
        files.step("c", "c", "p", "end"),
        files.step("d", "d", "p", "trap"),
    )
    traces = traces_of([in_order("aab"), in_order("aad"), in_order("b")])
    results = conform(traces, stream(net), as_of="end").variants
    assert [(r.lower, r.upper, r.exact) for r in results] == [(0, 0, True), *[(1, 1, True)] * 2]


def test_a_running_case_against_millions_of_markings():
    names = [f"a{i}" for i in range(24)]
    net = tree_net(ProcessTree("+", tuple(ProcessTree(label=name) for name in names)))
    events = [Event((name,), i, i + 1, i % 4 == 0) for i, name in enumerate([*names[:9], "a1"])]
    result = conform(traces_of([events]), net, as_of="end")
    assert (result.lower, result.upper, result.exact) == (1, 1, True)


def test_an_unknown_end_is_an_error():
    with pytest.raises(ProvedError, match="--ends-with 'x' is no activity"):
        conform(traces_of([in_order("ab")]), ABC, ends_with="x")


@pytest.fixture
def orders(write):
    """Forty orders, one a day. Each takes ten days, so the last ten lack their end."""
    rows = ["case,activity,time"]
    for case in range(40):
        days = [("a", case), ("b", case + 1), ("c", case + 10)]
        rows += [f"{case},{a},{np.datetime64('2024-01-01') + day}" for a, day in days if day < 40]
    model = "<ptml><processTree id='t' name='' root='r'><sequence id='r' name=''/>"
    for name in "abc":
        model += f"<manualTask id='{name}' name='{name}'/>"
        model += f"<parentsNode id='e{name}' sourceId='r' targetId='{name}'/>"
    return write("log.csv", "\n".join(rows)), write("abc.ptml", model + "</processTree></ptml>")


def test_the_command_says_when_accused_cases_look_young(orders):
    assert "accused cases look young" in proved("conform", *orders).stdout
    assert "young" not in proved("conform", *orders, "--as-of", "end").stdout
    plain = json.loads(proved("conform", *orders, "-f", "json").stdout)
    assert plain["summary"]["verdicts"]["deviates"] == 10
    assert plain["running"] is None
    assert "running" not in {*plain["summary"], *plain["variants"][0]}


def test_the_command_shows_running_cases(orders):
    arguments = "conform", *orders, "--ends-with", "c", "--fail-on", "undecided"
    assert "10 of 40 cases are running" in proved(*arguments).stdout
    document = json.loads(proved(*arguments, "-f", "json").stdout)
    assert (document["summary"]["running"], document["summary"]["upper"]) == (10, 0)
    assert [found["running"] for found in document["variants"]] == [False, True, True]
    assert document["running"]["ends_with"] == ["c"]
    rows = csv.DictReader(io.StringIO(proved(*arguments, "-f", "csv").stdout))
    assert sum(row["running"] == "true" for row in rows) == 10


def cut_table(text, column, rng):
    """The rows whose time in this column is no later than that of a random row."""
    header, *rows = text.splitlines()
    index = header.split(",").index(column)
    moment = rng.choice(rows).split(",")[index]
    return "\n".join([header, *(row for row in rows if row.split(",")[index] <= moment)])


@needs_data
@pytest.mark.parametrize("column", ["start_time", "end_time"])
def test_loans_cut_at_any_moment_do_not_deviate(rng, write, column):
    text = gzip.decompress((DATA / "tables/loans.csv.gz").read_bytes()).decode()
    log, model = write("cut.csv", cut_table(text, column, rng)), DATA / "models/loans.bpmn"
    options = ReadOptions(timestamp_key="end_time", start_key="start_time")
    assert conform(log, model, options, as_of="end").lower == 0


@needs_data
@pytest.mark.parametrize("reading", [{"pair_lifecycle": True}, {"lifecycle": "complete"}])
def test_credit_cut_at_any_moment_does_not_deviate(rng, write, reading):
    text = gzip.decompress((DATA / "logs/credit.xes.gz").read_bytes()).decode()
    time = re.compile(r'key="time:timestamp" value="(20[^"]*)"')
    moment = rng.choice(time.findall(text))

    def kept(event):
        return event[0] if time.search(event[0])[1] <= moment else ""

    log = write("cut.xes", re.sub("<event>.*?</event>", kept, text, flags=re.DOTALL))
    model, options = DATA / "models/credit.bpmn", ReadOptions(**reading)
    assert conform(log, model, options).lower > 0
    assert conform(log, model, options, as_of="end").lower == 0
