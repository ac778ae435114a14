"""Fronts of real models, against brute force and hand arithmetic."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import clsc
from clsc import cli, pipeline
from tests.studies import depots
from tests.studies.fronts import efficient
from tests.support import parse

pytestmark = pytest.mark.slow

KNAPSACK = """
    set i in I = 1..7
    param a[I], b[I], c[I], w[I]
    param room
    var x[I] binary
    let risk = sum{i} b[i] * x[i] - 1000
    let jobs = sum{i} c[i] * x[i]
    maximize value: sum{i} a[i] * x[i]
    fits: sum{i} w[i] * x[i] <= room
"""
MIX = """
    var coal, gas, wind >= 0 <= 10
    let cost = 2 * coal + 3 * gas + 6 * wind
    let carbon = 4 * coal + gas
    let per_unit = abs(cost / (coal + gas + wind))
    let each[k in 1..2] = k * coal
    let constant = 3
    minimize cost
    demand: coal + gas + wind = 10
"""


def knapsack(seed, room):
    draw = random.Random(seed)
    numbers = {name: [draw.randint(1, 9) for _ in range(7)] for name in "abcw"}
    totals = [(np.array(list(numbers.values())) @ x).tolist() for x in itertools.product((0, 1), repeat=7)]
    params = {name: dict(enumerate(values, 1)) for name, values in numbers.items()} | {"room": room}
    return params, [(-value, risk - 1000, -jobs) for value, risk, jobs, weight in totals if weight <= room]


@pytest.mark.parametrize("seed", range(3))
def test_a_two_objective_integer_front_equals_brute_force(seed):
    params, points = knapsack(seed, 18)
    expected = efficient(point[:2] for point in points)
    table = clsc.pareto(parse(KNAPSACK), ["value", "risk"], len(expected), params=params, jobs=1)
    assert len(expected) > 4
    assert list(zip(-table["value"], table["risk"], strict=True)) == expected


def test_a_three_objective_integer_front_equals_brute_force():
    params, points = knapsack(5, 9)
    table = clsc.pareto(parse(KNAPSACK), ["value", "risk", "max:jobs"], 4, params=params, jobs=1)
    assert list(zip(-table["value"], table["risk"], -table["jobs"], strict=True)) == efficient(points)
    assert len(table) > 4


def test_a_linear_front_has_evenly_spaced_points():
    # Gas takes the place of coal at 1 for 3 of carbon, and then wind that of gas at 3 for 1.
    table = clsc.pareto(parse(MIX), ["cost", "carbon"], 9, jobs=1)
    assert table["carbon"].tolist() == pytest.approx(range(40, -1, -5))
    assert table["cost"].tolist() == pytest.approx([20 + k * 5 / 3 for k in range(7)] + [45, 60])
    assert table["per_unit"].tolist() == pytest.approx((table["cost"] / 10).tolist())


def test_objectives_that_agree_give_one_point():
    table = clsc.pareto(parse(MIX), ["cost", "max:coal"], jobs=1)
    assert table[["cost", "coal"]].to_numpy().tolist() == [[20, 10]]


def test_a_let_that_the_model_maximises_is_maximised():
    model = parse("var x >= 0 <= 2\nlet gain = 3 * x\nminimize size: x\nthen maximize reach: gain")
    for name in ("gain", "reach"):
        assert clsc.pareto(model, ["size", name], 3, jobs=1)[name].tolist() == [0, 3, 6]


def test_the_command_prints_results_with_their_objectives_and_resumes(capsys, monkeypatch):
    arguments = ["pareto", str(depots.write()), "--objective", "depots", "--objective", "haulage", "--jobs", "1"]
    assert cli.main([*arguments, "--set", "rate=2", "-o", "front", "--json"]) == 0
    printed, told = capsys.readouterr()
    runs = json.loads(printed)["runs"]
    # The middle depot; the middle and the south; all three.
    expected = [{"depots": 1, "haulage": 2 * 80}, {"depots": 2, "haulage": 2 * 55}, {"depots": 3, "haulage": 2 * 35}]
    assert [run["objectives"] for run in runs] == expected
    assert "#" not in printed
    assert "the front is complete" in told
    assert len(list(Path("front/runs").iterdir())) == 3
    monkeypatch.setattr(pipeline, "solve", pytest.fail)
    assert cli.main([*arguments, "--set", "rate=2", "-o", "front", "--json"]) == 0
    assert capsys.readouterr().out == printed


def test_a_model_with_no_front_has_rows_that_say_why():
    assert set(clsc.pareto(parse(MIX), ["cost", "carbon"], changes="gas = 11", jobs=1)["status"]) == {"infeasible"}
    table = clsc.pareto(parse("var x >= 0\nvar y >= 0\nlink: y <= x"), ["x", "max:y"], jobs=1)
    assert table["status"].tolist() == ["optimal", "unbounded"]
    assert table["reason"][1] == "the objective improves without end"


@pytest.mark.parametrize(
    ("objectives", "points", "words"),
    [
        (["cost"], 5, "two objectives or more"),
        (["cost", "carbn"], 5, "Did you mean `carbon`"),
        (["cost", "max:cost"], 5, "twice"),
        (["cost", "most:carbon"], 5, "is no sense"),
        (["cost", "each"], 5, "has subscripts"),
        (["cost", "constant"], 5, "depends on no variable"),
        (["cost", "per_unit"], 5, "<text>:4:.* a divisor can't depend on a variable"),
        (["cost", "carbon"], 1, "2 or more"),
        (["cost", "carbon", "gas"], 400, "160,000 runs, past the limit of 100,000"),
    ],
)
def test_refusals(objectives, points, words):
    with pytest.raises(clsc.ClscError, match=words):
        clsc.pareto(parse(MIX), objectives, points)


GOALS = """
    set c in C = {near, far}
    param wanted[C] = {near: 3, far: 2}
    var served[C] integer >= 0 <= 4
    let spend = 2 * served[near] + 5 * served[far]
    let peak = max{c} served[c]
    goal spend: spend <= 5 weight 3
    goal service[c]: served[c] >= wanted[c]
"""
PLANS = list(itertools.product(range(5), repeat=2))


@pytest.mark.parametrize(
    ("names", "minimised"),
    [
        (["spend", "service"], lambda spend, short, peak: (max(spend - 5, 0), short)),
        (["service", "min:spend"], lambda spend, short, peak: (short, spend)),
        (["deviation", "max:peak"], lambda spend, short, peak: (3 * max(spend - 5, 0) + short, -peak)),
    ],
)
def test_goals_trade_their_unwanted_deviations(names, minimised):
    points = [minimised(2 * a + 5 * b, max(3 - a, 0) + max(2 - b, 0), max(a, b)) for a, b in PLANS]
    table = clsc.pareto(parse(GOALS), names, 6, jobs=1)
    first, second = (table[name.rpartition(":")[2]] * (-1 if "max" in name else 1) for name in names)
    assert list(zip(first, second, strict=True)) == efficient(points)
    assert len(table) > 1


def test_a_preference_trades_its_value_inside_its_hard_limit():
    model = parse("var x >= 0\nprefer spend: 2 * x below (1, 2, 3, 4, 8)\nprefer gain: x above (9, 7, 5, 3, 1)")
    table = clsc.pareto(model, ["spend", "gain"], 4, jobs=1)
    assert table["gain"].tolist() == pytest.approx([1, 2, 3, 4])
    assert table["spend.range"].tolist() == ["desirable", "undesirable", "highly undesirable", "highly undesirable"]


def test_a_deviation_with_priorities_is_not_traded():
    with pytest.raises(clsc.ClscError, match="a number for each priority"):
        clsc.pareto(parse(GOALS.replace("weight 3", "priority 2")), ["deviation", "peak"])
