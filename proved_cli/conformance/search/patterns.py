"""Small projections of a large net, whose costs add up to a lower bound on the net's.

A run of the net is also a run of its projection onto any set of places. Each activity is charged
in one projection only, so the sum never overestimates, whatever the net.
"""

from collections import Counter
from dataclasses import dataclass, replace

from proved_cli.behavior.budget import Budget
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.vectors import MOST_CELLS, CostVectors
from proved_cli.models.markings import PackedNet, restricted
from proved_cli.models.net import PetriNet
from proved_cli.models.spaces import StateSpace, explore

MOST_STATES = 700
_WORK = 1_500_000


@dataclass(frozen=True)
class Pattern:
    mask: int
    states: dict[int, int]  # masked marking: state. From any other, no final marking is reachable.
    vectors: CostVectors


@dataclass(frozen=True)
class _Projection:
    places: frozenset[int]
    transitions: list[int]
    space: StateSpace


def find_patterns(packed: PackedNet) -> list[Pattern] | None:
    """The patterns, or None if they show that no final marking can be reached."""
    net = packed.net
    budget = Budget(_WORK)
    projections = _merged(packed, _invariants(net, budget.share(0.3)), budget)
    if not all(projection.space.markings for projection in projections):
        return None
    projections.sort(key=lambda projection: -len(projection.space.markings))
    # An activity is best charged where all of its transitions are seen.
    unowned = Counter(label for label in packed.labels if label is not None)
    patterns = []
    cells = 0
    for projection in projections:
        labels = [packed.labels[transition] for transition in projection.transitions]
        seen = Counter(labels)
        owned = {label for label in unowned if seen[label] == unowned[label]}
        automaton = Automaton.of(projection.space, hidden=set(labels) - owned)
        cells += automaton.cells
        if cells > MOST_CELLS:
            break
        for label in owned:
            del unowned[label]
        states = {marking: state for state, marking in enumerate(projection.space.markings)}
        vectors = CostVectors(automaton, unknown_cost=0, cache_share=1 / len(projections))
        patterns.append(Pattern(packed.mask(projection.places), states, vectors))
    return patterns


def _invariants(net: PetriNet, budget: Budget) -> list[frozenset[int]]:
    """Sets of places whose token count never changes. Projections onto them are finite."""
    by_place: list[dict[int, int]] = [{} for _ in net.places]
    by_transition: list[dict[int, int]] = []
    for index, transition in enumerate(net.transitions):
        change = Counter(dict(transition.produces))
        change.subtract(dict(transition.consumes))
        by_transition.append({place: amount for place, amount in change.items() if amount})
        for place, amount in by_transition[-1].items():
            by_place[place][index] = amount
    found: list[frozenset[int]] = []
    covered: set[int] = set()
    for seed in range(len(net.places)):
        if seed in covered:
            continue
        attempt = budget.share(0.1)
        stack: list[tuple[int, frozenset[int], dict[int, int]]] = [(seed, frozenset(), {})]
        while stack and attempt.left > 0:
            place, places, balance = stack.pop()
            places, balance = places | {place}, dict(balance)
            for index, amount in by_place[place].items():
                balance[index] = balance.get(index, 0) + amount
                if not balance[index]:
                    del balance[index]
            if not balance:
                found.append(places)
                covered |= places
                break
            attempt.spend(len(balance) + len(places) // 64)
            # Forced choices go first, so that a branch is followed to its join.
            remedies = (
                [
                    p
                    for p, amount in by_transition[t].items()
                    if amount * off < 0 and p not in places
                ]
                for t, off in balance.items()
            )
            fewest = min(remedies, key=len)
            for remedy in sorted(fewest, key=lambda p: p not in covered):
                stack.append((remedy, places, balance))
    return found


def _merged(packed: PackedNet, parts: list[frozenset[int]], budget: Budget) -> list[_Projection]:
    """Join the parts that overlap most, for as long as their state space stays small."""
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
    net = packed.net
    kept = {
        index: replace(t, consumes=consumes, produces=produces)
        for index, t in enumerate(net.transitions)
        for consumes, produces in [(restricted(t.consumes, places), restricted(t.produces, places))]
        if consumes or produces
    }
    finals = tuple(restricted(final, places) for final in net.finals)
    part = PetriNet(net.places, tuple(kept.values()), restricted(net.initial, places), finals)
    budget.spend(len(net.transitions) * packed.weight)
    space = explore(PackedNet(part, packed.lane), MOST_STATES, budget)
    return _Projection(places, list(kept), space) if space else None
