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
        """Its name and its blocks, which identify it even if the log is read a second time."""
        return self.id, self.blocks

    @property
    def likelier(self) -> "Case":
        """The form that follows the rows if those are likelier true than not, or else itself."""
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
    """Turns traces into cases. Equal blocks become one object, which saves memory.

    Learning can only favour a reading whose stated weight is above 0. So for learned weights,
    `leave_room` gives some weight to every reading that the bounds allow.
    """

    def __init__(self, flag_probability: FlagProbability | None, *, leave_room: bool) -> None:
        self._meaning = flag_probability
        self._leave_room = leave_room
        self._blocks: dict[Block, Block] = {}
        self._flagged = 0

    def cases(
        self, variants: Sequence[Variant], rows: RowOrder, trust_in: Callable[[Trace], float]
    ) -> list[list[Case]]:
        """Return a list for each variant, with a case for each of its traces.

        A certain variant keeps no traces, so its list is empty. Events that share a time or an
        interval follow the order of the `rows`, with the chance that `trust_in` gives their trace.
        """
        traces = [trace for variant in variants for trace in variant.traces]
        self._flagged = max(self._flagged, _flags_with_probability(traces))
        cases = (
            self._case(_Source(trace, nodes, order, self._options(trace)), rows, trust_in(trace))
            for batch in batches(traces)
            for trace, (nodes, order) in zip(batch, nodes_with_events(batch), strict=True)
        )
        return [[next(cases) for _ in variant.traces] for variant in variants]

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
        """Return, for each event of the trace, the activities that it may be and their chances.

        Raises:
            ProvedError: If a stated probability is invalid. It names the case and the event.
        """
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
        """Build the case, given the chance `trust` that its rows are in their true order.

        If that is nearly 1, the case follows the rows, and if it is nearly 0, it ignores them. In
        between it ignores them too, but carries the form that follows them as `listed`, unless both
        forms are the same.
        """
        if trust >= 1 - _NEXT_TO_NONE:
            return self._arranged(source, rows)._replace(trust=1.0)
        free = self._arranged(source, RowOrder())
        if trust <= _NEXT_TO_NONE:
            return free
        listed = self._arranged(source, rows)
        return free if listed.blocks == free.blocks else free._replace(trust=trust, listed=listed)

    def _arranged(self, source: "_Source", rows: RowOrder) -> Case:
        """Build the case by cutting its trace into blocks of overlapping events.

        An event that overlaps no other is a block of its own. If the `rows` are used, events with
        equal times are put in the order of the file.
        """
        case_blocks: list[Block] = []
        nodes: list[int] = []
        for start, stop in blocks(source.nodes):
            if stop - start == 1:
                members = [start]
                new_blocks = [Block(_ALONE, (source.options[source.order[start]],))]
            else:
                members, new_blocks = self._blocks_of(source, range(start, stop), rows)
            # A block that was seen before is replaced by that earlier object.
            case_blocks += map(self._blocks.setdefault, new_blocks, new_blocks)
            nodes += members
        places = array("i", map(source.order.__getitem__, nodes))
        in_order = range(len(nodes))
        compact_nodes = in_order if nodes == [*in_order] else nodes
        return Case(source.trace.case, tuple(case_blocks), compact_nodes, places)

    def _blocks_of(
        self, source: "_Source", nodes: range, rows: RowOrder
    ) -> tuple[list[int], list[Block]]:
        """Sort some overlapping nodes, and return them with the blocks that their events form.

        They are sorted by their windows, which are their intervals of time. Equal windows go by the
        rows if those are used, and else by their labels, so that the order of the file plays no
        part. The events form one block, unless they all tie and the rows place each of them. Then
        their order is settled, and each is a block of its own.
        """
        trace, order = source.trace, source.order
        window = {
            node: (trace.earliest[order[node]], trace.latest[order[node]], source.nodes[node].first)
            for node in nodes
        }
        # The sorts are stable, so the last one decides and the earlier ones break its ties.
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


def _flags_with_probability(traces: Sequence[Trace]) -> int:
    """Count the flags whose probability could be misread. A half means the same either way."""
    stated = (chances for trace in traces for chances in (trace.chances or {}).values())
    return sum(chances.flag not in (None, 0.5) for chances in stated)


def _is_placed(trace: Trace, position: int, rows: RowOrder) -> bool:
    """Whether the row of this event says where it belongs in its tie."""
    activities, _ = trace.labels[position]
    is_excepted = len(activities) == 1 and activities[0] in rows.except_
    return not is_excepted and position not in trace.untimed


def with_base_rates(cases: Sequence[Case], counts: Mapping[str, int]) -> list[Case]:
    """Return the cases with each event's alternatives tilted towards the common activities.

    `counts` says how often each activity occurs in another log.
    """

    def tilted_block(block: Block) -> Block:
        if max(map(len, block.options)) == 1:
            return block
        return block._replace(options=tuple(_tilted(event, counts) for event in block.options))

    def tilted_case(case: Case) -> Case:
        listed = case.listed and tilted_case(case.listed)
        return case._replace(blocks=tuple(map(tilted_block, case.blocks)), listed=listed)

    return list(map(tilted_case, cases))


def _tilted(options: Options, counts: Mapping[str, int]) -> Options:
    """Reweigh the activities of one event by their counts, and keep its chance to have happened.

    Stated probabilities may or may not reflect how common an activity is. As a compromise, each is
    multiplied by only the square root of its count plus one.
    """
    named = [(name, chance) for name, chance in options if name is not None]
    absent = options[len(named) :]
    weights = [chance * (counts.get(name, 0) + 1) ** 0.5 for name, chance in named]
    scale = sum(chance for _, chance in named) / (sum(weights) or 1)
    tilted = [(name, weight * scale) for (name, _), weight in zip(named, weights, strict=True)]
    return (*tilted, *absent)


@lru_cache(4_096)
def _sortable(options: Options) -> list[tuple[str, float]]:
    return [(name or "", chance) for name, chance in options]


@lru_cache(4_096)
def _options(label: Label, stated: Chances, flag_is_of_happening: bool, least: float) -> Options:
    """Return the activities that an event may be with their chances, and last None if absent.

    The activities share the chance that the event happened. An option that the label allows but
    that is stated as impossible gets the chance `least`, or is dropped if that is 0.
    """
    activities, indeterminate = label
    weights = _weights(stated.activities or (None,) * len(activities))
    happened = _chance_to_have_happened(stated, indeterminate, flag_is_of_happening)
    scale = happened / sum(weights)
    options: list[tuple[str | None, float]] = [
        (name, weight * scale) for name, weight in zip(activities, weights, strict=True)
    ]
    if indeterminate or happened != 1:
        options.append((None, 1 - happened))
    return tuple((name, chance or least) for name, chance in options if chance or least)


def _chance_to_have_happened(
    stated: Chances, indeterminate: bool, flag_is_of_happening: bool
) -> float:
    """Return the chance that an event happened, by its flag and its stated chance to be absent.

    If both have a probability, they count as independent. If neither has, the chance is a half for
    an `indeterminate` event, and 1 for any other.
    """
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
    return happened


def _weights(stated: Sequence[float | None]) -> list[float]:
    """Return a weight for each alternative of an event, filling in those that are None.

    These share what the stated probabilities leave of 1. If nothing is left, each gets the average
    of the stated ones. The weights need not sum to 1.

    Raises:
        ValueError: If a probability is negative or not finite, or if all are 0.
    """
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
