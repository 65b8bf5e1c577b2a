"""Tables of hospitals and ERP systems, and the types of the libraries that load them."""

import io
import json
from datetime import UTC, datetime

import openpyxl
import pandas as pd
import polars
import pyarrow as pa
import pytest
from pyarrow import parquet

from proved_cli import ProvedError, ProvedWarning, ReadOptions, convert, inspect, read_log
from tests.support import stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
HOUR, DAY = 3600 * 10**9, 86_400 * 10**9


def read(log, **options):
    return read_log(stream(log) if isinstance(log, str | bytes) else log, ReadOptions(**options))


def as_parquet(table):
    parquet.write_table(table, file := io.BytesIO())
    return file.getvalue()


def texts(log, key):
    return [text for trace in read(log, attributes=[key]) for text in trace.attributes[key].events]


@pytest.mark.parametrize(
    ("start", "end"),
    [("START", "STOP"), ("STARTDATE", "ENDDATE"), ("started_at", "finished_at"), ("Start", "Time")],
)
def test_the_end_beside_a_start_is_the_time(start, end):
    table = f"case,activity,{start},{end}\n1,a,2024-03-14 08:00,2024-03-14 11:00\n"
    (trace,) = read(table, start_key=start)
    assert trace.timeline.end_max[0] - trace.timeline.start_min[0] == 3 * HOUR


def test_the_start_is_never_the_end_too():
    table = "case,activity,START,Over\n1,a,2024-03-14 08:00,2024-03-14 11:00\n"
    with pytest.raises(ProvedError, match=r"'START' is the start, .* --timestamp-key"):
        read(table, start_key="START")


def test_blank_rows_are_refused_or_counted():
    table = 'case,activity,u:activity,time\n1,a,,1\n,b,,2\n1,,,Total\n1,,"{b, c}",3\n2,,,4\n'
    for rows in (table, table.replace(",b,,2\n", "")):
        with pytest.raises(ProvedError, match="--skip-blank"):
            read(rows)
    with pytest.warns(ProvedWarning, match="left out 3 rows with no case id or activity"):
        (trace,) = read(table, skip_blank=True)
    assert [names for names, _ in trace.labels] == [("a",), ("b", "c")]


@pytest.mark.parametrize("day", ["2024-03-{} 00:00:00", "2024-03-{}", "{}.03.2024"])
def test_a_day_stands_in_for_a_blank_timestamp(day):
    stamp = day[:10].strip().format(14)[:10] + " 15:30:00"
    table = f"case,activity,D,T\n1,a,{day.format(14)},{stamp}\n1,b,{day.format(16)},NULL\n"
    a, b = read(table, timestamp_key="D+T")[0].events
    assert a.earliest == a.latest == b.earliest - DAY - 17 * HOUR // 2
    assert b.latest - b.earliest == DAY - 1
    with pytest.warns(ProvedWarning, match="in 1 row, 'T' lies on another day"):
        read(table.replace("14", "13", 1), timestamp_key="D+T")


def test_fields_within_objects_are_named_by_their_path():
    issue = {"number": 7, "labels": [{"name": "bug"}], "a.b": {"c": 1.125}}
    lines = json.dumps({"action": "Open", "issue": issue}) + "\n"
    keys = ["issue.labels.0.name", "issue.a.b.c"]
    (trace,) = read(lines, case_key="issue.number", attributes=keys, where=["issue.a.b.c<2"])
    assert [trace.case, *(trace.attributes[key].value for key in keys)] == ["7", "bug", "1.125"]
    with pytest.raises(ProvedError, match=r"named by its path: 'issue\.number'"):
        read(lines)


def test_json_lines_with_ever_new_keys_are_read_or_refused():
    rows = ({"case": n, "activity": "a", f"key {n}": 1} for n in range(1500))
    lines = "\n".join(map(json.dumps, rows))
    assert len(read(lines)) == 1500
    for needs_all_columns in (convert, inspect):
        with pytest.raises(ProvedError, match="1,502 different keys"):
            list(needs_all_columns(stream(lines)).chunks())


@pytest.mark.parametrize("date", ["02/ago/24", "3. März 2024", "5 de agosto de 2024"])
def test_wide_drops_no_column_for_the_language_of_its_months(date):
    table = f"case,Opened,Closed\n1,2024-01-05,{date}\n"
    with pytest.raises(ProvedError, match="row 2, column 'Closed'"):
        read(table, wide=True)


def test_wide_names_a_column_with_a_few_dates_and_lets_where_test_an_activity():
    table = "case,Ordered,Shipped\n1,13/06/2024,open\n2,05/07/2024,late\n3,,14/07/2024\n"
    with pytest.warns(ProvedWarning, match="'Shipped' has dates such as '14/07/2024'"):
        assert [trace.case for trace in read(table, wide=True, where=["Ordered>30/06/2024"])] == [
            "2"
        ]
    assert [trace.case for trace in read(table, wide=True, where=["Ordered="])] == ["3"]


def test_parquet_columns_with_similar_names_keep_their_values():
    arrays = [["1"], ["a"], ["first"], ["second"], [{"x": "inner"}], ["outer"]]
    table = as_parquet(pa.table(arrays, names=["case", "activity", "x", "x", "s", "s.x"]))
    assert [texts(table, key) for key in ("3", "4", "s.x")] == [["first"], ["second"], ["outer"]]


def test_a_parquet_page_that_fails_its_checksum_is_refused():
    table = pa.table({"case": ["1"], "activity": ["Approve"]})
    settings = {"compression": "none", "write_statistics": False, "write_page_checksum": True}
    parquet.write_table(table, file := io.BytesIO(), **settings)
    with pytest.raises(ProvedError, match="damaged"):
        read(file.getvalue().replace(b"Approve", b"Decline"))


@pytest.mark.parametrize("form", [as_parquet, pa.Table.to_pandas, polars.from_arrow, lambda t: t])
def test_a_float_of_32_bits_is_the_number_that_was_stored(form):
    narrow = pa.float32()
    columns = {"p": pa.array([0.7], narrow), "list": pa.array([[0.7]], pa.list_(narrow))}
    log = form(pa.table({"case": ["1"], "activity": ["a"], **columns}))
    assert [texts(log, key) for key in columns] == [["0.7"], ['["0.7"]']]


@pytest.mark.parametrize(("unit", "length"), [("D", DAY), ("h", HOUR), ("M", 31 * DAY)])
def test_a_period_is_its_interval(unit, length):
    frame = pd.DataFrame({"case": ["1"], "activity": ["a"], "time": [pd.Period("2024-03", unit)]})
    for log in (frame, as_parquet(pa.Table.from_pandas(frame))):
        (event,) = read(log)[0].events
        assert event.earliest == pd.Timestamp("2024-03-01").value
        assert length - 1000 <= event.latest - event.earliest < length


def test_a_named_zone_has_summer_time_in_2040():
    times = pa.array([datetime(2040, 7, 1, 12, tzinfo=UTC)], pa.timestamp("s", "Europe/Berlin"))
    table = pa.table({"case": ["1"], "activity": ["a"], "due": times})
    assert texts(table, "due") == ["2040-07-01T14:00:00+02:00"]


def table_with_due(cells):
    return pa.table({"case": ["1"], "activity": ["a"], "due": cells})


@pytest.mark.parametrize(
    ("zone", "moment", "expected"),
    [
        ("Europe/Berlin", "2024-10-27T00:59:59Z", "2024-10-27T02:59:59+02:00"),
        ("Europe/Berlin", "2024-10-27T01:00:00Z", "2024-10-27T02:00:00+01:00"),
        ("America/New_York", "9000-07-01T12:00:00Z", "9000-07-01T08:00:00-04:00"),
        ("+05:30", "2024-07-01T12:00:00Z", "2024-07-01T17:30:00+05:30"),
        ("-0330", "2024-07-01T12:00:00Z", "2024-07-01T08:30:00-03:30"),
        ("+01", "2024-07-01T12:00:00Z", "2024-07-01T13:00:00+01:00"),
    ],
)
def test_zones_do_not_need_arrows_database(zone, moment, expected, monkeypatch):
    monkeypatch.delattr("pyarrow.compute.local_timestamp")
    times = pa.array([datetime.fromisoformat(moment)], pa.timestamp("s", zone))
    assert texts(table_with_due(times), "due") == [expected]


def test_an_unknown_zone_of_a_column_is_named():
    table = table_with_due(pa.array([0], pa.timestamp("s", "Nowhere")))
    for log in (table, as_parquet(table)):
        with pytest.raises(ProvedError, match="the unknown time zone 'Nowhere'"):
            read(log)


def test_a_map_may_have_lists_as_keys():
    cells = pa.array([[([1], 2)]], pa.map_(pa.list_(pa.int8()), pa.int8()))
    (text,) = texts(table_with_due(cells), "due")
    assert json.loads(text) == {'["1"]': "2"}


@pytest.mark.parametrize("keys", [{"timestamp_key": "Day"}, {"wide": True}])
@pytest.mark.parametrize(("epoch", "serial"), [((1899, 12, 30), 45365.5), ((1904, 1, 1), 43903.5)])
def test_serial_numbers_count_from_the_workbooks_own_epoch(keys, epoch, serial):
    book = openpyxl.Workbook()
    book.epoch = datetime(*epoch)
    for row in (["case", "activity", "Day", "Due"], [1, "a", serial, serial + 1]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    (trace,) = read(file.getvalue(), time_format="excel", where=["Due=2024-03-15"], **keys)
    assert trace.earliest[0] == pd.Timestamp("2024-03-14 12:00").value
