"""Partial-order reduction: the few transitions that an optimal alignment needs to try next."""

from collections import defaultdict
from collections.abc import Iterable

from proved_cli.models.markings import PackedNet

_CACHE_BYTES = 64_000_000


class StubbornSets:
    """Every alignment fires a member of the set, and may as well fire the first one at once.

    The set starts with what must happen sooner or later. A disabled member brings in those who
    fill one place that it lacks, and an enabled member those who compete for its tokens.
    """

    def __init__(self, packed: PackedNet, only_silent: bool = False) -> None:
        """Index the transitions by their labels, and by the places that they empty or add to.

        With `only_silent`, nothing visible happens before the next activity of the trace, so
        visible transitions are left out of the index of places.
        """
        self._packed = packed
        net = packed.net
        self._labelled: dict[str | None, list[int]] = defaultdict(list)
        self._producers: list[list[int]] = [[] for _ in net.places]
        self._consumers: list[list[int]] = [[] for _ in net.places]
        for index, transition in enumerate(net.transitions):
            self._labelled[transition.label].append(index)
            if only_silent and transition.label is not None:
                continue
            taken = dict(transition.consumes)
            for place in taken:
                self._consumers[place].append(index)
            for place, count in transition.produces:
                if count > taken.get(place, 0):
                    self._producers[place].append(index)
        self._inputs = [sorted(t.consumes, reverse=True) for t in net.transitions]
        self._cache: dict[tuple[int, tuple[str, ...]], tuple[list[int], int]] = {}
        self._capacity = _CACHE_BYTES // (len(net.places) * packed.lane // 7 + 500)

    def enabled(self, marking: int, activities: tuple[str, ...]) -> tuple[list[int], int]:
        """The enabled transitions of the marking's stubborn set, and the size of the whole set.

        One of `activities` comes next in the trace. With none, the trace is over. The set starts
        from what must fire for that. A disabled member brings in those that fill one place which it
        lacks, and an enabled member those that compete for its tokens. So no other need be tried
        first.
        """
        key = marking, activities
        if known := self._cache.get(key):
            return known
        packed = self._packed
        tokens = packed.tokens(marking)
        members = dict.fromkeys(self._seeds(marking, activities))
        queue = list(members)
        enabled = []
        for transition in queue:
            for place, count in self._inputs[transition]:
                if tokens.get(place, 0) < count:
                    others = self._producers[place]
                    break
            else:
                enabled.append(transition)
                inputs = packed.net.transitions[transition].consumes
                others = [rival for place, _ in inputs for rival in self._consumers[place]]
            for other in others:
                if other not in members:
                    members[other] = None
                    queue.append(other)
        if len(self._cache) > self._capacity:
            self._cache.clear()
        known = self._cache[key] = enabled, len(queue)
        return known

    def _seeds(self, marking: int, activities: tuple[str, ...]) -> Iterable[int]:
        """Transitions of which one must fire, unless the next event is a move on the log.

        Those are the ones of the next activities. After the trace, each final marking names a place
        that has too many tokens or too few, and so the transitions that can mend that.
        """
        packed = self._packed
        for activity in activities:
            yield from self._labelled.get(activity, ())
        if activities:
            return
        for final in packed.finals:
            if surplus := packed.lacking(final, marking):
                yield from self._consumers[next(packed.places(surplus))]
            elif lacking := packed.lacking(marking, final):
                yield from self._producers[next(packed.places(lacking))]
