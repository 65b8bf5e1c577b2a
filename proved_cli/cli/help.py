"""The two helps of a command: `-h` fits a screen, and `--help` says all."""

import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import click

from proved_cli.cli.arguments import Decorator
from proved_cli.errors import quote
from proved_cli.readers.source import as_text

_ALWAYS_MAIN = ("--precision", "--output", "--format")
_EXAMPLES = "\b\nExamples:\n"
# How Python hands over the bytes of an argument that it cannot decode.
_NO_TEXT = re.compile("[\ud800-\udfff]")


class _Grouped(click.Option):
    def __init__(self, *arguments: Any, group: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.group = group


def in_group(group: str) -> Callable[..., Decorator]:
    """Like `click.option`, for options that `--help` lists under this heading."""
    return partial(click.option, cls=_Grouped, group=group)


class LogCommand(click.Command):
    """`main_options` are the flags that `-h` lists. The docstring ends with the examples."""

    def __init__(self, *arguments: Any, main_options: Sequence[str], **settings: Any) -> None:
        """Add the option -h, which lists only the `main_options` and a few shared ones."""
        super().__init__(*arguments, **settings)
        self.main_options = (*main_options, *_ALWAYS_MAIN)
        self.params.append(
            click.Option(
                ["-h"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=self._show_main_help,
                help="Show the main options only, and exit.",
            )
        )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing and any(map(_NO_TEXT.search, args)):
            self._refuse_stray_bytes(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_stray_bytes(self, ctx: click.Context, args: list[str]) -> None:
        """Refuse an argument with bytes that could not be decoded, unless it names a file.

        The name of a file may hold any bytes. All other arguments must be text.
        """
        values, _, _ = self.make_parser(ctx).parse_args(args.copy())
        for param in self.params:
            given = values.get(param.name or "")
            for text in given if isinstance(given, list | tuple) else [given]:
                if not isinstance(text, str) or not _NO_TEXT.search(text):
                    continue
                if not isinstance(param.type, click.Path) and not os.path.exists(text):
                    cause = f"{quote(as_text(text))} is not valid {sys.getfilesystemencoding()}"
                    advice = "Check the encoding of the terminal or the script"
                    raise click.BadParameter(f"{cause}. {advice}.", ctx, param)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Its own options first, and then each group under a heading."""
        sections: dict[str, list[click.Parameter]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option):
                sections.setdefault(getattr(param, "group", "Options"), []).append(param)
        for title, options in sections.items():
            _write_section(ctx, formatter, title, options)

    def _show_main_help(self, ctx: click.Context, _: click.Parameter, is_given: bool) -> None:
        """For -h: the purpose, the first two examples and the main options."""
        if not is_given or ctx.resilient_parsing:
            return
        purpose, _heading, examples = inspect.cleandoc(self.help or "").partition(_EXAMPLES)
        formatter = ctx.make_formatter()
        self.format_usage(ctx, formatter)
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(purpose + _EXAMPLES + "\n".join(examples.splitlines()[:2]))
        by_flag = {flag: param for param in self.params for flag in param.opts}
        _write_section(ctx, formatter, "Main options", (by_flag[f] for f in self.main_options))
        formatter.write_paragraph()
        formatter.write_text(f"For all options: {ctx.command_path} --help")
        click.echo(formatter.getvalue(), nl=False, color=ctx.color)
        ctx.exit()


def _write_section(
    ctx: click.Context,
    formatter: click.HelpFormatter,
    title: str,
    options: Iterable[click.Parameter],
) -> None:
    """A heading, and under it a row for each option."""
    with formatter.section(title):
        formatter.write_dl([row for option in options if (row := option.get_help_record(ctx))])
