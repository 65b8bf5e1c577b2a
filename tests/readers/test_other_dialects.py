"""What other tools mean otherwise than a plain reading suggests, and files that are too large."""

import subprocess
import sys

import pytest

from proved_cli import (
    ProvedError,
    ProvedWarning,
    ReadOptions,
    conform,
    limits,
    read_log,
    read_model,
)
from proved_cli.readers import source
from proved_cli.readers.logs.xes import document, lookahead
from tests.files import arc, attribute, event, log, place, pnml, sequence, step, trace
from tests.support import needs_linux, stream

pytestmark = pytest.mark.filterwarnings("error::proved_cli.ProvedWarning")


def costs(model, *words):
    traces = read_log(stream(log(*(sequence(*word, case=word) for word in words))))
    return {found.variant.cases[0]: found.lower for found in conform(traces, model).variants}


def typed(kind, *arguments):
    return step(*arguments).replace("</name>", f"</name><type><text>{kind}</text></type>")


def test_an_exclusive_transition_takes_one_input_and_gives_one_output():
    places = place("i", initial=1), *map(place, "pqrs"), place("o", final=1)
    steps = typed("XOR", "t1", "a", "i", "p q"), step("t1_1", "b", "p", "r")
    steps += step("t3", "c", "q", "s"), typed("xor", "t4", "d", "r s", "o i")
    text = pnml(*places, *steps)
    found = costs(read_model(stream(text)), "abd", "acd", "abdacd", "abcd")
    assert found == {"abd": 0, "acd": 0, "abdacd": 0, "abcd": 1}
    assert costs(read_model(stream(text), silent=["t4"]), "ab", "ac") == {"ab": 0, "ac": 0}
    with pytest.raises(ProvedError, match="'OR' are not supported"):
        read_model(stream(text.replace("XOR", "OR")))


def test_an_exclusive_transition_cannot_outgrow_the_limit():
    arcs = [place(f"p{n}") + arc(f"p{n}", "t") + arc("t", f"p{n}") for n in range(200)]
    with pytest.raises(ProvedError, match="limit"):
        read_model(stream(pnml(typed("XOR", "t", "a", "", ""), *arcs)))


def process_map(*flows):
    tasks = "".join(f'<task id="{name}" name="{name}"/>' for name in "abc")
    arcs = "".join(f'<sequenceFlow sourceRef="{a}" targetRef="{b}"/>' for a, b in flows)
    nodes = f'<startEvent id="s"/><endEvent id="e"/>{tasks}'
    return stream(f'<definitions><process id="p">{nodes}{arcs}</process></definitions>')


def test_a_fork_without_a_gateway_is_parallel_and_named():
    with pytest.warns(ProvedWarning, match="leave the task 'a' .* without a gateway"):
        model = read_model(process_map("sa", "ab", "ac", "be", "ce"))
    assert costs(model, "acb", "ab") == {"acb": 0, "ab": 1}
    with pytest.raises(ProvedError, match=r"complete run.* the task 'b' .* exclusive gateway"):
        read_model(process_map("sa", "ab", "ba", "bc", "ce"))


def test_the_processes_of_mxml_are_named_and_can_be_chosen():
    entry = "<AuditTrailEntry><WorkflowModelElement>a</WorkflowModelElement></AuditTrailEntry>"
    case = f'<ProcessInstance id="1">{entry}</ProcessInstance>'
    text = f'<Process id="buy now">{case}</Process><Process id="sell">{case * 2}</Process>'
    text = f"<WorkflowLog>{text}</WorkflowLog>"
    with pytest.warns(ProvedWarning, match="2 processes.*--where 'mxml:process=buy now'"):
        assert len(read_log(stream(text))) == 3
    assert len(read_log(stream(text), ReadOptions(where=["mxml:process=sell"]))) == 2


@pytest.mark.parametrize(
    ("key", "value"),
    [("when", "2024-03-15 10:00:10"), ("Datum", "15.03.2024"), ("timestamp", "1710496810")],
)
def test_times_under_another_key_are_pointed_out(key, value):
    events = event("a", None, attribute("int", "id", 20240315), attribute("string", key, value))
    with pytest.warns(ProvedWarning, match=f"--timestamp-key: .*'{key}'"):
        read_log(stream(log(trace(events))))


def test_other_attributes_are_not_taken_for_times():
    values = {"id": 20240315, "version": "1.2.3", "update": 5, "amount": "12.5"}
    more = [attribute("string", key, value) for key, value in values.items()]
    assert len(read_log(stream(log(trace(event("a", None, *more)))))) == 1


def test_events_without_traces_may_skip_a_blank_case():
    text = log(event("a", 1, attribute("string", "case:concept:name", "x")), event("b", 2))
    with pytest.raises(ProvedError, match="--skip-blank"):
        read_log(stream(text))
    with pytest.warns(ProvedWarning, match="left out 1 event without a case"):
        assert [t.case for t in read_log(stream(text), ReadOptions(skip_blank=True))] == ["x"]


@pytest.mark.parametrize("filler", ["<a/>", "text"])
@pytest.mark.parametrize(
    "opening", ["<log><trace>", "<log><global>", "<WorkflowLog><Process><ProcessInstance>"]
)
def test_a_huge_trace_is_refused_before_it_is_parsed(monkeypatch, opening, filler):
    monkeypatch.setattr(source, "CHUNK", 200)
    monkeypatch.setattr(document, "CHUNK", 200)
    monkeypatch.setattr(document, "_LONGEST_PIECE", 500)
    monkeypatch.setattr(lookahead, "_UNMEASURED_BYTES", 1000)
    monkeypatch.setattr(limits, "ELEMENTS", 1000)
    monkeypatch.setattr(limits, "TRACE_BYTES", 10_000)
    # The parser would stumble over the bare ampersand.
    with pytest.raises(ProvedError, match="XML elements" if filler == "<a/>" else "bytes"):
        read_log(stream(opening + filler * 600 + "& " + filler * 5000))
    assert len(read_log(stream(log(*[sequence(*"abc" * 20)] * 5)))) == 5


@needs_linux
def test_a_lack_of_memory_is_not_blamed_on_the_file(write):
    path = write("log.xes", log(trace(event("a", 1, '<int key="b" value="1"/>' * 300_000))))
    script = (
        "import resource, proved_cli.api.prepared\nfrom proved_cli.__main__ import run\n"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        "resource.setrlimit(resource.RLIMIT_AS, (used + 120_000_000,) * 2)\nrun()"
    )
    done = subprocess.run([sys.executable, "-c", script, "graphs", path], capture_output=True)
    assert (done.returncode, done.stderr[:20]) == (2, b"Error: out of memory")
