"""The prefixes of a bounded net's runs, by brute force."""

from dataclasses import replace
from functools import cache

from tests import oracle


@cache
def may_stop_anywhere(net):
    """The net in which every marking is final from which a final one can be reached."""
    after = {}
    for marking in (queue := [net.initial]):
        after[marking] = {target for _, target in oracle.successors(net, marking)}
        queue += after[marking] - {*queue}
    alive = {*net.finals} & {*after}
    while more := {marking for marking, targets in after.items() if targets & alive} - alive:
        alive |= more
    return replace(net, finals=frozenset(alive))
