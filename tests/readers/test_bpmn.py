"""What each element means, pools, and the words for what is wrong."""

import re
import warnings

import pytest

from proved_cli import ProvedError, ProvedWarning, conform, read_model
from tests import files, oracle
from tests.diagrams import CONDITION, definitions, diagram, flow, node, paths, tasks
from tests.support import HEALTHCARE, process, proved, stream

pytestmark = pytest.mark.filterwarnings("error::proved_cli.ProvedWarning")

START, END = node("startEvent", "s"), node("endEvent", "e")
ERROR = "<errorEventDefinition/>"


def words(text, **options):
    return {"".join(word) for word in oracle.language(read_model(stream(text), **options), 4)}


def log_of(*activities):
    return stream(files.log(files.sequence(*activities)))


def boundary(host, inside="", id="B", **attributes):
    return node("boundaryEvent", id, inside, attachedToRef=host, **attributes)


def link(tag, id, name, own=""):
    return node(f"intermediate{tag}Event", id, f'<linkEventDefinition name="{own}"/>', name=name)


def error(ref):
    return f'<errorEventDefinition errorRef="{ref}"/>'


MEANINGS = {
    "any start event": (
        START + node("startEvent", "r") + tasks("a b") + paths("s a", "r b"),
        "a b",
    ),
    "no start event": (tasks("a b"), "ab ba"),
    "any flow in": (tasks("a b c") + paths("a c", "b c"), "abcc bacc acbc bcac"),
    "a conditional flow beside a plain one": (
        tasks("a b c") + flow("a", "b") + flow("a", "c", CONDITION),
        "ab abc acb",
    ),
    "conditional and default flows": (
        node("task", "a", name="a", default="a-b")
        + tasks("b c")
        + flow("a", "b")
        + flow("a", "c", CONDITION),
        "ab ac abc acb",
    ),
    "inclusive gateways": (
        node("inclusiveGateway", "x")
        + node("inclusiveGateway", "y")
        + tasks("a b c")
        + paths("x a y c", "x b y"),
        "ac bc abc bac",
    ),
    "an interrupted task": (tasks("a b c") + boundary("a") + paths("a b", "B c"), "ab ac c"),
    "an extra branch": (
        tasks("a b") + boundary("a", cancelActivity="false") + paths("B b"),
        "a ab ba",
    ),
    "a loop that tests before": (
        node("task", "a", '<standardLoopCharacteristics testBefore="true"/>', name="a")
        + tasks("b")
        + paths("a b"),
        "b ab aab aaab",
    ),
    "links by the event's name": (
        tasks("a b") + link("Throw", "t", "L") + link("Catch", "c", "L ") + paths("a t", "c b"),
        "ab",
    ),
    "terminate ends only its subprocess": (
        node(
            "subProcess",
            "S",
            tasks("a b") + node("endEvent", "t", "<terminateEventDefinition/>") + paths("a t"),
        )
        + tasks("c")
        + paths("S c"),
        "ac abc bac",
    ),
    "an error leaves by its boundary event": (
        node("subProcess", "S", tasks("a") + node("endEvent", "t", ERROR) + paths("a t"))
        + boundary("S", ERROR)
        + tasks("b c")
        + paths("S b", "B c"),
        "c ac",
    ),
    "an error that nothing catches ends the run": (
        node("subProcess", "S", tasks("a") + node("endEvent", "t", error("x")) + paths("a t"))
        + boundary("S", error("y"))
        + tasks("b c")
        + paths("S b", "B c"),
        "a c ac",
    ),
    "an event subprocess": (
        tasks("a")
        + node("subProcess", "H", START + tasks("h") + paths("s h"), triggeredByEvent="true"),
        "a h ah",
    ),
    "extensions": (tasks("a") + '<x:task xmlns:x="urn:x" id="b" name="b"/><dataObject/>', "a"),
}


@pytest.mark.filterwarnings("ignore:.*no token can reach 1 node.*'b'")
@pytest.mark.parametrize("name", MEANINGS)
def test_meanings(name):
    body, expected = MEANINGS[name]
    assert words(diagram(body)) == set(expected.split())


def test_nodes_that_never_happen_or_have_no_name():
    with pytest.warns(ProvedWarning, match=r"no token can reach 1 node.*the task 'b' \(line 4\)"):
        assert words(diagram(START, tasks("a b"), paths("s a", "b a"))) == {"a"}
    gateways = node("exclusiveGateway", "x") + node("parallelGateway", "y")
    with pytest.warns(ProvedWarning, match=r"no token can reach 1 node.*'b'"):
        assert words(diagram(gateways, tasks("a b"), paths("x a", "x y b"), flow("x", "y", id="f")))
    with pytest.warns(ProvedWarning, match=r"without a name as silent: the task 'n' \(line 3\)"):
        assert words(diagram(tasks("a"), node("task", "n", name=" "), paths("a n"))) == {"a"}


FAULTS = {
    "line 3: the complexGateway 'g' is not supported": node("complexGateway", "g"),
    "the transaction 'g' is not supported": node("transaction", "g", tasks("b")),
    "the adHocSubProcess 'g' is not supported": node("adHocSubProcess", "g", tasks("b")),
    "the choreographyTask 'g' is not supported": node("choreographyTask", "g"),
    "'B' belongs to compensation": boundary("a", "<compensateEventDefinition/>"),
    "waits for events in parallel": node("eventBasedGateway", "g", eventGatewayType="Parallel"),
    "has the startQuantity '2'": node("task", "b", startQuantity=2),
    "the boundaryEvent 'B' is attached to no activity": boundary("x"),
    "'a-x' has the target 'x', which is no node of its pool": flow("a", "x"),
    "'a-b' crosses the border of a subprocess": node("subProcess", "S", tasks("b")) + paths("a b"),
    "'e-a' leaves the endEvent 'e'": END + paths("e a"),
    "'a-B' enters the boundaryEvent 'B'": boundary("a") + paths("a B"),
    "'L' has 0 catching link events": link("Throw", "t", "L"),
    "repeats the id 'a'": tasks("a"),
    "has no start event, and no node without an incoming flow": paths("a a"),
    "is an event subprocess. Give it a start": node("subProcess", "H", triggeredByEvent="true"),
    "no complete run: tokens get stuck at the task 'a' (line 2)": START + paths("s a a"),
    "stuck at the parallelGateway 'y' (line 4)": node("exclusiveGateway", "x")
    + node("parallelGateway", "y")
    + paths("x a y", "x y"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(message):
    with pytest.raises(ProvedError, match=re.escape(message)):
        read_model(stream(diagram(tasks("a"), FAULTS[message])))


def pools(*more):
    participants = "".join(
        node("participant", id, name=name, processRef=process)
        for id, name, process in [
            ("p", "The&#10;shop", "P"),
            ("q", "Buyer", "Q"),
            ("r", "Bank", ""),
        ]
    )
    message = node("messageFlow", "m", sourceRef="a", targetRef="c")
    return definitions(
        node("collaboration", "all", participants + message),
        node("process", "P", tasks("a b") + paths("a b")),
        node("process", "Q", tasks("c") + END + paths("c e")),
        *more,
    )


def test_pools_by_name_or_id():
    for name in ("The shop", "p", "P"):
        assert words(pools(), pools=name) == {"ab"}
    with pytest.warns(ProvedWarning, match="ignored 1 message flow") as caught:
        assert words(pools(), pools=["Buyer", "p", "q"]) == {"abc", "acb", "cab"}
    assert len(caught) == 1
    with pytest.raises(ProvedError, match=r"no pool with content .* 'The shop', 'Buyer'"):
        words(pools(), pools=["Bank"])
    with pytest.raises(ProvedError, match=r"several pools have that name. Give one of 'q' .* 'R'"):
        words(pools(node("process", "R", tasks("d"), name="Buyer")), pools=["Buyer"])
    assert "only a BPMN" in proved("conform", *HEALTHCARE, "--pool", "x", status=2).stderr


def test_the_log_chooses_among_pools_and_the_others_are_not_read():
    text = pools(node("process", "R", node("complexGateway", "g")))
    with pytest.warns(ProvedWarning, match="took the pool 'Buyer', the only one of 3"):
        assert conform(log_of("c "), stream(text)).upper == 0
    with pytest.raises(ProvedError, match=r"several have .* 'The shop' \(2 activities of the log"):
        conform(log_of(*"abc"), stream(text))
    with pytest.raises(ProvedError, match=r"none has .* --pool: 'The shop', 'Buyer', 'R'"):
        conform(log_of("x"), stream(text))
    with pytest.raises(ProvedError, match=r"has 3 pools. Choose one or more with pools="):
        read_model(stream(text))


def test_a_pool_without_a_name_goes_by_its_only_lane():
    lane = node("laneSet", "lanes", node("lane", "lane", name="Chef"))
    assert words(pools(node("process", "R", lane + tasks("d"))), pools=["Chef"]) == {"d"}


def test_an_inclusive_join_waits_for_a_token_that_is_stuck():
    gateways = node("inclusiveGateway", "j") + node("parallelGateway", "p")
    terminate = node("endEvent", "t", "<terminateEventDefinition/>")
    flows = paths("s a j b t", "a p j", "c p")
    with pytest.raises(ProvedError, match="stuck at the parallelGateway 'p'"):
        words(diagram(START, gateways, terminate, tasks("a b c"), flows))


def test_a_process_without_flows_does_not_force_a_choice():
    parts = node("process", "P", tasks("a b") + paths("a b")), node("process", "Q", tasks("c"))
    with pytest.warns(ProvedWarning, match="took the pool 'P'"):
        assert words(definitions(*parts)) == {"ab"}


def test_a_collapsed_subprocess_is_what_the_log_records():
    shape = '<BPMNShape bpmnElement="S" isExpanded="false"/>'
    text = definitions(
        node("process", "P", node("subProcess", "S", tasks("a"), name="Pack")),
        f"<BPMNDiagram><BPMNPlane>{shape}</BPMNPlane></BPMNDiagram>",
    )
    assert [conform(log_of(name), stream(text)).upper for name in ("a", "Pack")] == [0, 0]
    assert words(text) == {"a"}


def test_silent_takes_an_id_or_a_label_in_any_spacing():
    terminate = node("endEvent", "t", "<terminateEventDefinition/>")
    text = diagram(tasks("a"), node("task", "id", name="b&#10;c"), terminate, paths("a t"))
    assert words(text, silent="id") == words(text, silent="b c") == {"a"}


def test_a_state_machine_has_the_same_bytes_in_every_run(write):
    body = node("subProcess", "S", tasks("a b c")) + boundary("S") + tasks("d") + paths("B d")
    arguments = write("log.xes", log_of(*"bdca").read()), write("m.bpmn", diagram(body))
    one, other = (process("conform", *arguments, "-fjson", env={"PYTHONHASHSEED": s}) for s in "12")
    assert one.stdout == other.stdout and one.returncode == 0


@pytest.mark.parametrize(
    ("marker", "timer", "named"),
    [
        ("<multiInstanceLoopCharacteristics/>", "timeDuration", "'sub' (line 2) has parallel"),
        ('<multiInstanceLoopCharacteristics isSequential="true"/>', "timeCycle", "'tick' (line"),
        ("<standardLoopCharacteristics/>", "timeDuration", None),
    ],
)
def test_runs_that_the_net_lacks_get_a_warning(marker, timer, named):
    definition = f"<timerEventDefinition><{timer}>R/PT1H</{timer}></timerEventDefinition>"
    text = diagram(
        node("subProcess", "sub", marker + tasks("a b") + paths("a b")),
        node("boundaryEvent", "tick", definition, attachedToRef="sub", cancelActivity="false"),
        tasks("c"),
        paths("tick c"),
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_model(stream(text))
    assert [named in str(warning.message) for warning in caught] == [True] * bool(named)
