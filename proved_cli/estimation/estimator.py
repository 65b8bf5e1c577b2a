"""The weights for one log, and a way to run any work on its weighted cases."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from proved_cli import limits
from proved_cli.behavior.trace import Label, Trace
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.estimation.cases import Block, Case, CaseReader, with_base_rates
from proved_cli.estimation.listing import rows_of
from proved_cli.estimation.model_evidence import Example, certain_example, uncertain_examples
from proved_cli.estimation.options import EstimateOptions, RowUse
from proved_cli.estimation.rows import RowTrust, weigh_rows
from proved_cli.estimation.stated import Ints32
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress, paced

Result = TypeVar("Result")

_FEWEST_SAMPLES, _MOST_SAMPLES = 64, 4_096
_SAMPLED_EVENTS = 8_000_000  # by default, over all cases
_CHUNK_EVENTS = 300_000  # over all samples
_LEARNING_SHARE = 0.3  # of a time limit
_ADVICE = "Fewer --samples are quicker, and --time-limit ends it with a rougher result."


class Estimator:
    """Weighs the readings of the uncertain cases of some variants.

    `teacher` is the log to learn from, if that is not just these variants. `whole` is the log that
    they were chosen from, if that is not the teacher: rows are always judged on their own log.

    Attributes:
        cases: The uncertain cases of each variant.
        rows: How far the order of rows is followed.
        unsettled: The pairs of activities whose order the log hardly shows.
    """

    def __init__(
        self,
        variants: Sequence[Variant],
        options: EstimateOptions,
        teacher: Sequence[Variant] | None,
        workers: Workers,
        progress: Progress | None,
        whole: Sequence[Variant] | None = None,
    ) -> None:
        self.variants, self.options, self.weights = variants, options, options.weights
        self._workers, self._progress = workers, progress
        self.unsettled: tuple[tuple[str, str], ...] = ()
        self._teacher = variants if teacher is None else teacher
        self._taught_cases: list[Case] = []
        # The letters that a case added to what each chain learned, by the case's key.
        self._added: dict[tuple[str, tuple[Block, ...]], Ints32] = {}
        _check_traces([*variants, *self._teacher])
        # Judge the rows, read the cases by them, and then learn the usual order.
        is_learned = options.weights == "learned"
        use = options.row_order if is_learned else "ignore"
        is_part = self._teacher is variants or _is_part(variants, self._teacher)
        trust = _TrustedRows(self._teacher if is_part else whole or variants, use)
        self.rows, self.row_order = trust.rows, trust.rows.order
        reader = CaseReader(options.flag_probability, leave_room=is_learned)
        self.cases = reader.cases(variants, self.row_order, trust.of)
        self.weigher = Weigher(None, options.samples or self._affordable(), workers.deadline)
        if is_learned:
            self._learn(trust if is_part else _TrustedRows(self._teacher, use), reader)
        reader.finish()

    @property
    def is_as_stated(self) -> bool:
        """Whether the weights rest on nothing but what the log states."""
        return self.weigher.learned is None and self.row_order.used is None

    @property
    def fallibility(self) -> float:
        """How far the method itself may err, from 0 for stated weights to 1 for learned ones."""
        if self.is_as_stated:
            return 0.0
        is_settled = all(case.is_settled for cases in self.cases for case in cases)
        return self.rows.doubt if is_settled else 1.0

    def cases_by_position(self) -> dict[int, Case]:
        """The uncertain cases, by their position among the traces that the variants came from."""
        return {
            position: case
            for variant, cases in zip(self.variants, self.cases, strict=True)
            for position, case in zip(variant.positions, cases, strict=True)
        }

    def examples(self, most: int) -> list[list[Example]]:
        """Readings of the cases that were learned from, on which a model can be tested.

        There is a list for each of at most so many uncertain cases, and for each certain variant.
        """
        if self.weigher.learned is None:
            return []
        taught = [case for case in self._taught_cases if case.key in self._added]
        chosen = [taught[at] for at in self.rng("examples").permutation(len(taught))[:most]]
        certain = [[certain_example(variant)] for variant in self._teacher if not variant.traces]
        return certain + [uncertain_examples(case, self._added[case.key]) for case in chosen]

    def rng(self, purpose: str) -> np.random.Generator:
        """A generator of its own, so that one kind of work does not change what another draws."""
        return np.random.default_rng(list(f"{purpose} {self.options.seed}".encode()))

    def run(
        self,
        work: Callable[[Weigher, Chunk], Result],
        cases: Sequence[Case],
        extras: Sequence[object] = (),
    ) -> Iterator[tuple[list[int], Result]]:
        """For each chunk, the positions of its cases and its result. Jobs do not change chunks."""
        groups = self._groups(cases)
        seeds = self.rng("chunks").integers(2**62, size=len(groups)).tolist()
        chunks = []
        for group, seed in zip(groups, seeds, strict=True):
            members = [cases[index] for index in group]
            added = [self._added.get(case.key) for case in members]
            chunks.append(Chunk(members, added, seed, [extras[i] for i in group if extras]))
        progress = paced(self._progress, self._workers.deadline, "estimating", _ADVICE)
        with closing(self._workers.run(partial(work, self.weigher), chunks, progress)) as results:
            yield from zip(groups, results, strict=True)

    def _groups(self, cases: Sequence[Case]) -> list[list[int]]:
        """The positions of the cases, in groups of about equal work and of like lengths."""
        groups: list[list[int]] = []
        size = _CHUNK_EVENTS
        for index in sorted(range(len(cases)), key=lambda index: len(cases[index].nodes)):
            if size >= _CHUNK_EVENTS:
                groups.append([])
                size = 0
            groups[-1].append(index)
            size += (len(cases[index].nodes) + 4) * self.weigher.samples
        return groups

    def _affordable(self) -> int:
        """The samples of each case, where the options leave that open."""
        events = sum(len(case.nodes) for cases in self.cases for case in cases)
        return max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, _SAMPLED_EVENTS // max(1, events)))

    def _learn(self, trust: "_TrustedRows", reader: CaseReader) -> None:
        """Learn the usual order from the teacher, unless nothing is open or nothing can teach."""
        teacher = self._teacher
        teaches_itself = list(map(id, teacher)) == list(map(id, self.variants))
        ours = list(chain.from_iterable(self.cases))
        is_settled = not ours or (self.row_order.used and all(case.is_settled for case in ours))
        if teaches_itself and (is_settled or sum(variant.count for variant in teacher) == 1):
            return
        # Learning needs numba, which takes long to import.
        from proved_cli.estimation.evidence import evidence_of, unsettled_pairs
        from proved_cli.estimation.learning import classes_of, frequencies, learn

        counts = taught_counts = frequencies(self.variants)
        theirs = ours
        if not teaches_itself:
            taught_counts = frequencies(teacher)
            _check_common(counts, taught_counts)
            theirs = list(chain.from_iterable(reader.cases(teacher, trust.rows.order, trust.of)))
        if len(counts | taught_counts) > limits.ACTIVITIES_PER_LEARNED_CASE:
            _check_sizes([*ours, *theirs])
        classes = classes_of(counts, taught_counts)
        evidence = evidence_of(teacher, classes)
        workers = Workers(self._workers.jobs, None, self._workers.deadline.share(_LEARNING_SHARE))
        learned, self._added = learn(
            teacher, theirs, classes, evidence, self.rng("learning"), workers, self._progress
        )
        self.weigher, self._taught_cases = replace(self.weigher, learned=learned), theirs
        if not teaches_itself and not _is_part(self.variants, teacher):
            self.cases = [with_base_rates(cases, taught_counts) for cases in self.cases]
        if not self.row_order.used:
            doubt = evidence.open if teaches_itself else evidence_of(self.variants, classes).open
            traces = sum(variant.count for variant in self.variants)
            self.unsettled = unsettled_pairs(doubt, traces, evidence.ordered, classes)
            _warn_of_unsettled(self.unsettled)


class _TrustedRows:
    """The trust in the rows of a log, also for its cases where they are read a second time."""

    def __init__(self, variants: Sequence[Variant], use: RowUse) -> None:
        traces = [trace for variant in variants for trace in variant.traces]
        self.rows = RowTrust()
        if use != "ignore" and traces:
            self.rows = weigh_rows(*rows_of(variants), regardless=use == "trust")
        chances = zip(traces, self.rows.cases, strict=False)
        self._chances = {self._key(trace): chance for trace, chance in chances}

    def of(self, trace: Trace) -> float:
        """The chance that its rows are in their true order."""
        share = self.rows.order.share
        return self._chances.get(self._key(trace), share) if self._chances else share

    @staticmethod
    def _key(trace: Trace) -> tuple[str, tuple[Label, ...]]:
        return trace.case, tuple(trace.labels)


def _warn_of_unsettled(pairs: Sequence[tuple[str, str]]) -> None:
    """Name the pairs of activities whose order the estimate has to guess."""
    if pairs:
        warn(
            f"the log gives next to no evidence on the order of {plural(len(pairs), 'pair')} of "
            f"activities: {listing(f'{quote(a)} and {quote(b)}' for a, b in pairs)}. The estimate "
            "can only guess. To settle them, --learn-from cases whose order you know.",
            about="estimate",
        )


def _is_part(part: Sequence[Variant], whole: Sequence[Variant]) -> bool:
    cases = {variant.graph: set(variant.cases) for variant in whole}
    return all(cases.get(variant.graph, set()).issuperset(variant.cases) for variant in part)


def _check_traces(variants: Sequence[Variant]) -> None:
    if any(not variant.traces and variant.graph.uncertain for variant in variants):
        raise ProvedError(
            "an estimate needs the times of each case. Give it the log, its traces, or "
            "variants(log, options, keep_traces=True)."
        )


def _check_common(ours: Collection[str], theirs: Collection[str]) -> None:
    if ours and set(ours).isdisjoint(theirs):
        raise ProvedError(
            "the log to learn from has no activity in common with this one. It has "
            f"{listing(map(quote, sorted(theirs))) or 'none'}, and this one "
            f"{listing(map(quote, sorted(ours)))}. Check --learn-from and --activity-key."
        )


def _check_sizes(cases: Sequence[Case]) -> None:
    """Refuse a case with too many activities, since learning keeps a table of all their pairs."""
    for case in cases:
        if len(case.activities) > limits.ACTIVITIES_PER_LEARNED_CASE:
            raise ProvedError(
                f"case {quote(case.id)}: it has more activities than learning's limit of "
                f"{limits.ACTIVITIES_PER_LEARNED_CASE:,}. Check --activity-key, or use "
                "--weights stated."
            )
