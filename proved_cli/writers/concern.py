"""Which cases of `times` most need a look, for its page and its workbook."""

from proved_cli.durations.results import Times
from proved_cli.writers import durations


def spans_by_concern(result: Times) -> list[int]:
    """The cases that certainly missed the limit, then those that may have. The slowest first."""
    rank_of = {"deviates": 0, "undecided": 1} if result.question.within is not None else {}
    keys = [
        (rank_of.get(durations.verdict_of(case), 2), -(case.min or 0), -(case.max or 0))
        for case in result.cases
    ]
    return sorted(range(result.traces), key=keys.__getitem__)


def chance_to_miss(result: Times, position: int) -> float:
    """The chance that a case is late or overdue."""
    overdue = result.chances_overdue[position] if result.chances_overdue else 0
    return round((result.cases[position].chance_late or 0) + overdue, 4)
