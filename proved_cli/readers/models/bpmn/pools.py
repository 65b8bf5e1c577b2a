"""The pools of a file, and which of them to take."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.models.labels import spaceless
from proved_cli.readers.models.bpmn.elements import (
    activity_labels,
    flow_nodes,
    label_of,
    reference,
)
from proved_cli.readers.xml import Element


@dataclass(frozen=True)
class Pool:
    """A process with content, whether or not a pool is drawn around it."""

    process: Element
    name: str
    ids: tuple[str, ...]  # of its participants, then its own


def pools_of(root: Element, file: str) -> list[Pool]:
    """The processes that have any content. Raises ProvedError if there is none."""
    participants = root.findall("{*}collaboration/{*}participant")
    pools = []
    for process in root.iterchildren("{*}process"):
        if flow_nodes(process):
            id = reference(process.get("id"))
            owners = [owner for owner in participants if reference(owner.get("processRef")) == id]
            owners.append(process)
            # A pool with one lane is often named on the lane alone.
            lanes = process.findall("{*}laneSet/{*}lane")
            namesakes = owners + lanes if len(lanes) == 1 else owners
            name = next(filter(None, map(label_of, namesakes)), id)
            ids = tuple(reference(owner.get("id")) for owner in owners)
            pools.append(Pool(process, " ".join(name.split()), ids))
    if not pools:
        raise ProvedError(
            f"{file}: the file holds 0 processes with tasks or events. Export a process diagram."
        )
    return pools


def named_pools(pools: Sequence[Pool], names: Sequence[str], file: str) -> list[Pool]:
    """The pools that --pool names, by id or else by name, in the order of the file."""
    chosen = []
    for name in names:
        found = (
            [pool for pool in pools if name in pool.ids]
            or [pool for pool in pools if name == pool.name]
            or [pool for pool in pools if spaceless(name) == spaceless(pool.name)]
        )
        if len(found) != 1:
            cause = "several pools have that name" if found else "no pool with content is so named"
            raise ProvedError(
                f"{file}: --pool names {quote(name)}, but {cause}. "
                f"Give one of {_listed(found or pools)}."
            )
        chosen += found
    return [pool for pool in pools if pool in chosen]


def pool_for(pools: Sequence[Pool], activities: Collection[str] | None, file: str) -> Pool:
    """The only pool with one of a log's activities, or else the only one with flows.

    A warning says which was taken. If neither settles it, an error lists the pools.
    """
    recorded = set(map(spaceless, activities or ()))
    shared = [len(recorded & set(map(spaceless, activity_labels(pool.process)))) for pool in pools]
    matching = [pool for pool, count in zip(pools, shared, strict=True) if count]
    with_flows = [pool for pool in pools if pool.process.find("{*}sequenceFlow") is not None]
    for found, reason in ((matching, "activities of the log"), (with_flows, "sequence flows")):
        if len(found) == 1:
            warn(
                f"{file}: took the pool {quote(found[0].name)}, the only one of {len(pools)} with "
                f"{reason}. --pool chooses others.",
                about="model",
            )
            return found[0]
    if activities is None:  # there is no log, so the call came from Python
        cause, option, notes = "", "pools=", None
    else:
        cause = f", and {'several have' if matching else 'none has'} activities of the log"
        option = "--pool"
        notes = [f" ({plural(count, 'activity')} of the log)" if count else "" for count in shared]
    raise ProvedError(
        f"{file}: the diagram has {len(pools)} pools{cause}. "
        f"Choose one or more with {option}: {_listed(pools, notes)}."
    )


def warn_of_messages(root: Element, pools: Sequence[Pool], file: str) -> None:
    """Warn of message flows between two of these pools, since they are not followed."""
    owner = {id: pool for pool in pools for id in pool.ids}
    owner |= {reference(e.get("id")): pool for pool in pools for e in pool.process.iter()}
    owner.pop("", None)
    count = 0
    for flow in root.iterfind("{*}collaboration/{*}messageFlow"):
        source = owner.get(reference(flow.get("sourceRef")))
        target = owner.get(reference(flow.get("targetRef")))
        count += bool(source and target and source is not target)
    if count:
        warn(
            f"{file}: ignored {plural(count, 'message flow')} between the chosen pools, "
            "which run side by side without waiting for each other.",
            about="model",
        )


def _listed(pools: Sequence[Pool], notes: Sequence[str] | None = None) -> str:
    """The pools for a message, each with its note. One whose name repeats goes by its id."""
    names = [pool.name for pool in pools]
    shown = (
        quote(pool.name) if names.count(pool.name) == 1 else f"{quote(pool.ids[0])} for {pool.name}"
        for pool in pools[:20]
    )
    described = [text + (notes[index] if notes else "") for index, text in enumerate(shown)]
    return listing(described + names[20:], 20)
