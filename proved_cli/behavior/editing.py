"""Copies of a trace with a change, in which the times and both orders still agree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from proved_cli.behavior.attributes import Attribute
from proved_cli.behavior.trace import Lasting, Time, Timeline, Trace

Item = TypeVar("Item")


def with_events(trace: Trace, positions: Sequence[int]) -> Trace:
    """The trace with only the events at these positions, in that order.

    An event of unknown time then lies within the events that are left.
    """
    new_position = {old: new for new, old in enumerate(positions)}

    def kept(column: Sequence[Item]) -> list[Item]:
        return [column[position] for position in positions]

    def renumbered(old_positions: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(new_position[old] for old in old_positions if old in new_position))

    def narrowed(attribute: Attribute) -> Attribute:
        rows = kept(attribute.rows) if attribute.rows else ()
        return attribute._replace(events=kept(attribute.events), rows=rows)

    lasting = None
    if trace.lasting is not None:
        lasting = Lasting(
            lasts=kept(trace.lasting.lasts),
            start_offsets=kept(trace.lasting.start_offsets),
            unended=renumbered(trace.lasting.unended),
            end_earliest=kept(trace.lasting.end_earliest),
            end_latest=kept(trace.lasting.end_latest),
        )
    stated = (trace.chances or {}).items()
    attributes = (trace.attributes or {}).items()
    return replace(
        trace,
        labels=kept(trace.labels),
        earliest=kept(trace.earliest),
        latest=kept(trace.latest),
        untimed=renumbered(trace.untimed),
        chances={new_position[old]: value for old, value in stated if old in new_position} or None,
        attributes={key: narrowed(attribute) for key, attribute in attributes} or None,
        true_times=trace.true_times and Timeline(*map(kept, trace.true_times)),
        offsets=trace.offsets if isinstance(trace.offsets, int) else kept(trace.offsets),
        lasting=lasting,
        listed_at=[trace.file_position(position) - 1 for position in positions],
    )


def with_open_ends(trace: Trace, earliest: Time, latest: Time) -> Trace:
    """The trace in which each activity without an end ends between these two times.

    Such an activity never ends before it starts. The true times change, and with them both orders:
    that of whole activities (`Trace.latest`), and that of their ends (`Lasting`). Events of unknown
    time may then lie as late as `latest` too. A trace with no such activity is returned as it is.
    """
    if trace.lasting is None or trace.true_times is None or not trace.unended:
        return trace
    times, lasting = trace.true_times, trace.lasting
    end_min, end_max = list(times.end_min), list(times.end_max)
    end_earliest, end_latest = list(lasting.end_earliest), list(lasting.end_latest)
    lasts, whole_latest = list(lasting.lasts), list(trace.latest)
    for position in lasting.unended:
        lasts[position] = True
        end_min[position] = max(earliest, times.start_min[position])
        end_max[position] = max(latest, times.start_max[position])
        end_earliest[position] = max(earliest, end_earliest[position])
        end_latest[position] = max(end_max[position], end_latest[position])
        whole_latest[position] = max(end_max[position], whole_latest[position])
    for position in trace.untimed:
        whole_latest[position] = max(latest, whole_latest[position])
        end_latest[position] = max(latest, end_latest[position])
    return replace(
        trace,
        latest=whole_latest,
        true_times=times._replace(end_min=end_min, end_max=end_max),
        lasting=lasting._replace(lasts=lasts, end_earliest=end_earliest, end_latest=end_latest),
    )
