"""Choosing the engine for a net."""

from contextlib import suppress

from proved_cli.behavior.budget import Budget
from proved_cli.conformance.automaton.automaton import Automaton, determinised, minimised
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.composition import Composed, TooLarge
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.automaton.lattice import Lattice
from proved_cli.conformance.automaton.replay import DirectReplayer, Replayer
from proved_cli.conformance.automaton.vectors import MOST_CELLS
from proved_cli.conformance.search.astar import MOST_STEPS, AStar
from proved_cli.conformance.search.engine import SearchEngine
from proved_cli.conformance.search.patterns import find_patterns
from proved_cli.conformance.witness import Engine
from proved_cli.errors import ProvedError
from proved_cli.models.blocks import as_blocks
from proved_cli.models.markings import PackedNet
from proved_cli.models.net import PetriNet
from proved_cli.models.spaces import StateSpace, explore
from proved_cli.models.visible import VisibleSteps

FEW_MARKINGS = 1_000
MOST_MARKINGS = 20_000
_EXPLORING_WORK = 400_000
_ADVICE = "Check the net, or set the markings with --initial-marking and --final-marking."


def choose_engine(net: PetriNet) -> Engine:
    """Raises ProvedError if the net has no run, or none can be found."""
    return compiled_engine(net) or search_engine(net)


def compiled_engine(net: PetriNet) -> CompiledEngine | None:
    packed = PackedNet(net)
    space = explore(packed, FEW_MARKINGS, Budget(_EXPLORING_WORK))
    if space is None and (tree := as_blocks(net)):
        with suppress(TooLarge):
            composed = Composed(tree, packed.labels)
            if composed.automaton.cells <= MOST_CELLS:
                return CompiledEngine(composed.automaton, composed, Branches(packed))
    space = space or _large_space(packed)
    if space is None:
        return None
    if not space.markings:
        raise _unreachable(net)
    automaton = Automaton.of(space)
    replayer: Replayer | DirectReplayer
    if DirectReplayer.suits(space):
        replayer, automaton = DirectReplayer(space), minimised(automaton)
    else:
        replayer = Replayer(space, packed.labels)
        if deterministic := determinised(replayer, 4 * len(space.markings) + 64):
            automaton = min(automaton, minimised(deterministic), key=lambda one: one.cells)
    if automaton.cells > MOST_CELLS:
        return None
    return CompiledEngine(automaton, replayer, Branches(packed))


def _large_space(packed: PackedNet) -> StateSpace | None:
    """Visible steps give far fewer markings, but each takes longer to find."""
    budget = Budget(_EXPLORING_WORK // 4)
    space = explore(packed, MOST_MARKINGS // 4, budget, VisibleSteps(packed, budget).successors)
    if space or budget.left >= 0:
        return space
    return explore(packed, MOST_MARKINGS, Budget(_EXPLORING_WORK))


def search_engine(net: PetriNet) -> SearchEngine:
    packed = PackedNet(net)
    patterns = find_patterns(packed)
    if patterns is None:
        raise _unreachable(net)
    astar = AStar(packed, patterns)
    bound, shortest = astar.search(Lattice([], Budget(0), 1, 1), Budget(MOST_STEPS))
    if bound is None:
        raise _unreachable(net)
    if shortest is None:
        raise ProvedError(
            f"{net.name}: no shortest run to a final marking was found in {MOST_STEPS:,} steps. "
            f"The net may be unbounded, or have no run. {_ADVICE}"
        )
    states = sum(pattern.vectors.size for pattern in patterns)
    return SearchEngine(packed, astar, shortest, states, as_blocks(net))


def _unreachable(net: PetriNet) -> ProvedError:
    return ProvedError(f"{net.name}: the final marking cannot be reached. {_ADVICE}")
