"""What a cell means, in every kind of table, and which cells are refused."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import clsc
from tests.support import error, errors, solve

MODEL = """
set i in I
param need[I] >= 0 default 7
read towns[town] into I: need
let seen[i] = need[i]
"""
EXPECTED = {"01702": 1.5, "Lyon, Est": 7, "NA": 2000, "São Paulo": 0}
ROWS = [("01702", 1.5), ("Lyon, Est", None), ("NA", 2000), ("São Paulo", 0)]


def seen(data, text=MODEL, **options):
    return solve(text, data={"towns": data}, **options)["seen"].to_dict()


@pytest.fixture
def csv(tmp_path):
    def write(content, name="towns.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(*rows, formats=()):
        book = openpyxl.Workbook()
        for row in [("town", "need"), *rows]:
            book.active.append(row)
        for cell, number_format in formats:
            book.active[cell].number_format = number_format
        book.save(tmp_path / "towns.xlsx")
        return tmp_path / "towns.xlsx"

    return write


@pytest.mark.parametrize(
    "content",
    [
        'town,need\n01702,1.5\n"Lyon, Est",\nNA,2e3\nSão Paulo,0\n',
        '\ufefftown,need\r\n01702,1.5\r\n"Lyon, Est",""\r\nNA,2000\r\nSão Paulo,0',
        'town,need\r01702,1.5\r"Lyon, Est",\rNA,2000\rSão Paulo,0\r',
        ' town ,need,note\n01702 , 1.5,5" pipe\n\n"Lyon, Est", ,\n,,\nNA,2000,"a\nb"\nSa\u0303o Paulo,0,\n\n',
    ],
)
def test_csv(csv, content):
    assert list(seen(csv(content)).items()) == list(EXPECTED.items())


def test_tsv(csv):
    assert seen(csv("town\tneed\n01702\t1.5\nLyon, Est\t\nNA\t2000\nSão Paulo\t0\n", "towns.tsv")) == EXPECTED


def test_workbook(workbook):
    assert seen(workbook(*ROWS)) == EXPECTED


def test_parquet(tmp_path):
    pl.DataFrame(ROWS, ["town", "need"], orient="row").write_parquet(tmp_path / "towns.parquet")
    assert seen(tmp_path / "towns.parquet") == EXPECTED


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("town"),
        lambda frame: frame.astype({"town": "category", "need": "Float64"}),
        lambda frame: frame.astype(object),
        lambda frame: pl.DataFrame(ROWS, ["town", "need"], orient="row"),
        lambda frame: pl.LazyFrame(ROWS, {"town": pl.Categorical, "need": pl.Float64}, orient="row"),
    ],
)
def test_data_frames(shape):
    assert seen(shape(pd.DataFrame(ROWS, columns=["town", "need"]))) == EXPECTED


def test_inline():
    table = """table towns
      | town        | need |   # a comment
      |-------------|------|
      | 01702       | 1.5  |
      | "Lyon, Est" |      |
      | NA          | 2000 |
      | São Paulo   | 0    |
    """
    assert solve(MODEL + table)["seen"].to_dict() == EXPECTED


def test_whole_numbers_are_integer_members_in_numeric_order(csv, workbook):
    frame = pd.DataFrame({"town": [10.0, 2.0], "need": [1, 2]})
    for data in (csv("town,need\n10,1\n2,2\n"), workbook((10.0, 1), ("2", 2)), frame):
        assert list(seen(data).items()) == [(2, 2), (10, 1)]


def test_dates_are_members_as_iso_spells_them(csv, workbook):
    day = datetime.datetime(2025, 1, 31)
    frames = pd.DataFrame({"town": [day], "need": [1]}), pl.DataFrame({"town": [day], "need": [1]})
    for data in (csv("town,need\n2025-01-31,1\n"), workbook((day, 1)), *frames):
        assert seen(data) == {"2025-01-31": 1}


def test_a_workbook_cell_is_what_it_shows(workbook):
    assert seen(workbook((1702, 0.36), formats=[("A2", "00000"), ("B2", "0%")])) == {"01702": 0.36}


@pytest.mark.parametrize(
    "cell",
    [
        "nan",
        "-",
        "#DIV/0!",
        "TRUE",
        "1e999",
        "1_000",
        "5 kg",
        "5k€",
        "10²",
        "1.2.3",
        "12 34",
        "(-5)",
        "$5%",
        "2025-01-31",
    ],
)
def test_a_number_that_could_be_misread_is_refused_with_its_place(csv, cell):
    file = csv(f"town,need\nLyon,1\n\nBonn,{cell}\n")
    found = error(MODEL, data={"towns": file})
    assert found.message == f"{file}, row 4, column `need`: `{cell.strip(chr(34))}` is not a number"
    assert (found.line, found.column, bool(found.hint)) == (3, 26, True)


@pytest.mark.parametrize(
    "cell",
    [
        "1.000",
        "+49",
        '"1,234"',
        "1.2E+11",
        "01/02/2025",
        "31.2.2025",
        "#N/A",
        '"Bonn\nMetz"',
        "Total",
        "Grand total",
        "",
    ],
)
def test_a_key_that_could_be_misread_is_refused_with_its_place(csv, cell):
    file = csv(f"town,need\nLyon,1\n{cell},2\n")
    assert error(MODEL, data={"towns": file}).message.startswith(f"{file}, row 3, column `town`: ")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("town,need,note\nLyon,1,a\nBonn,1,5,\n", "row 3: this row has 4 cells, but the header has 3"),
        ("Needs\ntown;need\nLyon;1;5\n", "row 3: this row has 3 cells, but the header has 2"),
        ("town,need\nLyon,1\nBonn,1,5\n", "row 3: this row has 3 cells, but the header has 2"),
        ("Needs in 2025\nplace;need\nLyon;1\n", "Its header has `place` and `need`."),
        ("town,Need,NEED\nLyon,1,2\n", "two columns are called `Need` and `NEED`"),
        ("town,need,need\nLyon,1,2\n", "two columns are called `need`"),
        ('town,need\n"Lyon,1\nBonn,2\n', "row 2: a quote is not closed"),
        ("town,need\nLyon,1\nМосква,2\n".encode("cp1251"), "row 3: it is neither UTF-8 nor Western"),
        ("town,need\nWrocław,1\n".encode("cp1250"), "row 2: it is neither UTF-8 nor Western"),
        ("town,need\nGävle,1\n".encode("cp850"), "row 2: it is neither UTF-8 nor Western"),
        ("town,need\nKöln,1\n".encode() + "Orléans,2\n".encode("cp1252"), "it is neither UTF-8 nor Western"),
        ("town,need\nLyon,1\n".encode("utf-16")[:-1], "it is damaged UTF-16 text"),
        (b"PK\x03\x04", "it is a workbook, not text"),
        ("", "it is empty"),
        ("town,need\nLyon,1\nBonn,-2\n", 'row 3, column `need`: `need` must be >= 0, but it is -2 for "Bonn"'),
        ("town,need\nLyon,1\nBonn,2\nLyon,1\n", 'row 4, column `town`: `need` is given twice for "Lyon"'),
    ],
)
def test_a_faulty_file_is_refused(csv, content, words):
    assert words in str(error(MODEL, data={"towns": csv(content)}))


@pytest.mark.parametrize("name", ["towns.xlsx", "towns.parquet"])
def test_a_damaged_file_is_refused(csv, name):
    assert "it is not a readable" in error(MODEL, data={"towns": csv("town,need\n", name)}).message


@pytest.mark.parametrize(
    ("value", "words"),
    [("=1+1", "a formula with no saved value is"), ("#REF!", "`#REF!` is"), (True, "`True` is")],
)
def test_a_workbook_cell_with_no_number_is_refused(workbook, value, words):
    found = error(MODEL, data={"towns": workbook(("Lyon", 1), (None, None), ("Bonn", value))})
    assert found.message.endswith(f"towns.xlsx, sheet `Sheet`, row 4, column `need`: {words} not a number")


def test_nan_is_no_value_in_pandas_and_an_error_in_polars():
    columns = {"town": ["Lyon"], "need": [np.nan]}
    assert seen(pd.DataFrame(columns)) == {"Lyon": 7}
    assert error(MODEL, data={"towns": pl.DataFrame(columns)}).message == (
        "the data frame `towns`, row 1, column `need`: `nan` is not a number"
    )


LONG = """
set c in C
set t in T
param demand[C, T] default 0
read towns[customer, {key}] into C, T: demand
let seen[c, t] = demand[c, t]
"""


def test_a_wide_table_equals_its_long_form(csv):
    wide = seen(csv("2,customer,1,\n5,Lyon,4,\n,Bonn,6,\n"), LONG.format(key="*"))
    long = seen(csv("customer,period,demand\nLyon,1,4\nLyon,2,5\nBonn,1,6\n"), LONG.format(key="period"))
    assert wide == long == {("Lyon", 1): 4, ("Lyon", 2): 5, ("Bonn", 1): 6, ("Bonn", 2): 0}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("customer,1,2\nLyon,4,5\nBonn,6,x\n", "row 3, column `2`: `x` is not a number"),
        ("customer,1,2,Total\nLyon,4,5,8\n", 'row 1, column `Total`: "Total" looks like a total'),
        ("customer,1,1.0\nLyon,4,5\n", '`demand` is given twice for "Lyon", 1'),
        ("customer,1,\nLyon,4,5\n", "column 3 has values but no header"),
        ("customer,1\nLyon,4\nLYON,5\n", 'row 3, column `customer`: `demand` is given twice for "Lyon", 1'),
    ],
)
def test_a_faulty_wide_table_is_refused(csv, content, words):
    assert words in error(LONG.format(key="*"), data={"towns": csv(content)}).message


def test_a_wide_table_fills_a_set_of_pairs_where_it_has_values(csv):
    text = (
        "set i in I\nset A within I * I\nparam km[A]\nread towns[from, *] into A: km\nlet seen[(i, j) in A] = km[i, j]"
    )
    assert seen(csv("from,a,b\na,,3\nb,4,\n"), text) == {("a", "b"): 3, ("b", "a"): 4}


def test_a_missing_value_is_named_by_the_table_s_own_words(csv):
    file = csv("customer,period,demand\nLyon,1,4\nBonn,2,5\nBonn,3,5\nLyon,2,1\n")
    text = LONG.format(key="period").replace(" default 0", "")
    assert str(error(text, data={"towns": file})) == (
        '<text>:5:18: error: `demand` has no value for customer "Lyon", period 3\n'
        "    5 | let seen[c, t] = demand[c, t]\n"
        "      |                  ^^^^^^^^^^^^\n"
        f"   1 more key lacks one. Add them to {file}, or declare `param demand[C, T] default 0`."
    )


@pytest.mark.parametrize(
    ("key", "hint"),
    [("Lyno", 'Did you mean "Lyon"?'), ("1702", 'Did you mean "01702"? It has lost its leading zero')],
)
def test_a_key_that_is_no_member_gets_the_nearest(csv, key, hint):
    text = 'set I = {Lyon, "01702"}\nparam need[I]\nread towns[town]: need'
    found = error(text, data={"towns": csv(f"town,need\nLyon,1\n{key},2\n")})
    assert "towns.csv, row 3, column `town`: " in found.message
    assert found.hint.startswith(hint)


def test_scalars_come_from_a_table_of_one_row(csv):
    text = "param rate, cap\nread towns[]: rate, cap = Capacity\nlet both = rate + cap"
    assert solve(text, data={"towns": csv("rate,Capacity\n0.5,10\n")})["both"] == 10.5
    twice = errors(text, data={"towns": csv("rate,Capacity\n0.5,10\n0.6,\n")})
    assert twice[0].message.endswith("row 3, column `rate`: `rate` is given twice")


def test_text_and_member_columns(csv):
    text = """
        set i in I
        set D = {old, new}
        param state[I] text
        param design[I] in D
        read towns[town] into I: state, design
        let seen[i] = (if state[i] = "1.0" then 10 else 0) + ord(design[i])
    """
    assert seen(csv("town,state,design\na,1.0,new\nb,NA,old\n"), text) == {"a": 12, "b": 1}
    with pytest.raises(
        clsc.ClscError, match='row 2, column `design`: `design` must be a member of `D`, but it is "nwe"'
    ):
        seen(csv("town,state,design\na,x,nwe\n"), text)


def test_every_faulty_column_is_reported_in_one_run(csv):
    text = "set I\nparam a[I], b[I], c[I]\nread towns[town] into I: a, b, c"
    found = errors(text, data={"towns": csv("town,a,b\nLyon,x,y\n")})
    assert [each.message.split(": ")[-1] for each in found] == [
        "`x` is not a number",
        "`y` is not a number",
        "there is no column `c`",
    ]


def test_two_keys_fill_one_set_row_by_row(csv):
    text = "set i in I\nread towns[from, to] into I, I\nlet seen[i] = ord(i)"
    assert seen(csv("from,to\nc,a\nb,d\n"), text) == {"c": 1, "a": 2, "b": 3, "d": 4}


def test_part_of_a_member_is_offered_the_whole():
    assert (
        error('set I = {"Dalton GA 30720"}\nvar x[I]\nrow: x["Dalton"] = 1').hint == 'Did you mean "Dalton GA 30720"?'
    )


def test_a_column_of_a_type_that_has_no_spelling_is_refused(tmp_path):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"town": pd.interval_range(0, 2), "need": [1, 2]})
    frame.to_parquet(tmp_path / "towns.parquet")
    assert "the column `town` has the type" in error(MODEL, data={"towns": tmp_path / "towns.parquet"}).message
