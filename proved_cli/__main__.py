"""The `proved` command, also as `python -m proved_cli`."""

import gc
import os
import sys

from proved_cli.cli.statuses import INTERRUPTED, report
from proved_cli.cli.streams import make_streams_safe


def run() -> None:
    """Set the process up, run the command line, and exit with its status."""
    # Our matrices are too small to gain from BLAS's threads, which would slow the start and
    # stand in the way of forking.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Logs make millions of small objects and next to no cycles.
    gc.set_threshold(200_000, 50, 100)
    # glibc hands freed memory back to the system at once, and each batch of a log would have it
    # cleared anew. Once it has freed a large block, it keeps up to twice that much.
    bytes(16_000_000)
    make_streams_safe()
    try:
        from proved_cli.cli.main import main

        main(prog_name="proved")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        sys.exit(report(error))
    finally:
        gc.freeze()  # or Python would take a second to free, one by one, what it is done with


if __name__ == "__main__":
    run()
