"""Trees with every operator, against the definitions of the operators."""

import re
from itertools import combinations, count, permutations

import pytest

from proved_cli import ProvedError, read_model
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import ptml
from tests import oracle
from tests.generators import random_tree
from tests.support import stream

LONGEST = 4
OPERATORS = ["sequence", "xor", "def", "and", "or", "interleaved", "xorLoop", "defLoop"]


def document(nodes, edges, root="n0"):
    links = "".join(f'<parentsNode sourceId="{a}" targetId="{b}"/>\n' for a, b in edges)
    return f'<ptml><processTree root="{root}">\n{nodes}{links}</processTree></ptml>'


def shuffles(u, v):
    if not u or not v:
        return {u + v}
    return {u[0] + w for w in shuffles(u[1:], v)} | {v[0] + w for w in shuffles(u, v[1:])}


def combined(parts, join=lambda u, v: {u + v}):
    found = {""}
    for part in parts:
        found = {w for u in found for v in part if len(u + v) <= LONGEST for w in join(u, v)}
    return found


def meaning(operator, parts):
    if operator == "sequence":
        return combined(parts)
    if operator in ("xor", "def"):
        return set().union(*parts)
    if operator == "and":
        return combined(parts, shuffles)
    if operator == "or":
        chosen = (c for size in range(len(parts)) for c in combinations(parts, size + 1))
        return set().union(*(combined(some, shuffles) for some in chosen))
    if operator == "interleaved":
        return set().union(*map(combined, permutations(parts)))
    found = set(parts[0])
    for _ in range(LONGEST):
        found |= combined([found, parts[1], parts[0]])
    return combined([found, *parts[2:]])


def test_random_trees_with_shared_nodes(rng):
    def grow(depth):
        if made and rng.random() < 0.15:
            return rng.choice(made)
        id = f"n{next(numbers)}"
        if depth == 0 or rng.random() < 0.2:
            name = rng.choice([*"abcd", ""])
            nodes.append(
                f'<{"manual" if name else "automatic"}Task id="{id}" name="{name or "x"}"/>'
            )
            words = {name}
        else:
            operator = rng.choice(OPERATORS)
            nodes.append(f'<{operator} id="{id}"/>')
            children = [grow(depth - 1) for _ in range(rng.randint(2, 3))]
            edges.extend((id, child) for child, _ in children)
            words = meaning(operator, [words for _, words in children])
        if depth < 1:
            made.append((id, words))
        return id, words

    for _ in range(15):
        numbers, nodes, edges, made = count(), [], [], []
        _, expected = grow(2)
        net = read_model(stream(document("".join(nodes), edges)))
        assert {"".join(word) for word in oracle.language(net, LONGEST)} == expected


def test_nets_are_no_larger_than_those_of_discovered_trees(rng):
    for _ in range(30):
        tree = random_tree(rng, 4)
        read, direct = read_model(stream(ptml(tree))), tree_net(tree)
        assert len(read.places) <= len(direct.places)
        assert len(read.transitions) <= len(direct.transitions)


def chain(length, copies):
    nodes = "".join(f'<sequence id="n{i}"/>' for i in range(length))
    edges = [(f"n{i}", f"n{i + 1}") for i in range(length)] * copies
    return document(f'{nodes}<manualTask id="n{length}" name="a"/>', edges)


def test_a_deep_tree():
    assert oracle.language(read_model(stream(chain(3000, 1)))) == {("a",)}


FAULTS = {
    "line 1: the root 'n0' is no node": document("", []),
    "line 2: the targetId 'x' is no node": document('<xor id="n0"/>', [("n0", "x")]),
    "the node 'n0' lies below itself": document('<xor id="n0"/>', [("n0", "n0")]),
    "line 2: nodes of the type 'odd' are not supported": document('<odd id="n0"/>', []),
    "repeats the id 'n0'": document('<xor id="n0"/><and id="n0"/>', []),
    "cannot have children": document('<manualTask id="n0"/><xor id="x"/>', [("n0", "x")]),
    "than the limit of 20,000": chain(60, 2),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(message):
    with pytest.raises(ProvedError, match=re.escape(message)):
        read_model(stream(FAULTS[message]))
