"""Trying each attribute that no option names in the roles that an option could give it.

An attribute is tried on every batch, so that an option which `inspect` advises is sure to work.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, Literal, get_args

import numpy as np

from proved_cli.behavior.canonical import antichains
from proved_cli.errors import ProvedError
from proved_cli.inspection.survey import SurveyColumns, neighbours_in_time, overlapping, tie_groups
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notation import looks_like_distribution
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import INSTANCE, NAME, START_NAMES, ReadOptions
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import MISSING, NUMBER, parse_stamps
from proved_cli.readers.logs.times.instants import MINUTE, is_missing
from proved_cli.readers.logs.times.lifecycle import COMPLETE, START, stage_of

Role = Literal["order", "start", "stage", "source", "distribution", "same name"]
Names = tuple[str, ...]

SORTS = re.compile(r"sort|seq|rank|^(event|activity)?[ _]?(order|index|step|pos)[a-z]*$", re.I)
_AMOUNTS = re.compile(r"amount|cost|price|worth|total|value|sum|balance|fee|eur|usd|paid", re.I)
_SOURCE_KEYS = re.compile(
    r"(?<!re)(?<!res)source|system|origin(?![a-z])|quelle|server|device|sensor"
    r"|(?<![a-z])(?:src|sys|host|app)(?![a-z])",
    re.IGNORECASE,
)
_SYSTEMS = {"erp", "crm", "sap", "wms", "mes", "ehr", "lis", "salesforce", "servicenow", "oracle"}
STANDARD_STAGES = {
    *("", START, COMPLETE, "schedule", "assign", "reassign", "suspend", "resume", "withdraw"),
    *("ate_abort", "pi_abort", "autoskip", "manualskip", "unknown"),
}
MOST_SOURCES = 20
# Events of two sources that lie so close could be swapped by an ordinary error of a clock.
CLOSE_MINUTES = 5
MOST_PAIRED = 20  # events of one tie, since their pairs grow with the square


@dataclass
class Trial:
    """What an attribute would do in one role. Trials on several batches add up."""

    counts: Counter[str] = field(default_factory=Counter)
    # The activities that it touches, with their numbers of events.
    activities: Counter[str] = field(default_factory=Counter)
    # Its stages, or its sources.
    values: set[str] = field(default_factory=set)
    # As an order: how often it would put the first label before the second within a tie.
    pairs: Counter[tuple[Names, Names]] = field(default_factory=Counter)

    def merge(self, other: "Trial") -> None:
        self.counts.update(other.counts)
        self.activities.update(other.activities)
        self.values |= other.values
        self.pairs.update(other.pairs)


@dataclass
class Trials:
    """The trials of all attributes, and the roles in which one failed on some batch."""

    trials: dict[tuple[Role, str], Trial] = field(default_factory=lambda: defaultdict(Trial))
    unfit: set[tuple[Role, str]] = field(default_factory=set)

    def merge(self, other: "Trials") -> None:
        self.unfit |= other.unfit
        for role_and_key, trial in other.trials.items():
            self.trials[role_and_key].merge(trial)

    def fit(self, role: Role) -> dict[str, Trial]:
        """The attributes that never failed in the role, by their key."""
        return {
            key: trial
            for (tried_as, key), trial in self.trials.items()
            if tried_as == role and (role, key) not in self.unfit
        }


class Trier:
    """Tries attributes batch by batch. It remembers what failed, so little is left to try."""

    def __init__(self, options: ReadOptions) -> None:
        """Note which roles are open: those that the user's options have not filled already."""
        self._unfit: set[tuple[Role, str]] = set()
        has_usual_names = tuple(options.activity_keys) == (NAME,)
        self._is_open: dict[Role, bool] = {
            "order": options.order_key is None,
            "start": options.start_key is None,
            "stage": not options.pair_lifecycle
            and options.lifecycle is None
            and options.lifecycle_key not in options.activity_keys,
            "source": options.source_key is None,
            "distribution": has_usual_names,
            "same name": has_usual_names,
        }

    def try_all(
        self, batch: Batch, events: SurveyColumns, labels: list[Names], others: dict[str, list[str]]
    ) -> Trials:
        """Try each attribute of a batch in each role that is still open to it.

        `events` and `labels` are the batch's, and `others` has a column for each attribute.
        """
        found = Trials(unfit=self._unfit)
        if not len(events.case):
            return found
        stage_key = batch.records.options.lifecycle_key
        stages = batch.records.values[stage_key]
        test_bed = _TestBed(batch, events, labels, others.get(INSTANCE, [""] * len(stages)))
        for key, texts in {stage_key: stages, **others}.items():
            for role in self._open_roles(key):
                if (trial := test_bed.try_as(role, key, texts)) is None:
                    self._unfit.add((role, key))
                else:
                    found.trials[role, key] = trial
        return found

    def _open_roles(self, key: str) -> list[Role]:
        return [
            role
            for role in get_args(Role)
            if self._is_open[role] and (role, key) not in self._unfit
            if role != "start" or START_NAMES.search(key)
        ]


@dataclass
class _TestBed:
    """One batch, on which attributes are tried. Each trial is None if the attribute is unfit."""

    batch: Batch
    events: SurveyColumns
    labels: list[Names]
    instances: list[str]

    def try_as(self, role: Role, key: str, texts: list[str]) -> Trial | None:
        """What the attribute would do in this role, or None if it is unfit for it.

        `texts` has the attribute's text in each row of the records. It fits "same name" if it only
        repeats the events' names, and "distribution" if every text looks like one over activities.
        """
        if role == "stage":
            return self._as_stage(key, texts)
        if role == "start":
            return self._as_start(key, texts)
        if role == "order":
            return self._as_order(key, self._of_events(texts))
        if role == "source":
            return self._as_source(key, self._of_events(texts))
        if role == "same name":
            return Trial() if texts == self.batch.records.values[NAME] else None
        is_distribution = all(map(looks_like_distribution, texts))
        return Trial(Counter(events=len(self.events.case))) if is_distribution else None

    def _of_events(self, texts: list[str]) -> list[str]:
        return [texts[row] for row in self.batch.events.row.tolist()]

    def _as_order(self, key: str, texts: list[str]) -> Trial | None:
        """Try a key as --order-key. None unless its values are numbers that may be ranks.

        It counts how often the number "rises" and "falls" from an event to a later one, and the
        ties that it has "settled" by a different number for each event. A running total rises too,
        so a key that is not named like a sort key needs digits on every event, and no name of an
        amount.
        """
        if not SORTS.search(key) and (_AMOUNTS.search(key) or not all(map(str.isdigit, texts))):
            return None
        try:
            stamps = parse_stamps(texts, None)
        except BadValue:
            return None
        if not np.isin(stamps.form, (NUMBER, MISSING)).all():
            return None
        events, given, numbers = self.events, stamps.form == NUMBER, stamps.start
        before, after = neighbours_in_time(events, np.flatnonzero(given), events.first)
        is_step = events.last[before] < events.first[after]
        trial = Trial()
        trial.counts["rises"] = int((is_step & (numbers[before] < numbers[after])).sum())
        trial.counts["falls"] = int((is_step & (numbers[before] > numbers[after])).sum())
        ranks = np.where(given, numbers, None).tolist()  # type: ignore[call-overload]
        activities = events.activity.tolist()
        for tie in tie_groups(events):
            if len({ranks[event] for event in tie} - {None}) == len(tie):
                trial.counts["settled"] += 1
                ranked = sorted(tie, key=ranks.__getitem__)[:MOST_PAIRED]
                trial.pairs.update(combinations((self.labels[activities[e]] for e in ranked), 2))
        return trial

    def _as_start(self, key: str, texts: list[str]) -> Trial | None:
        """Try a key as --start-key, and count what would then last.

        It also counts what speaks against the key: starts that are "late", after their end, and how
        many of the "long cases", whose ends differ, have "varying" starts.
        """
        records, events = self.batch.records, self.events
        options = records.options
        order = options.date_order or records.convention(key).date_order
        trial = _durations(records, {key: texts}, start_key=key, date_order=order)
        if trial is None:
            return None
        starts = parse_stamps(self._of_events(texts), order, True, options.time_format)
        given = (starts.form != MISSING) & ~events.untimed
        # Under --timezone, a start without an offset is on the clock of its end.
        wall_start = starts.start + starts.offset
        wall_end = self.batch.events.last.end + events.offset
        is_late = (starts.start > self.batch.events.last.end) & (wall_start > wall_end)
        trial.counts["given"], trial.counts["late"] = int(given.sum()), int((given & is_late).sum())
        before, after = neighbours_in_time(events, np.flatnonzero(given), events.time)
        ends_differ = events.time[before] < events.time[after]
        starts_differ = starts.start[before] != starts.start[after]
        trial.counts["long cases"] = len(np.unique(events.case[before[ends_differ]]))
        trial.counts["varying"] = len(np.unique(events.case[before[starts_differ]]))
        return trial

    def _as_stage(self, key: str, texts: list[str]) -> Trial | None:
        """Try a key as the lifecycle for --pair-lifecycle, and count what would then last.

        Only the usual key for the lifecycle may have stages that are not standard.
        """
        records = self.batch.records
        stage = {text: stage_of(text) for text in set(texts)}
        stages = set(stage.values())
        if key != records.options.lifecycle_key and not stages <= STANDARD_STAGES:
            return None
        if START not in stages:
            return Trial(values=stages)
        values = {key: texts, INSTANCE: self.instances}
        if trial := _durations(records, values, lifecycle_key=key, pair_lifecycle=True):
            starts = np.array([stage[text] == START for text in texts])
            cases = np.repeat(np.arange(len(records.cases)), records.sizes)
            trial.counts["started"], trial.values = len(np.unique(cases[starts])), stages
        return trial

    def _as_source(self, key: str, texts: list[str]) -> Trial | None:
        """Try a key as --source-key: count the cases that change systems, and that do so quickly.

        None unless it has few values, and its name or one of them speaks of a system.
        """
        sources = [text for text in dict.fromkeys(texts) if not is_missing(text)]
        is_named = _SOURCE_KEYS.search(key) or not _SYSTEMS.isdisjoint(map(str.lower, sources))
        if len(sources) > MOST_SOURCES or (sources and not is_named):
            return None
        events, codes = self.events, {source: code for code, source in enumerate(sources)}
        source = np.array([codes.get(text, -1) for text in texts], dtype=np.int64)
        before, after = neighbours_in_time(events, np.flatnonzero(source >= 0), events.time)
        changes = source[before] != source[after]
        is_sharp = events.dated & ~events.whole_day
        is_close = events.time[after] - events.time[before] <= CLOSE_MINUTES * MINUTE
        close = changes & is_close & is_sharp[before] & is_sharp[after]
        trial = Trial(values=set(sources))
        trial.counts["given"] = int((source >= 0).sum())
        trial.counts["mixed"] = len(np.unique(events.case[before[changes]]))
        trial.counts["close"] = len(np.unique(events.case[before[close]]))
        for label in events.activity[np.union1d(before[close], after[close])].tolist():
            trial.activities.update(self.labels[label])
        return trial


def _durations(records: Records, values: dict[str, list[str]], **options: Any) -> Trial | None:
    """Read the records again with these options and extra columns. None if that fails.

    The trial counts the "lasting" activities, their "cases", and those that are "overlapping"
    another event.
    """
    changed = replace(records.options, **options)
    try:
        batch = assemble(
            replace(records, options=changed, values={**records.values, **values}), Notes()
        )
    except ProvedError:
        return None
    events, trial = batch.events, Trial()
    lasts = events.lasting & (events.first.start < events.last.start)
    overlaps = overlapping(events.case, *antichains(batch.traces))
    trial.counts["cases"] = len(np.unique(events.case[lasts]))
    trial.counts["lasting"] = int(lasts.sum())
    trial.counts["overlapping"] = int((overlaps & lasts).sum())
    for kind, count in Counter(events.kind[lasts].tolist()).items():
        (names, _), _ = events.kinds[kind]
        trial.activities.update(dict.fromkeys(names, count))
    return trial
