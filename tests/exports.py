"""Sharp logs whose truth is known, exports of them, and the options to read those."""

import csv
import io
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo

from proved_cli import ReadOptions

ACTIVITIES = "abcde"
SYSTEMS = "crm", "core", "web", "mail"
MINUTE = timedelta(minutes=1)
BERLIN = ZoneInfo("Europe/Berlin")
# The evenings before an ordinary Tuesday, and before each change of Berlin's clocks.
ORDINARY = datetime(2024, 6, 3, 20, tzinfo=UTC)
SPRING = datetime(2024, 3, 30, 22, tzinfo=UTC)
AUTUMN = datetime(2024, 10, 26, 22, tzinfo=UTC)


class Activity(NamedTuple):
    name: str
    start: datetime
    end: datetime
    system: str


@dataclass(frozen=True)
class Export:
    """`plain` only says how the text is written. `options` also has doubts about its times."""

    cases: list[list[Activity]]
    text: str
    plain: ReadOptions
    options: ReadOptions
    # The systems' clocks are off by less than the tolerance, so `plain` does not give the truth.
    is_skewed: bool
    # Its local times may lie in the hour that the clocks showed twice.
    has_times_twice: bool


def sharp_case(rng, origin, lasting):
    """Some distinct activities. No two of them start or end at one time."""
    names = rng.sample(ACTIVITIES, rng.randint(1, 5))
    reach = rng.choice([12, 60, 400, 2500])
    minutes = rng.sample(range(reach), 2 * len(names))
    if rng.random() < 0.5:
        minutes.sort()
    case = []
    for name in names:
        start, end = sorted([minutes.pop(), minutes.pop()])
        if not lasting or rng.random() < 0.3:
            start = end
        system = rng.choice(SYSTEMS)
        case.append(Activity(name, origin + start * MINUTE, origin + end * MINUTE, system))
    return case


def random_doubts(rng):
    """Options that only add doubt."""
    doubts = {
        "precision": rng.choice(["minute", "hour", "day", "day"]),
        "precision_of": {rng.choice(ACTIVITIES): "day"},
        "tolerance": rng.choice(["4m", "30m", "3h"]),
        "midnight_as_day": True,
    }
    return {name: value for name, value in doubts.items() if rng.random() < 0.4}


def random_export(rng, count=12):
    """The rows and the key `n` are in true order, and each clock's error is within the options."""
    form = rng.choice(["points", "start column", "lifecycle"])
    ordering = {"ties": rng.choice(["concurrent", "concurrent", "file-order", "listed"])}
    if rng.random() < 0.3:
        ordering["order_key"] = "n"
    spelling = rng.choice(["offsets", "offsets and zone", "local and zone"])
    origin = rng.choice([ORDINARY, SPRING, AUTUMN])
    if origin == AUTUMN and form == "start column" and ordering != {"ties": "concurrent"}:
        origin = SPRING  # neither such a row nor a time that happens twice shows an overlap
    cases = [sharp_case(rng, origin, form != "points") for _ in range(count)]

    doubts = random_doubts(rng)
    known = dict.fromkeys(SYSTEMS, 0)
    unknown = dict(known)
    if rng.random() < 0.5:
        ordering["source_key"] = "system"
        if origin == ORDINARY or spelling != "local and zone":
            system = cases[0][0].system
            known[system] = rng.choice([-90, 7, 60])
            ordering["shift"] = {system: f"{known[system]}m"}
    if "tolerance" in doubts and rng.random() < 0.5:
        unknown = {system: rng.randint(-2, 2) for system in SYSTEMS}

    def text_of(time, system):
        recorded = (time + (unknown[system] - known[system]) * MINUTE).astimezone(BERLIN)
        return recorded.replace(tzinfo=None if spelling == "local and zone" else _fixed(recorded))

    plain = ReadOptions(
        start_key="began" if form == "start column" else None,
        pair_lifecycle=form == "lifecycle",
        timezone=None if spelling == "offsets" else BERLIN.key,
        **ordering,
    )
    by_start = form == "start column" and rng.random() < 0.5
    rows = [row for n, case in enumerate(cases) for row in _rows(n, case, form, by_start, text_of)]
    is_skewed, has_times_twice = any(unknown.values()), origin == AUTUMN and "local" in spelling
    return Export(cases, table(rows), plain, replace(plain, **doubts), is_skewed, has_times_twice)


def messy_export(rng, count=12):
    """A table and options. It has ties, gaps, intervals, alternatives and starts after ends."""
    form = rng.choice(["points", "start column", "lifecycle"])
    origin = rng.choice([ORDINARY, SPRING, AUTUMN])
    step = rng.choice([1, 30, 360]) * MINUTE
    is_local = rng.random() < 0.4

    def text_of(slot):
        time = (origin + slot * step).astimezone(BERLIN)
        if rng.random() < 0.15:
            return time.date().isoformat()
        return time.replace(tzinfo=None if is_local else _fixed(time)).isoformat()

    rows = []
    for case in range(count):
        has_times = rng.random() < 0.9
        for _ in range(rng.randint(1, 6)):
            slot, luck = rng.randrange(5), rng.random()
            end = text_of(slot) if has_times and luck > 0.1 else ""
            if has_times and luck > 0.9:
                end = f"[{text_of(slot)}, {text_of(slot + 3000 * MINUTE // step)}]"
            row = {
                "case": case,
                "activity": rng.choice([*"aabbc", "{a, b}"]),
                "timestamp": end,
                "n": rng.choice([1, 2, 3, 4, ""]),
                "system": rng.choice([*SYSTEMS[:2], ""]) if rows else SYSTEMS[0],
            }
            if form == "start column":
                has_start = has_times and rng.random() < 0.8
                row["began"] = text_of(slot - rng.randint(-1, 3)) if has_start else ""
            if form == "lifecycle":
                row["lifecycle"] = rng.choice(["start", "complete"])
            rows.append(row)
    options = {
        "order_key": "n",
        "timezone": BERLIN.key,
        "source_key": "system",
        "rename": {"c": "d"},
    }
    options = {name: value for name, value in options.items() if rng.random() < 0.4}
    if "source_key" in options and rng.random() < 0.5:
        options["shift"] = {SYSTEMS[0]: "-30m"}
    return table(rows), ReadOptions(
        start_key="began" if form == "start column" else None,
        pair_lifecycle=form == "lifecycle",
        ties=rng.choice(["concurrent", "file-order", "listed"]),
        **options,
        **random_doubts(rng),
    )


def table(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _fixed(time):
    return timezone(time.utcoffset())


def _rows(number, case, form, by_start, text_of):
    """The rows of one case, in the order in which they happened."""
    timed = []
    for name, start, end, system in case:
        row = {"case": number, "activity": name, "system": system}
        row["timestamp"] = text_of(end, system).isoformat()
        if form == "start column":
            row["began"] = text_of(start, system).isoformat()
        if form == "lifecycle":
            started = {"lifecycle": "start", "timestamp": text_of(start, system).isoformat()}
            timed.append((start, row | started))
            row["lifecycle"] = "complete"
        timed.append((start if by_start else end, row))
    timed.sort(key=lambda pair: pair[0])
    return [row | {"n": n} for n, (_, row) in enumerate(timed)]
