"""Timing contenders in turn, so that a noisy moment hits them alike."""

import gc
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

# A contender is not run again once it has had this long.
PATIENCE_SECONDS = 40


class Timing(NamedTuple):
    seconds: float
    result: Any
    # Of this process and of those that it has waited for.
    cpu_seconds: float


def race(runs: int, *contenders: Callable[[], Any]) -> list[Timing]:
    """The median time of each contender, and its last result."""
    times: list[list[float]] = [[] for _ in contenders]
    cpu_times: list[list[float]] = [[] for _ in contenders]
    results: list[Any] = [None] * len(contenders)
    for _ in range(runs):
        for index, contender in enumerate(contenders):
            if sum(times[index]) < PATIENCE_SECONDS:
                results[index] = None
                # Frozen, one contender's objects do not slow the collector during another's turn.
                gc.collect()
                gc.freeze()
                started, cpu_before = time.perf_counter(), _cpu_seconds()
                results[index] = contender()
                times[index].append(time.perf_counter() - started)
                cpu_times[index].append(_cpu_seconds() - cpu_before)
                gc.unfreeze()
    return list(map(Timing, map(median, times), results, map(median, cpu_times)))


def _cpu_seconds() -> float:
    used = os.times()
    return used.user + used.system + used.children_user + used.children_system


def python(*arguments: object) -> list[str]:
    return [sys.executable, *map(str, arguments)]


def proved(*arguments: object) -> list[str]:
    return [str(Path(sys.executable).with_name("proved")), *map(str, arguments)]


def process(command: list[str]) -> Callable[[], bytes]:
    """A contender that is a whole process. Its result is its output."""
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    return lambda: subprocess.run(command, capture_output=True, check=True, env=env).stdout


class Watched(NamedTuple):
    status: int | None  # None if it was stopped
    output: bytes
    megabytes: float


def watch(command: list[str], most_seconds: float = math.inf, pause: float = 0.01) -> Watched:
    """Run a process, and find the greatest sum of its resident memory and that of its workers."""
    peak, end = 0, time.monotonic() + most_seconds
    with tempfile.TemporaryFile() as output:
        running = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while running.poll() is None:
            if time.monotonic() > end:
                running.kill()
                running.wait()
                return Watched(None, b"", peak / 1e6)
            try:
                family = [running, *running.children()]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.Error:
                pass  # one of them has just ended
            time.sleep(pause)
        output.seek(0)
        return Watched(running.returncode, output.read(), peak / 1e6)


def peak_megabytes(command: list[str]) -> float:
    watched = watch(command)
    agree(watched.status, 0, "exit statuses")
    return watched.megabytes


def agree(ours: object, theirs: object, what: str) -> None:
    if ours != theirs:
        raise SystemExit(f"The contenders disagree on {what}: {ours!r:.300} and {theirs!r:.300}")
