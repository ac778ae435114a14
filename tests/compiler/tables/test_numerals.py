"""A column's numbers, in each country's format."""

import math
from random import Random

import pandas as pd
import pytest

from tests.compiler.tables.saving import LIST, WIDE

TWO = "set I\nparam need[I], cost[I]\nread towns[town] into I: need, cost"


def column(*cells, separator=";"):
    return f"town{separator}need\n" + "".join(f'{row}{separator}"{cell}"\n' for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1,5": 1.5,
        "0,125": 0.125,
        "1234,567": 1234.567,
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1,234,567": 1234567,
        "1.234.567": 1234567,
        "1 234,5": 1234.5,
        "1\u00a0234": 1234,
        "1\u202f234.5": 1234.5,
        "1’234.5": 1234.5,
        "12,34,567.5": 1234567.5,
        "1,234E+03": 1234,
        "12.3%": 0.123,
        "36,5 %": 0.365,
        "$1,200.50": 1200.5,
        "-$5": -5,
        "$-5": -5,
        "5,50 €": 5.5,
        "5,- €": 5,
        "CHF 1'200": 1200,
        "R$ 2,5": 2.5,
        "Fr. 2.50": 2.5,
        " $ -   ": 0,
        "−5": -5,
        "(5)": -5,
        "($1,200.00)": -1200,
        "$ (7)": -7,
        "(2.5%)": -0.025,
        "250-": -250,
        "０．３６": 0.36,
        "−∞": -math.inf,
    }.items(),
)
def test_a_cell_that_has_one_meaning(read, cell, value):
    assert read(column(cell)) == {0: value}
    assert read.notes == []


def test_any_number_survives_any_format(read):
    random = Random(1)
    values = [random.randrange(-(10**digits), 10**digits) / 1000 for digits in range(1, 13) for _ in range(20)]
    for thousands, mark in (",.", ".,", " ,", "'.", ("", ",")):
        for negative in ("-{}", "({})", "{}- €"):
            cells = [f"{abs(each):,.3f}".translate({44: thousands, 46: mark}) for each in values]
            cells = [negative.format(cell) if each < 0 else cell for cell, each in zip(cells, values, strict=True)]
            assert list(read(column(*cells)).values()) == values


@pytest.mark.parametrize(
    ("cells", "first"),
    [(("1,234", "0.5"), 1234), (("1,234", "0,5"), 1.234), (("1.234", "0,5"), 1234), (("1.234", "0.5"), 1.234)],
)
def test_the_whole_column_decides(read, cells, first):
    assert read(column(*cells))[0] == first
    assert read(column(*[cells[0]] * 10_001, cells[1]))[0] == first


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1,234", "\t"), ("1.234", ";")])
def test_a_column_that_could_be_either_is_refused(read, cell, separator):
    refusal = read.refusal(column("7", cell, separator=separator))
    assert refusal.startswith(f"row 3, column `need`: `{cell}` could be 1.234 or 1234. Write the column without")


def test_a_point_is_decimal_in_a_file_with_commas(read):
    assert (read(column("1.234", separator=","))[0], read.notes) == (1.234, [])
    assert read(column("1.200", "800", separator=","))[0] == 1.2
    assert read.notes == ["row 2, column `need`: `1.200` could be 1.2 or 1200, and is read with a decimal point"]
    assert "could be 1.2 or 1200" in read.refusal(column("1.200", "800", separator="\t"))


def test_another_column_settles_it_with_a_note(read):
    assert read("town;need;cost\nLyon;1.200;0,5\n") == {"Lyon": 1200}
    assert read.notes[0].endswith("and is read with a decimal comma, like `0,5` in another column")
    assert read('town,need,cost\nLyon,"1,200",0.5\n', TWO) == {"Lyon": 1200}
    assert "could be" in read.refusal("town;need;a;b\nLyon;1,200;0,5;0.5\n")


def test_a_wide_table_has_one_format(read):
    assert read("town;1;2\nLyon;1.200;0,5\n", WIDE) == {("Lyon", 1): 1200, ("Lyon", 2): 0.5}
    assert read.notes == []
    assert read.refusal("town;1;2\nLyon;1;2\nBonn;3;1,200\n", WIDE).startswith("row 3, column `2`: `1,200` could be")


def test_two_formats_or_currencies_in_a_column_are_refused(read):
    assert read.refusal(column("1.5", "2,5", "3.5")).startswith(
        "row 3, column `need`: `2,5` has a decimal comma, but `1.5` in this column has a decimal point"
    )
    assert "`6 €` is not in $" in read.refusal(column("$5", "6 €"))


def test_a_share_that_may_lack_its_sign_gets_a_note(read):
    assert read(column("36%", "40")) == {0: 0.36, 1: 40}
    assert read.notes == ["row 3, column `need`: `40` has no % sign, unlike others in this column"]


def test_stored_numbers_follow_no_format_of_the_text_beside_them(read):
    rows = [("a", 1.234), ("b", "2,5"), ("c", "1.234")]
    for table in ([("town", "need"), *rows], pd.DataFrame(rows, columns=["town", "need"])):
        assert read(table) == {"a": 1.234, "b": 2.5, "c": 1234}
    assert "could be" in read.refusal([("town", "need"), ("a", 0.5), ("b", "1,234")])


def test_na_is_namibia_as_a_key_and_no_value_as_a_number(read):
    assert read("town,need\nNA,1\nZA,NA\nBW,n/a\nAO,NULL\n") == {"NA": 1}
    assert read.members == ["NA", "ZA", "BW", "AO"]


def test_a_binary_parameter_takes_true_and_false(read):
    assert read(column("TRUE", "no", "WAHR", "0"), LIST.replace("[I]", "[I] binary")) == {0: 1, 1: 0, 2: 1, 3: 0}


def test_item_numbers_do_not_make_thousands_decimals(read):
    assert "could be 1.2 or 1200" in read.refusal("item;town;need\n1.1;a;1.200\n1.2;b;800\n")


@pytest.mark.parametrize(
    "rows", ["north;town;need\n48.1372;a;1.234\n", "town\tneed\na\t1.234\n", "town,need\na,1.234 €\n"]
)
def test_a_point_that_may_mark_thousands_gets_a_note(read, rows):
    assert read(rows) == {"a": 1.234}
    assert "could be 1.234 or 1234, and is read with a decimal point" in read.notes[0]
