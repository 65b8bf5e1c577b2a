from itertools import pairwise

import pytest

from proved_cli import Event, ReadOptions, conform, convert, read_log, realize
from proved_cli.writers.models.nets import pnml
from tests import files, oracle
from tests.generators import random_events, random_net, traces_of
from tests.support import HEALTHCARE, pm4py_log, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def test_a_random_realization_has_times_inside_its_intervals_and_in_order(rng, write):
    logs = [random_events(rng) for _ in range(60)]
    text = files.uncertain_log(logs, rng.choice)
    for number in range(text.count("<event>")):
        text = text.replace("<event>", "<event >" + files.attribute("int", "n", number), 1)
    originals = [event for trace in read_log(stream(text)) for event in trace.events]
    path = write("out.xes", proved("realize", "-", input=text).stdout_bytes)
    assert b"uncertainty:" not in path.read_bytes() and b'"u:' not in path.read_bytes()
    for events, trace, plain in zip(logs, read_log(path), pm4py_log(path), strict=True):
        assert tuple(event["concept:name"] for event in plain) in oracle.realizations(events)
        sources = [originals[event["n"]] for event in plain]
        for event, source in zip(trace.events, sources, strict=True):
            assert source.earliest <= event.earliest == event.latest <= source.latest
        for index, (one, other) in enumerate(pairwise(trace.earliest)):
            forced = max(e.earliest for e in sources[: index + 1]) == min(
                e.latest for e in sources[index + 1 :]
            )
            assert one == other if forced else one < other


def test_the_best_fitting_realization_costs_the_lower_bound(rng, write):
    for _ in range(10):
        net, logs = random_net(rng), [random_events(rng) for _ in range(8)]
        if not all(net.finals):  # PNML cannot tell an empty marking from a missing one
            continue
        model = write("net.pnml", pnml(net))
        data = proved(
            "realize", "-", "--model", model, input=files.uncertain_log(logs)
        ).stdout_bytes
        lower = {
            c: r.lower for r in conform(traces_of(logs), net).variants for c in r.variant.cases
        }
        for result in conform(read_log(stream(data), ReadOptions(ties="file-order")), net).variants:
            assert {lower[case] for case in result.variant.cases} == {result.lower, result.upper}
        assert conform(stream(data), net).lower == sum(lower.values())


def test_all_equals_brute_force(rng):
    logs = [random_events(rng) for _ in range(30)]
    found = proved_json("realize", "-", "--all", "--limit", 0, input=files.uncertain_log(logs))
    assert found["schema"] == "proved.realize/1"
    for variant in found["variants"]:
        expected = oracle.realizations(logs[int(variant["cases"][0]) - 1])
        assert variant["complete"] and variant["realizations"] == sorted(map(list, expected))


def test_the_limit_is_quick_among_countless_realizations():
    text = files.uncertain_log([[Event((f"a{i}",), 0, 1, True) for i in range(60)]])
    (variant,) = proved_json("realize", "-", "--all", "--limit", 7, input=text)["variants"]
    assert len(set(map(tuple, variant["realizations"]))) == 7 and not variant["complete"]
    assert "stopped after 7" in proved("realize", "-", "--all", "--limit", 7, input=text).stdout


def test_seeds_and_forced_ties():
    outputs = [proved("realize", HEALTHCARE[0], "--seed", seed).stdout for seed in (0, 0, 1, 2, 3)]
    assert outputs[0] == outputs[1] and len(set(outputs)) > 1
    tied = files.log(files.trace(files.event("a", 1), files.event("b", 1)))
    assert "--ties file-order" in proved("realize", "-", input=tied).stderr


@pytest.mark.parametrize(
    "times", [["3", "4.5"], [None, None], ["2024-01-01", "2024-01-01"], [1, None]]
)
def test_other_kinds_of_time_become_an_order(times):
    text = files.log(files.trace(*map(files.event, "ab", times)))
    data = proved("realize", "-", input=text).stdout_bytes
    assert proved_json("graphs", "-", input=data)["summary"]["uncertain_traces"] == 0


@pytest.mark.parametrize("source", ["xes", "csv"])
def test_choices_of_an_earlier_pass_go_to_their_own_cases(rng, source, monkeypatch):
    monkeypatch.setattr("proved_cli.readers.source.CHUNK", 500)
    monkeypatch.setattr("proved_cli.readers.logs.tables.log.BATCH_EVENTS", 10)
    text = files.uncertain_log([random_events(rng) for _ in range(60)])
    data = b"".join(convert(stream(text)).chunks(source))
    options = ReadOptions(cases=[str(case) for case in rng.sample(range(1, 61), 40)])
    net = random_net(rng)
    certain = b"".join(realize(stream(data), options, model=net).chunks())

    def costs(result):
        return {case: found.lower for found in result.variants for case in found.variant.cases}

    chosen = conform(stream(data), net, options, bound="lower")
    realized = read_log(stream(certain), ReadOptions(ties="file-order"))
    assert costs(conform(realized, net)) == costs(chosen)
