"""Stated weights against worked examples and an independent integration."""

import pytest

from proved_cli import EstimateOptions, Event, ProvedError, ReadOptions, conform, discover, variants
from proved_cli.discovery.expected import expected_arcs
from proved_cli.models.tree import tree_net
from tests import files, oracle
from tests.estimation.helpers import chances, distance, likeliest_words
from tests.generators import random_events, random_net, tied, traces_of, tree, weighted_events
from tests.support import HEALTHCARE, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
STATED = EstimateOptions(weights="stated")
LABELS_AND_FLAGS = """case,activity,timestamp,indeterminate
1,a,1,
1,"{b: 0.9, c: 0.1}","[2, 3]",
1,d,"[2, 3]",0.8
1,e,4,
"""


def exactly(value):
    return pytest.approx(value, abs=1e-9, rel=0)


@pytest.mark.parametrize("weights", ["stated", "learned"])
def test_healthcare(weights):
    estimate = proved_json("conform", *HEALTHCARE, "--estimate", "--weights", weights)["estimate"]
    assert estimate["cases"] == [
        {
            "case": "ID327",
            "variant": 1,
            "cost": exactly(11 / 6),
            "fits": exactly(1 / 6),
            "exact": True,
        }
    ]
    assert estimate["cost"] == {"mean": exactly(11 / 6), "low": 0, "high": 3}
    assert estimate["fitness"] == {"mean": exactly(1 - 11 / 48), "low": 0.625, "high": 1}


def test_labels_and_flags():
    def listed(*options):
        (one,) = proved_json(
            "realize", "-", "--all", "--estimate", *options, input=LABELS_AND_FLAGS
        )["variants"]
        return dict(zip(map("".join, one["realizations"]), one["probabilities"], strict=True))

    expected = {"abe": 0.72, "abde": 0.09, "adbe": 0.09, "ace": 0.08, "acde": 0.01, "adce": 0.01}
    assert listed() == exactly(expected)
    assert listed("--flag-probability", "happened")["abe"] == exactly(0.18)


def test_the_meaning_of_a_flags_probability_gets_one_warning_where_it_matters():
    def warnings(text, *options):
        return proved("realize", "-", "--all", *options, input=text).stderr.count("--flag-prob")

    assert warnings(LABELS_AND_FLAGS, "--estimate") == 1
    assert not warnings(LABELS_AND_FLAGS, "--estimate", "--flag-probability", "absent")
    assert not warnings(LABELS_AND_FLAGS.replace("0.8", "0.5"), "--estimate")
    assert not warnings(LABELS_AND_FLAGS)


def test_fraud():
    start = [Event(("h",), 3, 3), Event(("r",), 0, 14), Event(("c",), 4, 28)]
    orders = {"".join(word): chance for word, chance in chances([start]).items()}
    assert orders == exactly({"hcr": 25 / 168, "hrc": 107 / 168, "rhc": 3 / 14})
    rest = [Event(("i",), 30, 30), Event({"f": 0.3, "t": 0.7}, 31, 31), Event(("v",), 32, 32, True)]
    verdict = tree("->", tree("X", "m", "i"), tree("X", "f", tree("->", "t", "v")))
    model = tree("->", tree("X", "h", "b"), "c", "r", tree("X", tree("->", "m", "u"), verdict))
    (case,) = conform(traces_of([start + rest]), tree_net(model), estimate=STATED).estimate.cases
    assert (case.cost, case.fits, case.exact) == (exactly(185 / 84), exactly(25 / 336), True)


def test_sums_equal_the_integration(rng):
    for _ in range(40):
        events = weighted_events(rng)
        assert distance(chances([events], weights="stated"), oracle.stated_weights(events)) < 1e-9


def test_samples_are_realizations_and_near_the_integration(rng, sampled):
    for _ in range(15):
        events = weighted_events(rng)
        found = chances([events], weights="stated", samples=20_000)
        assert found.total() == exactly(1)
        assert distance(found, oracle.stated_weights(events)) < 0.02


@pytest.mark.parametrize("bound", ["both", "lower"])
def test_costs_of_cases_and_of_the_log(rng, bound):
    for _ in range(10):
        net, logs = random_net(rng), [weighted_events(rng, 4, "abcdz") for _ in range(5)]
        cost, result = (
            oracle.aligner(net),
            conform(traces_of(logs), net, bound=bound, estimate=STATED),
        )
        estimate = result.estimate
        for case in estimate.cases:
            weights = oracle.stated_weights(logs[int(case.case) - 1]).items()
            assert case.cost == exactly(sum(cost(word) * chance for word, chance in weights))
            assert case.fits == exactly(sum(chance for word, chance in weights if not cost(word)))
            assert case.exact
        assert estimate.cost.mean == exactly(sum(case.cost for case in estimate.cases))
        assert result.lower <= estimate.cost.low <= estimate.cost.mean + 1e-9
        assert estimate.cost.mean - 1e-9 <= estimate.cost.high
        assert result.upper is None if bound == "lower" else estimate.cost.high <= result.upper


def test_the_range_holds_95_percent():
    """400 fair coins: 200, with a standard deviation of 10."""
    result = conform(traces_of([tied("ab")] * 400), tree_net(tree("->", "a", "b")), estimate=STATED)
    assert result.estimate.fits == pytest.approx((200, 180, 220), abs=3)


def test_expected_counts(rng):
    for _ in range(10):
        logs = [weighted_events(rng, 4, "abc") for _ in range(3)]
        expected = discover(traces_of(logs), miner=None, estimate=STATED).expected
        weights = [pair for events in logs for pair in oracle.stated_weights(events).items()]
        for (a, b), count in expected_arcs(expected).items():
            times = (
                list(zip(("", *w), (*w, ""), strict=True)).count((a, b)) * p for w, p in weights
            )
            assert count == exactly(sum(times))
        for activity, count in expected.activities.items():
            assert count == exactly(sum(word.count(activity) * p for word, p in weights))


def test_the_likeliest_is_the_most_probable(rng):
    logs = [random_events(rng) for _ in range(40)]
    found = likeliest_words(stream(files.uncertain_log(logs)), weights="stated")
    for events, word in zip(logs, found, strict=True):
        weights = oracle.stated_weights(events)
        assert weights[word] == exactly(max(weights.values()))


def test_cases_of_one_variant_differ_and_options_order_equal_points():
    text = 'case,activity,timestamp\n1,a,1\n1,b,1\n1,c,"[0, 4]"\n2,a,3\n2,b,3\n2,c,"[0, 4]"\n'
    found = variants(stream(text), ReadOptions(ties="file-order"), keep_traces=True)
    cases = conform(found, tree_net(tree("->", "a", "b", "c")), estimate=STATED).estimate.cases
    assert [(case.variant, case.fits) for case in cases] == [(1, exactly(0.75)), (1, exactly(0.25))]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (Event({"a": -0.1, "b": 1}, 0, 0), "negative or not a number"),
        (Event({"a": float("nan"), "b": 1}, 0, 0), "negative or not a number"),
        (Event({"a": "high", "b": 1}, 0, 0), "negative or not a number"),
        (Event({"a": 0, "b": 0}, 0, 0), "every probability is 0"),
        (Event(("a",), 0, 0, 1.5), "flag's probability"),
    ],
)
def test_bad_probabilities_stop_only_an_estimate(event, cause):
    traces, net = traces_of([[Event(("b",), 1, 1), event]]), tree_net(tree("->", "a", "b"))
    assert conform(traces, net).lower == 0
    with pytest.raises(ProvedError, match=f"case '1', event 2: .*{cause}"):
        conform(traces, net, estimate=True)


@pytest.mark.parametrize("cell", ["{a: -0.5, b: 1}", "{a: 0, b: 0}", '{""a"": ""x"", ""b"": 1}'])
def test_bad_probabilities_in_a_file(cell):
    text = f'case,activity,timestamp\n1,"{cell}",1\n'
    error = proved("realize", "-", "--all", "--estimate", input=text, status=2).stderr
    assert "probability" in error and "row 2" in error


def test_variants_without_their_traces_get_advice():
    with pytest.raises(ProvedError, match="keep_traces=True"):
        conform(variants(HEALTHCARE[0]), HEALTHCARE[1], estimate=True)
