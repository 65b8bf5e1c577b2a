"""The Inductive Miner for infrequent behaviour (Leemans, Fahland and van der Aalst).

It gives the trees that pm4py's does. That one takes hours on some hundreds of activities.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.miners.cuts import Graph, find_cut, graph_of, members
from proved_cli.discovery.miners.inductive import TOO_DEEP, check_size, joined
from proved_cli.errors import ProvedError
from proved_cli.models.tree import Operator, ProcessTree

_Word = tuple[int, ...]
_Log = Counter[_Word]
_Pairs = Mapping[tuple[int, int], int]

_BORDER = 0
# Activities times activities, over all searches for one that runs beside the rest.
_SEARCHING_WORK = 8_000_000
_DEEPEST = 300


class _Split(NamedTuple):
    """An operator, and the log of each of its children."""

    operator: Operator
    logs: list[_Log]


class _Branch(NamedTuple):
    """An operator, and the positions of its children among all nodes."""

    operator: Operator
    children: range


def infrequent_tree(
    log: Mapping[tuple[str, ...], int], noise: float, is_late: Callable[[], bool] = bool
) -> ProcessTree:
    """The process tree of a log, which is split until each part is one activity or none.

    Behaviour that is rarer than the share `noise` may be left out. Once it `is_late`, each part
    that is still to be mined allows anything. Trees may nest deeper than Python does, so the parts
    wait in a list, in which children come after their parent.
    """
    activities = sorted({name for word in log for name in word})
    check_size(activities)
    number = {activity: index for index, activity in enumerate(activities, 1)}
    work = Budget(_SEARCHING_WORK)
    parts = [_log((tuple(map(number.__getitem__, word)), n) for word, n in sorted(log.items()))]
    nodes: list[ProcessTree | _Branch] = []
    for index, part in enumerate(parts):
        parts[index] = Counter()  # lets go of it
        empty_cases = part.pop((), 0)
        if part and empty_cases > noise * (empty_cases + part.total()):
            split = _Split("X", [Counter(), part])  # the part may be skipped
        elif len(part) < 2 and len(only_word := next(iter(part), ())) < 2:
            nodes.append(ProcessTree(label=activities[only_word[0] - 1] if only_word else None))
            continue
        elif is_late() and max(map(len, part)) > 1:
            split = _flower(part)
        else:
            split = _split(part, noise, work)
        nodes.append(_Branch(split.operator, range(len(parts), len(parts) + len(split.logs))))
        parts += split.logs
    return _assembled(nodes)


def _assembled(nodes: Sequence[ProcessTree | _Branch]) -> ProcessTree:
    """The tree whose root is the first node. Raises ProvedError if it nests too deeply.

    Children come after their parent in `nodes`, so going backwards finds them already built.
    """
    trees: dict[int, ProcessTree] = {}
    depths = [0] * len(nodes)
    for index, node in reversed(list(enumerate(nodes))):
        if isinstance(node, ProcessTree):
            trees[index] = node
            continue
        # A child with the same operator is flattened into its parent, and adds no depth.
        depths[index] = max(depths[c] + (trees[c].operator != node.operator) for c in node.children)
        if depths[index] > _DEEPEST:
            raise ProvedError(TOO_DEEP)
        trees[index] = joined(node.operator, list(map(trees.pop, node.children)))
    return trees[0]


def _log(words: Iterable[tuple[_Word, int]]) -> _Log:
    log: _Log = Counter()
    for word, cases in words:
        log[word] += cases
    return log


def _split(log: _Log, noise: float, work: Budget) -> _Split:
    """The operator at the root of the log's tree, and the log of each of its children.

    The first of these that works is taken: a cut of the directly-follows graph, a cut without the
    rare edges, an activity that runs beside the rest, a loop that starts over, and the flower,
    which allows anything.
    """
    pairs: dict[tuple[int, int], int] = defaultdict(int)
    for word, cases in log.items():
        for pair in pairwise((_BORDER, *word, _BORDER)):
            pairs[pair] += cases
    graph = graph_of(pairs)
    if cut := find_cut(graph) or find_cut(graph_of(_frequent(pairs, noise))):
        parts = [set(members(part)) for part in cut.parts]
        return _Split(cut.operator, _SPLITTERS[cut.operator](log, parts))
    everything = set(members(graph.activities))
    if apart := _once_in_each(log, everything) or _beside_the_rest(log, graph, work):
        return _Split("+", _split_for_parallel(log, [{apart}, everything - {apart}]))
    # A new round begins at a start activity: after an end activity, or failing that after any.
    for ends in (graph.ends, graph.activities):
        rounds = _log((w, n) for word, n in log.items() for w in _rounds(word, graph.starts, ends))
        if rounds.total() > log.total():
            return _Split("*", [rounds, Counter()])
    return _flower(log)


def _frequent(pairs: _Pairs, noise: float) -> list[tuple[int, int]]:
    """The edges that are more frequent than `noise` times the strongest from their source.

    Every end stays, and so does a start that is exactly at the threshold.
    """
    strongest: dict[int, int] = defaultdict(int)
    for (source, _), count in pairs.items():
        strongest[source] = max(strongest[source], count)
    return [
        (source, target)
        for (source, target), count in pairs.items()
        if target == _BORDER
        or count > noise * strongest[source]
        or (source == _BORDER and count >= noise * strongest[source])
    ]


def _once_in_each(log: _Log, activities: set[int]) -> int | None:
    """The lowest activity that every word has exactly once, if there is one."""
    for word in log:
        if not (activities := {name for name in activities if word.count(name) == 1}):
            return None
    return min(activities)


def _beside_the_rest(log: _Log, graph: Graph, work: Budget) -> int | None:
    """The first activity without which there is a cut, so that it can run beside the others.

    Where it is taken out of a word, its two neighbours follow each other: that is a bypass.
    """
    if work.left < 0:
        return None
    bypasses: dict[int, set[tuple[int, int]]] = defaultdict(set)
    for word in log:
        runs = [_BORDER, *(name for name, _ in groupby(word)), _BORDER]
        for a, name, b in zip(runs, runs[1:], runs[2:], strict=False):
            bypasses[name].add((a, b))
    for name in members(graph.activities):
        work.spend(len(graph.after))
        if find_cut(_without(graph, name, bypasses[name])):
            return name
    return None


def _without(graph: Graph, activity: int, bypasses: Iterable[tuple[int, int]]) -> Graph:
    """The graph of the log with the activity left out. `bypasses` join its neighbours."""
    rest = graph.activities & ~(1 << activity)
    after = {_BORDER: graph.starts, **graph.after}
    before = {_BORDER: graph.ends, **graph.before}
    for source, target in bypasses:
        after[source] |= 1 << target
        before[target] |= 1 << source
    return Graph(
        rest,
        starts=after.pop(_BORDER) & rest,
        ends=before.pop(_BORDER) & rest,
        after={name: bits & rest for name, bits in after.items() if name != activity},
        before={name: bits & rest for name, bits in before.items() if name != activity},
    )


def _rounds(word: _Word, starts: int, ends: int) -> Iterator[_Word]:
    """The word, cut wherever one of the `ends` is followed by one of the `starts`."""
    cuts = [at for at in range(1, len(word)) if starts >> word[at] & ends >> word[at - 1] & 1]
    return (word[a:b] for a, b in pairwise([0, *cuts, len(word)]))


def _flower(log: _Log) -> _Split:
    petals: _Log = Counter({(name,): 1 for name in sorted(set(chain(*log)))})
    return _Split("*", [Counter(), petals])


def _only(word: Iterable[int], part: set[int]) -> _Word:
    return tuple(filter(part.__contains__, word))


def _split_for_parallel(log: _Log, parts: list[set[int]]) -> list[_Log]:
    return [_log((_only(word, part), cases) for word, cases in log.items()) for part in parts]


def _split_for_choice(log: _Log, parts: list[set[int]]) -> list[_Log]:
    """Split a log for a choice. A word goes to the part that has most of it; ties as in pm4py."""
    parts = sorted(parts, key=lambda part: sorted(map(str, part)))
    owner = {name: index for index, part in enumerate(parts) for name in part}
    logs: list[_Log] = [Counter() for _ in parts]
    for word, cases in log.items():
        events_in_part = Counter(owner[name] for name in word if name in owner)
        index = max(
            events_in_part, key=lambda index: (events_in_part[index], index), default=len(parts) - 1
        )
        logs[index][_only(word, parts[index])] += cases
    return logs


def _split_for_sequence(log: _Log, parts: list[set[int]]) -> list[_Log]:
    """Cut each word into a piece for each part of a sequence, so that few events are misplaced.

    A piece ends where its own events have their largest lead over those of later parts.
    """
    owner = {name: part_index for part_index, part in enumerate(parts) for name in part}
    logs: list[_Log] = [Counter() for _ in parts]
    for word, cases in log.items():
        owners = [owner.get(name, len(parts)) for name in word]
        last_positions = {part_index: position for position, part_index in enumerate(owners)}
        start = 0
        for part_index, part in enumerate(parts):
            stop, lead, best_lead = start, 0, 0
            for position in range(start, last_positions.get(part_index, -1) + 1):
                lead += (owners[position] == part_index) - (owners[position] > part_index)
                if lead > best_lead:
                    stop, best_lead = position + 1, lead
            logs[part_index][_only(word[start:stop], part)] += cases
            start = stop
    return logs


def _split_for_loop(log: _Log, parts: list[set[int]]) -> list[_Log]:
    """Split a log for a loop. Each run of the body or of the way back is a word of that part.

    A word that does not end in the body gives the body an empty word as well.
    """
    owner = {name: at for at, part in enumerate(parts) for name in part}
    logs: list[_Log] = [Counter(), Counter()]
    for word, cases in log.items():
        for at, run in groupby(word, owner.get):
            if at is not None:
                logs[at][tuple(run)] += cases
        if word[-1] not in parts[0]:
            logs[0][()] += cases
    return logs


_SPLITTERS = {
    "X": _split_for_choice,
    "->": _split_for_sequence,
    "+": _split_for_parallel,
    "*": _split_for_loop,
}
