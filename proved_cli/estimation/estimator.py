"""The weights for one log, and a way to run any work on its weighted cases."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from proved_cli import limits
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.estimation.cases import Block, Case, CaseReader, with_base_rates
from proved_cli.estimation.options import EstimateOptions
from proved_cli.estimation.stated import Ints
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.parallel.batches import run_all

Result = TypeVar("Result")
Progress = Callable[[int, int], None]

_FEWEST_SAMPLES, _MOST_SAMPLES = 64, 4_096
_SAMPLED_EVENTS = 8_000_000  # by default, over all cases
_CHUNK_EVENTS = 300_000  # over all samples


class Estimator:
    """`cases` has the uncertain cases of each variant. `teacher` is the log to learn from."""

    def __init__(
        self,
        variants: Sequence[Variant],
        options: EstimateOptions,
        teacher: Sequence[Variant] | None = None,
        jobs: int | None = 1,
        progress: Progress | None = None,
    ) -> None:
        self.variants, self.weights = variants, options.weights
        self._jobs, self._seed = jobs, options.seed
        self.unsettled: tuple[tuple[str, str], ...] = ()
        self._own: dict[tuple[str, tuple[Block, ...]], Ints] = {}
        reader = CaseReader(options.flag_probability)
        self.cases = reader.cases(variants)
        events = sum(len(case.nodes) for cases in self.cases for case in cases)
        affordable = _SAMPLED_EVENTS // max(1, events)
        samples = options.samples or max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, affordable))
        self.weigher = Weigher(None, samples)
        if options.weights == "learned":
            self._learn(variants if teacher is None else teacher, reader, progress)
        reader.finish()

    def rng(self, purpose: str) -> np.random.Generator:
        """A generator of its own, so that one kind of work does not change what another draws."""
        return np.random.default_rng(list(f"{purpose} {self._seed}".encode()))

    def run(
        self,
        work: Callable[[Weigher, Chunk], Result],
        cases: Sequence[Case],
        progress: Progress | None = None,
        scheduler: str | None = None,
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
        done = 0
        with closing(
            run_all(partial(work, self.weigher), chunks, self._jobs, scheduler)
        ) as results:
            for group, result in zip(groups, results, strict=True):
                yield group, result
                done += len(group)
                if progress:
                    progress(done, len(cases))

    def _learn(
        self, teacher: Sequence[Variant], reader: CaseReader, progress: Progress | None
    ) -> None:
        is_own = list(map(id, teacher)) == list(map(id, self.variants))
        if is_own and (not any(self.cases) or sum(variant.count for variant in teacher) == 1):
            return
        from proved_cli.estimation.evidence import evidence_of, unsettled_pairs
        from proved_cli.estimation.learning import classes_of, frequencies, learn

        counts = frequencies(self.variants)
        taught = counts if is_own else frequencies(teacher)
        _check_common(counts, taught)
        ours = list(chain.from_iterable(self.cases))
        theirs = ours if is_own else list(chain.from_iterable(reader.cases(teacher)))
        if len(counts | taught) > limits.ACTIVITIES_PER_LEARNED_CASE:
            _check_sizes([*ours, *theirs])
        classes = classes_of(counts, taught)
        evidence = evidence_of(teacher, classes)
        rng = self.rng("learning")
        learned, self._own = learn(teacher, theirs, classes, evidence, rng, self._jobs, progress)
        self.weigher = Weigher(learned, self.weigher.samples)
        if not is_own and {case[:2] for case in theirs}.isdisjoint(case[:2] for case in ours):
            self.cases = [with_base_rates(cases, taught) for cases in self.cases]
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
