"""Reading the pieces of a document in bulk where they are usual, and from their trees otherwise."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from proved_cli.errors import ProvedError
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.conditions import matching
from proved_cli.readers.logs.notation import looks_like_distribution
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import NAME, ReadOptions
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.xes.bulk import BulkRecords
from proved_cli.readers.logs.xes.document import Piece
from proved_cli.readers.logs.xes.doubts import ShapeDoubts
from proved_cli.readers.logs.xes.scanner import Scanner
from proved_cli.readers.logs.xes.shapes import Shaped, Shapes


class BulkScanner(Scanner):
    """The trees have the first word on every error and every kind of warning.

    A batch in bulk is many pieces long, and would find faults in another order. So where it has
    something new to say, it is thrown away, and its pieces are read again one by one.
    """

    def __init__(self, name: str, options: ReadOptions, in_bulk: bool = True) -> None:
        super().__init__(name, options)
        self._in_bulk = in_bulk
        self._shapes = Shapes(options)
        self._doubts = ShapeDoubts(options, self._handlers)
        # The kinds of note for which the trees have had their turn.
        self._said = Notes()

    def read_pieces(self, pieces: list[Piece]) -> Iterator[Batch]:
        """The batches of these pieces: one in bulk if that works, and else one for each piece.

        Each piece that is read leaves the list. Reading stops at one that does not parse, so that
        one and all after it stay there.
        """
        if self._in_bulk and (batch := self._try_in_bulk(pieces)):
            pieces.clear()
            yield batch
        while pieces and (part := pieces[0].parse()) is not None:
            del pieces[0]
            yield assemble(self.scan(part), self.notes)
            del part  # so that the next tree gets its memory, which is still in the cache

    def _try_in_bulk(self, pieces: list[Piece]) -> Batch | None:
        """All pieces as one batch, read without a tree for each, or None if they need their trees.

        Errors and warnings need the trees to say where they arise. So this is a trial with separate
        notes. It is given up on unusual XML, on an error, and on a kind of note that has not come
        before. The pieces then count as unread.
        """
        if self.holds_events or not pieces[-1].closing:
            return None
        shaped = self._shapes.take_apart(pieces)
        if shaped is None or self._may_hold_distribution(shaped, pieces):
            return None
        if (cases := self._ids(shaped)) is None:
            return None
        real_notes, trial = self.notes, Notes()
        self.notes = trial
        try:
            batch = assemble(self._chosen_records(shaped, cases), trial)
        except ProvedError:
            return None
        finally:
            self.notes = real_notes
        if not self._said.covers(trial):
            self._said.merge(trial)
            return None
        real_notes.merge(trial)
        self.count_traces(len(cases), kept=len(batch.records.cases))
        return batch

    def _may_hold_distribution(self, shaped: Shaped, pieces: list[Piece]) -> bool:
        """Whether any value looks like scores for activities. Only the trees can warn of that."""
        if tuple(self.options.activity_keys) != (NAME,):
            return False
        has_braces = any(b"{" in piece.body for piece in pieces)
        return has_braces and any(map(looks_like_distribution, set(shaped.values)))

    def _ids(self, shaped: Shaped) -> list[str] | None:
        """The id of each case, with its position in place of a missing name.

        None if a missing id takes more than that, such as a warning or a second look at the trace.
        """
        key = self._id_key
        names = shaped.trace_values([key], shaped.trace_starts())
        if all(names):
            return names
        if key != NAME or any(shape.repeats_in_trace(key) for shape in shaped.shapes):
            return None
        return [name or str(number) for number, name in enumerate(names, self.position + 1)]

    def _chosen_records(self, shaped: Shaped, cases: list[str]) -> BulkRecords:
        """The cases that --case and --where ask for."""
        if self.options.cases:
            shaped, cases = _kept(shaped, cases, np.array([self.wants(case) for case in cases]))
        records = self._bulk_records(shaped, cases)
        if self.options.where:
            meets = matching(records, self.notes)
            records = self._bulk_records(*_kept(shaped, cases, meets))
        return records

    def _bulk_records(self, shaped: Shaped, cases: list[str]) -> BulkRecords:
        """The records of these cases, with a column for each key that the options read."""
        values = {key: shaped.event_values(key) for key in self._keys}
        shapes = shaped.shapes_in_use()
        keys = [key for key, column in values.items() if any(column)]
        keys += dict.fromkeys(key for shape in shapes for key in shape.keys if key not in values)
        records = BulkRecords(
            self.options,
            self.cases_kept,
            cases,
            shaped.trace_sizes().tolist(),
            values,
            shaped.rows_where(lambda shape: shape.unusual).tolist(),
            name=self.name,
            handlers=self._handlers,
            classifiers=list(self.classifiers.values()),
            keys=keys,
            shaped=shaped,
            starts=shaped.trace_starts(),
            doubts=self._doubts,
        )
        self._see_keys(records)
        return records


def _kept(shaped: Shaped, cases: list[str], is_kept: Mask) -> tuple[Shaped, list[str]]:
    return shaped.take(np.repeat(is_kept, shaped.trace_sizes())), list(compress(cases, is_kept))
