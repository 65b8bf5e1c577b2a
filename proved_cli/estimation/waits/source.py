"""The waits of one log: what its readings show, and what the log to learn from teaches."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from proved_cli.behavior.trace import SECOND, Trace
from proved_cli.estimation.waits.gaps import Gaps
from proved_cli.estimation.waits.lengths import LearnedWaits
from proved_cli.estimation.waits.readings import Measure, WeighedLog
from proved_cli.estimation.waits.steps import StepKinds, StepWaits, step_gaps, step_waits
from proved_cli.estimation.waits.windows import WindowTimes, window_gaps
from proved_cli.running.cases import activities_of, labels_of

# About so many events get uniform times. A span is one gap in a reading, and steps are many.
_SPAN_EVENTS, _STEP_EVENTS = 8_000_000, 2_000_000
_CASES_PER_WINDOW = 2_000  # that teach it

_WaitsByPair = dict[tuple[str, str], LearnedWaits]


@dataclass
class WaitSource:
    """Spans, steps and windows all get their waits here, so that the same cases teach them.

    Attributes:
        log: The chosen cases.
        teacher_traces: The cases to learn from, if those are others.
        weigh_teacher: Gives those with their own weights. It is called at most once.
    """

    log: WeighedLog
    teacher_traces: Sequence[Trace] = ()
    weigh_teacher: Callable[[], WeighedLog] | None = None

    @cached_property
    def names(self) -> list[str]:
        """The activities of both logs. Measures know an activity by its position here."""
        return activities_of([*self.log.traces, *self.teacher_traces])

    @cached_property
    def _teacher(self) -> WeighedLog | None:
        return self.weigh_teacher() if self.weigh_teacher and self.teacher_traces else None

    def span_gaps(self, measure: Measure) -> Gaps:
        """The gaps that a measure with one for each reading finds in the chosen cases."""
        return self.log.gaps(measure, self.names, _SPAN_EVENTS)

    def span_waits(self, gaps: Gaps, measure: Measure) -> LearnedWaits | None:
        """Learn how long spans take, for these `gaps`. Return None if all their lengths are exact.

        It learns from the spans that `measure` finds in the teacher's cases. If there is no
        teacher, or it shows no such span, it learns from the gaps themselves.
        """
        if not gaps.is_wide.any():
            return None
        lessons = self._lessons(measure, _SPAN_EVENTS)
        if lessons is None or not (lessons.later + lessons.second_width >= 0).any():
            lessons = gaps
        return LearnedWaits.of(lessons, float(gaps.longest.max()), self.log.estimator.rng("waits"))

    def steps(self) -> tuple[StepKinds, Iterator[StepWaits]]:
        """The numbering of the steps, and the waits of each that the chosen cases have."""
        kinds = StepKinds(len(self.names))
        measure = partial(step_gaps, kinds)
        gaps = self.log.gaps(measure, self.names, _STEP_EVENTS)
        lessons = self._lessons(measure, _STEP_EVENTS) if gaps.is_wide.any() else None
        return kinds, step_waits(gaps, lessons)

    def _lessons(self, measure: Measure, most_events: int) -> Gaps | None:
        return self._teacher.gaps(measure, self.names, most_events) if self._teacher else None

    def windows(self, rules: Sequence[Collection[str]]) -> list[WindowTimes]:
        """Return, for each rule's activities, an object that draws the times of their events.

        It draws by the waits between those events in the teacher, or in the chosen cases if the
        teacher shows none. No wait is learned if all ends are exact, or if times are to be uniform.
        """
        waits: dict[frozenset[str], _WaitsByPair] = {frozenset(rule): {} for rule in rules}
        reach = max(map(_reach_if_rough, self.log.traces), default=0) if rules else 0
        if reach and not self.log.is_uniform:
            # A rule of which the teacher shows no wait learns from the chosen cases.
            for log in filter(None, (self._teacher, self.log)):
                untaught = [rule for rule, by_pair in waits.items() if not by_pair]
                waits.update(zip(untaught, self._window_waits(log, untaught, reach), strict=True))
        return [WindowTimes(rule, waits[rule], self.log.calendar) for rule in map(frozenset, rules)]

    def _window_waits(
        self, log: WeighedLog, rules: Sequence[frozenset[str]], reach: float
    ) -> list[_WaitsByPair]:
        """Learn from `log`, for each rule, the waits between successive events of its activities.

        A rule gets a distribution for each pair of activities that the log shows, for waits of up
        to `reach` seconds. A sample of the cases is enough for that.
        """
        waits: list[_WaitsByPair] = [{} for _ in rules]
        sample = sorted({at for rule in rules for at in _teaching_cases(log.traces, rule)})
        if not sample:
            return waits
        members = np.array([[*(name in rule for name in self.names), False] for rule in rules])
        gaps = log.gaps(partial(window_gaps, members), self.names, _STEP_EVENTS, sample)
        rng = self.log.estimator.rng("waits")
        size = members.shape[1]
        for kind, lessons in gaps.by_kind():
            rule, source, target = np.unravel_index(kind, (len(rules), size, size))
            pair = self.names[source], self.names[target]
            waits[rule][pair] = LearnedWaits.of(lessons, reach, rng)
        return waits


def _teaching_cases(traces: Sequence[Trace], activities: frozenset[str]) -> list[int]:
    """The positions of an even sample of the cases that may have two events of these activities."""
    fitting = {label for label in labels_of(traces) if not activities.isdisjoint(label[0])}
    counts = (sum(map(fitting.__contains__, trace.labels)) for trace in traces)
    cases = [position for position, count in enumerate(counts) if count > 1]
    return cases[:: 1 + len(cases) // _CASES_PER_WINDOW]


def _reach_if_rough(trace: Trace) -> float:
    """The longest wait in a case, in seconds, or 0 if it has no doubt about when events end."""
    times = trace.timeline
    if not trace.has_times or list(times.end_min) == list(times.end_max):
        return 0
    return float((max(times.end_max) - min(times.end_min)) / SECOND)
