"""Exports whose rows are in order only in part, and the model as evidence."""

import random

import pytest

from proved_cli import EstimateOptions, Event, ReadOptions, conform
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import pnml
from tests import oracle
from tests.estimation.helpers import chances
from tests.generators import in_order, tied, traces_of, tree, weighted_events
from tests.support import proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
STEPS = ["order", "check", "pack", "bill", "ship", "close"]
# "check" and "pack" may come either way round, so true rows follow no one ranking.
NET = tree_net(tree("->", "order", tree("+", "check", "pack"), *STEPS[3:]))
CASES = 160


def export(rng, rows="true", turned=0.0):
    """The table and each case's true cost. A share of cases really ships before it bills."""
    lines, costs = ["case,activity,date"], {}
    for case in range(CASES):
        word = [STEPS[0], *rng.sample(STEPS[1:3], 2), *STEPS[3:]]
        costs[str(case)] = 2 * (rng.random() < turned)
        if costs[str(case)]:
            word[3:5] = word[4], word[3]
        events = list(zip(sorted(rng.choices([1, 1, 1, 2, 3], k=6)), word, strict=True))
        if rows == "shuffled" or (rows == "mixed" and case % 4 == 0):
            rng.shuffle(events)
        events.sort(key=lambda event: (event[0], rows == "appended" and event[1] == "bill"))
        lines += [f"{case},{name},2024-01-0{day}" for day, name in events]
    return "\n".join(lines), costs


def estimated(table, **options):
    weights = EstimateOptions(samples=32, **options)
    return conform(stream(table), NET, estimate=weights)


def test_shuffled_cases_among_true_ones_are_found(rng):
    table, _ = export(rng, "mixed")
    estimate = estimated(table).estimate
    assert 0.6 < estimate.row_order.share < 0.87 and estimate.row_order.except_ == ()
    assert estimate.cost.low == 0 and estimate.cost.mean < 8
    assert estimated(table, row_order="trust").estimate.cost.mean > 40


def test_an_appended_activity_is_set_aside_and_the_rest_is_kept(rng, write):
    table, _ = export(rng, "appended")
    command = "conform", "-", write("m.pnml", pnml(NET)), "--estimate", "--samples", 32
    estimate = proved_json(*command, input=table)["estimate"]
    assert (estimate["row_order"]["share"], estimate["row_order"]["except"]) == (1, ["bill"])
    assert estimate["cost"]["low"] == 0 and estimate["cost"]["mean"] < 2
    assert "place of 'bill' is not trusted" in " ".join(
        proved(*command, input=table).stdout.split()
    )


@pytest.mark.parametrize("turned", [0.3, 1])
def test_a_pair_that_is_really_turned_is_no_sign_of_shuffling(rng, turned):
    table, costs = export(rng, turned=turned)
    estimate = estimated(table).estimate
    assert {case.case: case.cost for case in estimate.cases} == costs
    assert estimate.row_order.share == 1 and estimate.model_evidence is None


@pytest.mark.parametrize("turned", [0.3, 1])
def test_the_model_does_not_talk_away_what_the_log_shows(turned):
    table, costs = export(random.Random(0), "shuffled", turned)
    result, blind = estimated(table), estimated(table, model_evidence="ignore").estimate
    cost, truth = result.estimate.cost, sum(costs.values())
    assert cost.low <= truth <= cost.high and cost.high >= blind.cost.high - 2
    assert cost.mean - result.lower > 0.6 * (min(truth, blind.cost.mean) - result.lower)


def test_the_model_settles_what_the_log_never_shows():
    net = tree_net(tree("->", *"sabyz"))
    logs = [[*tied("s"), *tied("ab", 1), *tied("y", 2), *tied("z", 3)]] * 60
    auto, blind = (
        conform(traces_of(logs), net, estimate=EstimateOptions(model_evidence=use)).estimate
        for use in ("auto", "ignore")
    )
    assert auto.cost.mean < 3 and auto.cost.high == blind.cost.high == 120
    assert auto.model_evidence.cost_without == pytest.approx(blind.cost.mean)
    assert blind.model_evidence is None
    # A model that is wrong about the orders that the log shows has no say.
    backward = conform(traces_of(logs), tree_net(tree("->", *"zyabs")), estimate=True).estimate
    assert backward.model_evidence is None


@pytest.mark.parametrize("rows", ["mixed", "appended"])
def test_a_chosen_case_keeps_its_estimate(rows, write):
    table, _ = export(random.Random(1), rows, turned=0.2)
    whole = estimated(table).estimate
    dearest = sorted(whole.cases, key=lambda case: -case.cost % 2)[-3:]
    reading = ReadOptions(cases=[case.case for case in dearest])
    chosen = conform(write("log.csv", table), NET, reading, estimate=True).estimate
    assert chosen.row_order == whole.row_order
    expected = {case.case: pytest.approx(case.cost, abs=0.2) for case in dearest}
    assert {case.case: case.cost for case in chosen.cases} == expected


def test_learned_weights_leave_room_for_every_reading_that_the_bounds_allow(rng):
    teacher = traces_of([in_order("abcd")])
    for _ in range(25):
        events = weighted_events(rng, 3)
        found = chances([events], learn_from=teacher, row_order="ignore")
        allowed = oracle.realizations([e._replace(activities=tuple(e.activities)) for e in events])
        assert {word for word in found if found[word] > 0} == set(allowed)
    ruled_out = [Event({"a": 1.0, "b": 0.0}, 0, 0)]
    assert 0 < chances([ruled_out], learn_from=teacher)["b",] < 0.001
    assert chances([ruled_out], weights="stated")["b",] == 0


def test_a_mixture_weighs_the_listed_order_alike_whether_it_is_summed_or_sampled(request):
    table, _ = export(random.Random(2), "mixed", turned=0.3)
    summed = estimated(table, model_evidence="ignore").estimate
    request.getfixturevalue("sampled")
    drawn = estimated(table, model_evidence="ignore").estimate
    assert summed.row_order.share < 1
    assert drawn.cost.mean == pytest.approx(summed.cost.mean, rel=0.2)
