"""The arguments and options that all commands share, defined once."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

import proved_cli
from proved_cli import limits
from proved_cli.cli.arguments import PATH, Command, source_of, together
from proved_cli.cli.help import LogCommand
from proved_cli.cli.messages import Messages, say
from proved_cli.cli.output import Output
from proved_cli.cli.reading import READING_OPTIONS, duration, last_keys
from proved_cli.errors import collecting_notes, plural
from proved_cli.parallel.processes import cores
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.source import Source, source_name

if TYPE_CHECKING:
    from proved_cli import Variant
    from proved_cli.api.prepared import PreparedLog
    from proved_cli.behavior.verdicts import Verdict


@dataclass(frozen=True)
class Run:
    """What the shared options ask for."""

    log: str
    reading: ReadOptions
    messages: Messages
    path: str | None
    format: str | None

    @property
    def source(self) -> Source:
        return source_of(self.log)

    @property
    def name(self) -> str:
        return source_name(self.source)

    @contextmanager
    def prepared(
        self, jobs: int | None = None, variant_ids: Sequence[int] = (), strict: bool = False
    ) -> "Iterator[PreparedLog]":
        """The log, to hand to the API. It is read when the first question needs it."""
        from proved_cli.api.prepared import PreparedLog

        reading = functools.partial(self.messages.progress, "Reading")
        log = PreparedLog(self.source, self.reading, jobs, reading, variant_ids)
        with log, collecting_notes(log.notes, strict):
            yield log

    def output(self, formats: Sequence[str], *other_inputs: str) -> Output:
        if [self.log, *other_inputs].count("-") > 1:
            raise click.UsageError("Two files cannot both come from standard input.")
        return Output(self.path, self.format, formats, [self.log, *other_inputs])

    def variants(self, source: Source | None = None, jobs: int | None = None) -> "list[Variant]":
        with self.messages.progress("Reading") as progress:
            return proved_cli.variants(
                source or self.source,
                self.reading,
                jobs=jobs or cores(),
                progress=progress,
            )

    def fail_if(self, verdict: str | None, cases: int) -> None:
        if verdict and cases:
            say("Failed", f"--fail-on {verdict} holds for {plural(cases, 'case')}.")
            click.get_current_context().exit(1)

    def fail_on(self, verdict: str | None, counts: "Mapping[Verdict, int | None]") -> None:
        undecided = counts["undecided"] if verdict == "undecided" else 0
        self.fail_if(verdict, (counts["deviates"] or 0) + (undecided or 0))


top_option = click.option(
    "--top",
    type=click.IntRange(0),
    metavar="N",
    help="Show N rows; 0 for all. By default people get 10 and machine formats all.",
)
variant_option = click.option(
    "--variant",
    "numbers",
    type=click.IntRange(1),
    multiple=True,
    metavar="N",
    help="Only this variant. Repeatable.",
)
by_option = click.option(
    "--by", metavar="KEY", help="Also give the figures for each value of this attribute."
)
fail_on_option = click.option(
    "--fail-on",
    type=click.Choice(["deviates", "undecided"]),
    help="Exit with 1 if a case has this verdict. undecided also fails on deviates.",
)
strict_option = click.option(
    "--strict",
    is_flag=True,
    help="Make it an error if the result may mislead, as with a mistyped rule or no cases.",
)
budget_option = click.option(
    "--budget",
    type=click.IntRange(0),
    default=limits.DEFAULT_BUDGET,
    show_default=True,
    metavar="N",
    help="Steps of work per variant. Past them, results are safe intervals marked as not exact.",
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="Worker processes. By default all cores, where the work pays for them.",
)
time_limit_option = click.option(
    "--time-limit",
    callback=duration,
    metavar="DURATION",
    help="End about this long after reading, as in 30s or 5m, with safe bounds.",
)
seed_option = click.option(
    "--seed",
    type=int,
    default=0,
    show_default=True,
    metavar="N",
    help="Seed of the random choices.",
)


def log_command(formats: Sequence[str], main: str = "") -> Callable[[Command], click.Command]:
    """Make a command that takes LOG and the shared options, and hand them to it as a `Run`.

    `main` has the flags that `-h` lists, with spaces between them.
    """

    def decorate(function: Command) -> click.Command:
        @together(
            click.argument("log", type=PATH),
            click.option("-o", "--output", type=PATH, metavar="FILE", help="Write to this file."),
            click.option(
                "-f",
                "--format",
                type=click.Choice(formats, case_sensitive=False),
                help=f"By default the extension of -o decides, or else it is {formats[0]}.",
            ),
        )
        @functools.wraps(function)
        def command(
            log: str, output: str | None, format: str | None, quiet: bool, **rest: Any
        ) -> None:
            """Gather the shared options into a `Run`, and call the function with all others."""
            messages = Messages(quiet)
            with messages.showing_warnings():
                last_keys(rest)
                names = [field.name for field in fields(ReadOptions) if field.name in rest]
                reading = ReadOptions(**{name: rest.pop(name) for name in names})
                function(Run(log, reading, messages, output, format), **rest)

        made = click.command(cls=LogCommand, main_options=main.split())(command)
        # Applied to a finished command, options go last, which is where these belong in the help.
        for add in READING_OPTIONS:
            add(made)
        return made

    return decorate
