"""The targets, each measured beside its peer."""

import gzip
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import baselines, synthetic
from benchmarks.experiments import check_graphs, weigh_graphs
from benchmarks.findings import Finding, Row
from benchmarks.measure import agree, peak_megabytes, process, proved, python, race
from benchmarks.tiny import sized
from proved_cli import conform, read_log, read_model, variants
from proved_cli.conformance.variant import forget_model

EXAMPLES = Path(__file__).parent.parent / "examples"


def graphs(runs: int) -> Iterator[Finding]:
    """Behavior graphs of random traces, beside the paper's transitive reduction."""
    for count, length, limit in sized([(10_000, 20, 0.02), (100, 600, 0.0002)], [(20, 20, None)]):
        traces = synthetic.random_log(count, length, 0.5)
        ours, listed, reduction = race(
            runs,
            lambda traces=traces: variants(traces),
            lambda traces=traces: [variant.graph.edges for variant in variants(traces)],
            lambda traces=traces: list(map(baselines.by_reduction, traces)),
        )
        check_graphs(ours.result, traces, reduction.result, sorted_by_start=False)
        work = f"Events in memory to variants with graphs, {count:,} traces of {length}, p = 0.5"
        peer = "transitive reduction", reduction.seconds
        yield Row(work, ours.seconds, *peer, limit)
        yield Row("The same, and every edge listed", listed.seconds, *peer, None)
    sizes = weigh_graphs(sized(15_000, 100))
    work = "Memory for the graphs of 15,000 traces of 10, p = 0.5"
    yield Row(work, sizes.proved, "a networkx graph per trace", sizes.reduction, 0.05, "MB")


def start(runs: int) -> Iterator[Finding]:
    command = proved("conform", EXAMPLES / "healthcare.xes", EXAMPLES / "healthcare.pnml")
    ours, peer = race(runs, process(command), process(python("-c", "import pm4py")))
    yield Row(
        "`conform` on the healthcare example", ours.seconds, "`import pm4py`", peer.seconds, 0.25
    )


def unzipped_bpic(data: Path, scratch: Path, times: int) -> Path:
    """BPIC 2012 with each case so many times, under ids of their own."""
    text = gzip.decompress((data / "logs/bpic2012.xes.gz").read_bytes())
    start, stop = text.index(b"<trace>"), text.rindex(b"</log>")
    path = scratch / f"bpic2012-{times}.xes"
    with path.open("wb") as file:
        file.write(text[:stop])
        for copy in range(1, times):  # case ids are its only names that are numbers
            file.write(re.sub(rb'(name" value="\d+)', rb"\1-%d" % copy, text[start:stop]))
        file.write(text[stop:])
    return path


def r4pm_import(log: Path) -> list[str]:
    """A command that only reads a log. As a unit of time, it does not move when we get quicker."""
    return python("-c", f"import r4pm; print(len(r4pm.df.import_xes({str(log)!r})[0]))")


def reading(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """BPIC 2012 beside pm4py's two readers."""
    log = unzipped_bpic(data, scratch, 1)
    peers = {
        "`pm4py.read_xes` with r4pm": "import pm4py; print(len(pm4py.read_xes(path)))",
        "pm4py's own parser": "import pm4py; print(len(pm4py.read_xes(path, 'iterparse')))",
    }
    ours, udfg, *others = race(
        runs,
        process(proved("graphs", log, "-f", "json")),
        process(proved("discover", log, "--udfg", "-f", "json")),
        *(process(python("-c", f"path = {str(log)!r}; {code}")) for code in peers.values()),
    )
    events = json.loads(ours.result)["summary"]["events"]
    agree([events, events], [int(other.result) for other in others], "the number of events")
    for peer, other, limit in zip(peers, others, (1, None), strict=True):
        yield Row(
            "`graphs -f json` on BPIC 2012 unzipped", ours.seconds, peer, other.seconds, limit
        )
    yield Row("`discover --udfg -f json` on it", udfg.seconds, "`graphs`", ours.seconds, 1.5)


def paper(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Bounds beside the paper's method, which aligns every realization."""
    files = sized(
        (data / "uncertain/sepsis-mixed-10.xes.gz", data / "models/sepsis.pnml"),
        (EXAMPLES / "healthcare.xes", EXAMPLES / "healthcare.pnml"),
    )
    ours, peer = race(
        runs,
        process(proved("conform", *files, "-f", "json")),
        process(python("-m", "benchmarks.baselines", *files)),
    )
    found = json.loads(ours.result)["variants"]
    bounds = {case: [v["lower"], v["upper"]] for v in found for case in v["cases"]}
    agree(bounds, json.loads(peer.result), "the bounds of sepsis-mixed-10")
    yield Row(
        "`conform` on sepsis-mixed-10", ours.seconds, "the paper's method", peer.seconds, 1 / 200
    )


def billing(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log, model = data / "uncertain/billing-mixed-50.xes.gz", data / "models/billing.pnml"
    ours, peer = race(runs, process(proved("conform", log, model)), process(proved("graphs", log)))
    yield Row("`conform` on billing-mixed-50", ours.seconds, "`graphs`", peer.seconds, 5)


def alignments(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Certain traces beside r4pm, and the same log with uncertainty injected."""
    for name in sized(("a32", "a42"), ("a32",)):
        yield from _against_r4pm(
            runs, data / f"logs/{name}f0n20.xes.gz", data / f"models/{name}.pnml"
        )
    name = sized("a42", "a32")
    log, model = data / f"logs/{name}f0n20.xes.gz", data / f"models/{name}.pnml"
    memory = peak_megabytes(proved("conform", log, model))
    injected = scratch / "a42-uncertain.xes"
    process(proved("inject", log, "--timestamps", 0.1, "--indeterminate", 0.05, "-o", injected))()
    (timing,) = race(1, process(proved("conform", injected, model, "-f", "json")))
    exact = sum(v["count"] for v in json.loads(timing.result)["variants"] if v["exact"])
    yield (
        f"`conform` on a42f0n20 peaks at {memory:.0f} MB. After `inject --timestamps 0.1 "
        f"--indeterminate 0.05`, both bounds are exact for {exact:,} of its 1,000 traces, "
        f"in {timing.seconds:.0f} s."
    )


def _against_r4pm(runs: int, log: Path, model: Path) -> Iterator[Finding]:
    """Alignments of a log that both have parsed already. The costs must agree."""
    import r4pm
    from r4pm import bindings, petri_net

    traces, net = read_log(log), read_model(model)
    their_log, their_net = r4pm.import_item("EventLog", str(log)), petri_net.import_pnml(str(model))

    def align() -> Any:
        forget_model()
        return conform(traces, net, jobs=None)

    ours, peer = race(
        runs,
        align,
        lambda: bindings.align_variants(their_net, bindings.log_to_activity_projection(their_log)),
    )
    costs = {r.best.realization: r.lower for r in ours.result.variants if r.exact}
    agree(len(costs), len(peer.result), "the number of variants")
    solved = {
        tuple(v["activities"]): v["result"]["Ok"]["cost"]
        for v in peer.result
        if "Ok" in v["result"]
    }
    agree({word: costs[word] for word in solved}, solved, f"the costs of {log.name}")
    name = log.name.removesuffix(".xes.gz")
    yield Row(
        f"Bounds and witnesses for {name}, after parsing", ours.seconds, "r4pm", peer.seconds, 1
    )
    if len(solved) < len(costs):
        yield (
            f"On {name} all {len(costs):,} costs are exact. r4pm gives up on "
            f"{len(costs) - len(solved)}, and agrees on the others."
        )


def scaling(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Time and memory at ten times the data."""
    logs = [unzipped_bpic(data, scratch, times) for times in (10, 1)]
    for name, *more in (["graphs"], ["conform", data / "models/bpic2012-imf20.pnml"], ["discover"]):
        commands = [proved(name, log, *more) for log in logs]
        tenfold, once = race(runs, *map(process, commands))
        large, small = map(peak_megabytes, commands)
        yield Row(
            f"`{name}` on BPIC 2012 ten times over", tenfold.seconds, "once", once.seconds, 11
        )
        yield Row("Its peak memory", large, "once", small, 2, "MB")


SYNTHETIC = (graphs, start)
WITH_DATA = (reading, paper, alignments, billing, scaling)
