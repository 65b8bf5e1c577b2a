"""Whether accused cases look as if the export had only cut them off."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from proved_cli.behavior.words import Words
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.conformance.variant import checker_for
from proved_cli.parallel.pace import Deadline
from proved_cli.running.young import count_young


def young_cases(result: Conformance) -> int:
    """How many cases deviate only by what is still missing, and are young enough to be running.

    It is 0 where running cases were allowed for, and where the times of the cases are unknown.
    """
    accused = [found for found in result.variants if found.verdict == "deviates"]
    if result.running or not accused or not result.lifetimes:
        return 0
    cut_off = {case for found in _cut_off(accused, result) for case in found.variant.cases}
    suspects = [position for position, case in enumerate(result.lifetimes) if case in cut_off]
    return count_young(list(result.lifetimes.values()), suspects)


def _cut_off(accused: Sequence[VariantResult], result: Conformance) -> list[VariantResult]:
    """Those of the `accused` variants whose best case is a prefix of a run of the model.

    Such a case only lacks its end. As this serves no more than a warning, a model that is slow to
    price is not asked again: a variant then counts if its alignment deviates only by final moves on
    the model.
    """
    checker = checker_for(result.model, ends=frozenset())
    if checker.affordable_words(1, len(accused)) is not None:
        return [found for found in accused if _deviates_at_its_end_alone(found.best)]
    # Words of about one length go together, so that none is padded to the length of an outlier.
    by_length = defaultdict(list)
    for found in accused:
        by_length[len(found.best.realization).bit_length()].append(found)
    cut_off = []
    for alike in by_length.values():
        words = Words.of([found.best.realization for found in alike])
        costs, _ = checker.costs(words, 0, Deadline())
        cut_off += [alike[index] for index in np.flatnonzero(costs == 0)]
    return cut_off


def _deviates_at_its_end_alone(alignment: Alignment) -> bool:
    kinds = [move.kind for move in alignment.moves if move.kind in ("sync", "log", "model")]
    return set(kinds[len(kinds) - alignment.cost :]) == {"model"}
