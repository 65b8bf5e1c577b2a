"""`realize` with a model: the likeliest reading, and the likelier of two that cost the same."""

import io
from math import log

import pytest

from proved_cli import EstimateOptions, Event, read_log, realize
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import pnml
from tests import oracle
from tests.generators import random_net, tree
from tests.support import proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def scored_cases(rng, count):
    """Cases of events in a known order, each with scores for two or three labels."""

    def scores():
        weights = {name: rng.randint(1, 30) for name in rng.sample("abcd", rng.randint(2, 3))}
        return {name: weight / sum(weights.values()) for name, weight in weights.items()}

    return [[Event(scores(), at, at) for at in range(rng.randint(1, 4))] for _ in range(count)]


def table_of(cases):
    rows = ["case,activity,timestamp"]
    for number, events in enumerate(cases):
        for event in events:
            cell = ", ".join(f"{name}: {chance}" for name, chance in event.activities.items())
            rows.append(f'{number},"{{{cell}}}",{event.earliest}')
    return "\n".join(rows)


def words_of(copy):
    traces = read_log(io.BytesIO(b"".join(copy.chunks())))
    return [tuple(event.activities[0] for event in trace.events) for trace in traces]


@pytest.mark.parametrize("likeliest", [False, EstimateOptions(weights="stated")])
def test_the_reading_is_the_best_by_brute_force(rng, likeliest):
    """A model alone puts cost first. With stated weights, a move weighs 3."""
    for _ in range(3):
        cases, net = scored_cases(rng, 6), random_net(rng)
        found = words_of(realize(stream(table_of(cases)), model=net, likeliest=likeliest))
        cost_of = oracle.aligner(net)
        for events, word in zip(cases, found, strict=True):
            lengths = {
                reading: (3 if likeliest else 1_000) * cost_of(reading) - log(chance)
                for reading, chance in oracle.stated_weights(events).items()
            }
            assert lengths[word] == pytest.approx(min(lengths.values()))


def test_the_model_mends_labels_that_a_classifier_always_gets_wrong(write):
    scores = [{"a": 0.9, "c": 0.1}, {"b": 0.3, "d": 0.7}, {"c": 0.8, "a": 0.2}]
    table = table_of([[Event(event, at, at) for at, event in enumerate(scores)]] * 20)
    command = "realize", "-", "--likeliest", "-f", "csv"
    model = "--model", write("m.pnml", pnml(tree_net(tree("->", *"abc"))))
    assert proved(*command, input=table).stdout.count(",d,") == 20
    assert proved(*command, *model, input=table).stdout.count(",b,") == 20


def test_the_model_orders_a_tie_but_not_against_trusted_rows():
    table = "case,activity,date\n1,b,2024-01-01\n1,a,2024-01-01\n2,a,2024-01-01\n2,b,2024-01-01"
    net = tree_net(tree("->", "a", "b"))
    for rows, first in (("ignore", ("a", "b")), ("trust", ("b", "a"))):
        copy = realize(stream(table), model=net, likeliest=EstimateOptions(row_order=rows))
        assert words_of(copy) == [first, ("a", "b")]
