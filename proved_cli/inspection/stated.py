"""What a log says outright: its uncertainty, its durations, its gaps and its names."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from proved_cli.behavior.times import date_text
from proved_cli.errors import listing, plural, quote
from proved_cli.inspection.attributes import Attributes, Durations
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import Survey
from proved_cli.readers.logs.times.columns import ROOM
from proved_cli.readers.logs.times.instants import DAY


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
    for key in attributes.distributions[:1]:
        message = (
            f"{quote(key)} holds a distribution over activities, which is not used. If one of its "
            "labels means that nothing happened, also give that to --absent-label."
        )
        yield survey.finding("declared", np.arange(len(several)), message, "--activity-key", key)


def lifecycle(survey: Survey, attributes: Attributes) -> Iterator[Finding]:
    def finding(found: Durations, cases: int, message: str, *options: str) -> Finding:
        names = tuple(name for name, _ in found.activities.most_common())
        lasting = plural(found.activities.total(), "activity")
        message += f" Of {lasting} with a duration, {found.overlapping:,} overlap another."
        return Finding("lifecycle", cases, names, message, options)

    for key, found in list(attributes.lifecycle_keys.items())[:1]:
        named = () if key == survey.options.lifecycle_key else ("--lifecycle-key", key)
        message = f"{quote(key)} has start and complete events, so each activity counts twice."
        yield finding(found, found.started, message, *named, "--pair-lifecycle")
    # The start of the activity overlaps less than that of its case, which some logs have too.
    for key, found in sorted(attributes.start_keys.items(), key=lambda item: item[1].overlapping)[
        :1
    ]:
        message = f"{quote(key)} looks like the start of each activity, and is not used."
        yield finding(found, found.cases, message, "--start-key", key)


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
        times = np.unique((events.time + events.offset)[survey.placeholder]).tolist()
        days = (
            date_text(time, None)[:10]
            if abs(time) < ROOM - DAY
            else "a year far " + ("ahead" if time > 0 else "back")
            for time in times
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
            f"{shown}{'; and more' * (len(groups) > 3)}. Rename them in the log.",
        )
        yield replace(found, activities=tuple(name for name in found.activities if name in alike))
