"""Whether the order of a log's rows tells the order of events that share a time.

Some pairs of activities show their order whenever their times differ. If the rows show the same
order where the times are equal, they are evidence for all other pairs too. Two kinds of export pass
that test only in part: those with one activity pasted in from another table, which is found here,
and those with some cases shuffled, which `shuffling` finds.
"""

from collections import Counter
from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np

from proved_cli.estimation.listing import Pair, PairCounts, neighbours_apart, neighbours_in_ties
from proved_cli.estimation.listing import Rows as Rows
from proved_cli.estimation.row_order import Direction as Direction
from proved_cli.estimation.row_order import RowOrder as RowOrder
from proved_cli.estimation.shuffling import trust_in_cases

# A pair is a test if so many cases show its order, nearly all the same one, and so many tie it.
_SHOWN, _ALIKE, _TIED = 5, 0.95, 3
# Shuffled rows agree half of the time, and one table for each activity up to three quarters.
_AGREEMENT = 0.8
_DEVIATIONS = 2.5  # by which that must exceed a half
# Where no pair is a test: the ties that a pair needs, and the share of them in its usual order.
_OFTEN, _STEADY = 10, 0.85
# Rows contradict the times if they would differ from them so much only once in 1,000 logs.
_CONTRADICTION = log(1_000)
_MOST_EXCEPTED = 3


class Verdict(NamedTuple):
    """What the tests say about the rows of a log.

    Attributes:
        direction: The way that the rows run, if one has to choose.
        agreement: The share of tests in which rows run forward, or None if there is no test.
        is_ranked: No two activities are ever listed both ways, as when rows are sorted by name.
        is_evidence: The rows pass, once the `excepted` activities are set aside.
        excepted: The activities that seem to come from another table.
        suspects: Others that might: they are first in all of their ties, or last in all.
    """

    direction: Direction
    agreement: float | None
    is_ranked: bool
    is_evidence: bool
    excepted: tuple[int, ...] = ()
    suspects: frozenset[int] = frozenset()


class RowTrust(NamedTuple):
    """How far to follow the rows of a log.

    Attributes:
        order: What results report.
        cases: The chance to be listed truly, by a case's number. Others have `order.share`.
        doubt: The share of cases that may be misread, although their rows are followed.
        suspects: Activities that may come from another table, though nothing proves it.
    """

    order: RowOrder = RowOrder()
    cases: Sequence[float] = ()
    doubt: float = 1.0
    suspects: frozenset[str] = frozenset()


def weigh_rows(rows: Rows, names: Sequence[str], *, regardless: bool = False) -> RowTrust:
    """Decide how far to follow the order of a log's rows where events share a time.

    Rows that fail the tests are ignored. If they pass, each case gets its chance to be listed
    truly. With `regardless`, all are trusted, and the tests only set the direction and the doubt.
    The activities of the rows are positions in `names`.
    """
    verdict = judge(rows, names)
    if not (verdict.is_evidence or regardless):
        return RowTrust(RowOrder(None, verdict.agreement))
    doubt = _doubt(verdict)
    if regardless:
        return RowTrust(RowOrder(verdict.direction, verdict.agreement, 1.0), doubt=doubt)
    trust = trust_in_cases(rows.running(verdict.direction).without(verdict.excepted))
    excepted = tuple(sorted(names[activity] for activity in verdict.excepted))
    order = RowOrder(verdict.direction, verdict.agreement, round(trust.share, 3), excepted)
    suspects = frozenset(names[activity] for activity in verdict.suspects)
    return RowTrust(order, trust.cases, max(doubt, trust.shuffled), suspects)


def _doubt(verdict: Verdict) -> float:
    """Return the share of cases that may be misread if the rows are followed.

    Shuffled rows fail half of the tests, so it is twice the share that fails. It is 1 for a fixed
    ranking of activities, which passes the tests but hides any case that breaks it. It is also 1 if
    an activity was pasted in from another table, since another may have been too.
    """
    if verdict.is_ranked or verdict.excepted:
        return 1.0
    agreement = _STEADY if verdict.agreement is None else verdict.agreement
    return 2 * min(agreement, 1 - agreement)


def judge(rows: Rows, names: Sequence[str] = ()) -> Verdict:
    """Test whether the rows show the order of events that share a time, and in which direction.

    Within ties, rows mostly run as they do across them, so that direction is tried first. The other
    is tried if that fails and the tests point to it, as when a list with the newest first was
    sorted by date. The `names` of the activities reveal rows that are just sorted by name.
    """
    is_within_case = np.diff(rows.case) == 0
    steps_in_time = np.sign(np.diff(rows.first))[is_within_case]
    verdict = _judge_running("backward" if steps_in_time.sum() < 0 else "forward", rows, names)
    if verdict.is_evidence or verdict.agreement is None:
        return verdict
    tested: Direction = "forward" if verdict.agreement >= 0.5 else "backward"
    return verdict if tested == verdict.direction else _judge_running(tested, rows, names)


def _judge_running(direction: Direction, rows: Rows, names: Sequence[str]) -> Verdict:
    """Test whether the rows, read in this direction, show the order of events that share a time.

    Rows that are sorted by name fail. Activities that seem appended from another table are set
    aside one by one, and too many of them fail the rows too. The rest pass if ties are listed as
    the times show elsewhere. Without such tests, they must be listed steadily, but not by a fixed
    ranking of the activities. A ranking also fails if the times contradict it.
    """
    rows = rows.running(direction)
    pairs = PairCounts.of(rows)
    neighbours = neighbours_in_ties(rows)
    agreement = _forward(_tests(pairs), direction)
    failure = Verdict(direction, agreement, is_ranked=_is_one_way(neighbours), is_evidence=False)
    if failure.is_ranked and _is_by_name(neighbours, names):
        return failure

    excepted: tuple[int, ...] = ()
    while (appended := _appended(rows, pairs, neighbours)) is not None:
        if len(excepted) == _MOST_EXCEPTED:
            return failure
        excepted += (appended,)
        rows = rows.without([appended])
        pairs = pairs.without(appended)
        neighbours = neighbours_in_ties(rows)

    tests = _tests(pairs)
    is_ranked = _is_one_way(neighbours)
    if tests and not tests.are_passed and not is_ranked:
        # In a loop, the cases that show a pair's order may be unlike those that tie it.
        tests = _tests(PairCounts.of(rows.without_repeats())) or tests
    passes = tests.are_passed if tests else not is_ranked and _steadiness(neighbours) >= _STEADY
    if not passes or (is_ranked and _is_contradicted(rows)):
        return failure
    agreement = _forward(tests, direction)
    return Verdict(direction, agreement, is_ranked, True, excepted, _at_one_end(neighbours))


class _Tests(NamedTuple):
    """The mean agreement over the tests, and its standard deviation if the rows were shuffled."""

    agreement: float
    deviation: float

    @property
    def are_passed(self) -> bool:
        return self.agreement >= max(_AGREEMENT, 0.5 + _DEVIATIONS * self.deviation)


def _tests(pairs: PairCounts) -> _Tests | None:
    """How often ties are listed in the order that the times show. None if no pair is a test.

    A pair of activities is a test if the times often show its order, nearly always the same one,
    and it also ties a few times. Shuffled rows would agree with that order like a fair coin.
    """
    agreements, variances = [], []
    for (a, b), count in pairs.shown.items():
        shown = count + pairs.shown[b, a]
        ties = pairs.listed[a, b] + pairs.listed[b, a]
        if shown >= _SHOWN and count >= _ALIKE * shown and ties >= _TIED:
            agreements.append(pairs.listed[a, b] / ties)
            variances.append(0.5 * 0.5 / ties)  # of the share of heads in so many tosses
    if not agreements:
        return None
    return _Tests(float(np.mean(agreements)), sum(variances) ** 0.5 / len(variances))


def _forward(tests: _Tests | None, direction: Direction) -> float | None:
    """Return the agreement of rows read from the top, given tests in either direction."""
    if tests is None:
        return None
    return tests.agreement if direction == "forward" else 1 - tests.agreement


def _is_one_way(neighbours: Counter[Pair]) -> bool:
    """Tell whether no two activities are listed both ways, as if rows followed a fixed ranking."""
    return not any((b, a) in neighbours for a, b in neighbours)


def _is_by_name(neighbours: Counter[Pair], names: Sequence[str]) -> bool:
    """Tell whether ties are sorted by name, up or down. Without `names`, it assumes they are."""
    return not names or len({names[a] < names[b] for a, b in neighbours}) == 1


def _at_one_end(neighbours: Counter[Pair]) -> frozenset[int]:
    """The activities that are first in all of their ties, or last in all."""
    return frozenset({a for a, _ in neighbours} ^ {b for _, b in neighbours})


def _appended(rows: Rows, pairs: PairCounts, neighbours: Counter[Pair]) -> int | None:
    """Return the activity that most seems to be appended from another table, or None.

    Such an activity is first in all of its ties, or last in all, although the times often put it on
    the other side of its companions. That is checked on the first events of two activities, and
    then on direct neighbours, since in a loop only those may show it.
    """
    candidates = sorted(_at_one_end(neighbours))
    if not candidates:
        return None
    for counts in (pairs, PairCounts(neighbours_apart(rows), neighbours)):
        contradictions = dict.fromkeys(candidates, 0.0)
        for pair in counts.listed:
            for activity in contradictions.keys() & pair:
                contradictions[activity] += counts.contradiction(pair)
        worst = max(contradictions, key=contradictions.__getitem__)
        if contradictions[worst] >= _CONTRADICTION:
            return worst
    return None


def _is_contradicted(rows: Rows) -> bool:
    """Whether times often turn round a pair that the rows never do. Loops do not count."""
    pairs = PairCounts.of(rows.without_repeats())
    return sum(map(pairs.contradiction, pairs.listed)) >= _CONTRADICTION


def _steadiness(neighbours: Counter[Pair]) -> float:
    """Return the share of ties that list a pair in its usual order, over pairs that tie often.

    `neighbours` counts how often a is listed just before b in a tie. Without such pairs it is 0.
    """
    usual = total = 0
    for (a, b), count in neighbours.items():
        ties = count + neighbours[b, a]
        if 2 * count >= ties >= _OFTEN:
            usual += count
            total += ties
    return usual / (total or 1)
