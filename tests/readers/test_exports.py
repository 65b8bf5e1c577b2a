"""One log in the many forms that exports have. Each is read right, or refused with its cause."""

import io
import json
import random
import warnings
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pytest

from proved_cli import ProvedError, ReadOptions, convert, limits, read_log
from tests import tables
from tests.readers.test_tables import graphs, warnings_of
from tests.support import DATA, needs_data, proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def seconds(moment):
    return moment.hour * 3600 + moment.minute * 60 + moment.second


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(1)


def written(pattern):
    return lambda moment: moment.strftime(pattern)


def epoch(scale):
    return lambda moment: int(moment.replace(tzinfo=UTC).timestamp()) * scale


STAMPS = [
    *((written(pattern), None) for pattern in [
        "%Y-%m-%d %H:%M:%S", "%Y-%m-%d/%H:%M:%S", "%Y-%m-%d-%H.%M.%S.000000", "%d%b%Y:%H:%M:%S",
        "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%y-%m-%d %H:%M:%S", "%d/%m/%y %H:%M:%S",
        "%a %b %d %H:%M:%S UTC %Y",
    ]),
    (lambda moment: f"{moment + timedelta(hours=2)} CEST", None),
    (lambda moment: f"{moment - timedelta(hours=5)} EST", "%Y-%m-%d %H:%M:%S %Z"),
    (lambda moment: moment, None),
    (written("%j of %Y, %Hh%Mm%S"), "%j of %Y, %Hh%Mm%S"),
    (epoch(1), "s"), (epoch(10**3), "ms"), (epoch(10**6), "us"),
    (lambda moment: str(epoch(10**9)(moment)), "ns"),
    (serial, "excel"),
]  # fmt: skip
DAYS = [
    *map(written, ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%Y-%m-%d 00:00:00", "%d %b %Y"]),
    datetime.date,
]
CLOCKS = [
    *map(written, ["%H:%M:%S", "%H%M%S", "%H.%M.%S", "%I:%M:%S %p", "PT%HH%MM%SS"]),
    lambda moment: int(f"{moment:%H%M%S}"),
    lambda moment: seconds(moment) / 86_400,
    lambda moment: f"1899-12-30 {moment:%H:%M:%S}",
    datetime.time,
]
NAMES = [("Date", "Time"), ("Start Date", "Start Time"), ("Date", "End Time"), ("ERDAT", "ERZET")]


def as_text(rows):
    return [[str(cell) for cell in row] for row in rows]


def ruled(rows):
    lines = ["|" + "|".join(cell.ljust(32) for cell in row) + "|" for row in as_text(rows)]
    rule = "-" * len(lines[0])
    return "\n".join(
        ["A list", rule, lines[0], rule, *lines[1:3], rule, lines[0], *lines[3:], rule]
    )


def json_lines(rows):
    return "\n".join(json.dumps(dict(zip(rows[0], r, strict=True)), default=str) for r in rows[1:])


def parquet(rows):
    return tables.as_parquet(**{name: cells for name, *cells in zip(*rows, strict=True)})


FILES = [
    *(lambda rows, mark=mark: tables.as_csv(rows, delimiter=mark) for mark in ",;\t|"),
    *(tables.as_xlsx, parquet, json_lines, ruled),
]


def random_form(rng):
    """The headers for the time, the cells for a moment, and the options that they need."""
    if rng.random() < 0.5:
        spell, format = rng.choice(STAMPS)
        return ["Timestamp"], lambda moment: [spell(moment)], {"time_format": format}
    names, day, clock = rng.choice(NAMES), rng.choice(DAYS), rng.choice(CLOCKS)
    keys = ["+".join(names), "+".join(names[::-1]), *names, *["time:timestamp"] * ("Date" in names)]
    return names, lambda moment: [day(moment), clock(moment)], {"timestamp_key": rng.choice(keys)}


@pytest.mark.parametrize("seed", range(4))
def test_every_form_gives_the_same_traces_or_names_the_cause(seed):
    rng, read = random.Random(seed), 0
    for _ in range(100):
        span = rng.choice([10**5, 10**7])
        start = datetime(2024, rng.randint(1, 12), rng.randint(1, 28))
        events = [
            (rng.randrange(3), rng.choice("abc"), start + timedelta(seconds=rng.randrange(span)))
            for _ in range(rng.choice([3, 40]))
        ]
        headers, cells, options = random_form(rng)
        rows = [["Doc", "Item", "Activity", *headers]]
        rows += [[7, case, activity, *cells(moment)] for case, activity, moment in events]
        options = ReadOptions(case_key=rng.choice(["Doc+Item", "1+2"]), **options)
        expected = {}
        for case, activity, moment in events:
            at = epoch(10**9)(moment)
            expected.setdefault(f"7+{case}", []).append(((activity,), at, at, False))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                traces = read_log(stream(rng.choice(FILES)(rows)), options)
            except ProvedError as error:
                assert "row " in str(error) and "column " in str(error), rows
                assert "--date-order" in str(error) or "--time-format" in str(error), rows
                continue
        if any("and a --time-format" in str(warning.message) for warning in caught):
            continue
        assert {trace.case: list(trace.events) for trace in traces} == expected, (rows, options)
        read += 1
    assert read >= 80


def times_of(table, **options):
    traces = read_log(stream(table), ReadOptions(**options))
    start = datetime(1970, 1, 1)
    return [str(start + timedelta(microseconds=t // 1000))[5:] for c in traces for t in c.earliest]


def beside_a_date(*clocks):
    return tables.as_csv(
        [["case", "activity", "Date", "Time"], *([1, "a", "2024-03-14", c] for c in clocks)]
    )


@pytest.mark.parametrize(
    ("clocks", "format", "expected"),
    [
        ([1610, 905], None, ["16:10:00", "09:05:00"]),
        (["0130", "0905"], None, ["01:30:00", "09:05:00"]),
        (["16.10", "9.05"], None, ["16:10:00", "09:05:00"]),
        (["16h10", "9:05 Uhr"], None, ["16:10:00", "09:05:00"]),
        ([130, 905], "%H%M", ["01:30:00", "09:05:00"]),
        ([130, 905], "%Y-%m-%d %H%M", ["01:30:00", "09:05:00"]),
        ([130, 58205], "s", ["00:02:10", "16:10:05"]),
    ],
)
def test_numbers_as_times_of_day(clocks, format, expected):
    assert times_of(beside_a_date(*clocks), time_format=format) == [f"03-14 {t}" for t in expected]


@pytest.mark.parametrize("clocks", [[130, 905], [58205, 32700], [9, 16], [9.5, 16.25], [9.75, 8.1]])
def test_a_number_that_could_mean_two_things(clocks):
    with pytest.raises(ProvedError, match=r"column 'Time'.* beside 'Date'.*--time-format"):
        graphs(beside_a_date(*clocks))
    assert "only 'Date' is read" in warnings_of(beside_a_date(*clocks), timestamp_key="Date")


def test_which_day_and_which_time_belong_together():
    head = "case,activity,Start Date,Start Time,End Date,End Time,Due\n"
    table = head + "1,a,2024-03-13,23:00,2024-03-14,01:00,2024-05-01\n"
    assert times_of(table) == ["03-14 01:00:00"]
    assert times_of(table, start_key="Start Date") == ["03-13 23:00:00"]
    assert times_of(table, timestamp_key="Due") == ["05-01 00:00:00"]
    with pytest.raises(ProvedError, match=r"--timestamp-key 'Made\+Time'"):
        graphs("case,activity,Made,Due,Time\n1,a,2024-03-13,2024-03-14,09:00")
    other = "case,activity,Date,Handling Time\n1,a,2024-03-13,00:05:00"
    assert times_of(other) == ["03-13 00:00:00"] and "'Date+Handling Time'" in warnings_of(other)
    parts = "case,activity,Y,M,D,h,m\n1,a,2024,3,14,9,5"
    assert times_of(parts, timestamp_key="3+4+5+6+7") == ["03-14 09:05:00"]


def test_keys_with_a_plus():
    table = "a,b,a+b,c+,activity\n1,2,3,4,x\n"
    assert [list(graphs(table, case_key=key)) for key in ("a+b", "b+a", "c++a")] == [
        ["3"], ["2+1"], ["4+1"],
    ]  # fmt: skip
    with pytest.raises(ProvedError, match=r"row 3, column 'a': different cells join to '1\+2\+3'"):
        graphs("a,b,activity\n1+2,3,x\n1,2+3,x", case_key="a+b")
    twice = proved("graphs", "-", "--case-key", "a", "--case-key", "b", input=table)
    assert "--case-key 'a+b'" in twice.stderr and "Case 2" in twice.stdout


@pytest.mark.parametrize("mark", ["N/A", "#N/A", "\\N", "None", "-", "00.00.0000", "00000000"])
def test_marks_for_an_empty_time_stay_text_elsewhere(mark):
    table = f"case,activity,time\n{mark},{mark},{mark}\n{mark},b,13.03.2024 09:00"
    (trace,) = read_log(stream(table))
    assert (trace.case, trace.labels[0][0], trace.untimed) == (mark, (mark,), (0,))


def test_short_years():
    def table(*days):
        return "case,activity,time\n" + "".join(f"1,a,{day}\n" for day in days)

    for days in (["24/03/14"], ["24-03-14", "24-04-14"], ["24.03.14", "24.03.15"]):
        with pytest.raises(ProvedError, match=r"may begin with the year.*--date-order"):
            graphs(table(*days))
    assert "read with the year last" in warnings_of(table("13.01.24"))
    assert times_of(table("13-03-24", "15-03-24"))[0] == "03-13 00:00:00"
    assert times_of(table(*(f"24-03-{day:02}" for day in range(5, 25))))[0] == "03-05 00:00:00"
    with pytest.raises(ProvedError, match="'2024-03-14 09:00 IST' is unknown, or has several"):
        graphs(table("2024-03-14 09:00 IST"))


def test_wide_tables():
    table = (
        "Case ID;No;Made Date;Made Time;Paid\n1;20240101;13.03.2024;09:00;14.03.2024 08:00\n"
        "2;20240102;14.03.2024;10:00;13.03.2024 08:00\n3;20240103;;;-\n"
    )
    assert graphs(table, wide=True) == {
        "1": "Made Date, Paid",
        "2": "Paid, Made Date",
        "3": "(no events)",
    }
    assert list(graphs(table, wide=True, where="No=20240102")) == ["2"]
    xes = b"".join(convert(stream(table), ReadOptions(wide=True)).chunks())
    assert xes.count(b'key="No"') == 3
    with pytest.raises(ProvedError, match="row 4, column 'Paid', case '3': 'soon' is not a date"):
        graphs(table.replace(";-", ";soon"), wide=True)


def workbook(**cells):
    from openpyxl import Workbook

    book = Workbook()
    for row in [["case", "activity", "time", "note"], [1, "a", datetime(2024, 1, 13, 9), "x"]]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.create_sheet("Notes")["XFD1048576"] = "stray"
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_faulty_cells_matter_only_where_they_are_used():
    assert graphs(workbook(D2="#DIV/0!")) == graphs(workbook(D2="=1+1")) == {"1": "a"}
    assert b"#DIV/0!" in b"".join(convert(stream(workbook(D2="#DIV/0!"))).chunks())
    with pytest.raises(ProvedError, match="row 2, column 'activity': the cell holds the error"):
        graphs(workbook(B2="#N/A"))
    with pytest.raises(ProvedError, match="row 3, column 'case': the cell has a formula"):
        graphs(workbook(A3="=A2", B3="=B2"))
    assert "look rounded" in warnings_of(workbook(A2=4.5e17))


def test_the_types_of_parquet():
    import pyarrow

    ids = [b"\xff\x01", b"\xfe\x01", b"ab"]
    assert list(graphs(tables.as_parquet(case=ids, activity=["a"] * 3))) == ["ff01", "fe01", "6162"]
    far = pyarrow.array([3_000_000], pyarrow.int32()).cast(pyarrow.date32())
    table = tables.as_parquet(
        case=[Decimal("70.500")], activity=["a"], Date=[date(2024, 3, 14)], Time=[time(9)],
        Until=far, All=pyarrow.ListArray.from_arrays([0, 1], far),
    )  # fmt: skip
    copy = b"".join(convert(stream(table)).chunks("csv")).decode()
    assert "70.5,a,2024-03-14T09:00:00.000" in copy and copy.count("10183-09-21") == 2
    large = pyarrow.table({"case": range(40), "activity": [f"{n}" * 10**6 for n in range(40)]})
    pyarrow.parquet.write_table(large, data := io.BytesIO(), compression="zstd")
    with pytest.raises(ProvedError, match="unpacks to more than the limit"):
        graphs(data.getvalue())


def test_json_lines(monkeypatch):
    lines = [
        '{"case": 123456789012345678901, "activity": {"a": 0.5, "b": 0.5}, "x": NaN}',
        "",
        '{"activity": "c", "case": 123456789012345678902, "time": null}',
    ]
    assert graphs("\n".join(lines)) == {
        "123456789012345678901": "{a,b}",
        "123456789012345678902": "c",
    }
    assert graphs("\r\n".join(lines).encode("utf-16")) == graphs("\n".join(lines))
    for bad, cause in [("[1]", "no object"), ('{"case": ', "not JSON"), ("[" * 10**5, "not JSON")]:
        with pytest.raises(ProvedError, match=f"row 4: this line is {cause}"):
            graphs("\n".join([*lines, bad]))
    monkeypatch.setattr(limits, "TABLE_CELLS", 5)
    with pytest.raises(ProvedError, match="limit of 5"):
        graphs("\n".join(lines))


def test_ruled_lists_of_other_programs():
    psql = " case | activity\n------+---------\n 1    | a|b\n 1    | c\n(2 rows)\n"
    markdown = "| case | activity |\n| --- | --- |\n| 1 | a |\n| 1 | c |\n"
    assert (graphs(psql), graphs(markdown)) == ({"1": "a|b, c"}, {"1": "a, c"})
    assert "skipped 1 line outside the ruled list, first row 5" in warnings_of(psql)


def test_mxml_has_places_and_limits(monkeypatch):
    entry = "<AuditTrailEntry><WorkflowModelElement>a</WorkflowModelElement>{}</AuditTrailEntry>\n"

    def log(*entries):
        case = f'<ProcessInstance id="1">\n{"".join(entries)}</ProcessInstance>'
        return f"<WorkflowLog><Process>{case}</Process></WorkflowLog>"

    with pytest.raises(ProvedError, match="line 3, case '1': 'soon' is not a date"):
        graphs(log(entry.format(""), entry.format("<Timestamp>soon</Timestamp>")))
    with pytest.raises(ProvedError, match="cut short"):
        graphs(log(entry.format(""))[:-30])
    monkeypatch.setattr(limits, "EVENTS_PER_TRACE", 2)
    with pytest.raises(ProvedError, match="over the limit"):
        graphs(log(*[entry.format("")] * 3))


def test_grouped_mxml_is_named():
    data = '<Data><Attribute name="numSimilarInstances">{}</Attribute></Data>'
    entry = "<AuditTrailEntry><WorkflowModelElement>a</WorkflowModelElement></AuditTrailEntry>"
    cases = (
        f'<ProcessInstance id="{n}">{data.format(n)}{entry}</ProcessInstance>' for n in (1, 40)
    )
    with pytest.warns(UserWarning, match="counted 1 group of cases as one case each"):
        assert len(read_log(stream(f"<WorkflowLog>{''.join(cases)}</WorkflowLog>"))) == 2


@needs_data
def test_the_public_mxml():
    traces = read_log(DATA / "logs" / "repair-example.mxml.gz")
    assert (len(traces), sum(len(trace.labels) for trace in traces)) == (1104, 11855)


@pytest.mark.parametrize("format", ["xes", "csv"])
def test_a_start_column_works_again_after_convert(format):
    table = "case,activity,Start,End\n1,a,1.2.2024 9:00,13.2.2024 9:00\n"
    table += "1,b,2.2.2024 9:00,14.2.2024 9:00"
    copy = b"".join(convert(stream(table)).chunks(format))
    assert graphs(copy, start_key="Start") == graphs(table, start_key="Start") == {"1": "[a, b]"}


def test_written_xes_has_the_types_of_the_extensions():
    xes = b"".join(convert(stream("case,activity,cost:total,identity:id\n1,a,5,7")).chunks())
    assert b'<float key="cost:total" value="5"' in xes and b'<id key="identity:id"' in xes
