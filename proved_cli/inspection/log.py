"""Inspecting a whole log."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.times import date_text
from proved_cli.inspection import endings, gaps, resolution, stated, ties
from proved_cli.inspection.arguments import arguments
from proved_cli.inspection.results import Finding, Inspection
from proved_cli.inspection.survey import Survey, SurveyColumns, Surveyor, columns_of
from proved_cli.inspection.trials import Trials, Trier
from proved_cli.inspection.vocabulary import (
    ValueCounts,
    Vocabulary,
    activity_counts,
    count_values,
)
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.times.instants import DAY
from proved_cli.running.cases import Running


class _BatchView(NamedTuple):
    """What one batch shows. A worker may have looked at it."""

    cases: int
    running_cases: int
    events: SurveyColumns
    labels: list[tuple[str, ...]]
    trials: Trials
    values: ValueCounts


def inspect_log(
    reader: LogReader, options: ReadOptions, running: Running | None, jobs: int
) -> Inspection:
    """Read the log once, and judge it as a whole. `options` are those that the user gave."""
    surveyor, trials, vocabulary = Surveyor(options), Trials(), Vocabulary()
    running_cases = 0
    for seen in reader.map(partial(_look, Trier(options), running), jobs):
        surveyor.add(seen.cases, seen.events, seen.labels)
        trials.merge(seen.trials)
        vocabulary.add(seen.values)
        running_cases += seen.running_cases
    reader.finish()
    survey = surveyor.finish()
    findings = _findings(survey, trials, reader)
    if running is None or not running.ends_with:
        findings += endings.running(survey)
    findings.sort(key=lambda finding: -finding.cases)
    activities = activity_counts(survey)
    return Inspection(
        name=reader.name,
        reading=reader.reading,
        traces=survey.cases,
        events=len(survey.events.case),
        activities=len(activities),
        uncertain_traces=survey.uncertain_cases,
        period=_period(survey),
        findings=tuple(findings),
        options=arguments(options, findings),
        activity_counts=activities,
        attributes=vocabulary.summaries(reader.options),
        running=running,
        running_traces=running_cases,
    )


def _findings(survey: Survey, trials: Trials, reader: LogReader) -> list[Finding]:
    """All findings but that of running cases, in the order that breaks ties between them."""
    durations = list(stated.lifecycle(survey, trials))
    return [
        *stated.declared(survey, trials),
        *durations,
        *ties.ties(survey, trials, any(finding.options for finding in durations)),
        *ties.row_order(survey),
        *resolution.precision(survey),
        *gaps.bursts(survey),
        *gaps.reversals(survey),
        *stated.sources(survey, trials),
        *stated.missing(survey),
        *stated.classifier(survey, trials, reader),
        *stated.numbers(survey),
        *stated.labels(survey),
    ]


def _look(trier: Trier, running: Running | None, batch: Batch) -> _BatchView:
    """Reduce a batch to what the findings need."""
    running_cases = 0
    if running:
        batch = _cut(batch, running)
        running_cases = sum(running.may_run(trace.labels) for trace in batch.traces)
    events, labels = columns_of(batch)
    others = batch.records.others(lambda _: True)
    trials = trier.try_all(batch, events, labels, others)
    values = count_values(batch, others)
    return _BatchView(
        cases=len(batch.traces),
        running_cases=running_cases,
        events=events,
        labels=labels,
        trials=trials,
        values=values,
    )


def _cut(batch: Batch, running: Running) -> Batch:
    """The batch without the events that lie after the moment of --as-of."""
    traces, kept = list(map(running.cut, batch.traces)), list[bool]()
    for whole, cut in zip(batch.traces, traces, strict=True):
        if cut is whole or running.moment is None:
            kept += [True] * len(whole.labels)
        else:
            kept += [start <= running.moment for start in whole.timeline.start_min]
    return replace(batch, events=batch.events.take(np.array(kept, dtype=bool)), traces=traces)


def _period(survey: Survey) -> tuple[str, str] | None:
    days = survey.events.day[survey.events.dated & ~survey.placeholder]
    if not len(days):
        return None
    return date_text(int(days.min()) * DAY, None)[:10], date_text(int(days.max()) * DAY, None)[:10]
