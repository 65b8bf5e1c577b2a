"""Starts that do not simply precede their ends, and what --order-key orders."""

import warnings

import pytest

from proved_cli import ReadOptions, read_log
from proved_cli.behavior.order import precedence, precedence_of_ends
from tests.support import stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
SECOND = 10**9


def only_trace(header, rows, **options):
    text = f"case,activity,{header}\n" + "".join(f"1,{row}\n" for row in rows)
    (trace,) = read_log(stream(text), ReadOptions(**options))
    return trace


def ordered_pairs(trace, order=precedence):
    names = list(enumerate(activities[0] for activities, _ in trace.labels))
    return {a + b for i, a in names for j, b in names if order(trace).precedes(i, j)}


@pytest.mark.parametrize(("tolerance", "is_warned"), [(None, True), ("1s", True), ("5s", False)])
def test_a_start_after_its_end_lies_between_the_two(tolerance, is_warned):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trace = only_trace("time,from", ["a,10,14"], start_key="from", tolerance=tolerance)
    assert any("start lies after the end" in str(note.message) for note in caught) == is_warned
    slack = int((tolerance or "0s")[0]) * SECOND // 2
    assert [column[0] for column in trace.timeline] == [
        10 * SECOND - slack,
        14 * SECOND + slack,
    ] * 2
    assert trace.lasts[0]


def test_a_late_start_does_not_take_the_next_completion():
    rows = "a,complete,100", "a,start,102", "a,start,500", "a,complete,600"
    trace = only_trace("lifecycle,time", rows, pair_lifecycle=True, tolerance="4s")
    assert list(trace.timeline.start_min) == [98 * SECOND, 498 * SECOND]
    assert [trace.file_position(position) for position in (0, 1)] == [1, 4]


def test_a_completion_without_a_start_leaves_a_later_pair_alone():
    rows = "a,complete,100", "a,start,102", "a,complete,600"
    trace = only_trace("lifecycle,time", rows, pair_lifecycle=True, tolerance="4s")
    assert list(trace.lasts) == [False, True]


def test_a_start_pairs_with_any_completion_that_may_be_its_activity():
    rows = "a,start,1", '"{a, b}",complete,2', "a,start,3", "a,complete,4", "c,start,5"
    trace = only_trace("lifecycle,time", rows, pair_lifecycle=True)
    assert list(trace.timeline.start_min) == [SECOND, 3 * SECOND, 5 * SECOND]
    assert trace.unended == (2,)


@pytest.mark.parametrize(("order", "pairs"), [("dmy", {"ab"}), ("mdy", {"ba"})])
def test_a_date_in_the_key_goes_by_the_date_order(order, pairs):
    rows = "a,2024-06-03T10:00,02/01/2024", "b,2024-06-03T10:00,01/02/2024"
    assert ordered_pairs(only_trace("time,n", rows, order_key="n", date_order=order)) == pairs


def test_eight_digits_in_the_key_stay_a_number():
    rows = "a,2024-06-03T10:00,99999999", "b,2024-06-03T10:00,12345678"
    assert ordered_pairs(only_trace("time,n", rows, order_key="n", date_order="dmy")) == {"ba"}


@pytest.mark.parametrize("ties", ["concurrent", "file-order", "listed"])
def test_the_key_wins_over_the_rows(ties):
    options = {"order_key": "n", "ties": ties}
    assert ordered_pairs(only_trace("n", ["a,2", "b,1"], **options)) == {"ba"}
    rows = "a,2024-06-03T09:00,2024-06-03T12:00,2", "b,2024-06-03T10:00,2024-06-03T12:00,1"
    overlapping = only_trace("from,time,n", rows, start_key="from", precision="day", **options)
    assert ordered_pairs(overlapping) == set()
    assert ordered_pairs(overlapping, precedence_of_ends) == {"ba"}


def test_keys_show_an_overlap_in_a_case_without_times():
    rows = "a,start,1", "a,complete,4", "b,start,2", "b,complete,3", "c,start,5", "c,complete,6"
    trace = only_trace("lifecycle,n", rows, order_key="n", pair_lifecycle=True, ties="listed")
    assert ordered_pairs(trace) == {"ac", "bc"}
    assert ordered_pairs(trace, precedence_of_ends) == {"ba", "ac", "bc"}
