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
        tokens_pile_up = len(set(running)) < len(running) or len(marking) > len(fragment.steps)
        clears_others = any(step.clears and step.inputs != marking for step, _ in moves[marking])
        if tokens_pile_up or clears_others:
            return None
    found = [marking for marking in moves if final.issuperset(marking)]
    if not budget.spend(len(found) * len(moves) // 8):
        return None
    if len(leading_to(moves, found)) < len(moves):  # some run cannot end
        return None
    # The empty marking is an ending where ends keep no tokens, and then no step has to detect it.
    if any(_is_part_of_another(ending, moves) for ending in found if ending):
        return None
    return found


def _is_part_of_another(ending: Marking, moves: Moves) -> bool:
    """Whether a larger marking has all its tokens. A step from the ending would fire too early."""
    tokens = Counter(ending)
    larger = (marking for marking in moves if len(marking) > len(ending) and ending[0] in marking)
    return any(tokens <= Counter(marking) for marking in larger)
