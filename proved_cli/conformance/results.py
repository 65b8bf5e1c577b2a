"""The result of a conformance check."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.groups import Group
from proved_cli.behavior.variants import Variant
from proved_cli.behavior.verdicts import VERDICTS, Verdict
from proved_cli.conformance.estimate import Estimate
from proved_cli.models.net import PetriNet


class Move(NamedTuple):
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


@dataclass(frozen=True, slots=True)
class VariantResult:
    """The bounds of each case of a variant. If not `exact`, they still contain the true ones."""

    variant: Variant
    lower: int
    upper: int | None
    best: Alignment
    worst: Alignment | None
    fitness: Fitness

    @property
    def exact(self) -> bool:
        if self.best.cost != self.lower:
            return False
        return self.worst is None or (self.worst.optimal and self.worst.cost == self.upper)

    @property
    def verdict(self) -> Verdict | None:
        """None if it would take the upper bound to tell."""
        if self.lower > 0:
            return "deviates"
        if self.upper is None:
            return None
        return "undecided" if self.upper else "fits"


class MoveCounts(NamedTuple):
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
    def size(self) -> int:
        """What fitness divides the cost by."""
        return self._sum(lambda result: len(result.variant.graph.nodes) + self.shortest_run)

    @property
    def fitness(self) -> Fitness:
        return fitness(self.lower, self.upper, self.size)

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
        """The activities that deviate, most often first."""
        best = _tally((result.best, result.variant.count) for result in self.variants)
        worst = _tally((result.worst, result.variant.count) for result in self.variants)
        rows = [
            Deviation(
                activity,
                MoveCounts(best[activity, "log"], best[activity, "model"]),
                MoveCounts(worst[activity, "log"], worst[activity, "model"])
                if self.bound == "both"
                else None,
            )
            for activity in {activity for activity, _ in (*best, *worst)}
        ]
        return tuple(sorted(rows, key=lambda r: (-sum(r.best), -sum(r.worst or ()), r.activity)))

    def _sum(self, value: Callable[[VariantResult], int]) -> int:
        return sum(value(result) * result.variant.count for result in self.variants)


def parts(whole: Conformance, groups: Iterable[Sequence[int]]) -> Iterator[Conformance]:
    """The bounds of some cases each, given by their positions, variant after variant."""
    rows = [(result, case) for result in whole.variants for case in result.variant.cases]
    for positions in groups:
        results = []
        for _, run in groupby((rows[at] for at in positions), lambda row: row[0].variant.id):
            (result, *_), cases = zip(*run, strict=True)
            variant = Variant(result.variant.id, result.variant.graph, cases)
            results.append(replace(result, variant=variant))
        yield Conformance(whole.model, tuple(results), whole.shortest_run, whole.bound)


def fitness(lower: int, upper: int | None, size: int) -> Fitness:
    """`size` is the recorded events plus the visible steps of the shortest run."""
    size = size or 1
    return Fitness(None if upper is None else 1 - upper / size, 1 - lower / size)


def _tally(alignments: Iterable[tuple[Alignment | None, int]]) -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for alignment, cases in alignments:
        if alignment and alignment.cost:
            for kind, activity, _, _ in alignment.moves:
                if kind in ("log", "model") and activity is not None:
                    counts[activity, kind] += cases
    return counts
