"""All reading options in random combinations, against sharp logs whose truth is known."""

from dataclasses import replace
from datetime import timedelta
from io import BytesIO
from itertools import permutations

import pytest

import proved_cli
from proved_cli import Event, ProvedError, ReadOptions, Trace, read_log
from proved_cli.behavior.order import precedence, precedence_of_ends
from tests import exports
from tests.support import stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")

MODEL = b"""<ptml><processTree root="0"><sequence id="0"/><manualTask id="1" name="a"/>
<manualTask id="2" name="b"/><manualTask id="3" name="c"/><manualTask id="4" name="d"/>
<parentsNode sourceId="0" targetId="1"/><parentsNode sourceId="0" targetId="2"/>
<parentsNode sourceId="0" targetId="3"/><parentsNode sourceId="0" targetId="4"/>
</processTree></ptml>"""
HOUR = timedelta(hours=1)
# Each rule, and whether distinct activities that end at these times keep it.
RULES = {
    "Precedence[a, b]": lambda end: "b" not in end or end.get("a", end["b"]) < end["b"],
    "Response[b, a] | | |0,1,h": lambda end: (
        "b" not in end or ("a" in end and end["b"] < end["a"] <= end["b"] + HOUR)
    ),
    "Init[a]": lambda end: min(end, key=end.get) == "a",
}
SPANS = {}, {"from_": "a", "to": "b"}, {"to": "b", "last": True}


@pytest.fixture(scope="module")
def net():
    return proved_cli.read_model(BytesIO(MODEL))


def pairs(trace, order):
    """The order as pairs of positions."""
    found = order(trace)
    return {pair for pair in permutations(range(len(trace.labels)), 2) if found.precedes(*pair)}


def named_pairs(trace, order):
    names = [activities[0] for activities, _ in trace.labels]
    return {(names[a], names[b]) for a, b in pairs(trace, order)}


def costs(traces, net):
    results = proved_cli.conform(traces, net).variants
    return {case: (found.lower, found.upper) for found in results for case in found.variant.cases}


def spans(traces, **question):
    try:
        return {case.case: case[1:4] for case in proved_cli.times(traces, **question).cases}
    except ProvedError as error:  # the log lacks an activity, or a zone for its working hours
        return str(error)


def verdicts(traces):
    """For each case and rule, what readings may say: True where one keeps the rule."""
    return {
        (case.case, rule): {True, False} if n in case.undecided else {n not in case.deviates}
        for case in proved_cli.rules(traces, list(RULES)).cases
        for n, rule in enumerate(RULES, 1)
    }


def nanoseconds(time):
    return int(time.timestamp()) * 10**9


def true_traces(export):
    return [
        Trace.from_events(str(n), [Event((name,), start, end) for name, start, end, _ in case])
        for n, case in enumerate(export.cases)
    ]


def test_the_true_order_and_times_are_among_the_readings(rng):
    for _ in range(30):
        export = exports.random_export(rng)
        traces = read_log(stream(export.text), export.options)
        for case, trace in zip(export.cases, traces, strict=True):
            couples = list(permutations(case, 2))
            whole = {(a.name, b.name) for a, b in couples if a.end < b.start}
            by_end = {(a.name, b.name) for a, b in couples if a.end < b.end}
            assert named_pairs(trace, precedence) <= whole, export.options
            assert named_pairs(trace, precedence_of_ends) <= by_end, export.options
            truth = {activity.name: activity for activity in case}
            events = zip(trace.labels, trace.lasts, *trace.timeline, strict=True)
            for ((name,), _), lasts, start_min, start_max, end_min, end_max in events:
                assert start_min <= nanoseconds(truth[name].start) <= start_max, export.options
                assert end_min <= nanoseconds(truth[name].end) <= end_max, export.options
                assert lasts or truth[name].start == truth[name].end


def test_the_truth_lies_within_every_bound(rng, net):
    for _ in range(6):
        export = exports.random_export(rng)
        traces, truth = read_log(stream(export.text), export.options), true_traces(export)
        bounds = costs(traces, net)
        for case, (lower, upper) in costs(truth, net).items():
            assert bounds[case][0] <= lower <= upper <= bounds[case][1], export.options
        edges = proved_cli.discover(traces, miner=None).udfg.edges
        for pair, count in proved_cli.discover(truth, miner=None).udfg.edges.items():
            assert edges[pair].min <= count.min <= count.max <= edges[pair].max, export.options
        lengths, waits, said = spans(traces), spans(traces, **SPANS[1]), verdicts(traces)
        for n, case in enumerate(export.cases):
            start = {activity.name: activity.start for activity in case}
            end = {activity.name: activity.end for activity in case}
            least, most, _ = lengths[str(n)]
            assert least <= (max(end.values()) - min(start.values())).total_seconds() <= most
            if {"a", "b"} <= end.keys() and end["a"] < start["b"]:
                least, most, _ = waits[str(n)]
                assert least <= (start["b"] - end["a"]).total_seconds() <= most, export.options
            for rule, holds in RULES.items():
                assert holds(end) in said[str(n), rule], (rule, export.options)


def has_ranks(options):
    """Where a wider unit turns a partial overlap into a tie, these order it, and rightly so."""
    return options.ties == "listed" or options.order_key is not None


def test_more_doubt_never_narrows_a_bound(rng, net):
    for _ in range(6):
        export = exports.random_export(rng)
        while export.is_skewed or (has_ranks(export.options) and export.has_times_twice):
            export = exports.random_export(rng)
        fewer, more = export.plain, export.options
        # Of the order within sources, two readings with a tolerance may keep different parts.
        if not more.source_key and rng.random() < 0.5:
            fewer = replace(more, precision=None, precision_of=())
            if has_ranks(more):
                fewer = replace(fewer, midnight_as_day=False)
        sharp, blurred = read_log(stream(export.text), fewer), read_log(stream(export.text), more)
        for narrow, wide in zip(sharp, blurred, strict=True):
            for order in (precedence, precedence_of_ends):
                assert named_pairs(wide, order) <= named_pairs(narrow, order), (fewer, more)
        wide_costs, wide_verdicts = costs(blurred, net), verdicts(blurred)
        for case, (lower, upper) in costs(sharp, net).items():
            assert wide_costs[case][0] <= lower <= upper <= wide_costs[case][1], (fewer, more)
        for key, said in verdicts(sharp).items():
            assert said <= wide_verdicts[key], (key, fewer, more)
        for question in SPANS:
            wide_spans = spans(blurred, **question)
            for case, (least, most, outcomes) in spans(sharp, **question).items():
                assert set(outcomes) <= set(wide_spans[case][2]), (question, fewer, more)
                if least is not None:
                    assert wide_spans[case][0] <= least <= most <= wide_spans[case][1]


def copied(copy, format):
    return read_log(BytesIO(b"".join(copy.chunks(format))))


def meaning(trace):
    """All that an answer can rest on."""
    order = pairs(trace, precedence), pairs(trace, precedence_of_ends)
    if not trace.has_times:
        return trace.labels, order
    times = [list(column) for column in (*trace.timeline, *trace.utc_offsets)]
    return trace.labels, order, times, list(trace.lasts), trace.untimed, trace.unended, trace.zone


@pytest.mark.parametrize("format", ["xes", "csv"])
def test_a_copy_means_what_its_source_does(rng, format):
    for _ in range(6):
        text, options = exports.messy_export(rng)
        source = list(map(meaning, read_log(stream(text), options)))
        for write in (proved_cli.convert, proved_cli.inject):
            data = b"".join(write(stream(text), options).chunks(format))
            assert list(map(meaning, read_log(BytesIO(data)))) == source, options
        again = copied(proved_cli.convert(BytesIO(data)), "xes")
        assert list(map(meaning, again)) == source, options


@pytest.mark.parametrize("format", ["xes", "csv"])
def test_a_copy_gives_the_answers_of_its_source(rng, net, format):
    def answers(traces):
        graphs = [(variant.graph, variant.cases) for variant in proved_cli.variants(traces)]
        questions = *SPANS, {"hours": "Mon-Sun 1:00-23:00"}
        timed = [spans(traces, **question) for question in questions]
        return graphs, costs(traces, net), timed, verdicts(traces)

    for _ in range(2):
        export = exports.random_export(rng)
        for text, options in ((export.text, export.options), exports.messy_export(rng)):
            copy = copied(proved_cli.convert(stream(text), options), format)
            assert answers(copy) == answers(read_log(stream(text), options)), options


def test_inject_only_adds_readings(rng):
    for _ in range(8):
        text, options = exports.messy_export(rng)
        copy = proved_cli.inject(stream(text), options, timestamps=0.3, seed=rng.randrange(99))
        for source, wider in zip(read_log(stream(text), options), copied(copy, "csv"), strict=True):
            for order in (precedence, precedence_of_ends):
                assert pairs(wider, order) <= pairs(source, order), options
            assert wider.has_times == source.has_times
            if source.has_times:
                assert is_within(source.timeline, wider.timeline), options


def test_realize_keeps_each_time_within_its_window(rng):
    for _ in range(8):
        export = exports.random_export(rng)
        copy = proved_cli.realize(stream(export.text), export.options, seed=rng.randrange(99))
        data = b"".join(copy.chunks("csv"))
        realized = read_log(BytesIO(data), ReadOptions(ties="file-order"))
        for source, certain in zip(
            read_log(stream(export.text), export.options), realized, strict=True
        ):
            for order in (precedence, precedence_of_ends):
                assert named_pairs(source, order) <= named_pairs(certain, order), export.options
                assert len(pairs(certain, order)) == sum(range(len(source.labels)))
            places = [certain.labels.index(label) for label in source.labels]
            times = [[column[place] for place in places] for column in certain.timeline]
            assert is_within(times, source.timeline), export.options


def is_within(narrow, wide):
    """Whether the windows of one timeline lie within those of another."""
    signs = 1, -1, 1, -1
    return all(
        sign * inner >= sign * outer
        for sign, inners, outers in zip(signs, narrow, wide, strict=True)
        for inner, outer in zip(inners, outers, strict=True)
    )
