"""The reading that is likeliest once the model has a say: a shortest path through both.

A path takes the events of a case one by one, and follows the model's language meanwhile. Its length
is the reading's surprisal, -log(probability), plus a weight times the cost of its alignment.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from math import inf
from types import MappingProxyType
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices, Prefix, Walk, alternatives, depth, is_complete
from proved_cli.conformance.endings import Ends
from proved_cli.conformance.protocol import Engine
from proved_cli.conformance.witness import Witness

# The surprisal of what has no probability. It stays possible, since the bounds allow it.
_UNHEARD_OF = 50.0


class Surprisals(NamedTuple):
    """How unlikely the parts of a reading are, each as -log(probability)."""

    # For each node, that of each activity, and with None that of not having happened.
    labels: Sequence[Mapping[str | None, float]]
    # For two nodes by their indices: that of the first coming before the second. Else it is 0.
    orders: Mapping[tuple[int, int], float] = MappingProxyType({})

    def of_label(self, index: int, activity: str | None) -> float:
        return min(self.labels[index].get(activity, inf), _UNHEARD_OF)

    def of_order(self, earlier: int, later: int) -> float:
        return min(self.orders.get((earlier, later), 0), _UNHEARD_OF)

    @property
    def least(self) -> float:
        """A lower bound for any reading: each label and each pair's order at its likeliest."""
        pairs = {(min(pair), max(pair)) for pair in self.orders}
        orders = (min(self.of_order(a, b), self.of_order(b, a)) for a, b in pairs)
        return sum(min(options.values(), default=0) for options in self.labels) + sum(orders)

    def of_reading(self, choices: Choices) -> float:
        place = {index: position for position, (index, _) in enumerate(choices)}
        orders = (self.of_order(a, b) for a, b in self.orders if place[a] < place[b])
        return sum(self.of_label(*choice) for choice in choices) + sum(orders)


class _Point(NamedTuple):
    """Where a path stands: in the case, in the model, and whether the case has had its end."""

    prefix: Prefix
    state: int
    is_finished: bool


class _Way(NamedTuple):
    """The shortest known way to a point: its length, and the source and choice of its last arc."""

    length: float
    source: _Point | None
    choice: tuple[int, str | None] | None


# An arc of the search: its length, its target, and the choice that it makes, if it takes an event.
_Arc = tuple[float, _Point, tuple[int, str | None] | None]


class LikeliestSearch:
    """Three ways to the likeliest reading of one case, from the exact to the cheapest."""

    def __init__(
        self, nodes: Sequence[Node], surprisals: Surprisals, cost_weight: float, ends: Ends
    ) -> None:
        """Work out what each choice of a label or an order adds to the length of a path.

        `cost_weight` is the surprisal that one deviation is worth, and may be infinite. `ends` has
        the activities that finish a case, or is None if every case is finished.
        """
        self._nodes, self._ends = nodes, ends
        # Every path pays for each node and each pair once. So only what exceeds the least counts,
        # which lets the search go straight on for as long as it meets no surprise.
        self._options: list[dict[str | None, float]] = []
        for index, node in enumerate(nodes):
            options = {name: surprisals.of_label(index, name) for name in alternatives(node.label)}
            least = min(options.values())
            self._options.append({name: value - least for name, value in options.items()})
        # For each node and each other one: how much less likely it is before that one than after.
        self._overtaking: list[dict[int, float]] = [{} for _ in nodes]
        for earlier, later in surprisals.orders:
            excess = surprisals.of_order(earlier, later) - surprisals.of_order(later, earlier)
            if excess > 0:
                self._overtaking[earlier][later] = excess
        # A weight above all surprisal together does what an infinite one would.
        greatest = sum(max(options.values()) for options in self._options)
        greatest += sum(sum(pairs.values()) for pairs in self._overtaking)
        self._weight = min(cost_weight, greatest + 1)

    def over_all_orders(self, whole: Engine, prefixes: Engine, budget: Budget) -> Choices | None:
        """The best reading over all orders and labels, or None if the budget runs out."""
        intervals = [(index, node.first, node.last) for index, node in enumerate(self._nodes)]
        return self._shortest_path(intervals, self._overtaking, whole, prefixes, budget)

    def in_order(
        self, order: Choices, whole: Engine, prefixes: Engine, budget: Budget
    ) -> Choices | None:
        """The best labels for the events in this order, or None if the budget runs out."""
        intervals = [(index, position, position) for position, (index, _) in enumerate(order)]
        return self._shortest_path(intervals, [{}] * len(order), whole, prefixes, budget)

    def event_by_event(
        self, start: Choices, align: Callable[[Choices, Budget], Witness], budget: Budget
    ) -> Choices:
        """Improve the reading `start` greedily, by giving one event after another a likelier label.

        A change is kept if the surprisal that it saves outweighs the cost that it adds to the
        alignment. The order stays as it is, and nothing more is changed once the budget is spent.
        """
        best = align(start, budget)
        for position, (index, _) in enumerate(start):
            options = self._options[index]
            for activity in sorted(options, key=options.__getitem__):
                _, current = best.choices[position]
                saved = options[current] - options[activity]
                if saved <= 0 or not budget.spend(len(start)):
                    break
                changed = list(best.choices)
                changed[position] = index, activity
                other = align(changed, budget)
                if self._weight * (other.cost - best.cost) < saved:
                    best = other
        return best.choices

    def _shortest_path(
        self,
        intervals: list[tuple[int, int, int]],
        overtaking: Sequence[Mapping[int, float]],
        whole: Engine,
        prefixes: Engine,
        budget: Budget,
    ) -> Choices | None:
        """The reading with the least surprisal plus weighted cost, or None if the budget runs out.

        It is Dijkstra's algorithm over pairs of a prefix of the case and a state of the model. A
        path ends once all events are taken, in a state in which `whole` may stop, or `prefixes` if
        the reading is still running. `intervals` has the index, `first` and `last` of each node,
        and `overtaking` what a node pays for going before each other one.
        """
        product = _Product(intervals, self._options, overtaking, self._weight, self._ends)
        language, prefix_language = whole.language(budget), prefixes.language(budget)
        model_arcs = cache(language.arcs)
        start = _Point(product.walk.start, language.start, self._ends is None)
        ways = {start: _Way(0, None, None)}
        # Among equal lengths the longest prefix goes first, and then the one queued first.
        tickets = count(1)
        queue = [(0.0, 0, 0, start)]
        while queue and budget.left >= 0:
            length, _, _, point = heappop(queue)
            if length > ways[point].length:
                continue
            may_stop = language.is_final if point.is_finished else prefix_language.is_final
            if is_complete(point.prefix) and may_stop(point.state):
                return _choices_on_the_way(ways, point)
            for added, target, choice in product.arcs(point, model_arcs(point.state)):
                budget.spend(1)
                if target not in ways or length + added < ways[target].length:
                    ways[target] = _Way(length + added, point, choice)
                    heappush(queue, (length + added, -depth(target.prefix), next(tickets), target))
        return None


class _Product:
    """The arcs of the search: those of the case and those of the model, apart and in step."""

    def __init__(
        self,
        intervals: list[tuple[int, int, int]],
        options: Sequence[Mapping[str | None, float]],
        overtaking: Sequence[Mapping[int, float]],
        weight: float,
        ends: Ends,
    ) -> None:
        """Prepare the walk over the prefixes of the nodes in `intervals`: (index, first, last).

        By node, `options` has the surprisal of each label, and `overtaking` that of going before
        each other node. `weight` is the length of one deviation.
        """
        # Each node is named by its index, since nodes with equal labels may differ in their odds.
        self.walk = Walk([Node(first, last, (str(at),), False) for at, first, last in intervals])
        self._index_of_kind = [int(names[0]) for names, _ in self.walk.labels]
        self._options, self._overtaking = options, overtaking
        self._weight, self._ends = weight, ends or frozenset()
        self._next_events = cache(self._events_after)
        self._unmatched = cache(self._best_without_the_model)

    def arcs(self, point: _Point, model_arcs: Sequence[tuple[str | None, int]]) -> Iterator[_Arc]:
        """Yield the length, the target and the choice of each arc that leaves a point.

        The model may move alone, along one of `model_arcs`. Or a next event is taken, in step with
        the model or without it. An arc's length is the surprisal of its choice, plus the weight if
        it deviates.
        """
        prefix, state, is_finished = point
        for label, target in model_arcs:
            yield 0 if label is None else self._weight, _Point(prefix, target, is_finished), None
        for index, longer, for_order in self._next_events(prefix):
            options = self._options[index]
            for label, target in model_arcs:
                if label is not None and label in options:
                    after = _Point(longer, target, is_finished or label in self._ends)
                    yield for_order + options[label], after, (index, label)
            for is_end, (length, activity) in self._unmatched(index).items():
                after = _Point(longer, state, is_finished or is_end)
                yield for_order + length, after, (index, activity)

    def _events_after(self, prefix: Prefix) -> list[tuple[int, Prefix, float]]:
        """Each node that may come next, the longer prefix, and the surprisal of that order.

        A node that goes now overtakes all that are not taken yet, and pays for each that is
        likelier to come before it.
        """
        opened, pending_kinds = prefix
        pending = {self._index_of_kind[kind] for kind in pending_kinds}
        events = []
        for kind, longer in self.walk.steps(prefix):
            index = self._index_of_kind[kind]
            surprisals = [
                surprisal
                for other, surprisal in self._overtaking[index].items()
                if other >= opened or other in pending  # it is not taken yet
            ]
            events.append((index, longer, sum(surprisals)))
        return events

    def _best_without_the_model(self, index: int) -> dict[bool, tuple[float, str | None]]:
        """The length and the activity of the best way to take a node without the model.

        The node is dropped (None) or is a move on the log. The result is keyed by whether the
        activity ends the case, since those two lead to different points of the search.
        """
        best: dict[bool, tuple[float, str | None]] = {}
        for activity, surprisal in self._options[index].items():
            length = surprisal if activity is None else surprisal + self._weight
            is_end = activity in self._ends
            if is_end not in best or length < best[is_end][0]:
                best[is_end] = length, activity
        return best


def _choices_on_the_way(ways: Mapping[_Point, _Way], end: _Point) -> Choices:
    """The reading along the shortest path to `end`, found by following `ways` back to the start."""
    backwards: Choices = []
    way = ways[end]
    while way.source:
        if way.choice:
            backwards.append(way.choice)
        way = ways[way.source]
    return backwards[::-1]
