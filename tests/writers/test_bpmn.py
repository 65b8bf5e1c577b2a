"""Written BPMN has the runs of its net, by the token game and when it is read back."""

import warnings

import pytest

from proved_cli import PetriNet, ProcessTree, ProvedError, ProvedWarning, read_model
from proved_cli.models.net import NetBuilder
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.bpmn import bpmn
from proved_cli.writers.models.nets import pnml, ptml
from tests import oracle, token_game
from tests.support import stream


def language(net):
    return token_game.Language([net.initial], lambda m: oracle.successors(net, m), net.finals, 9999)


def two_threads(rng):
    """Two sequences with jumps, some of which both must take together. Always sound and safe."""
    net = NetBuilder()
    source, sink = net.place(), net.place()
    left, right = ([net.place() for _ in range(3)] for _ in range(2))

    def step(inputs, outputs):
        net.transition(rng.choice([*"abcd", None]), inputs, outputs)

    step([source], [left[0], right[0]])
    for _ in range(rng.randint(1, 2)):
        step([left[2], right[2]], [sink])
    for thread in (left, right):
        step([thread[0]], [thread[1]])
        step([thread[1]], [thread[2]])
    for _ in range(rng.randint(0, 2)):
        step(*([rng.choice(left), rng.choice(right)] for _ in range(2)))
    return net.build([source], [sink], "net")


def test_nets_that_need_not_be_free_choice(rng):
    for _ in range(6):
        net = two_threads(rng)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProvedWarning)
            text = bpmn(net)
        inputs = {frozenset(t.consumes) for t in net.transitions}
        is_free_choice = all(a == b or not a & b for a in inputs for b in inputs)
        assert any("not free-choice" in str(w.message) for w in caught) != is_free_choice
        played = token_game.language(token_game.processes(text)[0], most=20_000)
        assert language(net).difference(played) is None
        assert language(net).difference(language(read_model(stream(text)))) is None


def test_what_cannot_be_written_is_refused():
    with pytest.raises(ProvedError, match="only a workflow net"):
        bpmn(PetriNet(("p",), (), ((0, 2),), (((0, 2),),)))
    with pytest.raises(ProvedError, match="as silent"):
        bpmn(tree_net(ProcessTree(label=" ")))
    tree = ProcessTree(label="a\x01")
    for write, model in [(bpmn, tree_net(tree)), (pnml, tree_net(tree)), (ptml, tree)]:
        with pytest.raises(ProvedError, match="has a control character"):
            write(model)
