"""Units in the result and in what is made from it. The figures are from hand arithmetic."""

import json

import openpyxl
import pytest

import clsc
from tests.backends.reports.reading import note
from tests.support import parse

MODEL = """
    set c in C = {Lyon, Paris}
    param lat[C] = {Lyon: 45.8, Paris: 48.9}
    param lon[C] = {Lyon: 4.8, Paris: 2.3}
    locate C at lat, lon
    param fee = 3 unit "EUR/t"               "freight rate"
    param rent = 2 unit "EUR/pallet"
    param need = 10 unit "t"
    flow ship[c, c' : c != c'] unit "t"      "glass sent"
    flow back[c, c' : c != c'] >= 1 unit "pallet"
    let freight = fee * sum ship[*, *]
    let rents = rent * sum back[*, *]
    minimize cost: freight + rents
    then minimize deviation
    goal light: sum ship[*, *] <= 6
    serve: ship[Lyon, Paris] >= need
"""


@pytest.fixture(scope="module")
def solution():
    return parse(MODEL).solve()


def test_the_result_has_the_units_that_are_known(solution):
    result = solution.to_dict()
    assert result["stage_units"] == ["EUR", ""]
    units = {name: about["unit"] for name, about in result["names"].items()}
    assert units == {"ship": "t", "back": "pallet", "freight": "EUR", "rents": "EUR"}


def test_the_summary_shows_them(solution):
    text = " ".join(str(solution).split())
    for line in ("cost = 34 EUR", "freight 30 EUR 88.2%", "ship[Lyon, Paris] 10 t", "light 10 t <= 6 over by 4 t"):
        assert line in text


def test_the_files_show_them(solution, tmp_path):
    for name in ("r.xlsx", "r.geojson", "r.html"):
        solution.write(tmp_path / name)
    rows = [row[:3] for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values]
    assert ("objective", 34, "cost, in EUR") in rows
    lanes = [each["properties"] for each in json.loads((tmp_path / "r.geojson").read_text())["features"]]
    assert [(each["value"], each["unit"]) for each in lanes if each["layer"] == "ship"] == [(10, "t")]
    assert "ship: glass sent, in t" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_sankey_diagram_of_unlike_units_says_so(solution, recorded):
    assert "The flows are in different units" in note(recorded(solution.to_dict()), "sankey")


def test_a_study_and_a_question_show_them(tmp_path):
    clsc.sweep(parse(MODEL), {"fee": [3, 4]}, output=tmp_path / "s.html")
    page = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "has the lowest cost, 34 EUR" in page
    assert "freight rate, in EUR/t" in page
    assert "cost rises by 15 EUR" in str(clsc.why(parse(MODEL), "ship[Paris, Lyon] >= 5"))


@pytest.mark.parametrize("first", ["", "decide back first"])
def test_they_survive_outcomes_whether_solved_together_or_apart(first):
    text = MODEL.replace("    then minimize deviation\n    goal light: sum ship[*, *] <= 6\n", "")
    solution = parse(f"{text}    outcome o in 1..2: need *= o\n    {first}").solve()
    assert "cost = 49 EUR" in str(solution)
    assert solution.to_dict()["names"]["ship"]["unit"] == "t"
