"""The attributes that each trace carries."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from proved_cli.behavior.attributes import Attribute, CaseValue, Convention, meaning
from proved_cli.behavior.canonical import Ints
from proved_cli.readers.logs.records import Records


def case_attributes(records: Records, rows: Ints, bounds: Ints) -> list[dict[str, Attribute]]:
    """For each case, its attributes under the keys that the options ask for.

    `rows` has the row of each event, and case i has the events from bounds[i] to bounds[i + 1].
    """
    listed = rows.tolist()
    spans = list(pairwise(bounds.tolist()))
    row_numbers = records.row_numbers(rows)
    row_numbers_by_case = [row_numbers[start:stop] for start, stop in spans]
    attributes: list[dict[str, Attribute]] = [{} for _ in spans]
    for key in records.options.attributes:
        event_texts, column = records.column(key, listed), records.convention(key)
        case_values = records.own_values(key)
        is_timestamp = records.is_key(key, records.options.timestamp_key)
        values = _values_to_group_by(records, key, case_values, column)
        for case, ((start, stop), value) in enumerate(zip(spans, values, strict=True)):
            attributes[case][key] = Attribute(
                case_values[case],
                value,
                event_texts[start:stop],
                column,
                row_numbers_by_case[case],
                is_timestamp,
            )
    return attributes


def _values_to_group_by(
    records: Records, key: str, of_cases: list[str], column: Convention
) -> Iterator[CaseValue]:
    """For each case, the one value under `key` by which cases are grouped.

    That is the case's own value, from `of_cases`, or else the first that one of its events has.
    Cases with the same texts share one object, so those are read only once.
    """
    cells = records.values[key]
    known: dict[tuple[str, ...], CaseValue] = {}
    spans = pairwise(accumulate(records.sizes, initial=0))
    for of_case, (start, stop) in zip(of_cases, spans, strict=True):
        texts = cells[start:stop]
        if of_case and of_case not in texts:  # the case's own, and not that of its first row
            texts = [of_case]
        distinct = tuple(dict.fromkeys([of_case, *texts]))
        if distinct not in known:
            known[distinct] = _first_value(distinct, column)
        yield known[distinct]


def _first_value(texts: tuple[str, ...], column: Convention) -> CaseValue:
    """The first of a case's texts that holds a value, or an empty value if none does.

    It is marked as one of several if a later text means something else.
    """
    values = (value for value in map(column.read, texts) if not value.is_unknown)
    if (first := next(values, None)) is None:
        return CaseValue("")
    found = CaseValue(first.text)
    found.meaning = meaning(first)
    found.is_one_of_several = any(meaning(value) != found.meaning for value in values)
    return found
