"""What a log says outright: its uncertainty, its durations, its gaps and its names."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from proved_cli.behavior.times import date_text
from proved_cli.behavior.trace import SECOND
from proved_cli.errors import listing, plural, quote
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import FAR, Survey
from proved_cli.inspection.trials import CLOSE_MINUTES, MOST_SOURCES, STANDARD_STAGES, Trial, Trials
from proved_cli.readers.logs.options import NAME
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.times.formats import likely_unit, parse_time
from proved_cli.readers.logs.times.instants import DAY, looks_like_date
from proved_cli.readers.logs.times.lifecycle import COMPLETE, START

# A start is that of its case, and of no activity, unless it varies in this share of the cases.
_SHARE_VARYING = 0.5
# With more starts after their end than this share, a column is something else.
_SHARE_LATE = 0.05
_PLANS = re.compile("plan|sched|expect|estimat|target|request|due|soll", re.IGNORECASE)


def declared(survey: Survey, trials: Trials) -> Iterator[Finding]:
    """The doubts that the log states, and a distribution over activities that is not used."""
    events = survey.events
    doubts = {
        "several possible activities": survey.has_alternatives,
        "an interval for a time": events.declared,
        "a flag that it may not have happened": events.flagged,
    }
    parts = [
        f"{plural(int(which.sum()), 'event')} with {doubt}"
        for doubt, which in doubts.items()
        if which.any()
    ]
    if parts:
        message = f"The log states {', '.join(parts)}. Every command takes that into account."
        yield survey.finding("declared", np.any(list(doubts.values()), axis=0), message)
    everything = np.arange(len(events.case))
    distributions = trials.fit("distribution").items()
    if keys := [key for key, trial in distributions if trial.counts["events"] == len(everything)]:
        message = (
            f"{quote(min(keys))} holds a distribution over activities, which is not used. If one "
            "of its labels means that nothing happened, also give that to --absent-label."
        )
        yield survey.finding("declared", everything, message, "--activity-key", min(keys))


def lifecycle(survey: Survey, trials: Trials) -> Iterator[Finding]:
    """Yield at most one finding about durations that the log has, and the options do not use.

    Start and complete events come first. Failing those, it names the attribute that looks most like
    the start of each activity, and advises it unless its name speaks of a plan or of the case.
    """
    for key, trial in trials.fit("stage").items():
        if {START, COMPLETE} <= trial.values:
            named = () if key == survey.options.lifecycle_key else ("--lifecycle-key", key)
            message = f"{quote(key)} has start and complete events, so each activity counts twice."
            yield _lasting(trial, trial.counts["started"], message, *named, "--pair-lifecycle")
            return
    starts = {key: trial for key, trial in trials.fit("start").items() if _may_be_start(trial)}
    if not starts:
        return
    # The true start of an activity overlaps less than any earlier moment.
    key = min(starts, key=lambda key: (_is_doubtful(key), starts[key].counts["overlapping"]))
    trial = starts[key]
    if _is_doubtful(key):
        message = f"If {quote(key)} is when each activity really started, give it to --start-key."
        yield _lasting(trial, trial.counts["cases"], message)
    else:
        message = f"{quote(key)} looks like the start of each activity, and is not used."
        yield _lasting(trial, trial.counts["cases"], message, "--start-key", key)


def _may_be_start(trial: Trial) -> bool:
    """It lies before the ends, and is not one time for a whole case or batch."""
    counts = trial.counts
    varies = counts["varying"] >= _SHARE_VARYING * counts["long cases"]
    return bool(counts["lasting"]) and varies and counts["late"] <= _SHARE_LATE * counts["given"]


def _is_doubtful(key: str) -> bool:
    """Its name speaks of the case, or of a plan."""
    return key.startswith("case:") or bool(_PLANS.search(key))


def _lasting(trial: Trial, cases: int, message: str, *options: str) -> Finding:
    names = tuple(name for name, _ in trial.activities.most_common())
    lasting, overlapping = plural(trial.counts["lasting"], "activity"), trial.counts["overlapping"]
    message += f" Of {lasting} with a duration, {overlapping:,} overlap another."
    return Finding("lifecycle", cases, names, message, options)


def sources(survey: Survey, trials: Trials) -> Iterator[Finding]:
    """Yield a finding for the attribute that seems to name the system behind each event.

    It must have few values, be given for most events, and change within cases. Of several, the one
    that changes in most cases is named. No option is advised, since only the user can know how the
    clocks differ.
    """
    candidates = {
        key: trial
        for key, trial in trials.fit("source").items()
        if trial.counts["mixed"] and len(trial.values) <= MOST_SOURCES
        if 2 * trial.counts["given"] > len(survey.events.case)
    }
    if not candidates or not survey.dated.any():
        return
    key = max(candidates, key=lambda key: candidates[key].counts["mixed"])
    trial = candidates[key]
    message = (
        f"{quote(key)} looks like the system that recorded each event: "
        f"{listing(map(quote, sorted(trial.values)))}. Two of them have events within "
        f"{CLOSE_MINUTES} minutes of each other in {plural(trial.counts['close'], 'case')}. If "
        f"their clocks may differ, give --source-key {shlex.quote(key)} with a --tolerance, or "
        "with a --shift that you know."
    )
    names = tuple(name for name, _ in trial.activities.most_common())
    yield Finding("sources", trial.counts["close"], names, message)


def classifier(survey: Survey, trials: Trials, reader: LogReader) -> Iterator[Finding]:
    """Yield a finding if the log's classifier names its activities otherwise than they are read.

    An XES classifier lists the keys that make up an activity. It may add the lifecycle to the name,
    or use other keys altogether. Nothing is said if the user chose the keys.
    """
    if tuple(survey.options.activity_keys) != (NAME,):
        return
    declared = reader.classifiers
    if [NAME, survey.options.lifecycle_key] in declared.values():
        stages = {stage for stage, count in reader.notes.stages.items() if count}
        yield from _named_with_stages(survey, stages)
    elif not any(NAME in keys for keys in declared.values()):
        of_activities = [keys for name, keys in declared.items() if "activit" in name.lower()]
        if of_activities:
            yield from _named_by_other_keys(survey, trials, of_activities[0])


def _named_with_stages(survey: Survey, stages: set[str]) -> Iterator[Finding]:
    """A finding for a classifier that adds the lifecycle to the name, if that tells events apart.

    Standard stages, such as start and complete, are a matter of durations and not of names. The
    options are advised only if every event has a stage.
    """
    key, unusual = survey.options.lifecycle_key, sorted(stages - STANDARD_STAGES)
    if len(unusual) > 1:
        message = (
            f"The log's classifier takes the name and {quote(key)} together as the activity, and "
            f"that has values such as {listing(map(quote, unusual), 3)}."
        )
        options = ("--activity-key", NAME, "--activity-key", key) if "" not in stages else ()
        yield survey.finding("labels", np.arange(len(survey.events.case)), message, *options)


def _named_by_other_keys(survey: Survey, trials: Trials, keys: list[str]) -> Iterator[Finding]:
    """A finding for a classifier with these keys, unless they only repeat each event's name."""
    naming = [key for key in keys if key != survey.options.lifecycle_key]
    if any(("same name", key) in trials.unfit for key in naming):
        given = " ".join(f"--activity-key {shlex.quote(key)}" for key in keys)
        message = f"The log's classifier names its activities differently. It is {given}."
        yield survey.finding("labels", np.arange(len(survey.events.case)), message)


def numbers(survey: Survey) -> Iterator[Finding]:
    """Yield a finding if the times are plain numbers that may stand for dates.

    They may spell dates, as 20240314 does, or count from 1970 or as a spreadsheet does. The finding
    advises the option that reads them so.
    """
    events = survey.events
    which = ~events.untimed & ~events.dated & ~events.declared
    if not which.any() or events.dated.any():
        return
    # The column of times is clipped to 64 bits. For larger numbers, that of days must do.
    is_clipped = abs(events.time[which]).max() >= FAR
    days = events.day[which].astype(object)
    values = days * (DAY // SECOND) if is_clipped else events.time[which] // SECOND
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
        ends = (date_text(parse_time(str(n), None, unit).start, None)[:10] for n in (least, most))
        kind = "a spreadsheet's dates" if unit == "excel" else f"{unit} since 1970"
        message = f"The times are plain numbers. As {kind}, they run from {' to '.join(ends)}."
        yield survey.finding("precision", which, message, "--time-format", unit)


def missing(survey: Survey) -> Iterator[Finding]:
    """Events without a time, and events with a placeholder for one."""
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
    """Names of activities that differ only in letter case or white space."""
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in sorted({name for names in survey.labels for name in names}):
        spellings["".join(name.casefold().split())].append(name)
    groups = [names for names in spellings.values() if len(names) > 1]
    if groups:
        alike = {name for names in groups for name in names}
        which = np.array([not alike.isdisjoint(names) for names in survey.labels])
        shown = "; ".join(" and ".join(map(quote, names[:4])) for names in groups[:3])
        more = "; and more" if len(groups) > 3 else ""
        found = survey.finding(
            "labels",
            which[survey.events.activity],
            f"Some activities differ only in letter case or white space, and count as different: "
            f"{shown}{more}. --rename OLD=NEW makes them one.",
        )
        yield replace(found, activities=tuple(name for name in found.activities if name in alike))
