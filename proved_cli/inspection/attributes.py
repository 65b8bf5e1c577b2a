"""Attributes that no option names, but that one could."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from proved_cli.behavior.canonical import antichains
from proved_cli.errors import ProvedError
from proved_cli.inspection.survey import Columns, overlapping, tie_groups
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notation import looks_like_distribution
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import INSTANCE, NAME, ReadOptions
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import MISSING, NUMBER, parse_stamps
from proved_cli.readers.logs.times.lifecycle import COMPLETE, START, stage_of

T = TypeVar("T")

_STARTS = re.compile("start|begin", re.IGNORECASE)
_SORTS = re.compile(r"sort|seq|rank|^(event|activity)?[ _]?(order|index|step|pos)[a-z]*$", re.I)
_STAGES = {
    *("", START, COMPLETE, "schedule", "assign", "reassign", "suspend", "resume", "withdraw"),
    *("ate_abort", "pi_abort", "autoskip", "manualskip", "unknown"),
}


@dataclass
class Durations:
    """What an option would make of the log."""

    # The cases with an activity that would last, and those with a start event.
    cases: int = 0
    started: int = 0
    overlapping: int = 0
    activities: Counter[str] = field(default_factory=Counter)


@dataclass
class _Ordering:
    """How many ties a number settles, and how often it rises and falls as time goes on."""

    settled: int = 0
    rises: int = 0
    falls: int = 0


class Attributes:
    """Tries each attribute on every batch, so that an option that names it is sure to work."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._ties = 0
        self._orderings: dict[str, _Ordering] = defaultdict(_Ordering)
        self._starts: dict[str, Durations] = defaultdict(Durations)
        self._pairs: dict[str, Durations] = defaultdict(Durations)
        self._stages: dict[str, set[str]] = defaultdict(set)
        self._distributions: set[str] | None = None
        self._unfit: set[tuple[str, str]] = set()

    def add(self, batch: Batch, events: Columns) -> None:
        records, options = batch.records, self._options
        if not len(events.case):
            return
        others = records.others()
        rows = batch.events.row.tolist()
        groups = list(tie_groups(events))
        self._ties += len(groups)
        for key, texts in others.items():
            if options.order_key is None and ("order", key) not in self._unfit:
                self._try_order(key, [texts[row] for row in rows], events, groups)
            if options.start_key is None and _STARTS.search(key):
                self._try("start", key, self._starts, records, {key: texts}, start_key=key)
        if not options.pair_lifecycle and options.lifecycle is None:
            self._try_stages(records, others)
        if tuple(options.activity_keys) == (NAME,):
            keys = others if self._distributions is None else self._distributions & others.keys()
            self._distributions = {k for k in keys if all(map(looks_like_distribution, others[k]))}

    @property
    def order_key(self) -> tuple[str, float] | None:
        """The best number to order ties by, and the share of them that it settles."""
        fit = {
            key: one.settled / self._ties
            for key, one in self._fit("order", self._orderings).items()
            if 2 * one.settled > self._ties
            and one.rises >= (1 if _SORTS.search(key) else 9) * one.falls
            and (one.rises or _SORTS.search(key))
        }
        best = max(fit, key=lambda key: (bool(_SORTS.search(key)), fit[key]), default=None)
        return None if best is None else (best, fit[best])

    @property
    def start_keys(self) -> dict[str, Durations]:
        return {k: found for k, found in self._fit("start", self._starts).items() if found.cases}

    @property
    def lifecycle_keys(self) -> dict[str, Durations]:
        fit = self._fit("stage", self._pairs).items()
        return {key: found for key, found in fit if {START, COMPLETE} <= self._stages[key]}

    @property
    def distributions(self) -> list[str]:
        return sorted(self._distributions or ())

    def _fit(self, role: str, found: dict[str, T]) -> dict[str, T]:
        return {key: one for key, one in found.items() if (role, key) not in self._unfit}

    def _try_order(
        self, key: str, texts: list[str], events: Columns, ties: list[list[int]]
    ) -> None:
        try:
            stamps = parse_stamps(texts, None)
        except BadValue:
            stamps = None
        if stamps is None or not np.isin(stamps.form, (NUMBER, MISSING)).all():
            self._unfit.add(("order", key))
            return
        ordering, given = self._orderings[key], stamps.form == NUMBER
        numbers = [n if g else None for n, g in zip(stamps.start.tolist(), given, strict=True)]
        ordering.settled += sum(len({numbers[i] for i in tie} - {None}) == len(tie) for tie in ties)
        order = np.lexsort((events.first, events.case))
        a, b = order[:-1], order[1:]
        steps = (events.case[a] == events.case[b]) & (events.last[a] < events.first[b])
        steps &= given[a] & given[b]
        ordering.rises += int((steps & (stamps.start[a] < stamps.start[b])).sum())
        ordering.falls += int((steps & (stamps.start[a] > stamps.start[b])).sum())

    def _try_stages(self, records: Records, others: dict[str, list[str]]) -> None:
        own = self._options.lifecycle_key
        if own in self._options.activity_keys:
            return
        instances = others.get(INSTANCE, [""] * len(records.values[own]))
        for key, texts in {own: records.values[own], **others}.items():
            if ("stage", key) in self._unfit:
                continue
            stages = set(map(stage_of, set(texts)))
            if key != own and not stages <= _STAGES:
                self._unfit.add(("stage", key))
                continue
            self._stages[key] |= stages
            if START in stages:
                values = {key: texts, INSTANCE: instances}
                self._try(
                    "stage",
                    key,
                    self._pairs,
                    records,
                    values,
                    lifecycle_key=key,
                    pair_lifecycle=True,
                )
                starts = np.isin(
                    np.array(texts, dtype=object), [t for t in set(texts) if stage_of(t) == START]
                )
                cases = np.repeat(np.arange(len(records.cases)), records.sizes)
                self._pairs[key].started += len(np.unique(cases[starts]))

    def _try(
        self,
        role: str,
        key: str,
        found: dict[str, Durations],
        records: Records,
        values: dict[str, list[str]],
        **options: Any,
    ) -> None:
        """Read the records again, as they would be with these options."""
        if (role, key) in self._unfit:
            return
        changed = replace(records.options, **options)
        try:
            batch = assemble(
                replace(records, options=changed, values={**records.values, **values}), Notes()
            )
        except ProvedError:
            self._unfit.add((role, key))
            return
        events, durations = batch.events, found[key]
        overlaps = overlapping(events.case, *antichains(batch.traces))
        durations.cases += len(np.unique(events.case[events.lasting]))
        durations.overlapping += int((overlaps & events.lasting).sum())
        for kind, count in Counter(events.kind[events.lasting].tolist()).items():
            durations.activities.update(dict.fromkeys(events.kinds[kind][0][0], count))
