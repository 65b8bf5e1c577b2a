"""A net as a file gives it, and the rules that settle its markings and silent transitions."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import product

from proved_cli import limits
from proved_cli.errors import ProvedError, listing, quote, warn
from proved_cli.models.labels import spaceless
from proved_cli.models.net import PetriNet, Tokens, Transition

# A marking, or the weights of some arcs, by the ids of the places.
TokensByPlace = Counter[str]


@dataclass
class ModelDraft:
    """Places and transitions by their ids. Readers fill it in, and `finish` checks it."""

    name: str
    places: dict[str, str] = field(default_factory=dict)  # id: name
    labels: dict[str, str | None] = field(default_factory=dict)  # transition id: label
    arcs: Counter[tuple[str, str]] = field(default_factory=Counter)  # ids: weight
    initial: TokensByPlace = field(default_factory=Counter)
    finals: list[TokensByPlace] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)  # transition id: id in the file

    def make_exclusive(self, transitions: Sequence[str]) -> None:
        """Make these transitions take from just one of their inputs, and give to just one output.

        Each is replaced by a copy for each pair of an input and an output, with the same label and
        weights. Raises ProvedError if the net grows too large.
        """
        inputs, outputs = self._arcs_by_transition()
        for id in transitions:
            copies = max(1, len(inputs[id])) * max(1, len(outputs[id]))
            if copies == 1:
                continue
            check_size(self.name, len(self.places) + len(self.labels) + copies - 1)
            label = self.labels.pop(id)
            for place in inputs[id]:
                del self.arcs[place, id]
            for place in outputs[id]:
                del self.arcs[id, place]
            pairs = product(inputs[id] or [None], outputs[id] or [None])
            for number, (source, target) in enumerate(pairs, 1):
                copy = self.unused_id(f"{id}_{number}")
                self.labels[copy], self.origins[copy] = label, id
                if source is not None:
                    self.arcs[source, copy] = inputs[id][source]
                if target is not None:
                    self.arcs[copy, target] = outputs[id][target]

    def unused_id(self, wanted: str) -> str:
        while wanted in self.places or wanted in self.labels:
            wanted += "'"
        return wanted

    def finish(
        self, initial: Sequence[str] = (), final: Sequence[str] = (), silent: Sequence[str] = ()
    ) -> PetriNet:
        """The finished net, with the user's markings and silent labels in place of the file's.

        `initial` and `final` list a place for each token. A marking that neither the user nor the
        file gives is guessed. Raises ProvedError if that fails, if a name is unknown, or if the net
        is beyond a limit.
        """
        check_size(self.name, len(self.places) + len(self.labels))
        hidden = {name: self._named(name) for name in silent}
        if unknown := sorted(name for name, ids in hidden.items() if not ids):
            labels = sorted({label for label in self.labels.values() if label})
            raise ProvedError(
                f"{self.name}: --silent names {listing(map(quote, unknown))}, but no transition "
                f"has that label. The labels are {listing(map(quote, labels), 20)}."
            )
        inputs, outputs = self._arcs_by_transition()
        index = {place: number for number, place in enumerate(self.places)}

        def pack(marking: TokensByPlace) -> Tokens:
            if any(count > limits.TOKENS for count in marking.values()):
                raise ProvedError(
                    f"{self.name}: a marking or an arc is over the limit of "
                    f"{limits.TOKENS:,} tokens."
                )
            return tuple(sorted((index[place], count) for place, count in (+marking).items()))

        silenced = set().union(*hidden.values())
        transitions = tuple(
            Transition(
                id,
                None if id in silenced else label,
                pack(inputs[id]),
                pack(outputs[id]),
            )
            for id, label in self.labels.items()
        )
        with_incoming = {target for _, target in self.arcs}
        with_outgoing = {source for source, _ in self.arcs}
        starts = self._settle("initial", initial, [self.initial], connected=with_incoming)
        ends = self._settle("final", final, self.finals, connected=with_outgoing)
        finals = tuple(dict.fromkeys(map(pack, ends)))
        return PetriNet(tuple(self.places), transitions, pack(starts[0]), finals, self.name)

    def _arcs_by_transition(self) -> tuple[dict[str, TokensByPlace], dict[str, TokensByPlace]]:
        """What each transition takes, and what it gives."""
        inputs: dict[str, TokensByPlace] = {transition: Counter() for transition in self.labels}
        outputs: dict[str, TokensByPlace] = {transition: Counter() for transition in self.labels}
        for (source, target), weight in self.arcs.items():
            if source in self.places:
                inputs[target][source] = weight
            else:
                outputs[source][target] = weight
        return inputs, outputs

    def _named(self, name: str) -> set[str]:
        """The transitions that a name given to --silent means.

        They have just that label, or else that id, or else a label that differs in white space.
        """
        labels, wanted = self.labels.items(), spaceless(name)
        return (
            {id for id, label in labels if label == name}
            or {id for id in self.labels if name in (id, self.origins.get(id))}
            or {id for id, label in labels if label and spaceless(label) == wanted}
        )

    def _settle(
        self, which: str, given: Sequence[str], read: list[TokensByPlace], connected: set[str]
    ) -> list[TokensByPlace]:
        """The initial or the final markings: the user's, or the file's, or else a guess.

        The guess is the only place that is not `connected` on that side, and gets a warning.
        """
        option = f"--{which}-marking"
        if given:
            return [Counter(self._find(place, option) for place in given)]
        if marked := [marking for marking in read if marking.total()]:
            return marked
        arcs = "incoming" if which == "initial" else "outgoing"
        candidates = [place for place in self.places if place not in connected]
        if len(candidates) != 1:
            found = (
                f"{listing(map(quote, candidates))} all lack" if candidates else "no place lacks"
            )
            raise ProvedError(
                f"{self.name}: there is no {which} marking, and {found} {arcs} arcs. "
                f"Name its places with {option}."
            )
        warn(
            f"{self.name}: there is no {which} marking, so it is taken to be "
            f"{quote(candidates[0])}, the only place without {arcs} arcs. {option} sets another.",
            about="model",
        )
        return [Counter(candidates)]

    def _find(self, place: str, option: str) -> str:
        """A place by its id, or else by its name."""
        if place in self.places:
            return place
        named = [id for id, name in self.places.items() if name == place]
        if len(named) != 1:
            cause = "several places have that name" if named else "there is no such place"
            raise ProvedError(
                f"{self.name}: {option} names {quote(place)}, but {cause}. "
                f"Give one of the ids {listing(map(quote, named or self.places), 20)}."
            )
        return named[0]


# Makes the draft once the activities of the log are known, or known to be absent.
Drafter = Callable[[Collection[str] | None], ModelDraft]


def check_size(name: str, nodes: int) -> None:
    if nodes > limits.MODEL_NODES:
        raise ProvedError(
            f"{name}: the model has more places and transitions than the limit of "
            f"{limits.MODEL_NODES:,}. Check a part of it."
        )
