"""Cases as the log states them: what each event may be, how likely, and when."""

from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from proved_cli.behavior.canonical import batches, nodes_with_events
from proved_cli.behavior.graph import Node, blocks
from proved_cli.behavior.trace import Chances, Label, Trace
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError, plural, quote, warn
from proved_cli.estimation.options import FlagProbability
from proved_cli.estimation.row_order import RowOrder
from proved_cli.estimation.timing import Timing
from proved_cli.estimation.windows import in_turn, with_room_at_edges

# What an event may be, with None for nothing, and the chance of each. All are above 0.
Options = tuple[tuple[str | None, float], ...]

_ALONE = Timing((1.0,), ((0, 1),))
_UNSTATED = Chances()
_LEAST_CHANCE = 1e-6
# A chance this small that the rows are wrong, or that they are right, is not worth weighing.
_NEXT_TO_NONE = 0.001


class Block(NamedTuple):
    """Events that all others precede or follow. Blocks are independent under stated weights."""

    timing: Timing
    options: tuple[Options, ...]


class Case(NamedTuple):
    """An uncertain case. Unless its rows are followed, the order of the file plays no part in it.

    Attributes:
        id: Its name.
        blocks: Its events, numbered through all blocks.
        nodes: Each event's node in the behavior graph.
        places: Each event's position in its trace.
        trust: The chance that its rows are in their true order. At 1, `blocks` follow them.
        listed: Where that is in doubt, the same case with blocks that follow the rows.
    """

    id: str
    blocks: tuple[Block, ...]
    nodes: Sequence[int]
    places: Sequence[int]
    trust: float = 0.0
    listed: "Case | None" = None

    @property
    def key(self) -> tuple[str, tuple[Block, ...]]:
        """What tells it from other cases, also where the log is read twice."""
        return self.id, self.blocks

    @property
    def likelier(self) -> "Case":
        """The case with its rows followed, if they are likelier true than not."""
        return self.listed if self.listed and self.trust >= 0.5 else self

    @property
    def spans(self) -> Iterator[tuple[Block, int, int]]:
        """Each block, with its first event and the one after its last."""
        start = 0
        for block in self.blocks:
            yield block, start, start + len(block.options)
            start += len(block.options)

    @property
    def is_settled(self) -> bool:
        """Whether it has one reading only."""
        return all(len(block.options) == 1 == len(block.options[0]) for block in self.blocks)

    @property
    def activities(self) -> list[str]:
        events = {options for block in self.blocks for options in block.options}
        return sorted({name for options in events for name, _ in options if name is not None})


class CaseReader:
    """Turns traces into cases. Equal blocks become one object.

    Learned weights `leave_room`: every reading that the bounds allow then has some weight.
    """

    def __init__(self, flag_probability: FlagProbability | None, *, leave_room: bool) -> None:
        self._meaning = flag_probability
        self._leave_room = leave_room
        self._blocks: dict[Block, Block] = {}
        self._flagged = 0

    def cases(
        self, variants: Sequence[Variant], rows: RowOrder, trust_in: Callable[[Trace], float]
    ) -> list[list[Case]]:
        """For each variant, its cases. A certain variant has none.

        Events that share a time or an interval follow the `rows`, as far as a trace is trusted.
        """
        traces = [trace for variant in variants for trace in variant.traces]
        stated = (chances for trace in traces for chances in (trace.chances or {}).values())
        flagged = sum(chances.flag not in (None, 0.5) for chances in stated)
        self._flagged = max(self._flagged, flagged)
        found = (
            self._case(_Source(trace, nodes, order, self._options(trace)), rows, trust_in(trace))
            for batch in batches(traces)
            for trace, (nodes, order) in zip(batch, nodes_with_events(batch), strict=True)
        )
        return [[next(found) for _ in variant.traces] for variant in variants]

    def finish(self) -> None:
        """Warn if the meaning of the flags' probabilities had to be guessed."""
        if self._flagged and self._meaning is None:
            warn(
                f"the flags of {plural(self._flagged, 'event')} have a probability, which is taken "
                "as the chance that the event did not happen. Some tools mean the opposite. Say "
                "which with --flag-probability absent or happened.",
                about="estimate",
            )

    def _options(self, trace: Trace) -> list[Options]:
        """What each event of the trace may be."""
        options = [_options(label, _UNSTATED, False, 0.0) for label in trace.labels]
        is_of_happening = self._meaning == "happened"
        least = _LEAST_CHANCE if self._leave_room else 0.0
        for index, chances in (trace.chances or {}).items():
            try:
                options[index] = _options(trace.labels[index], chances, is_of_happening, least)
            except ValueError as error:
                raise ProvedError(f"case {quote(trace.case)}, event {index + 1}: {error}") from None
        return options

    def _case(self, source: "_Source", rows: RowOrder, trust: float) -> Case:
        """The case as its rows list it, or regardless of them, or both where trust is in doubt."""
        if trust >= 1 - _NEXT_TO_NONE:
            return self._arranged(source, rows)._replace(trust=1.0)
        free = self._arranged(source, RowOrder())
        if trust <= _NEXT_TO_NONE:
            return free
        listed = self._arranged(source, rows)
        return free if listed.blocks == free.blocks else free._replace(trust=trust, listed=listed)

    def _arranged(self, source: "_Source", rows: RowOrder) -> Case:
        """The case as blocks of overlapping events, which follow the rows if those are used."""
        found: list[Block] = []
        nodes: list[int] = []
        for start, stop in blocks(source.nodes):
            if stop - start == 1:
                members, made = [start], [Block(_ALONE, (source.options[source.order[start]],))]
            else:
                members, made = self._blocks_of(source, range(start, stop), rows)
            found += map(self._blocks.setdefault, made, made)
            nodes += members
        in_order = range(len(nodes))
        places = array("i", map(source.order.__getitem__, nodes))
        return Case(
            source.trace.case, tuple(found), in_order if nodes == [*in_order] else nodes, places
        )

    def _blocks_of(
        self, source: "_Source", nodes: range, rows: RowOrder
    ) -> tuple[list[int], list[Block]]:
        """Overlapping nodes in a fixed order, and their block, or several where rows part them.

        They are sorted by their windows. Equal windows go by the rows if those are used, and else
        by their labels, so that the order of the file plays no part.
        """
        trace, order = source.trace, source.order
        window = {
            node: (trace.earliest[order[node]], trace.latest[order[node]], source.nodes[node].first)
            for node in nodes
        }
        members = sorted(nodes, key=lambda node: _sortable(source.options[order[node]]))
        if rows.used:
            members.sort(key=order.__getitem__, reverse=rows.used == "backward")
        members.sort(key=window.__getitem__)
        windows = [window[node] for node in members]
        options = tuple([source.options[order[node]] for node in members])
        if self._leave_room and windows[0] != windows[-1]:
            windows = with_room_at_edges(windows)
        if rows.used:
            is_placed = [_is_placed(trace, order[node], rows) for node in members]
            if windows[0] == windows[-1] and all(is_placed):
                return members, [Block(_ALONE, (event,)) for event in options]
            windows = in_turn(windows, is_placed)
        return members, [Block(Timing.of(windows), options)]


class _Source(NamedTuple):
    """A trace with its nodes, the position of each node's event, and the options by position."""

    trace: Trace
    nodes: Sequence[Node]
    order: Sequence[int]
    options: Sequence[Options]


def _is_placed(trace: Trace, position: int, rows: RowOrder) -> bool:
    """Whether the row of this event says where it belongs in its tie."""
    activities, _ = trace.labels[position]
    is_excepted = len(activities) == 1 and activities[0] in rows.except_
    return not is_excepted and position not in trace.untimed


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

    def tilted_block(block: Block) -> Block:
        if max(map(len, block.options)) == 1:
            return block
        return block._replace(options=tuple(map(tilted, block.options)))

    def tilted_case(case: Case) -> Case:
        listed = case.listed and tilted_case(case.listed)
        return case._replace(blocks=tuple(map(tilted_block, case.blocks)), listed=listed)

    return list(map(tilted_case, cases))


@lru_cache(4_096)
def _sortable(options: Options) -> list[tuple[str, float]]:
    return [(name or "", chance) for name, chance in options]


@lru_cache(4_096)
def _options(label: Label, stated: Chances, flag_is_of_happening: bool, least: float) -> Options:
    """What an event may be, with the chance of each.

    Its activities share the chance that it happened, which is a half for a flag that states none.
    What its label allows, but is stated as impossible, gets the chance `least`.
    """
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
    if not indeterminate and happened == 1:
        options.pop()
    return tuple((name, chance or least) for name, chance in options if chance or least)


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
