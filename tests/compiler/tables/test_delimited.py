"""However a text table is saved, it gives the values of the clean one."""

import pytest

from tests.compiler.tables.saving import WIDE

CLEAN = "town,need\nKöln,1.5\nLyon,20\n"
VALUES = {"Köln": 1.5, "Lyon": 20}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_separators_and_line_ends(read, separator, end):
    assert read(CLEAN.replace(",", separator).replace("\n", end)) == VALUES
    assert read.notes == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, encoding):
    assert read(CLEAN.encode(encoding)) == VALUES
    assert read.notes == []


def test_windows_1252_is_read_with_a_note(read):
    assert read("town;need\nKöln;1,50 €\nSão Paulo;2 €\n".encode("cp1252")) == {"Köln": 1.5, "São Paulo": 2}
    assert read.notes == ['it is not UTF-8, and is read as Windows-1252, as in "Köln"']


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\ntown;need\nKöln;1,5\nLyon;20\n",
        '\ufeff"sep=^"\r\ntown^need\r\nKöln^1.5\r\nLyon^20\r\n',
        "Needs, by town, in 2025\n\n" + CLEAN,
        "need\n# Exported: 2025-01-01\n;\ntown;need\nKöln;1.5\nLyon;20\n",
        '"A title\nover two lines",\n' + CLEAN,
        ",,,\n,town,,need\n,,,\n,Köln,,1.5\n   \n,Lyon,,20\n,,,\n,,,\n",
        " TOWN , Need_\nKöln , 1.5\n Lyon,20 \n",
        'town, need\n "Köln" , "1.5"\n"Lyon", 20\n',
        "town,need\nKöln,1.5,\nLyon,20,\n",
        "town;need\nKöln;1,5;;\nLyon;20\n",
        "town,need\r\nKöln,1.5\nLyon,20\r",
        "town,need\nKöln\0\0,1.5\nLyon,20\n\x1a",
        "```csv\n" + CLEAN + "```\n",
        "| town | need |\n|:-----|-----:|\n| Köln | 1.5 |\n| Lyon | 20 |\n",
    ],
)
def test_layouts(read, content):
    assert read(content) == VALUES
    assert (read.members, read.notes) == (["Köln", "Lyon"], [])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("town,need\n,t/year\nKöln,1.5\nLyon,20\n", "row 2: this row is passed over as one of units (t/year), which"),
        ("town,need\nKöln,1.5\ntown,need\nLyon,20\n", "row 3: this row is passed over as a repeat of the header"),
        (CLEAN + "\nSource: our ERP\n(2 rows affected)\n", "row 5: this row is passed over as a remark"),
    ],
)
def test_rows_that_hold_no_data_are_passed_over_with_a_note(read, content, note):
    assert read(content) == VALUES
    assert read.members == ["Köln", "Lyon"]
    assert [each[: len(note)] for each in read.notes] == [note]


def test_a_last_member_with_no_value_stays(read):
    read(CLEAN + "#5\nLe Mans\n")
    assert (read.members, read.notes) == (["Köln", "Lyon", "#5", "Le Mans"], [])
    read(CLEAN + "\nLe Mans\n")
    assert (read.members[-1], read.notes[0][:26]) == ("Le Mans", "row 5: an empty row parts ")
    read(CLEAN + "Port of Los Angeles\n")
    assert read.notes == ["row 4: `Port of Los Angeles` ends the table and has no values, but is read as a key"]


def test_rows_are_counted_from_the_top_of_the_file(read):
    assert read.refusal("Needs\n\ntown;need\nLyon;1\nBonn;x\n").startswith("row 5, column `need`: `x` is not a number")


def test_a_title_that_repeats_a_wide_table_s_key_is_no_header(read):
    assert read("Town\ntown;1;2\nLyon;4;0,5\n", WIDE) == {("Lyon", 1): 4, ("Lyon", 2): 0.5}


def test_a_lone_column_may_have_a_decimal_comma(read):
    assert read("need\n0,5\n", "param need\nread towns[]: need") == {(): 0.5}


def test_a_name_never_takes_the_column_of_another(read):
    model = "set I\nparam c[I], C[I]\nread towns[town] into I: C\nread towns[town]: c"
    assert read("town,C,c\nLyon,1,2\n", model, "c") == {"Lyon": 2}
    assert read.refusal("town,C\nLyon,1\n", model).startswith("there is no column `c`")


def test_a_number_that_an_unquoted_comma_may_have_split_gets_a_note(read):
    assert read("town,need,\nLyon,1,5\n") == {"Lyon": 1}
    assert read.notes == ["row 2, column `need`: `5` stands after `1` under no header, and is not read"]


def test_a_table_that_leaves_a_set_empty_gets_a_note(read):
    assert (read("town,need\n,\n"), read.notes) == ({}, ["has no rows, so `I` has no members"])


def test_a_cell_may_start_with_a_quoted_word(read):
    assert read('town\tneed\tnote\n"Le" Mans\t1\t"Blue" drums\nBonn\t2\t"a\t""b"" c"\n') == {'"Le" Mans': 1, "Bonn": 2}


@pytest.mark.parametrize("rows", ['Ayr,1,"old yard\nBath,20,none\nCork,300,drums of 9"\n', 'Ayr,1,"\nBath,20,"\n'])
def test_a_quoted_cell_that_swallows_rows_gets_a_note(read, rows):
    assert read("town,need,note\n" + rows) == {"Ayr": 1}
    assert read.notes[0].startswith("row 2, column `note`: a quote opens here and closes")


def test_a_cell_of_several_lines_gets_none(read):
    assert (read('town,need,note\nAyr,1,"1 High St,\nAyr, Scotland"\n'), read.notes) == ({"Ayr": 1}, [])
