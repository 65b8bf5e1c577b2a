"""The result of a conformance check."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.groups import Group
from proved_cli.behavior.variants import Variant
from proved_cli.behavior.verdicts import VERDICTS, Verdict
from proved_cli.conformance.cases import CaseRecord
from proved_cli.conformance.estimate import Estimate
from proved_cli.models.net import PetriNet
from proved_cli.running.cases import Running
from proved_cli.running.young import Lifetime


class Move(NamedTuple):
    """One step of an alignment. `node` is an event's id from 1, and `transition` the net's id."""

    kind: Literal["sync", "log", "model", "silent", "dropped"]
    activity: str | None
    node: int | None
    transition: str | None


@dataclass(frozen=True, slots=True)
class Alignment:
    """A realization aligned with a run. Only a spent budget can leave it not proven `optimal`."""

    cost: int
    realization: tuple[str, ...]
    moves: tuple[Move, ...]
    optimal: bool


class Fitness(NamedTuple):
    """`min` is None if the upper bound was not asked for."""

    min: float | None
    max: float


class CostShare(NamedTuple):
    """The bounds of a variant's finished or of its running readings, and what divides their cost.

    `size` is the recorded events, and for finished readings the steps of the shortest run too.
    """

    lower: int
    upper: int | None
    size: int


@dataclass(frozen=True, slots=True)
class VariantResult:
    """The bounds of each case of a variant. If not `exact`, they still contain the true ones."""

    variant: Variant
    lower: int
    upper: int | None
    best: Alignment
    worst: Alignment | None
    fitness: Fitness
    # Whether any reading is still running, and so was aligned with a prefix of a run.
    running: bool = False
    # One for each kind of reading that it has, the finished ones first.
    shares: tuple[CostShare, ...] = field(default=(), repr=False, compare=False)

    @property
    def exact(self) -> bool:
        """Whether the witnesses attain the bounds."""
        if self.best.cost != self.lower:
            return False
        return self.worst is None or (self.worst.optimal and self.worst.cost == self.upper)

    @property
    def verdict(self) -> Verdict | None:
        """It deviates if the lower bound is above 0, fits if the upper is 0, or is undecided.

        It is None if the lower bound is 0 and the upper one was not asked for.
        """
        if self.lower > 0:
            return "deviates"
        if self.upper is None:
            return None
        return "undecided" if self.upper else "fits"


class MoveCounts(NamedTuple):
    """How many moves were on the log alone, and how many on the model alone."""

    log: int
    model: int


class Deviation(NamedTuple):
    """An activity's deviating moves in the witnesses of all cases. These are not bounds."""

    activity: str
    best: MoveCounts
    worst: MoveCounts | None


@dataclass(frozen=True)
class Conformance(Grounded):
    """The results of all variants, and their sums over the cases."""

    model: PetriNet
    variants: tuple[VariantResult, ...]
    shortest_run: int
    bound: Literal["both", "lower"]
    estimate: Estimate | None = None
    # The key that `groups` go by.
    by: str | None = None
    groups: "tuple[Group[Conformance], ...] | None" = None
    # The moment of the export and what ends a case. None if every case is taken as finished.
    running: Running | None = None
    # The attributes that were asked for, and by variant the records of the cases, if they are kept.
    show: tuple[str, ...] = ()
    cases: Mapping[int, Sequence[CaseRecord]] | None = field(
        default=None, repr=False, compare=False
    )
    # When each case began and was last heard of, which tells whether it looks young.
    lifetimes: Mapping[str, Lifetime | None] | None = field(default=None, repr=False, compare=False)

    @property
    def ends(self) -> frozenset[str] | None:
        """The activities that finish a case, or None if every case is taken as finished."""
        return self.running.ends_with if self.running else None

    @property
    def traces(self) -> int:
        return self._sum(lambda result: 1)

    @property
    def lower(self) -> int:
        return self._sum(lambda result: result.lower)

    @property
    def upper(self) -> int | None:
        return self._sum(lambda result: result.upper or 0) if self.bound == "both" else None

    @property
    def exact(self) -> bool:
        return all(result.exact for result in self.variants)

    @property
    def running_cases(self) -> int:
        """The cases of which at least one reading is still running."""
        return self._sum(lambda result: result.running)

    @property
    def size(self) -> int:
        """What fitness divides the cost by, if each case that may be finished is."""
        return self._sum(lambda result: self._shares(result)[0].size)

    @cached_property
    def fitness(self) -> Fitness:
        cases = [(self._shares(result), result.variant.count) for result in self.variants]
        return fitness_of(cases, self.bound == "both")

    @property
    def verdicts(self) -> dict[Verdict, int | None]:
        """Cases per verdict. Without upper bounds only `deviates` is known."""
        cases: Counter[Verdict | None] = Counter()
        for result in self.variants:
            cases[result.verdict] += result.variant.count
        both = self.bound == "both"
        return {v: cases[v] if both or v == "deviates" else None for v in VERDICTS}

    @cached_property
    def deviations(self) -> tuple[Deviation, ...]:
        """For each activity that deviates, its moves on the log and on the model over all cases.

        They are counted in the best and in the worst alignments. The activity with the most such
        moves in the best ones comes first.
        """
        best = _tally((result.best, result.variant.count) for result in self.variants)
        worst = _tally((result.worst, result.variant.count) for result in self.variants)
        rows = []
        for activity in {activity for activity, _ in (*best, *worst)}:
            in_best = MoveCounts(best[activity, "log"], best[activity, "model"])
            in_worst = MoveCounts(worst[activity, "log"], worst[activity, "model"])
            rows.append(Deviation(activity, in_best, in_worst if self.bound == "both" else None))
        rows.sort(key=lambda row: (-sum(row.best), -sum(row.worst or ()), row.activity))
        return tuple(rows)

    def _shares(self, result: VariantResult) -> tuple[CostShare, ...]:
        size = len(result.variant.graph.nodes) + self.shortest_run
        return result.shares or (CostShare(result.lower, result.upper, size),)

    def _sum(self, value: Callable[[VariantResult], int]) -> int:
        return sum(value(result) * result.variant.count for result in self.variants)


def parts(whole: Conformance, groups: Iterable[Sequence[int]]) -> Iterator[Conformance]:
    """Yield the result of each group of cases, without aligning anything again.

    A group lists the positions of its cases, which count through the cases of one variant after
    another. Its result has the variants of those cases, each cut down to them.
    """
    all_cases = [case for result in whole.variants for case in result.variant.cases]
    variant_of = [
        index for index, result in enumerate(whole.variants) for _ in result.variant.cases
    ]
    for positions in groups:
        results = []
        for index, members in groupby(positions, variant_of.__getitem__):
            result = whole.variants[index]
            cases = tuple([all_cases[position] for position in members])
            variant = Variant(result.variant.id, result.variant.graph, cases)
            results.append(replace(result, variant=variant))
        yield Conformance(
            whole.model, tuple(results), whole.shortest_run, whole.bound, running=whole.running
        )


def fitness_of(cases: Sequence[tuple[Sequence[CostShare], int]], both: bool) -> Fitness:
    """The least and the greatest fitness, 1 - cost / size, of some variants together.

    `cases` has the shares of each variant, and its number of cases. The least fitness needs the
    upper bounds, so it is None without `both`.
    """
    greatest = 1 - _extreme_ratio(cases, lambda share: share.lower, min)
    if not both:
        return Fitness(None, greatest)
    return Fitness(1 - _extreme_ratio(cases, lambda share: share.upper or 0, max), greatest)


def _extreme_ratio(
    cases: Sequence[tuple[Sequence[CostShare], int]],
    cost_of: Callable[[CostShare], int],
    extreme: Callable[..., CostShare],
) -> float:
    """The least or the greatest total cost over total size, with one share chosen per variant.

    `extreme` is `min` or `max`. This is Dinkelbach's method: if any choice goes beyond a ratio r,
    then so does the one that takes the extreme of cost - r * size in each variant. So that choice
    is made again and again, until the ratio stays the same.
    """

    def ratio_of(chosen: Sequence[CostShare]) -> Fraction:
        pairs = list(zip(chosen, cases, strict=True))
        cost = sum(cost_of(share) * count for share, (_, count) in pairs)
        return Fraction(cost, sum(share.size * count for share, (_, count) in pairs) or 1)

    def most_extreme_share(ratio: Fraction, shares: Sequence[CostShare]) -> CostShare:
        return extreme(shares, key=lambda share: cost_of(share) - ratio * share.size)

    ratio = ratio_of([shares[0] for shares, _ in cases])
    while any(len(shares) > 1 for shares, _ in cases):
        previous, ratio = (
            ratio,
            ratio_of([most_extreme_share(ratio, shares) for shares, _ in cases]),
        )
        if ratio == previous:
            break
    return float(ratio)


def _tally(alignments: Iterable[tuple[Alignment | None, int]]) -> Counter[tuple[str, str]]:
    """The deviating moves by activity and kind, of alignments that each stand for some cases."""
    counts: Counter[tuple[str, str]] = Counter()
    for alignment, cases in alignments:
        if alignment and alignment.cost:
            for kind, activity, _, _ in alignment.moves:
                if kind in ("log", "model") and activity is not None:
                    counts[activity, kind] += cases
    return counts
