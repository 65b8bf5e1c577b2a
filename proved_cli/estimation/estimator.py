"""The weights for one log, and a way to run any work on its weighted cases."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from proved_cli import limits
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.estimation.cases import Block, Case, CaseReader, with_base_rates
from proved_cli.estimation.options import EstimateOptions, RowUse
from proved_cli.estimation.rows import RowOrder, judge, rows_of
from proved_cli.estimation.stated import Ints32
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress, paced

Result = TypeVar("Result")

_FEWEST_SAMPLES, _MOST_SAMPLES = 64, 4_096
_SAMPLED_EVENTS = 8_000_000  # by default, over all cases
_CHUNK_EVENTS = 300_000  # over all samples
_ADVICE = "Fewer --samples are quicker, and --time-limit ends it with a rougher result."


class Estimator:
    """`cases` has the uncertain cases of each variant. `teacher` is the log to learn from."""

    def __init__(
        self,
        variants: Sequence[Variant],
        options: EstimateOptions,
        teacher: Sequence[Variant] | None,
        workers: Workers,
        progress: Progress | None,
    ) -> None:
        self.variants, self.weights = variants, options.weights
        self._workers, self._progress, self._seed = workers, progress, options.seed
        self.unsettled: tuple[tuple[str, str], ...] = ()
        self._own: dict[tuple[str, tuple[Block, ...]], Ints32] = {}
        teacher = variants if teacher is None else teacher
        _check_traces([*variants, *teacher])
        use = options.row_order if options.weights == "learned" else "ignore"
        is_part = teacher is variants or _is_part(variants, teacher)
        self.row_order = _row_order(teacher if is_part else variants, use)
        reader = CaseReader(options.flag_probability)
        self.cases = reader.cases(variants, self.row_order.used)
        events = sum(len(case.nodes) for cases in self.cases for case in cases)
        affordable = _SAMPLED_EVENTS // max(1, events)
        samples = options.samples or max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, affordable))
        self.weigher = Weigher(None, samples, workers.deadline)
        if options.weights == "learned":
            rows = self.row_order if is_part else _row_order(teacher, use)
            self._learn(teacher, rows, reader)
        reader.finish()

    @property
    def is_as_stated(self) -> bool:
        """Whether the weights rest on nothing but what the log states."""
        return self.weigher.learned is None and self.row_order.used is None

    @property
    def fallibility(self) -> float:
        """How far the method itself may err, from 0 for stated weights to 1 for learned ones."""
        if self.is_as_stated or self.row_order.used is None:
            return float(not self.is_as_stated)
        if not all(case.is_settled for cases in self.cases for case in cases):
            return 1
        # Shuffled rows would fail half of the tests.
        agreement = 0.85 if self.row_order.agreement is None else self.row_order.agreement
        return 2 * min(agreement, 1 - agreement)

    def cases_by_position(self) -> dict[int, Case]:
        """The uncertain cases, by their position among the traces that the variants came from."""
        return {
            position: case
            for variant, cases in zip(self.variants, self.cases, strict=True)
            for position, case in zip(variant.positions, cases, strict=True)
        }

    def rng(self, purpose: str) -> np.random.Generator:
        """A generator of its own, so that one kind of work does not change what another draws."""
        return np.random.default_rng(list(f"{purpose} {self._seed}".encode()))

    def run(
        self,
        work: Callable[[Weigher, Chunk], Result],
        cases: Sequence[Case],
        extras: Sequence[object] = (),
    ) -> Iterator[tuple[list[int], Result]]:
        """For each chunk, the positions of its cases and its result. Jobs do not change chunks."""
        groups: list[list[int]] = []
        size = _CHUNK_EVENTS
        for index in sorted(range(len(cases)), key=lambda index: len(cases[index].nodes)):
            if size >= _CHUNK_EVENTS:
                groups.append([])
                size = 0
            groups[-1].append(index)
            size += (len(cases[index].nodes) + 4) * self.weigher.samples
        chunks = []
        for group, seed in zip(
            groups, self.rng("chunks").integers(2**62, size=len(groups)), strict=True
        ):
            own = [cases[index] for index in group]
            added = [self._own.get(case[:2]) for case in own]
            chunks.append(Chunk(own, added, int(seed), [extras[i] for i in group if extras]))
        progress = paced(self._progress, self._workers.deadline, "estimating", _ADVICE)
        with closing(self._workers.run(partial(work, self.weigher), chunks, progress)) as results:
            yield from zip(groups, results, strict=True)

    def _learn(self, teacher: Sequence[Variant], rows: RowOrder, reader: CaseReader) -> None:
        is_own = list(map(id, teacher)) == list(map(id, self.variants))
        ours = list(chain.from_iterable(self.cases))
        is_settled = not ours or (rows.used and all(case.is_settled for case in ours))
        if is_own and (is_settled or sum(variant.count for variant in teacher) == 1):
            return
        from proved_cli.estimation.evidence import evidence_of, unsettled_pairs
        from proved_cli.estimation.learning import classes_of, frequencies, learn

        counts = frequencies(self.variants)
        taught = counts if is_own else frequencies(teacher)
        _check_common(counts, taught)
        theirs = ours if is_own else list(chain.from_iterable(reader.cases(teacher, rows.used)))
        if len(counts | taught) > limits.ACTIVITIES_PER_LEARNED_CASE:
            _check_sizes([*ours, *theirs])
        classes = classes_of(counts, taught)
        evidence = evidence_of(teacher, classes)
        rng = self.rng("learning")
        local = Workers(self._workers.jobs, None, self._workers.deadline.share(0.3))
        learned, self._own = learn(teacher, theirs, classes, evidence, rng, local, self._progress)
        self.weigher = replace(self.weigher, learned=learned)
        if not is_own and {case[:2] for case in theirs}.isdisjoint(case[:2] for case in ours):
            self.cases = [with_base_rates(cases, taught) for cases in self.cases]
        if self.row_order.used:
            return
        doubt = evidence.open if is_own else evidence_of(self.variants, classes).open
        traces = sum(variant.count for variant in self.variants)
        self.unsettled = unsettled_pairs(doubt, traces, evidence.ordered, classes)
        if self.unsettled:
            warn(
                f"the log gives next to no evidence on the order of "
                f"{plural(len(self.unsettled), 'pair')} of activities: "
                f"{listing(f'{quote(a)} and {quote(b)}' for a, b in self.unsettled)}. The estimate "
                "can only guess. To settle them, --learn-from cases whose order you know."
            )


def _row_order(variants: Sequence[Variant], use: RowUse) -> RowOrder:
    if use == "ignore" or not any(variant.traces for variant in variants):
        return RowOrder()
    verdict = judge(rows_of(variants))
    is_used = use == "trust" or verdict.is_evidence
    return RowOrder(verdict.direction if is_used else None, verdict.agreement)


def _is_part(some: Sequence[Variant], whole: Sequence[Variant]) -> bool:
    cases = {variant.graph: set(variant.cases) for variant in whole}
    return all(cases.get(variant.graph, set()).issuperset(variant.cases) for variant in some)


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
    for case in cases:
        if len(case.activities) > limits.ACTIVITIES_PER_LEARNED_CASE:
            raise ProvedError(
                f"case {quote(case.id)}: it has more activities than learning's limit of "
                f"{limits.ACTIVITIES_PER_LEARNED_CASE:,}. Check --activity-key, or use "
                "--weights stated."
            )
