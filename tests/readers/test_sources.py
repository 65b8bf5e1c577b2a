"""--source-key and --shift, against their definitions."""

import warnings
from io import BytesIO
from itertools import permutations, product

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions, convert, read_log
from proved_cli.behavior.order import precedence
from tests.exports import table
from tests.support import proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
TWO_SYSTEMS = """case,activity,timestamp,system
1,a,2024-03-01T10:00,crm
1,b,2024-03-01T09:10,core
"""


def pairs(trace):
    order = precedence(trace)
    return {pair for pair in permutations(range(len(trace.labels)), 2) if order.precedes(*pair)}


def is_interval_order(order):
    """It has no two pairs without an order across them."""
    return all((a, d) in order or (c, b) in order for (a, b), (c, d) in product(order, repeat=2))


def random_case(rng, systems, lasting):
    """For each event its start, its end and its system. Times are seconds, and often equal."""
    ends = [rng.randrange(rng.choice([6, 25])) for _ in range(rng.randint(1, 8))]
    return [(end - rng.randrange(4) * lasting, end, rng.choice(systems)) for end in ends]


def stated_orders(case, tolerance, in_file_order):
    """The order that the tolerance alone leaves, and that with each system's own order."""
    loose, within = set(), set()
    for (i, (start, end, system)), (j, (next_start, next_end, other)) in permutations(
        enumerate(case), 2
    ):
        touches = end == next_start and (start < end or next_start < next_end)
        is_listed_before = in_file_order and start == next_end and end == next_start and i < j
        if end + tolerance < next_start:
            loose.add((i, j))
        if system and system == other and (end < next_start or touches or is_listed_before):
            within.add((i, j))
    return loose, loose | within


@pytest.mark.parametrize("scale", [1, 10**11], ids=["near", "beyond 64 bits"])
def test_the_kept_order_lies_between_the_tolerance_and_the_stated_one(rng, scale):
    lost_somewhere = False
    for _ in range(6):
        systems = [*"ABCD"[: rng.randint(1, 4)], *[""] * (rng.random() < 0.3)]
        tolerance, lasting = rng.randint(1, 8), rng.random() < 0.4
        in_file_order = rng.random() < 0.3
        cases = [random_case(rng, systems, lasting) for _ in range(40)]
        rows = [
            {"case": n, "activity": "a", "time": end * scale, "from": start * scale, "at": system}
            for n, case in enumerate(cases)
            for start, end, system in case
        ]
        options = ReadOptions(
            start_key="from",
            source_key="at",
            tolerance=f"{tolerance * scale}s",
            ties="file-order" if in_file_order else "concurrent",
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            traces = read_log(stream(table(rows)), options)
        copy = read_log(BytesIO(b"".join(convert(stream(table(rows)), options).chunks("csv"))))
        lost = 0
        for case, trace, copied in zip(cases, traces, copy, strict=True):
            loose, stated = stated_orders(case, tolerance, in_file_order)
            assert loose <= pairs(trace) <= stated, (case, tolerance)
            assert (pairs(trace) == stated) == is_interval_order(stated), (case, tolerance)
            assert pairs(copied) == pairs(trace)
            lost += pairs(trace) != stated
        notes = [str(note.message) for note in caught if "interleave" in str(note.message)]
        assert len(notes) == bool(lost)
        assert all(f"in {lost} trace" in note for note in notes)
        lost_somewhere |= bool(lost)
    assert lost_somewhere


def test_a_shift_moves_the_times_of_one_source():
    options = "--source-key", "system", "--shift", "core=1h"
    assert proved_json("times", "-", *options, input=TWO_SYSTEMS)["cases"][0]["max"] == 600
    for format in ("xes", "csv"):
        source = proved("convert", "-", "-f", format, input=TWO_SYSTEMS).stdout
        copy = proved("convert", "-", "-f", format, *options, input=source).stdout
        assert "2024-03-01T10:10:00" in copy
        assert "T09:10" not in copy


def test_a_shift_names_a_source_that_the_log_has():
    with pytest.raises(ProvedError, match=r"the source 'Core'.*Did you mean 'core'"):
        read_log(stream(TWO_SYSTEMS), ReadOptions(source_key="system", shift={"Core": "1h"}))
    with pytest.raises(ProvedError, match="--shift needs --source-key"):
        ReadOptions(shift={"core": "1h"})
    for shift in ("core", "core=soon", "=1h"):
        arguments = "graphs", "-", "--source-key", "system", "--shift", shift
        assert "--shift" in proved(*arguments, input=TWO_SYSTEMS, status=2).stderr


def test_a_source_that_only_the_chosen_cases_lack_is_no_error():
    log = TWO_SYSTEMS + "2,a,2024-03-01T10:00,crm\n"
    options = ReadOptions(source_key="system", shift={"core": "1h"}, cases=["2"])
    with pytest.warns(ProvedWarning, match="'core', which no chosen case has"):
        assert [trace.case for trace in read_log(stream(log), options)] == ["2"]
    options = ReadOptions(source_key="system", shift={"core": "1h"}, where="system!=core")
    assert [trace.case for trace in read_log(stream(log), options)] == ["2"]
