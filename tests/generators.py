"""Random traces and nets. Every test seeds its own generator."""

from proved_cli import Event, PetriNet, ProcessTree, Trace, variants
from proved_cli.models.net import Transition, tokens
from proved_cli.models.tree import tree_net
from tests import oracle


def random_events(rng, most=5, alphabet="abcd"):
    """Few distinct times and activities, so ties, touching intervals and repeats are common."""
    horizon, doubt = rng.choice([1, 3, 6, 20]), rng.choice([0, 0.2, 0.5])
    events = []
    for _ in range(rng.randint(0, most)):
        start = rng.randrange(horizon)
        activities = tuple(sorted(rng.sample(alphabet, 2 if rng.random() < doubt else 1)))
        end = start + rng.choice([0, 0, 0, 1, 2, 5])
        events.append(Event(activities, start, end, rng.random() < doubt))
    return events


def traces_of(logs):
    return [Trace.from_events(str(number), events) for number, events in enumerate(logs, 1)]


def graph_of(events):
    return variants(traces_of([events]))[0].graph


def random_tree(rng, depth=3, alphabet="abcde"):
    if not depth or rng.random() < 0.2:
        return ProcessTree(label=rng.choice([*alphabet, None]))
    operator = rng.choice(["->", "->", "X", "+", "*"])
    size = 2 if operator in "*+" else rng.randint(2, 3)
    return ProcessTree(operator, tuple(random_tree(rng, depth - 1, alphabet) for _ in range(size)))


def unstructured_net(rng, unbounded=False):
    """Any arcs at all: weights, several tokens, dead ends, and several final markings."""
    places = range(rng.randint(2, 5))
    transitions = []
    for number in range(rng.randint(3, 8)):
        label = rng.choice([*"abcd", None])
        inputs = rng.choices(places, k=rng.choice([1, 1, 2]))
        # Only visible steps add tokens, so that the oracle's search ends.
        extra = 1 if unbounded and label and rng.random() < 0.4 else rng.choice([0, 0, 0, -1])
        outputs = rng.choices(places, k=len(inputs) + extra)
        transitions.append(Transition(f"t{number}", label, tokens(inputs), tokens(outputs)))
    initial = tokens(rng.choices(places, k=rng.randint(1, 3)))
    net = PetriNet(tuple(map(str, places)), tuple(transitions), initial, ())
    finals = set()
    for _ in range(rng.choice([1, 1, 2])):
        marking = initial
        for _ in range(rng.randint(1, 5)):
            marking = rng.choice(oracle.successors(net, marking) or [(None, marking)])[1]
        finals.add(marking)
    return PetriNet(net.places, net.transitions, initial, tuple(sorted(finals)))


def random_net(rng):
    return tree_net(random_tree(rng)) if rng.random() < 0.5 else unstructured_net(rng)


def weighted_events(rng, most=5, alphabet="abcd"):
    """Random events, some of which state probabilities."""
    return [
        Event(
            {a: rng.uniform(0.1, 2) for a in names} if rng.random() < 0.5 else names,
            earliest,
            latest,
            flag and rng.choice([True, rng.uniform(0.1, 0.9)]),
        )
        for names, earliest, latest, flag in random_events(rng, most, alphabet)
    ]


def in_order(word):
    return [Event((name,), at, at) for at, name in enumerate(word)]


def tied(names, time=0):
    return [Event((name,), time, time) for name in names]


def tree(operator, *children):
    leaves = (ProcessTree(label=child) if isinstance(child, str) else child for child in children)
    return ProcessTree(operator, tuple(leaves))
