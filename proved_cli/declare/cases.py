"""A case as rules see it: each event happens at its end, and has values."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Any

from proved_cli.behavior.trace import SECOND, Time, Trace
from proved_cli.declare.conditions import holds
from proved_cli.declare.readings import Reading
from proved_cli.declare.templates import Rule
from proved_cli.durations.calendar import Calendar, on_the_clock
from proved_cli.durations.log import has_times
from proved_cli.durations.spans import order_keys

_ANY_TIME = 10**12 * SECOND


class Events:
    """`order` has the positions by their earliest place. Other sequences go by position."""

    def __init__(self, trace: Trace, calendar: Calendar | None) -> None:
        self.labels, size = trace.labels, len(trace.labels)
        self.values = {
            key: [value or attribute.own for value in attribute.events]
            for key, attribute in (trace.attributes or {}).items()
        }
        self.lows: Sequence[Time] = [0] * size
        self.highs: Sequence[Time] = [_ANY_TIME] * size
        if has_times(trace):
            self.lows, self.highs = on_the_clock(trace, calendar)[2:]
        self._keys = _keys(trace)
        self.order = sorted(range(size), key=self._keys.__getitem__)
        self.may_be: dict[str, list[int]] = {}
        for at in self.order:
            for name in self.labels[at][0]:
                self.may_be.setdefault(name, []).append(at)
        self.doubtful = {
            name for names, flag in set(self.labels) if flag or names[1:] for name in names
        }
        self.is_sharp = list(self.lows) == list(self.highs)
        self.is_settled = not self.doubtful and self.is_chain(self.order)

    @cached_property
    def reading(self) -> Reading:
        """Any one."""
        names = [self.labels[at][0][0] for at in self.order]
        return Reading(self.order, names, [self.lows[at] for at in self.order], self.values)

    def is_chain(self, events: Sequence[int]) -> bool:
        keys = self._keys
        return all(keys[a][1] < keys[b][0] for a, b in pairwise(events))

    def may_activate(self, rule: Rule) -> bool:
        return any(
            holds(rule.activation, self.values, at, at)
            for link in rule.links
            for at in self.may_be.get(link.activation, ())
        )

    def of(self, rule: Rule) -> list[int]:
        """Those that may be one of its activities, in order."""
        own = {at for name in rule.activities for at in self.may_be.get(name, ())}
        return sorted(own, key=self._keys.__getitem__)

    def around(self, rule: Rule) -> list[int]:
        """With the events that tie with those. A run of others only separates, so one is enough."""
        own, found, run = set(self.of(rule)), [], list[int]()
        for block in [*self._blocks, []]:
            if block and own.isdisjoint(block):
                run += block
                continue
            found += [next((at for at in run if not self.labels[at][1]), run[0])] if run else []
            found += block
            run = []
        return found

    def predecessors(self, events: Sequence[int]) -> list[int]:
        """For each of these, a mask of those that precede it."""
        by_end = sorted((self._keys[at][1], number) for number, at in enumerate(events))
        masks = [0]
        for _, number in by_end:
            masks.append(masks[-1] | 1 << number)
        return [masks[bisect_left(by_end, (self._keys[at][0], -1))] for at in events]

    @cached_property
    def _blocks(self) -> list[list[int]]:
        blocks: list[list[int]] = []
        reach: Any = None
        for at in self.order:
            opens, closes = self._keys[at]
            if reach is None or reach < opens:
                blocks.append([])
                reach = closes
            blocks[-1].append(at)
            reach = max(reach, closes)
        return blocks


def _keys(trace: Trace) -> list[tuple[Any, Any]]:
    """One event precedes another just if its second key is less than the other's first."""
    times = trace.true_times
    if times is None or list(times.start_min) == list(times.end_min):
        return [order_keys(trace, at) for at in range(len(trace.labels))]
    return [
        ((low, at), (high, at))
        if trace.ties_in_file_order and low == high
        else ((low, -1), (high, inf))
        for at, (low, high) in enumerate(zip(*trace.timeline[2:], strict=True))
    ]
