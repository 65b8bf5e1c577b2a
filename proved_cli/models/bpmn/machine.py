"""The states of a token game as a sequential net, for what no neat net can say."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from proved_cli.behavior.budget import Budget
from proved_cli.models.bpmn.diagram import Node
from proved_cli.models.bpmn.fragment import Fragment, Places
from proved_cli.models.bpmn.game import Moves
from proved_cli.models.steps import Marking, Step, Task

# A task, or the place of an exit.
_Letter = Task | int


def state_machine(
    fragment: Fragment, moves: Moves, places: Places, budget: Budget
) -> Fragment | None:
    """The least deterministic machine for the moves, or None if the budget runs out.

    Runs that get stuck are kept, since something outside may yet cut them short.
    """
    exits: dict[Marking, int] = {(place,): place for place in fragment.exits.values()}
    exits[()] = fragment.done
    number = {marking: index for index, marking in enumerate(moves)}
    markings = list(moves)
    silent = [[number[to] for step, to in out if not step.task] for out in moves.values()]
    visible = [[(step.task, number[to]) for step, to in out if step.task] for out in moves.values()]

    def closure(states: Iterable[int]) -> frozenset[int]:
        found = set(states)
        queue = list(found)
        for state in queue:
            budget.spend(1 + len(silent[state]) // 2)
            fresh = set(silent[state]) - found
            found |= fresh
            queue += fresh
        return frozenset(found)

    subsets = [closure([0])]
    known = {subsets[0]: 0}
    arcs: list[dict[_Letter, int]] = []
    for subset in subsets:
        targets: dict[Task, list[int]] = defaultdict(list)
        out: dict[_Letter, int] = {}
        for state in sorted(subset):
            if markings[state] in exits:
                out[exits[markings[state]]] = 0
            for task, target in visible[state]:
                targets[task].append(target)
        for task, states in targets.items():
            out[task] = known.setdefault(after := closure(states), len(subsets))
            if out[task] == len(subsets):
                subsets.append(after)
        arcs.append(out)
        if budget.left < 0:
            return None

    group = _equivalent(arcs, budget)
    members = {own: state for state, own in enumerate(group)}
    place: dict[int, int] = {}
    for own, state in members.items():
        latest = max(subsets[state], key=lambda index: not silent[index])
        place[own] = places.new(next(iter(waiting_at(markings[latest], places)), None))
    steps = [
        Step((place[own],), (letter,))
        if isinstance(letter, int)
        else Step((place[own],), (place[group[target]],), letter)
        for own, state in members.items()
        for letter, target in arcs[state].items()
    ]
    return Fragment(tuple(steps), place[group[0]], fragment.exits)


def waiting_at(marking: Marking, places: Places) -> list[Node]:
    """The nodes that the tokens are at, with parallel gateways first: those hold up the rest."""
    nodes = dict.fromkeys(filter(None, (places.nodes[place] for place in marking)))
    return sorted(nodes, key=lambda node: node.kind != "parallel")


def _equivalent(arcs: list[dict[_Letter, int]], budget: Budget) -> list[int]:
    """A number for each state, the same for those with the same future."""
    group = [0] * len(arcs)
    size = sum(map(len, arcs)) + len(arcs)
    while budget.spend(size // 2):
        numbers: dict[Hashable, int] = {}
        futures = (frozenset((letter, group[to]) for letter, to in out.items()) for out in arcs)
        finer = [numbers.setdefault(future, len(numbers)) for future in futures]
        if finer == group:
            return group
        group = finer
    return list(range(len(arcs)))  # correct too, only larger
