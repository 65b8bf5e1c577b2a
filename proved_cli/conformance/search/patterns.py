"""Small projections of a large net, whose costs add up to a lower bound on the net's.

A run of the net is also a run of its projection onto any set of places. Each activity is charged
in one projection only, so the sum never overestimates, whatever the net. In planning, this is
known as an additive pattern database.
"""

from collections import Counter
from dataclasses import dataclass, replace

from proved_cli.behavior.budget import Budget
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS, SHARES
from proved_cli.models.markings import PackedNet, restricted
from proved_cli.models.net import PetriNet
from proved_cli.models.spaces import StateSpace, explore

# By the index of a place or a transition, a change in tokens that is not 0.
_Changes = dict[int, int]


@dataclass(frozen=True)
class Pattern:
    """A projection's automaton, and the way from a marking of the net to one of its states."""

    mask: int
    states: dict[int, int]  # masked marking: state. From any other, no final marking is reachable.
    vectors: CostVectors

    def for_prefixes(self) -> "Pattern":
        return replace(self, vectors=self.vectors.for_prefixes)


@dataclass(frozen=True)
class _Projection:
    places: frozenset[int]
    transitions: list[int]
    space: StateSpace


def find_patterns(packed: PackedNet) -> list[Pattern] | None:
    """Small projections of the net, whose costs add up to a lower bound on any alignment's.

    The net is projected on its invariants, merged while they stay small. From the largest down,
    each projection is charged for the activities that no earlier one is, until memory is full. The
    result is None if a projection shows that no final marking can be reached.
    """
    budget = Budget(LIMITS.pattern_steps)
    invariants = _invariants(packed.net, budget.share(SHARES.invariants))
    projections = _merged(packed, invariants, budget)
    if not all(projection.space.markings for projection in projections):
        return None
    projections.sort(key=lambda projection: -len(projection.space.markings))
    # An activity is best charged where all of its transitions are seen.
    uncharged = Counter(label for label in packed.labels if label is not None)
    patterns = []
    cells = 0
    for projection in projections:
        labels = [packed.labels[transition] for transition in projection.transitions]
        seen = Counter(labels)
        charged = {label for label in uncharged if seen[label] == uncharged[label]}
        automaton = Automaton.of(projection.space, hidden=set(labels) - charged)
        cells += automaton.cells
        if cells > LIMITS.table_cells:
            break
        for label in charged:
            del uncharged[label]
        states = {marking: state for state, marking in enumerate(projection.space.markings)}
        vectors = CostVectors(automaton, unknown_cost=0, cache_share=1 / len(projections))
        patterns.append(Pattern(packed.mask(projection.places), states, vectors))
    return patterns


def _invariants(net: PetriNet, budget: Budget) -> list[frozenset[int]]:
    """Sets of places whose total of tokens never changes, so that their projections are finite.

    One is sought for each place that is in none so far. A place for which none is found is left
    out.
    """
    incidence = _Incidence(net)
    found: list[frozenset[int]] = []
    covered: set[int] = set()
    for seed in range(len(net.places)):
        if seed in covered:
            continue
        if places := incidence.invariant_with(seed, covered, budget.share(SHARES.one_invariant)):
            found.append(places)
            covered |= places
    return found


class _Incidence:
    """How each transition changes the tokens of each place, by place and by transition."""

    def __init__(self, net: PetriNet) -> None:
        """Index the net's incidence matrix, tokens produced less consumed, without its zeros."""
        self._by_place: list[_Changes] = [{} for _ in net.places]
        self._by_transition: list[_Changes] = []
        for index, transition in enumerate(net.transitions):
            change = Counter(dict(transition.produces))
            change.subtract(dict(transition.consumes))
            changes = {place: amount for place, amount in change.items() if amount}
            self._by_transition.append(changes)
            for place, amount in changes.items():
                self._by_place[place][index] = amount

    def invariant_with(self, seed: int, covered: set[int], budget: Budget) -> frozenset[int] | None:
        """A set of places with `seed` whose total of tokens never changes. None if none is found.

        The `imbalance` has the transitions that still change the total. Places are added depth
        first, each to make up for the transition with the fewest such remedies. Places that are not
        `covered` by another invariant are tried first.
        """
        stack: list[tuple[int, frozenset[int], _Changes]] = [(seed, frozenset(), {})]
        while stack and budget.left > 0:
            place, places, imbalance = stack.pop()
            places, imbalance = places | {place}, dict(imbalance)
            for transition, amount in self._by_place[place].items():
                imbalance[transition] = imbalance.get(transition, 0) + amount
                if not imbalance[transition]:
                    del imbalance[transition]
            if not imbalance:
                return places
            budget.spend(len(imbalance) + len(places) // 64)
            # Forced choices go first, so that a branch is followed to its join.
            fewest = min((self._remedies(*excess, places) for excess in imbalance.items()), key=len)
            for remedy in sorted(fewest, key=lambda candidate: candidate not in covered):
                stack.append((remedy, places, imbalance))
        return None

    def _remedies(self, transition: int, excess: int, places: frozenset[int]) -> list[int]:
        """The other places that the transition changes in the opposite direction."""
        changes = self._by_transition[transition].items()
        return [place for place, amount in changes if amount * excess < 0 and place not in places]


def _merged(packed: PackedNet, parts: list[frozenset[int]], budget: Budget) -> list[_Projection]:
    """Projections of the net on unions of these sets of places, each as large as the limit allows.

    The largest set that is left takes in the one that overlaps it most, again and again, until the
    state space would be too large. A set that is too large by itself is left out.
    """
    projections = []
    parts = sorted(parts, key=len, reverse=True)
    while parts and budget.left > 0:
        projection = _project(packed, parts.pop(0), budget)
        if projection is None:
            continue
        while parts:
            places = projection.places
            nearest = max(parts, key=lambda part: len(part & places))
            larger = _project(packed, places | nearest, budget)
            if larger is None:
                break
            parts.remove(nearest)
            projection = larger
        projections.append(projection)
    return projections


def _project(packed: PackedNet, places: frozenset[int], budget: Budget) -> _Projection | None:
    """The net cut down to these places, with its state space. None if that is too large.

    Transitions keep only their arcs to these places, and those without any are left out.
    """
    net = packed.net
    kept = {}
    for index, transition in enumerate(net.transitions):
        consumes = restricted(transition.consumes, places)
        produces = restricted(transition.produces, places)
        if consumes or produces:
            kept[index] = replace(transition, consumes=consumes, produces=produces)
    finals = tuple(restricted(final, places) for final in net.finals)
    part = PetriNet(net.places, tuple(kept.values()), restricted(net.initial, places), finals)
    budget.spend(len(net.transitions) * packed.weight)
    space = explore(PackedNet(part, packed.lane), LIMITS.pattern_states, budget)
    return _Projection(places, list(kept), space) if space else None
