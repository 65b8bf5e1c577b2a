"""Whether accused or open cases look as if the export had only cut them off."""

from collections.abc import Iterable, Sequence
from math import sqrt
from typing import NamedTuple

from proved_cli.behavior.basis import Basis
from proved_cli.behavior.trace import Time, Trace
from proved_cli.running.moment import stray_cases

_USUAL = 0.9  # of the cases take no longer than the usual duration
_CLEARLY = 3  # standard errors, by which suspects must be commoner among the young
_FEWEST_CASES = 10
_FEWEST_CHOSEN = 30


class Lifetime(NamedTuple):
    """When a case began, and when it was last heard of."""

    first: Time
    last: Time


def lifetime(trace: Trace) -> Lifetime | None:
    """None for a case without times."""
    if not trace.has_times:
        return None
    times = trace.timeline
    return Lifetime(min(times.start_min), max(times.end_min))


def hides_end_of_log(basis: Basis, cases: int) -> bool:
    """Whether these cases were chosen from a log, and are too few to show when that log ends."""
    return basis.cases_left_out > 0 and cases < _FEWEST_CHOSEN


def last_heard(lifetimes: Iterable[Lifetime | None]) -> Time:
    """Where the log ends, apart from cases with a stray late time. Some case must have times."""
    ends = sorted(life.last for life in lifetimes if life is not None)
    return ends[-1 - stray_cases(ends)]


def count_young(
    lifetimes: Sequence[Lifetime | None], suspects: Iterable[int], within: Time | None = None
) -> int:
    """How many of the `suspects`, which are positions in `lifetimes`, look young.

    A case is young if it began at most the deadline `within` before the log's end, and so still
    has time. Without a deadline, it is young if its age is below the duration within which nine
    cases in ten end. Some suspects are that young in any log, so then they count only if suspects
    are clearly commoner among the young cases than among the old.
    """
    timed = {at: life for at, life in enumerate(lifetimes) if life is not None}
    suspected = timed.keys() & suspects
    if not suspected or (within is None and len(timed) < _FEWEST_CASES):
        return 0
    end = last_heard(lifetimes)
    if within is not None:
        return sum(end - timed[at].first <= within for at in suspected)
    # Cases that were cut off look quick, so the others say what is usual, if there are enough.
    cleared = timed.keys() - suspected
    examples = cleared if len(cleared) >= _FEWEST_CASES else timed
    durations = sorted(timed[at].last - timed[at].first for at in examples)
    usual = durations[int(_USUAL * len(durations))]
    young = {at for at, life in timed.items() if end - life.first < usual}
    young_suspects = len(young & suspected)
    is_clear = _are_commoner(young_suspects, len(young), len(suspected), len(timed))
    return young_suspects if is_clear else 0


def _are_commoner(young_suspects: int, young: int, suspects: int, cases: int) -> bool:
    """Whether the young have more suspects than a random draw, by the hypergeometric law."""
    share = suspects / cases
    variance = young * share * (1 - share) * (cases - young) / (cases - 1)
    return young_suspects - young * share > _CLEARLY * sqrt(variance) + 1e-9
