"""Where a table is looked for, and where it may not be."""

import hashlib

import openpyxl
import pandas as pd
import polars as pl
import pytest

import clsc

MODEL = "param a, b\nread {}[]: a\nread second[]: b\nlet both = 10 * a + b\n"


@pytest.fixture
def home(tmp_path):
    for folder, value in (("model", 1), ("other", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "first.csv").write_text(f"a\n{value}\n")
    (tmp_path / "model" / "second.tsv").write_text("b\n1\n")
    return tmp_path / "model"


def both(home, name="first", more="", data=None, **options):
    (home / "m.clsc").write_text(MODEL.format(name) + more)
    return clsc.load(home / "m.clsc", **options).solve(data)["both"]


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, (header, value) in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append([header])
        sheet.append([value])
    book.save(path)
    return path


def test_the_caller_comes_first_then_inline_tables_then_the_model_s_folder(home):
    inline = "table first\n  | a |\n  | 3 |\n"
    assert both(home) == 11
    assert both(home, more=inline) == 31
    assert both(home, more=inline, data=home.parent / "other") == 21


def test_the_later_data_wins(home):
    frame, folder = {"first": pd.DataFrame({"a": [4]})}, home.parent / "other"
    assert (both(home, data=[folder, frame]), both(home, data=[frame, folder])) == (41, 21)


def test_a_workbook_s_sheets_are_tables(home):
    book = save_workbook(home.parent / "all.xlsx", first=("a", 5), second=("b", 6))
    assert (both(home, data=book), both(home, data={"second": book})) == (56, 16)


@pytest.mark.parametrize("name", ['"../other/first"', '"../other/first.csv"', "link", "absolute"])
def test_a_table_cannot_leave_the_folder_unless_allowed(home, name):
    (home / "link.csv").symlink_to(home.parent / "other" / "first.csv")
    name = f'"{home.parent / "other" / "first"}"' if name == "absolute" else name
    with pytest.raises(clsc.ClscError, match=r"m\.clsc:2:6: error: .* is outside the model's folder"):
        both(home, name)
    assert both(home, name, allow_outside=True) == 21


def test_a_table_s_name_cannot_leave_a_data_folder(home):
    (data := home.parent / "data").mkdir()
    with pytest.raises(clsc.ClscError, match="is outside the model's folder"):
        both(home, '"../other/first"', data=data)


def test_a_table_may_be_in_a_subfolder(home):
    (home.parent / "other").rename(home / "data")
    assert both(home, '"data/first"') == 21


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"frist": "x.csv"}, "the model reads no table `frist`\n   Did you mean `first`"),
        ({"first": "nowhere.csv"}, "there is no file nowhere.csv"),
        ({"first": [1]}, "the table `first` has the type list"),
        ("nowhere", "there is no folder, workbook or database nowhere"),
        (3, "data of type int can't be used"),
    ],
)
def test_data_that_would_go_unused_is_refused(home, data, words):
    with pytest.raises(clsc.ClscError, match=words):
        both(home, data=data)


def test_a_folder_with_no_table_of_the_model_is_refused(home):
    with pytest.raises(clsc.ClscError, match="holds none of the model's tables"):
        both(home, data=home.parent)


def test_a_table_s_name_matches_in_any_letter_case_and_spacing(home):
    (home.parent / "other" / "SECOND.CSV").write_text("b\n2\n")
    assert both(home, data=home.parent / "other") == 22
    book = save_workbook(home.parent / "all.xlsx", **{"First Table": ("a", 5), "second": ("b", 6)})
    assert both(home, "first_table", data=book) == 56
    assert both(home, data={"First": pd.DataFrame({"A": [4]})}) == 41
    assert both(home, "third", "table Third\n  | a |\n  | 3 |\n") == 31


def test_a_name_as_spelt_comes_first_and_belongs_to_no_other(home):
    assert both(home, more="table First\n  | a |\n  | 3 |\n") == 11
    with pytest.raises(clsc.ClscError, match="there is no table `Second`"):
        both(home, "Second")


def test_the_one_sheet_that_has_the_columns_is_the_table(home):
    book = save_workbook(home.parent / "all.xlsx", notes=("about", "x"), figures=("a", 5))
    assert both(home, data={"first": book}) == 51
    book = save_workbook(home.parent / "all.xlsx", plan=("a", 4), actual=("a", 5))
    with pytest.raises(clsc.ClscError, match="it has no sheet of the table's name, and 2 with its columns"):
        both(home, data={"first": book})


def test_excel_s_unicode_text_is_read_and_its_binary_format_is_named(home):
    (home / "third.txt").write_text("x\ta\r\n1\t3\r\n", encoding="utf-16")
    assert both(home, "third") == 31
    (home / "fourth.xlsb").touch()
    with pytest.raises(clsc.ClscError, match=r"fourth\.xlsb is in a format that is not read"):
        both(home, "fourth")


def test_two_files_of_one_name_are_refused(home):
    (home / "first.tsv").write_text("a\n9\n")
    with pytest.raises(clsc.ClscError, match=r"the table `first` could be .*first\.csv or .*first\.tsv"):
        both(home)


def test_a_missing_table_gets_the_nearest_name(home):
    with pytest.raises(clsc.ClscError, match=r"(?s)there is no table `firts`.*Did you mean `first`"):
        both(home, "firts")


def test_fingerprints_name_the_tables_that_were_read(tmp_path):
    content = b"i,d\na,1\n"
    (tmp_path / "t.csv").write_bytes(content)
    model = clsc.parse(
        "set I\nparam d[I]\nread t[i] into I: d\nvar x[i in I] >= d[i]\nminimize sum{i in I} x[i]", folder=tmp_path
    )
    expected = {"t": hashlib.sha256(content).hexdigest()}
    for data in (None, {"t": pd.DataFrame({"i": ["a"], "d": [1]})}, {"t": pl.DataFrame({"i": ["a"], "d": [1]})}):
        tables = model.compile(data)._compiled.data.tables
        if data:
            data["t"][0, "d"] = 2
        else:
            (tmp_path / "t.csv").unlink()
        assert tables.fingerprints() == expected


@pytest.fixture
def parts(tmp_path):
    """A model that includes two files, each with a table `rates` of its own."""
    for part, rate in (("out", 1), ("back", 10)):
        (tmp_path / part).mkdir()
        (tmp_path / part / "part.clsc").write_text(f"param {part}\nread rates[]: {part} = v\n")
        (tmp_path / part / "rates.csv").write_text(f"v\n{rate}\n")
    text = 'include "out/part.clsc"\ninclude "back/part.clsc"\nparam k = 1\nvar x >= k * (out + back)\nminimize x\n'
    (tmp_path / "m.clsc").write_text(text)
    return tmp_path


@pytest.mark.slow
def test_a_study_notices_a_change_to_either_table_of_one_name(parts):
    for part, rate, expected in (("back", 10, 11), ("back", 100, 101), ("out", 2, 102)):
        (parts / part / "rates.csv").write_text(f"v\n{rate}\n")
        table = clsc.sweep(parts / "m.clsc", {"k": [1]}, jobs=1, output=parts / "study")
        assert table.objective.tolist() == [expected]


def test_a_table_that_hides_one_beside_an_include_gets_a_note(parts):
    def solved(data=None):
        solution = clsc.load(parts / "m.clsc").solve(data)
        return solution.objective, [each.message.partition("in place of ")[2] for each in solution.warnings]

    assert solved() == (11, [])
    (parts / "rates.csv").write_text("v\n1\n")
    assert solved() == (2, [str(parts / "back" / "rates.csv")])
    assert solved(parts) == (2, [])
    with (parts / "m.clsc").open("a") as file:
        file.write("table rates\n  | v |\n  | 3 |\n")
    assert solved() == (6, [str(parts / part / "rates.csv") for part in ("out", "back")])


def test_an_inline_table_comes_before_a_file_whose_name_fits_no_better(home):
    (home / "Site Limits.csv").write_text("a\n9\n")
    (home / "m.clsc").write_text(MODEL.format("site_limits") + "table SiteLimits\n  | a |\n  | 3 |\n")
    solution = clsc.load(home / "m.clsc").solve()
    assert solution["both"] == 31
    assert solution.warnings[0].message.endswith(f"it is read in place of {home / 'Site Limits.csv'}")
