"""The activities, keys and values that a log has."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property

from proved_cli.behavior.attributes import Attribute
from proved_cli.behavior.trace import Trace
from proved_cli.running.cases import activities_of

_CASES_COMPARED = 100


class _CaseContents:
    """What some cases have. Each part is collected when it is first asked for."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        self._traces = traces
        self._texts: dict[str, frozenset[str]] = {}

    @cached_property
    def activities(self) -> frozenset[str]:
        return frozenset(activities_of(self._traces))

    @cached_property
    def has_times(self) -> bool:
        return any(trace.has_times for trace in self._traces)

    def texts(self, key: str) -> frozenset[str]:
        """The values that the cases or their events have under a key."""
        if key not in self._texts:
            found = set[str]()
            for trace in self._traces:
                if attribute := (trace.attributes or {}).get(key):
                    found.add(attribute.case_value)
                    found.update(attribute.events)
            self._texts[key] = frozenset(found - {""})
        return self._texts[key]


class LogContents:
    """Tells whether a log has an activity, a key or a value that a rule names.

    It looks in the chosen cases first, since the whole log may have to be read again.

    Attributes:
        traces: The chosen cases.
        keys: The names of the log's attributes, as far as they are known.
        timestamp_key: The key that the times were read from.
    """

    def __init__(
        self,
        traces: Sequence[Trace],
        whole_log: Callable[[], Sequence[Trace]],
        keys: Collection[str],
        timestamp_key: str,
    ) -> None:
        """`traces` are the chosen cases. `whole_log` reads all cases, and is called on demand."""
        self.traces, self.keys, self.timestamp_key = traces, keys, timestamp_key
        self._chosen, self._read_whole_log = _CaseContents(traces), whole_log

    @cached_property
    def _whole(self) -> _CaseContents:
        traces = self._read_whole_log()
        return self._chosen if traces is self.traces else _CaseContents(traces)

    def _chosen_then_whole(self) -> Iterator[_CaseContents]:
        yield self._chosen
        yield self._whole

    @property
    def is_empty(self) -> bool:
        """Whether the log has no event, and so cannot show that a name is wrong."""
        return not any(cases.activities for cases in self._chosen_then_whole())

    @property
    def has_times(self) -> bool:
        return any(cases.has_times for cases in self._chosen_then_whole())

    @property
    def activities(self) -> frozenset[str]:
        return self._whole.activities

    def texts(self, key: str) -> frozenset[str]:
        """The values under a key."""
        return self._whole.texts(key)

    def has_activity(self, name: str) -> bool:
        return any(name in cases.activities for cases in self._chosen_then_whole())

    def has_key(self, key: str) -> bool:
        return any(cases.texts(key) for cases in self._chosen_then_whole())

    def has_value(self, key: str, text: str) -> bool:
        return any(text in cases.texts(key) for cases in self._chosen_then_whole())

    def holds_activities(self, key: str) -> bool:
        """Whether this key is the one that the activities were read from.

        That is taken to be so if, in the first cases, its cell equals the activity of each event
        that has no alternatives, and at least one of its values is an activity.
        """
        for trace in self.traces[:_CASES_COMPARED]:
            cells = (trace.attributes or {})[key].events
            for (names, _), cell in zip(trace.labels, cells, strict=True):
                if len(names) == 1 and names[0] != cell:
                    return False
        return not self._chosen.activities.isdisjoint(self._chosen.texts(key))

    def attribute(self, key: str) -> Attribute | None:
        """The first case's attribute under this key, which tells how its values are written."""
        traces = self.traces or self._read_whole_log()
        return (traces[0].attributes or {}).get(key) if traces else None
