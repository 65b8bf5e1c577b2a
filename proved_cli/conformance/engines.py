"""Choosing the engine for a net."""

from contextlib import suppress

from proved_cli.behavior.budget import Budget
from proved_cli.conformance.automaton.automaton import Automaton, determinised, minimised
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.composition import Composed, TooLarge
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.automaton.replay import DirectReplayer, Replayer, Runs
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.protocol import Engine
from proved_cli.conformance.search.astar import AStar
from proved_cli.conformance.search.engine import SearchEngine
from proved_cli.conformance.search.patterns import find_patterns
from proved_cli.errors import ProvedError
from proved_cli.models.blocks import as_blocks
from proved_cli.models.markings import PackedNet
from proved_cli.models.net import PetriNet
from proved_cli.models.spaces import StateSpace, explore
from proved_cli.models.visible import VisibleSteps

_ADVICE = "Check the net, or set the markings with --initial-marking and --final-marking."


def choose_engine(net: PetriNet) -> Engine:
    """The compiled engine if the net's language is small enough, and else the search engine.

    Raises ProvedError if the net has no run, or none can be found.
    """
    return compiled_engine(net) or search_engine(net)


def compiled_engine(net: PetriNet) -> CompiledEngine | None:
    """An engine on an automaton of the net's language, or None if that would be too large.

    A net with few markings is explored directly. A larger one is composed from its branches if it
    is a process tree, and failing that, is explored with higher limits. Raises ProvedError if the
    net has no run.
    """
    packed = PackedNet(net)
    space = explore(packed, LIMITS.few_markings, Budget(LIMITS.exploring_steps))
    if space is None and (tree := as_blocks(net)):
        with suppress(TooLarge):
            composed = Composed(tree, packed.labels)
            if composed.automaton.cells <= LIMITS.table_cells:
                return CompiledEngine(CostVectors(composed.automaton), composed, Branches(packed))
    space = space or _large_space(packed)
    if space is None:
        return None
    if not space.markings:
        raise _unreachable(net)
    automaton, replayer = _smallest_automaton(space, packed)
    if automaton.cells > LIMITS.table_cells:
        return None
    return CompiledEngine(CostVectors(automaton), replayer, Branches(packed))


def _smallest_automaton(space: StateSpace, packed: PackedNet) -> tuple[Automaton, Runs]:
    """A small automaton of the net's language, and what finds the transitions behind a word.

    A deterministic state space is only minimised. Any other is determinised first, but is kept as
    it is if that fails or would make the tables larger.
    """
    automaton = Automaton.of(space)
    if DirectReplayer.suits(space):
        return minimised(automaton), DirectReplayer(space)
    replayer = Replayer(space, packed.labels)
    if deterministic := determinised(replayer, 4 * len(space.markings) + 64):
        automaton = min(automaton, minimised(deterministic), key=lambda option: option.cells)
    return automaton, replayer


def _large_space(packed: PackedNet) -> StateSpace | None:
    """The state space of a net with many markings, or None if it has too many.

    Visible steps give far fewer markings, but each takes longer to find. So plain steps are tried
    too, if it was the work that ran out and not the number of markings.
    """
    budget = Budget(LIMITS.exploring_steps // 4)
    space = explore(packed, LIMITS.markings // 4, budget, VisibleSteps(packed, budget).successors)
    if space or budget.left >= 0:
        return space
    return explore(packed, LIMITS.markings, Budget(LIMITS.exploring_steps))


def search_engine(net: PetriNet) -> SearchEngine:
    """An engine that aligns by A*, and so takes any net.

    It needs small projections of the net for its heuristic, and one shortest run. Raises
    ProvedError if the net has no run, or none is found within the limit.
    """
    packed = PackedNet(net)
    patterns = find_patterns(packed)
    if patterns is None:
        raise _unreachable(net)
    astar = AStar(packed, patterns)
    bound, shortest = astar.way_to_the_end(packed.initial, Budget(LIMITS.search_steps))
    if bound is None:
        raise _unreachable(net)
    if shortest is None:
        raise ProvedError(
            f"{net.name}: no shortest run to a final marking was found in "
            f"{LIMITS.search_steps:,} steps. The net may be unbounded, or have no run. {_ADVICE}"
        )
    return SearchEngine(packed, astar, shortest, as_blocks(net))


def _unreachable(net: PetriNet) -> ProvedError:
    return ProvedError(f"{net.name}: the final marking cannot be reached. {_ADVICE}")
