from fractions import Fraction

import pytest

from proved_cli import Event, ProvedError, Trace, behavior_net, variants
from proved_cli.behavior import canonical
from proved_cli.behavior.realizations import list_realizations, random_choices
from tests import oracle
from tests.generators import graph_of, random_events, traces_of


def shape_of(graph):
    labels = [(list(node.activities), node.indeterminate) for node in graph.nodes]
    return oracle.shape(labels, [(a - 1, b - 1) for a, b in graph.edges])


def test_graph_is_the_transitive_reduction(rng):
    for _ in range(150):
        events = random_events(rng, 12)
        _, order = canonical.nodes_with_events([Trace.from_events("1", events)])[0]
        graph = graph_of(events)
        assert {(order[a - 1], order[b - 1]) for a, b in graph.edges} == oracle.reduction(events)
        assert [node[2:] for node in graph.nodes] == [events[i][::3] for i in order]


def test_variants_are_the_isomorphism_classes(rng, monkeypatch):
    monkeypatch.setattr(canonical, "BATCH_EVENTS", 50)
    logs = [random_events(rng, 4, "ab") for _ in range(400)]
    classes = {}
    for number, events in enumerate(logs, 1):
        classes.setdefault(repr(oracle.graph_shape(events)), []).append(str(number))
    expected = sorted(classes.items(), key=lambda item: -len(item[1]))
    found = variants(traces_of(logs))
    assert [(repr(shape_of(v.graph)), list(v.cases)) for v in found] == expected
    assert [v.id for v in found] == list(range(1, len(found) + 1))


def test_equal_graphs_with_different_timestamp_lists_are_one_variant():
    one = [Event(("a",), 1, 3), Event(("b",), 2, 4)]
    other = [Event(("a",), 2, 3), Event(("b",), 1, 4)]
    assert len(variants(traces_of([one, other]))) == 1


@pytest.mark.parametrize("scale", [10**30, Fraction(1, 7), 0.25])
def test_times_beyond_64_bit_integers(rng, scale):
    for _ in range(30):
        events = random_events(rng, 8)
        scaled = [e._replace(earliest=e.earliest * scale, latest=e.latest * scale) for e in events]
        assert graph_of(scaled) == graph_of(events)


def test_file_order_orders_equal_points_only(rng):
    for _ in range(100):
        events = random_events(rng)
        trace = Trace.from_events("1", events)
        trace.ties_in_file_order = True
        spread = [
            e._replace(earliest=100 * e.earliest + i, latest=100 * e.latest + i)
            if e.earliest == e.latest
            else e._replace(earliest=100 * e.earliest, latest=100 * e.latest + 99)
            for i, e in enumerate(events)
        ]
        assert shape_of(variants([trace])[0].graph) == oracle.graph_shape(spread)


def test_behavior_net_and_listing_give_the_realizations(rng):
    for _ in range(80):
        events = random_events(rng)
        graph, expected = graph_of(events), oracle.realizations(events)
        assert oracle.language(behavior_net(graph)) == expected
        assert list_realizations(graph.nodes, None) == (sorted(expected), True)
        some, complete = list_realizations(graph.nodes, 3)
        assert len(set(some) & expected) == len(some) == min(3, len(expected))
        assert complete == (len(expected) <= 3)


def test_random_choices_reach_every_realization_and_nothing_else(rng):
    for _ in range(10):
        events = random_events(rng, 3)
        nodes = graph_of(events).nodes
        drawn = {tuple(a for _, a in random_choices(nodes, rng) if a) for _ in range(3000)}
        assert drawn == oracle.realizations(events)


def test_listing_is_quick_where_many_orders_spell_one_word():
    events = [Event(("a",), start, start + 40) for start in range(80)]
    assert list_realizations(graph_of(events).nodes, 5) == ([("a",) * 80], True)


@pytest.mark.parametrize("event", [Event((), 1, 1), Event("ab", 1, 1), Event(("a",), 2, 1)])
def test_bad_events_are_refused(event):
    with pytest.raises(ProvedError, match="case 'c', event 1"):
        Trace.from_events("c", [event])


def test_traces_that_each_span_centuries_share_a_batch(rng):
    logs = [random_events(rng, 8) for _ in range(40)]
    long = [
        [e._replace(earliest=(e.earliest - 12) << 59, latest=(e.latest - 12) << 59) for e in events]
        for events in logs
    ]
    assert variants(traces_of(long)) == variants(traces_of(logs))
