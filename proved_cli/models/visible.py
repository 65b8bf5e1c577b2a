"""Steps from one visible transition to the next, without the markings that silent ones add.

Twelve optional branches side by side have thousands of markings that differ only in which have
been skipped. So a silent transition fires only when it must: at once if nothing else can take its
tokens, and otherwise when the next activity, or the end of the run, needs it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from proved_cli.behavior.budget import Budget
from proved_cli.models.markings import Firing, PackedNet
from proved_cli.models.stubborn import StubbornSets

_Path = tuple[int, ...]


class VisibleSteps:
    """Its steps spell the language of the net. Once the budget is spent, some may be missing."""

    def __init__(self, packed: PackedNet, budget: Budget) -> None:
        """Find the forced silent transitions, and fire those that the initial marking enables.

        Firing one of them at once loses no run, since every run has to fire it sooner or later.
        """
        self._packed = packed
        self._budget = budget
        self._stubborn = StubbornSets(packed, only_silent=True)
        transitions = packed.net.transitions
        consumers: dict[int, list[int]] = defaultdict(list)
        for index, transition in enumerate(transitions):
            for place, _ in transition.consumes:
                consumers[place].append(index)
        # For each transition, those that take from a place that it fills.
        self._fed = [
            [taker for place, _ in t.produces for taker in consumers[place]] for t in transitions
        ]
        may_stay = {place for final in packed.net.finals for place, _ in final}
        # Silent transitions whose tokens nothing else can take, and no final marking can keep.
        forced = {
            index
            for index, t in enumerate(transitions)
            if t.label is None
            and all(len(consumers[place]) == 1 for place, _ in t.consumes)
            and any(place not in may_stay for place, _ in t.consumes)
        }
        self._forced_after = [[taker for taker in fed if taker in forced] for fed in self._fed]
        self._opening, self._opened = self._settled(None, (), packed.initial, sorted(forced))
        self._leads_to = cache(self._leads_to_labels)
        self._helpful = lru_cache(20_000)(self._helpful_transitions)

    def successors(self, marking: int) -> list[tuple[Firing, int]]:
        """The firings from a marking. Each has one activity, unless it begins or ends the run.

        Where a silent transition is enabled, a firing is a silent path and then the visible step.
        """
        if marking == self._packed.initial and self._opened != marking:
            return [(self._opening, self._opened)]
        packed = self._packed
        enabled = packed.enabled(marking)
        if all(packed.labels[t] is not None for t in enabled):
            return [
                self._fired((t,), marking + packed.effects[t])
                if self._forced_after[t]
                else (packed.steps[t], marking + packed.effects[t])
                for t in enabled
            ]
        found: dict[tuple[str | None, int], Firing] = {}
        for label in sorted(self._helpful(marking)):
            for path, after in self._paths(marking, label):
                step, target = self._fired(path, after)
                found.setdefault((label, target), step)
        if marking not in packed.finals:
            for path, final in self._paths(marking, None):
                found[None, final] = Firing(None, path)
                break
        return [(step, target) for (_, target), step in found.items()]

    def _paths(self, start: int, label: str | None) -> Iterator[tuple[_Path, int]]:
        """Yield the silent ways from a marking to the label, each with the marking after it.

        A way ends with a transition that has the label or, for None, in a final marking. The search
        is breadth first, and stops when the budget runs out.
        """
        packed = self._packed
        paths: dict[int, _Path] = {start: ()}
        queue = [start]
        for marking in queue:
            path = paths[marking]
            if label is None and marking in packed.finals:
                yield path, marking
            if not self._budget.spend(packed.weight * (1 + len(path) // 32)):
                return
            for transition in self._worth_firing(marking, label):
                after = marking + packed.effects[transition]
                if packed.labels[transition] is not None:
                    yield (*path, transition), after
                elif after not in paths:
                    paths[after] = (*path, transition)
                    queue.append(after)

    def _worth_firing(self, marking: int, label: str | None) -> list[int]:
        """The enabled transitions that may lead to the label, reduced to a stubborn set."""
        helpful = None if label is None else self._helpful(marking).get(label, [])
        if helpful is not None and len(helpful) <= 1:
            return helpful
        stubborn, size = self._stubborn.enabled(marking, () if label is None else (label,))
        self._budget.spend(size * self._packed.weight // 4)
        return stubborn if helpful is None else [t for t in stubborn if t in helpful]

    def _helpful_transitions(self, marking: int) -> dict[str, list[int]]:
        """For each label, the enabled transitions that have it or may silently lead to it."""
        helpful = defaultdict(list)
        for transition in self._packed.enabled(marking):
            labels = self._leads_to(transition)
            self._budget.spend(len(labels) // 16)
            for label in labels:
                helpful[label].append(transition)
        return helpful

    def _leads_to_labels(self, transition: int) -> set[str]:
        """The transition's label, or the labels that follow it through silent transitions alone."""
        labels, seen, queue = set(), {transition}, [transition]
        for current in queue:
            if (label := self._packed.labels[current]) is not None:
                labels.add(label)
            elif fresh := set(self._fed[current]) - seen:
                seen |= fresh
                queue += fresh
        self._budget.spend(len(queue) // 4)
        return labels

    def _fired(self, path: _Path, marking: int) -> tuple[Firing, int]:
        """A path that has led to this marking, together with the silent steps that it forces."""
        pending = [forced for transition in path for forced in self._forced_after[transition]]
        return self._settled(self._packed.labels[path[-1]], path, marking, pending)

    def _settled(
        self, label: str | None, path: _Path, marking: int, pending: Iterable[int]
    ) -> tuple[Firing, int]:
        """Extend a path by the forced silent transitions: the `pending` ones, and all they force.

        Returns the whole firing, and the marking after it. Each fires at most once, as they may
        cycle.
        """
        packed = self._packed
        fired: dict[int, None] = {}
        for transition in (queue := list(pending)):
            if transition not in fired and not packed.lacking(marking, packed.needs[transition]):
                marking += packed.effects[transition]
                fired[transition] = None
                queue += self._forced_after[transition]
        self._budget.spend(len(queue) * packed.weight // 4)
        return Firing(label, (*path, *fired)), marking
