"""What stands below a table is not read as part of it in silence."""

import pytest

from tests.compiler.tables.saving import LIST, PAIRS, WIDE

TOWNS = "town,need\nLyon,1\nBonn,4\n"
SET = "set I\nread towns[town] into I\nparam need = 0"


@pytest.mark.parametrize(
    "footer",
    [
        "Source: ERP",
        "*estimated",
        "(1) Closed in May",
        "\n(1) Closed in May\n(2) Leased",
        "\nAll figures are in tons",
        "\nNotes\nLeased",
        "\nPrepared by: Ann",
    ],
)
def test_a_footer_is_no_member(read, footer):
    for content, model in ((TOWNS, LIST), ("town\nLyon\nBonn\n", SET)):
        read(f"{content}{footer}\n", model)
        assert read.members == ["Lyon", "Bonn"]
        assert [note.split(": ")[1] for note in read.notes] == ["this row is passed over as a remark"]


def test_a_footer_that_its_comma_parts(read):
    for footer in ("Source: ERP, 2025", "(1) Closed in May, and sold"):
        assert read(TOWNS + footer) == {"Lyon": 1, "Bonn": 4}
    assert read(TOWNS + "* Cork,7")["* Cork"] == 7


def test_keys_that_all_look_like_remarks_are_members(read):
    read("town\n(1) Lyon\n(2) Bonn\n", SET)
    assert (read.members, read.notes) == (["(1) Lyon", "(2) Bonn"], [])
    assert len(read("town,need\nLyon,1\nSource: river,4\n")) == 2


def test_a_list_loses_no_member_from_its_middle(read):
    read("town\nLyon\nSource: Ohio\nBonn\n\nPort of Los Angeles\nCork\n", SET)
    assert len(read.members) == 5


@pytest.mark.parametrize(
    ("last", "notes"),
    [("Legend", 0), ("Port of Los Angeles", 0), ("\nPort of Los Angeles", 1), ("All are leased out", 1)],
)
def test_a_list_keeps_a_last_row_that_may_be_a_name(read, last, notes):
    read(f"town\nLyon\nBonn\n{last}\n", SET)
    assert (read.members, len(read.notes)) == (["Lyon", "Bonn", last.strip()], notes)


def test_a_block_after_an_empty_row_gets_a_note(read):
    assert read(TOWNS + ",\nHorizon,10\n") == {"Lyon": 1, "Bonn": 4, "Horizon": 10}
    assert read.notes == [
        "row 5: an empty row parts this row from those above, but it is read as part of the same table"
    ]


def test_a_block_that_belongs_to_the_table_gets_none(read):
    assert (len(read("town,period,need\nLyon,1,1\nLyon,2,4\n\nBonn,1,2\nBonn,2,7\n", PAIRS)), read.notes) == (4, [])
    known = LIST.replace("set I", "set I = {Lyon, Bonn, Cork}")
    assert (len(read(TOWNS + "\nCork,10\n", known)), read.notes) == (3, [])


def test_a_second_table_below_is_refused(read):
    rows = [["town", 2025, 2026], ["Lyon", 1, 2], [], ["Returns"], ["depot", 2025, 2026], ["Ayr", 16, 32]]
    assert read.refusal(rows, WIDE).startswith("row 5: a second table starts here")


def test_a_caption_with_a_number_gets_a_note(read):
    assert read(TOWNS + "Record count:,2\n")["Record count:"] == 2
    assert read.notes == ["row 4: `Record count:` looks like a caption, but is read as a key"]
    assert (len(read("town,need\nLyon:,1\nBonn:,4\n")), read.notes) == (2, [])
