"""How quick `rules` is, and trials of how often its ranges hold."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path
from statistics import quantiles

from benchmarks.findings import Finding, Row
from benchmarks.fitting import RangeTrial
from benchmarks.logs import graphs_command
from benchmarks.measure import agree, process, proved, race
from benchmarks.tiny import sized
from proved_cli import EstimateOptions, ReadOptions, Trace, read_log, rules
from proved_cli.api.declare import chances_of, keys_of, rules_of
from proved_cli.api.prepared import prepare
from proved_cli.behavior.trace import SECOND
from proved_cli.declare.estimates import breach_totals
from proved_cli.declare.search import search
from proved_cli.parallel.batches import Workers

_FILES = ("sepsis-55", "sepsis-68", "sepsis-data")
_SEPSIS = "logs/sepsis.xes.gz"
_BPIC_2012_RULES = (
    "Response[A_SUBMITTED, {A_DECLINED, A_CANCELLED, A_APPROVED}] | | |0,30,d",
    "Response[O_SENT, O_SENT_BACK] | | |0,14,d",
    "Alternate Response[O_CREATED, O_SENT]",
    "Chain Response[O_SELECTED, O_CREATED]",
    "Precedence[A_ACCEPTED, A_FINALIZED]",
    "Existence[A_PREACCEPTED]",
)
_OTHER_LOGS = ("receipt", "helpdesk", "bpic2012")
_CASES_PER_TRIAL, _PAIRS_PER_LOG = 500, 5


def rule_speed(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log, day, sharp = data / _SEPSIS, ("--precision", "day"), ("--ties", "file-order")
    for name, options, limit in [*((name, day, 12) for name in _FILES), (_FILES[1], sharp, 2.5)]:
        command = proved("rules", log, data / f"rules/{name}.decl", *options, "-f", "json")
        ours, graphs = race(runs, process(command), process(graphs_command(log, *options)))
        work = f"`rules {' '.join(options)}` with `{name}.decl`"
        yield Row(work, ours.seconds, "`graphs`", graphs.seconds, limit)
    written = rules_of(data / "rules/sepsis-68.decl")
    traces = read_log(log, ReadOptions(precision="day", attributes=keys_of(written)))

    def checking(cases: int, copies: int) -> None:
        search.cache_clear()
        rules(traces * cases, written * copies)

    once, *tenfold = race(runs, *(lambda n=n: checking(*n) for n in [(1, 1), (10, 1), (1, 10)]))
    for what, timing in zip(("cases", "rules"), tenfold, strict=True):
        yield Row(f"Checking ten times the {what}", timing.seconds, "once", once.seconds, 11)
    if find_spec("Declare4Py"):
        yield from _beside_declare4py(runs, data)
    else:
        yield "Declare4Py is not installed, so `rules` was not compared with it."


def running_rules(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """What it costs to allow for running cases."""
    texts = [word for text in _BPIC_2012_RULES for word in ("--rule", text)]
    plain = "rules", data / "logs/bpic2012.xes.gz", *texts, "--precision", "day", "-f", "json"
    ends = "--ends-with", "A_DECLINED", "--ends-with", "A_CANCELLED", "--ends-with", "A_APPROVED"
    commands = proved(*plain), proved(*plain, "--as-of", "end"), proved(*plain, *ends)
    without, *timings = race(runs, *map(process, commands))
    for option, timing in zip(("--as-of end", "--ends-with"), timings, strict=True):
        work = f"`rules {option}` on BPIC 2012 by day"
        yield Row(work, timing.seconds, "without it", without.seconds, 1.5)


def _beside_declare4py(runs: int, data: Path) -> Iterator[Finding]:
    import pm4py
    from Declare4Py.D4PyEventLog import D4PyEventLog
    from Declare4Py.ProcessMiningTasks.ConformanceChecking import MPDeclareAnalyzer
    from Declare4Py.ProcessModels.DeclareModel import DeclareModel

    events = pm4py.read_xes(str(data / _SEPSIS), return_legacy_log_object=True)
    # Declare4Py looks for these, and recent versions of pm4py no longer set them.
    events.properties["pm4py:param:timestamp_key"] = "time:timestamp"
    events.properties["pm4py:param:activity_key"] = "concept:name"
    log, path = D4PyEventLog(log=events), data / "rules/sepsis-68.decl"
    peer = MPDeclareAnalyzer.MPDeclareAnalyzer(log, DeclareModel().parse_from_file(str(path)), True)
    written = rules_of(path)
    traces = read_log(data / _SEPSIS, ReadOptions(ties="file-order", attributes=keys_of(written)))
    ours, theirs = race(runs, lambda: rules(traces, written), peer.run)
    broken = (theirs.result.get_metric(metric="state") == 0).sum().tolist()
    # There `is true` never matches.
    pairs = [(a, b) for a, b in zip(ours.result.rules, broken, strict=True) if "true" not in a.text]
    agree([a.verdicts["deviates"] for a, _ in pairs], [b for _, b in pairs], "the breaches")
    yield Row("Checking `sepsis-68.decl`", ours.seconds, "Declare4Py", theirs.seconds, 0.2)


def range_trials(data: Path) -> Iterator[RangeTrial]:
    """A trial for each rule with an undecided case, in logs that are cut to the day or the hour.

    Sepsis has its public rules. The other logs get rules on their commonest steps.
    """
    public = rules_of([data / f"rules/{name}.decl" for name in _FILES])
    for name in sized(("sepsis", *_OTHER_LOGS), ("sepsis",)):
        path, keys = next(data.glob(f"logs/{name}.xes*")), keys_of(public) * (name == "sepsis")
        sharp = read_log(path, ReadOptions(ties="file-order", attributes=keys))[:_CASES_PER_TRIAL]
        texts = [rule.usual.text for rule in public] if keys else _rules_on_steps(sharp)
        texts = list(dict.fromkeys(texts))
        truths = [rule.verdicts["deviates"] for rule in rules(sharp, texts).rules]
        for unit in "day", "hour":
            rough = read_log(path, ReadOptions(precision=unit, attributes=keys))[:_CASES_PER_TRIAL]
            rng = random.Random(0)
            shuffled = [_shuffled(trace, rng) for trace in rough]
            for order, traces in ("true", rough), ("shuffled", shuffled):
                for rule_id, total in _totals(traces, texts).items():
                    if rule_id and total.least < total.most:
                        yield RangeTrial(name, f"{unit}, {order}", total, truths[rule_id - 1])


def _totals(traces: Sequence[Trace], texts: Sequence[str]) -> dict:
    with prepare(traces, weighs=True) as prepared:
        result = rules(prepared, texts)
        estimator, chances = chances_of(result, prepared, EstimateOptions(samples=64), Workers(1))
    by_case = [chances.get(position, {}) for position in range(result.traces)]
    return breach_totals(result, by_case, estimator.rng("trials"))


def _rules_on_steps(traces: Sequence[Trace]) -> list[str]:
    """For the commonest pairs of near events: their order, and a deadline that one in five miss."""
    waits: dict[tuple[str, str], list[int]] = {}
    for trace in traces:
        events = sorted(trace.events, key=lambda event: event.earliest)
        for start in range(0, len(events), 3):
            for first, second in combinations(events[start : start + 3], 2):
                pair = first.activities[0], second.activities[0]
                waits.setdefault(pair, []).append(second.earliest - first.earliest)
    counts = Counter({pair: len(found) for pair, found in waits.items() if pair[0] != pair[1]})
    texts = []
    for (first, second), _ in counts.most_common(_PAIRS_PER_LOG):
        limit = 1 + int(quantiles(waits[first, second], n=5)[-1] / SECOND)
        pair = f'["{first}", "{second}"]'
        texts += [f"Precedence{pair}", f"Chain Response{pair}", f"Response{pair} | | |0,{limit},s"]
    return texts


def _shuffled(trace: Trace, rng: random.Random) -> Trace:
    order = rng.sample(range(len(trace.labels)), len(trace.labels))
    attributes = {
        key: attribute._replace(events=[attribute.events[at] for at in order], rows=())
        for key, attribute in (trace.attributes or {}).items()
    }
    columns = trace.labels, trace.earliest, trace.latest
    reordered = [[column[at] for at in order] for column in columns]
    return replace(Trace(trace.case, *reordered), attributes=attributes)


WITH_DATA = (rule_speed, running_rules)
