"""Workbooks, read back with another library than the one that writes them."""

import io
from dataclasses import fields
from datetime import datetime

import openpyxl
import pytest

from proved_cli import EstimateOptions, ReadOptions, limits
from proved_cli.writers.basis import option_sentences
from proved_cli.writers.view import View
from proved_cli.writers.workbook.book import Book, SheetColumn
from tests.browsing import ORDERS
from tests.support import EXAMPLES, proved, proved_json

PAYMENTS = """case,activity,time,Clerk,Amount,Code
=cmd(),Order,2024-03-01 09:00,Ann,"1500,50",007
=cmd(),Approve,2024-03-01 10:00,=1+1,"1500,50",007
=cmd(),Pay,2024-03-06 09:00,=1+1,"1500,50",007
<r>x</r>,Order,2024-03-02 09:00,https://example.org,"20,00",12345678901234567890
12,Order,2024-03-03 09:00,Ann,"7,25",5
12,Approve,2024-03-03 10:00,Bob,"7,25",5
12,Pay,2024-03-04 09:00,Ann,"7,25",5
"""


def book_of(*command, input=None):
    return openpyxl.load_workbook(
        io.BytesIO(proved(*command, "-f", "xlsx", input=input).stdout_bytes)
    )


def rows_of(sheet):
    header, *rows = sheet.iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def summary_of(book):
    rows = book["Summary"].iter_rows(values_only=True)
    return {label: [cell for cell in cells if cell is not None] for label, *cells in rows if label}


def test_a_breach_has_its_people_dates_and_amounts():
    rules = "--rule", "Precedence[Approve, Pay] | |different Clerk"
    rules += "--rule", "Response[Order, Pay] | | |0,2,d"
    book = book_of("rules", "-", *rules, "--show", "Amount", "--show", "Code", input=PAYMENTS)
    four_eyes, late, never = rows_of(book["Breaches"])
    assert (four_eyes["Case"], four_eyes["Rule"], four_eyes["Verdict"]) == ("=cmd()", 1, "deviates")
    assert four_eyes["Event: Clerk"] == four_eyes["Related event: Clerk"] == "=1+1"
    assert four_eyes["Event: time"] == datetime(2024, 3, 6, 9)
    assert (four_eyes["Amount"], four_eyes["Code"]) == (1500.5, "007")
    assert late["Outside the window by at least (days)"] == 3 and "late" in late["Finding"]
    assert (never["Case"], never["Code"]) == ("<r>x</r>", "12345678901234567890")
    assert never["Related event"] is None
    assert summary_of(book)["Cases that break a rule"] == [2, 2]


def test_an_undecided_finding_is_not_stated_as_a_fact():
    book = book_of("rules", EXAMPLES / "payments.csv", "--rule", "Precedence[Approve, Pay]")
    says_perhaps = {
        (row["Verdict"], any(str(cell).startswith("perhaps ") for cell in row.values()))
        for row in rows_of(book["Breaches"])
    }
    assert says_perhaps == {("deviates", False), ("undecided", True)}


def test_users_text_is_never_a_formula_or_a_link():
    book = book_of("times", "-", "--show", "Clerk", "--by", "Clerk", input=PAYMENTS)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {"=cmd()", "https://example.org", "12"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert book["Cases"].freeze_panes == "B2" and book["Cases"].auto_filter.ref.startswith("A1:")


def test_the_workbook_of_times_has_the_figures_and_the_spans_of_the_json():
    command = (
        "times",
        *ORDERS,
        "--to",
        "Ship goods",
        "--within",
        "2d",
        "--where",
        "Timestamp>=2024-05-01",
    )
    book, found = book_of(*command), proved_json(*command)
    summary = summary_of(book)
    assert summary["Late"] == list(found["summary"]["outcomes"]["late"].values())
    median = [seconds / 86_400 for seconds in found["summary"]["median"].values()]
    assert summary["Median (days)"] == pytest.approx(median)
    assert summary["Cases"][0].startswith(f"{found['summary']['traces']} of 400 cases")
    assert "Timestamp>=2024-05-01" in summary["Command"][0] and summary["Log"] == ["orders.csv"]
    rows = {row["Case"]: row for row in rows_of(book["Cases"])}
    spans = [case for case in found["cases"] if case["min"] is not None]
    assert len(rows) == found["summary"]["traces"] and spans
    for case in spans:
        row = rows[case["case"]]
        assert row["Time taken, at least (days)"] == pytest.approx(case["min"] / 86_400)
        assert (row["Ended"] - row["Started"]).days + 1 == pytest.approx(case["max"] / 86_400)


def test_the_workbook_of_conform_leads_back_to_each_row():
    command = "conform", *ORDERS, EXAMPLES / "orders.bpmn", "--show", "Team", "--by", "Team"
    book, found = book_of(*command), proved_json(*command)
    summary, totals = summary_of(book), found["summary"]
    assert summary["Cost"] == [totals["lower"], totals["upper"]]
    assert summary["All cases"][:2] == [400, totals["verdicts"]["deviates"]]
    assert sum(row["Cost, at least"] for row in rows_of(book["Cases"])) == totals["lower"]
    deviations = rows_of(book["Deviations"])
    assert len(deviations) == totals["lower"]
    lines = [line.split(",") for line in (EXAMPLES / "orders.csv").read_text().splitlines()]
    extra = [row for row in deviations if row["Deviation"] == "extra"]
    assert extra
    for row in extra:
        events = [line for line in lines if line[0] == row["Case"]]
        line = events[row["Number of the event in the case"] - 1]
        assert {row["Activity"], f"{row['Time of that event']:%Y-%m-%d %H:%M}", row["Team"]} <= set(
            line
        )


def test_what_is_no_finite_number_is_text():
    book, endless = Book(View("xlsx", jobs=1)), float("inf")
    book.figures(["", "Most"], [["Span", endless]])
    book.table("Cases", [SheetColumn("Most", 9)], [0], lambda _: [[endless]])
    found = openpyxl.load_workbook(io.BytesIO(book.finish()))
    assert summary_of(found)["Span"] == ["inf"] and rows_of(found["Cases"]) == [{"Most": "inf"}]


def test_the_same_result_gives_the_same_bytes():
    first, second = (proved("times", "-", "-f", "xlsx", input=PAYMENTS) for _ in range(2))
    assert first.stdout_bytes == second.stdout_bytes


def test_more_rows_than_excel_holds_is_an_error_that_names_csv(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "SHEET_ROWS", 2)
    refused = proved("times", "-", "-o", tmp_path / "a.xlsx", input=PAYMENTS, status=2)
    assert "CSV" in refused.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize("extension", ["docx", "pptx", "xls", "ods", "parquet", "zip"])
def test_a_name_that_promises_another_kind_of_file_is_refused(tmp_path, extension):
    path = tmp_path / f"audit.{extension}"
    assert "xlsx" in proved("times", "-", "-o", path, input=PAYMENTS, status=2).stderr
    proved("times", "-", "-o", path, "-f", "csv", input=PAYMENTS)
    assert path.read_text().startswith("case,")


def test_every_option_of_reading_and_weighing_has_its_words():
    names = [field.name for options in (ReadOptions, EstimateOptions) for field in fields(options)]
    choices = {"ties": "listed", "date_order": "dmy", "weights": "stated", "row_order": "trust"}
    choices |= {"flag_probability": "absent", "model_evidence": "ignore"}
    options = {name: choices.get(name, "x") for name in names if name != "attributes"}
    assert [text for text in option_sentences(options) if "The option" in text] == []
