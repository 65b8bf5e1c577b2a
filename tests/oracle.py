"""The definitions, by brute force. Shares no code with the product.

An event is (activities, earliest, latest, indeterminate).
"""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import pairwise, permutations, product
from math import prod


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
    for event, others in firsts(events):
        for rest in orders(others):
            yield (event, *rest)


def firsts(events):
    """Each event that may come first, with all others."""
    for i, event in enumerate(events):
        if not any(precedes(other, event) for other in events):
            yield event, events[:i] + events[i + 1 :]


def realizations(events):
    @cache
    def words(events):
        found = set() if events else {()}
        for event, others in set(firsts(events)):
            found |= {(activity, *rest) for activity in event[0] for rest in words(others)}
            found |= words(others) if event[3] else set()
        return found

    return words(tuple(events))


def fire(marking, transition):
    """The next marking, or None if the transition is not enabled."""
    tokens = dict(marking)
    for place, count in transition.consumes:
        if tokens.get(place, 0) < count:
            return None
        tokens[place] -= count
    for place, count in transition.produces:
        tokens[place] = tokens.get(place, 0) + count
    return tuple(sorted(item for item in tokens.items() if item[1]))


def successors(net, marking):
    return [(t.label, m) for t in net.transitions if (m := fire(marking, t)) is not None]


def language(net, longest=99):
    seen = {(net.initial, ())}
    queue, steps = list(seen), cache(partial(successors, net))
    for marking, word in queue:
        for label, after in steps(marking):
            state = after, word + ((label,) if label else ())
            if state not in seen and len(state[1]) <= longest:
                seen.add(state)
                queue.append(state)
    return {word for marking, word in seen if marking in net.finals}


@lru_cache(200)  # each engine is tried on the same nets
def aligner(net):
    """A function from a word to the cost of its optimal alignment."""
    markings, numbers = [net.initial], {net.initial: 0}

    @cache
    def steps(state):
        """The states that each label leads to. None has the silent steps, and "" all others."""
        found = defaultdict(set)
        for label, after in successors(net, markings[state]):
            if after not in numbers:
                numbers[after] = len(markings)
                markings.append(after)
            found[label].add(numbers[after])
            found[label and ""].add(numbers[after])
        return found

    def after(states, label):
        return set().union(*[steps(state)[label] for state in states])

    @cache
    def cost(word):
        # For each position, the states that `spent` is enough for, and those that it just reaches.
        seen = [set() for _ in range(len(word) + 1)]
        fresh = [{0}, *(set() for _ in word)]
        spent = 0
        while any(fresh):
            for at, states in enumerate(fresh):
                states -= seen[at]
                more = states
                while more := after(more, None) - states - seen[at]:
                    states |= more
                seen[at] |= states
                if at < len(word):
                    fresh[at + 1] |= after(states, word[at])
            if any(markings[state] in net.finals for state in fresh[-1]):
                return spent
            spent += 1
            fresh = [skipped | after(own, "") for skipped, own in pairwise([set(), *fresh])]

    return lambda word: cost(tuple(word))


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


def order_chances(events):
    """By integration: put each event in a piece of time, and shuffle those that share one."""
    ends = sorted({time for event in events for time in event[1:3]})
    pieces = [
        [((a, b), Fraction(b - a, e[2] - e[1])) for a, b in pairwise(ends) if e[1] <= a < e[2]]
        or [((e[1], e[1]), 1)]
        for e in events
    ]
    chances = Counter()
    for placed in product(*pieces):
        used = sorted({piece for piece, _ in placed})
        groups = [[i for i, (piece, _) in enumerate(placed) if piece == one] for one in used]
        shuffles = list(product(*map(permutations, groups)))
        for shuffle in shuffles:
            chances[sum(shuffle, ())] += prod(share for _, share in placed) / Fraction(
                len(shuffles)
            )
    return chances


def stated_weights(events):
    """Activities may map to probabilities, and a flag may be the chance of not happening."""
    options = []
    for names, _, _, flag in events:
        weights = names if isinstance(names, dict) else dict.fromkeys(names, 1)
        absent = 0.5 if flag is True else flag
        own = [(a, (1 - absent) * w / sum(weights.values())) for a, w in weights.items()]
        options.append(own + [(None, absent)] * bool(absent))
    weights = Counter()
    for order, chance in order_chances(events).items():
        for picks in product(*(options[i] for i in order)):
            word = tuple(name for name, _ in picks if name is not None)
            weights[word] += float(chance) * prod(share for _, share in picks)
    return weights


def learned_weights(events, words, whole=False):
    """The stated ones times P(w) / P(w by chance), as counted in certain words.

    P(w) goes by neighbours, and with `whole` also by how often the word itself occurs.
    """
    words = Counter(map(tuple, words))
    pairs = Counter(pair for word in words.elements() for pair in pairwise(("", *word, "")))
    totals = Counter(a for a, _ in pairs.elements())
    share = {name: count / pairs.total() for name, count in totals.items()}

    def tilted(names):  # by the roots of the counts
        weights = names if isinstance(names, dict) else dict.fromkeys(names, 1)
        return {name: weight * (totals[name] + 1) ** 0.5 for name, weight in weights.items()}

    events = [(tilted(names), *rest) for names, *rest in events]

    def usual(word):
        steps = list(pairwise(("", *word, "")))
        value = prod((pairs[a, b] / share.get(b, 1) + 1) / (totals[a] + 1) for a, b in steps)
        if whole and words[word]:
            value += words[word] / len(words) / prod(share[b] for _, b in steps)
        return value

    weights = {word: chance * usual(word) for word, chance in stated_weights(events).items()}
    return Counter({word: weight / sum(weights.values()) for word, weight in weights.items()})


def precision(runs, net):
    """`runs` has the model's side of each case's alignment."""

    def closed(markings):
        for marking in (found := list(markings)):
            found += {m for label, m in successors(net, marking) if label is None} - set(found)
        return found

    taken = allowed = 0
    for run in runs:
        markings = closed([net.initial])
        for size in range(len(run) + 1):
            steps = {step for m in markings for step in successors(net, m) if step[0]}
            allowed += len({label for label, _ in steps})
            taken += len({o[size] for o in runs if o[:size] == run[:size] and len(o) > size})
            markings = closed({m for label, m in steps if (label,) == run[size : size + 1]})
    return taken / allowed if allowed else 1


def is_sound(net):
    after = {}
    for marking in (queue := [net.initial]):
        after[marking] = {(t.id, m) for t in net.transitions if (m := fire(marking, t)) is not None}
        queue += {m for _, m in after[marking]} - set(queue)
        if any(count > 1 for _, count in marking):
            return False
    ((final,),) = net.finals
    ending = {(final,)}
    while more := {m for m, out in after.items() if ending & {to for _, to in out}} - ending:
        ending |= more
    fired = {id for out in after.values() for id, _ in out}
    is_clean = all(marking == (final,) for marking in after if final in marking)
    return ending == set(after) and is_clean and len(fired) == len(net.transitions)
