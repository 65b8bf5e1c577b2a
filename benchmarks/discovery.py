"""The quality of mined models against true logs, and the time that `--miner auto` takes."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.blurring import blurred, certain, true_words
from benchmarks.findings import Finding, Row, Table, verdict
from benchmarks.logs import graphs_command
from benchmarks.measure import agree, process, proved, race
from benchmarks.targets import unzipped_bpic
from proved_cli import PetriNet, discover, limits
from proved_cli.behavior.budget import Budget
from proved_cli.discovery.miners.infrequent import infrequent_tree
from proved_cli.discovery.miners.split import split_net
from proved_cli.discovery.quality import Sample, measure
from proved_cli.models.soundness import is_sound
from proved_cli.models.tree import tree_net

# A log, its blur, and the least F-score.
_TRIALS = (
    ("helpdesk", None, 0.98),
    ("sepsis", None, 0.76),
    ("road-fines-variants", None, 0.92),
    ("repair-example", None, 0.73),
    ("a32f0n20", None, 0.79),
    ("bpic2012", None, 0.76),
    ("helpdesk", "day", 0.97),
    ("helpdesk", "mixed", 0.95),
    ("sepsis", "hour", 0.70),
)
_METHOD = (
    "Each cell has the F-score against the true log, and then the fitness, the precision and the "
    "nodes. Ties of the true log are in file order, and the blurs are those of the estimates. "
    "pm4py's miners have their default thresholds, and get a blurred log as an ordinary tool "
    "would read it: by the earliest times, with every event and its first label."
)


def quality(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    rows = []
    for name, blur, target in _TRIALS:
        path = data / f"logs/{name}.xes.gz"
        words = true_words(path)
        traces = blurred(path, blur) if blur else certain(words)
        events = (sorted(trace.events, key=lambda event: event.earliest) for trace in traces)
        plain = Counter(tuple(event.activities[0] for event in own) for own in events)
        nets = (
            discover(traces).net,
            tree_net(infrequent_tree(plain, 0.2)),
            split_net(plain, 0.4),
            discover(traces, miner="auto", jobs=None).net,
        )
        truth = Sample([Counter(words.values())], exact=True)
        scores, cells = zip(*(_scored(net, truth) for net in nets), strict=True)
        title = f"{name}, {blur}" if blur else name
        rows.append([title, *cells, f"{target:.2f}", verdict(scores[-1] >= target)])
    headers = ["Log and blur", "Default miner", "pm4py's IMf", "pm4py's Split Miner"]
    yield Table("Quality of models", _METHOD, [*headers, "`--miner auto`", "Target", "Met"], rows)


def _scored(net: PetriNet | None, truth: Sample) -> tuple[float, str]:
    steps = limits.DEFAULT_BUDGET
    if net is None or is_sound(net, Budget(steps)) is False:
        return 0, "unsound"
    found = measure(net, truth, steps, Budget(10 * steps))
    if found is None or found.f_score is None:
        return 0, "over budget"
    parts = f"{found.fitness:.2f}, {found.precision:.2f}, {found.nodes}"
    return found.f_score, f"{found.f_score:.3f} ({parts})"


def mining(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log = unzipped_bpic(data, scratch, 1)
    command = process(proved("discover", log, "--miner", "auto", "-f", "json"))
    auto, plain = race(runs, command, process(graphs_command(log)))
    agree(auto.result, command(), "the bytes of two runs")
    work = "`discover --miner auto` on BPIC 2012"
    yield Row(work, auto.seconds, "plain `graphs`", plain.seconds, 15)


WITH_DATA = (mining, quality)
