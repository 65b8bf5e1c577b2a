"""The quality of mined models against true logs, and the time that finding them takes."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.blurring import blurred, certain, true_words
from benchmarks.findings import Check, Finding, Row, Table
from benchmarks.measure import agree, process, proved, race
from benchmarks.targets import r4pm_import, unzipped_bpic
from benchmarks.tiny import is_tiny, sized
from proved_cli import EstimateOptions, PetriNet, SliceOptions, Trace, discover, limits
from proved_cli.api.first_look import Audience, discovery_report
from proved_cli.api.mining import DEFAULT_MIN_FITNESS, DEFAULT_NOISE, MiningRequest
from proved_cli.api.prepared import prepare
from proved_cli.behavior.budget import Budget
from proved_cli.discovery.miners.infrequent import infrequent_tree
from proved_cli.discovery.miners.split import split_net
from proved_cli.discovery.quality import Sample, measure
from proved_cli.models.soundness import is_sound
from proved_cli.models.tree import tree_net

# A log, its blur, and the least F-score of --miner auto.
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
_HEADERS = ("Log and blur", "The paper's method", "pm4py's IMf", "pm4py's Split Miner")
_METHOD = (
    "Each cell has the F-score against the true log, and then the fitness, the precision and the "
    "nodes. Ties of the true log are in file order, and the blurs are those of the estimates. "
    "pm4py's miners have their default thresholds, and get a blurred log as an ordinary tool "
    "would read it: by the earliest times, with every event and its first label."
)
# How far the model of plain `discover` may lie below auto's, and how much longer it may take.
_F_SCORE_GAP, _EXTRA_SECONDS = 0.1, 5


def quality(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Each miner's model against the true log, and what leading with a better model costs."""
    rows = []
    for name, blur, least_score in sized(_TRIALS, _TRIALS[6:7]):
        path, title = data / f"logs/{name}.xes.gz", f"{name}, {blur}" if blur else name
        words = true_words(path)
        traces = blurred(path, blur) if blur else certain(words)
        plain = Counter(map(_as_other_tools_read_it, traces))
        _reported(traces[:50], "terminal")  # imports and compiles
        papers_model, papers_seconds = _reported(traces, "program")
        leading_model, leading_seconds = _reported(traces, "terminal")
        truth = Sample([Counter(words.values())], exact=True)
        others = papers_model, tree_net(infrequent_tree(plain, 0.2)), split_net(plain, 0.4)
        leading_score, leading_cell = _scored(leading_model, truth)
        auto_score, auto_cell = _scored(discover(traces, miner="auto", jobs=None).net, truth)
        rows.append([title, *(_scored(net, truth)[1] for net in others), leading_cell, auto_cell])
        yield Check(
            f"1 - F-score of auto on {title}", 1 - auto_score, "target", 1 - least_score, 1, ""
        )
        gap = max(0, auto_score - leading_score)
        yield Check(f"Plain `discover` below auto on {title}", gap, "target", _F_SCORE_GAP, 1, "")
        allowed = papers_seconds + max(papers_seconds, _EXTRA_SECONDS)
        yield Check(f"Plain `discover` on {title}", leading_seconds, "time allowed", allowed, 1)
    yield Table(
        "Quality of models", _METHOD, [*_HEADERS, "Plain `discover`", "`--miner auto`"], rows
    )


def _as_other_tools_read_it(trace: Trace) -> tuple[str, ...]:
    events = sorted(trace.events, key=lambda event: event.earliest)
    return tuple(event.activities[0] for event in events)


def _reported(traces: Sequence[Trace], audience: Audience) -> tuple[PetriNet | None, float]:
    """The model of the command without options, and the processor's seconds after reading."""
    request = MiningRequest(
        slicing=SliceOptions(),
        miner="inductive",
        noise=DEFAULT_NOISE,
        min_fitness=DEFAULT_MIN_FITNESS,
        trees_only=False,
        weights=EstimateOptions(),
        wants_expected=False,
        wants_quality=False,
        budget=limits.DEFAULT_BUDGET,
        jobs=1,
    )
    started = time.process_time()
    with prepare(traces) as log:
        report = discovery_report(
            log,
            request,
            audience,
            may_displace=audience != "program",
            check=False,
            time_limit=None,
            progress=None,
        )
    return report.result.net, time.process_time() - started


def _scored(net: PetriNet | None, truth: Sample) -> tuple[float, str]:
    """The F-score, and a cell with it, the fitness, the precision and the nodes."""
    steps = limits.DEFAULT_BUDGET
    if net is None or is_sound(net, Budget(steps)) is False:
        return 0, "unsound"
    found = measure(net, truth, steps, Budget(10 * steps))
    if found is None or found.f_score is None:
        return 0, "over budget"
    parts = f"{found.fitness:.2f}, {found.precision:.2f}, {found.nodes}"
    return found.f_score, f"{found.f_score:.3f} ({parts})"


def mining(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Whole processes on BPIC 2012. Each gives the same bytes twice."""
    log = unzipped_bpic(data, scratch, 1)
    auto = process(proved("discover", log, "--miner", sized("auto", "quick"), "-f", "json"))
    text, json = process(proved("discover", log)), process(proved("discover", log, "-f", "json"))
    best, plain, papers, reading = race(runs, auto, text, json, process(r4pm_import(log)))
    if not is_tiny():
        agree(best.result, auto(), "the bytes of two runs")
        agree(plain.result, text(), "the text of two runs")
    yield Row(
        "`discover --miner auto` on BPIC 2012", best.seconds, "r4pm's import", reading.seconds, 20
    )
    limit = max(2, 1 + _EXTRA_SECONDS / papers.seconds)
    yield Row("Plain `discover` on BPIC 2012", plain.seconds, "its JSON", papers.seconds, limit)


WITH_DATA = (mining, quality)
