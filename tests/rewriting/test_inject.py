import pytest

from proved_cli import Event, ReadOptions, conform, read_log, variants
from tests import files, oracle
from tests.generators import random_events, random_net, traces_of
from tests.support import EXAMPLES, pm4py_log, proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def inject(text, *options):
    return proved("inject", "-", *options, input=text).stdout_bytes


def events_of(data, **options):
    return [trace.events for trace in read_log(stream(data), ReadOptions(**options))]


def random_shares(rng):
    flags = ("--timestamps", "--activities", "--indeterminate")
    return [part for flag in flags for part in (flag, rng.choice([0, 0.3, 1]))]


def test_no_realization_is_lost(rng):
    for seed in range(15):
        logs = [random_events(rng, 4) for _ in range(3)]
        data = inject(files.uncertain_log(logs, rng.choice), "--seed", seed, *random_shares(rng))
        assert b'"u:' not in data and b"weak" not in data and b"<bool " not in data
        for before, after in zip(logs, events_of(data), strict=True):
            assert oracle.realizations(before) <= oracle.realizations(after)


def test_the_originals_cost_lies_within_the_bounds(rng):
    for seed in range(10):
        net, words = random_net(rng), [rng.choices("abcd", k=rng.randint(0, 7)) for _ in range(6)]
        text = files.log(*(files.trace(*map(files.event, word)) for word in words))
        cost = oracle.aligner(net)
        for result in conform(
            stream(inject(text, "--seed", seed, *random_shares(rng))), net
        ).variants:
            for case in result.variant.cases:
                assert result.lower <= cost(words[int(case) - 1]) <= result.upper


def test_without_shares_the_variants_stay(rng):
    logs = [random_events(rng) for _ in range(40)]
    data = inject(files.uncertain_log(logs, rng.choice))
    assert variants(stream(data)) == variants(traces_of(logs))


def test_each_option_affects_its_share():
    text = files.log(*[files.sequence(*"abcde")] * 40)
    data = inject(text, "--timestamps", 0.2, "--activities", 0.1, "--indeterminate", 0.35)
    events = [event for trace in events_of(data) for event in trace]
    assert sum(e.earliest < e.latest for e in events) == 40
    assert all(1 < (e.latest - e.earliest) / 3600e9 <= 2 for e in events if e.earliest < e.latest)
    assert sum(len(e.activities) == 2 for e in events) == 20
    assert sum(e.indeterminate for e in events) == 70
    assert inject(text, "--timestamps", 0.2) == inject(text, "--timestamps", 0.2, "--seed", 0)
    assert inject(text, "--timestamps", 0.2) != inject(text, "--timestamps", 0.2, "--seed", 1)


def test_an_interval_reaches_past_its_neighbour_and_no_further(rng):
    logs = [random_events(rng, 6) for _ in range(60)]
    text = files.uncertain_log(logs)
    for before, after in zip(
        events_of(text), events_of(inject(text, "--timestamps", 0.6)), strict=True
    ):
        touching = []
        for old, new in zip(before, after, strict=True):
            start, end = old.earliest, old.latest
            if new.earliest < start:
                start = max(e.latest for e in before if e.latest < old.earliest)
                assert new.earliest < start
            if new.latest > end:
                end = min(e.earliest for e in before if e.earliest > old.latest)
                assert new.latest > end
            touching.append((start, end))
        assert [a.latest < b.earliest for a in after for b in after] == [
            a[1] < b[0] for a in touching for b in touching
        ]


def test_a_share_that_cannot_be_met_gets_a_warning():
    result = proved("inject", "-", "--timestamps", 1, input=files.log(files.sequence("a")))
    assert "asks for 1 event, but only 0" in result.stderr


def test_probabilities_densities_and_missing_times_are_kept():
    doubtful = files.spelled(
        Event(("a", "b"), 1, 1), lambda options: options[min(1, len(options) - 1)]
    )
    doubtful = doubtful.replace("0.51", "0.1", 1)
    density = files.attribute("container", "uncertainty:continuous_weak")
    text = files.log(files.trace(doubtful, files.event("c", 2, density), files.event("d")))
    for least in (0, 0.3):
        assert events_of(inject(text), min_probability=least) == events_of(
            text, min_probability=least
        )


@pytest.mark.parametrize("command", [["inject", "--timestamps", "0.5"], ["realize"]])
def test_pm4py_finds_all_other_attributes(write, command):
    def rich(activity, hour):
        others = files.attribute("string", "org:resource", "Zoë & <co>")
        nested = files.attribute("int", "n", 7, files.attribute("string", "unit", "kg"))
        return files.event(activity, hour, others, nested, files.attribute("double", "x", 1.5))

    header = (
        '<extension name="Org" prefix="org" uri="urn:org"/>'
        '<global scope="event"><string key="org:resource" value="?"/></global>'
        '<classifier name="Who" keys="org:resource"/><string key="source" value="test"/>'
    )
    body = files.trace(files.attribute("int", "age", 3), rich("a", 1), rich("b", 2), case="k")
    target = write("out.xes.gz", "")
    extra = ["--activities", 1, "--indeterminate", 1] if command[0] == "inject" else []
    proved(*command, *extra, "-", "-o", target, input=files.log(header, body))
    log = pm4py_log(target)
    assert log.attributes["source"] == "test" and log.classifiers == {"Who": ["org:resource"]}
    assert log.extensions["Org"]["prefix"] == "org" and log.omni_present["event"]
    assert log[0].attributes == {"concept:name": "k", "age": 3}
    for event, activity, hour in zip(log[0], "ab", (1, 2), strict=True):
        assert (event["concept:name"], event["time:timestamp"].hour) == (activity, hour)
        assert (event["org:resource"], event["x"]) == ("Zoë & <co>", 1.5)
        assert event["n"] == {"value": 7, "children": {"unit": "kg"}}


def test_reading_options_are_written_into_the_output():
    text = (EXAMPLES / "clinic.xes").read_text()
    options = ["--activity-key", "org:group", "--precision", "day", "--case", "ID402"]
    data = inject(text, *options)
    assert events_of(data) == events_of(
        text, activity_keys="org:group", precision="day", cases="ID402"
    )
    assert b'key="original:concept:name" value="Adm"' in data
