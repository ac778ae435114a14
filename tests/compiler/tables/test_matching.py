"""Keys as spreadsheets and people spell them."""

import pandas as pd
import pytest

from tests.compiler.tables.saving import LIST, PAIRS, WIDE


def among(members):
    return LIST.replace("set I", f"set I = {{{members}}}")


def keys(*cells):
    return "town;need\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "member"),
    [
        ("1.0", 1),
        ("12,00", 12),
        ("1.000000e+00", 1),
        ("−3", -3),
        ("２", 2),
        ("1 234", 1234),
        ("1,234,567", 1234567),
        ("1.10", "1.10"),
        ("2E5", "2E5"),
        ('="01702"', "01702"),
        ("Bonn\u200b", "Bonn"),
        ("Le\u00a0Mans", "Le Mans"),
        ("Jan-25", "Jan-25"),
        *(
            (day, "2025-01-31")
            for day in (
                *("31/01/2025", "1/31/2025", "31.1.2025", "31-01-2025", "2025/01/31", "2025-1-31", "31 Jan 2025"),
                *("January 31, 2025", "2025-01-31 00:00:00"),
            )
        ),
        ("02.01.2025", "2025-01-02"),
    ],
)
def test_a_key_that_fills_a_set(read, cell, member):
    assert (read(keys(cell)), read.notes) == ({member: 0}, [])


@pytest.mark.parametrize(
    ("cell", "member"),
    [
        *((cell, "Le Mans") for cell in ("LE MANS", "le  mans", "LeMans", "Le_Mans", "Le Mans.", "Ｌｅ Ｍａｎｓ")),
        ("O’Fallon", "O'Fallon"),
        ("Aix–Nord", "Aix-Nord"),
        ("1", "1.0"),
        ("0,5", "0.5"),
        *((day, "2025-03-01") for day in ("Mar-25", "1 März 2025", "01.03.25", "45717", "20250301", "3/1/2025 0:00")),
        ("2025-03-01", "2025-03"),
        ("2025-01-31", "31/01/2025"),
    ],
)
def test_a_key_is_the_one_member_that_it_fits(read, cell, member):
    assert read(keys(cell), among(f'"{member}", other')) == {member: 0}
    (note,) = read.notes
    assert note.startswith("row 2, column `town`: ")
    assert note.endswith(f'is read as the member "{member}"')


def test_a_key_that_fits_two_members_is_refused(read):
    assert read(keys("AB"), among("ab, AB")) == {"AB": 0}
    assert '"Ab" is not a member of `I`' in read.refusal(keys("Ab"), among("ab, AB"))


def test_what_a_change_took_away_fits_no_other_member(read):
    assert read(keys("a", "A"), among("a, A"), changes="I = {A}") == {"A": 1}
    assert read(keys("LYON", "BONN"), among("Lyon, Bonn"), changes="I = {Bonn}") == {"Bonn": 1}


def test_subsets_and_member_values_match_too(read):
    model = "set J = {Lyon, Bonn}\nset I within J\nparam need[I] in J\nread towns[town] into I: need"
    assert read("town,need\nLYON,bonn\n", model) == {"Lyon": 1}
    assert len(read.notes) == 2


def test_two_spellings_fill_a_set_as_the_commoner(read):
    found = read("town,period,need\nLYON,1,1\nBonn,1,2\nLyon,2,3\nLyon,3,4\n", PAIRS)
    assert found == {("Lyon", 1): 1, ("Bonn", 1): 2, ("Lyon", 2): 3, ("Lyon", 3): 4}
    assert read.members == ["Lyon", "Bonn"]
    assert read.notes == ['row 2, column `town`: "LYON" is read as the member "Lyon"']


def test_two_spellings_in_one_list_are_two_members(read):
    assert (read(keys("a", "A", "01", "1")), read.notes) == ({"a": 0, "A": 1, "01": 2, "1": 3}, [])
    assert read(keys("Lyon", "LYON")) == {"Lyon": 0, "LYON": 1}
    assert read.notes == ['row 3, column `town`: "LYON" and "Lyon" differ only in spelling, but are two members of `I`']


def test_a_zip_code_that_lost_its_zero(read):
    assert "It has lost its leading zero" in read.refusal(keys("1702", "10001"), among('"01702", 10001'))
    both = LIST + "\nread others[zip] into I\ntable others\n  | zip |\n  | 01702 |"
    assert read.refusal(keys("1702"), both).startswith('row 2, column `town`: "1702" is "01702" without its leading')
    assert "without its leading zero" in read.refusal("town,period,need\n01702,1,1\n1702,2,2\n", PAIRS)
    assert read("town,period,need\n01,1,1\n1,2,2\n", PAIRS) == {("01", 1): 1, ("1", 2): 2}
    read("zip,need\n10001,1\n1702,2\n", LIST.replace("town]", "zip]"))
    assert read.notes == ["row 3, column `zip`: `1702` may have lost its leading zero"]


def test_the_whole_column_decides_whether_the_day_comes_first(read):
    assert list(read(keys("01/02/2025", "13/02/2025"))) == ["2025-02-01", "2025-02-13"]
    assert list(read(keys("01/02/2025", "02/13/2025"))) == ["2025-01-02", "2025-02-13"]
    assert "`01/02/2025` could be 2025-02-01 or 2025-01-02" in read.refusal(keys("01/01/2025", "01/02/2025"))
    assert "has the month first, but `13/02/2025` has the day" in read.refusal(keys("13/02/2025", "02/13/2025"))


def test_a_known_set_decides_it_if_only_one_order_fits(read):
    assert read(keys("01/02/2025"), among('"2025-02-01", "2025-03-01"')) == {"2025-02-01": 0}
    assert read(keys("01/02/2025"), among('"01/02/2025"')) == {"01/02/2025": 0}
    assert "could be" in read.refusal(keys("01/02/2025"), among('"2025-02-01", "2025-01-02"'))


def test_doubtful_dates_get_a_note(read):
    assert list(read(keys("31-Jan-25"))) == ["2025-01-31"]
    assert read.notes == ["row 2, column `town`: `31-Jan-25` is read as 2025-01-31"]
    read("town,45658,45689,45717\nLyon,1,2,3\n", WIDE)
    assert read.notes == ["row 1, column `45658`: `45658` is read as a number, but may be the date 2025-01-01"]


def test_a_wide_header_is_read_as_keys_are(read):
    assert read('town,31/01/2025,"Week\n2"\nLyon,4,5\n', WIDE) == {("Lyon", "2025-01-31"): 4, ("Lyon", "Week 2"): 5}


def test_pandas_saves_consecutive_keys_as_a_range(read, tmp_path):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"need": [5, 6]}, pd.RangeIndex(10, 30, 10, name="town")).to_parquet(tmp_path / "towns.parquet")
    assert read(tmp_path / "towns.parquet") == {10: 5, 20: 6}
    pd.DataFrame({"other": [5, 6]}).to_parquet(tmp_path / "towns.parquet")
    assert "there is no column `town`" in read.refusal(tmp_path / "towns.parquet")
