"""How quick `rules` is, and how often its ranges hold."""

import random
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from itertools import product
from pathlib import Path

from benchmarks.findings import Finding, Row, Table, verdict
from benchmarks.logs import graphs_command
from benchmarks.measure import agree, process, proved, race
from proved_cli import ReadOptions, Trace, read_log, rules
from proved_cli.api.declare import keys_of, rules_of
from proved_cli.declare.search import answers

_FILES = ("sepsis-55", "sepsis-68", "sepsis-data")
_LOG, _HELD = "logs/sepsis.xes.gz", 0.85


def rule_speed(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log, day, sharp = data / _LOG, ("--precision", "day"), ("--ties", "file-order")
    for name, options, limit in [*((name, day, 12) for name in _FILES), (_FILES[1], sharp, 2.5)]:
        command = proved("rules", log, data / f"rules/{name}.decl", *options, "-f", "json")
        ours, graphs = race(runs, process(command), process(graphs_command(log, *options)))
        work = f"`rules {' '.join(options)}` with `{name}.decl`"
        yield Row(work, ours.seconds, "`graphs`", graphs.seconds, limit)
    own = rules_of(data / "rules/sepsis-68.decl", False)
    traces = read_log(log, ReadOptions(precision="day", attributes=keys_of(own, None)))

    def checking(cases: int, copies: int) -> None:
        answers.cache_clear()
        rules(traces * cases, own * copies)

    once, *tenfold = race(runs, *(lambda n=n: checking(*n) for n in [(1, 1), (10, 1), (1, 10)]))
    for what, timing in zip(("cases", "rules"), tenfold, strict=True):
        yield Row(f"Checking ten times the {what}", timing.seconds, "once", once.seconds, 11)
    if find_spec("Declare4Py"):
        yield from _beside_declare4py(runs, data)
    else:
        yield "Declare4Py is not installed, so `rules` was not compared with it."


def _beside_declare4py(runs: int, data: Path) -> Iterator[Finding]:
    import pm4py
    from Declare4Py.D4PyEventLog import D4PyEventLog
    from Declare4Py.ProcessMiningTasks.ConformanceChecking import MPDeclareAnalyzer
    from Declare4Py.ProcessModels.DeclareModel import DeclareModel

    events = pm4py.read_xes(str(data / _LOG), return_legacy_log_object=True)
    # Declare4Py looks for these, and recent versions of pm4py no longer set them.
    events.properties["pm4py:param:timestamp_key"] = "time:timestamp"
    events.properties["pm4py:param:activity_key"] = "concept:name"
    log, path = D4PyEventLog(log=events), data / "rules/sepsis-68.decl"
    peer = MPDeclareAnalyzer.MPDeclareAnalyzer(log, DeclareModel().parse_from_file(str(path)), True)
    own = rules_of(path, False)
    traces = read_log(data / _LOG, ReadOptions(ties="file-order", attributes=keys_of(own, None)))
    ours, theirs = race(runs, lambda: rules(traces, own), peer.run)
    broken = (theirs.result.get_metric(metric="state") == 0).sum().tolist()
    # There `is true` never matches.
    pairs = [(a, b) for a, b in zip(ours.result.rules, broken, strict=True) if "true" not in a.text]
    agree([a.verdicts["deviates"] for a, _ in pairs], [b for _, b in pairs], "the breaches")
    yield Row("Checking `sepsis-68.decl`", ours.seconds, "Declare4Py", theirs.seconds, 0.2)


def rule_ranges(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    own = rules_of([data / f"rules/{name}.decl" for name in _FILES], False)
    own, rows = [*{rule.text: rule for rule in own}.values()], []
    true = rules(data / _LOG, own, ReadOptions(ties="file-order")).rules
    for unit, order in product(("day", "hour"), ("true", "shuffled")):
        traces = read_log(data / _LOG, ReadOptions(precision=unit, attributes=keys_of(own, None)))
        rng = random.Random(0)
        traces = traces if order == "true" else [_shuffled(trace, rng) for trace in traces]
        held = [
            rule.estimate.low <= truth.verdicts["deviates"] <= rule.estimate.high
            for rule, truth in zip(rules(traces, own, estimate=True).rules, true, strict=True)
            if rule.verdicts["undecided"]
        ]
        rows.append(
            [unit, order, f"{sum(held)} of {len(held)}", verdict(sum(held) >= _HELD * len(held))]
        )
    method = "Sepsis with its three public files of rules. Only rules with an undecided case count."
    yield Table("Ranges of rules", method, ["Cut to", "Rows", "Held", "At least 85%"], rows)


def _shuffled(trace: Trace, rng: random.Random) -> Trace:
    order = rng.sample(range(len(trace.labels)), len(trace.labels))
    attributes = {
        key: one._replace(events=[one.events[at] for at in order])
        for key, one in trace.attributes.items()
    }
    columns = ([own[at] for at in order] for own in (trace.labels, trace.earliest, trace.latest))
    return replace(Trace(trace.case, *columns), attributes=attributes)


WITH_DATA = (rule_speed, rule_ranges)
