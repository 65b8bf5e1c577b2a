"""What a BPMN process means, played token by token on its XML. Shares no code with the product.

A state is a sorted tuple of tokens, each one of:
    ("flow", id)                        on a sequence flow
    ("at", id)                          at a node that it needed no flow to get to
    ("may", id)                         an event subprocess that has not started, and is no token
    ("in", id, phase, fired, content)   in an activity, with the boundary events that have fired
"""

from functools import cache
from itertools import combinations
from xml.etree import ElementTree


class TooLarge(Exception):
    pass


class LooseFlow(Exception):
    pass


@cache
def tag(element):
    return element.tag.split("}")[-1]


@cache
def children(element, *endings):
    return [child for child in element if tag(child).endswith(endings)]


def processes(text):
    return [p for p in children(ElementTree.fromstring(text), "process") if nodes(p)]


def nodes(scope):
    return children(scope, "task", "Task", "Activity", "subProcess", "Gateway", "Event")


def definition(event, type):
    return next(iter(children(event, f"{type}EventDefinition")), None)


def subsets(items):
    return [list(c) for size in range(len(items) + 1) for c in combinations(items, size)]


def is_handler(node):
    return node.get("triggeredByEvent") == "true"


def trigger(catcher):
    return children(catcher, "startEvent")[0] if is_handler(catcher) else catcher


def interrupts(catcher):
    event = trigger(catcher)
    said = event.get("cancelActivity", event.get("isInterrupting"))
    return said != "false" or definition(event, "error") is not None


def state(*tokens):
    return tuple(sorted(tokens))


def alive(tokens):
    return any(token[0] != "may" for token in tokens)


class Game:
    def __init__(self, process):
        self.process = process
        self.parent = {child: element for element in process.iter() for child in element}
        self.by_id = {e.get("id"): e for e in process.iter() if e.get("id")}
        self.flows = {
            e.get("id"): (e.get("sourceRef"), e.get("targetRef"))
            for e in process.iter()
            if tag(e) == "sequenceFlow"
        }
        if any(end not in self.by_id for ends in self.flows.values() for end in ends):
            raise LooseFlow
        links = [e for e in process.iter() if definition(e, "link") is not None]
        for throw in (e for e in links if tag(e) == "intermediateThrowEvent"):
            for catch in (e for e in links if tag(e) == "intermediateCatchEvent"):
                if definition(throw, "link").get("name") == definition(catch, "link").get("name"):
                    self.flows[f"link {throw.get('id')}"] = throw.get("id"), catch.get("id")
        self.into = {id: [f for f, e in self.flows.items() if e[1] == id] for id in self.by_id}
        self.out = {id: [f for f, e in self.flows.items() if e[0] == id] for id in self.by_id}
        self.boundaries = {
            id: [e for e in process.iter() if e.get("attachedToRef") == id] for id in self.by_id
        }

    def beginnings(self, scope):
        extra = [("may", n.get("id")) for n in nodes(scope) if is_handler(n)]
        groups = [[start] for start in children(scope, "startEvent")] or [
            [
                node
                for node in nodes(scope)
                if not self.into[node.get("id")]
                and not is_handler(node)
                and tag(node) != "boundaryEvent"
                and (tag(node) != "intermediateCatchEvent" or definition(node, "link") is None)
            ]
        ]
        return [state(*extra, *(("at", node.get("id")) for node in group)) for group in groups]

    def departures(self, node):
        """Each set of tokens that the node may send on."""
        flows = self.out[node.get("id")]
        if not flows or tag(node) == "parallelGateway":
            ways = [flows]
        elif tag(node) == "inclusiveGateway":
            ways = subsets(flows)[1:]
        elif tag(node).endswith("Gateway"):
            ways = [[flow] for flow in flows]
        else:
            default = node.get("default") in flows
            free = [
                flow
                for flow in flows
                if flow == node.get("default")
                or children(self.by_id.get(flow, ()), "conditionExpression")
            ]
            always = [flow for flow in flows if flow not in free]
            ways = [always + some for some in subsets(free) if some or (always and not default)]
        return [[("flow", flow) for flow in way] for way in ways]

    def reach(self, token, join):
        """The flows that a token can get to without passing the join."""

        def after(id, fired=()):
            events = [e.get("id") for e in self.boundaries[id] if e.get("id") not in fired]
            return [flow for node in (id, *events) for flow in self.out[node]]

        if token[0] == "may":
            return set()
        found = [token[1]] if token[0] == "flow" else after(token[1], *token[3:4])
        for flow in found:
            if self.flows[flow][1] != join:
                found += [f for f in after(self.flows[flow][1]) if f not in found]
        return set(found)

    def catcher(self, end):
        """("stop", scope), ("catch", element), or None for an end that takes only its token."""
        if definition(end, "terminate") is not None:
            return "stop", self.parent[end]
        for type in ("error", "cancel", "escalation"):
            if (thrown := definition(end, type)) is None:
                continue
            inner = end
            while inner is not self.process:
                scope = self.parent[inner]
                handlers = [] if is_handler(inner) else list(filter(is_handler, nodes(scope)))
                for catcher in handlers + self.boundaries.get(scope.get("id"), []):
                    caught = definition(trigger(catcher), type)
                    if caught is None:
                        continue
                    names = {thrown.get(f"{type}Ref"), caught.get(f"{type}Ref")}
                    if len(names - {None}) < 2:
                        return ("catch", catcher) if interrupts(catcher) else None
                inner = scope
            return None if type == "escalation" else ("stop", self.process)
        return None

    def moves(self, scope, tokens):
        """(label, the next tokens, what is thrown out of the scope)."""
        for label, after, thrown in self.own_moves(tokens):
            if thrown == ("stop", scope):
                yield label, (), None
            elif thrown and thrown[0] == "catch" and self.parent[thrown[1]] is scope:
                yield label, state(("at", thrown[1].get("id"))), None
            else:
                yield label, state(*after) if alive(after) else (), thrown

    def own_moves(self, tokens):
        for index, token in enumerate(tokens):
            rest = [*tokens[:index], *tokens[index + 1 :]]
            node = self.by_id[self.flows[token[1]][1] if token[0] == "flow" else token[1]]
            id = node.get("id")
            if token[0] == "may":
                yield None, [("at", id), *([] if interrupts(node) else rest)], None
            elif token[0] == "in":
                yield from self.activity_moves(node, token, rest)
            elif not tag(node).endswith(("Gateway", "Event")):
                loops = children(node, "LoopCharacteristics")
                skips = loops and loops[0].get("testBefore") == "true"
                for phase in ["before", "after"] if skips else ["before"]:
                    yield None, [*rest, ("in", id, phase, (), ())], None
            elif tag(node) == "endEvent" and self.catcher(node):
                yield None, rest, self.catcher(node)
            else:
                if token[0] == "flow" and tag(node) in ("parallelGateway", "inclusiveGateway"):
                    filled = {flow for flow in self.into[id] if ("flow", flow) in tokens}
                    empty = set(self.into[id]) - filled
                    if tag(node) == "parallelGateway" and empty:
                        continue
                    reaches = [self.reach(other, id) for other in tokens] if empty else []
                    if any(flows & empty and not flows & filled for flows in reaches):
                        continue
                    rest = list(tokens)
                    for flow in filled:
                        rest.remove(("flow", flow))
                for sent in self.departures(node):
                    yield None, rest + sent, None

    def activity_moves(self, node, token, rest):
        _, id, phase, fired, content = token

        def now(phase, content=(), fired=fired):
            return [*rest, ("in", id, phase, fired, content)]

        for event in self.boundaries[id]:
            for sent in self.departures(event) if event.get("id") not in fired else []:
                more = tuple(sorted((*fired, event.get("id"))))
                yield None, (rest if interrupts(event) else now(phase, content, more)) + sent, None
        if phase == "after":
            if children(node, "LoopCharacteristics"):
                yield None, now("before"), None
            for sent in self.departures(node):
                yield None, rest + sent, None
        elif phase == "before" and nodes(node):
            for first in self.beginnings(node):
                yield None, now("inside", first), None
        elif phase == "before":
            yield (node.get("name") if node.get("name", "").strip() else None), now("after"), None
        else:
            for label, after, thrown in self.moves(node, content):
                if not thrown:
                    yield label, now("inside", after) if after else now("after"), None
                elif thrown[1] in self.boundaries[id] and thrown[0] == "catch":
                    yield label, [*rest, ("at", thrown[1].get("id"))], None
                else:
                    yield label, rest, thrown


def automaton(starts, successors, most):
    """The moves of each state. Raises TooLarge beyond `most` states."""
    queue, moves = list(starts), dict.fromkeys(starts)
    for current in queue:
        moves[current] = set(successors(current))
        for _, after in moves[current]:
            if after not in moves:
                moves[after] = None
                queue.append(after)
        if len(moves) > most:
            raise TooLarge
    return moves


class Language:
    """A regular language, from the states of a finite game."""

    def __init__(self, starts, successors, finals, most):
        moves = automaton(starts, successors, most)
        self.finals = set(finals) & set(moves)
        sources = {}
        for current, out in moves.items():
            for _, after in out:
                sources.setdefault(after, []).append(current)
        useful, queue = set(self.finals), list(self.finals)
        for current in queue:
            queue += (fresh := set(sources.get(current, ())) - useful)
            useful |= fresh
        self.moves = {s: [(a, t) for a, t in moves[s] if t in useful] for s in useful}
        self.start = self.closure(useful.intersection(starts))

    def closure(self, states):
        found, queue = set(states), list(states)
        for current in queue:
            queue += (fresh := {t for a, t in self.moves[current] if a is None} - found)
            found |= fresh
        return frozenset(found)

    def after(self, states, label):
        return self.closure({t for s in states for a, t in self.moves[s] if a == label})

    def difference(self, other):
        """A shortest word that just one of the two has, or None if they are the same."""
        words = {(self.start, other.start): ()}
        queue = list(words)
        for pair in queue:
            sides = list(zip((self, other), pair, strict=True))
            if len({bool(side.finals & states) for side, states in sides}) > 1:
                return words[pair]
            labels = {a for side, states in sides for s in states for a, _ in side.moves[s] if a}
            for label in labels:
                following = tuple(side.after(states, label) for side, states in sides)
                if following not in words:
                    words[following] = (*words[pair], label)
                    queue.append(following)
        return None


def size(tokens):
    return sum(1 + (size(token[4]) if token[0] == "in" else 0) for token in tokens)


def language(process, most=3000, tokens=None):
    """The complete runs. With `tokens`, only those that never have more than so many."""
    game = Game(process)

    def successors(current):
        for label, after, _ in game.moves(process, current):
            if tokens is None and size(after) > 12:
                raise TooLarge
            if tokens is None or size(after) <= tokens:
                yield label, after

    return Language(game.beginnings(process), successors, [()], most)
