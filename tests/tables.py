"""Writing small tables, in every format and notation."""

import csv
import io
import json
from datetime import datetime, timedelta

START = datetime(2024, 1, 13)  # a day that cannot be a month


def as_csv(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows=None, **sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, own in (sheets or {"Log": rows}).items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def as_parquet(**columns):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(columns), data := io.BytesIO())
    return data.getvalue()


def moment(hours):
    return START + timedelta(hours=hours)


def activity_cell(activities, pick):
    """`activities` map to their probabilities, or all to None."""
    names = list(activities)
    if None not in activities.values():
        pairs = [f"{json.dumps(name)}: {p}" for name, p in activities.items()]
        decimal_commas = "; ".join(
            f"{a!r}: {str(p).replace('.', ',')}" for a, p in activities.items()
        )
        return pick(
            [
                json.dumps(activities),
                repr(activities),
                f"{{{decimal_commas}}}",
                f"{{{','.join(pairs)}}}",
            ]
        ).replace("\\u00e9", "é")
    if len(names) == 1:
        return names[0]
    bare = [f'"{name}"' if "," in name else name for name in names]
    return pick(
        [json.dumps(names), repr(names), f"{{{', '.join(bare)}}}", f"{{{repr(names)[1:-1]}}}"]
    )


def interleaved(rng, logs):
    """(case, event) for all events, with the cases mixed but each in its order."""
    turns = [case for case, events in enumerate(logs) for _ in events]
    rng.shuffle(turns)
    remaining = [iter(events) for events in logs]
    return [(case, next(remaining[case])) for case in turns]
