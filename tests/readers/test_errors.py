"""Bad input ends in status 2 and a message, within limits, and loses nothing."""

import gzip
import re

import pytest

from proved_cli import limits
from proved_cli.readers.logs.xes import document
from tests.files import arc, attribute, event, log, name, place, pnml, sequence, stamp, step, trace
from tests.support import EXAMPLES, HEALTHCARE, needs_linux, process, proved


def bad_event(*arguments):
    return log(sequence("a"), trace(event(*arguments), case="c7"))


def interval(*hours):
    return attribute("list", "uncertainty:continuous_strong", None, *map(stamp, hours))


def weighted(chance):
    entry = name("a") + attribute("float", "uncertainty:probability", chance)
    inner = attribute("container", "uncertainty:entry", None, entry)
    return attribute("list", "uncertainty:discrete_weak", None, inner)


AT = "line 6, case 'c7': "
BAD_LOGS = {
    "line 3: the XML is not well formed": "<log>\n<trace>\n</log>",
    "line 5: the XML is not well formed": log(sequence("a"))[:-7],
    "line 6: the XML is not well formed": log(sequence("a")) * 2,
    "the gzip data is truncated": gzip.compress(log(sequence(*"abc")).encode())[:-12],
    "the gzip data is damaged": b"\x1f\x8b" + b"x" * 30,
    AT + "the event has no activity": bad_event(None, 1),
    AT + "the event has no activity: 'concept:name' is missing or empty": bad_event(" ", 1),
    AT + "the event has no activity: every probability": bad_event(None, 1, weighted(0)),
    AT + "'half' is not a probability": bad_event(None, 1, weighted("half")),
    AT + "the interval ends before it starts": bad_event("a", 1, interval(2, 1)),
    AT + "uncertainty:continuous_strong must hold two": bad_event("a", 1, interval(2)),
    AT + "the interval has only one end": bad_event("a", None, stamp(1, "u:time:timestamp_max")),
    AT + "'soon' is not a date": bad_event("a", "soon"),
    AT + "'2023-02-29T00:00:00' is not a date": bad_event("a", "2023-02-29T00:00:00"),
    AT + "in '01/02/2024' the day and the month could be swapped": bad_event("a", "01/02/2024"),
    AT + "the event has two values": bad_event("a", 1, name("b")),
    AT + "'u:missing' is 'maybe'": bad_event("a", 1, attribute("int", "u:missing", "maybe")),
    "mixes dates with plain numbers": log(trace(event("a", 1), event("b", "5"))),
    "line 3: the text is not valid UTF-8": log(sequence("é")).encode("latin-1"),
    "the encoding 'klingon' is unknown": '<?xml version="1.0" encoding="klingon"?><log/>',
    "not valid ascii": '<?xml version="1.0" encoding="ascii"?><log a="é"/>',
    "a PNML model, not an XES event log. Are the arguments swapped?": pnml(),
    "no column has a usual name for the case": "who,activity\n1,a\n",
    "a zip archive": b"PK\x03\x04abc",
    "it is JSON: an object-centric log": '{"ocel:events": {}}',
    "the input is empty": "",
}
ENDS = place("i", initial=1) + place("o", final=1)
A = step("t", "a", "i", "o")
BAD_MODELS = {
    "an XES event log, not a PNML, BPMN or PTML model. Are the arguments swapped?": log(),
    "the XML is not well formed": pnml(ENDS)[:-3],
    "the final marking cannot be reached": pnml(ENDS, step("t", "a", "i", "o o")),
    "line 8: arcs of the type 'reset'": pnml(ENDS, A, arc("o", "t", "<arctype>reset</arctype>")),
    "arcs of the type 'inhibitor'": pnml(ENDS, A, arc("o", "t", '<type value="inhibitor"/>')),
    "Name its places with --final-marking": pnml(place("i", 1), place("o"), place("x"), A),
    "Name its places with --initial-marking": pnml(place("i"), place("o", 0, 1), place("x"), A),
    "line 8: the target 'x' is no place": pnml(ENDS, A, arc("t", "x")),
    "the source 'r' is no place": pnml(ENDS, A, '<referencePlace id="r" ref="r"/>', arc("r", "t")),
    "must join a place and a transition": pnml(ENDS, A, arc("i", "o")),
    "repeats the id 'i'": pnml(ENDS, place("i")),
    "'-1' is not a count": pnml(place("i", -1)),
    "over the limit of 1,000,000 tokens": pnml(place("i", 10**7), place("o", 0, 1), A),
    "than the limit of 20,000": pnml(*(place(f"p{i}") for i in range(20_001))),
    "holds 2 nets": "<pnml><net/><net/></pnml>",
    "holds 0 processes": "<definitions/>",
    "the root 'missing' is no node": '<ptml><processTree root="missing"/></ptml>',
}


def refused(write, *arguments):
    target = write("out", "precious")
    before = sorted(target.parent.iterdir())
    result = proved(*arguments, "-o", target, status=2)
    assert target.read_text() == "precious" and sorted(target.parent.iterdir()) == before
    assert result.stdout == ""
    return result.stderr


@pytest.mark.parametrize("message", BAD_LOGS)
def test_bad_logs(write, message):
    path = write("bad.xes", BAD_LOGS[message])
    for command in ("graphs", "discover", "inject", "realize"):
        error = refused(write, command, path)
        assert error.startswith(f"Error: {path}") and message in error


@pytest.mark.parametrize("message", BAD_MODELS)
def test_bad_models(write, message):
    path = write("bad.pnml", BAD_MODELS[message])
    error = refused(write, "conform", HEALTHCARE[0], path)
    assert error.startswith(f"Error: {path}") and message in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["graphs", "missing.xes"], "missing.xes: cannot be read"),
        (["inject", EXAMPLES], "cannot be read"),
        (["graphs", HEALTHCARE[0], "--case", "x"], "there is no case 'x'"),
        (["graphs", HEALTHCARE[0], "--variant", "2"], "there is no variant 2"),
        (["conform", *HEALTHCARE, "--silent", "x"], "no transition has that label"),
        (["conform", *HEALTHCARE, "--final-marking", "x"], "there is no such place"),
        (["conform", *HEALTHCARE, "--final-marking", "p1"], "cannot be reached"),
    ],
)
def test_bad_names(write, arguments, message):
    assert message in refused(write, *arguments)


def mutated(rng, data):
    for _ in range(rng.randint(1, 3)):
        spans = [m.span() for m in re.finditer(rng.choice([rb'"[^"]*"', rb".*\n", rb"\w+"]), data)]
        (start, stop), other = rng.choice(spans), rng.choice(spans)
        odd = rng.choice([b'""', b'"-1"', b'"1e400"', b"\xff", b"<", b"0", b'"nan"'])
        new = rng.choice([b"", data[slice(*other)], data[slice(*other)], data[start:stop] * 2, odd])
        data = data[:start] + new + data[stop:]
    return data


def test_mutated_examples_end_in_a_result_or_an_error(rng, write):
    statuses = set()
    for _ in range(150):
        xes = write("m.xes", mutated(rng, (EXAMPLES / rng.choice(LOGS)).read_bytes()))
        net = write("m.pnml", mutated(rng, HEALTHCARE[1].read_bytes()))
        command = rng.choice(
            [["graphs"], ["discover"], ["realize"], ["inject", "--timestamps", "1"]]
        )
        for arguments in ([*command, xes], ["conform", HEALTHCARE[0], net, "--budget", "1000"]):
            result = proved(*arguments, "-q", status=None)
            statuses.add(result.exit_code)
            assert result.stderr.startswith(f"Error: {xes.parent}") == (result.exit_code == 2)
    assert statuses == {0, 2}


LOGS = ["healthcare.xes", "intervals.xes"]
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
HOSTILE = {
    "nest deeper": lambda root: f"<{root}>{'<list>' * 100_000}{'</list>' * 100_000}</{root}>",
    "entities expand": lambda root: f'<!DOCTYPE x [<!ENTITY e0 "ha">{LAUGHS}]><{root} a="&e10;"/>',
    "never loaded": lambda root: f'<!DOCTYPE x [<!ENTITY e SYSTEM "secret">]><{root}>&e;</{root}>',
    "are never loaded": lambda root: f'<!DOCTYPE x SYSTEM "own.dtd"><{root}><a b="&e;"/></{root}>',
    "longer than the limit": lambda root: f'<{root}><string value="{"x" * 30_000_000}"/></{root}>',
}


@needs_linux
@pytest.mark.parametrize("root", ["log", "pnml"])
@pytest.mark.parametrize("message", HOSTILE)
def test_hostile_xml_is_refused_under_a_memory_cap(write, root, message):
    write("secret", "hunter2")
    write("own.dtd", '<!ENTITY e "hunter2">')
    path = write("hostile.xml", HOSTILE[message](root))
    arguments = ["graphs", path] if root == "log" else ["conform", HEALTHCARE[0], path]
    result = process(*arguments, memory=700, timeout=30, cwd=path.parent, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr and "hunter2" not in result.stderr


@pytest.mark.parametrize("streamed", [False, True])
def test_the_limit_on_events(write, monkeypatch, streamed):
    monkeypatch.setattr(limits, "EVENTS_PER_TRACE", 1000)
    if streamed:
        monkeypatch.setattr(document, "_LONGEST_PIECE", 1000)
    path = write("long.xes", log(sequence(*"a" * 5000)))
    assert re.search("line 2.*the trace is over the limit", refused(write, "graphs", path))


def test_the_limit_on_edges(write):
    path = write("wide.xes", log(trace(*[event("a", 1), event("b", 2)] * 2300)))
    assert "5,290,000 edges" in refused(write, "graphs", path, "-f", "json")
    assert "1 variant" in proved("graphs", path).stdout


def test_places_beyond_line_65535(write):
    text = log(*[sequence("a")] * 25_000, trace(event(None, 1)))
    assert "line 75003," in refused(write, "graphs", write("many.xes", text))
    text = log(trace(*[event("a", 1)] * 70_000, event(None, 1)))
    assert "case '1', event 70001:" in refused(write, "graphs", write("long.xes", text))
