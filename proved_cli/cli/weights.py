"""The options that say how to weigh realizations."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from typing import Any, get_args

import click

from proved_cli import limits
from proved_cli.cli.arguments import PATH, Command, Decorator, only_with, source_of, together
from proved_cli.cli.help import in_group
from proved_cli.cli.shared import seed_option
from proved_cli.estimation.options import (
    EstimateOptions,
    FlagProbability,
    ModelUse,
    RowUse,
    Weights,
)

_option = in_group("Weighing realizations")
_NAMES = [field.name for field in fields(EstimateOptions)]


@dataclass(frozen=True)
class Weighing:
    """The options as given: `learn_from` is still a path."""

    given: EstimateOptions

    @property
    def inputs(self) -> list[str]:
        return [] if self.given.learn_from is None else [self.given.learn_from]

    def check(self, is_used: bool, needs: str, *but: str) -> None:
        only_with(needs, is_used, [name for name in _NAMES if name not in but])

    @property
    def options(self) -> EstimateOptions:
        """For the API, which reads the log to learn from."""
        path = self.given.learn_from
        return self.given if path is None else replace(self.given, learn_from=source_of(path))


_model_evidence_option = _option(
    "--model-evidence",
    type=click.Choice(get_args(ModelUse)),
    default="auto",
    show_default=True,
    help="Whether readings that fit the model are likelier. auto tests the model on the log.",
)


def weight_options(estimate_help: str, *, with_model: bool = False) -> Decorator:
    """A decorator that adds --estimate, with this help, and the options that weigh realizations.

    The command gets the flag as `estimate`, and all the others as one `weighing`. `with_model` adds
    --model-evidence.
    """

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
            *([_model_evidence_option] if with_model else []),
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
            given = EstimateOptions(**{name: rest.pop(name) for name in _NAMES if name in rest})
            function(*arguments, weighing=Weighing(given), **rest)

        return command

    return decorate
