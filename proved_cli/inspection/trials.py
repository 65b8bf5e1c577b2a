"""Attributes that no option names, but that one could."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np

from proved_cli.behavior.canonical import antichains
from proved_cli.errors import ProvedError
from proved_cli.inspection.survey import Columns, overlapping, tie_groups
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notation import looks_like_distribution
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import INSTANCE, NAME, START_NAMES, ReadOptions
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import MISSING, NUMBER, parse_stamps
from proved_cli.readers.logs.times.lifecycle import COMPLETE, START, stage_of

Role = Literal["order", "start", "stage", "distribution", "same name"]

_SORTS = re.compile(r"sort|seq|rank|^(event|activity)?[ _]?(order|index|step|pos)[a-z]*$", re.I)
_AMOUNTS = re.compile(r"amount|cost|price|worth|total|value|sum|balance|fee|eur|usd|paid", re.I)
STANDARD_STAGES = {
    *("", START, COMPLETE, "schedule", "assign", "reassign", "suspend", "resume", "withdraw"),
    *("ate_abort", "pi_abort", "autoskip", "manualskip", "unknown"),
}
# The steps in time on which a number must rise, if its name does not say that it sorts.
_CONVINCING = 20


@dataclass
class Trial:
    """What an attribute would do in one role. Trials on several batches add up."""

    counts: Counter[str] = field(default_factory=Counter)
    # The activities that would last.
    activities: Counter[str] = field(default_factory=Counter)
    stages: set[str] = field(default_factory=set)


@dataclass
class Attributes:
    """Each attribute is tried on every batch, so that an option that names it is sure to work."""

    trials: dict[tuple[Role, str], Trial] = field(default_factory=lambda: defaultdict(Trial))
    unfit: set[tuple[Role, str]] = field(default_factory=set)

    def merge(self, other: "Attributes") -> None:
        self.unfit |= other.unfit
        for key, trial in other.trials.items():
            self.trials[key].counts.update(trial.counts)
            self.trials[key].activities.update(trial.activities)
            self.trials[key].stages |= trial.stages

    def fit(self, role: Role) -> dict[str, Trial]:
        trials = self.trials.items()
        return {key[1]: one for key, one in trials if key[0] == role and key not in self.unfit}

    def order_key(self, ties: int) -> tuple[str, float] | None:
        """The best number to order ties by, and the share of them that it settles."""
        shares = {}
        for key, trial in self.fit("order").items():
            settled, rises, falls = (trial.counts[name] for name in ("settled", "rises", "falls"))
            is_clear = (
                rises >= falls if _SORTS.search(key) else rises >= max(_CONVINCING, 99 * falls)
            )
            if is_clear and 2 * settled > ties:
                shares[key] = settled / ties
        best = max(shares, key=lambda key: (bool(_SORTS.search(key)), shares[key]), default=None)
        return None if best is None else (best, shares[best])


class Trier:
    """It remembers what has failed, which soon leaves next to nothing to try."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._unfit: set[tuple[Role, str]] = set()
        self._roles = {
            "order": options.order_key is None,
            "start": options.start_key is None,
            "stage": not options.pair_lifecycle
            and options.lifecycle is None
            and options.lifecycle_key not in options.activity_keys,
            "distribution": tuple(options.activity_keys) == (NAME,),
            "same name": tuple(options.activity_keys) == (NAME,),
        }

    def attributes(self, batch: Batch, events: Columns) -> Attributes:
        records, own = batch.records, self._options.lifecycle_key
        found = Attributes(unfit=self._unfit)
        if not len(events.case):
            return found
        others = records.others(lambda key: key == INSTANCE or bool(self._open_roles(key)))
        instances = others.get(INSTANCE, [""] * len(records.values[own]))
        for key, texts in {own: records.values[own], **others}.items():
            for role in self._open_roles(key):
                trial: Trial | None
                if role == "order":
                    trial = _as_order(
                        key, [texts[row] for row in batch.events.row.tolist()], events
                    )
                elif role == "start":
                    trial = _durations(records, {key: texts}, start_key=key)
                elif role == "stage":
                    trial = _as_stage(records, key, texts, instances)
                elif role == "same name":
                    trial = Trial() if texts == records.values[NAME] else None
                else:
                    is_one = all(map(looks_like_distribution, texts))
                    trial = Trial(Counter(events=len(events.case))) if is_one else None
                if trial is None:
                    self._unfit.add((role, key))
                else:
                    found.trials[role, key] = trial
        return found

    def _open_roles(self, key: str) -> list[Role]:
        return [
            role
            for role in get_args(Role)
            if self._roles[role] and (role, key) not in self._unfit
            if role != "start" or START_NAMES.search(key)
        ]


def _as_order(key: str, texts: list[str], events: Columns) -> Trial | None:
    """A running total rises too, so without a telling name it takes a count on every event."""
    if not _SORTS.search(key) and (_AMOUNTS.search(key) or not all(map(str.isdigit, texts))):
        return None
    try:
        stamps = parse_stamps(texts, None)
    except BadValue:
        return None
    if not np.isin(stamps.form, (NUMBER, MISSING)).all():
        return None
    given = stamps.form == NUMBER
    numbers = [n if g else None for n, g in zip(stamps.start.tolist(), given, strict=True)]
    settled = sum(len({numbers[i] for i in tie} - {None}) == len(tie) for tie in tie_groups(events))
    order = np.lexsort((events.first, events.case))
    a, b = order[:-1], order[1:]
    steps = (events.case[a] == events.case[b]) & (events.last[a] < events.first[b])
    steps &= given[a] & given[b]
    rises = int((steps & (stamps.start[a] < stamps.start[b])).sum())
    falls = int((steps & (stamps.start[a] > stamps.start[b])).sum())
    return Trial(Counter(settled=settled, rises=rises, falls=falls))


def _as_stage(records: Records, key: str, texts: list[str], instances: list[str]) -> Trial | None:
    stage = {text: stage_of(text) for text in set(texts)}
    stages = set(stage.values())
    if key != records.options.lifecycle_key and not stages <= STANDARD_STAGES:
        return None
    if START not in stages:
        return Trial(stages=stages)
    values = {key: texts, INSTANCE: instances}
    trial = _durations(records, values, lifecycle_key=key, pair_lifecycle=True)
    if trial:
        starts = np.array([stage[text] == START for text in texts])
        cases = np.repeat(np.arange(len(records.cases)), records.sizes)
        trial.counts["started"], trial.stages = len(np.unique(cases[starts])), stages
    return trial


def _durations(records: Records, values: dict[str, list[str]], **options: Any) -> Trial | None:
    """Read the records again, as they would be with these options."""
    changed = replace(records.options, **options)
    try:
        batch = assemble(
            replace(records, options=changed, values={**records.values, **values}), Notes()
        )
    except ProvedError:
        return None
    events, trial = batch.events, Trial()
    overlaps = overlapping(events.case, *antichains(batch.traces))
    trial.counts["cases"] = len(np.unique(events.case[events.lasting]))
    trial.counts["overlapping"] = int((overlaps & events.lasting).sum())
    for kind, count in Counter(events.kind[events.lasting].tolist()).items():
        trial.activities.update(dict.fromkeys(events.kinds[kind][0][0], count))
    return trial
