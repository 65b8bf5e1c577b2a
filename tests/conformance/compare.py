"""Results against brute force."""

from proved_cli import conform
from tests import oracle
from tests.generators import traces_of


def compare(logs, net, **options):
    """Check all that holds with any budget, and return each result with its true bounds."""
    cost = oracle.aligner(net)
    checked = []
    for result in conform(traces_of(logs), net, **options).variants:
        events = logs[int(result.variant.cases[0]) - 1]
        costs = {word: cost(word) for word in oracle.realizations(events)}
        truth = min(costs.values()), max(costs.values())
        assert result.lower <= truth[0] <= truth[1] <= result.upper
        assert result.lower <= result.best.cost <= result.worst.cost <= result.upper
        for witness in (result.best, result.worst):
            oracle.check_witness(witness, result.variant.graph.nodes, net)
            assert not witness.optimal or witness.cost == costs[witness.realization]
        if result.exact:
            assert (result.lower, result.upper) == (result.best.cost, result.worst.cost) == truth
        size = len(events) + cost(()) or 1
        assert result.fitness == (1 - result.upper / size, 1 - result.lower / size)
        checked.append(result)
    return checked
