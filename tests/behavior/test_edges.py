from proved_cli import variants
from proved_cli.behavior import edges
from tests.generators import random_events, traces_of


def test_edges_of_many_graphs_are_those_of_each(rng, monkeypatch):
    monkeypatch.setattr(edges, "BATCH_EVENTS", 40)
    logs = [[], *(random_events(rng, 9) for _ in range(200))]
    graphs = [variant.graph for variant in variants(traces_of(logs))]
    found = [list(map(tuple, array.tolist())) for array in edges.edge_arrays(graphs)]
    assert found == [graph.edges for graph in graphs]
    assert list(edges.edge_arrays([])) == []
