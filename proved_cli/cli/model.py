"""MODEL, and the options that say how to read it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import click

from proved_cli.cli.arguments import source_of, together

if TYPE_CHECKING:
    from proved_cli import PetriNet, Variant

model_options = together(
    *(
        click.option(
            f"--{which}-marking",
            multiple=True,
            metavar="PLACE",
            help=f"A place of the {which} marking, by id or name. Repeat it for each token.",
        )
        for which in ("initial", "final")
    ),
    click.option(
        "--silent", multiple=True, metavar="LABEL", help="Take this label as silent. Repeatable."
    ),
    click.option(
        "--pool",
        "pools",
        multiple=True,
        metavar="NAME",
        help="A pool of a BPMN model, by name or id. Repeatable. By default the log decides.",
    ),
)


def open_model(path: str, **options: Sequence[str]) -> "Callable[[Sequence[Variant]], PetriNet]":
    from proved_cli.api.models import model_for

    return model_for(source_of(path), **options)
