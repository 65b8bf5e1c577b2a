"""The experiments of the paper, with its two constructions as baselines."""

import gc
import random
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import baselines, synthetic
from benchmarks.measure import agree, race
from benchmarks.tiny import sized
from proved_cli import Trace, Variant, conform, read_log, to_pm4py, variants
from proved_cli.behavior.canonical import nodes_with_events
from proved_cli.conformance.variant import forget_model
from proved_cli.models.tree import tree_net

# In a series, a baseline gets as many traces as it manages in this time, and is scaled up.
SAMPLE_SECONDS = 0.5


class Point(NamedTuple):
    """Seconds, or for memory megabytes."""

    x: float
    reduction: float
    sweep: float
    proved: float
    paper: str = ""


class Series(NamedTuple):
    title: str
    x_label: str
    unit: str
    points: list[Point]


def _sample(traces: Sequence[Trace], work: Callable[[Trace], object]) -> list[Trace]:
    shuffled = random.Random(0).sample(traces, len(traces))
    deadline = time.perf_counter() + sized(SAMPLE_SECONDS, 0)
    for count, trace in enumerate(shuffled, 1):
        work(trace)
        if time.perf_counter() > deadline:
            return shuffled[:count]
    return shuffled


def check_graphs(
    ours: list[Variant], traces: Sequence[Trace], graphs: list[Any], sorted_by_start: bool
) -> None:
    by_case = {case: variant.graph for variant in ours for case in variant.cases}
    for trace, graph in zip(traces, graphs, strict=True):
        event = nodes_with_events([trace])[0][1]
        theirs = list(range(len(event)))
        if sorted_by_start:
            theirs.sort(key=trace.earliest.__getitem__)
        agree(
            {(event[a - 1], event[b - 1]) for a, b in by_case[trace.case].edges},
            {(theirs[a], theirs[b]) for a, b in graph.edges},
            f"the edges of case {trace.case}",
        )


def time_graphs(x: float, traces: list[Trace], runs: int, paper: str = "") -> Point:
    sample = _sample(traces, baselines.by_reduction)
    reduction, sweep, ours = race(
        runs,
        lambda: list(map(baselines.by_reduction, sample)),
        lambda: baselines.by_sweep(traces),
        lambda: variants(traces),
    )
    check_graphs(ours.result, sample, reduction.result, sorted_by_start=False)
    check_graphs(ours.result, traces[:500], sweep.result[:500], sorted_by_start=True)
    scale = len(traces) / len(sample)
    return Point(x, reduction.seconds * scale, sweep.seconds, ours.seconds, paper)


def _megabytes(build: Callable[[], object]) -> float:
    """What the result still holds once it is built."""
    gc.collect()
    tracemalloc.start()
    result = build()
    gc.collect()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del result
    return size / 1e6


def weigh_graphs(count: int, paper: str = "") -> Point:
    traces = _log(count, 10, 0.5)
    return Point(
        count,
        _megabytes(lambda: list(map(baselines.by_reduction, traces))),
        _megabytes(lambda: baselines.by_sweep(traces)),
        _megabytes(lambda: variants(traces)),
        paper,
    )


def time_conformance(size: int, all_kinds: bool, runs: int, paper: str) -> Point:
    rng = random.Random(size)
    tree = synthetic.random_tree([f"a{number}" for number in range(size)], rng)
    words = [synthetic.play(tree, rng) for _ in range(sized(500, 10))]
    traces, net = synthetic.blurred(synthetic.spaced(words), 0.1, all_kinds), tree_net(tree)
    model = to_pm4py(net)
    sample = _sample(traces, lambda t: baselines.lower_bound(baselines.by_reduction(t), model))

    def ours() -> Any:
        forget_model()
        return conform(traces, net, bound="lower")

    reduction, sweep, found = race(
        runs,
        lambda: [baselines.lower_bound(baselines.by_reduction(t), model) for t in sample],
        lambda: [baselines.lower_bound(graph, model) for graph in baselines.by_sweep(sample)],
        ours,
    )
    lower = {case: r.lower for r in found.result.variants for case in r.variant.cases}
    for baseline in (reduction, sweep):
        agree([lower[trace.case] for trace in sample], baseline.result, "lower bounds")
    scale = len(traces) / len(sample)
    return Point(size, reduction.seconds * scale, sweep.seconds * scale, found.seconds, paper)


def _log(traces: int, length: int, share: float) -> list[Trace]:
    return synthetic.random_log(sized(traces, 5), sized(length, 10), share)


def all_series(data: Path | None, runs: int) -> Iterator[Series]:
    """Each experiment of the paper, with the figures that its text gives."""
    counts = (1000, 4000, 7000, 10_000)
    points = [time_graphs(n, _log(n, 20, 0.5), runs, "18 to 26%") for n in counts]
    yield Series("Number of traces (20 events, p = 0.5)", "traces", "s", points)

    by_length = {50: "", 200: "", 400: "", 600: "0.35%"}
    points = [time_graphs(n, _log(100, n, 0.5), runs, paper) for n, paper in by_length.items()]
    yield Series("Trace length (100 traces, p = 0.5)", "events", "s", points)

    by_share = {0: "0.47%", 0.3: "", 0.6: "", 1: "4.39%"}
    points = [time_graphs(p, _log(100, 100, p), runs, paper) for p, paper in by_share.items()]
    yield Series("Share of uncertainty (100 traces of 100)", "p", "s", points)

    points = [weigh_graphs(n, "59.2%" * (n == 15_000)) for n in (1000, 5000, 15_000)]
    yield Series("Memory (10 events, p = 0.5)", "traces", "MB", points)

    for kinds, all_kinds, smallest in (
        ("timestamps", False, "from 30.71%"),
        ("all kinds", True, "52.22%"),
    ):
        figures = {5: smallest, 40: "" if all_kinds else "about 65%"}
        points = [time_conformance(n, all_kinds, runs, figures.get(n, "")) for n in (5, 10, 20, 40)]
        yield Series(
            f"Lower bound (500 traces, {kinds}, p = 0.1)", "visible transitions", "s", points
        )

    real = {
        "Help Desk": "helpdesk",
        "Road fines, a trace per variant": "road-fines-variants",
        "BPIC 2012": "bpic2012",
    }
    for title, name in real.items() if data else ():
        traces = read_log(f"{data}/logs/{name}.xes.gz")
        points = [time_graphs(p, synthetic.blurred(traces, p), runs) for p in (0, 0.4, 0.8)]
        yield Series(title, "p", "s", points)
