"""One timed reading, checked directly."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from proved_cli.behavior.trace import Time
from proved_cli.declare.conditions import Values, holds
from proved_cli.declare.templates import Link, Rule


class Reading:
    """For each event that happened, in order: its position in the trace, activity and time."""

    def __init__(
        self, events: Sequence[int], names: Sequence[str], times: Sequence[Time], values: Values
    ) -> None:
        self.events, self.names, self.times, self._values = events, names, times, values
        self._places: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            self._places.setdefault(name, []).append(place)

    def keeps(self, rule: Rule) -> bool:
        if not rule.links:
            return rule.allows(*map(len, self._counted(rule)))
        return all(next(self._breaches(rule, link), None) is None for link in rule.links)

    def culprits(self, rule: Rule) -> list[int]:
        """The places of the events that break a rule that is broken. A lack has none."""
        if rule.links:
            return sorted({at for link in rule.links for at in self._breaches(rule, link)})
        if rule.template in ("Init", "End"):
            return [0 if rule.template == "Init" else len(self.names) - 1][: len(self.names)]
        return sorted({place for own in self._counted(rule) for place in own})

    def _counted(self, rule: Rule) -> list[list[int]]:
        found = []
        for name, condition in rule.counted:
            places = self._places.get(name, [])
            if rule.sees_all and rule.template in ("Init", "End"):
                own = 0 if rule.template == "Init" else len(self.names) - 1
                places = [own] * (own in places)
            if condition or rule.window:
                places = [
                    at
                    for at in places
                    if holds(condition, self._values, self.events[at], self.events[at])
                    and self._is_in_time(rule, 0, at)
                ]
            found.append(places)
        return found

    def _breaches(self, rule: Rule, link: Link) -> Iterator[int]:
        events, values = self.events, self._values
        own = self._places.get(link.activation, [])
        if own and rule.activation:
            own = [at for at in own if holds(rule.activation, values, events[at], events[at])]
        targets = self._places.get(link.target, [])
        for number, at in enumerate(own):
            first, last = 0, len(events)
            if link.reach == "chain":
                first, last = at - 1, at + 1
            elif link.reach == "alternate":
                first = own[number - 1] if number else first
                last = own[number + 1] if number + 1 < len(own) else last
            start = bisect_left(targets, first if link.backward else at)
            stop = bisect_right(targets, last if link.forward else at)
            if rule.window and stop - start > 8:
                time, most, key = self.times[at], rule.window[1], self.times.__getitem__
                start = bisect_left(targets, time - most, start, stop, key=key)
                stop = bisect_right(targets, time + most, start, stop, key=key)
            has_partner = any(
                other != at
                and self._is_in_time(rule, at, other)
                and holds(rule.target, values, events[at], events[other])
                for other in map(targets.__getitem__, range(start, stop))
            )
            if has_partner == link.negative:
                yield at

    def _is_in_time(self, rule: Rule, one: int, other: int) -> bool:
        window = rule.window
        distance = self.times[max(one, other)] - self.times[min(one, other)]
        return not window or window[0] <= distance <= window[1]
