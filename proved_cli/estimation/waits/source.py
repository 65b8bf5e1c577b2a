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
        """The waits for these gaps, as `measure` finds them in the teacher. None if none is wide.

        Where the teacher shows no such wait, the gaps teach themselves.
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
        """For the activities of each rule, what draws the times of their events."""
        distinct = list(dict.fromkeys(map(frozenset, rules)))
        waits: list[dict[tuple[str, str], LearnedWaits]] = [{} for _ in distinct]
        rough = list(filter(_has_rough_ends, self.log.traces)) if distinct else []
        if rough and not self.log.is_uniform:
            reach = max(max(t.timeline.end_max) - min(t.timeline.end_min) for t in rough) / SECOND
            rng, size = self.log.estimator.rng("waits"), len(self.names) + 1
            for log in filter(None, (self._teacher, self.log)):
                # A rule of which the teacher shows no wait learns from the chosen cases.
                untaught = [
                    () if known else rule for rule, known in zip(distinct, waits, strict=True)
                ]
                for kind, lessons in self._window_gaps(log, untaught).by_kind():
                    rule, source, target = np.unravel_index(kind, (len(distinct), size, size))
                    pair = self.names[source], self.names[target]
                    waits[rule][pair] = LearnedWaits.of(lessons, float(reach), rng)
        waits_of = dict(zip(distinct, waits, strict=True))
        calendar = self.log.calendar
        return [WindowTimes(rule, waits_of[rule], calendar) for rule in map(frozenset, rules)]

    def _window_gaps(self, log: WeighedLog, rules: Sequence[Collection[str]]) -> Gaps:
        """The waits between the events of each rule, in a sample of the cases that have two."""
        labels, sample = labels_of(log.traces), set[int]()
        for rule in filter(None, rules):
            fitting = {label for label in labels if any(name in rule for name in label[0])}
            counts = (sum(map(fitting.__contains__, trace.labels)) for trace in log.traces)
            cases = [at for at, count in enumerate(counts) if count > 1]
            sample.update(cases[:: 1 + len(cases) // _CASES_PER_WINDOW])
        if not sample:
            return Gaps.joined([])
        members = np.array([[*(name in rule for name in self.names), False] for rule in rules])
        return log.gaps(partial(window_gaps, members), self.names, _STEP_EVENTS, sorted(sample))


def _has_rough_ends(trace: Trace) -> bool:
    times = trace.timeline
    return trace.has_times and list(times.end_min) != list(times.end_max)
