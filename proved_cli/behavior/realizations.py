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


class RealizationsFound(NamedTuple):
    """Distinct realizations, and whether they are all that there are."""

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


class _WordTrie:
    """Words by number, so that a long trace does not copy its word at each step. 0 is empty."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[int, str], int] = {}
        # For each word, the word without its last activity, and that activity.
        self._endings: list[tuple[int, str]] = [(0, "")]

    def extended(self, word: int, activity: str | None) -> int:
        if activity is None:
            return word
        longer = self._numbers.setdefault((word, activity), len(self._endings))
        if longer == len(self._endings):
            self._endings.append((word, activity))
        return longer

    def spelled(self, word: int) -> tuple[str, ...]:
        backwards = []
        while word:
            word, activity = self._endings[word]
            backwards.append(activity)
        return tuple(reversed(backwards))


def list_realizations(nodes: Sequence[Node], limit: int | None) -> RealizationsFound:
    """Up to `limit` distinct realizations, sorted, and whether those are all that there are.

    The search goes depth first over pairs of a prefix and the word that it spells. A prefix with no
    pending event is complete. The search also gives up when a whole budget passes without a new
    realization.
    """
    walk, words = Walk(nodes), _WordTrie()

    def successors(prefix: Prefix, word: int) -> Iterator[tuple[Prefix, int]]:
        for kind, longer in walk.steps(prefix):
            for activity in alternatives(walk.labels[kind]):
                yield longer, words.extended(word, activity)

    found: list[tuple[str, ...]] = []
    seen: set[tuple[Prefix, int]] = set()
    stack: list[Iterator[tuple[Prefix, int]]] = [iter([(walk.start, 0)])]
    budget = Budget(limits.DEFAULT_BUDGET)
    while stack:
        state = next(stack[-1], None)
        if state is None:
            stack.pop()
            continue
        prefix, word = state
        _, pending = prefix
        if not budget.spend(1 + len(pending) // 32):
            break
        if state in seen:
            continue
        seen.add(state)
        if pending:
            stack.append(successors(prefix, word))
        elif len(found) == limit:
            break
        else:
            found.append(words.spelled(word))
            budget = Budget(limits.DEFAULT_BUDGET)
    return RealizationsFound(sorted(found), complete=not stack)
