"""Whether the steps of a scope mean the same when they are read as a Petri net."""

from collections import Counter

from proved_cli.behavior.budget import Budget
from proved_cli.models.bpmn.fragment import Fragment
from proved_cli.models.bpmn.game import Moves, leading_to, play
from proved_cli.models.fusion import skeleton
from proved_cli.models.steps import Marking

_WORK = 200_000


def endings(fragment: Fragment) -> list[Marking] | None:
    """The markings in which the runs of a sound fragment end. None if it is not found sound.

    Sound means that no place gets two tokens, that every run can end, that a step which clears
    finds no other token, and that no ending is part of another marking.
    """
    if not all(step.plain or step.clears for step in fragment.steps):
        return None
    final = {*fragment.ends, *fragment.exits.values()}
    steps = skeleton(fragment.steps, {fragment.entry, *final})
    budget = Budget(_WORK)
    moves: Moves = {}
    for marking, moves in play(steps, fragment.entry, budget):
        running = [place for place in marking if place not in final]
        if len(set(running)) < len(running) or len(marking) > len(fragment.steps):
            return None
        if any(step.clears and step.inputs != marking for step, _ in moves[marking]):
            return None
    found = [marking for marking in moves if final.issuperset(marking)]
    if not budget.spend(len(found) * len(moves) // 8) or len(leading_to(moves, found)) < len(moves):
        return None
    # The empty marking is an ending where ends keep no tokens, and then no step has to detect it.
    for ending in filter(None, found):
        tokens = Counter(ending)
        larger = (m for m in moves if len(m) > len(ending) and ending[0] in m)
        if any(tokens <= Counter(marking) for marking in larger):
            return None
    return found
