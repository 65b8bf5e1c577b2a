"""Drawing and listing the realizations of a behavior graph."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from proved_cli import limits
from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices, Prefix, Walk, alternatives
from proved_cli.behavior.variants import Variant


class Listing(NamedTuple):
    realizations: list[tuple[str, ...]]
    complete: bool


@dataclass(frozen=True)
class Realizations:
    """The distinct realizations of a variant, sorted, and their probabilities in its first case."""

    variant: Variant
    realizations: Sequence[tuple[str, ...]]
    complete: bool
    probabilities: Sequence[float] | None = None


def random_choices(nodes: Sequence[Node], rng: random.Random) -> Choices:
    """Any realization can be drawn, though not all are equally likely."""
    times = [node.first + rng.random() * (node.last + 1 - node.first) for node in nodes]
    order = sorted(range(len(nodes)), key=times.__getitem__)
    return [(index, rng.choice(alternatives(nodes[index][2:]))) for index in order]


def list_realizations(nodes: Sequence[Node], limit: int | None) -> Listing:
    """Up to `limit` distinct realizations, sorted.

    The search also gives up when a whole budget passes without a new one.
    """
    walk = Walk(nodes)
    # Words are interned in a trie, so that a long trace does not copy its word at each step.
    trie: dict[tuple[int, str], int] = {}
    letters: list[tuple[int, str]] = [(0, "")]

    def successors(prefix: Prefix, spelled: int) -> Iterator[tuple[Prefix, int]]:
        for kind, target in walk.steps(prefix):
            for activity in alternatives(walk.labels[kind]):
                if activity is None:
                    yield target, spelled
                    continue
                longer = trie.setdefault((spelled, activity), len(letters))
                if longer == len(letters):
                    letters.append((spelled, activity))
                yield target, longer

    def spell(spelled: int) -> tuple[str, ...]:
        backwards = []
        while spelled:
            spelled, activity = letters[spelled]
            backwards.append(activity)
        return tuple(reversed(backwards))

    found: list[tuple[str, ...]] = []
    seen: set[tuple[Prefix, int]] = set()
    stack: list[Iterator[tuple[Prefix, int]]] = [iter([(walk.start, 0)])]
    budget = Budget(limits.DEFAULT_BUDGET)
    while stack:
        state = next(stack[-1], None)
        if state is None:
            stack.pop()
            continue
        prefix, spelled = state
        if not budget.spend(1 + len(prefix[1]) // 32):
            break
        if state in seen:
            continue
        seen.add(state)
        if prefix[1]:
            stack.append(successors(prefix, spelled))
        elif len(found) == limit:
            break
        else:
            found.append(spell(spelled))
            budget = Budget(limits.DEFAULT_BUDGET)
    return Listing(sorted(found), complete=not stack)
