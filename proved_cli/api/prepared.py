"""A log that is ready for a question, for the commands and the API alike.

`--case`, `--where` and `--variant` choose what is reported. Whatever is learned, or is a fact of
the export such as its last moment, still comes from the whole log.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

from proved_cli.api.logs import Log
from proved_cli.api.origins import Origin, ReadList, period_of
from proved_cli.behavior.basis import Basis, Period
from proved_cli.behavior.groups import Grouping, value_of
from proved_cli.behavior.stream import TraceStream
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant, group_variants, values_of, with_ids
from proved_cli.errors import Note, ProvedError, collecting_notes, silenced, warn
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress
from proved_cli.parallel.processes import cores
from proved_cli.readers.logs.opening import is_readable, open_log
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.rereading import rereadable

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator

Consumed = TypeVar("Consumed")
Summary = TypeVar("Summary")
# Shows progress for as long as one file is being read.
ReadingProgress = Callable[[], AbstractContextManager[Progress | None]]


# A log to learn from is read with these options of the main log, which say what its values mean,
_MEANINGS = ("lifecycle", "pair_lifecycle", "absent_label", "date_order", "rename", "timezone")
# and if it has the same columns, with these too.
_KEYS = (
    *("case_key", "activity_keys", "timestamp_key", "indeterminate_key", "lifecycle_key"),
    *("probability_key", "time_format", "wide", "skip_blank"),
)


@contextmanager
def prepare(
    log: "Log | PreparedLog",
    options: ReadOptions | None = None,
    *,
    keys: Iterable[str | None] = (),
    weighs: bool = False,
    strict: bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Iterator["PreparedLog"]:
    """The log, for the length of one question. Warnings meanwhile become its notes.

    `keys` are the attributes that the question needs, and `weighs` says that it will ask for an
    estimator. With `strict`, a misleading warning is an error. A log that is prepared already
    stays the same object, so that a command can ask it several questions.
    """
    with ExitStack() as stack:
        if not isinstance(log, PreparedLog):
            log = stack.enter_context(
                PreparedLog(log, options, jobs, partial(nullcontext, progress))
            )
        log.require(keys, weighs)
        stack.enter_context(collecting_notes(log.notes, strict))
        if strict:
            log.refuse_misleading_notes()
        yield log


class PreparedLog:
    """The chosen cases, the log to learn from, the groups and the estimator.

    Nothing is read before it is asked for, and nothing twice. Ask for `traces` first if you need
    both those and the `variants`, which are otherwise streamed.
    """

    def __init__(
        self,
        log: Log,
        options: ReadOptions | None,
        jobs: int | None,
        reading_progress: ReadingProgress,
        variant_ids: Sequence[int] = (),
    ) -> None:
        """Take a log to read later, or traces or variants that were read already.

        The latter take no `options`. `variant_ids` are the variants to report, by default all.
        """
        self._jobs = jobs
        self._reading_progress = reading_progress
        self._variant_ids = variant_ids
        self._keeps_traces = False
        self._period: Period | None = None
        self._traces: Sequence[Trace] | None = None
        self._all_variants: Sequence[Variant] | None = None
        self._teachers: dict[int, PreparedLog] = {}
        self._watchers: list[tuple[Callable[[list[Trace]], Any], Callable[[Any], None]]] = []
        self._files = ExitStack()
        self._unread = log if is_readable(log) else None
        if self._unread is not None:
            self._origin = Origin.of(log, options or ReadOptions())
        elif options is not None:
            raise ProvedError("these traces are read already. Give the options to read_log.")
        else:
            self._take_what_is_read(log)
        self.notes: list[Note] = list(self._origin.notes)
        self._reopen: Callable[[], Any] | None = None

    def _take_what_is_read(self, log: Any) -> None:
        self._origin = log.origin if isinstance(log, ReadList) else Origin()
        entries = log if isinstance(log, list | tuple) else list(log)
        if entries and isinstance(entries[0], Variant):
            self._all_variants = entries
        else:
            self._traces = entries

    def __enter__(self) -> "PreparedLog":
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    @property
    def options(self) -> ReadOptions:
        """How the log is read."""
        return self._origin.options

    @property
    def keys_seen(self) -> frozenset[str]:
        """The keys of the log's attributes, once it is read, and if any attribute was required."""
        return self._origin.keys_seen

    def require(self, keys: Iterable[str | None], weighs: bool = False) -> None:
        """Say, before the log is read, which attributes and whether an estimator will be needed."""
        self._keeps_traces |= weighs
        wanted = [*self.options.attributes, *(key for key in keys if key is not None)]
        options = replace(self.options, attributes=list(dict.fromkeys(wanted)))
        self._origin = replace(self._origin, options=options)

    def watch(
        self, summarize: Callable[[list[Trace]], Summary], receive: Callable[[Summary], None]
    ) -> None:
        """Learn something of the chosen traces without keeping them.

        `receive` gets a summary of each batch: now if they are at hand, and else as they are read.
        `summarize` may run in a worker, so it and its result must pickle.
        """
        if self._traces is None:
            self._watchers.append((summarize, receive))
        else:
            receive(summarize(list(self._traces)))

    @property
    def has_traces(self) -> bool:
        """False if the log came as variants."""
        return self._traces is not None or self._unread is not None

    @property
    def traces(self) -> Sequence[Trace]:
        """The chosen cases, in the order of the file."""
        if self._traces is None:
            if self._unread is None:
                raise ProvedError(
                    "this needs the times of every case. Give it the log, or its traces."
                )
            self._traces = self._read(list)
        return self._traces

    @property
    def all_variants(self) -> Sequence[Variant]:
        """The variants of the cases that the reading options chose, before --variant."""
        if self._all_variants is None:
            group = partial(group_variants, keep_traces=self._keeps_traces)
            self._all_variants = self._read(group) if self._traces is None else group(self._traces)
        return self._all_variants

    @cached_property
    def variants(self) -> Sequence[Variant]:
        """The chosen variants."""
        return with_ids(self.all_variants, self._variant_ids)

    def choose_variants(self, variant_ids: Sequence[int]) -> None:
        """Report only these variants from now on. The others are still learned from."""
        is_all = len(variant_ids) == len(self.all_variants)
        self._variant_ids = () if is_all else variant_ids
        vars(self).pop("variants", None)

    def replace_traces(self, traces: Sequence[Trace]) -> None:
        """Go on with these in place of `traces`, such as only those that have times.

        Where no case was chosen, they are also what is learned from.
        """
        self._period = self._period or period_of(self.traces)
        self._traces = traces
        self._all_variants = None
        vars(self).pop("variants", None)

    def check_has_cases(self) -> None:
        """Warn of a log without any case, whose result would otherwise pass for a good one."""
        if not self._case_count() and not any(note.misleading for note in self.notes):
            warn("there is no case to check, so the result says nothing.", misleading=True)

    def check_carried(self, keys: Iterable[str]) -> None:
        """Fail now, and not in a writer, if the traces were read without one of these keys."""
        for key in keys if self.traces else ():
            value_of(self.traces[0], key)

    def refuse_misleading_notes(self) -> None:
        """For --strict, on a log that was read before the question was asked."""
        for note in self.notes:
            if note.misleading:
                raise note.as_error()

    def groups_of_traces(self, key: str | None) -> Grouping:
        """The groups of --by, as positions in `traces`."""
        values = () if key is None else (value_of(trace, key) for trace in self.traces)
        return Grouping.of(key, values)

    def groups_of_variants(self, key: str | None) -> Grouping:
        """The groups of --by, as positions among the cases of `variants`, variant by variant."""
        return Grouping.of(key, () if key is None else values_of(self.variants, key))

    @cached_property
    def whole(self) -> "PreparedLog":
        """The log with all of its cases. It is this one if none was chosen.

        Otherwise the file is read again, without its warnings.
        """
        if not self._origin.is_selection:
            if not self._variant_ids:
                return self
            return self._related(self.all_variants, None)
        source = self._source() if self._unread is not None else self._origin.source()
        if source is None:
            return self
        return self._related(source, replace(self.options, cases=(), where=()))

    def teacher(self, weights: EstimateOptions) -> "PreparedLog":
        """The log to learn from: that of --learn-from, or else the whole log."""
        source = weights.learn_from
        if source is None:
            return self.whole if weights.weights == "learned" else self
        if id(source) not in self._teachers:
            self._teachers[id(source)] = self._read_teacher(source)
        return self._teachers[id(source)]

    def estimator(
        self, weights: EstimateOptions | bool, workers: Workers, progress: Progress | None = None
    ) -> "Estimator":
        """The estimator that weighs the chosen cases, learned from the log that `teacher` gives."""
        from proved_cli.estimation.estimator import Estimator

        weights = EstimateOptions() if isinstance(weights, bool) else weights
        variants = self.variants
        teacher = self.teacher(weights)
        taught = None if teacher is self else teacher.variants
        # Whether the rows are in order is a fact of the whole log, whatever is learned from.
        is_apart = weights.learn_from is not None and self.whole is not self
        whole = self.whole.variants if is_apart else None
        return Estimator(variants, weights, taught, workers, progress, whole=whole)

    def basis(self, **question: object) -> Basis:
        """What a result rests on: the log, its period, its cases, the options and the warnings.

        The options are the reading options that are not at their default, and those of the
        `question` that are set. Options of an estimate are listed one by one, and a log to learn
        from by its name.
        """
        options = _changed_fields(self.options)
        options.pop("attributes", None)
        for name, value in {**question, "variants": tuple(self._variant_ids)}.items():
            if isinstance(value, EstimateOptions):
                options |= {name: True, **_changed_fields(value)}
            elif not _is_unset(value):
                options[name] = value
        if "learn_from" in options:
            teacher = self._teachers.get(id(options["learn_from"]))
            options["learn_from"] = (teacher and teacher._origin.name) or "other cases"
        cases = self._case_count()
        left_out = self._origin.cases_left_out
        if self._variant_ids:
            left_out += sum(variant.count for variant in self.all_variants) - cases
        period = self._period or period_of(self._traces or ())
        notes = tuple(dict.fromkeys(self.notes))
        return Basis(
            log=self._origin.name,
            period=period,
            cases=cases,
            cases_left_out=left_out,
            options=options,
            notes=notes,
        )

    def _case_count(self) -> int:
        if self._traces is not None and not self._variant_ids:
            return len(self._traces)
        return sum(variant.count for variant in self.variants)

    def _source(self) -> Any:
        """The unread log. A pipe from which cases are chosen is kept, to be read whole later."""
        if not self._origin.is_selection:
            return self._unread
        if self._reopen is None:
            self._reopen = self._files.enter_context(rereadable(self._unread))
        return self._reopen()

    def _read(self, consume: Callable[[Iterator[Trace]], Consumed]) -> Consumed:
        """Read the file, and hand its traces to `consume` as they come."""
        with self._reading_progress() as progress, self._hearing():
            reader = open_log(self._source(), self.options, progress)
            traces = TraceStream.of(reader.traces(self._jobs or cores()))
            for summarize, receive in [(period_of, self._widen_period), *self._watchers]:
                traces = traces.summarized(summarize, receive)
            consumed = consume(traces)
        self._origin = self._origin.after(reader)
        return consumed

    def _widen_period(self, period: Period | None) -> None:
        days = [*(self._period or ()), *(period or ())]
        if days:
            self._period = Period(min(days), max(days))

    def _hearing(self) -> AbstractContextManager[object]:
        return collecting_notes(self.notes)

    def _related(self, log: Log, options: ReadOptions | None) -> "PreparedLog":
        """A prepared log for more cases of this same log, which repeats no warning.

        It keeps traces where this one does, and is closed with this one.
        """
        related = self._files.enter_context(
            _Reread(log, options, self._jobs, self._reading_progress)
        )
        related.require((), weighs=self._keeps_traces)
        # A question about times learns from times too.
        if self._traces is not None and is_readable(log):
            related._hold_traces()
        return related

    def _hold_traces(self) -> None:
        """Read the traces now, and keep them."""
        self._traces = self.traces

    def _read_teacher(self, source: Log) -> "PreparedLog":
        """The log of --learn-from, read with the options that say what this log's values mean.

        It is tried with this log's keys, and then with the usual ones. If both fail, the first
        error is raised. Traces or variants are taken as they are.
        """

        def read(log: Log, options: ReadOptions | None) -> PreparedLog:
            teacher = PreparedLog(log, options, self._jobs, self._reading_progress)
            teacher.require((), weighs=True)
            if is_readable(log):
                teacher._hold_traces()
            return teacher

        if not is_readable(source):
            return read(source, None)
        plain = ReadOptions(**{name: getattr(self.options, name) for name in _MEANINGS})
        keyed = replace(plain, **{name: getattr(self.options, name) for name in _KEYS})
        with rereadable(source) as again:
            try:
                return read(again(), keyed)
            except ProvedError:
                with suppress(ProvedError):
                    return read(again(), plain)
                raise


class _Reread(PreparedLog):
    """A log whose warnings were given when some of its cases were read."""

    def _hearing(self) -> AbstractContextManager[object]:
        return silenced()


def _changed_fields(options: ReadOptions | EstimateOptions) -> dict[str, object]:
    """The fields that are not at their default."""
    defaults = type(options)()
    changed = {}
    for field in fields(options):
        value, default = getattr(options, field.name), getattr(defaults, field.name)
        # A log to learn from may be a DataFrame, which cannot be compared.
        if value is not None and (default is None or value != default):
            changed[field.name] = value
    return changed


def _is_unset(value: object) -> bool:
    return value is None or value is False or (isinstance(value, list | tuple) and not value)
