"""How much the engines may spend: the limits on their size, and the shares of a budget.

None of these values can make a result wrong. Past a limit or a share, an engine takes a cheaper
way, whose bounds are safe but may be wider. A *step* is the unit of `--budget`.
"""

from dataclasses import dataclass


@dataclass
class EngineLimits:
    """The limits that hold whatever the budget is. Tests lower them to reach the fallbacks."""

    # Compiling a net into an automaton.
    # A net with this many markings is explored directly, before anything cleverer is tried.
    few_markings: int = 1_000
    # A net with more markings than this is searched, unless it is a process tree.
    markings: int = 20_000
    exploring_steps: int = 400_000
    determinising_steps: int = 1_500_000
    # The largest automaton that is composed from the branches of a process tree.
    composed_states: int = 2_500
    composed_arcs: int = 150_000
    # The 4-byte cells in the tables of one automaton.
    table_cells: int = 30_000_000

    # Bounding one variant.
    # No engine starts on a trace whose cost vectors would hold more entries than this.
    trace_entries: int = 200_000_000
    # The memory of one lattice, one decision diagram or one search over prefixes.
    working_bytes: int = 600_000_000
    # The 2-byte entries of a tie's grid with every cell spelled out.
    grid_entries: int = 150_000_000
    # Each distinct label of a tie is an axis of its grid, and a level of recursion.
    grid_axes: int = 100
    # With this many distinct labels, a tie is tried by tours and by a focus before its grid.
    wide_tie: int = 14
    # The markings of one parallel branch of a net.
    branch_markings: int = 150

    # Searching a net that does not compile.
    # The steps of one A* search, which bound its memory.
    search_steps: int = 1_500_000
    # The steps of one attempt to get from a marking to a final one, for a running case.
    finishing_steps: int = 20_000
    # A tie with this many distinct labels has more prefixes than a search could visit.
    vast_tie: int = 18
    # The states of one projection of the net, and the steps of finding all projections.
    pattern_states: int = 700
    pattern_steps: int = 1_500_000
    # The markings of the part of the net that gives an upper bound.
    part_markings: int = 1_500
    # The longest word that is aligned with a process tree by its segments.
    segmented_events: int = 400
    # All words that one estimate prices one by one: about ten seconds.
    pricing_steps: int = 25_000_000

    # The largest block whose orders are ranked by how likely they are, pair by pair.
    ranked_events: int = 40

    # Caches, which save time and change no result.
    vector_cache_bytes: int = 48_000_000
    tie_cache_bytes: int = 250_000_000
    price_cache_bytes: int = 100_000_000
    replay_cache_states: int = 1_000_000


@dataclass(frozen=True)
class Shares:
    """Each is a fraction of the budget that is left when its work begins."""

    # A variant whose end is only possible: its running readings, and then all of it as finished.
    # The rest goes to the events that could be its end.
    running_readings: float = 0.4
    finished_readings: float = 0.5

    # The compiled engine. The best case leaves the worst case half.
    best_case: float = 0.5
    # The envelopes of its three stages. The early ones are small, so that little is lost where
    # they settle nothing.
    rough_envelope: float = 1 / 32
    modest_envelope: float = 1 / 8
    finest_envelope: float = 0.8
    # Up to two brief searches may fail, and must leave most of a small budget.
    brief_search: float = 1 / 8
    # The last search leaves a tenth, for the branches to narrow what it left open.
    last_search: float = 0.9
    # A relaxed envelope prunes little. A search on it gets this much after each improvement.
    patience: float = 1 / 16
    # On a wide tie: the tours, all rounds of the focus, and the envelope of one such round.
    tours: float = 0.5
    focus: float = 1 / 8
    one_focus: float = 0.5
    # What the focus leaves open is seldom more than a move, and the whole grid seldom fits.
    envelope_after_focus: float = 0.25
    # A sum over parallel branches is cheap where it works at all.
    branches: float = 0.25
    one_branch: float = 0.25

    # The search engine.
    lattice: float = 0.5
    lower_bound: float = 0.7
    # On a vast tie, A* goes straight to the end or gets nowhere. If it gets nowhere, the net is
    # such that the other methods gain little too.
    lower_bound_of_vast_tie: float = 1 / 16
    rest_of_vast_tie: float = 1 / 8
    # A search that hurries to any alignment, once the cheapest is out of reach.
    hurried_search: float = 0.7
    searched_branches: float = 0.5
    # One search against a part of the net, and all such rounds that narrow nothing.
    part_search: float = 0.5
    idle_rounds: float = 1 / 8
    # The envelope of one projection of the net, or of one part of it.
    guiding_envelope: float = 0.25
    # Finding the invariants of a net, and the one that holds a given place.
    invariants: float = 0.3
    one_invariant: float = 0.1

    # The likeliest reading over all orders, and failing that, the likeliest labels for one order.
    likeliest_order: float = 0.5
    likeliest_labels: float = 0.5
    # Of a time limit, for the bounds where an estimate is to follow.
    bounds_before_estimate: float = 0.6


LIMITS = EngineLimits()
SHARES = Shares()
