"""The way from a node of a variant back to its event in each case, and so to its row."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from proved_cli.behavior.canonical import batches, nodes_with_events
from proved_cli.behavior.groups import value_of
from proved_cli.behavior.trace import Time, Trace
from proved_cli.behavior.variants import Variant
from proved_cli.running.moment import Moment


class EventRecord(NamedTuple):
    """One event as the log has it.

    Attributes:
        position: Its place in the case as the file lists it, from 1.
        earliest: The earliest moment of its start, or None if its time is unknown.
        latest: The latest moment of its end, or None if that is unknown.
        attributes: Its text under each shown key, or else the case's. Empty if neither has one.
    """

    position: int
    earliest: Moment | None
    latest: Moment | None
    attributes: Mapping[str, str]


class CaseRecord(NamedTuple):
    """One case of a variant. `order` has, for each node, the index of its event in the trace."""

    trace: Trace
    order: Sequence[int]
    show: tuple[str, ...]

    @property
    def case(self) -> str:
        return self.trace.case

    def value(self, key: str) -> str:
        """The case's value under a key that was read, as --by takes it."""
        return value_of(self.trace, key)

    @property
    def events(self) -> list[EventRecord]:
        """The events as the log has them, in the order of the variant's nodes.

        So the event of a move is `events[move.node - 1]`. An event without a time has neither
        `earliest` nor `latest`, and one that has not ended has no `latest`.
        """
        trace = self.trace
        times, offsets = trace.timeline, trace.utc_offsets
        carried = trace.attributes or {}
        untimed = set(trace.untimed if trace.has_times else self.order)
        endless = untimed.union(trace.unended)

        def moment(time: Time, offset: Time) -> Moment:
            return Moment(time, int(offset) if trace.clock == "date" else None)

        return [
            EventRecord(
                trace.file_position(at),
                None if at in untimed else moment(times.start_min[at], offsets.start_min[at]),
                None if at in endless else moment(times.end_max[at], offsets.end_max[at]),
                {key: carried[key].text_at(at) for key in self.show},
            )
            for at in self.order
        ]


def case_records(
    traces: Sequence[Trace], variants: Sequence[Variant], show: tuple[str, ...]
) -> dict[int, Sequence[CaseRecord]]:
    """By the id of each variant, the records of its cases, in the order of `Variant.cases`.

    A trace belongs to the variant whose graph has the same nodes. Raises ProvedError if the traces
    were read without a key of `show`.
    """
    for key in show if traces else ():
        value_of(traces[0], key)  # only for the error that it may raise
    by_graph = defaultdict(list)
    for batch in batches(traces):
        for trace, (nodes, order) in zip(batch, nodes_with_events(batch), strict=True):
            by_graph[nodes].append(CaseRecord(trace, order, show))
    return {variant.id: by_graph[variant.graph.nodes] for variant in variants}
