"""From an engine's numbers to the moves of an alignment."""

from proved_cli.behavior.prefixes import word
from proved_cli.conformance.results import Alignment, Move
from proved_cli.conformance.witness import LOG, Witness, alone, transition_of
from proved_cli.models.net import PetriNet

# A move that takes an event, with that event's index and activity.
_Key = tuple[int, tuple[int, str | None]]


class Speller(dict[_Key, Move]):
    """The moves that take an event, made on demand. Equal moves are one object: there are many."""

    def __init__(self, net: PetriNet) -> None:
        self._transitions = net.transitions
        self._model_moves = {
            alone(index): Move("silent" if t.label is None else "model", t.label, None, t.id)
            for index, t in enumerate(net.transitions)
        }

    def __missing__(self, key: _Key) -> Move:
        """Make and keep the move for a key, which has an engine's code, an event and its activity.

        The code `LOG` is a move on the log, or a dropped event if there is no activity. Any other
        is a synchronous move.
        """
        code, (index, activity) = key
        if code == LOG:
            move = Move("dropped" if activity is None else "log", activity, index + 1, None)
        else:
            move = Move("sync", activity, index + 1, self._transitions[transition_of(code)].id)
        self[key] = move
        return move

    def alignment(self, witness: Witness) -> Alignment:
        """The witness as an `Alignment`, with a `Move` in place of each of the engine's codes.

        Each event that happened takes the next code that is not a move of the model alone, and
        those come in between. A dropped event has no code, but gets a move too.
        """
        cost, choices, codes, optimal = witness
        model_moves = self._model_moves
        if len(codes) == len(choices) and model_moves.keys().isdisjoint(codes):
            # The quick way, for an alignment with exactly one move for each event.
            moves = list(map(self.__getitem__, zip(codes, choices, strict=True)))
        else:
            moves, remaining = [], iter(codes)
            for choice in choices:
                code = LOG  # which a dropped event keeps, since it has no move
                while choice[1] is not None and (code := next(remaining)) in model_moves:
                    moves.append(model_moves[code])
                moves.append(self[code, choice])
            moves += map(model_moves.__getitem__, remaining)
        return Alignment(cost, word(choices), tuple(moves), optimal)
