"""A BPMN file as the draft of a net."""

from collections.abc import Collection, Sequence
from functools import partial

from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.models.bpmn.diagram import Scope
from proved_cli.models.bpmn.fragment import Fragment, Places
from proved_cli.models.bpmn.translation import translate
from proved_cli.models.draft import Drafter, ModelDraft
from proved_cli.models.labels import spaceless
from proved_cli.models.steps import draft_of
from proved_cli.readers.models.bpmn.elements import activity_labels, flag, label_of, reference
from proved_cli.readers.models.bpmn.pools import (
    Pool,
    named_pools,
    pool_for,
    pools_of,
    warn_of_messages,
)
from proved_cli.readers.models.bpmn.process import read_process
from proved_cli.readers.xml import Element


def read_bpmn(root: Element, file: str, names: Sequence[str]) -> ModelDraft | Drafter:
    """The draft of a net in which the pools with these `names` run side by side.

    A log's activities may have a say: they choose among several pools, and show whether a collapsed
    subprocess is one step. Then the result is a function that takes them and gives the draft.
    """
    pools = pools_of(root, file)
    chosen = None
    if names:
        chosen = named_pools(pools, names, file)
    elif len(pools) == 1:
        chosen = pools
    drafter = partial(_draft, root, file, pools, chosen)
    needs_log = chosen is None or _collapsed(root)
    return drafter if needs_log else drafter(None)


def _collapsed(root: Element) -> set[Element]:
    """The subprocesses that are drawn collapsed, though the file has activities in them."""
    shapes = root.iterfind("{*}BPMNDiagram/{*}BPMNPlane/{*}BPMNShape")
    ids = {reference(shape.get("bpmnElement")) for shape in shapes if not flag(shape, "isExpanded")}
    found = root.iter("{*}subProcess", "{*}transaction", "{*}adHocSubProcess")
    return {e for e in found if reference(e.get("id")) in ids and activity_labels(e)}


def _draft(
    root: Element,
    file: str,
    pools: Sequence[Pool],
    chosen: Sequence[Pool] | None,
    activities: Collection[str] | None,
) -> ModelDraft:
    """The net of the chosen pools. The log's `activities` choose one if none is chosen yet."""
    chosen = chosen or [pool_for(pools, activities, file)]
    recorded = set(map(spaceless, activities or ()))
    collapsed = _collapsed(root)

    def is_one_step(subprocess: Element) -> bool:
        """Whether the log records a collapsed subprocess itself, and nothing in it."""
        name = label_of(subprocess)
        if subprocess not in collapsed or not name or spaceless(name) not in recorded:
            return False
        return recorded.isdisjoint(map(spaceless, activity_labels(subprocess)))

    places = Places()
    fragments = []
    for pool in chosen:
        title = f"the pool {quote(pool.name)}" if len(pools) > 1 else "the process"
        scope = read_process(pool.process, title, file, is_one_step)
        fragments.append(_translated(scope, places, file))
        _warn_of_idle_nodes(scope, fragments[-1], file)
        _warn_of_missing_runs(scope, file)
    warn_of_messages(root, chosen, file)
    steps = [step for fragment in fragments for step in fragment.steps]
    return draft_of(steps, [(fragment.entry, fragment.done) for fragment in fragments], file)


def _translated(pool: Scope, places: Places, file: str) -> Fragment:
    """The steps of the net for one pool.

    Where several flows leave a node without a gateway, they are parallel by the standard. But a
    tool that saves a process map as BPMN means a choice. So such forks are named in a warning, or
    in the error if the translation fails.
    """
    forks = [node.title for scope in pool.walk() for node in scope.forks_without_gateway()]
    remark = (
        f"several flows leave {listing(forks, 3)} without a gateway, so by the standard all of "
        "them run in parallel. If they are a choice, as in a process map, add an exclusive gateway."
    )
    try:
        fragment = translate(pool, places, file)
    except ProvedError as error:
        if not forks:
            raise
        raise ProvedError(f"{error} Note that {remark}") from None
    if forks:
        warn(f"{file}: {remark}", about="model")
    return fragment


def _warn_of_missing_runs(pool: Scope, file: str) -> None:
    """Warn of the nodes that allow more runs than the net has."""
    nodes = (node for scope in pool.walk() for node in scope.reached if node.unmodelled)
    if found := [f"{node.title} {node.unmodelled}" for node in nodes]:
        rest = f"; and likewise {len(found) - 3:,} more" if len(found) > 3 else ""
        warn(
            f"{file}: {'; '.join(found[:3])}{rest}. So the diagram allows more than is checked, "
            "and a case that makes use of that is wrongly said to deviate.",
            about="model",
        )


def _warn_of_idle_nodes(pool: Scope, fragment: Fragment, file: str) -> None:
    """Warn of activities without a name, and of nodes that no token reaches."""
    happening = {step.task.id for step in fragment.steps if step.task}
    unnamed, unreached = [], []
    for scope in pool.walk():
        reached = set(scope.reached)
        for node in scope.nodes:
            if node not in reached or (node.label and node.id not in happening):
                unreached.append(node)
            elif node.kind == "activity" and not node.label and not node.content:
                unnamed.append(node.title)
    if unnamed:
        count = plural(len(unnamed), "activity")
        warn(
            f"{file}: took {count} without a name as silent: {listing(unnamed, 3)}.", about="model"
        )
    if unreached:
        titles = (node.title for node in sorted(unreached, key=lambda node: not node.label))
        warn(
            f"{file}: no token can reach {plural(len(unreached), 'node')}, which can never "
            f"happen: {listing(titles, 3)}.",
            about="model",
        )
