"""What pandas adds to a table, and values that two tables spell in two ways."""

import pandas as pd
import pytest

from tests.compiler.tables.saving import LIST, WIDE
from tests.support import parse

FRAME = pd.DataFrame({"town": ["a", "b"], "jan": [1, 2], "feb": [3, 4]}, [7, 2])
NEEDS = {("a", "jan"): 1, ("a", "feb"): 3, ("b", "jan"): 2, ("b", "feb"): 4}


def test_saved_row_numbers_are_no_member(read, tmp_path):
    FRAME.to_csv(tmp_path / "saved.csv")
    loaded = pd.read_csv(tmp_path / "saved.csv")
    for table in (FRAME.to_csv(), loaded, loaded.to_csv(index=False)):
        assert read(table, WIDE) == NEEDS
        assert "column 1 has no header, and is passed over as the numbers of the rows" in read.notes[0]
    read(FRAME.reset_index(), WIDE)
    assert "`index` looks like the numbers of the rows" in read.notes[0]
    read(FRAME.rename_axis("row"), WIDE)
    assert "its index `row` is no key" in read.notes[0]


def test_a_column_that_pandas_found_no_header_for_is_no_member(read):
    assert (read(FRAME.assign(**{"Unnamed: 3": float("nan")}), WIDE), read.notes) == (NEEDS, [])
    for name in ("Unnamed: 3", float("nan")):
        assert "column 4 has values but no header" in read.refusal(FRAME.assign(x=5).rename(columns={"x": name}), WIDE)


def test_an_index_with_no_name_is_no_column_of_a_parquet_file(read, tmp_path):
    pytest.importorskip("pyarrow")
    FRAME.set_axis(["x", "y"]).to_parquet(tmp_path / "t.parquet")
    assert (read(tmp_path / "t.parquet", WIDE), read.notes) == (NEEDS, [])


def test_the_last_level_of_the_columns_holds_the_members(read, tmp_path):
    long = FRAME.melt("town", var_name="month", value_name="need").set_index(["town", "month"])
    assert read(long.unstack(), WIDE) == read(long.unstack().reset_index(), WIDE) == NEEDS
    assert "its columns have several levels" in read.refusal(long.assign(cost=1).unstack(), WIDE)
    pytest.importorskip("pyarrow")
    long.unstack().to_parquet(tmp_path / "t.parquet")
    assert read(tmp_path / "t.parquet", WIDE) == NEEDS


def filled(first, second):
    model = parse("set T\nparam a[T]\nread first[t] into T: a\nread second[t] into T")
    problem = model.compile({"first": pd.DataFrame({"t": first, "a": 1}), "second": pd.DataFrame({"t": second})})
    return len(problem._compiled.data.set("T").roots[0]), " ".join(each.message for each in problem.warnings)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("2025-03-03T08:00:00Z", pd.Timestamp("2025-03-03 09:00", tz="Europe/Berlin")),
        ("2025-03-03T02:30-0530", pd.Timestamp("2025-03-03 08:00", tz="UTC")),
        ("31.1.2025 8:00", pd.Timestamp("2025-01-31 08:00")),
        ("2 days", pd.Timedelta(days=2)),
        ("1.50", 1.5),
    ],
)
def test_two_spellings_of_one_value_are_one_member_with_a_note(one, other):
    size, notes = filled([one], [other])
    assert (size, "is read as the member" in notes) == (1, True)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([pd.Period("2025-01")], [pd.Timestamp("2025-01-01")]),
        (["2025-03-03 08:00"], ["2025-03-03 08:00+01:00"]),
        (["2025-03-03 08:00+00:00", "2025-03-03 09:00+01:00"], ["2025-03-03 08:00+00:00"]),
    ],
)
def test_what_may_be_one_value_stays_two_members_with_a_note(first, second):
    size, notes = filled(first, second)
    assert (size, "but are two members" in notes) == (2, True)


def test_item_numbers_and_nanoseconds_are_told_apart():
    assert filled(["1.9", "1.10"], ["1.1"]) == (3, "")
    assert filled([pd.Timestamp(1)], [pd.Timestamp(2)]) == (2, "")


def test_booleans_in_a_text_parameter_get_a_note(read):
    read(pd.DataFrame({"town": ["a"], "need": [True]}), LIST.replace("[I]", "[I] text"))
    assert 'read as the words "true" and "false"' in read.notes[0]
