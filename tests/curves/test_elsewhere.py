"""The constructs in studies, under uncertainty, and in reports."""

import json

import openpyxl
import pytest
from pytest import approx  # noqa: PT013

import clsc
from clsc import cli
from tests.curves.test_ratio_edges import UNIT
from tests.support import error, parse, solve

PLANT = """\
set k in K = 1..3
param at[K] = {{1: 0, 2: 0, 3: 100}}
param worth[K] = {{1: 0, 2: 20, 3: 120}}
param need = 10
var hired >= 0
{}
cover: size + hired >= need
"""
FORMS = {
    "curve": "var size >= 0\nminimize cost: piecewise{k}(size, at[k], worth[k]) + 3 * hired",
    "or": "var size >= 0 <= 100\nminimize cost: size + 3 * hired\nrule: size <= 0 or size >= 35",
    "semicontinuous": "var size semicontinuous >= 35 <= 100\nminimize cost: size + 3 * hired",
}
OUTCOMES = "outcome o in 1..2: need = 2 + 38 * (o - 1)\n"
"""The need is 2 or 40, and 21 on average."""


@pytest.fixture(autouse=True)
def _apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plant(form, more=""):
    return PLANT.format(FORMS[form]) + more


@pytest.mark.parametrize(
    ("form", "rp", "eev", "ws"),
    [("curve", 60, 41 + 28.5, (6 + 60) / 2), ("or", 40, 35 + 7.5, 23), ("semicontinuous", 40, 35 + 7.5, 23)],
)
def test_the_value_of_hedging(form, rp, eev, ws):
    found = clsc.vss(parse(plant(form, OUTCOMES + "decide size first")), jobs=1)
    assert (found["rp"], found["eev"], found["ws"]) == approx((rp, eev, ws))
    assert [each["name"] for each in found["differences"]] == ["size"]


@pytest.mark.parametrize(("form", "cost"), [("curve", 56 + 6), ("or", 36 + 6), ("semicontinuous", 36 + 6)])
def test_a_fixed_design_is_tried_on_each_outcome_alone(form, cost):
    solution = solve(plant(form, OUTCOMES + "decide size first"), changes="size = 36", jobs=1)
    assert (solution.objective, solution.to_dict()["method"]) == (approx(cost), "outcomes")


@pytest.mark.parametrize(("form", "cost"), [("curve", 33), ("or", 23), ("semicontinuous", 23)])
def test_a_later_decision_takes_its_own_branch_in_each_outcome(form, cost):
    assert solve(plant(form, OUTCOMES)).objective == approx(cost)


def test_a_first_decision_may_meet_an_or_by_another_branch_in_each_outcome():
    text = "param need = 1\nvar x >= 10 <= 50\ndecide x first\nminimize x\nrule: x <= need - 25 or x >= need + 9\n"
    assert solve(text + OUTCOMES).objective == approx(11)


def test_a_least_load_that_depends_on_the_outcome_holds_in_all_for_a_first_decision():
    text = "param need = 1\nvar x semicontinuous >= need <= 50\ndecide x first\nminimize x\nsome: x >= 1\n"
    assert solve(text + OUTCOMES).objective == approx(40)


def test_a_curve_may_be_of_a_measure_and_a_measure_of_a_curve():
    text = PLANT.format("var size >= 0 <= 100\nnone: hired = 0") + OUTCOMES
    assert solve(text + "minimize piecewise{k}(mean(size), at[k], worth[k])").objective == approx(41)
    assert solve(text + "minimize highest(piecewise{k}(size, at[k], worth[k]))").objective == approx(60)


def test_regret_compares_with_the_best_branch_of_each_outcome():
    # With foresight they cost 6 and 40. A size of 37 costs 37 and 46, and one of 35 costs 35 and 50.
    text = plant("or", OUTCOMES + "decide size first\nminimize fair: highest(regret(cost))")
    assert solve(text, objective="fair").objective == approx(29)


def test_the_value_of_hedging_is_refused_for_a_ratio_of_means():
    text = UNIT + "param need = 1\nminimize mean(need * cost) / mean(tons)\ndecide near first\n" + OUTCOMES
    with pytest.raises(clsc.ClscError, match="measure"):
        clsc.vss(parse(text), jobs=1)


@pytest.mark.parametrize(("form", "cost"), [("curve", 35), ("or", 35), ("semicontinuous", 35)])
def test_a_robust_model_covers_the_largest_need(form, cost):
    assert solve(plant(form, "uncertain need by 5")).objective == approx(cost)


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("minimize x\nrule: x <= a - 20 or x >= a", 15),
        ("minimize x\nsome: x >= 6\nrule: x <= a or x >= a", 15),
        ("minimize x\nrule: x / y >= a", 30),
        ("minimize x\nrule: a * y / (x + 1) <= 1", 29),
        ("rule: x / (a * y) >= 1\nminimize x", None),
        ("minimize (a * y + x) / y", 15),
        ("minimize a * piecewise{k in 1..2}(y, 2 * k, 3 * k)", 45),
        ("minimize piecewise{k in 1..2}(y, 2 * k, a * k)", None),
        ("minimize piecewise{k in 1..2}(a * y, 90 * k - 90, k)", None),
        ("minimize (x + 30) / (a * y)", None),
    ],
)
def test_an_uncertain_value_takes_its_worst_or_is_refused(text, least):
    model = f"param a = 10\nuncertain a by 5\nvar x >= 0 <= 99\nvar y >= 2 <= 4\n{text}"
    if least is None:
        found = error(model)
        assert (found.line, "`a`" in found.message) == (5, True)
    else:
        assert solve(model).objective == approx(least)


def test_an_uncertain_least_load_is_refused_with_the_row_to_write():
    found = error("param a = 10\nuncertain a by 5\nvar x semicontinuous >= a <= 99\nminimize x")
    assert (found.line, "semicontinuous" in found.message, " or " in found.hint) == (3, True, True)


def test_a_sweep_gives_the_ratio_of_each_run_and_a_reason_where_the_divisor_can_be_0():
    model = parse(UNIT.replace(">= 10", ">= least") + "param least = 10\nminimize cost / tons")
    table = clsc.sweep(model, {"least": [10, 50, 200, 0]}, jobs=1)
    assert list(table["status"]) == ["optimal", "optimal", "infeasible", "failed"]
    assert list(table["objective"][:2]) == approx([4.5, 4.6])
    assert "`tons`" in table["reason"].iloc[3]


@pytest.mark.parametrize("criteria", [["each", "max:trips"], ["max:trips", "per_trip"]])
def test_a_front_may_trade_a_ratio(criteria):
    text = """
        var trips integer >= 1 <= 4
        let per_trip = (6 + max(trips, 5 * trips - 8)) / trips
        minimize each: per_trip
    """
    front = clsc.pareto(parse(text), criteria, points=3, jobs=1).sort_values("trips")
    assert list(front["trips"]) == approx([2, 3, 4])
    assert list(front["each" if "each" in criteria else "per_trip"]) == approx([4, 13 / 3, 4.5])


def test_a_front_may_trade_two_ratios():
    text = "var n integer >= 1 <= 3\nminimize one: 6 / n\nminimize two: n / (n + 1)"
    front = clsc.pareto(parse(text), ["one", "two"], points=3, jobs=1)
    assert (*front["one"], *front["two"]) == approx((2, 3, 6, 3 / 4, 2 / 3, 1 / 2))


ALL = """\
set k in K = 1..3
param at[K] = {1: 0, 2: 0, 3: 100}
param worth[K] = {1: 0, 2: 20, 3: 120}
var size semicontinuous >= 35 <= 100
var kept >= 0 <= 100
let building = piecewise{k}(size, at[k], worth[k])
let share = kept / size
minimize each: (building + kept) / size
some: size >= 1
rule: size <= 50 or kept >= 90
law: share >= 60%
"""
"""A size of 50 costs (70 + 30) / 50, and one of 100 costs (120 + 90) / 100."""


def test_the_reports_show_the_answer_and_nothing_of_the_compiler(tmp_path, capsys):
    (tmp_path / "all.clsc").write_text(ALL)
    assert cli.main(["solve", "all.clsc", "-o", "all.html", "-o", "all.xlsx", "-o", "all.json"]) == 0
    result, printed = json.loads((tmp_path / "all.json").read_text()), capsys.readouterr().out
    assert result["values"] == approx({"size": 50, "kept": 30, "building": 70, "share": 0.6})
    assert "each = 2\n" in printed
    cells = [cell for sheet in openpyxl.load_workbook("all.xlsx") for row in sheet.values for cell in row]
    page = (tmp_path / "all.html").read_text()
    for shown in (str(cells), page):
        assert "rule.1" in shown
        assert "building" in shown
    for shown in (str(cells), page, printed):
        assert not [name for name in ("_size.on", "_size.least", "_rule.pick", "_range.most") if name in shown]


def test_the_command_fixes_and_sets_a_semicontinuous_variable(tmp_path, capsys):
    (tmp_path / "all.clsc").write_text(ALL)
    assert cli.main(["solve", "all.clsc", "--set", "size=100", "-o", "big.json"]) == 0
    assert cli.main(["solve", "all.clsc", "--fix", "size=big.json"]) == 0
    assert capsys.readouterr().out.count("each = 2.1\n") == 2
    assert cli.main(["solve", "all.clsc", "--set", "size=20"]) == 3
