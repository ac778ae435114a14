"""Which column a name reads."""

import pytest

from tests.compiler.tables.saving import LIST, PAIRS, WIDE

BODY = "Lyon,1,2,3,4\nBonn,5,6,7,8\n"
TWO_ROWS = [
    "town,Need,,Cost,\n,Min,Max,Fixed,Per tonne\n",
    ",Need,,Cost,\ntown,Min,Max,Fixed,Per tonne\n",
    "A title\ntown,Need,Need,Cost,Cost\n,Min,Max,Fixed,Per tonne\n",
]


@pytest.mark.parametrize("header", TWO_ROWS)
def test_two_rows_are_one_header(read, header):
    for name in ("need_max", "Max"):
        assert (read(header + BODY, f"{LIST} = {name}"), read.notes) == ({"Lyon": 2, "Bonn": 6}, [])
    assert "`need` could be the column `Need Min` or `Need Max`" in read.refusal(header + BODY)


def test_two_rows_over_a_wide_table(read):
    assert read("town,2025,,2026,\n,H1,H2,H1,H2\n" + BODY, WIDE)["Bonn", "2026 H1"] == 7
    assert read(",2025,,2026,\ntown,H1,H2,H1,H2\n" + BODY, WIDE)["Bonn", "2026 H1"] == 7
    assert "two columns are called `H1`" in read.refusal("Needs\ntown;H1;H2;H1;H2\n", WIDE)
    assert read("town,Need,\n,Jan,Feb\nLyon,1,2\n", WIDE) == {("Lyon", "Jan"): 1, ("Lyon", "Feb"): 2}


@pytest.mark.parametrize("name", ["Need (EUR/t)", "need [t]", '"Need\n(t (net))"'])
def test_a_unit_is_no_part_of_a_name(read, name):
    assert (read(f"Town (list)\ntown,{name}\nLyon,1\n"), read.notes) == ({"Lyon": 1}, [])


def test_a_whole_name_comes_before_one_with_a_unit(read):
    assert read("town,Need (old),Need\nLyon,1,2\n") == {"Lyon": 2}
    assert read("need (t)\nneed\n5\n", "param need\nread towns[]: need") == {(): 5}
    assert "could be the column `Need (t)` or `Need (kg)`" in read.refusal("town,Need (t),Need (kg)\nLyon,1,2\n")


@pytest.mark.parametrize("unit", ["%", "'000 t", "thousands"])
def test_a_unit_that_suggests_a_factor_gets_a_note(read, unit):
    assert read(f"town,Need ({unit})\nLyon,36\n") == {"Lyon": 36}
    assert "a unit scales nothing" in read.notes[0]


def test_an_empty_corner_is_the_key_s_header(read):
    cells = {("Lyon", "Jan"): 1, ("Lyon", "Feb"): 2}
    sheet = [["Needs"], [], [None, None, "Jan", "Feb"], [None, "Lyon", 1, 2]]
    for content in (",Jan,Feb\nLyon,1,2\n", 'Needs\n"";Jan;Feb\nLyon;1;2\n', sheet):
        assert (read(content, WIDE), read.notes) == (cells, [])
    assert "there is no column `town`" in read.refusal("place,Jan,Feb\n,t,t\nLyon,1,2\n", WIDE)


def test_an_empty_corner_of_a_long_table(read):
    assert read(",,need\nLyon,1,5\n", PAIRS) == {("Lyon", 1): 5}
    assert "there is no column `town`, so the first one" in read.notes[0]
    assert "Its header has `place` and `need`" in read.refusal(",place,need\n0,Lyon,5\n1,Bonn,6\n")


def test_two_headers_may_differ_in_letter_case_alone(read):
    assert (read("town,Co,CO\nLyon,1,2\n", WIDE), read.notes) == ({("Lyon", "Co"): 1, ("Lyon", "CO"): 2}, [])


def test_a_header_under_too_many_rows_is_named(read):
    for content in ("A title\n" * 150 + "town,need\nLyon,1\n", [["A title"]] * 150 + [["town", "need"]]):
        assert "its header is in row 151, past the limit of 100 rows above it" in read.refusal(content)


def test_a_scale_in_the_second_row_of_a_header_gets_a_note(read):
    assert read("town,need,cost,cost\n,thousands,EUR,USD\nLyon,3,1,2\n") == {"Lyon": 3}
    (note,) = read.notes
    assert "a unit scales nothing" in note


def test_brackets_that_may_hold_no_unit_get_a_note(read):
    for rival in ("Need max", "total_need"):
        assert read(f"town,Need (min),{rival}\nLyon,1,2\n") == {"Lyon": 1}
        assert read.notes == [f"row 1, column `need`: `Need (min)` is read as `need`, and `{rival}` is not"]
    for header in (
        "town,Need (net),Peak need (t),Needles",
        "town,Need (tons),Peak need,x",
        "Town (name),need,Town type,x",
    ):
        assert (read(f"{header}\nLyon,1,2,3\n"), read.notes) == ({"Lyon": 1}, [])
    both = LIST.replace("need[I]", "need[I], peak_need[I]") + ", peak_need"
    assert (read("town,Need (net),Peak need\nLyon,1,2\n", both), read.notes) == ({"Lyon": 1}, [])


@pytest.mark.parametrize(
    ("content", "noted"),
    [
        ("No.,town,Jan,Feb\n1,Lyon,4,7\n2,Bonn,9,3\n", ["row 1, column `No.`"]),
        ("town,Jan,Feb,,Safety stock\nLyon,4,5,,40\n", ["row 1, column `Safety stock`"]),
        ("town,,Jan,,Feb,,Mar\nLyon,,4,,5,,6\n", []),
        ("Jan,town,Feb\n4,Lyon,5\n6,Bonn,8\n", []),
    ],
)
def test_a_column_beside_a_wide_table_s_members_gets_a_note(read, content, noted):
    read(content, WIDE)
    assert [note.split(": ")[0] for note in read.notes] == noted
