"""Inspecting a whole log."""

from proved_cli.behavior.times import date_text
from proved_cli.inspection import gaps, resolution, stated
from proved_cli.inspection.arguments import arguments
from proved_cli.inspection.attributes import Attributes
from proved_cli.inspection.results import Inspection
from proved_cli.inspection.survey import Survey, Surveyor
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.reader import LogReader


def inspect_log(reader: LogReader, options: ReadOptions) -> Inspection:
    surveyor, attributes = Surveyor(options), Attributes(options)
    for batch in reader.batches():
        attributes.add(batch, surveyor.add(batch))
    reader.finish()
    survey = surveyor.finish()
    findings = [
        *stated.declared(survey, attributes),
        *stated.lifecycle(survey, attributes),
        *resolution.ties(survey, attributes),
        *resolution.precision(survey),
        *gaps.bursts(survey),
        *gaps.reversals(survey),
        *stated.missing(survey),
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


def _period(survey: Survey) -> tuple[str, str] | None:
    local = (survey.events.time + survey.events.offset)[survey.dated]
    if not len(local):
        return None
    return date_text(int(local.min()), None)[:10], date_text(int(local.max()), None)[:10]
