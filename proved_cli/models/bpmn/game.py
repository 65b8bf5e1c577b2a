"""The token game on steps."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from heapq import heappop, heappush
from typing import TypeVar

from proved_cli.behavior.budget import Budget
from proved_cli.models.steps import Marking, NetStep

Vertex = TypeVar("Vertex", bound=Hashable)
# For each marking, the steps that can fire in it and the marking that each leads to.
Moves = dict[Marking, list[tuple[NetStep, Marking]]]


def play(steps: Iterable[NetStep], entry: int, budget: Budget) -> Iterator[tuple[Marking, Moves]]:
    """Yield each marking that a token on `entry` can lead to, while the budget holds.

    With it come the moves of all markings so far, in one dictionary that keeps growing. Markings
    with few tokens come first, and of those the latest found, which leads to an end soon.
    """
    by_input: dict[int, list[NetStep]] = defaultdict(list)
    for step in steps:
        # A step needs all its inputs, so the first finds it. An inclusive join may fire from any.
        for place in step.inputs if step.upstream else step.inputs[:1]:
            by_input[place].append(step)
    moves: Moves = {}
    seen: set[Marking] = {(entry,)}
    # Its entries are the number of tokens, the turn in which it was found negated, and the marking.
    heap: list[tuple[int, int, Marking]] = [(1, 0, (entry,))]
    while heap and budget.left >= 0:
        _, _, marking = heappop(heap)
        out = moves[marking] = []
        for step in dict.fromkeys(step for place in marking for step in by_input.get(place, ())):
            after = _fired(step, marking)
            budget.spend(4 + (len(marking) + len(step.outputs)) // 4)
            if after is not None:
                out.append((step, after))
                if after not in seen:
                    seen.add(after)
                    heappush(heap, (len(after), -len(seen), after))
        yield marking, moves


def all_moves(steps: Iterable[NetStep], entry: int, budget: Budget) -> Moves:
    """The moves of all reachable markings, or of some if the budget runs out."""
    found: Moves = {}
    for _, moves in play(steps, entry, budget):
        found = moves
    return found


def leading_to(moves: Moves, goals: Iterable[Marking]) -> set[Marking]:
    """The markings from which one of the goals can be reached."""
    sources: dict[Marking, list[Marking]] = defaultdict(list)
    for marking, out in moves.items():
        for _, after in out:
            sources[after].append(marking)
    return reachable((goal for goal in goals if goal in moves), sources.__getitem__)


def reachable(
    starts: Iterable[Vertex], following: Callable[[Vertex], Iterable[Vertex]]
) -> set[Vertex]:
    """The starts, and all that `following` leads to from them in any number of steps."""
    found = set(starts)
    queue = list(found)
    for vertex in queue:
        fresh = set(following(vertex)) - found
        found |= fresh
        queue += fresh
    return found


def _fired(step: NetStep, marking: Marking) -> Marking | None:
    """The marking after the step, or None if the step cannot fire."""
    taken = _joined(step, marking) if step.upstream else step.inputs
    if not taken:
        return None
    rest = list(marking)
    for place in taken:
        if place not in rest:
            return None
        rest.remove(place)
    return step.outputs if step.clears else tuple(sorted((*rest, *step.outputs)))


def _joined(join: NetStep, marking: Marking) -> Marking:
    """The inputs that an inclusive join takes now: the filled ones, or none if it must wait.

    It waits for each token that can reach an empty input. A token that can reach a filled input too
    belongs to a later round, as BPMN 2.0 has it, and is not waited for.
    """
    awaited: set[int] = set()
    later: set[int] = set()
    for place, upstream in zip(join.inputs, join.upstream, strict=True):
        tokens = later if place in marking else awaited
        tokens.update(upstream.intersection(marking))
    return tuple(place for place in join.inputs if place in marking) if awaited <= later else ()
