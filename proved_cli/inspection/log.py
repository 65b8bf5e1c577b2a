"""Inspecting a whole log."""

from functools import partial

from proved_cli.behavior.times import date_text
from proved_cli.inspection import gaps, resolution, stated
from proved_cli.inspection.arguments import arguments
from proved_cli.inspection.attributes import Attributes, Trier
from proved_cli.inspection.results import Inspection
from proved_cli.inspection.survey import Columns, Survey, Surveyor, columns_of
from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.times.instants import DAY


def inspect_log(reader: LogReader, options: ReadOptions, jobs: int) -> Inspection:
    surveyor, attributes = Surveyor(options), Attributes()
    for part, tried in reader.map(partial(_look, Trier(options)), jobs):
        surveyor.add(*part)
        attributes.merge(tried)
    reader.finish()
    survey = surveyor.finish()
    findings = [
        *stated.declared(survey, attributes),
        *stated.lifecycle(survey, attributes),
        *resolution.ties(survey, attributes),
        *resolution.row_order(survey),
        *resolution.precision(survey),
        *gaps.bursts(survey),
        *gaps.reversals(survey),
        *stated.missing(survey),
        *stated.classifier(survey, attributes, reader),
        *stated.numbers(survey),
        *stated.labels(survey),
    ]
    findings.sort(key=lambda finding: -finding.cases)
    return Inspection(
        reader.name,
        reader.reading,
        survey.cases,
        len(survey.events.case),
        len({name for names in survey.labels for name in names}),
        survey.uncertain_cases,
        _period(survey),
        tuple(findings),
        arguments(options, findings),
    )


def _look(
    trier: Trier, batch: Batch
) -> tuple[tuple[int, Columns, list[tuple[str, ...]]], Attributes]:
    events, labels = columns_of(batch)
    return (len(batch.traces), events, labels), trier.attributes(batch, events)


def _period(survey: Survey) -> tuple[str, str] | None:
    days = survey.events.day[survey.events.dated & ~survey.placeholder]
    if not len(days):
        return None
    return date_text(int(days.min()) * DAY, None)[:10], date_text(int(days.max()) * DAY, None)[:10]
