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
from proved_cli.estimation.evidence import Evidence, evidence_of, unsettled_pairs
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
        """Prepare the weights of the uncertain cases of `variants`, in three steps.

        It tests whether the order of the file's rows can be trusted, reads the cases accordingly,
        and learns the usual order of activities from `teacher`, or else from the variants
        themselves. Stated weights only need the second step. `whole` is the log that the variants
        were chosen from, if any.
        """
        self.variants = variants
        self.options = options
        self.weights = options.weights
        self.unsettled: tuple[tuple[str, str], ...] = ()
        self._workers = workers
        self._progress = progress
        self._teacher = variants if teacher is None else teacher
        self._taught_cases: list[Case] = []
        # By a case's key, the reading that each chain drew for it: letters, as (chains, events).
        self._added: dict[tuple[str, tuple[Block, ...]], Ints32] = {}
        _check_traces([*variants, *self._teacher])

        trust, trust_in_teacher = self._judge_rows(whole)
        self.rows = trust.rows
        self.row_order = trust.rows.order

        is_learned = options.weights == "learned"
        reader = CaseReader(options.flag_probability, leave_room=is_learned)
        self.cases = reader.cases(variants, self.row_order, trust.of)
        samples = options.samples or self._affordable_samples()
        self.weigher = Weigher(None, samples, workers.deadline)

        if is_learned and self._has_something_to_learn():
            self._learn(trust_in_teacher, reader)
        reader.finish()

    @property
    def is_as_stated(self) -> bool:
        """Whether the weights rest on nothing but what the log states."""
        return self.weigher.learned is None and self.row_order.used is None

    @property
    def fallibility(self) -> float:
        """How far the method itself may err, from 0 for stated weights to 1 for learned ones.

        If every case is left with one reading, only the rows can be wrong. It is then the share of
        cases that they may misread.
        """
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
        """Return readings of the cases that were learned from, on which a model can be tested.

        Each certain variant gives a list with its only reading. At most `most` uncertain cases,
        picked at random, each give a list of the readings that learning drew for them. If nothing
        was learned, there are no examples.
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
        """Cut the cases into chunks, and let the workers call `work` on each chunk.

        For each chunk it yields the positions of its cases in `cases`, and the result. `extras` is
        empty, or has an item for each case that goes into that case's chunk. The chunks and their
        seeds do not depend on the number of workers, so neither do the random draws.
        """
        groups = self._groups(cases)
        seeds = self.rng("chunks").integers(2**62, size=len(groups)).tolist()
        chunks = []
        for group, seed in zip(groups, seeds, strict=True):
            members = [cases[index] for index in group]
            added = [self._added.get(case.key) for case in members]
            extras_of_members = [extras[index] for index in group] if extras else []
            chunks.append(Chunk(members, added, seed, extras_of_members))
        progress = paced(self._progress, self._workers.deadline, "estimating", _ADVICE)
        with closing(self._workers.run(partial(work, self.weigher), chunks, progress)) as results:
            yield from zip(groups, results, strict=True)

    def _groups(self, cases: Sequence[Case]) -> list[list[int]]:
        """Return the positions of the cases in groups of about equal work, the shortest first.

        The work for a case is its number of events, plus a little overhead, times the samples. A
        group is closed once its work reaches `_CHUNK_EVENTS`.
        """
        groups: list[list[int]] = []
        size = _CHUNK_EVENTS
        for index in sorted(range(len(cases)), key=lambda index: len(cases[index].nodes)):
            if size >= _CHUNK_EVENTS:
                groups.append([])
                size = 0
            groups[-1].append(index)
            size += (len(cases[index].nodes) + 4) * self.weigher.samples
        return groups

    def _affordable_samples(self) -> int:
        """Return the default number of samples for each case, which is lower in a larger log."""
        events = sum(len(case.nodes) for cases in self.cases for case in cases)
        return max(_FEWEST_SAMPLES, min(_MOST_SAMPLES, _SAMPLED_EVENTS // max(1, events)))

    def _judge_rows(self, whole: Sequence[Variant] | None) -> tuple["_TrustedRows", "_TrustedRows"]:
        """Return how far to trust the order of rows: in our own cases, and in the teacher's.

        Rows are judged on the whole log that they stand in. If our cases are part of the teacher,
        one verdict serves for both. Stated weights ignore the rows.
        """
        use = self.options.row_order if self.weights == "learned" else "ignore"
        in_teacher = _TrustedRows(self._teacher, use)
        if self._teacher is self.variants or _is_part(self.variants, self._teacher):
            return in_teacher, in_teacher
        return _TrustedRows(whole or self.variants, use), in_teacher

    @property
    def _teaches_itself(self) -> bool:
        """Whether the variants to learn from are the very ones that are weighed."""
        return list(map(id, self._teacher)) == list(map(id, self.variants))

    def _has_something_to_learn(self) -> bool:
        """Tell whether learning is worth starting, which it always is from another log.

        A log has nothing to teach itself if it has only one case, if no case is uncertain, or if
        its rows are followed and leave each case with one reading.
        """
        if not self._teaches_itself:
            return True
        if not any(self.cases) or sum(variant.count for variant in self.variants) == 1:
            return False
        is_settled = all(case.is_settled for cases in self.cases for case in cases)
        return not (self.row_order.used and is_settled)

    def _learn(self, trust: "_TrustedRows", reader: CaseReader) -> None:
        """Learn from the teacher which activities usually follow which, and give it to the weigher.

        `trust` is that in the teacher's rows. A teacher that does not contain our cases also shows
        how common each activity is, so the alternatives of our events are tilted by that.
        """
        # Learning needs numba, which takes long to import.
        from proved_cli.estimation.learning import classes_of, frequencies, learn

        teacher = self._teacher
        our_cases = list(chain.from_iterable(self.cases))
        our_counts = frequencies(self.variants)
        if self._teaches_itself:
            taught_cases, taught_counts = our_cases, our_counts
        else:
            taught_counts = frequencies(teacher)
            _check_common(our_counts, taught_counts)
            by_variant = reader.cases(teacher, trust.rows.order, trust.of)
            taught_cases = list(chain.from_iterable(by_variant))
        if len(our_counts | taught_counts) > limits.ACTIVITIES_PER_LEARNED_CASE:
            _check_sizes([*our_cases, *taught_cases])

        classes = classes_of(our_counts, taught_counts)
        evidence = evidence_of(teacher, classes)
        workers = Workers(self._workers.jobs, None, self._workers.deadline.share(_LEARNING_SHARE))
        learned, self._added = learn(
            teacher, taught_cases, classes, evidence, self.rng("learning"), workers, self._progress
        )
        self.weigher = replace(self.weigher, learned=learned)
        self._taught_cases = taught_cases

        if not self._teaches_itself and not _is_part(self.variants, teacher):
            self.cases = [with_base_rates(cases, taught_counts) for cases in self.cases]
        if not self.row_order.used:
            self.unsettled = self._unsettled_pairs(evidence, classes)
            _warn_of_unsettled(self.unsettled)

    def _unsettled_pairs(
        self, taught: Evidence, classes: dict[str, int]
    ) -> tuple[tuple[str, str], ...]:
        """Return the pairs whose order our cases often leave open, and the teacher hardly shows."""
        ours = taught if self._teaches_itself else evidence_of(self.variants, classes)
        cases = sum(variant.count for variant in self.variants)
        return unsettled_pairs(ours.open, cases, taught.ordered, classes)


class _TrustedRows:
    """Tests the order of a log's rows, and keeps the chance that it is true in each case.

    A case is looked up by its name and labels, so it is found even if the log is read twice.
    """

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
    """Tell whether each case of `part` is in `whole` too, with the same name and graph."""
    cases = {variant.graph: set(variant.cases) for variant in whole}
    return all(cases.get(variant.graph, set()).issuperset(variant.cases) for variant in part)


def _check_traces(variants: Sequence[Variant]) -> None:
    """Refuse uncertain variants that did not keep their traces, since weights need the times."""
    if any(not variant.traces and variant.graph.uncertain for variant in variants):
        raise ProvedError(
            "an estimate needs the times of each case. Give it the log, its traces, or "
            "variants(log, options, keep_traces=True)."
        )


def _check_common(ours: Collection[str], theirs: Collection[str]) -> None:
    """Refuse a log to learn from that shares no activity with ours, and so can teach nothing."""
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
