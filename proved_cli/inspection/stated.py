"""What a log says outright: its uncertainty, its durations, its gaps and its names."""

import shlex
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from proved_cli.behavior.times import date_text
from proved_cli.behavior.trace import SECOND
from proved_cli.errors import listing, plural, quote
from proved_cli.inspection.attributes import STANDARD_STAGES, Attributes, Trial
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import FAR, Survey
from proved_cli.readers.logs.options import NAME
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.times.formats import likely_unit, parse_time
from proved_cli.readers.logs.times.instants import DAY, looks_like_date
from proved_cli.readers.logs.times.lifecycle import COMPLETE, START


def declared(survey: Survey, attributes: Attributes) -> Iterator[Finding]:
    events = survey.events
    several = np.array([len(names) > 1 for names in survey.labels], dtype=bool)[events.activity]
    kinds = {
        "several possible activities": several,
        "an interval for a time": events.declared,
        "a flag that it may not have happened": events.flagged,
    }
    parts = [
        f"{plural(int(own.sum()), 'event')} with {what}" for what, own in kinds.items() if own.any()
    ]
    if parts:
        message = f"The log states {', '.join(parts)}. Every command takes that into account."
        yield survey.finding("declared", several | events.declared | events.flagged, message)
    whole = attributes.fit("distribution").items()
    for key in sorted(key for key, one in whole if one.counts["events"] == len(several))[:1]:
        message = (
            f"{quote(key)} holds a distribution over activities, which is not used. If one of its "
            "labels means that nothing happened, also give that to --absent-label."
        )
        yield survey.finding("declared", np.arange(len(several)), message, "--activity-key", key)


def lifecycle(survey: Survey, attributes: Attributes) -> Iterator[Finding]:
    def finding(found: Trial, cases: int, message: str, *options: str) -> Finding:
        names = tuple(name for name, _ in found.activities.most_common())
        lasting = plural(found.activities.total(), "activity")
        message += (
            f" Of {lasting} with a duration, {found.counts['overlapping']:,} overlap another."
        )
        return Finding("lifecycle", cases, names, message, options)

    for key, found in attributes.fit("stage").items():
        if {START, COMPLETE} <= found.stages:
            named = () if key == survey.options.lifecycle_key else ("--lifecycle-key", key)
            message = f"{quote(key)} has start and complete events, so each activity counts twice."
            yield finding(found, found.counts["started"], message, *named, "--pair-lifecycle")
            return
    # The start of the activity overlaps less than that of its case, which some logs have too.
    starts = [(key, found) for key, found in attributes.fit("start").items() if found.activities]
    for key, found in sorted(starts, key=lambda one: one[1].counts["overlapping"])[:1]:
        message = f"{quote(key)} looks like the start of each activity, and is not used."
        is_of_case = key.startswith("case:")
        yield finding(
            found, found.counts["cases"], message, *("--start-key", key) * (not is_of_case)
        )


def classifier(survey: Survey, attributes: Attributes, reader: LogReader) -> Iterator[Finding]:
    """Standard stages, such as start and complete, are a matter of durations and not of names."""
    if tuple(survey.options.activity_keys) != (NAME,):
        return
    key, everything = survey.options.lifecycle_key, np.arange(len(survey.events.case))
    stages = {stage for stage, count in reader.notes.stages.items() if count}
    declared = reader.classifiers
    if [NAME, key] in declared.values() and len(stages - STANDARD_STAGES) > 1:
        message = (
            f"The log's classifier takes the name and {quote(key)} together as the activity, and "
            f"that has values such as {listing(map(quote, sorted(stages - STANDARD_STAGES)), 3)}."
        )
        options = ("--activity-key", NAME, "--activity-key", key) * ("" not in stages)
        yield survey.finding("labels", everything, message, *options)
    elif not any(NAME in keys for keys in declared.values()):
        named = [keys for name, keys in declared.items() if "activit" in name.lower()]
        for keys in named[:1]:
            if all(("same name", k) not in attributes.unfit for k in keys if k != key):
                return
            given = " ".join(f"--activity-key {shlex.quote(k)}" for k in keys)
            message = f"The log's classifier names its activities differently. It is {given}."
            yield survey.finding("labels", everything, message)


def numbers(survey: Survey) -> Iterator[Finding]:
    """Plain numbers that may stand for dates."""
    events = survey.events
    which = ~events.untimed & ~events.dated & ~events.declared
    if not which.any() or events.dated.any():
        return
    near = abs(events.time[which]).max() < FAR
    values = events.time[which] // SECOND if near else events.day[which].astype(object) * 86_400
    least, most = int(values.min()), int(values.max())
    if (
        looks_like_date(str(least))
        and looks_like_date(str(most))
        and str(least)[:2] in ("19", "20")
    ):
        yield survey.finding(
            "precision",
            which,
            "The times are plain numbers that look like dates.",
            "--date-order",
            "ymd",
        )
    elif unit := likely_unit(least, most):
        days = (date_text(parse_time(str(n), None, unit).start, None)[:10] for n in (least, most))
        kind = "a spreadsheet's dates" if unit == "excel" else f"{unit} since 1970"
        message = f"The times are plain numbers. As {kind}, they run from {' to '.join(days)}."
        yield survey.finding("precision", which, message, "--time-format", unit)


def missing(survey: Survey) -> Iterator[Finding]:
    events = survey.events
    if (untimed := events.untimed & ~events.declared).any():
        yield survey.finding(
            "missing",
            untimed,
            f"There is no time for {plural(int(untimed.sum()), 'event')}. Such an event may lie "
            "anywhere in its case, and a case without any time is in the order of the file.",
        )
    if survey.placeholder.any():
        days = (
            date_text(day * DAY, None)[:10]
            for day in np.unique(events.day[survey.placeholder]).tolist()
        )
        yield survey.finding(
            "missing",
            survey.placeholder,
            f"The time of {plural(int(survey.placeholder.sum()), 'event')} looks like a "
            f"placeholder: {listing(dict.fromkeys(days), 3)}. It is taken at its word. Empty such "
            "times, so that the events may lie anywhere in their case.",
        )


def labels(survey: Survey) -> Iterator[Finding]:
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in sorted({name for names in survey.labels for name in names}):
        spellings["".join(name.casefold().split())].append(name)
    groups = [names for names in spellings.values() if len(names) > 1]
    if groups:
        alike = {name for names in groups for name in names}
        which = np.array([not alike.isdisjoint(names) for names in survey.labels])
        shown = "; ".join(" and ".join(map(quote, names[:4])) for names in groups[:3])
        found = survey.finding(
            "labels",
            which[survey.events.activity],
            f"Some activities differ only in letter case or white space, and count as different: "
            f"{shown}{'; and more' * (len(groups) > 3)}. --rename OLD=NEW makes them one.",
        )
        yield replace(found, activities=tuple(name for name in found.activities if name in alike))
