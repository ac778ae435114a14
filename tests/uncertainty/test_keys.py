"""What depends on the outcome gains it as the last position of its key, wherever that key is shown."""

import pytest
from pytest import approx  # noqa: PT013

from tests.support import error, glpsol, parse, solve

MARKETS = """
set k in K = {east, west}
set o in O = {calm, storm}
param chance[O] = {calm: 0.75, storm: 0.25}
param level[O] = {calm: 1, storm: 3}
param demand[K] = {east: 10, west: 20}
var stock[K], rush[K] >= 0
let held = sum{k} stock[k]
let paid[k] = 2 * rush[k]
let usual[k] = mean(paid[k])
minimize cost: held + sum{k} paid[k]
serve: stock[k] + rush[k] >= demand[k] forall k
shelf: held <= 100
decide stock first
outcome o probability chance[o]: demand *= level[o]
"""


def test_in_results():
    result = solve(MARKETS).to_dict()
    assert result["key_names"] == {"stock": ["K"], "rush": ["K", "O"], "held": [], "paid": ["K", "O"], "usual": ["K"]}
    assert {tuple(each["key"]): each["value"] for each in result["values"]["rush"]} == approx(
        {("east", "storm"): 20, ("west", "storm"): 40}
    )
    assert result["constraints"]["shelf"]["key_names"] == []


def test_in_duals_which_are_weighted_by_probability():
    duals = solve(MARKETS).dual("serve")
    assert duals.to_dict() == approx({(k, o): 0.5 for k in ("east", "west") for o in ("calm", "storm")})


def test_in_conflicts():
    result = solve(MARKETS + "slow: rush[west] <= 5\nsmall: stock[west] <= 50").to_dict()
    rows = {(each["name"], *each["key"]) for each in result["conflict"]}
    assert rows == {("serve", "west", "storm"), ("slow", "storm"), ("small",)}


def test_in_messages():
    found = error(MARKETS + "odd: rush[k] <= 1 / (demand[k] - 60) forall k")
    assert 'k = "west", o = "storm"' in found.message


def test_in_linopy_where_a_row_may_be_added_for_one_outcome():
    problem = parse(MARKETS).compile()
    linear = problem.linopy
    assert (linear.variables["stock"].dims, linear.variables["rush"].dims) == (("K",), ("K", "O"))
    linear.add_constraints(linear.variables["rush"].sel(K="east", O="storm") <= 0, name="ready")
    solution = problem.solve()
    assert solution.objective == approx(30 + 20 + 0.25 * 2 * 40)
    assert solution.to_xarray()["rush"].sel(K="west", O="storm").item() == approx(40)


def test_in_an_lp_file(tmp_path):
    parse(MARKETS).compile().export(tmp_path / "markets.lp")
    text = (tmp_path / "markets.lp").read_text()
    assert "rush(east,storm)" in text
    assert "serve(west,calm)" in text
    assert "stock(east)" in text


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("rest", "objective", "best"),
    [
        ("", "cost", 60),
        # A stock of s from 30 to 90 costs s when calm, and 180 - s in a storm.
        ("minimize risk: cvar(cost, 80%)", "risk", 90),
        ("ready: rush[k] <= 0 forall k with probability 80%\nslow: rush[k] <= 99 forall k", "cost", 90),
    ],
)
def test_another_solver_finds_the_optimum_in_an_export(rest, objective, best, suffix, tmp_path):
    parse(MARKETS + rest).compile(objective=objective).export(tmp_path / f"markets.{suffix}")
    assert glpsol(tmp_path / f"markets.{suffix}") == approx(best)


def test_the_new_words_are_free_as_names():
    text = """
        set outcome in Outcome = {mean, first}
        param probability[Outcome] = 0.5
        param seed = 3
        param by, each, with = 1
        param uniform = 4
        var decide, uncertain, cvar, highest, regret >= 0
        normal: decide + uncertain >= uniform * with with probability each
        lowest: cvar + highest + regret >= by
        minimize mean: decide + 3 * uncertain + cvar + highest + regret
        decide decide first
        outcome outcome probability probability[outcome] seed seed: uniform = uniform(4, 4) * ord(outcome)
    """
    assert solve(text).objective == approx(8 + 1)


def test_the_new_words_are_free_in_an_uncertain_statement():
    text = """
        param budget = 0.5
        param by = 4
        param uncertain = 3
        var x >= 0
        room: uncertain * x <= 10
        uncertain uncertain by by budget budget
        maximize x
    """
    assert solve(text).objective == approx(2)


@pytest.mark.parametrize("word", ["outcome", "decide", "uncertain", "mean", "with"])
@pytest.mark.parametrize("label", ["{}", "{} (3)", "{}[k in 1..2]"])
def test_the_new_words_are_free_as_labels(word, label):
    assert solve(f"var x\n{label.format(word)}: x >= 2\nminimize x").objective == approx(2)
