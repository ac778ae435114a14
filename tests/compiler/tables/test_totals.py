"""Totals never become data, and a member called Total is never lost."""

import pytest

from tests.compiler.tables.saving import LIST, PAIRS, WIDE

ROWS = "town;need;area\nLyon;1.000,5;3\nBonn;2;4\n"


@pytest.mark.parametrize(
    "last",
    [
        "Total;1.002,5;7",
        "Grand Total;1.003;",
        "SUMME:;;7",
        "Total 2025;1.002,5;7",
        ";1.002,5;7",
        "\nTotal;501,25;7\n;;",
    ],
)
def test_a_last_row_that_adds_up_is_passed_over(read, last):
    assert read(ROWS + last) == {"Lyon": 1000.5, "Bonn": 2}
    assert read.members == ["Lyon", "Bonn"]
    (note,) = read.notes
    assert note.endswith("this row is passed over as a total")


def test_a_total_at_the_top_and_subtotals(read):
    assert read("town,need\nTotal,3\n1,1\n2,2\n") == {1: 1, 2: 2}
    rows = "town,period,need\nLyon,1,1\nLyon,2,2\nLyon Total,,3\nBonn,1,4\nBonn Total,,4\nGrand Total,,7\n"
    assert read(rows, PAIRS) == {("Lyon", 1): 1, ("Lyon", 2): 2, ("Bonn", 1): 4}
    assert read.members == ["Lyon", "Bonn"]


def test_the_word_may_stand_in_a_column_that_is_not_read(read):
    assert read("region,town,need\nEast,Lyon,1\nEast,Bonn,2\nTotal,,1.5\n") == {"Lyon": 1, "Bonn": 2}


def test_a_total_of_one_row(read):
    assert read("town,need\nLyon,4\nTotal,4\n") == {"Lyon": 4}


def test_a_set_alone_is_filled_without_the_total(read):
    read(ROWS + "Total;1.002,5;7", "set I\nread towns[town] into I\nparam need = 0")
    assert read.members == ["Lyon", "Bonn"]


def test_a_wide_table_s_totals_row_and_column(read):
    found = read("town,1,2,Total\nLyon,4,5,9\nBonn,1,,1\nTotal,5,5,10\n", WIDE)
    assert found == {("Lyon", 1): 4, ("Lyon", 2): 5, ("Bonn", 1): 1}
    assert sorted(each.split(": ")[1] for each in read.notes) == [
        "this column is passed over as a total",
        "this row is passed over as a total",
    ]


def test_a_member_with_such_a_name_stays(read):
    assert read("town,need\nShell,1\nTotal,5\nBP,2\n") == {"Shell": 1, "Total": 5, "BP": 2}
    assert len(read("town,need\na,1\nb,2\nTotal Lyon,3\nc,1\nd,1\nTotal Metz,9\n")) == 6
    assert read("town,need\nSum,4\na,4\nb,\n") == {"Sum": 4, "a": 4}
    known = LIST.replace("set I", "set I = {a, b, Total}")
    assert (read("town,need\na,1\nb,2\nTotal,3\n", known), read.notes) == ({"a": 1, "b": 2, "Total": 3}, [])


def test_a_last_row_that_does_not_add_up_is_refused(read):
    assert '"Somme" looks like a total, but no numbers add up to it' in read.refusal("town,need\nAin,1\nVar,2\nSomme,9")
    assert "row 4, column `town`: this key is empty" in read.refusal("town,need\nAin,1\nVar,2\n,9")
