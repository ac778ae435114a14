"""What `params` makes of levels, coordinates, labels and values."""

import datetime
from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray

import clsc
from tests.support import error, parse

NETWORK = """
set p in Plant = 1..3
set c in Customers = 1..3
set Open within Plant
set A within Plant * Customers
param km[Plant, Customers] default 0
param cap[Open] default 0
param need[Customers] default 0
param rate default 0
let trucks[p] = 1
read lanes[From, To]: km
"""
TOWNS = """
set t in Town = {Lyon, "Köln", "2025-01-31", "7", "1.0"}
param need[Town] default 0
param home in Town default "Lyon"
"""


def compiled(text, params):
    if text is NETWORK:
        params = {"Open": [1, 2], "A": []} | params
    data = {"lanes": pd.DataFrame({"From": [], "To": [], "km": []})} if text is NETWORK else None
    problem = parse(text).compile(data, params)
    return problem._compiled.data, [each.message.partition(": ")[2] for each in problem.warnings]


def members(name, value, text=NETWORK):
    data, notes = compiled(text, {name: value})
    return list(zip(*(column.labels.tolist() for column in data.set(name).columns()), strict=True)), notes


def values(name, value, text=NETWORK):
    data, notes = compiled(text, {name: value})
    found = data.parameter(name)
    keys = zip(*(column.labels.tolist() for column in found.keys.columns(found.positions)), strict=True)
    return dict(zip(list(keys) or [()], found.at(found.positions).tolist(), strict=True)), notes


def refusal(name, value, text=NETWORK):
    with pytest.raises(clsc.ClscError, match="in the values passed for") as caught:
        compiled(text, {name: value})
    return str(caught.value)


@pytest.mark.parametrize(
    "names", [("Customers", "Plant"), ("c", "p"), ("customer", "PLANTS"), ("C", "plant"), ("to", "from")]
)
def test_named_levels_come_in_any_order_and_spelling(names):
    index = pd.MultiIndex.from_tuples([(2, 1)], names=names)
    for given in (pd.Series([30], index), pd.Series([30], index).to_xarray()):
        assert values("km", given) == ({(1, 2): 30}, [])
    if "to" not in names:
        assert members("A", index) == ([(1, 2)], [])


def test_the_fields_of_named_tuples_are_levels():
    lane = namedtuple("Lane", ["customer", "plant"])(2, 1)
    assert (members("A", [lane]), values("km", {lane: 30})) == (([(1, 2)], []), ({(1, 2): 30}, []))


def test_levels_with_other_names_go_by_position_unless_one_is_out_of_place():
    given = pd.Series({(2, 1): 30})
    assert values("km", given.rename_axis(["plant", "shop"])) == ({(2, 1): 30}, [])
    assert "is unclear" in refusal("km", given.rename_axis(["shop", "plant"]))


def test_a_level_of_one_letter_may_be_out_of_place_by_chance():
    given = pd.Series({(2, 1): 30}).rename_axis(["j", "t"])
    assert values("km", given, "set I = 1..2\nset J = 1..2\nparam km[I, J]") == (
        {(2, 1): 30},
        ["the levels ['j', 't'] are taken by position, though `j` fits another"],
    )


@pytest.mark.parametrize("names", [["city", "factory"], ["week", "factory_id"], ["CityCode", "other"]])
def test_a_level_that_is_like_another_position_gets_a_warning(names):
    text, given = "set Factories = 1..2\nset Cities = 1..2\nparam km[Factories, Cities]", pd.Series({(2, 1): 30})
    found, (note,) = values("km", given.rename_axis(names), text)
    assert (found, "are taken by position" in note) == ({(2, 1): 30}, True)
    assert values("km", given.rename_axis(names[::-1]), text) == (found, [])


def test_a_level_that_fits_both_positions_stays_where_it_is():
    text = "set Site = 1..2\nparam km[Site, Site] default 0"
    assert values("km", pd.Series({(2, 1): 30}).rename_axis(["from", "site"]), text) == ({(2, 1): 30}, [])


def test_a_level_named_after_another_set_gets_a_warning():
    by_plant = pd.Series({2: 5}).rename_axis("Plant")
    assert values("cap", by_plant) == ({(2,): 5}, [])
    assert values("need", by_plant)[1] == [
        "the level `Plant` is named after `Plant`, but is read as members of `Customers`"
    ]


def test_a_selection_from_a_data_array_sets_the_keys_that_it_names():
    array = xarray.DataArray([[11, 12], [21, 22]], {"Plant": [1, 2], "Customers": [1, 2]})
    assert values("km", array.sel(Plant=2)) == ({(2, 1): 21, (2, 2): 22}, [])
    assert values("km", array.sel(Customers=2)) == ({(1, 2): 12, (2, 2): 22}, [])
    assert values("km", array.sel(Plant=1, Customers=2)) == ({(1, 2): 12}, [])
    assert values("km", array.stack(lane=["Customers", "Plant"]).isel(lane=1)) == ({(2, 1): 21}, [])
    assert values("km", array.stack(lane=["Customers", "Plant"]))[0][2, 1] == 21
    assert values("need", array.sel(Plant=1, Customers=2)) == ({(2,): 12}, [])
    assert values("rate", array.sel(Plant=1, Customers=2)) == ({(): 12}, [])
    assert "a key has 1 member, where 2" in refusal("km", array.sum("Customers").sel(Plant=1))


def test_a_data_array_that_names_no_key_sets_them_all():
    every = {(1,): 4, (2,): 4, (3,): 4}
    assert values("need", xarray.DataArray(4, {"case": "high"})) == (every, [])
    assert values("need", xarray.DataArray(4, {"shop": 2})) == (
        every,
        ["the value is at `shop` = 2, but is given to every key"],
    )


@pytest.mark.parametrize(
    "given",
    [
        xarray.DataArray([3, 2]),
        xarray.DataArray([0, 0], {"Plant": [3, 2]}).Plant,
        np.array([3, 2], np.uint8),
        pl.Series([3.0, 2.0], dtype=pl.Float32),
        pd.Series([3, 2, 3], [7, 8, 9]),
        pd.Series([3, 2], ["Ayr", "Bath"], name="number"),
        pd.Series([3, 2], pd.Index([1, 2], name="lane")),
        pd.Index([3, 2], name="Plant").to_series(),
        ("3", 2.0),
    ],
)
def test_a_set_takes_any_column_of_members(given):
    assert members("Open", given) == ([(2,), (3,)], [])


def test_a_set_does_not_take_the_values_of_a_result_in_silence():
    opened = pd.Series([1.0, 1.0], pd.Index([2, 3], name="Plant"), name="open")
    lanes = pd.Series({(1, 2): 4.0})
    for name, given in (("Open", opened), ("Open", opened > 0), ("Open", opened.to_xarray()), ("A", lanes)):
        assert "pass `.index`" in refusal(name, given)
    for given in (
        2 * opened.rename(None),
        (2 * opened).rename("trucks").rename_axis("site"),
        opened.rename_axis(None),
        opened.rename_axis(None).astype(int),
        pd.Series([1], [3]),
        pd.Series([2.0, 3.0], ["Ayr", "Bath"], name="tons"),
    ):
        assert members("Open", given)[1] == ["a set takes the values of a Series or a DataArray, and not its index"]


def test_a_mask_is_no_list_of_members():
    assert members("S", np.array([True, False]), "set S")[1] == [
        'its booleans are read as the members "True" and "False"'
    ]


@pytest.mark.parametrize(
    ("label", "member", "noted"),
    [
        (" Lyon ", "Lyon", False),
        ("Ko\u0308ln", "Köln", False),
        ("31/01/2025", "2025-01-31", False),
        (np.datetime64("2025-01-31"), "2025-01-31", False),
        ("7.0", "7", False),
        ("1.0", "1.0", False),
        ("LYON", "Lyon", True),
    ],
)
def test_a_key_is_matched_as_in_a_table(label, member, noted):
    found, notes = values("need", {label: 5}, TOWNS)
    assert (found, bool(notes)) == ({(member,): 5}, noted)


def test_a_derived_set_takes_the_members_of_its_root():
    assert members("Far", ["1.0", "Lyon "], TOWNS + 'set Far = Town \\ {"Lyon"}') == ([("Lyon",), ("1.0",)], [])


def test_a_member_that_is_a_value_is_matched_too():
    assert values("home", "köln", TOWNS) == ({(): 1}, ['"köln" is read as the member "Köln"'])


def test_text_that_fills_a_set_keeps_its_spelling_with_a_warning():
    assert members("I", ["1,234", "a"], "set I") == ([("1,234",), ("a",)], [])
    assert members("I", ["1.0", "1.5"], "set I") == (
        [("1.0",), ("1.5",)],
        ['"1.0" is a member as it is spelt, where a table would give 1'],
    )
    for label in (" Lyon", "Ko\u0308ln"):
        found, (note,) = members("I", [label], "set I")
        assert found == [(label,)]
        assert "is a member as it is spelt" in note
    assert "differ only in spelling" in members("I", ["Lyon", "LYON"], "set I")[1][0]


@pytest.mark.parametrize(
    "duration",
    [np.timedelta64(2, "D"), np.timedelta64(2 * 86400 * 10**9, "ns"), pd.Timedelta(days=2), datetime.timedelta(2)],
)
def test_a_duration_is_no_number(duration):
    series = pd.Series([duration], [1])
    for given in (duration, {1: duration}, series, series.to_xarray(), series.to_xarray().sel(index=1)):
        assert "A duration has no unit" in refusal("need", given)
    for frame in (pd.DataFrame({"lead": [duration]}), pl.DataFrame({"lead": [datetime.timedelta(2)]})):
        assert "A duration has no unit" in error("param lead\nread t[]: lead", data={"t": frame}).hint


def test_a_date_is_no_number():
    day = np.datetime64("2025-01-31", "ns")
    for given in (day, {1: day}, pd.Series([day], [1]), xarray.DataArray(day)):
        assert "every value must be a number" in refusal("need", given)


def test_a_column_of_text_is_read_as_a_table_s_is():
    assert values("need", {1: "1,5", 2: "1.200,5"}) == ({(1,): 1.5, (2,): 1200.5}, [])
    assert "could be 1.234 or 1234" in refusal("need", {1: "1,234"})
    assert "`5 kg` is not a number" in refusal("need", {1: "5 kg"})


def test_a_narrow_float_is_the_decimal_that_it_prints_as():
    for given in (np.float32(0.3), np.float16(0.3), np.array(0.3, np.float32), xarray.DataArray(np.float32(0.3))):
        assert values("rate", given) == ({(): 0.3}, [])


def test_a_generator_gives_a_subset_its_members_as_well_as_its_roots():
    text = "set I\nset J\nset A within I * J"
    assert members("A", zip("ab", "xy", strict=True), text) == ([("a", "x"), ("b", "y")], [])
