"""Cases as the log states them: what each event may be, how likely, and when."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, pairwise
from math import inf
from typing import NamedTuple

from proved_cli.behavior.canonical import batches, nodes_with_events
from proved_cli.behavior.graph import Node, blocks
from proved_cli.behavior.trace import Chances, Label, Time, Trace
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError, plural, quote, warn
from proved_cli.estimation.options import FlagProbability
from proved_cli.estimation.rows import Direction
from proved_cli.estimation.timing import Timing

# What an event may be, with None for nothing, and the chance of each. All are above 0.
Options = tuple[tuple[str | None, float], ...]

_ALONE = Timing((1.0,), ((0, 1),))
_UNSTATED = Chances()


class Block(NamedTuple):
    """Events that all others precede or follow. Blocks are independent under stated weights."""

    timing: Timing
    options: tuple[Options, ...]


class Case(NamedTuple):
    """`nodes` has each event's node. Unless rows are evidence, the file plays no part in it."""

    id: str
    blocks: tuple[Block, ...]
    nodes: Sequence[int]
    # Each event's position in its trace.
    places: Sequence[int]

    @property
    def is_settled(self) -> bool:
        """Whether it has one reading only."""
        return all(len(block.options) == 1 == len(block.options[0]) for block in self.blocks)

    @property
    def activities(self) -> list[str]:
        events = {options for block in self.blocks for options in block.options}
        return sorted({name for options in events for name, _ in options if name is not None})


class CaseReader:
    """Equal blocks become one object."""

    def __init__(self, flag_probability: FlagProbability | None) -> None:
        self._meaning = flag_probability
        self._blocks: dict[Block, Block] = {}
        self._flagged = 0

    def cases(self, variants: Sequence[Variant], rows: Direction | None) -> list[list[Case]]:
        """For each variant, its cases. A certain variant has none.

        With a direction of the `rows`, events that share a time or an interval follow them.
        """
        traces = [trace for variant in variants for trace in variant.traces]
        stated = (chances for trace in traces for chances in (trace.chances or {}).values())
        self._flagged = max(self._flagged, sum(one.flag not in (None, 0.5) for one in stated))
        found = self._read(traces, rows)
        return [[next(found) for _ in variant.traces] for variant in variants]

    def finish(self) -> None:
        if self._flagged and self._meaning is None:
            warn(
                f"the flags of {plural(self._flagged, 'event')} have a probability, which is taken "
                "as the chance that the event did not happen. Some tools mean the opposite. Say "
                "which with --flag-probability absent or happened."
            )

    def _read(self, traces: Sequence[Trace], rows: Direction | None) -> Iterator[Case]:
        for batch in batches(traces):
            for trace, (nodes, order) in zip(batch, nodes_with_events(batch), strict=True):
                yield self._case(trace, nodes, order, rows)

    def _case(
        self, trace: Trace, nodes: Sequence[Node], order: Sequence[int], rows: Direction | None
    ) -> Case:
        options = [_options(label, _UNSTATED, False) for label in trace.labels]
        for index, chances in (trace.chances or {}).items():
            try:
                options[index] = _options(trace.labels[index], chances, self._meaning == "happened")
            except ValueError as error:
                raise ProvedError(f"case {quote(trace.case)}, event {index + 1}: {error}") from None
        earliest, latest = trace.earliest, trace.latest
        found: list[Block] = []
        positions = []
        for start, stop in blocks(nodes):
            own = [start]
            if stop - start > 1:
                own = sorted(range(start, stop), key=lambda at: _sortable(options[order[at]]))
                spans = {
                    at: (earliest[order[at]], latest[order[at]], nodes[at].first) for at in own
                }
                if rows:
                    own.sort(key=order.__getitem__, reverse=rows == "backward")
                own.sort(key=spans.__getitem__)
            if stop - start == 1 or (
                rows and spans[own[0]] == spans[own[-1]] and not trace.untimed
            ):
                made = [Block(_ALONE, (options[order[at]],)) for at in own]
            else:
                events = [spans[at] for at in own]
                if rows:
                    events = _in_turn(events, [order[at] in trace.untimed for at in own])
                made = [Block(Timing.of(events), tuple([options[order[at]] for at in own]))]
            found += map(self._blocks.setdefault, made, made)
            positions += own
        in_order = range(len(nodes))
        places = array("i", map(order.__getitem__, positions))
        return Case(
            trace.case, tuple(found), in_order if positions == [*in_order] else positions, places
        )


def _in_turn(
    events: list[tuple[Time, Time, int]], untimed: list[bool]
) -> list[tuple[Time, Time, int]]:
    """Equal points get a rank each, and equal intervals a part each."""
    parts: list[tuple[Time, Time, int]] = []
    for event, run in groupby(events):
        (start, end, _), count = event, len(list(run))
        if untimed[len(parts)]:
            parts += [event] * count
            continue
        cuts = [start + Fraction(end - start) * at / count for at in range(count + 1)]
        parts += [(a, b, rank) for rank, (a, b) in enumerate(pairwise(cuts), len(parts))]
    return parts


def with_base_rates(cases: Sequence[Case], counts: Mapping[str, int]) -> list[Case]:
    """Each event's alternatives, tilted towards those that are common in another log.

    Stated probabilities may or may not reflect that already, so the counts get half their say.
    """

    def tilted(options: Options) -> Options:
        named = [(name, chance) for name, chance in options if name is not None]
        weights = [chance * (counts.get(name, 0) + 1) ** 0.5 for name, chance in named]
        scale = sum(chance for _, chance in named) / (sum(weights) or 1)
        pairs = zip(named, weights, strict=True)
        return (*((name, weight * scale) for (name, _), weight in pairs), *options[len(named) :])

    def block(own: Block) -> Block:
        if max(map(len, own.options)) == 1:
            return own
        return own._replace(options=tuple(map(tilted, own.options)))

    return [case._replace(blocks=tuple(map(block, case.blocks))) for case in cases]


@lru_cache(4_096)
def _sortable(options: Options) -> list[tuple[str, float]]:
    return [(name or "", chance) for name, chance in options]


@lru_cache(4_096)
def _options(label: Label, stated: Chances, flag_is_of_happening: bool) -> Options:
    activities, indeterminate = label
    weights = _weights(stated.activities or (None,) * len(activities))
    happened = 1.0
    if stated.flag is not None:
        if not 0 <= stated.flag <= 1.01:  # producers round
            raise ValueError("the flag's probability is not a number from 0 to 1. Correct it.")
        flag = min(stated.flag, 1)
        happened = flag if flag_is_of_happening else 1 - flag
    if stated.absent is not None:
        happened *= 1 - stated.absent
    elif indeterminate and stated.flag is None:
        happened = 0.5
    scale = happened / sum(weights)
    options = [*zip(activities, (w * scale for w in weights), strict=True), (None, 1 - happened)]
    return tuple(option for option in options if option[1] > 0)


def _weights(stated: Sequence[float | None]) -> list[float]:
    """Alternatives without a probability share what is left of 1, or else weigh the average."""
    known = [weight for weight in stated if weight is not None]
    if not all(0 <= weight < inf for weight in known):
        raise ValueError("a probability is negative or not a number. Write 0 to 1, as in 0.25.")
    if len(known) == len(stated):
        if not sum(known):
            raise ValueError("every probability is 0. Correct them.")
        return known
    rest = 1 - sum(known)
    share = rest / (len(stated) - len(known)) if rest > 1e-9 else sum(known) / len(known)
    return [share if weight is None else weight for weight in stated]
