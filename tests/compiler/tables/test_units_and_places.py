"""Units in a table's header or under it, and the columns that `located` finds. A pound is 0.45359237 kg."""

import sqlite3
from contextlib import closing

import openpyxl
import pandas as pd
import pytest

import clsc

POUNDS = 0.45359237


def model(folder, table, read="read towns[town] into C: w = weight", declared='param w[C] unit "t"'):
    (folder / "towns.csv").write_text(table, encoding="utf-8")
    (folder / "m.clsc").write_text(f"set c in C\n{declared}\n{read}\nlet total = sum w[*]", encoding="utf-8")
    return clsc.load(folder / "m.clsc")


def told(solution):
    return solution["total"], [each.message.partition(": ")[2] for each in solution.warnings]


@pytest.mark.parametrize(
    ("header", "total", "unit"),
    [
        ("town,Weight (lb)", 3 * POUNDS, "lb"),
        ("town,weight [KG]", 3, "KG"),
        ("town,weight（kg）", 3, "kg"),
        ("town,Weight (in kg)", 3, "in kg"),
        ("town,weight ('000 t)", 3e6, "'000 t"),
        ("town,weight\n,kg", 3, "kg"),
        ("town,weight\n,(kt)", 3e6, "kt"),
        ("town,weight (kg)\n,kg", 3, "kg"),
        ("town,weight (t)", 3000, None),
        ("town,weight\n,tonnes", 3000, None),
        ("town,weight", 3000, None),
    ],
)
def test_a_unit_is_converted_with_one_note(tmp_path, header, total, unit):
    notes = [f"the numbers are in {unit}, and are converted to t for `w`"] if unit else []
    assert told(model(tmp_path, f"{header}\nAyr,1000\nBath,2000\n").solve()) == (pytest.approx(total), notes)


@pytest.mark.parametrize(
    ("column", "total", "note"),
    [
        ("Weight (lb)", POUNDS, "converted"),
        ("Weight (kg) 2025", 1, "converted"),
        ("Weight (2025)", 1000, None),
        ("Weight (gross)", 1000, "read as they stand"),
        ("Weight (min)", 1000, "read as they stand"),
        ("weight_kg", 1000, "the header ends in `kg`"),
    ],
)
def test_a_column_that_is_named_in_full_keeps_its_unit(tmp_path, column, total, note):
    found, notes = told(
        model(tmp_path, f"town,{column}\nAyr,1000\n", f'read towns[town] into C: w = "{column}"').solve()
    )
    assert found == pytest.approx(total)
    assert [note in each for each in notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("town,weight (km)", "`km` can't be converted to t, the unit of `w`"),
        ("town,weight (pallets)", "`pallets` can't be converted"),
        ("town,weight (000s)", "`000s` can't be converted"),
        ("town,weight (%)", "`%` can't be converted"),
        ("town,weight (2015 t)", "`2015 t` can't be converted"),
        ("town,weight (MG)", "`MG` can't be converted"),
        ("town,weight (kgs)", "Did you mean `kg`?"),
        ("town,weight (tons)", "`short_ton`"),
        ("town,weight\n,EUR", "`EUR` can't be converted"),
        ("town,weight (kg)\n,lb", "it has two units, `kg` and `lb`"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_an_error(tmp_path, header, message):
    with pytest.raises(clsc.ClscError) as caught:
        model(tmp_path, f"{header}\nAyr,1000\n").solve()
    (only,) = caught.value.diagnostics
    assert only.line == 3
    assert "towns.csv, row 1, column `weight`" in only.message
    assert message in only.message + only.hint


@pytest.mark.parametrize(
    ("header", "unit", "told"),
    [
        ("weight", "EUR/t", 5),
        ("weight (k€)", "EUR", 5000),
        ("weight (EUR)", "kEUR", 0.005),
        ("weight", "USD", "its cells are in €, but `w` is in USD"),
        ("weight ($)", "USD", "its cells are in €, but it is in USD"),
        ("weight", "kEUR", "its cells are in €, but `w` is in kEUR"),
    ],
)
def test_a_currency_sign_in_the_cells_must_fit_the_unit(tmp_path, header, unit, told):
    loaded = model(tmp_path, f"town,{header}\nAyr,€5\n", declared=f'param w[C] unit "{unit}"')
    if isinstance(told, str):
        with pytest.raises(clsc.ClscError, match=told):
            loaded.solve()
    else:
        assert loaded.solve()["total"] == told


@pytest.mark.parametrize(
    ("table", "unit", "total", "note"),
    [
        ("town,weight (min)\nAyr,480", "h", 8, "converted"),
        ("town,weight (days)\nAyr,14", "week", 2, "converted"),
        ("town,weight (kg/t)\nAyr,600", "1", 0.6, "converted"),
        ("town,weight (KEUR)\nAyr,2", "EUR", 2000, "converted"),
        ("town,weight (%)\nAyr,60", "1", 60, "read as they stand"),
        ("All figures in kg\ntown,weight\nAyr,60", "t", 60, "a title has `kg`"),
        ("town,weight (-)\nAyr,2", "1", 2, None),
        ("town,weight (Pallets)\nAyr,2", "pallet", 2, None),
    ],
)
def test_other_units_to_the_last_digit(tmp_path, table, unit, total, note):
    found, notes = told(model(tmp_path, table + "\n", declared=f'param w[C] unit "{unit}"').solve())
    assert (found, [note in each for each in notes]) == (total, [True] if note else [])


def test_a_parameter_with_no_unit_takes_the_numbers_as_they_stand(tmp_path):
    assert told(model(tmp_path, "town,weight (lb)\nAyr,5\n", declared="param w[C]").solve()) == (5, [])


def test_an_inline_table_has_a_row_of_units_too():
    text = """set c in C
param w[C] integer unit "t"
read towns[town] into C: w
let total = sum w[*]
table towns
  | town | w    |
  |      | kg   |
  | Ayr  | 9000 |
"""
    solution = clsc.parse(text).solve()
    assert (solution["total"], [each.line for each in solution.warnings]) == (9, [6])


@pytest.mark.parametrize(
    ("header", "total"),
    [
        ("town,2025,2026\n,kg,t", 2003),
        ("town,2025 (kg),2026 (plan)", 2003),
        ("town,Demand (kg),\n,2025,2026", 5),
        (",Demand (kg),\ntown,Jan,Feb", 5),
        ("Demand (kg)\nDraft (v2)\ntown,Jan,Feb", 5),
        (",kg,kg\ntown,Jan,Feb", 5000),
    ],
)
def test_each_column_of_a_wide_table_is_converted(tmp_path, header, total):
    (tmp_path / "w.csv").write_text(f"{header}\nAyr,1000,2000\nBath,2000,0\n")
    text = 'set C\nset Y\nparam w[C, Y] unit "t"\nread w[town, *] into C, Y: w\nlet total = sum w[*, *]'
    solution = clsc.parse(text).solve(tmp_path)
    assert (solution["total"], len(solution.warnings)) == (total, 1)


def test_every_route_of_data_converts(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "towns"
    for row in (["town", "weight"], [None, "kg"], ["Ayr", 4000]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    frame = pd.DataFrame({"town": ["Ayr"], "Weight (kg)": [4000]})
    with closing(sqlite3.connect(tmp_path / "erp.db")) as connection:
        frame.to_sql("towns", connection, index=False)
    loaded = model(tmp_path, "town,weight\nAyr,1\n")
    for data in (tmp_path / "book.xlsx", tmp_path / "erp.db", {"towns": frame}):
        assert loaded.solve(data)["total"] == 4


def test_values_to_fix_are_converted_from_a_table_and_refused_from_a_result(tmp_path):
    text = 'set I = {a}\nvar x[I] >= 1 unit "t"\nminimize sum x[*]'
    (tmp_path / "today.csv").write_text("I,value (kg)\na,2500\n")
    assert clsc.parse(text).solve(fix={"x": tmp_path / "today.csv"}).objective == 2.5
    tonnes, kilograms = (clsc.parse(text.replace('"t"', f'"{unit}"')) for unit in ("t", "kg"))
    with pytest.raises(clsc.ClscError, match=r"`x` is in kg in .*, but in t here"):
        tonnes.solve(fix={"x": kilograms.solve()})
    with pytest.raises(clsc.ClscError, match=r"the objective is in t in .*, but in kg"):
        clsc.diff(tonnes.solve(), kilograms.solve())


# ---- located

# A degree of latitude is 6371.0088 * pi / 180 km.
DEGREE = 111.19508
PLACES = 'set f in F\nparam w[F]\nread sites[site] into F located: w\nlet far = km("A", "B")\nlet north = F.lat["B"]'


def places(folder, header, text=PLACES):
    (folder / "sites.csv").write_text(f"{header}\nA,10,50,1\nB,10,51,1\n", encoding="utf-8")
    return clsc.parse(text).solve(folder)


@pytest.mark.parametrize("header", ["lon,lat", "Longitude,Latitude", "LNG,LAT", "long (deg),Lat (°)"])
def test_located_finds_the_usual_columns_in_either_order(tmp_path, header):
    solution = places(tmp_path, f"site,{header},w")
    assert (solution["far"], solution["north"], solution.warnings) == (pytest.approx(DEGREE), 51, [])
    assert solution.to_dict()["places"] == {"F": {"members": ["A", "B"], "lat": [50, 51], "lon": [10, 10]}}


def test_two_tables_may_place_one_set_and_a_column_may_be_read_twice(tmp_path):
    (tmp_path / "more.csv").write_text("site,latitude,longitude\nC,53,10\n")
    text = PLACES + '\nread more[site] into F located\nparam lat[F]\nread sites[site]: lat\nlet other = km("A", "C")'
    solution = places(tmp_path, "site,lon,lat,w", text)
    assert solution["other"] == pytest.approx(3 * DEGREE)
    assert solution.to_dict()["places"]["F"]["members"] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("header", "text", "message"),
    [
        ("site,x,y,w", PLACES, "there is no column `latitude` or `lat`"),
        ("site,lon,lat,latitude", PLACES.replace(": w", ""), "the latitude could be the column `lat` or `latitude`"),
        ("site,lon,lat,w", "set F\nset G\nread sites[site, w] into F, G located", "a table with one key column"),
        ("site,lon,lat,w", PLACES.replace(" located", ""), "no `read` gives `F` coordinates"),
    ],
)
def test_located_says_what_is_missing(tmp_path, header, text, message):
    with pytest.raises(clsc.ClscError, match=message):
        places(tmp_path, header, text)
