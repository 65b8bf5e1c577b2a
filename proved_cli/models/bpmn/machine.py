"""The states of a token game as a sequential net, for what no neat net can say."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.models.bpmn.diagram import FlowNode
from proved_cli.models.bpmn.fragment import Fragment, Places
from proved_cli.models.bpmn.game import Moves, reachable
from proved_cli.models.steps import Marking, NetStep, Task

# A task, or the place of an exit.
_Letter = Task | int


class _State(NamedTuple):
    """A state of the deterministic machine."""

    # The markings that the tasks so far may have led to, by their position among the moves.
    markings: frozenset[int]
    # The state after each letter. After an exit there is none, and the number means nothing.
    arcs: dict[_Letter, int]


def state_machine(
    fragment: Fragment, moves: Moves, places: Places, budget: Budget
) -> Fragment | None:
    """The least deterministic machine for the moves, or None if the budget runs out.

    Each group of equivalent states becomes a place, and each of its arcs a step. Runs that get
    stuck are kept, since something outside may yet cut them short.
    """
    states = _deterministic(fragment, moves, budget)
    if states is None:
        return None
    group_of = _equivalent([state.arcs for state in states], budget)
    representatives = dict(zip(group_of, states, strict=True))
    markings = list(moves)
    is_at_rest = [all(step.task for step, _ in out) for out in moves.values()]
    place_of: dict[int, int] = {}
    for group, state in representatives.items():
        # Messages name a place by where its tokens wait once the silent steps are done.
        resting = markings[max(state.markings, key=is_at_rest.__getitem__)]
        place_of[group] = places.new(next(iter(waiting_at(resting, places)), None))
    steps = [
        NetStep((place_of[group],), (letter,))
        if isinstance(letter, int)
        else NetStep((place_of[group],), (place_of[group_of[target]],), letter)
        for group, state in representatives.items()
        for letter, target in state.arcs.items()
    ]
    return Fragment(tuple(steps), place_of[group_of[0]], fragment.exits)


def _deterministic(fragment: Fragment, moves: Moves, budget: Budget) -> list[_State] | None:
    """The subset construction, from the first marking. None if the budget runs out.

    A state is the set of markings that some tasks may lead to, with all silent steps after them.
    It has an arc for each task that one of them offers, and for each exit that one has reached.
    """
    exits: dict[Marking, int] = {(place,): place for place in fragment.exits.values()}
    exits[()] = fragment.done
    markings = list(moves)
    position = {marking: index for index, marking in enumerate(markings)}
    silent = [[position[to] for step, to in out if not step.task] for out in moves.values()]
    visible = [
        [(step.task, position[to]) for step, to in out if step.task] for out in moves.values()
    ]

    def after_silent_step(marking: int) -> list[int]:
        budget.spend(1 + len(silent[marking]) // 2)
        return silent[marking]

    states = [_State(frozenset(reachable([0], after_silent_step)), {})]
    known = {states[0].markings: 0}
    for state in states:  # which grows as new states are found
        targets: dict[Task, list[int]] = defaultdict(list)
        for marking in sorted(state.markings):
            if (exit_place := exits.get(markings[marking])) is not None:
                state.arcs[exit_place] = 0  # no state follows an exit
            for task, target in visible[marking]:
                targets[task].append(target)
        for task, after_task in targets.items():
            subset = frozenset(reachable(after_task, after_silent_step))
            if subset not in known:
                known[subset] = len(states)
                states.append(_State(subset, {}))
            state.arcs[task] = known[subset]
        if budget.left < 0:
            return None
    return states


def waiting_at(marking: Marking, places: Places) -> list[FlowNode]:
    """The nodes that the tokens are at, with parallel gateways first: those hold up the rest."""
    nodes = dict.fromkeys(filter(None, (places.nodes[place] for place in marking)))
    return sorted(nodes, key=lambda node: node.kind != "parallel")


def _equivalent(arcs: list[dict[_Letter, int]], budget: Budget) -> list[int]:
    """A number for each state, the same for those with the same future.

    This is Moore's algorithm: split the groups by where their arcs lead, until none splits.
    """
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
