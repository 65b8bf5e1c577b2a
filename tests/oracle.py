"""The definitions, by brute force. Shares no code with the product.

An event is (activities, earliest, latest, indeterminate).
"""

import heapq
from collections import Counter
from itertools import pairwise, permutations, product


def precedes(e, f):
    return e[2] < f[1]


def reduction(events):
    pairs = permutations(range(len(events)), 2)
    order = {(i, j) for i, j in pairs if precedes(events[i], events[j])}
    between = range(len(events))
    return {
        (i, j) for i, j in order if not any((i, k) in order and (k, j) in order for k in between)
    }


def shape(labels, edges):
    """Equal for two labelled graphs exactly when they are isomorphic."""
    return min(
        ([labels[i] for i in order], sorted((order.index(a), order.index(b)) for a, b in edges))
        for order in permutations(range(len(labels)))
    )


def graph_shape(events):
    return shape([(sorted(e[0]), e[3]) for e in events], reduction(events))


def orders(events):
    if not events:
        yield ()
    for i, event in enumerate(events):
        if not any(precedes(other, event) for other in events):
            for rest in orders(events[:i] + events[i + 1 :]):
                yield (event, *rest)


def realizations(events):
    return {
        tuple(activity for activity in choice if activity is not None)
        for order in set(orders(list(events)))
        for choice in product(*([*e[0], *[None] * e[3]] for e in order))
    }


def fire(marking, transition):
    """The next marking, or None if the transition is not enabled."""
    tokens = Counter(dict(marking))
    tokens.subtract(dict(transition.consumes))
    if any(count < 0 for count in tokens.values()):
        return None
    tokens.update(dict(transition.produces))
    return tuple(sorted((+tokens).items()))


def successors(net, marking):
    return [(t.label, m) for t in net.transitions if (m := fire(marking, t)) is not None]


def language(net, longest=99):
    seen = {(net.initial, ())}
    queue = list(seen)
    for marking, word in queue:
        for label, after in successors(net, marking):
            state = after, word + ((label,) if label else ())
            if state not in seen and len(state[1]) <= longest:
                seen.add(state)
                queue.append(state)
    return {word for marking, word in seen if marking in net.finals}


def aligner(net):
    """A function from a word to the cost of its optimal alignment."""
    known = {}

    def cost(word):
        heap, done = [(0, 0, net.initial)], set()
        while heap:
            spent, position, marking = heapq.heappop(heap)
            if (position, marking) in done:
                continue
            done.add((position, marking))
            if position == len(word) and marking in net.finals:
                return spent
            if position < len(word):
                heapq.heappush(heap, (spent + 1, position + 1, marking))
            if marking not in known:
                known[marking] = successors(net, marking)
            for label, after in known[marking]:
                heapq.heappush(heap, (spent + (label is not None), position, after))
                if position < len(word) and label == word[position]:
                    heapq.heappush(heap, (spent, position + 1, after))
        return None

    return cost


def udfg(traces):
    """Intervals by activity and by pair. "" stands for both the start and the end."""
    least, most = Counter(), Counter()
    for events in traces:
        counts = [Counter([*w, *pairwise(("", *w, ""))]) for w in realizations(events)]
        for key in set().union(*counts):
            least[key] += min(count[key] for count in counts)
            most[key] += max(count[key] for count in counts)
    return {key: (least[key], most[key]) for key in most}


def check_witness(alignment, nodes, net):
    """The moves replay on the net, spell a realization of the nodes, and have the stated cost."""
    transitions = {t.id: t for t in net.transitions}
    marking = net.initial
    for kind, activity, node, id in alignment.moves:
        assert (id is not None) == (kind in ("sync", "model", "silent"))
        assert (node is not None) == (kind in ("sync", "log", "dropped"))
        assert (activity is None) == (kind in ("silent", "dropped"))
        if id is not None:
            assert transitions[id].label == activity
            marking = fire(marking, transitions[id])
            assert marking is not None
        if node is not None:
            own = nodes[node - 1]
            assert own.indeterminate if kind == "dropped" else activity in own.activities
    assert marking in net.finals
    taken = [move.node for move in alignment.moves if move.node is not None]
    assert sorted(taken) == list(range(1, len(nodes) + 1))
    reached = 0
    for node in taken:
        assert nodes[node - 1].last >= reached
        reached = max(reached, nodes[node - 1].first)
    spelled = tuple(move.activity for move in alignment.moves if move.kind in ("sync", "log"))
    assert spelled == alignment.realization
    assert alignment.cost == sum(move.kind in ("log", "model") for move in alignment.moves)
