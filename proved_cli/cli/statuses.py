"""How a run that fails ends. The status 1 is kept for what --fail-on finds."""

from proved_cli.cli.messages import say
from proved_cli.cli.streams import drop_unwritable_output
from proved_cli.errors import ProvedError

REFUSED = 2
# EX_SOFTWARE of sysexits.h.
CRASHED = 70
INTERRUPTED = 130


def report(error: Exception) -> int:
    """Say what went wrong, and return the exit status."""
    is_output_lost = drop_unwritable_output()
    if isinstance(error, ProvedError):
        say("Error", str(error))
    elif isinstance(error, MemoryError):
        say("Error", "out of memory. Try a smaller --budget, --jobs 1, or fewer cases.")
    elif isinstance(error, BrokenPipeError) and is_output_lost:
        return 0  # its reader has had enough
    elif isinstance(error, OSError):
        place = "the output cannot be written" if is_output_lost else "the system says"
        say("Error", f"{error.filename or place}: {error.strerror or error}.")
    else:
        import traceback

        traceback.print_exception(error)
        say("Error", "this is a fault in proved. Please report it, with the lines above.")
        return CRASHED
    return REFUSED
