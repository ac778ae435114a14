"""Sheets as people lay them out."""

import datetime
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from tests.compiler.tables.saving import PAIRS, WIDE, save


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


@pytest.fixture
def written(tmp_path):
    def write(rows, finish=lambda sheet: None):
        with xlsxwriter.Workbook(tmp_path / "written.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            finish(sheet)
        return tmp_path / "written.xlsx"

    return write


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in changes:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


TOWNS = [["town", "need"], ["Lyon", 1], ["Bonn", 4]]
SCHEMAS = "http://schemas.openxmlformats.org/"


@pytest.mark.parametrize(
    "changes",
    [
        [("<t>Lyon<", "<t>Lyon_x000D_<"), ("<t>need<", "<t>ne_x000D_\ned<")],
        [('<fill><patternFill patternType="none"/></fill>', "<fill/>")],
        [
            (f"{SCHEMAS}spreadsheetml/2006/main", "http://purl.oclc.org/ooxml/spreadsheetml/main"),
            (f"{SCHEMAS}officeDocument/2006/relationships", "http://purl.oclc.org/ooxml/officeDocument/relationships"),
        ],
        [('ref="A1:B3"', 'ref="A1:A1"')],
    ],
    ids=["escapes", "empty fill", "strict", "wrong size"],
)
def test_workbooks_as_other_programs_write_them(read, written, changes):
    assert (read(rewritten(written(TOWNS), *changes)), read.notes) == ({"Lyon": 1, "Bonn": 4}, [])


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ('<c r="B3" t="e"><v>#SPILL!</v></c>', "`#SPILL!`"),
        ("<c t='e'><f>1/0</f><v>#DIV/0!</v></c>", "`#DIV/0!`"),
        ('<x:c xmlns:x="x" r="B3" t="e"><x:v>#N/A</x:v></x:c>', "`#N/A`"),
        ('<c r="B3">\n  <f t="shared" si="0"/>\n  <v/>\n</c>', "a formula with no saved value"),
    ],
)
def test_a_failed_cell_is_never_taken_for_an_empty_one(read, written, cell, words):
    path = rewritten(written(TOWNS), ('<c r="B3"><v>4</v></c>', cell))
    assert f"row 3, column `need`: {words} is not a number" in read.refusal(path)


def test_a_formula_that_gave_empty_text_is_no_value(read, written):
    assert read(rewritten(written(TOWNS), ('"B3"><v>4</v>', '"B3" t="str"><f>""</f><v></v>'))) == {"Lyon": 1}


def test_a_long_integer_keeps_its_digits(read, written):
    path = rewritten(written([TOWNS[0], [77, 1]]), ("<v>77<", "<v>9007199254740993<"))
    assert list(map(str, read(path))) == ["9007199254740993"]


def test_a_stray_cell_in_the_far_corner(read, written):
    assert read(written(TOWNS, lambda sheet: sheet.write("XFD9000", "x"))) == {"Lyon": 1, "Bonn": 4}


def test_the_sheet_with_the_columns_is_found_by_its_first_rows(read, tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        pd.DataFrame({"other": range(150)}).to_excel(book, sheet_name="R&D", index=False)
        pd.DataFrame({"town": range(150), "Need (t)": 1}).to_excel(book, sheet_name="Q&A", index=False)
    assert len(read(tmp_path / "two.xlsx")) == 150


def test_hidden_rows_and_sheets_are_read(read, written):
    path = written(TOWNS, lambda sheet: sheet.set_row(1, options={"hidden": True}))
    assert read(rewritten(path, ('sheetId="1"', 'sheetId="1" state="hidden"'))) == {"Lyon": 1, "Bonn": 4}


def test_a_sheet_has_a_last_row(read, written):
    assert "more than the 1,048,576 rows" in read.refusal(rewritten(written(TOWNS), ('r="B3"', 'r="B2000000"')))


def test_a_damaged_sheet_is_refused(read, tmp_path):
    assert "not a readable" in read.refusal(rewritten(save(tmp_path, TOWNS), ("</sheetData>", "<row><c")))


def test_an_excel_table_ends_where_it_says(read, written):
    def table(area, *names, **options):
        return lambda sheet: sheet.add_table(area, {"columns": [{"header": name} for name in names], **options})

    assert read(written([*TOWNS, ["Target", 500]], table("A1:B3", "town", "need"))) == {"Lyon": 1, "Bonn": 4}
    assert read.notes[0].endswith("row 4: this row is below the Excel table, and is not read")
    totalled = written([*TOWNS, ["Peak", 4]], table("A1:B4", "town", "need", total_row=True))
    assert (read(totalled), read.notes) == ({"Lyon": 1, "Bonn": 4}, [])
    assert read(written([["town", "x", "need"], ["Lyon", 0, 1]], table("A1:B2", "town", "x"))) == {"Lyon": 1}
    beside = written([["town", "Jan", "check"], ["Lyon", 1, 7]], table("A1:B2", "town", "Jan"))
    assert read(beside, WIDE) == {("Lyon", "Jan"): 1}
    assert read.notes[0].endswith("column `check`: this column is beside the Excel table, and is not read")


def test_a_number_merged_over_cells_gets_a_note(read, written):
    path = written([["town", "Jan", "Feb"], ["Lyon"]], lambda sheet: sheet.merge_range("B2:C2", 10))
    assert read(path, WIDE) == {("Lyon", "Jan"): 10}
    assert read.notes[0].endswith("row 2, column `Jan`: `10` is merged over 2 cells, but is read in the first alone")
    assert read(written([*TOWNS[:2], ["Bonn"]], lambda sheet: sheet.merge_range("B2:B3", 10))) == {"Lyon": 10}
    assert len(read.notes) == 1
    assert read(written(TOWNS, lambda sheet: sheet.merge_range("B2:C2", 10))) == {"Lyon": 10, "Bonn": 4}
    assert read.notes == []
