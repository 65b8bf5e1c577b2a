"""What a result rests on, in words for a reader who never saw the command line."""

import os
import re
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

from proved_cli import __version__
from proved_cli.behavior.basis import Basis
from proved_cli.errors import listing, plural, quote
from proved_cli.writers.view import View

# The sentence for each option, by its name in Python. `{}` stands for its value, and `{q}` for
# that in quotes. An option with few values has a sentence for each.
_SENTENCES: dict[str, str | dict[object, str]] = {
    # The question.
    "model": "The cases are compared with the model {}.",
    "from_": "A case is timed from its first {q}.",
    "to": "A case is timed until {q}.",
    "last": "Where that occurs more than once, the last one counts.",
    "within": "The deadline is {}.",
    "hours": "Only working time counts: {}.",
    "holidays": "These holidays are not worked: {}.",
    "count_days": {
        "calendar": "Time is counted in calendar dates, so the same day is 0 and the next is 1.",
        "working": "Time is counted in working days, from the day after the start.",
    },
    "as_of": "Cases may still be running. They are judged as of {}.",
    "ends_with": "A case is finished once it has {q}. Any other is still running.",
    "by": "The figures are also given for each value of {q}.",
    "bound": {"lower": "Only the least cost was computed, so no case is cleared."},
    "budget": "The search had {} steps of work for each case or variant.",
    "time_limit": "The work was stopped after about {}, with bounds that are still safe.",
    # Which cases and events.
    "cases": "Only these cases were chosen: {q}.",
    "where": "Only cases that meet this were chosen: {}.",
    "variants": "Only these variants were chosen: {}.",
    "lifecycle": "Only events at the stage {q}, or at none, were kept.",
    "skip_blank": "Rows without a case or an activity were left out.",
    "rename": "Activities were renamed: {}.",
    "absent_label": "The activity {q} means that nothing happened.",
    "min_probability": "Activities with a probability below {} were dropped as alternatives.",
    # What the times mean.
    "precision": "Times are trusted only to the {0}, so the order within one {0} is open.",
    "precision_of": "The times of some activities are trusted only to a unit: {}.",
    "midnight_as_day": "A time of exactly midnight stands for any time of that day.",
    "tolerance": "Clocks may be off, so events up to {} apart may be in either order.",
    "source_key": "The events of one system, as named by {q}, keep their order.",
    "shift": "The clocks of some systems were corrected: {}.",
    "timezone": "Times, days and working hours go by the time zone {}.",
    "ties": {
        "file-order": "Events at the same moment are taken in the order of the file.",
        "listed": "Events that share a time or a day are taken in the order of the file.",
    },
    "order_key": "Events that share a time are ordered by {q}.",
    "start_key": "An activity lasts from {q} to its timestamp.",
    "pair_lifecycle": "A start and its completion count as one activity that lasts.",
    # Which columns.
    "case_key": "The case is named by {q}.",
    "activity_keys": "The activity is named by {q}.",
    "timestamp_key": "The time is in {q}.",
    "lifecycle_key": "Whether an activity starts or completes is in {q}.",
    "indeterminate_key": "Events that may not have happened are marked in {q}.",
    "probability_key": "The probabilities of the activities are in {q}.",
    "wide": "Each row is a case, and each column of dates is an activity.",
    "sheet": "The sheet {q} was read.",
    "encoding": "The text was read as {}.",
    "time_format": "Times were read in the format {q}.",
    "date_order": {
        "dmy": "Dates were read with the day first.",
        "mdy": "Dates were read with the month first.",
        "ymd": "Dates were read with the year first.",
    },
    # Estimates.
    "estimate": "What is called likely is an estimate. All else holds whatever really happened.",
    "weights": {"stated": "Estimates take the log at its word, and learn nothing from it."},
    "learn_from": "Estimates learn what is usual from {}.",
    "row_order": {
        "trust": "Estimates trust the order of the rows.",
        "ignore": "Estimates ignore the order of the rows.",
    },
    "model_evidence": {"ignore": "Estimates do not look at the model."},
    "flag_probability": {
        "absent": "The probability of a flag is the chance that its event did not happen.",
        "happened": "The probability of a flag is the chance that its event happened.",
    },
    "samples": "Estimates draw {} readings of each case.",
    "seed": "Random choices start from the seed {}.",
    # Discovery.
    "miner": "The model was mined by the method {q}.",
    "keep": {"certain": "Only activities and paths that certainly occur were kept."},
    "min_count": "Only activities and paths that may occur at least {} times were kept.",
    "min_expected": "Only activities and paths that are expected at least {} times were kept.",
    "act_min": "Only activities whose least count is at least {} of their greatest were kept.",
    "act_max": "Only activities whose least count is at most {} of their greatest were kept.",
    "rel_min": "Only paths whose least count is at least {} of their greatest were kept.",
    "rel_max": "Only paths whose least count is at most {} of their greatest were kept.",
    "noise": "The miner may ignore behaviour that is rarer than {} of the usual.",
    "min_fitness": "The model must have a fitness of at least {}.",
}
# These add to what is shown, and change no figure.
_UNSAID = ("steps", "show")
_COLUMNS = ("case_key", "activity_keys", "timestamp_key", "lifecycle_key", "indeterminate_key")
_DURATIONS = ("within", "tolerance", "time_limit")
_UNITS = {"d": "day", "h": "hour", "m": "minute", "min": "minute", "s": "second"}
# Between the values of an option that was given several times. Any other has a comma.
_JOINED_BY = {"from_": " or ", "to": " or ", "ends_with": " or ", "where": " and "}
_PAIRED_BY = {"rename": " to ", "precision_of": " to the ", "shift": " by "}
_MOST_VALUES = 40


class Grounds(NamedTuple):
    """The opening of a page or a workbook."""

    log: str
    period: str
    cases: str
    options: list[str]
    version: str
    command: str


def grounds(basis: Basis, view: View) -> Grounds:
    """What a result rests on, in words for a page or a workbook."""
    period = f"{basis.period.first} to {basis.period.last}" if basis.period else ""
    cases = plural(basis.cases, "case")
    if basis.cases_left_out:
        total = basis.cases + basis.cases_left_out
        cases = f"{basis.cases:,} of {plural(total, 'case')}; {basis.cases_left_out:,} left out"
    return Grounds(
        without_folders(basis.log or "cases given by a program", view),
        period,
        cases,
        [without_folders(sentence, view) for sentence in option_sentences(basis.options)],
        f"proved {__version__}",
        without_folders(view.command or "", view),
    )


def without_folders(text: str, view: View) -> str:
    """A result gets passed on, and the folders of its files are nobody's business."""
    for path in sorted(view.inputs, key=len, reverse=True):
        text = text.replace(path, os.path.basename(path) or path)
    return text


def option_sentences(options: Mapping[str, object]) -> list[str]:
    """A sentence for each option, in the order of `_SENTENCES`. The columns share a line."""
    names = [name for name in _SENTENCES if name in options]
    names += [name for name in options if name not in _SENTENCES and name not in _UNSAID]
    sentences = [_sentence(name, options[name]) for name in names if name not in _COLUMNS]
    about_columns = [_sentence(name, options[name]) for name in names if name in _COLUMNS]
    return [*sentences, " ".join(about_columns)] if about_columns else sentences


def _sentence(name: str, value: Any) -> str:
    """A sentence that says what an option with this value does, or else only names both.

    A template takes the values as `{}`, or quoted as `{q}`.
    """
    if name == "as_of" and value == "end":
        value = "the end of the log"
    template = _SENTENCES.get(name)
    if isinstance(template, dict):
        template = template.get(value)
    if template is None:
        template = f"The option {name.replace('_', ' ')} is {{}}."
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    texts = [_text(name, entry) for entry in (value if is_several else [value])]
    return template.format(_joined(name, texts), q=_joined(name, list(map(quote, texts))))


def _text(name: str, value: object) -> str:
    if isinstance(value, tuple):
        return _PAIRED_BY.get(name, "=").join(map(str, value))
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():g}"
    return _duration_words(str(value)) if name in _DURATIONS else str(value)


def _duration_words(text: str) -> str:
    """A duration with its unit spelled out. A bare number counts seconds.

    >>> _duration_words("30d"), _duration_words("1h30m"), _duration_words("90")
    ('30 days', '1 hour 30 minutes', '90 seconds')
    """

    def spelled(part: re.Match[str]) -> str:
        number, unit = part.groups()
        return f"{number} {_UNITS[unit or 's']}{'' if number == '1' else 's'} "

    return re.sub(r"([\d.]+) ?(?:(min|[dhms])(?![a-z]) ?|$)", spelled, text).strip()


def _joined(name: str, texts: list[str]) -> str:
    return _JOINED_BY[name].join(texts) if name in _JOINED_BY else listing(texts, _MOST_VALUES)
