"""Tables as people have them, and the errors for those that are broken."""

import csv
import gzip
import io
import warnings
import zipfile
from datetime import UTC, date, datetime, timedelta

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions, limits, read_log, variants
from tests import tables
from tests.notation import graph_notation
from tests.readers.test_errors import mutated, refused
from tests.support import DATA, EXAMPLES, HEALTHCARE, needs_data, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
HEAD = "case,activity,time\n"


def graphs(table, **options):
    found = variants(stream(table), ReadOptions(**options))
    return {case: graph_notation(variant.graph) for variant in found for case in variant.cases}


def warnings_of(table, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProvedWarning)
        graphs(table, **options)
    return "\n".join(str(warning.message) for warning in caught)


def test_the_papers_table():
    table = EXAMPLES / "healthcare.csv"
    assert variants(table) == variants(HEALTHCARE[0])
    summary = proved_json("conform", table, HEALTHCARE[1])["summary"]
    assert (summary["lower"], summary["upper"]) == (0, 3)


@pytest.mark.parametrize(
    ("cell", "activities", "chances"),
    [
        ("{a, b}", ("a", "b"), None),
        ("{ b ,a }", ("a", "b"), None),
        ("{a}", ("{a}",), None),
        ("{x} calls {y}, twice", ("{x} calls {y}, twice",), None),
        ("{x} calls, then {y}", ("{x} calls, then {y}",), None),
        ("[draft] a", ("[draft] a",), None),
        ("(a)", ("(a)",), None),
        ("{'a'}", ("a",), None),
        ('{"a, b", c}', ("a, b", "c"), None),
        ("{step: one, step: two}", ("step: one", "step: two"), None),
        ("{b: 0.7, a: .3}", ("a", "b"), (0.3, 0.7)),
        ("{b:0,7; a:0,3}", ("a", "b"), (0.3, 0.7)),
        ("{b: 0,7, a: 0,3}", ("a", "b"), (0.3, 0.7)),
        ("{1:0.5,2:0.5}", ("1", "2"), (0.5, 0.5)),
        ("{a: 1e-1, b: 0.9, c: 0}", ("a", "b"), (0.1, 0.9)),
        ("[1, 2]", ("1", "2"), None),
    ],
)
def test_cells_of_activities(cell, activities, chances):
    (trace,) = read_log(stream(tables.as_csv([["case", "activity"], [1, cell]])))
    assert trace.labels == [(activities, False)]
    assert (trace.chances and trace.chances[0].activities) == chances


@pytest.mark.parametrize(
    ("cell", "flag", "options", "label", "chances"),
    [
        ("{a: 0.6, NA: 0.2}", "", {}, (("a",), True), ((0.6,), None, 0.25)),
        ("{a, b, c, NA}", "", {}, (("a", "b", "c"), True), (None, None, 0.25)),
        ("{a, NA}", "?", {}, (("a",), True), (None, None, 0.75)),
        ("{a, NA}", "0.1", {}, (("a",), True), (None, 0.1, 0.5)),
        ("{a: 0.9, NA: 0.1}", "", {"min_probability": 0.2}, (("a",), False), ((0.9,), None, None)),
    ],
)
def test_the_absent_label(cell, flag, options, label, chances):
    table = tables.as_csv([["case", "activity", "doubt"], [1, "NA", ""], [1, cell, flag]])
    options = ReadOptions(absent_label="NA", indeterminate_key="doubt", **options)
    with pytest.warns(ProvedWarning, match="row 2: left out 1 event"):
        (trace,) = read_log(stream(table), options)
    assert trace.labels == [label]
    assert trace.chances[0][:2] == chances[:2] and trace.chances[0][2] == pytest.approx(chances[2])


def test_cells_are_text_and_rows_without_times_are_in_order():
    table = "Case ID;Activity\nNA;b\n007;7.0\n7;null\nNA;a\n"
    assert graphs(table) == {"NA": "b, a", "007": "7.0", "7": "null"}
    assert graphs(tables.as_xlsx([["case", "activity"], [7.0, 7.0], [7, 1.5]])) == {"7": "7, 1.5"}


@pytest.mark.parametrize(
    "pattern",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y, %H.%M.%S",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%d-%b-%y %I.%M.%S.000000 %p",
        "%Y/%m/%d %H:%M:%S.000",
        "%Y%m%dT%H%M%SZ",
        "%d-%m-%Y:%H.%M",
        "%Y年%m月%d日 %H:%M:%S:000",
        "%B %d, %Y at %I:%M %p",
    ],
)
def test_dates_equal_pythons(rng, pattern):
    times = [datetime(2023, 1, 1) + timedelta(minutes=rng.randrange(10**6)) for _ in range(300)]
    texts = [time.strftime(pattern).replace(" 0", rng.choice([" 0", " "])) for time in times]
    texts = [text.lstrip("0") if rng.random() < 0.5 else text for text in texts]
    (trace,) = read_log(stream(tables.as_csv([HEAD.split(","), *([1, "a", t] for t in texts)])))
    assert list(trace.earliest) == [int(t.replace(tzinfo=UTC).timestamp()) * 10**9 for t in times]


def test_cells_with_line_breaks_and_quotes_anywhere_in_a_long_file(rng):
    names = [rng.choice(["a", "b\nc", 'd"e', "f\r\n\ng", "h,i"]) for _ in range(20_000)]
    table = tables.as_csv([["case", "activity"], *([1, name] for name in names)])
    (trace,) = read_log(stream(table.replace(b'"h,i"', b' "h,i" ')))
    assert [activities[0] for activities, _ in trace.labels] == names
    with pytest.raises(ProvedError, match="row 20002, column 2: a quote opens"):
        read_log(stream(table + b'1,"j\n1,k\n'))


def test_one_date_decides_for_all_even_in_another_case():
    table = HEAD + "1,a,1/2/24\n1,b,2/1/24\n" + "2,a,3/3/24\n" * 20_000
    assert graphs(table + "3,a,13/1/24", cases="1") == graphs(table, cases="1", date_order="dmy")
    assert graphs(table + "3,a,13/1/24", cases="1") == {"1": "b, a"}
    assert graphs(table + "3,a,1/13/24", cases="1") == {"1": "a, b"}
    assert graphs(HEAD + "1,a,24-03-28\n1,b,24-04-01", date_order="ymd") == {"1": "a, b"}
    assert graphs(HEAD + "1,b,01042024\n1,a,31032024", date_order="dmy") == {"1": "a, b"}


def test_which_columns_are_taken():
    table = "CASE_ID,Start Time,End Time,ACTIVITY\n1,1,9,a\n1,2,3,b\n"
    assert graphs(table) == {"1": "b, a"}
    assert "'CASE_ID' as the case, 'ACTIVITY' as the activity, 'End Time' as" in warnings_of(table)
    assert (
        graphs(table, timestamp_key="start time")
        == graphs(table, timestamp_key="2")
        == {"1": "a, b"}
    )
    assert warnings_of("case:concept:name,concept:name,time:timestamp\n1,a,1") == ""
    split = (
        "case,activity,Date,Time\n1,b,2024-01-02,8:00\n1,a,2024-01-01,9:00\n1,c,2024-01-02,10:00"
    )
    assert graphs(split) == {"1": "a, b, c"}


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("case,activity,wann\n1,a,2024-01-01", "taken to be in order. 'wann' may hold times"),
        (HEAD + "1,a,31032024", "row 2: the dates in 1 trace are only digits"),
        (HEAD + '1,a,999\n1,b,"1,234"', "'1,234' of 'time' is read as a decimal mark"),
        (HEAD + '1,a,"[1, 9, 5]"', "set of possible times of 1 event is read as one interval"),
        (HEAD, "a header, but no rows"),
        (HEAD + "1,a,1\n1,b,NaT", "row 3: found 1 event without a timestamp"),
        (HEAD + "1,a,1\n2,b,", "row 3: no event of 1 trace has a timestamp"),
        ('case,activity,p\n1,a,"{a: 0.5, b: 0.5}"', "'p' looks like a distribution"),
        ("case,activity,u:odd\n1,a,1", "does not understand: 'u:odd'"),
        ("case,activity,lifecycle\n1,a,Start\n1,a,Complete", "--pair-lifecycle"),
    ],
)
def test_nothing_is_guessed_in_silence(table, warning):
    assert warning in warnings_of(table)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("windows-1252", ["Prüfung", "Größe ändern", "Zahlung €", "ação"]),
        ("windows-1250", ["Złożenie zamówienia", "Płatność", "Wysyłka", "Zakończenie"]),
        ("windows-1251", ["Создание заказа", "Проверка", "Отправка счёта", "Оплата"]),
        ("windows-1255", ["קבלת הזמנה", "בדיקת מלאי", "משלוח", "תשלום"]),
        ("cp932", ["注文受付", "在庫確認", "出荷する", "請求書の発行"]),
    ],
)
def test_code_pages(encoding, names):
    rows = [["case", "activity"], *[[0, "plain"]] * 30_000, *([1, name] for name in names)]
    table = tables.as_csv(rows, encoding)
    assert (
        graphs(table, cases="1")
        == graphs(table, cases="1", encoding=encoding)
        == {"1": ", ".join(names)}
    )
    assert f"read as {encoding}. If not, give --encoding" in warnings_of(table, cases="1")
    assert "--encoding" not in warnings_of(table, cases="1", encoding=encoding)


def test_workbooks():
    rows = [
        ["case", "activity", "time"],
        [1, "b", datetime(2024, 1, 1, 8)],
        [1, "a", datetime(2024, 1, 1)],
    ]
    days = [["case", "activity", "time"], [2, "b", date(2024, 1, 1)], [2, "a", date(2024, 1, 1)]]
    book = tables.as_xlsx(About=[["An export"]], Log=[["Title"], [], *rows], Empty=[])
    assert graphs(book) == {"1": "a, b"} and "took the sheet 'Log'" in warnings_of(book)
    both = tables.as_xlsx(One=rows, Two=days)
    assert graphs(both, sheet="two") == graphs(both, sheet="2") == {"2": "[a, b]"}
    for options, message in (({}, "with --sheet"), ({"sheet": "x"}, "no sheet 'x'")):
        with pytest.raises(ProvedError, match=f"{message}.*'One', 'Two'"):
            graphs(both, **options)


def archive(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as opened:
        for name, content in members.items():
            opened.writestr(name.replace("_", "."), content)
    return data.getvalue()


def far_cell():
    from openpyxl import Workbook

    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(data := io.BytesIO())
    return data.getvalue()


GOOD = HEAD + "1,a,1\n\n"
BAD = {
    "row 4, column 'time': the row has 2 cells": GOOD + "1,b\n1,c,3",
    "row 4, column 4: the row has 4 cells": GOOD + "1,{b, c},2",
    "row 4, column 'case': the row has no case id": GOOD + " ,b,2",
    "row 4, column 'case': the row repeats the header": GOOD + GOOD,
    "row 4, column 'activity', case '1': the event has no activity": GOOD + "1,,2",
    "row 4, column 'time', case '2': 'soon' is not a date": GOOD + "2,b,soon",
    "row 5, column 'time', case '2': '31/04/2024' is not a date": GOOD
    + '1,"b\nc",2\n2,b,31/04/2024',
    "row 4, column 3: a quote opens a cell": GOOD + '1,b,"2\n1,c,3\n',
    "row 4, column 2: a quote opens a cell": GOOD + '1,"b,2\n1,"c",3\n',
    "column 'activity', case '1': '{a, b' is not closed": GOOD + '1,"{a, b",2',
    "column 'activity', case '1': '{}' holds no activity": GOOD + "1,{},2",
    "column 'activity', case '1': 'x' is not a probability": GOOD + '1,"{a: 0.5, b: x}",2',
    "column 'activity', case '1': '-0.5' is not a probability": GOOD + '1,"{a: 0.5, b: -0.5}",2',
    "column 'activity', case '1': the event has no activity: every": GOOD + '1,"{a: 0, b: 0}",2',
    "column 'time', case '1': '[4]' is not an interval": GOOD + "1,b,[4]",
    "column 'time', case '1': the interval ends before": GOOD + '1,b,"[4, 2]"',
    "column 'u:time:timestamp_max', case '1': 'x' is not a date": (
        "case,activity,time,u:time:timestamp_max\n1,a,1,x"
    ),
    "row 2, column 'indeterminate', case '1': '2' is not a flag": (
        "case,activity,indeterminate\n1,a,2"
    ),
    "row 2, case '1': the trace mixes dates": GOOD + "1,b,2024-01-01",
    "row 2, column 'time': '1/2/24' could have the day or the month first": HEAD + "1,a,1/2/24",
    "row 3, column 'time': '1/13/24' has the month first, but row 2": HEAD
    + "1,a,13/1/24\n1,b,1/13/24",
    "may begin with the year": HEAD + "1,a,24-03-09\n1,b,24-03-28",
    "The columns are 'who', 'what'. Name them": "who;what\n1;a\n",
    "columns 2 and 3 are both called 'activity'": "case,activity,activity\n1,a,b",
    "line 3: the text is not valid utf-8": (HEAD + "1,é,1\n1,ü ö,2")
    .encode()
    .replace(b"\xc3\xb6", b"\xf6"),
    "the table is empty": ",,\n,,\n",
    "binary data": b"\x01\x02\x00\x00\x07" * 9,
    "a Git LFS pointer": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    "holds 'a.csv', 'b.xes'. Unpack it": archive(a_csv=GOOD, b_xes="<log/>"),
    "damaged or cut short": archive(a_csv=GOOD)[:-30],
    "the Parquet file is damaged": b"PAR1" + b"x" * 40,
    "more columns than the limit of 10,000": "case,activity" + ",x" * 10_000,
    "a row is longer than the limit": "case,activity\n1," + "x" * 10_500_000,
    "more than the limit of 200 times its size": gzip.compress(GOOD.encode() + b"\n" * 30_000_000),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_tables(write, message):
    path = write("bad.csv", BAD[message])
    for command in ("graphs", "inspect", "convert", "inject"):
        error = refused(write, command, path)
        assert error.startswith(f"Error: {path}") and message in error


def test_bad_cells_of_other_formats_have_their_row():
    rows = [["case", "activity", "time"], [1, "a", 1], [], [None, "b", 2]]
    with pytest.raises(ProvedError, match="row 5, column 'case': the row has no case id"):
        graphs(tables.as_xlsx([[], *rows]))
    with pytest.raises(ProvedError, match="row 3, column 'case': the row has no case id"):
        graphs(tables.as_parquet(case=[1, None, None], activity=["a", None, None], x=[1, None, 1]))
    with pytest.raises(ProvedError, match="the first row is an event"):
        graphs("1,a,2024-01-01\n1,b,2024-01-02", case_key="1", activity_keys="2", timestamp_key="3")
    with pytest.raises(ProvedError, match=r"no column 'start' for --start-key. The columns are"):
        graphs(GOOD, start_key="start")


def test_the_limits_on_size(monkeypatch):
    with pytest.raises(ProvedError, match="1,048,576 rows and 16,384 columns"):
        graphs(far_cell())
    book, parquet = (
        tables.as_xlsx([["case", "activity"]]),
        tables.as_parquet(case=[1] * 9, activity=["a"] * 9),
    )
    for limit, table in [
        ("TABLE_CELLS", GOOD * 3),
        ("TABLE_CELLS", parquet),
        ("TABLE_BYTES", GOOD),
        ("WORKBOOK_BYTES", book),
    ]:
        with monkeypatch.context() as patched, pytest.raises(ProvedError, match=r"limit of 10\b"):
            patched.setattr(limits, limit, 10)
            graphs(table)


def test_mutated_tables_end_in_a_result_or_an_error(rng, write):
    text = (
        EXAMPLES / "healthcare.csv"
    ).read_bytes() + b'2,13/01/2024 8:00,"{a: 0.5, b: 0.5}",0.5\n'
    rows = list(csv.reader(io.StringIO(text.decode())))
    binary = [
        tables.as_xlsx(rows),
        tables.as_parquet(case=[1, 2], activity=["a", "b"]),
        archive(a_csv=text),
    ]
    statuses = set()
    for _ in range(100):
        data = bytearray(rng.choice(binary))
        data[rng.randrange(len(data))] = rng.randrange(256)
        command = rng.choice([["graphs"], ["inspect"], ["convert"], ["realize", "-f", "csv"]])
        for content in (bytes(data), mutated(rng, text + b'"x",1,"y",!\n' * 3)):
            result = proved(*command, write("m", content), "-q", status=None)
            statuses.add(result.exit_code)
            assert result.stderr.startswith("Error: ") == (result.exit_code == 2)
    assert statuses == {0, 2}


EXPORTS = {
    "disco-callcenter": ((3885, 7548, 6), ""),
    "disco-refund": ((1338, 9032, 32), "--case-key=Order Nr.|--activity-key=Status"),
    "disco-export-sepsis": ((620, 8990, 16), ""),
    "bupar-patients": ((500, 5442, 7), "--case-key=patient|--activity-key=handling"),
    "celonis-pizza": ((1826, 15809, 15), ""),
    "pm4py-interval": ((1266, 8109, 8), ""),
    "pm4py-running": ((6, 42, 8), ""),
    "apromore-cp1255": ((2, 5, 3), "--case-key=1|--activity-key=2"),
    "ikea-i3d": ((117, 2674, 33), "--activity-key=avg_probs_json|--timestamp-key=start_timestamp"),
}


@needs_data
@pytest.mark.parametrize("name", EXPORTS)
def test_real_exports(name):
    counts, options = EXPORTS[name]
    arguments = [DATA / "tables" / f"{name}.csv.gz", *filter(None, options.split("|"))]
    found = proved_json("inspect", *arguments)
    assert tuple(found["summary"][key] for key in ("traces", "events", "activities")) == counts
    assert found["reading"]["encoding"] == ("windows-1255" if "1255" in name else "utf-8")
    advised = [arguments[0], *found["options"]]
    original = proved("graphs", *advised, "-f", "json").stdout_bytes
    for format in ("xes", "csv"):
        copy = proved("convert", *advised, "-f", format).stdout_bytes
        assert proved("graphs", "-", "-f", "json", input=copy).stdout_bytes == original


def test_a_bare_date_among_times_is_its_day_and_gets_a_warning():
    text = "case,activity,time\n1,a,2024-03-13\n1,b,2024-03-13 09:00\n"
    result = proved("graphs", "-", input=text)
    assert "[a, b]" in result.stdout and "1 date without a time" in result.stderr
    assert "without a time" not in proved("graphs", "-", input=text.replace(" 09:00", "")).stderr
