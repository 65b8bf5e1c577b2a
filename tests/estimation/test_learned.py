"""Learned weights: what they equal, and what they must not depend on."""

import random
from dataclasses import replace

import pytest

from proved_cli import EstimateOptions, Event, ProvedWarning, ReadOptions, conform, read_log
from proved_cli.conformance import engines, variant
from proved_cli.estimation import weighing
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import pnml
from tests import files, oracle
from tests.estimation.helpers import chances, distance, likeliest_words
from tests.generators import (
    in_order,
    random_events,
    random_net,
    tied,
    traces_of,
    tree,
    weighted_events,
)
from tests.support import EXAMPLES, HEALTHCARE, process, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
CLINIC = "conform", EXAMPLES / "clinic.xes", HEALTHCARE[1], "--precision", "day", "--estimate"
NO_MODEL = EstimateOptions(model_evidence="ignore")
AB = tree_net(tree("->", "a", "b"))


def random_words(rng):
    return ["abcd", *(rng.choices("abcd", [5, 3, 2, 1], k=rng.randint(0, 4)) for _ in range(8))]


def off_the_edges(events):
    """The same graph, with no event on the edge of an interval, where learning leaves room."""
    return [
        e._replace(earliest=4 * e.earliest - wide, latest=4 * e.latest + wide)
        for e in events
        for wide in [int(e.earliest < e.latest)]
    ]


def day_log(rng, cases=150):
    """a, b, c in this order, within one day or across two. The hours are left open."""
    rows = ["case,activity,timestamp"]
    for case in range(cases):
        days = sorted(rng.choices([1, 2], [5, 1], k=3))
        events = [f"{case},{a},2024-01-0{day}T{{}}:00" for a, day in zip("abc", days, strict=True)]
        rows += events
    return "\n".join(rows) + "\n"


def test_sums_equal_the_definition(rng):
    for _ in range(10):
        events, words = off_the_edges(weighted_events(rng)), random_words(rng)
        words += rng.choices(sorted(oracle.stated_weights(events)), k=2)
        found = chances([events], learn_from=traces_of(map(in_order, words)))
        assert distance(found, oracle.learned_weights(events, words, whole=True)) < 1e-6


@pytest.mark.parametrize("wide", [False, True])
def test_the_chain_draws_realizations_by_the_definition(rng, sampled, wide):
    for _ in range(6):
        events, words = weighted_events(rng), random_words(rng)
        if wide:  # so that runs of events swap, in ties and among intervals
            late = rng.choice([0, 2])
            events = [e._replace(earliest=rng.randint(0, late), latest=4) for e in events]
            events += [Event((name,), 0, 4) for name in "abcd"[len(events) :]]
        events = off_the_edges(events)
        found = chances([events], learn_from=traces_of(map(in_order, words)), samples=30_000)
        assert found.total() == pytest.approx(1)
        assert distance(found, oracle.learned_weights(events, words)) < 0.025


def test_a_block_longer_than_a_move():
    """One event may lie anywhere among fifty. Nothing is known, so all places are alike."""
    events = [*in_order(["x"] * 50), Event(("a",), 0.5, 48.5), *tied("pqrstuv", 60)]
    net = tree_net(tree("->", *"x" * 10, "a", *"x" * 40, tree("+", *"pqrstuv")))
    options = EstimateOptions(learn_from=traces_of([in_order("p")]), samples=20_000)
    (case,) = conform(traces_of([events]), net, bound="lower", estimate=options).estimate.cases
    assert case.fits == pytest.approx(1 / 48, abs=0.006) and not case.exact


@pytest.mark.parametrize("engine", [engines.choose_engine, engines.search_engine])
@pytest.mark.parametrize("budget", [3, 10**6])
def test_every_estimate_lies_within_its_bounds(rng, monkeypatch, engine, budget):
    monkeypatch.setattr(variant, "choose_engine", engine)
    monkeypatch.setattr(weighing, "_FEW", 6)
    variant.forget_model()
    traces = traces_of([weighted_events(rng, 6, "abcdz") for _ in range(25)])
    result = conform(traces, random_net(rng), budget=budget, estimate=EstimateOptions(samples=3))
    assert result.lower <= result.estimate.cost.mean <= result.upper
    for one in result.variants:
        for case in result.estimate.by_variant[one.variant.id]:
            assert one.lower <= case.cost <= one.upper and 0 <= case.fits <= 1
            assert case.fits == {"fits": 1, "deviates": 0}.get(one.verdict, case.fits)
    variant.forget_model()


@pytest.mark.parametrize("few", [0, 3, 10**4])
def test_every_likeliest_trace_is_a_realization(rng, monkeypatch, few):
    monkeypatch.setattr(weighing.Weigher, "few", few)
    logs = [random_events(rng, 6) for _ in range(30)]
    for weights in ("learned", "stated"):
        found = likeliest_words(stream(files.uncertain_log(logs)), weights=weights)
        assert all(w in oracle.realizations(events) for events, w in zip(logs, found, strict=True))


def test_the_likeliest_of_many_blocks_is_exact(rng, monkeypatch):
    monkeypatch.setattr(weighing.Weigher, "few", 2)
    words = random_words(rng)
    logs = [[Event(tuple(rng.sample("abcd", 2)), at, at) for at in range(7)] for _ in range(8)]
    teacher = traces_of(map(in_order, words))
    found = likeliest_words(stream(files.uncertain_log(logs)), learn_from=teacher)
    for events, word in zip(logs, found, strict=True):
        weights = oracle.learned_weights(events, words)
        assert weights[word] == pytest.approx(max(weights.values()))


def test_other_cases_settle_an_order():
    logs = [tied("ab")] * 40 + [in_order("ab")] * 20
    assert chances(logs)["a", "b"] > 0.99
    estimate = conform(traces_of(logs), AB, estimate=True).estimate
    assert estimate.unsettled == () and estimate.fits.mean == pytest.approx(60, abs=0.1)
    # The bounds leave 40 cases open, and the range at most a tenth of them.
    assert estimate.fits.high == 60 and estimate.fits.low >= 56


def test_a_known_deviation_keeps_its_share():
    logs = [tied("abcd")] + [in_order("abcd")] * 180 + [in_order("acbd")] * 20
    assert chances(logs)["a", "c", "b", "d"] == pytest.approx(0.1, abs=0.01)


def test_a_model_that_is_no_evidence_plays_no_part():
    traces = traces_of([tied("ab")] * 5 + [in_order("ab"), in_order("ba"), in_order("ab")])
    one, other = (
        conform(traces, net, estimate=NO_MODEL) for net in (AB, tree_net(tree("->", "b", "a")))
    )
    for case, opposite in zip(one.estimate.cases, other.estimate.cases, strict=True):
        assert case.fits + opposite.fits == pytest.approx(1)


def test_discarded_digits_and_file_order_play_no_part(rng):
    header, *rows = day_log(rng).splitlines()
    net, found = tree_net(tree("->", *"abc")), []
    for hours in ([10, 11, 12], [12, 11, 10]):
        own = [row.format(hours[at % 3]) for at, row in enumerate(rows)]
        cases = [rng.sample(own[at : at + 3], 3) for at in range(0, len(own), 3)]
        text = "\n".join([header, *(row for case in cases for row in case)])
        traces = read_log(stream(text), ReadOptions(precision="day"))
        found.append(conform(traces, net, estimate=True).estimate)
    # Only the measured agreement of the rows may differ, and it is too low to be used.
    assert [one.row_order.used for one in found] == [None, None]
    assert found[0] == replace(found[1], row_order=found[0].row_order)
    assert found[0].fits.mean > 145


def test_shuffling_events_changes_no_sample(rng, sampled):
    logs, net = [weighted_events(rng, 7) for _ in range(20)], random_net(rng)
    shuffled = [rng.sample(events, len(events)) for events in logs]
    options = EstimateOptions(samples=100)
    one, other = (conform(traces_of(log), net, estimate=options) for log in (logs, shuffled))
    assert one.estimate == other.estimate


@pytest.mark.parametrize(("names", "odds"), [("ab", 1 / 2), ("abc", 1 / 6)])
def test_no_evidence_gives_even_odds(names, odds):
    traces = traces_of([tied("s") + tied(names, 1) + tied("z", 2)] * 200)
    with pytest.warns(ProvedWarning, match="'a' and 'b'.*--learn-from"):
        net = tree_net(tree("->", "s", *names, "z"))
        estimate = conform(traces, net, estimate=NO_MODEL).estimate
    assert ("a", "b") in estimate.unsettled
    assert estimate.fits.mean / 200 == pytest.approx(odds, abs=0.06)
    # All may fit or none may, and the range says so.
    assert estimate.fits.low < 10 and estimate.fits.high > 190


def test_a_case_is_no_evidence_for_itself(rng):
    events = off_the_edges([*weighted_events(rng), *in_order("abab")])
    stated = oracle.stated_weights(events)
    assert distance(chances([events]), stated) < 1e-9
    assert distance(chances([events], learn_from=traces_of([events])), stated) < 1e-9


def test_one_case_or_variant_still_learns_from_the_whole_log():
    def fits(*options):
        cases = proved_json(*CLINIC, *options)["estimate"]["cases"]
        return next(case["fits"] for case in cases if case["case"] == "ID412")

    assert fits() == pytest.approx(fits("--case", "ID412"), abs=0.1)
    assert fits() == pytest.approx(fits("--variant", 3), abs=0.1)
    assert fits() > 0.7 > fits("--weights", "stated")


def test_learning_from_another_log(write):
    log = write("log.csv", "id,step,timestamp\n1,a,2024-01-01\n1,b,2024-01-01\n")
    options = ["--all", "--estimate", "--case-key", "id", "--activity-key", "step", "--learn-from"]
    table = "id,step,timestamp\n" + "".join(f"{n},b,1\n{n},a,2\n" for n in range(9))
    for teacher in (
        write("true.csv", table),
        write("true.xes", files.log(*[files.sequence(*"ba")] * 9)),
    ):
        (found,) = proved_json("realize", log, *options, teacher)["variants"]
        assert found["probabilities"][1] > 0.99
    other = write("other.xes", files.log(files.sequence(*"xy")))
    assert "no activity in common" in proved("realize", log, *options, other, status=2).stderr
    assert (
        "this is an input"
        in proved("realize", log, *options, other, "-o", other, "-f", "json", status=2).stderr
    )


def test_jobs_change_no_byte_and_the_seed_does(write):
    rng = random.Random(0)
    log = write("log.xes", files.uncertain_log([random_events(rng, 12) for _ in range(40)]))
    command = "conform", log, write("ab.pnml", pnml(AB)), "--estimate", "-f", "json"
    one = proved(*command, "--jobs", 1).stdout_bytes
    assert one == process(*command, "--jobs", 3, env={"PYTHONHASHSEED": "5"}).stdout
    assert one != proved(*command, "--seed", 1).stdout_bytes


def test_outputs_gain_estimates_only_on_request():
    assert proved_json(*CLINIC[:-1])["estimate"] is None
    assert "--estimate says" in proved(*CLINIC[:-1]).stdout
    assert "--estimate" not in proved(*CLINIC[:3]).stdout
    text = proved(*CLINIC).stdout
    assert "Estimate, learned weights" in text and "likeliest to deviate" in text
    header = proved(*CLINIC, "-f", "csv").stdout.splitlines()[0]
    assert header.endswith("fitness_max,expected_cost,chance_of_fit")
    with_it, without = proved_json(*CLINIC), proved_json(*CLINIC[:-1])
    assert with_it | {"estimate": None} == without


@pytest.mark.parametrize(
    "arguments",
    [
        ["conform", *HEALTHCARE, "--samples", 5],
        ["conform", *HEALTHCARE, "--estimate", "--weights", "stated", "--learn-from", "x.xes"],
        ["realize", HEALTHCARE[0], "--estimate"],
        ["realize", HEALTHCARE[0], "--likeliest", "--all"],
        ["realize", HEALTHCARE[0], "--weights", "stated"],
        ["discover", HEALTHCARE[0], "--learn-from", HEALTHCARE[0]],
    ],
)
def test_options_that_would_do_nothing_are_refused(arguments):
    assert "--" in proved(*arguments, status=2).stderr
