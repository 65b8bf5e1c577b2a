"""The reading of each case that `realize` writes where it has a model.

The weights give each label and each open order a chance. A shortest path through the case and the
model then finds the reading with the least surprisal, -log(chance), plus a weight times its cost.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from math import inf, isclose, log

import numpy as np

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices, word
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant
from proved_cli.conformance.likeliest import Surprisals
from proved_cli.conformance.odds import choices_of, stated_surprisals
from proved_cli.conformance.pricing import Pricer
from proved_cli.conformance.results import Conformance
from proved_cli.conformance.variant import checker_for
from proved_cli.errors import ProvedError
from proved_cli.estimation.cases import Case, CaseReader
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.likeliest import by_variant, likeliest_in
from proved_cli.estimation.row_order import RowOrder
from proved_cli.estimation.stated import letters_of
from proved_cli.estimation.weighing import Chunk, Distribution, Sampler, Weigher

# The benchmark `recovery` judges these.
_LEAST_COST_WEIGHT, _COST_WEIGHT, _FEW_MISTAKES = 0.5, 3.0, 5
# Learning can be sure and wrong, so this share of each chance is the one that the log states.
_STATED_SHARE = 0.5
_LEAST_CHANCE = 0.001  # of an order
# Each case is searched on its own, so it gets less than a variant does for its bounds.
_STEPS_OF_CASE = 40_000
_SAMPLES = 192  # are enough for chances that are only compared
_WIDEST_BLOCK = 64  # whose orders are weighed: its pairs grow with the square


def likeliest_of_cheapest(
    variants: Sequence[Variant], result: Conformance, budget: int
) -> list[list[Choices]]:
    """For each case, the likeliest by stated weights of the readings that cost the least.

    `result` has the bounds of the `variants`, which have their traces. A certain variant has none.
    """
    checker, reader = checker_for(result.model), CaseReader(None, leave_room=False)
    best_of = {found.variant.id: choices_of(found.best) for found in result.variants}

    def of_variant(variant: Variant) -> list[Choices]:
        """The reading of each case of a variant. Cases with equal odds are searched once.

        Where the log states no odds, or unusable ones, all cases get the variant's best case.
        """
        best = best_of[variant.id]
        if not any(_states_odds(trace, variant) for trace in variant.traces):
            return [best] * len(variant.traces)
        try:
            (cases,) = reader.cases([variant], RowOrder(), lambda _: 0)
        except ProvedError:  # fitting needs no probabilities, so wrong ones must not stop it
            return [best] * len(variant.traces)
        distinct = {(case.blocks, tuple(case.nodes)): case for case in cases}
        chosen = {key: likelier(variant, case, best) for key, case in distinct.items()}
        return [chosen[case.blocks, tuple(case.nodes)] for case in cases]

    def likelier(variant: Variant, case: Case, best: Choices) -> Choices:
        """The case's likeliest cheapest reading. That is `best` if none can be likelier."""
        surprisals = stated_surprisals(case)
        if isclose(surprisals.of_reading(best), surprisals.least):
            return best
        steps = Budget(min(budget, _STEPS_OF_CASE))
        return checker.likeliest(variant.graph.nodes, surprisals, inf, steps, best)

    return list(map(of_variant, variants))


def _states_odds(trace: Trace, variant: Variant) -> bool:
    """Whether it has probabilities, or intervals that overlap without being equal."""
    antichains = 1 + max((node.last for node in variant.graph.nodes), default=0)
    intervals = set(zip(trace.earliest, trace.latest, strict=True))
    return bool(trace.chances) or len(intervals) > antichains


def likeliest_with_model(estimator: Estimator, pricer: Pricer) -> list[list[Choices]]:
    """The likeliest reading of each case once the model is evidence too, variant by variant.

    A certain variant has none.
    """
    graphs = [
        variant.graph.nodes
        for variant, cases in zip(estimator.variants, estimator.cases, strict=True)
        for _ in cases
    ]
    recover = partial(_recover_chunk, pricer, _cost_weight(estimator, pricer))
    return by_variant(estimator, recover, graphs)


def _cost_weight(estimator: Estimator, pricer: Pricer) -> float:
    """How much surprisal one deviation from the model is worth, when readings are compared.

    The model gets the full weight, unless the log often shows it to be wrong. Then the weight is
    twice the strength that the test on the log gave it, within limits. It is doubled because that
    test is made on readings that still have wrong labels.
    """
    record = pricer.record(estimator)
    if record is None or record.mistakes <= _FEW_MISTAKES:
        return _COST_WEIGHT
    return min(max(2 * record.strength, _LEAST_COST_WEIGHT), _COST_WEIGHT)


def _recover_chunk(
    pricer: Pricer, cost_weight: float, weigher: Weigher, chunk: Chunk
) -> list[Choices]:
    """For each case of a chunk, the reading with the least surprisal plus weighted cost.

    It starts from the likeliest reading by the weights alone. If that fits the model it stays,
    since the model can only favour it. Otherwise sampled readings give the chance of each label and
    each order, and those guide a search. `chunk.extras` has the nodes of each case.
    """
    found = likeliest_in(weigher, chunk)
    costs = pricer.of_words([tuple(word(choices)) for choices in found], weigher.deadline)
    sampler = Sampler(weigher.with_at_most(_SAMPLES), chunk)
    for index, (case, nodes) in enumerate(zip(chunk.cases, chunk.extras, strict=True)):
        if not costs[index] or case.is_settled:
            continue
        readings = sampler.distribution(index)
        share = _STATED_SHARE if weigher.learned else 1.0
        surprisals = Surprisals(
            _label_surprisals(case, readings, share), _order_surprisals(case, readings)
        )
        budget = Budget(min(pricer.budget, _STEPS_OF_CASE))
        search = partial(pricer.checker.likeliest, cost_weight=cost_weight, budget=budget)
        found[index] = _shortest_path(search, case, nodes, surprisals, found[index])
    return found


def _shortest_path(
    search: Callable[..., Choices],
    case: Case,
    nodes: Sequence[Node],
    surprisals: Surprisals,
    likeliest: Choices,
) -> Choices:
    """The reading of one case with the least surprisal plus weighted cost that `search` finds.

    `likeliest` is the reading to fall back on. Where rows are trusted, or a block is too wide to
    weigh, its order stays. The nodes are then put in a line in that order, and only their labels
    are searched.
    """
    if case.trust < 1 and all(len(block.options) <= _WIDEST_BLOCK for block in case.blocks):
        return search(nodes, surprisals, fallback=likeliest)
    order = [index for index, _ in likeliest]
    in_line = [nodes[index]._replace(first=at, last=at) for at, index in enumerate(order)]
    labels = Surprisals([surprisals.labels[index] for index in order])
    fallback = [(at, name) for at, (_, name) in enumerate(likeliest)]
    return [(order[at], name) for at, name in search(in_line, labels, fallback=fallback)]


def _label_surprisals(
    case: Case, readings: Distribution, stated_share: float
) -> list[dict[str | None, float]]:
    """For each node, the surprisal of each activity that it may have, or None for its absence.

    The chance is its share among the weighed readings, blended with a `stated_share` of what the
    log states, so that a label that no sample has stays possible.
    """
    letter_of = letters_of(readings.activities)
    events, letters = readings.readings  # both by reading and place
    # By event and letter, the summed weight of the readings in which the event has that letter.
    chances = np.zeros((len(case.nodes), len(letter_of)))
    np.add.at(chances, (events, letters), readings.pooled[:, None])
    by_node: list[dict[str | None, float]] = [{} for _ in case.nodes]
    options = [event for block in case.blocks for event in block.options]
    for node, learned, stated in zip(case.nodes, chances.tolist(), options, strict=True):
        for name, chance in stated:
            blend = (1 - stated_share) * learned[letter_of[name]] + stated_share * chance
            by_node[node][name] = -log(blend)
    return by_node


def _order_surprisals(case: Case, readings: Distribution) -> dict[tuple[int, int], float]:
    """For each two nodes of one block, the surprisal that the first comes before the second.

    The chance is the weight of the readings with that order, kept away from 0 and 1 so that either
    order stays possible. Very wide blocks are left out.
    """
    places = np.argsort(readings.readings.events, axis=1)  # by reading and event
    weights = readings.pooled
    surprisals = {}
    for _, start, stop in case.spans:
        if stop - start > _WIDEST_BLOCK:
            continue
        for first, second in combinations(range(start, stop), 2):
            learned = float(weights @ (places[:, first] < places[:, second]))
            chance = min(max(learned, _LEAST_CHANCE), 1 - _LEAST_CHANCE)
            surprisals[case.nodes[first], case.nodes[second]] = -log(chance)
            surprisals[case.nodes[second], case.nodes[first]] = -log(1 - chance)
    return surprisals
