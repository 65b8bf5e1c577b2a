"""What the readers of all formats have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import TypeVar

from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError, did_you_mean, listing, quote, warn
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import DateOrder, ReadOptions, report_lack
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.clocks import short_years_warning
from proved_cli.readers.logs.times.lifecycle import lifecycle_warning

Result = TypeVar("Result")

DISTRIBUTION = (
    "{details} looks like a distribution over activities, and is not used. "
    "To read it as one, name it with --activity-key."
)


@dataclass(frozen=True)
class ReadAs:
    """How a log was read. What does not apply to its format is None."""

    format: str
    case_key: str
    activity_keys: tuple[str, ...]
    timestamp_key: str | None
    indeterminate_key: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None


class LogReader(ABC):
    """Reads one log once. Cases come in the order in which they first appear."""

    # What the places in messages count, and what a case's id is.
    unit: str
    about_ids = ""
    reading: ReadAs

    def __init__(self, name: str, options: ReadOptions) -> None:
        """`name` is what messages call the log."""
        self.name = name
        self.options = options
        self.notes = Notes()
        self.cases_kept = 0
        # The keys of each classifier that the log declares.
        self.classifiers: dict[str, list[str]] = {}
        self._wanted = set(options.cases)
        self._missing = dict.fromkeys(options.cases)

    @abstractmethod
    def records(self) -> Iterator[Records]:
        """The cases that the options ask for, a batch at a time."""

    def batches(self) -> Iterator[Batch]:
        """Call `finish` after the last."""
        return map(partial(assemble, notes=self.notes), self.records())

    def map(self, work: Callable[[Batch], Result], jobs: int) -> Iterator[Result]:
        """The result for each batch, in order. With several jobs, workers may do the work."""
        return map(work, self.batches())

    def traces(self, jobs: int = 1) -> Iterator[Trace]:
        for traces in self.map(attrgetter("traces"), jobs):
            yield from traces
        self.finish()

    def wants(self, case: str) -> bool:
        """Whether --case chooses it. Ask once for each case of the log."""
        self._missing.pop(case, None)
        is_wanted = not self._wanted or case in self._wanted
        self.notes.cases_left_out += not is_wanted
        return is_wanted

    def finish(self) -> None:
        """Raise the errors and give the warnings that need the whole log."""
        options, notes = self.options, self.notes
        if self._missing:
            cases = ", ".join(map(quote, self._missing))
            raise ProvedError(f"{self.name}: there is no case {cases}.{self.about_ids}")
        self._check_keys()
        self._check_sources()
        notes.emit(self.name, self.unit)
        notes.losses.emit(self.name, options.min_probability, options.probability_key)
        if message := short_years_warning(notes.short_years):
            self._warn(message)
        for message in self._idle_options():
            self._warn(message)
        if options.where and not self.cases_kept:
            self._warn("no case meets --where.", misleading=True)

    def _warn(self, message: str, misleading: bool = False) -> None:
        warn(f"{self.name}: {message}", about="reading", misleading=misleading)

    def _check_keys(self) -> None:
        """Refuse a key that an option names and the log lacks, with the nearest keys."""
        seen = self.notes.keys_seen
        for key in self.options.attribute_keys if seen else ():
            if key not in seen:
                # A key that is there with and without "case:" is offered once.
                names = [name for name in seen if name.removeprefix("case:") not in seen - {name}]
                hint = did_you_mean(key, names, "keys")
                report_lack(key, f"{self.name}: no case or event has the key {quote(key)}. {hint}")

    def _check_sources(self) -> None:
        """Refuse a --shift of a source that the log lacks. Under --case, others may have it."""
        options, sources = self.options, self.notes.sources
        for source in sorted(dict(options.shift).keys() - sources):
            lacking = "no chosen case has" if options.cases else "no event has"
            message = (
                f"--shift names the source {quote(source)}, which {lacking} under "
                f"{quote(options.source_key or '')}. {did_you_mean(source, sources, 'sources')}"
            )
            if not options.cases:
                raise ProvedError(f"{self.name}: {message}")
            self._warn(message)

    def _idle_options(self) -> Iterator[str]:
        """The warnings about options that found nothing to work on."""
        options, notes = self.options, self.notes
        if options.source_key is not None and not notes.sources:
            yield (
                f"no event has a value for {quote(options.source_key)}, so --source-key does "
                "nothing."
            )
        elif options.source_key is not None and not options.tolerance and not options.shift:
            yield "--source-key does nothing without --tolerance or --shift."
        if message := lifecycle_warning(notes.stages, options):
            yield message
        for option, key in (("--start-key", options.start_key), ("--order-key", options.order_key)):
            if key is not None and key not in notes.keys_found:
                yield f"no event has a value for {quote(key)}, so {option} does nothing."
        if unknown := [a for a in dict(options.precision_of) if a not in notes.activities_found]:
            yield f"--precision-of names {listing(map(quote, unknown))}, which no event has."
        if unknown := [old for old in dict(options.rename) if old not in notes.renamed]:
            yield f"--rename names {listing(map(quote, unknown))}, which no event has."
        if options.wide and self.unit != "row":
            yield "this is no table, so --wide does nothing."
        if options.sheet is not None and self.reading.sheet is None:
            yield "this is no workbook, so --sheet does nothing."
