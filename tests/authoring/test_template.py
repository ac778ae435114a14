import csv
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

import clsc
from clsc import cli, models
from tests.support import parse

pytestmark = pytest.mark.slow

NETWORK = """
    model "Depots"
    set z in Z                                "ZIP codes"
    set t in T = 1..2                         "weeks"
    set k in K = {glass, "=1+1"}
    set A within Z * Z                        "lanes"
    param need[Z, T] >= 0                     "crates wanted"
    param stock[Z] integer >= 0               "=crates in hand"
    param kind[Z] in K
    param price[K, T], toll[A], rate
    read depots[zip] into Z: stock
    read depots[zip]: kind = "kind of crate"
    read demand[zip, *]: need
    read prices[kind, week]: price
    read lanes[from, to] into A: toll
    read settings[]: rate
    minimize cost: rate * sum{z, t} price[kind[z], t] * (need[z, t] - stock[z]) + sum{(z, z') in A} toll[z, z']
"""


def cells(file):
    book = openpyxl.load_workbook(file)
    return {sheet.title: [list(row) for row in sheet.iter_rows(values_only=True)] for sheet in book}


def fill(file, **tables):
    """Types rows under each header, as a colleague would."""
    book = openpyxl.load_workbook(file)
    for name, rows in tables.items():
        for number, row in enumerate(rows, 2):
            for place, value in enumerate(row, 1):
                if value is not None:
                    book[name].cell(number, place, value).data_type = "s" if isinstance(value, str) else "n"
    book.save(file)


FILLED = {
    "depots": [["01702", 1, "glass"], ["10001", 0, "=1+1"]],
    "demand": [["01702", 3, 4], ["10001", 5, 6]],
    "prices": [[None, None, price] for price in (1, 2, 10, 20)],
    "lanes": [["01702", "10001", 7]],
    "settings": [[2]],
}


@pytest.fixture
def file(tmp_path):
    parse(NETWORK).template(tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


def test_the_sheets_hold_headers_and_the_keys_that_the_model_fixes(file):
    found = cells(file)
    assert {name: found[name] for name in FILLED} == {
        "depots": [["zip", "stock", "kind of crate"]],
        "demand": [["zip", "1", "2"]],
        "prices": [["kind", "week", "price"], *([kind, week, None] for kind in ("glass", "=1+1") for week in "12")],
        "lanes": [["from", "to", "toll"]],
        "settings": [["rate"]],
    }
    guide = found["How to fill this in"]
    assert [None, "stock", "=crates in hand", "A whole number, at least 0."] in guide
    assert [None, "kind of crate", "kind", "One of glass or =1+1."] in guide


def test_keys_are_typed_as_text_and_nothing_is_a_formula(file):
    book = openpyxl.load_workbook(file)
    assert book["depots"].column_dimensions["A"].number_format == "@"
    assert book["demand"].row_dimensions[1].number_format == "@"
    assert "ZIP codes" in book["depots"]["A1"].comment.text
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_filled_in_it_is_data(file):
    fill(file, **FILLED)
    assert parse(NETWORK).solve(file).objective == 2 * (1 * 2 + 2 * 3 + 10 * 5 + 20 * 6) + 7


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        ({"prices": [[None, None, 1]]}, "`price` has no value"),
        ({"demand": [["01702", 3], ["10001", 5, 6]]}, '"01702"'),
        ({"demand": [[1702, 3, 4]]}, "row 2, column `zip`"),
        ({"depots": [["01702", 1, "glass"], [None, 0, "glass"]]}, "row 3, column `zip`"),
        ({"settings": []}, "rate"),
    ],
)
def test_a_gap_is_an_error_with_a_place(file, gap, words):
    fill(file, **FILLED | gap)
    with pytest.raises(clsc.ClscError) as caught:
        parse(NETWORK).compile(file)
    assert words in str(caught.value)
    assert all(each.line for each in caught.value.diagnostics)


def test_tables_at_hand_are_left_out_and_supply_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.clsc").write_text(NETWORK.replace("\n    ", "\n"))
    (tmp_path / "mine.csv").write_text("zip,stock,kind of crate\n01702,1,glass\n10001,0,glass\n")
    assert cli.main(["template", "m.clsc", "--data", "depots=mine.csv", "-o", "ask.xlsx"]) == 0
    found = cells("ask.xlsx")
    assert "depots" not in found
    assert found["demand"] == [["zip", "1", "2"], ["01702", None, None], ["10001", None, None]]
    # Every row here would be a lane.
    assert found["lanes"] == [["from", "to", "toll"]]


def test_an_inline_table_gives_its_keys_but_not_its_values(tmp_path):
    text = "set I\nset J\nparam d[I, J]\nread far[from, *] into I, J: d\ntable far\n | from | x | 007 |\n | a | 1 | 2 |"
    parse(text).template(tmp_path / "t.xlsx")
    assert cells(tmp_path / "t.xlsx")["far"] == [["from", "x", "007"], ["a", None, None]]


def test_tables_whose_names_no_sheet_can_have(tmp_path):
    names = ["data/lanes", "data:lanes", "history", "D", "d", "x" * 40 + "1", "x" * 40 + "2", "How to fill this in"]
    lines = [f'param p{at}\nread "{name}"[]: p{at}' for at, name in enumerate(names)]
    model = parse("\n".join(lines) + "\nminimize " + " + ".join(f"p{at} * 10^{at}" for at in range(8)))
    model.template(file := tmp_path / "t.xlsx")
    fill(file, **{title: [[at]] for at, title in enumerate(list(cells(file))[1:], 1)})
    assert model.solve(file).objective == 87654321


def test_only_an_untouched_template_is_replaced(file):
    parse(NETWORK).template(file)
    fill(file, **FILLED)
    with pytest.raises(clsc.ClscError, match="may hold someone's data"):
        parse(NETWORK).template(file)
    assert cells(file)["settings"][1] == [2]


@pytest.mark.parametrize(("text", "name", "words"), [("var x", "t.xlsx", "reads no table"), (NETWORK, "t.csv", "xlsx")])
def test_refusals(text, name, words, tmp_path):
    with pytest.raises(clsc.ClscError, match=words):
        parse(text).template(tmp_path / name)


@pytest.mark.parametrize("name", models.bundled())
def test_a_bundled_models_template_asks_for_columns_that_its_own_tables_have(name, tmp_path):
    clsc.load(name).template(tmp_path / "t.xlsx")
    found = cells(tmp_path / "t.xlsx")
    tables = [each for each in models.bundled()[name].parent.glob("*.csv") if each.stem in found]
    for table in tables:
        header = next(csv.reader(table.read_text(encoding="utf-8").splitlines()))
        assert found[table.stem][0][0].partition(" (")[0] in header
    assert len(found) > 1


@pytest.mark.parametrize("odd", ["\v", "\x1b", "\uffff", "</r>"])
def test_any_text_gives_sound_workbooks(odd, tmp_path):
    text = (
        f'model "<r>&{odd}"\nset p in P = {{"<r>&{odd}"}} "plants{odd}"\nparam cost[P] "<r>a & b{odd}"\n'
        f'read costs[plant]: cost\nvar y[P] binary "open{odd}"\nminimize sum{{p}} cost[p] * y[p]'
    )
    model = clsc.parse(text)
    model.template(tmp_path / "template.xlsx")
    model.solve(params={"cost": -1}).write(tmp_path / "result.xlsx")
    for name in ("template.xlsx", "result.xlsx"):
        with zipfile.ZipFile(tmp_path / name) as archive:
            for part in archive.namelist():
                ElementTree.fromstring(archive.read(part))


def test_units_and_coordinates_are_in_the_headers_and_read_back(tmp_path):
    model = parse("""
        set f in F
        set c in C
        param weight[F] >= 0 unit "t"
        param rate[F] unit "EUR/(t*km)"
        param load[F] <= 1 unit "t"
        param north[C]
        read sites[site] into F located: weight, rate, load = "load (kg)"
        read towns[town] into C located: north = Lat
        let mass = sum weight[*] + sum load[*]
        let cost = sum{f, c} rate[f] * weight[f] * km(f, c)
        var x >= 0
        minimize x
    """)
    model.template(file := tmp_path / "data.xlsx")
    assert cells(file)["sites"] == [["site", "weight (t)", "rate (EUR/(t*km))", "load (kg)", "lat", "lon"]]
    assert cells(file)["towns"] == [["town", "Lat", "lon"]]
    fill(file, sites=[["a", 2, 3, 500, 0, 0]], towns=[["b", 0, 1]])
    solution = model.solve(data=file)
    assert solution["mass"] == pytest.approx(2.5)
    # A degree of the equator is 111.2 km.
    assert solution["cost"] == pytest.approx(3 * 2 * 111.2, rel=1e-3)
