"""A case as rules see it: each event happens at its end, and has values."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from proved_cli.behavior.attributes import Convention, Value
from proved_cli.behavior.editing import with_open_ends
from proved_cli.behavior.order import precedence_of_ends
from proved_cli.behavior.trace import Time, Trace
from proved_cli.declare.conditions import (
    ACTIVATION,
    UNKNOWN_VALUE,
    Comparison,
    EventKey,
    RuleCondition,
    Truth,
    answer_to,
    evaluate,
)
from proved_cli.declare.instants import WallClock
from proved_cli.declare.templates import Rule
from proved_cli.running.cases import Running
from proved_cli.worktime.calendar import Calendar, on_the_clock
from proved_cli.worktime.hours import DAY

# An event whose time is unknown may be this late: 2,700 years, in whole days.
_ANY_TIME = 10**6 * DAY


class EndTimes(NamedTuple):
    """The earliest and the latest end of each event on one clock, and the moment of the export."""

    lows: Sequence[Time]
    highs: Sequence[Time]
    export: Time
    # The least step of the clock.
    tick: int = 1

    @property
    def are_points(self) -> bool:
        return self.lows is self.highs or self.lows == self.highs


class PairTimes(NamedTuple):
    """The real times of an activation and its target, for conditions on the timestamp."""

    activation: Time
    target: Time
    # The sign of the target's time less the activation's. It wins over the two times.
    lag: int = 0


_NO_TIMES = PairTimes(0, 0)


class RuleCase:
    """One case, ready for any rule. Events go by their positions in the trace.

    Attributes:
        real: The times at which its events end.
        order: The positions, each after all that precede it.
        may_be: For each activity, the events that may be it, in that order.
        doubtful: The activities of events that have alternatives, or may not have happened.
        ends_with: The activities that finish a case.
        may_run: Whether some reading goes on after the export.
        may_finish: Whether some reading is finished.
    """

    def __init__(
        self, trace: Trace, calendar: Calendar | None = None, running: Running | None = None
    ) -> None:
        """Order the events by their ends, and index them by the activities that they may be.

        `calendar` is the clock that measures windows, if that is not real time. `running` has the
        moment of the export and the activities that end a case, or is None if all cases are
        finished.
        """
        if running and running.moment is not None and trace.unended:
            trace = _with_ends_after_the_export(trace, running, running.moment)
        self.trace, self.labels, self.has_times = trace, trace.labels, trace.has_times
        self._calendar, self._running = calendar, running
        self._attributes = trace.attributes or {}
        self.real = _real_end_times(trace, calendar, running)
        self._precedence = precedence_of_ends(trace)
        self.order = self.in_order(range(len(self.labels)))
        self.may_be: dict[str, list[int]] = {}
        self.doubtful: set[str] = set()
        for position in self.order:
            names, may_be_absent = self.labels[position]
            for name in names:
                self.may_be.setdefault(name, []).append(position)
            if may_be_absent or len(names) > 1:
                self.doubtful.update(names)
        self.ends_with: Collection[str] = running.ends_with if running else ()
        self.may_run = running is not None and running.may_run(self.labels)
        self.may_finish = running is None or running.may_finish(self.labels)

    @cached_property
    def is_settled(self) -> bool:
        """Whether all readings have the same events in the same order."""
        return not self.doubtful and self.is_chain(self.order)

    @property
    def measured(self) -> EndTimes:
        """The times on the clock that measures windows. Without a calendar that is `real`."""
        return self._on_the_calendar if self._calendar and self.has_times else self.real

    @cached_property
    def _on_the_calendar(self) -> EndTimes:
        trace, calendar = self.trace, self._calendar
        timeline = on_the_clock(trace, calendar)
        export = self._running.moment_on_the_clock(trace, calendar) if self._running else None
        return EndTimes(timeline.end_min, timeline.end_max, export or 0, _tick_of(calendar))

    def times_for(self, rule: Rule) -> EndTimes:
        return self.measured if rule.window else self.real

    def measures_real_time(self, rule: Rule) -> bool:
        return self.times_for(rule) is self.real

    def measure(self, rule: Rule, position: int, time: Time) -> Time:
        """Convert a real time to the clock that measures the rule's window.

        A calendar counts local time, so it takes the offset from UTC of the event at `position`.
        """
        if self._calendar is None or self.measures_real_time(rule):
            return time
        return self._calendar.at(time, self.wall_clock(position).offset_at(time))

    def wall_clock(self, position: int) -> WallClock:
        """What tells the local date and hour of the event at this position."""
        trace = self.trace
        if not self.has_times:
            return WallClock("position", 0, None)
        offset = trace.offsets if isinstance(trace.offsets, int) else self._offsets[position]
        return WallClock(trace.clock, int(offset), trace.zone)

    @cached_property
    def _offsets(self) -> Sequence[Time]:
        return self.trace.utc_offsets.end_min

    def value(self, field: EventKey, position: int, time: Time) -> Value:
        """The value of the event at `position` under a key. For the timestamp, that is `time`.

        It is unknown if the log lacks the key, or if the key holds the activity and the event has
        several alternatives.
        """
        if field.source == "cell":
            return self._attributes[field.key].at(position)
        if field.source == "activity":
            activities, _ = self.labels[position]
            return (
                UNKNOWN_VALUE if len(activities) > 1 else self._attributes[field.key].at(position)
            )
        if field.source == "time":
            return self.wall_clock(position).value_at(time)
        return UNKNOWN_VALUE

    def truth(
        self,
        condition: RuleCondition | None,
        activation: int,
        target: int,
        times: PairTimes | None = None,
    ) -> Truth:
        """Whether a condition holds for the events at two positions, or None if that is unknown.

        `A.` keys are read from `activation`, and `T.` keys from `target`. For a condition on one
        event, give its position twice. `times` is needed only if the condition tests the timestamp.
        """
        activation_time, target_time, lag = times or _NO_TIMES

        def value_of(field: EventKey) -> Value:
            if field.side == ACTIVATION:
                return self.value(field, activation, activation_time)
            return self.value(field, target, target_time)

        def answer(comparison: Comparison) -> Truth:
            """The truth of one comparison. That of a cell with constants is cached by its text."""
            side, key, source = comparison.subject
            if source != "cell" or EventKey in map(type, comparison.others):
                return answer_to(comparison, value_of, lag)
            attribute = self._attributes[key]
            text = attribute.text_at(activation if side == ACTIVATION else target)
            return _answer_for_cell(comparison, attribute.column, text)

        return evaluate(condition, answer)

    def values_compared_with_time(self, rule: Rule, positions: Iterable[int]) -> set[Value]:
        """The constants, and the cells of these events, that the rule holds against a timestamp."""
        timed = [comparison for comparison in rule.comparisons if comparison.tests_time]
        cells = {field for each in timed for field in each.fields if field.source == "cell"}
        found = {self.value(field, position, 0) for position in positions for field in cells}
        return found.union(*(comparison.constants for comparison in timed))

    def in_order(self, positions: Iterable[int]) -> list[int]:
        """Sorted by their earliest place, and then by their latest."""
        opens, closes = self._precedence
        if closes is not opens:
            positions = sorted(positions, key=closes.__getitem__)
        return sorted(positions, key=opens.__getitem__)

    def is_chain(self, positions: Sequence[int]) -> bool:
        """Whether each of these events precedes the next."""
        opens, closes = self._precedence
        return all(closes[earlier] < opens[later] for earlier, later in pairwise(positions))

    def count_of(self, activities: Iterable[str]) -> int:
        """How many events have one of these activities, none of which is doubtful."""
        count = 0
        for name in activities:
            count += len(self.may_be.get(name, ()))
        return count

    def events_of(self, activities: Collection[str]) -> list[int]:
        """The events that may be one of these activities, in order."""
        found = [self.may_be[name] for name in activities if name in self.may_be]
        return found[0] if len(found) == 1 else self.in_order(sorted(set().union(*found)))

    def with_neighbours(self, positions: Iterable[int]) -> list[int]:
        """The events at `positions`, and as few others as show which of them can be adjacent.

        A block is a group of events that all others precede or follow. A block with a wanted event
        is kept whole. The blocks in between only keep their neighbours apart, so one event stands
        for each stretch of them: one that surely happened, or else the first.
        """
        wanted = set(positions)
        found: list[int] = []
        stretch: list[int] = []
        for block in [*self._blocks, []]:  # the empty block ends the last stretch
            if block and wanted.isdisjoint(block):
                stretch += block
                continue
            if stretch:
                # A label's second field says that the event may not have happened.
                found.append(next((at for at in stretch if not self.labels[at][1]), stretch[0]))
            found += block
            stretch = []
        return found

    def predecessors(self, positions: Sequence[int]) -> list[int]:
        """For each of these events, a bit mask of those among them that certainly precede it.

        Bit i stands for `positions[i]`. An event precedes another if its interval closes before the
        other's opens. So the predecessors are always the first few in the order of closing.
        """
        opens, closes = self._precedence
        by_close = sorted((closes[position], bit) for bit, position in enumerate(positions))
        masks_of_first = [0]
        for _, bit in by_close:
            masks_of_first.append(masks_of_first[-1] | 1 << bit)
        return [
            masks_of_first[bisect_left(by_close, (opens[position], -1))] for position in positions
        ]

    @cached_property
    def _blocks(self) -> list[list[int]]:
        """The events in the smallest groups that follow one another in every reading.

        A new group begins at an event whose interval opens after all earlier ones have closed.
        """
        opens, closes = self._precedence
        blocks: list[list[int]] = []
        latest_close: Time = 0
        for position in self.order:
            if not blocks or latest_close < opens[position]:
                blocks.append([])
                latest_close = closes[position]
            blocks[-1].append(position)
            latest_close = max(latest_close, closes[position])
        return blocks


@lru_cache(65_536)
def _answer_for_cell(comparison: Comparison, column: Convention, text: str) -> Truth:
    """For a comparison with constants. Most columns have few distinct cells."""
    return answer_to(comparison, lambda _: column.read(text), 0)


def _with_ends_after_the_export(trace: Trace, running: Running, moment: Time) -> Trace:
    """The trace with an interval for the end of each activity that has not ended yet.

    If the case is surely running, such an activity ends at any time after the export at `moment`.
    If it may also be finished, the end may be earlier. A case that is surely finished stays as it
    is.
    """
    if not running.may_run(trace.labels):
        return trace
    earliest = min(trace.timeline.start_min) if running.may_finish(trace.labels) else moment + 1
    return with_open_ends(trace, earliest, moment + _ANY_TIME)


def _real_end_times(trace: Trace, calendar: Calendar | None, running: Running | None) -> EndTimes:
    """When the events of a trace may end, in real time. Without times, that is at any time."""
    export = running.moment if running and running.moment is not None else 0
    if trace.has_times:
        timeline = trace.timeline
        return EndTimes(timeline.end_min, timeline.end_max, export)
    size, tick = len(trace.labels), _tick_of(calendar)
    return EndTimes([0] * size, [_ANY_TIME] * size, export - export % tick, tick)


def _tick_of(calendar: Calendar | None) -> int:
    return DAY if calendar and calendar.count_days else 1
