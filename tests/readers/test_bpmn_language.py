"""The net of a diagram has the language of the token game."""

import re
from collections import Counter

import pytest

from proved_cli import ProvedError, conform, read_model
from tests import files, oracle, token_game
from tests.diagrams import RandomDiagram, diagram, node, paths, tasks
from tests.support import DATA, needs_data, proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")

ELEMENTS = [
    "userTask", "callActivity", 'name=""', 'name="z"', "exclusiveGateway",
    "eventBasedGateway", "parallelGateway", "inclusiveGateway", "conditionExpression", "default=",
    "terminateEvent", "errorEvent", "escalationEvent", "linkEvent", 'cancelActivity="true"',
    'cancelActivity="false"', "standardLoop", "testBefore", "multiInstance", "triggeredByEvent",
]  # fmt: skip


def language(net, tokens=99):
    def successors(marking):
        found = oracle.successors(net, marking)
        return [(label, m) for label, m in found if sum(count for _, count in m) <= tokens]

    return token_game.Language([net.initial], successors, net.finals, 50_000)


def test_random_diagrams(rng):
    compared, stuck = [], 0
    for _ in range(170):
        text = RandomDiagram(rng).text
        try:
            process = token_game.processes(text)[0]
            expected = token_game.language(process, most=500)
            # Subprocesses are translated on their own, even one that a deadlock keeps from running.
            for inner in filter(token_game.nodes, process.iterfind(".//{*}subProcess")):
                token_game.language(inner, most=500)
        except token_game.TooLarge:
            continue
        if expected.start:
            assert expected.difference(language(read_model(stream(text)))) is None, text
            compared.append(text)
        else:
            with pytest.raises(ProvedError, match=r"no complete run: tokens get stuck at .*line"):
                read_model(stream(text))
            stuck += 1
    assert len(compared) > 70 and stuck
    assert [kind for kind in ELEMENTS if not re.search(kind, "".join(compared))] == []


@needs_data
def test_public_diagrams():
    pools, closed = Counter(), set()
    for path in sorted(DATA.glob("bpmn/*/*.bpmn")):
        for process in token_game.processes(path.read_bytes()):
            try:
                expected = token_game.language(process, most=20_000)
            except token_game.LooseFlow:
                expected = None
            try:
                net = read_model(path, pools=[process.get("id")])
            except ProvedError as error:
                assert re.search(r"line \d+: the \w+ '|the \w+ '.*' \(line \d+\)", str(error))
                pools[path.parent.name, "refused"] += bool(expected and expected.start)
                closed.add(path)
            else:
                assert expected.difference(language(net)) is None, path
                pools[path.parent.name, "read"] += 1
    assert len(set(DATA.glob("bpmn/miwg/*.bpmn")) - closed) >= 19
    assert pools["camunda", "read"] >= 49 * max(1, pools["camunda", "refused"])


START, END = node("startEvent", "s"), node("endEvent", "e")
TERMINATE = node("endEvent", "t", "<terminateEventDefinition/>")
PUMP = START + END + tasks("a b") + node("parallelGateway", "p") + node("exclusiveGateway", "x")


@pytest.mark.parametrize("last", ["e", "t"])
def test_tokens_that_grow_without_bound_keep_their_language(last):
    text = diagram(PUMP, TERMINATE, paths(f"s a p x {last}", "x a", "p b e"))
    game = token_game.language(token_game.processes(text)[0], tokens=7)

    def words(states, length):
        found = {()} if states & game.finals else set()
        for label in "ab" * bool(length):
            found |= {(label, *rest) for rest in words(game.after(states, label), length - 1)}
        return found

    net = read_model(stream(text))
    assert oracle.language(net, 6) == words(game.start, 6)
    result = conform(stream(files.log(files.sequence(*"aabbb"))), net)
    assert (result.lower, result.upper, result.exact) == (1, 1, True)


@pytest.mark.parametrize(
    "parts",
    [
        [PUMP, paths("s a p a", "p b e")],
        [PUMP, TERMINATE, paths("s a x p x", "p b t")],
        [PUMP, node("inclusiveGateway", "j"), paths("s a p x j", "x a", "p b j e")],
    ],
)
def test_or_the_place_where_they_pile_up_is_named(parts):
    with pytest.raises(ProvedError, match=r"tokens pile up at the task 'b' \(line 5\)"):
        read_model(stream(diagram(*parts)))


def block(width, split, join):
    branches = (tasks(f"a{i} b{i}") + paths(f"x a{i} b{i} y") for i in range(width))
    return node(f"{split}Gateway", "x") + node(f"{join}Gateway", "y") + "".join(branches)


@pytest.mark.parametrize(
    ("body", "silent"),
    [
        (block(30, "exclusive", "exclusive"), 0),
        (block(30, "exclusive", "inclusive"), 0),
        (block(30, "parallel", "parallel"), 2),
        (block(30, "parallel", "inclusive"), 2),
        (block(30, "parallel", "parallel") + TERMINATE + paths("y t"), 2),
        (block(30, "inclusive", "inclusive"), 90),
        (tasks(" ".join(f"a{i}" for i in range(60))), 2),
    ],
    ids=range(7),
)
def test_wide_diagrams_give_neat_nets(body, silent):
    for text in (diagram(body), diagram(node("subProcess", "S", body))):
        labels = Counter(t.label for t in read_model(stream(text)).transitions)
        assert labels.pop(None, 0) <= silent
        assert list(labels.values()) == [1] * 60


def test_a_wide_race_to_a_terminate_event():
    text = diagram(block(12, "parallel", "parallel"), tasks("z"), TERMINATE, paths("x z t"))
    log = files.log(files.sequence("a3", "a1", "b3", "z"), files.sequence("b1", "z"))
    assert sorted(v.upper for v in conform(stream(log), stream(text)).variants) == [0, 1]


def test_deep_subprocesses():
    body = tasks("a")
    for depth in range(240):
        body = node("subProcess", f"S{depth}", body)
    assert oracle.language(read_model(stream(diagram(body)))) == {("a",)}


def mutated(rng, text):
    for _ in range(rng.randint(1, 3)):
        pattern = rng.choice([r'"[^"]*"', r'"n\d+"', r"<(\w+) [^\n]*</\1>\n", r"\w+Gateway"])
        found = list(re.finditer(pattern, text))
        if found:
            old = rng.choice(found)
            new = rng.choice([rng.choice(found)[0]] * 4 + ['""', old[0] * 2, "complexGateway"])
            everywhere = old[0].endswith("Gateway")
            spliced = text[: old.start()] + new + text[old.end() :]
            text = text.replace(old[0], new) if everywhere else spliced
    return text


def test_mutated_diagrams_end_in_a_result_or_an_error(rng, write):
    log, statuses = write("log.xes", files.log(files.sequence(*"abc"))), set()
    for _ in range(30):
        model = write("m.bpmn", mutated(rng, RandomDiagram(rng, 3).text))
        result = proved("conform", log, model, "-q", "--budget", "1000", status=None)
        statuses.add(result.exit_code)
        assert result.stderr.startswith(f"Error: {model}") == (result.exit_code == 2)
        assert "marking" not in result.stderr
    assert statuses == {0, 2}
