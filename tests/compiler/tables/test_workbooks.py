"""Sheets as people lay them out."""

import datetime

import pandas as pd
import xlsxwriter

from tests.compiler.tables.saving import PAIRS, WIDE


def test_a_table_under_a_title_and_away_from_the_corner(read):
    rows = [["Needs"], [], [None, "Town", None, "NEED"], [None, None, None, "t"], [None, "Lyon", None, 1.5], []]
    assert read([*rows, [None, "Bonn", None, 2], [None, "Total", None, 3.5]]) == {"Lyon": 1.5, "Bonn": 2}
    assert read.refusal([*rows, [None, "Bonn", None, "#DIV/0!"]]).startswith("row 7, column `need`: `#DIV/0!` is not")


def test_dates_across_the_top(read):
    assert read([["town", datetime.date(2025, 1, 2)], [7.0, 4]], WIDE) == {(7, "2025-01-02"): 4}


def test_a_key_merged_over_rows_is_the_key_of_each(read, tmp_path):
    expected = {("Lyon", 1): 4, ("Lyon", 2): 5, ("Bonn", 1): 6}
    pd.Series(expected, name="need").rename_axis(["town", "period"]).to_excel(tmp_path / "merged.xlsx")
    assert read(tmp_path / "merged.xlsx", PAIRS) == expected
    assert "this key is empty" in read.refusal([["town", "period", "need"], ["Lyon", 1, 4], [None, 2, 5]], PAIRS)


def test_the_zero_that_xlsxwriter_saves_for_a_formula_is_no_value(read, tmp_path):
    def saved(**value):
        with xlsxwriter.Workbook(tmp_path / "written.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["town", "need"])
            sheet.write(1, 0, "Lyon")
            sheet.write_formula(1, 1, "=2+3", **value)
        return tmp_path / "written.xlsx"

    assert read(saved(value=5)) == {"Lyon": 5}
    assert "row 2, column `need`: a formula with no saved value" in read.refusal(saved())
