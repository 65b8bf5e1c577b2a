"""The order of rows as evidence, and ranges that allow for the method's own error."""

import random

import pytest

from proved_cli import EstimateOptions, ProvedError, ReadOptions, conform, read_log, variants
from proved_cli.conformance import expected
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import pnml
from tests import oracle
from tests.generators import tree
from tests.support import proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
NET = tree_net(tree("->", *"abcd"))
ORDERS = {
    "true": lambda events, rng: events,
    "newest first": lambda events, rng: events[::-1],
    "shuffled": lambda events, rng: sorted(rng.sample(events, 4), key=lambda event: event[0]),
    "by name": lambda events, rng: sorted(events),
    "a table each": lambda events, rng: sorted(events, key=lambda event: event[1]),
}


def export(order, rng, days=(1, 1, 1, 2, 3)):
    """The table, and each case's true cost. Some cases swap b and c within a day."""
    rows, costs = ["case,activity,date"], {}
    for case in range(200):
        dates, word = sorted(rng.choices(days, k=4)), "abcd"
        if dates[1] == dates[2] and rng.random() < 0.15:
            word = "acbd"
        costs[str(case)] = 2 * (word != "abcd")
        listed = ORDERS[order](list(zip(dates, word, strict=True)), rng)
        rows += [f"{case},{name},2024-01-0{day}" for day, name in listed]
    return "\n".join(rows), costs


def estimated(table, **options):
    return conform(stream(table), NET, estimate=EstimateOptions(samples=64, **options))


@pytest.mark.parametrize("order", ORDERS)
def test_rows_are_used_just_where_they_are_evidence(order):
    table, costs = export(order, random.Random(order))
    auto, blind = estimated(table), estimated(table, row_order="ignore")
    used = {"true": "forward", "newest first": "backward"}.get(order)
    assert auto.estimate.row_order.used == used and auto.variants == blind.variants
    if used:
        assert {case.case: case.cost for case in auto.estimate.cases} == costs
        assert auto.estimate.cost.low <= sum(costs.values()) <= auto.estimate.cost.high
        assert sum(case.exact for case in auto.estimate.cases) < 100
    else:
        assert auto.estimate.cases == blind.estimate.cases
    (finding,) = (
        f for f in proved_json("inspect", "-", input=table)["findings"] if f["kind"] == "row-order"
    )
    assert ("Estimates use that" in finding["message"]) == bool(used)


def test_cases_within_one_day_and_a_chosen_case(write):
    table, costs = export("true", random.Random(0), days=[1])
    assert estimated(table).estimate.cost.mean == sum(costs.values())
    case, model = max(costs, key=costs.get), write("m.pnml", pnml(NET))
    arguments = "conform", "-", model, "--case", case, "--estimate"
    found = proved_json(*arguments, input=table)["estimate"]
    assert (found["cost"]["mean"], found["row_order"]["used"]) == (2, "forward")
    assert "in the order of the rows" in proved(*arguments, input=table).stdout


def test_trust_orders_only_what_shares_a_time(rng):
    table = 'case,activity,time\n1,b,"[1, 5]"\n1,a,"[1, 5]"\n1,c,4\n1,d,'
    options = ["--all", "--estimate", "--row-order", "trust"]
    (found,) = proved_json("realize", "-", *options, input=table)["variants"]
    likely = {
        "".join(w) for w, p in zip(found["realizations"], found["probabilities"], strict=True) if p
    }
    assert {word.replace("d", "") for word in likely} == {"bac", "bca"} and len(likely) > 2
    with pytest.raises(ProvedError, match="--ties listed"):
        EstimateOptions(weights="stated", row_order="trust")


def test_ties_listed_makes_it_certain(rng):
    table, costs = export("true", rng)
    traces = read_log(stream(table), ReadOptions(ties="listed"))
    assert all(len(oracle.realizations(trace.events)) == 1 for trace in traces)
    result = conform(variants(traces), NET)
    assert result.lower == result.upper == sum(costs.values())


def test_a_range_allows_for_unusual_cases_that_the_doubt_hides(monkeypatch):
    table, _ = export("shuffled", random.Random(0))
    wide = estimated(table).estimate
    monkeypatch.setattr(expected, "COSTS", expected.COSTS._replace(up=0))
    narrow = estimated(table).estimate
    assert wide.cost.mean == narrow.cost.mean and wide.cost.high > narrow.cost.high + 5
    assert wide.fits.low < narrow.fits.low and wide.fitness.low < narrow.fitness.low
