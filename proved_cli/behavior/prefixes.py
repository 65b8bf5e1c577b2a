"""The one walk over the prefixes of a trace, which bounds, counts and listings all use."""

from bisect import insort
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.trace import Label

# How many of the sorted nodes have been opened, and the kinds of those that are open but not yet
# taken. The open nodes are exactly the ones that may come next.
Prefix = tuple[int, tuple[int, ...]]

# The kind of the node that is taken, and the prefix that follows.
Extension = tuple[int, Prefix]

# A realization: each node's index, in order, with its activity, or with None if it is dropped.
Choices = list[tuple[int, str | None]]


def alternatives(label: Label) -> tuple[str | None, ...]:
    """What an event may be: each of its activities, and None if it may not have happened."""
    activities, indeterminate = label
    return (*activities, None) if indeterminate else activities


def depth(prefix: Prefix) -> int:
    """How many events have been taken."""
    opened, pending = prefix
    return opened - len(pending)


def is_complete(prefix: Prefix) -> bool:
    """Whether every event has been taken."""
    return not prefix[1]


def first_choices(nodes: Sequence[Node]) -> Choices:
    """The realization that takes the nodes as they are listed, each with its first activity."""
    return list(enumerate([node.activities[0] for node in nodes]))


def word(choices: Choices) -> tuple[str, ...]:
    """The activities of a realization."""
    return tuple([activity for _, activity in choices if activity is not None])


class Walk:
    """The prefixes of nodes that are sorted by `first`.

    Open nodes with the same `last` and label are interchangeable: they are of one *kind*.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        """Number the kinds of the nodes, those that end soonest first, and open the first ones."""
        self.nodes = nodes
        # A kind is a node without its `first`: its `last`, and then its label.
        kinds = sorted({node[1:] for node in nodes})
        number = {kind: index for index, kind in enumerate(kinds)}
        self.labels: list[Label] = [(activities, flag) for _, activities, flag in kinds]
        self._lasts = [last for last, _, _ in kinds]
        self._kinds = [number[node[1:]] for node in nodes]
        self._firsts = [node.first for node in nodes]
        self.start = self.after(0)

    def after(self, taken: int) -> Prefix:
        """The one prefix at a cut between blocks."""
        return self._open(taken, [])

    def steps(self, prefix: Prefix) -> Iterator[Extension]:
        """Yield each way to take one more event: the event's kind, and the prefix that follows.

        Of the open events with equal labels, only the one that ends first is offered. That loses no
        word, since the others can wait at least as long.
        """
        opened, pending = prefix
        seen = set()
        for index, kind in enumerate(pending):
            if (label := self.labels[kind]) not in seen:
                seen.add(label)
                rest = list(pending)
                del rest[index]
                yield kind, self._open(opened, rest)

    def expand(
        self, start: int, stop: int, budget: Budget, weight: int
    ) -> dict[Prefix, list[Extension]] | None:
        """The steps from each prefix of the block from `start` to `stop`, shorter prefixes first.

        Each step costs the budget `weight`, and more where many events are open. None if the budget
        runs out, or surely would.
        """
        expanded: dict[Prefix, list[Extension]] = {}
        layer = [self.after(start)]
        for _ in range(start, stop):
            following: dict[Prefix, Prefix] = {}
            for prefix in layer:
                _, pending = prefix
                width = len(pending)
                # Any subset of the open labels may be taken, so this is hopeless from the outset.
                if width > 8 and 1 << len({self.labels[k] for k in pending}) > budget.left:
                    return None
                steps = expanded[prefix] = [
                    (kind, following.setdefault(target, target))
                    for kind, target in self.steps(prefix)
                ]
                if not budget.spend(len(steps) * (weight + width // 32)):
                    return None
            layer = list(following)
        return expanded

    def choices(self, path: Iterable[tuple[int, str | None]]) -> Choices:
        """Turn a path of the walk into a realization, which names each event by its index.

        A step of the path names only a kind, which is a group of interchangeable events, and an
        activity. It gets the next unused event of that kind. Events that the path leaves over
        follow in sorted order, each with its first activity.
        """
        waiting: dict[int, deque[int]] = defaultdict(deque)
        for index, kind in enumerate(self._kinds):
            waiting[kind].append(index)
        taken = [(waiting[kind].popleft(), activity) for kind, activity in path]
        rest = sorted(index for indices in waiting.values() for index in indices)
        return taken + [(index, self.nodes[index].activities[0]) for index in rest]

    def _open(self, opened: int, pending: list[int]) -> Prefix:
        """Open each further node that starts before the soonest pending one ends."""
        firsts, lasts, count = self._firsts, self._lasts, len(self._firsts)
        while opened < count and (not pending or firsts[opened] <= lasts[pending[0]]):
            insort(pending, self._kinds[opened])
            opened += 1
        return opened, tuple(pending)
