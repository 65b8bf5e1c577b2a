"""Warnings, errors and progress bars, all on standard error."""

import logging
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from proved_cli.errors import ProvedWarning, printable
from proved_cli.parallel.pace import Progress

# A bar that would only flash by is not shown.
_DELAY_SECONDS = 0.3
_REFRESH_SECONDS = 0.1


def say(kind: str, message: str) -> None:
    if sys.stderr.isatty() and not os.environ.get("NO_COLOR"):
        kind = f"\x1b[{31 if kind == 'Error' else 33}m{kind}\x1b[0m"
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


class Messages:
    """Prints each of our warnings once, unless quiet, and no library's."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._bar: Any = None
        self._seen: set[str] = set()

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Meanwhile, warnings are printed by these messages' rules."""
        # Where no handler takes it, Python prints what a library logs. Matplotlib, which pm4py
        # imports, complains in that way of a home folder that it cannot write.
        silence = logging.NullHandler()
        logging.root.addHandler(silence)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", ProvedWarning)
                warnings.showwarning = self._show
                yield
        finally:
            logging.root.removeHandler(silence)

    @contextmanager
    def progress(self, title: str, hidden: bool = False) -> Iterator[Progress | None]:
        """What to tell the progress to, for a bar on a terminal. None if no bar is wanted."""
        if hidden or self._quiet or not sys.stderr.isatty():
            yield None
            return
        due = time.monotonic() + _DELAY_SECONDS

        def update(done: int, total: int | None) -> None:
            """Draw the bar if that is due, and make it the first time."""
            nonlocal due
            if time.monotonic() < due:
                return
            due = time.monotonic() + _REFRESH_SECONDS
            if self._bar is None:
                self._bar = stack.enter_context(_bar())
                self._bar.add_task(title, total=total)
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, refresh=True)

        try:
            with ExitStack() as stack:
                yield update
        finally:
            self._bar = None

    def _show(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        """Print a warning of ours, once and unless quiet. It replaces `warnings.showwarning`."""
        if self._quiet or not issubclass(category, ProvedWarning) or str(message) in self._seen:
            return
        self._seen.add(str(message))
        if self._bar:  # which the warning would tear
            self._bar.stop()
        say("Warning", str(message))
        if self._bar:
            self._bar.start()


def _bar() -> Any:
    """A bar of rich on standard error, which goes away when it is done."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    class KeepingCursor(Console):
        def show_cursor(self, show: bool = True) -> bool:
            """A process that is killed could not bring a hidden cursor back."""
            return False

    # Without a thread to refresh it, worker processes can still be forked.
    return Bar(
        console=KeepingCursor(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
