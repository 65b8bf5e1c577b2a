"""Writing small BPMN files, by hand and at random."""

from itertools import count, pairwise

NAMESPACE = "http://www.omg.org/spec/BPMN/20100524/MODEL"
CONDITION = "<conditionExpression>x</conditionExpression>"


def node(tag, id, inside="", **attributes):
    said = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f'<{tag} id="{id}"{said}>{inside}</{tag}>\n'


def tasks(names):
    return "".join(node("task", name, name=name) for name in names.split())


def flow(source, target, inside="", id=None):
    id = id or f"{source}-{target}"
    return node("sequenceFlow", id, inside, sourceRef=source, targetRef=target)


def paths(*chains):
    """Flows along each chain of ids."""
    ids = [chain.split() for chain in chains]
    return "".join(flow(a, b) for chain in ids for a, b in pairwise(chain))


def definitions(*parts):
    return f'<definitions xmlns="{NAMESPACE}">\n{"".join(parts)}</definitions>'


def diagram(*parts):
    return definitions(node("process", "process", "".join(parts)))


class RandomDiagram:
    """Blocks as a careful person draws them, and then the liberties that others take."""

    def __init__(self, rng, blocks=7):
        self.rng = rng
        self.ids = (f"n{number}" for number in count())
        self.left = rng.randint(2, blocks)
        self.text = diagram(self.scope(0))

    def scope(self, depth, start=""):
        rng = self.rng
        nodes, flows = {}, []

        def add(tag, inside="", **attributes):
            nodes[id := next(self.ids)] = tag, inside, attributes
            return id

        def end():
            kinds = ["terminate", "error", "escalation", *[None] * 6]
            return add(
                "endEvent", f"<{kind}EventDefinition/>" if (kind := rng.choice(kinds)) else ""
            )

        def activity():
            loop = rng.choice(
                [
                    "<standardLoopCharacteristics/>",
                    '<standardLoopCharacteristics testBefore="true"/>',
                    "<multiInstanceLoopCharacteristics/>",
                    *[""] * 15,
                ]
            )
            if depth < 2 and rng.random() < 0.2:
                return add("subProcess", loop + self.scope(depth + 1), name="z")
            tag = rng.choice(["task", "userTask", "sendTask", "callActivity", "subProcess"])
            return add(tag, loop, name=rng.choice([*"abcdefgh", ""]))

        def block():
            self.left -= 1
            kind = rng.choice(["sequence", "split", "split", "split", "loop", "link", "task"])
            if self.left <= 0 or kind == "task":
                first = last = activity() if rng.random() < 0.9 else add("intermediateCatchEvent")
            elif kind == "sequence":
                (first, a), (b, last) = block(), block()
                flows.append((a, b))
            elif kind == "loop":
                first, (a, b), last = add("exclusiveGateway"), block(), add("exclusiveGateway")
                flows.extend([(first, a), (b, last), (last, first)])
            elif kind == "link":
                link = f'<linkEventDefinition name="{next(self.ids)}"/>'
                first, catch = (add(f"intermediate{x}Event", link) for x in ("Throw", "Catch"))
                a, last = block()
                flows.append((catch, a))
            else:
                tags = [f"{kind}Gateway" for kind in ("exclusive", "parallel", "inclusive")]
                tag = rng.choice(tags)
                odd = rng.random() < 0.3
                first = (
                    rng.choice([activity, lambda: add("eventBasedGateway")])() if odd else add(tag)
                )
                last = add(rng.choice(tags) if rng.random() < 0.2 else tag)
                for _ in range(rng.choice([2, 2, 2, 2, 3, 4])):
                    a, b = block() if rng.random() < 0.8 else (last, None)
                    flows.append((first, a))
                    if b and rng.random() < 0.85:
                        flows.append((b, last))
                    elif b and rng.random() < 0.7:
                        flows.append((b, end()))
            return first, last

        first, last = block()
        targets = [id for id, (_, inside, _) in nodes.items() if not inside.startswith("<link")]
        sources = [id for id in targets if nodes[id][0] != "endEvent"]
        if rng.random() < 0.8:
            flows.append((last, end()))
        if rng.random() < 0.1:
            flows.append((activity(), rng.choice(targets)))
        if rng.random() < 0.2:
            flows.append((rng.choice(sources), rng.choice(targets)))
        for id in sources:
            while not nodes[id][0].endswith(("Gateway", "Event")) and rng.random() < 0.15:
                event = add(
                    "boundaryEvent", self.trigger(), attachedToRef=id, cancelActivity=self.truth()
                )
                flows.append((event, rng.choice([activity(), end(), rng.choice(targets)])))
        if start:
            flows.append((add("startEvent", start, isInterrupting=self.truth()), first))
        elif rng.random() < 0.85 or any(target == first for _, target in flows):
            flows.append((add("startEvent"), first))
            if rng.random() < 0.15:
                flows.append((add("startEvent"), rng.choice(targets)))
        if depth < 2 and rng.random() < 0.08:
            add("subProcess", self.scope(2, self.trigger()), triggeredByEvent="true")
        text = ""
        for source, target in flows:
            id, kind = next(self.ids), rng.choice(["conditional", "default", "plain", "plain"])
            if kind == "default" and not nodes[source][0].endswith("Event"):
                nodes[source][2]["default"] = id
            text += flow(source, target, CONDITION * (kind == "conditional"), id)
        text += (
            '<laneSet><lane/></laneSet><dataObject/><textAnnotation/><association sourceRef="x"/>'
        )
        return "".join(node(tag, id, x, **more) for id, (tag, x, more) in nodes.items()) + text

    def truth(self):
        return self.rng.choice(["true", "false"])

    def trigger(self):
        return f"<{self.rng.choice(['timer', 'timer', 'error', 'escalation'])}EventDefinition/>"
