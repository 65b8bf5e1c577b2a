"""The options that say how to weigh realizations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import click

import proved_cli
from proved_cli import limits
from proved_cli.cli.arguments import PATH, Command, Decorator, only_with, source_of, together
from proved_cli.cli.help import in_group
from proved_cli.cli.shared import Run, seed_option, select
from proved_cli.estimation.options import EstimateOptions, FlagProbability, RowUse, Weights
from proved_cli.parallel.processes import cores

if TYPE_CHECKING:
    from proved_cli import Variant

T = TypeVar("T")

_option = in_group("Weighing realizations")
_NAMES = [field.name for field in fields(EstimateOptions)]


def _with_traces(*arguments: Any, **options: Any) -> "list[Variant]":
    return proved_cli.variants(*arguments, keep_traces=True, **options)


@dataclass(frozen=True)
class Weighing:
    """The options as given: `learn_from` is still a path."""

    given: EstimateOptions

    @property
    def inputs(self) -> list[str]:
        return [] if self.given.learn_from is None else [self.given.learn_from]

    def check(self, is_used: bool, needs: str, *but: str) -> None:
        only_with(needs, is_used, [name for name in _NAMES if name not in but])

    def options(self, run: Run, read: Callable[..., Any] = _with_traces) -> EstimateOptions:
        if self.given.learn_from is None:
            return self.given
        from proved_cli.api.estimates import read_teacher

        with run.messages.progress("Reading") as progress:
            read = partial(read, jobs=cores(), progress=progress)
            teacher = read_teacher(source_of(self.given.learn_from), run.reading, read)
        return replace(self.given, learn_from=teacher)

    def read(self, run: Run, jobs: int | None, read: Callable[..., T]) -> tuple[T, EstimateOptions]:
        """What `read` makes of the log, and options by which all of it is still learned from."""
        from proved_cli.api.estimates import read_to_estimate

        options = self.options(run, read)
        with run.messages.progress("Reading") as progress:
            read = partial(read, jobs=jobs or cores(), progress=progress)
            return read_to_estimate(run.source, run.reading, options, read)

    def variants(
        self, run: Run, numbers: Sequence[int] = (), jobs: int | None = None
    ) -> "tuple[list[Variant], EstimateOptions]":
        """The chosen variants, and options by which they still learn from the whole log."""
        found, options = self.read(run, jobs, _with_traces)
        if numbers and options.weights == "learned" and options.learn_from is None:
            options = replace(options, learn_from=found)
        return select(found, numbers), options


def weight_options(estimate_help: str) -> Decorator:
    """Hands the command `estimate`, a flag, and `weighing`."""

    def decorate(function: Callable[..., None]) -> Command:
        @together(
            click.option("--estimate", is_flag=True, help=estimate_help),
            _option(
                "--weights",
                type=click.Choice(get_args(Weights)),
                default="learned",
                show_default=True,
                help="Learn the usual order from the log, or take it at its word.",
            ),
            _option("--learn-from", type=PATH, metavar="LOG", help="Learn from this log instead."),
            _option(
                "--row-order",
                type=click.Choice(get_args(RowUse)),
                default="auto",
                show_default=True,
                help="Whether rows show the order of events that share a time. auto tests that.",
            ),
            _option(
                "--flag-probability",
                type=click.Choice(get_args(FlagProbability)),
                help="What a flag's probability is the chance of. By default, absent.",
            ),
            _option(
                "--samples",
                type=click.IntRange(1, limits.SAMPLES),
                metavar="N",
                help="Draws for each case. By default 64 to 4,096, by the log's size.",
            ),
            seed_option,
        )
        @wraps(function)
        def command(*arguments: Any, **rest: Any) -> None:
            given = proved_cli.EstimateOptions(**{name: rest.pop(name) for name in _NAMES})
            function(*arguments, weighing=Weighing(given), **rest)

        return command

    return decorate
