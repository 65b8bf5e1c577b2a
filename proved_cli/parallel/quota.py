"""The share of the processors that Linux's control groups allow, as in a container."""

import math
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(root: Path = Path("/")) -> int | None:
    """In whole cores, rounded up: the least quota of our group and those above it, if any."""
    try:
        memberships = (root / "proc/self/cgroup").read_text("utf-8", "replace").splitlines()
    except OSError:
        return None
    quotas = []
    for line in memberships:
        # A line is ID:CONTROLLERS:PATH. In version 2 of the groups, it names no controllers.
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        # A container may have its own group mounted at the top, where the last parent finds it.
        group = PurePosixPath(path.lstrip("/"))
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level
            with suppress(OSError, ValueError):  # no such group, or "max"
                numbers = " ".join((folder / file).read_text() for file in files)
                quota, period = map(int, numbers.split())
                if quota > 0 and period > 0:
                    quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)
