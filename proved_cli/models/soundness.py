"""Whether a net is a sound workflow net."""

from proved_cli.behavior.budget import Budget
from proved_cli.models.markings import Firing, PackedNet
from proved_cli.models.net import PetriNet, tokens
from proved_cli.models.spaces import explore

_MOST_MARKINGS = 20_000


def is_sound(net: PetriNet, budget: Budget) -> bool | None:
    """Whether the net is a sound workflow net, or None if it has too many markings to tell.

    It must lead from one token on its only source to one on its only sink. From every reachable
    marking it must be able to end so, and every transition must fire in some run.
    """
    filled = {place for t in net.transitions for place, _ in t.produces}
    emptied = {place for t in net.transitions for place, _ in t.consumes}
    sources = tokens(place for place in range(len(net.places)) if place not in filled)
    sinks = tokens(place for place in range(len(net.places)) if place not in emptied)
    if not len(sources) == 1 == len(sinks) or (net.initial, net.finals) != (sources, (sinks,)):
        return False
    packed = PackedNet(net)
    reached = 0

    def successors(marking: int) -> list[tuple[Firing, int]]:
        nonlocal reached
        reached += 1
        return packed.successors(marking)

    if (space := explore(packed, _MOST_MARKINGS, budget, successors)) is None:
        return None
    # Exploring keeps only the markings from which the final one can be reached.
    fired = {firing for out in space.arcs for firing, _ in out}
    return len(space.markings) == reached and len(fired) == len(net.transitions)
