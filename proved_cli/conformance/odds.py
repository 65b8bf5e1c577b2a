"""What a log states about the odds of a case's readings, and the likelier of its best cases."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from math import inf, log

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import Choices
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.likeliest import Surprisals
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.conformance.spelling import Speller
from proved_cli.conformance.variant import Checker, checker_for
from proved_cli.errors import ProvedError
from proved_cli.estimation.cases import Case, CaseReader
from proved_cli.estimation.options import FlagProbability
from proved_cli.estimation.row_order import RowOrder
from proved_cli.parallel.pace import Deadline

# Surprisals that differ by less are equal but for rounding.
_ROUNDING = 1e-9


def stated_surprisals(case: Case) -> Surprisals:
    """The -log(probability) of each label and flag, and of each order of two events.

    Times are uniform in their intervals. Pairs are taken as independent, which ranks the orders
    of a block well but does not give their exact chance. Very large blocks get no such ranking.
    """
    labels: list[dict[str | None, float]] = [{} for _ in case.nodes]
    orders = {}
    start = 0
    for block in case.blocks:
        nodes = case.nodes[start : start + len(block.options)]
        start += len(nodes)
        for node, options in zip(nodes, block.options, strict=True):
            labels[node] = {activity: -log(chance) for activity, chance in options}
        if block.timing.is_tie or len(nodes) > LIMITS.ranked_events:
            continue
        for earlier, later in permutations(range(len(nodes)), 2):
            chance = block.timing.chance([earlier, later])
            if chance < 1 - _ROUNDING:
                orders[nodes[earlier], nodes[later]] = -log(chance) if chance else inf
    return Surprisals(labels, orders)


def choices_of(alignment: Alignment) -> Choices:
    """The reading that an alignment aligns."""
    return [(move.node - 1, move.activity) for move in alignment.moves if move.node]


def with_likelier_best_cases(
    result: Conformance, flag_probability: FlagProbability | None, budget: int, deadline: Deadline
) -> Conformance:
    """Among the cheapest readings of each variant, take the likeliest for its first case.

    The result must have its `cases`. Each variant may take `budget` steps.
    """
    checker, speller = checker_for(result.model, result.ends), Speller(result.model)
    reader = CaseReader(flag_probability, leave_room=False)
    records = result.cases or {}

    def improved(found: VariantResult) -> VariantResult:
        """The result of one variant, with a likelier best case if one is found in time."""
        if not found.variant.graph.uncertain or deadline.has_passed():
            return found
        first_case = replace(found.variant, traces=[records[found.variant.id][0].trace])
        try:
            ((case,),) = reader.cases([first_case], RowOrder(), lambda _: 0)
        except ProvedError:  # the bounds need no probabilities, so wrong ones must not stop them
            return found
        steps = deadline.steps(budget)
        return _likelier(found, stated_surprisals(case), checker, speller, steps)

    variants: Sequence[VariantResult] = [improved(found) for found in result.variants]
    return replace(result, variants=tuple(variants))


def _likelier(
    found: VariantResult, surprisals: Surprisals, checker: Checker, speller: Speller, steps: int
) -> VariantResult:
    """The result with a likelier best case, or the result as it is if none is found.

    The new reading replaces the old only if it has less surprisal, and its alignment is optimal and
    costs the same. The search and the alignment may each take `steps`.
    """
    known = choices_of(found.best)
    if surprisals.of_reading(known) <= surprisals.least + _ROUNDING:
        return found
    choices = checker.likeliest(found.variant.graph.nodes, surprisals, inf, Budget(steps), known)
    if surprisals.of_reading(choices) >= surprisals.of_reading(known) - _ROUNDING:
        return found
    witness = checker.align(choices, Budget(steps))
    if witness.cost != found.best.cost or not witness.optimal:
        return found
    return replace(found, best=speller.alignment(witness))
