"""Giving activities their starts: from --start-key, or by pairing start and complete events."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Time
from proved_cli.errors import quote
from proved_cli.readers.logs.events import EventColumns
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import INSTANCE
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.clocks import read_ranks, read_stamps
from proved_cli.readers.logs.times.columns import MISSING, Mask
from proved_cli.readers.logs.times.instants import is_missing
from proved_cli.readers.logs.times.lifecycle import COMPLETE, START, stage_of
from proved_cli.readers.logs.times.precision import widened

Names = tuple[str, ...]


class _Pair(NamedTuple):
    """The indices of a start event and of the complete event that ends it."""

    start: int
    complete: int


def started(records: Records, events: EventColumns, key: str, notes: Notes) -> EventColumns:
    """The events, each lasting from its time under `key`, which is that of --start-key.

    An event with only that time has begun and has no end. A start that lies after its end, by more
    than the options' doubt explains, gets a note.
    """
    options, rows = records.options, events.row.tolist()
    starts = read_stamps(records, key, records.column(key, rows), rows, notes)
    has_start = starts.form != MISSING
    unended = has_start & ~events.timed & ~events.declared
    events = replace(
        events,
        ending=events.ending.replaced(unended, starts),
        last=events.last.replaced(unended, starts),
        unended=unended,
    )
    has_start &= events.timed
    if (has_start & (starts.start > events.last.end)).any():
        earliest_start = widened(events, starts, starts, options).earliest
        latest_end = widened(events, events.ending, events.last, options).latest
        for index in np.flatnonzero(has_start & (earliest_start > latest_end)).tolist():
            notes.add(
                "the start lies after the end in {event}, so both are taken to lie between the "
                "two times. Correct them, or check --start-key. The cases are {details}.",
                records.line(rows[index]),
                detail=quote(records.cases[events.case[index]]),
            )
    return events.with_starts(has_start, starts)


def paired(records: Records, events: EventColumns, wanted: Mask, notes: Notes) -> EventColumns:
    """The events under --pair-lifecycle: each complete event lasts from its start event.

    The start events that found a partner are dropped, and so are the rows that are not `wanted`.
    Other events stay as they are, and a lone start is marked as unended.
    """
    rows = events.row.tolist()
    texts = records.column(records.options.lifecycle_key, rows)
    stage_of_text = {text: stage_of(text) for text in set(texts)}
    stages = np.array([stage_of_text[text] for text in texts], dtype=object)
    pairs = _Pairing(records, events, stages).pairs()
    starts, completes = np.array(pairs, dtype=np.int64).reshape(-1, 2).T

    is_kept = wanted[events.row]
    is_kept[starts] = False
    is_paired = np.zeros_like(is_kept)
    is_paired[completes] = True
    is_alone = is_kept & ~is_paired & (stages != "")
    if is_alone.any():
        notes.add(
            "--pair-lifecycle found no partner for {event}. These stay as points in time.",
            records.line(rows[is_alone.argmax()]),
            int(is_alone.sum()),
        )
    start_of = np.arange(len(rows))
    start_of[completes] = starts
    start_stamps = events.first._replace(end=events.last.end).take(start_of)
    # A start from --start-key holds, unless the start event lies before it.
    is_paired &= ~events.lasting | (start_stamps.start < events.starting.start)
    events = events.with_starts(is_paired, start_stamps)
    unended = events.unended | (is_alone & (stages == START) & events.timed & ~events.lasting)
    return replace(events, start_row=events.row[start_of], unended=unended).take(is_kept)


class _Pairing:
    """Finds the start event of each complete event, in its case and of its instance."""

    def __init__(self, records: Records, events: EventColumns, stages: NDArray[Any]) -> None:
        """Gather the timed start and complete events, with their activities, groups and times.

        `stages` has the lifecycle of each event. Only events of one group can be partners. Among
        equal times, the order is that of --order-key, or else of the rows.
        """
        self._events, self._options = events, records.options
        self._is_complete = (stages == COMPLETE).tolist()
        is_candidate = ((stages == START) | (stages == COMPLETE)) & events.timed
        self._candidates = np.flatnonzero(is_candidate).tolist()
        if (key := records.options.order_key) is not None:
            ranks = read_ranks(records, key, events.row.tolist())
            self._candidates.sort(key=ranks.start.tolist().__getitem__)
        names_of_kind = [names for (names, _), _ in events.kinds]
        self._names = [names_of_kind[kind] for kind in events.kind.tolist()]
        self._groups = _groups(records, events, names_of_kind).tolist()
        self._times = np.where(self._is_complete, events.last.end, events.first.start).tolist()

    def pairs(self) -> list[_Pair]:
        """The index of each start event with that of the complete event that ends it.

        Partners are first taken by the times and activities that the log states. A group, which
        holds all events that could be partners, may then have both a lone start and a lone end. It
        is paired again by what its doubts allow, and keeps that if it gives more pairs.
        """
        stated = self._stated_pairs()
        taken = set(chain.from_iterable(stated))
        alone = [index for index in self._candidates if index not in taken]
        with_lone_start = {self._groups[index] for index in alone if not self._is_complete[index]}
        with_lone_end = {self._groups[index] for index in alone if self._is_complete[index]}
        if not (doubtful := with_lone_start & with_lone_end):
            return stated
        possible = self._possible_pairs(
            [index for index in self._candidates if self._groups[index] in doubtful]
        )
        gains = Counter(self._groups[pair.start] for pair in possible)
        gains.subtract(self._groups[pair.start] for pair in stated)
        return [
            *(pair for pair in stated if gains[self._groups[pair.start]] <= 0),
            *(pair for pair in possible if gains[self._groups[pair.start]] > 0),
        ]

    def _stated_pairs(self) -> list[_Pair]:
        """Each complete event takes the first free start of its activities that is not later."""
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        pairs = []
        for index in self._in_turn(self._candidates, self._times):
            queue = waiting[self._groups[index], self._names[index]]
            if not self._is_complete[index]:
                queue.append(index)
            elif queue:
                pairs.append(_Pair(queue.popleft(), index))
        return pairs

    def _possible_pairs(self, indices: list[int]) -> list[_Pair]:
        """Pair these events as far as their doubts allow.

        A complete event may take any free start that shares a possible activity with it, and that
        may lie no later than it once both are widened by the options.
        """
        events, names, times = self._events, self._names, self._times
        intervals = widened(events, events.first, events.last, self._options)
        # Each start as early as it may be, and each complete event as late.
        reach = np.where(self._is_complete, intervals.latest, intervals.earliest).tolist()
        waiting: dict[int, dict[Names, deque[int]]] = defaultdict(dict)
        pairs = []
        for index in self._in_turn(self._in_turn(indices, times), reach):
            queues = waiting[self._groups[index]]
            if not self._is_complete[index]:
                queues.setdefault(names[index], deque()).append(index)
                continue
            # The best start is not later, then has the same activities, then is the earliest.
            offers = [
                (
                    times[queue[0]] > times[index],
                    start_names != names[index],
                    times[queue[0]],
                    start_names,
                )
                for start_names, queue in queues.items()
                if not set(start_names).isdisjoint(names[index])
            ]
            if offers:
                *_, chosen = min(offers)
                pairs.append(_Pair(queues[chosen].popleft(), index))
                if not queues[chosen]:
                    del queues[chosen]
        return pairs

    def _in_turn(self, indices: Iterable[int], times: Sequence[Time]) -> list[int]:
        """By time. At one time starts come first, since an activity may take no time."""
        starts_first = sorted(indices, key=self._is_complete.__getitem__)
        return sorted(starts_first, key=times.__getitem__)


def _groups(records: Records, events: EventColumns, names_of_kind: list[Names]) -> Ints:
    """A number for each event, which it shares with all that could be its partner.

    Partners have the same case, instance and family of names. Those three are the digits of the
    number.
    """
    family = _families(names_of_kind)
    numbers: dict[str, int] = defaultdict(count().__next__)
    of_kind = np.array([numbers[family.get(names, "")] for names in names_of_kind], dtype=np.int64)
    texts = records.column(INSTANCE, events.row.tolist())
    of_text = {text: numbers["" if is_missing(text) else text] for text in set(texts)}
    instance = np.fromiter(map(of_text.__getitem__, texts), np.int64, len(texts))
    groups: Ints = (events.case * len(numbers) + instance) * len(numbers) + of_kind[events.kind]
    return groups


def _families(labels: Sequence[Names]) -> dict[Names, str]:
    """For each set of possible activities, a name that it shares with all sets that it meets.

    Sets also meet by way of others, so this is a union-find over the activities.
    """
    parent: dict[str, str] = {}

    def root(name: str) -> str:
        while (above := parent.setdefault(name, name)) != name:
            parent[name] = parent[above]
            name = parent[name]
        return name

    for names in labels:
        for name in names[1:]:
            parent[root(name)] = root(names[0])
    return {names: root(names[0]) for names in labels if names}
