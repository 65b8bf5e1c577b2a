"""A pool as a Petri net, made scope by scope from the inside out.

A sound scope keeps its shape. Any other becomes the state machine of its token game, but for the
outermost one, which can do without as long as it has no inclusive join.
"""

from collections import Counter
from dataclasses import replace

from proved_cli import limits
from proved_cli.behavior.budget import Budget
from proved_cli.errors import ProvedError, listing
from proved_cli.models.bpmn.blocks import closed_branches
from proved_cli.models.bpmn.diagram import FlowNode, Scope
from proved_cli.models.bpmn.fragment import Fragment, Places
from proved_cli.models.bpmn.game import Moves, all_moves, play
from proved_cli.models.bpmn.machine import state_machine, waiting_at
from proved_cli.models.bpmn.soundness import endings
from proved_cli.models.bpmn.wiring import wire
from proved_cli.models.fusion import fused, hastened, skeleton
from proved_cli.models.steps import Marking, NetStep

# Steps of the token game, for a whole pool and for a check that may be left undone.
_WORK = 2_000_000
_LITTLE_WORK = 100_000
# The share of that work for following the token of one place, so that the others get their turn.
_SHARE_OF_PLACE = 0.25
# This many tokens in one place are taken for growth without bound.
_PILE = 4


class _TooManyStates(ProvedError):
    pass


def translate(pool: Scope, places: Places, file: str) -> Fragment:
    """Plain steps that lead from a token on the entry to one on the normal exit.

    Raises ProvedError if no run is complete, or if a state machine would be too large.
    """
    return _Translation(pool, places, file).net()


class _Translation:
    def __init__(self, pool: Scope, places: Places, file: str) -> None:
        self._pool = pool
        self._places = places
        self._file = file
        self._budget = Budget(_WORK)
        self._finished: dict[Scope, Fragment] = {}

    def net(self) -> Fragment:
        """The pool as plain steps. Its subprocesses are translated first, from the inside out.

        Each scope is first wired in a simple way that is right only if it is sound. Where it is
        not, it is wired again by the full semantics, and a subprocess then becomes a state machine.
        A sound pool whose end no step can detect is complete once all its tokens are gone.
        """
        for scope in reversed(list(self._pool.walk())[1:]):
            fragment = _completed(self._wired(scope, hopeful=True))
            self._finished[scope] = fragment or self._machine(self._wired(scope), scope)
        hopeful = self._wired(self._pool, hopeful=True)
        fragment = _completed(hopeful)
        if fragment is None:
            is_sound = endings(_vanishing(hopeful, hopeful.done)) is not None
            fragment = _open(hopeful) if is_sound else self._unsound(self._wired(self._pool))
        kept = {fragment.entry, fragment.done}
        return replace(fragment, steps=tuple(fused(fragment.steps, kept)))

    def _wired(self, scope: Scope, hopeful: bool = False) -> Fragment:
        """The steps of a scope whose subprocesses are finished.

        If `hopeful`, subprocesses keep their shape, and an inclusive join that closes a split
        becomes a parallel one. Such steps are right only if they turn out to be sound.
        """
        contents: dict[FlowNode, Fragment] = {}
        for node in scope.reached:
            if node.content:
                content = self._finished[node.content]
                is_cut = any(event.interrupts for event in scope.boundaries.get(node.id, []))
                if (is_cut or not hopeful) and not content.sequential:
                    content = self._finished[node.content] = self._machine(content, node.content)
                contents[node] = content
        branches = closed_branches(scope) if hopeful else {}
        fragment = wire(scope, contents, self._places, scope is self._pool, branches)
        kept = {fragment.entry, *fragment.exits.values()}
        return replace(fragment, steps=tuple(hastened(fragment.steps, kept)))

    def _machine(self, fragment: Fragment, scope: Scope) -> Fragment:
        """The fragment as a state machine. Raises _TooManyStates if that is too large."""
        moves = all_moves(_vanishing(fragment).steps, fragment.entry, self._budget)
        if self._budget.left >= 0:
            machine = state_machine(fragment, moves, self._places, self._budget)
            if machine and len(machine.steps) + len(machine.places) <= limits.MODEL_NODES:
                return machine
        raise _TooManyStates(
            f"{self._file}: {scope.title} has too many states to follow: "
            + (
                self._pile(moves)
                or "many branches run at once, where tokens can be cancelled or do not meet in "
                "one join. Close each split with a join of its own kind, or check a part of it."
            )
        )

    def _unsound(self, fragment: Fragment) -> Fragment:
        """Plain steps for a pool in which tokens can get stuck, pile up or be cancelled.

        If its steps are plain already, they stay. Otherwise it becomes a state machine. If that is
        too large, and its only special steps end the whole pool, those drain the other tokens
        instead.
        """
        if all(step.plain for step in fragment.steps):
            return self._with_a_run(_open(fragment))
        try:
            return self._with_a_run(self._machine(fragment, self._pool))
        except _TooManyStates:
            special = (step for step in fragment.steps if not step.plain)
            only_ends = all(step.outputs == (fragment.done,) for step in special)
            if only_ends and not _breeds_silently(fragment):
                return self._with_a_run(_open(_draining(fragment, self._places)))
            raise

    def _with_a_run(self, fragment: Fragment) -> Fragment:
        """The fragment, after a search for a complete run. If one is found, dead steps are dropped.

        Raises ProvedError if there is none, or if the budget runs out while tokens pile up. If it
        runs out otherwise, the fragment is returned as it is.
        """
        budget = Budget(_WORK // 2)
        moves: Moves = {}
        steps = skeleton(fragment.steps, {fragment.entry, fragment.done})
        for marking, moves in play(steps, fragment.entry, budget):  # noqa: B007
            if marking == (fragment.done,):
                return _without_dead_steps(fragment)
        if budget.left >= 0:
            raise ProvedError(
                f"{self._file}: {self._pool.title} has no complete run: {self._jam(moves)}"
            )
        if pile := self._pile(moves):
            raise ProvedError(
                f"{self._file}: no complete run of {self._pool.title} was found: {pile}"
            )
        return fragment  # too wide to tell here, but alignment has better ways to search

    def _jam(self, moves: Moves) -> str:
        """For a message: where the tokens get stuck, and what to do about it."""
        dead = [marking for marking, out in moves.items() if not out]
        nodes = waiting_at(dead[0] if dead else list(moves)[-1], self._places)
        joins = [node for node in nodes if dead and node.kind in ("parallel", "inclusive")]
        where = listing(node.title for node in joins or nodes) or "its start"
        return f"tokens get stuck at {where}. " + (
            "A join waits for tokens that never come: check that it matches its split."
            if joins
            else "Give them a way to an end."
        )

    def _pile(self, moves: Moves) -> str | None:
        """For a message: where tokens pile up, if they do."""
        largest: Marking = max(moves, key=len, default=())
        piled = tuple(place for place, count in Counter(largest).items() if count >= _PILE)
        if nodes := waiting_at(piled, self._places):
            return (
                f"tokens pile up at {nodes[0].title}. "
                "Look for a loop that leads back from one of several parallel branches."
            )
        return None


def _completed(fragment: Fragment) -> Fragment | None:
    """The fragment as plain steps, with a step to the exit from each marking in which runs end.

    None if it is not found sound, or if a run can end with no token left for such a step to take.
    """
    found = endings(fragment)
    if found is None or () in found:
        return None
    steps = [step._replace(clears=False) for step in fragment.steps]
    steps += [NetStep(ending, (fragment.done,)) for ending in found if ending[0] in fragment.ends]
    kept = {fragment.entry, *fragment.exits.values()}
    return Fragment(tuple(hastened(steps, kept)), fragment.entry, fragment.exits)


def _vanishing(fragment: Fragment, *more: int) -> Fragment:
    """The fragment in which tokens are gone once they reach an end, or one of `more` places."""
    gone = fragment.ends.union(more)
    steps = (
        step._replace(outputs=tuple(place for place in step.outputs if place not in gone))
        for step in fragment.steps
    )
    return Fragment(tuple(steps), fragment.entry, fragment.exits)


def _open(fragment: Fragment) -> Fragment:
    """Plain steps for a fragment in which no step can tell that all branches have ended.

    Tokens vanish where they end, and the first step puts a token on the exit. So the final marking,
    that token alone, is reached just when all others are gone.
    """
    steps = []
    for step in _vanishing(fragment, fragment.done).steps:
        more = (fragment.done,) if fragment.entry in step.inputs else ()
        steps.append(NetStep(step.inputs, tuple(sorted(step.outputs + more)), step.task))
    return Fragment(tuple(steps), fragment.entry, fragment.exits)


def _draining(fragment: Fragment, places: Places) -> Fragment:
    """Plain steps in place of those that end the whole pool.

    Such a step now gives a licence to drop the other tokens one by one. That adds no runs: what a
    token does before it is dropped, it could have done before the pool was ended.
    """
    licence = places.new()
    steps = [NetStep(step.inputs, (licence,)) if step.clears else step for step in fragment.steps]
    running = set(fragment.places) - fragment.ends - {fragment.entry, fragment.done}
    steps += [NetStep((place, licence), (licence,)) for place in sorted(running)]
    return replace(fragment, steps=(*steps, NetStep((licence,), ())))


def _breeds_silently(fragment: Fragment) -> bool:
    """Whether a token can come back to its place with others, by silent steps alone.

    If such tokens could be drained too, the search for an alignment would never end.
    """
    silent = [step for step in _vanishing(fragment).steps if step.plain and not step.task]
    budget = Budget(_LITTLE_WORK)
    return any(
        len(marking) > 1 and place in marking
        for place in dict.fromkeys(step.inputs[0] for step in silent if len(step.outputs) > 1)
        for marking, _ in play(silent, place, budget.share(_SHARE_OF_PLACE))
    )


def _without_dead_steps(fragment: Fragment) -> Fragment:
    """Without the steps that never fire, if a little work shows which those are."""
    budget = Budget(_LITTLE_WORK)
    moves = all_moves(fragment.steps, fragment.entry, budget)
    if budget.left < 0:
        return fragment
    fired = {step for out in moves.values() for step, _ in out}
    return replace(fragment, steps=tuple(step for step in fragment.steps if step in fired))
