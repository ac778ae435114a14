"""Ratios whose divisor or optimum is in doubt, their duals, and where they may not stand."""

import math

import pytest
from pytest import approx  # noqa: PT013

import clsc
from tests.support import error, parse, solve

UNIT = """\
var near >= 0 <= 40
var far >= 0 <= 60
let cost = 100 + 2 * near + 5 * far
let tons = near + far
some: tons >= 10
"""
"""A ton costs 4.5 at best, with the 40 near ones, and 15 at worst, with 10 far ones."""
OUTCOMES = "\nparam d = 1\noutcome o in 1..2: d = o\ndecide near first"


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("maximize cost / tons", 15),
        ("maximize tons / cost", 1 / 4.5),
        ("maximize -cost / tons", -4.5),
        ("minimize 3 - cost / tons", -12),
        ("minimize (cost / tons + 20 / tons) * 1.1 + 5", 10.5),
        ("let each = cost / tons\nminimize each + 20 / (tons)", 5),
        ("minimize cost / 2 / tons", 2.25),
        ("minimize cost / (2 * tons)", 2.25),
        ("minimize 1 / tons", 0.01),
        ("minimize far / tons", 0),
        ("minimize tons / tons", 1),
        ("minimize (cost - 4.5 * tons) / tons", 0),
        ("minimize sum{i in 1..2} i * cost / tons", 13.5),
        ("minimize 1e-7 * cost / tons", 4.5e-7),
        ("minimize cost / (1e7 * tons)", 4.5e-7),
        ("minimize cost / (1e-7 * tons)", 4.5e7),
        ("minimize cost / max(near, far)", 4.5),
        ("minimize mean(d * cost) / mean(tons)" + OUTCOMES, (1.5 * 180 + 0.5 * 300) / 70),
    ],
)
def test_terms_over_one_divisor_make_one_ratio(objective, value):
    solution = solve(UNIT + objective)
    assert (solution.status, solution.objective) == ("optimal", approx(value, rel=1e-4))
    assert solution.bound == approx(value, rel=2e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("bounds", "words"), [(">= 0 <= 5", "be 0"), (">= -1 <= 5", "be -1"), ("<= 5", "be negative"), ("binary", "be 0")]
)
def test_a_solve_refuses_an_objective_whose_divisor_can_be_0_or_less(bounds, words):
    problem = parse(f"var x {bounds}\nminimize each: (x + 1) / x").compile()
    with pytest.raises(clsc.ClscError) as caught:
        problem.solve()
    (found,) = caught.value.diagnostics
    assert (found.line, found.column) == (2, 26)
    assert words in found.message


def test_whole_numbers_may_be_what_keeps_the_divisor_above_0():
    text = "var a, b binary\nvar c binary\nminimize (3 + a + 2 * b) / (a + b)\nr: a >= c\ns: b >= 1 - c"
    assert solve(text).objective == approx(3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("minimize cost / tons + near / (far + 1)", "far + 1"),
        ("row: near / tons <= far / cost", "cost"),
        ("minimize sum{i in 1..2} cost / (tons + i)", "tons + i"),
        ("minimize cost / tons / (far + 1)", "divi"),
        ("minimize cost / (tons / cost)", "divi"),
        ("minimize max(cost / tons, 5)", "tons"),
        ("row: abs(near / tons) <= 1", "tons"),
        ("goal cheap: cost / tons <= 5", "tons"),
        ("minimize mean(d * cost / tons)" + OUTCOMES, "mean("),
        ("minimize d * cost / tons" + OUTCOMES, "mean("),
        ("row: near / (far - 1) <= 2", "negative"),
        ("row: near / (far - near) <= 2", "negative"),
        ("row: near / -tons <= 2", "negative"),
        ("row: 0 <= near / (far - 1) <= 2", "negative"),
        ("row: near / (far - 1) <= 2 or far >= 5", "negative"),
        ("row: near / tons <= far", "disaggregate"),
    ],
)
def test_a_ratio_with_no_linear_form_is_refused_where_it_stands(text, words):
    found = error(UNIT + text + "\nminimize far" * ("minimize" not in text and "goal" not in text))
    assert found.line == 6
    assert words in f"{found.message} {found.hint}"


def test_another_row_may_show_that_a_divisor_is_not_negative():
    solution = solve(UNIT + "maximize near\nahead: far >= near\nrow: near / (far - near) <= 1")
    assert solution.objective == approx(30)


def test_a_row_that_is_switched_off_shows_nothing_about_a_divisor():
    text = UNIT + "row: near / (far - near) <= 1\nvar on binary\nahead: far >= near when on = 1\nmaximize near"
    assert "negative" in error(text).message


def test_with_nothing_collected_the_row_holds_and_the_let_is_empty():
    solution = solve("var kept, got >= 0 <= 9\nlet share = kept / got\nminimize kept + got\nlaw: share >= 60%")
    assert (solution.status, solution.objective, math.isnan(solution["share"])) == ("optimal", 0, True)


def test_a_variable_on_the_other_side_makes_a_product():
    text = UNIT + "var most >= 0 <= 20\ndisaggregate most\nrow: cost / tons <= most\nminimize most"
    assert solve(text).objective == approx(4.5, rel=1e-3)


def test_a_lag_may_reach_an_indexed_ratio():
    text = """
        set t in T = 1..2
        var kept[T] >= 0
        var got[t] >= 10 * t <= 30
        let share[t] = kept[t] / got[t]
        minimize sum{t} kept[t]
        early: share[t-1] >= 50%    forall t : t > 1
        late: share[2] = 10%
    """
    assert solve(text).objective == approx(7)


def test_two_keys_of_an_indexed_ratio_have_different_divisors():
    text = "set t in T = 1..2\nvar a[T], b[T] >= 1 <= 2\nlet r[t] = a[t] / b[t]\nminimize r[1] + r[2]"
    found = error(text)
    assert (found.line, "divi" in found.message, found.message.count("`b[t]`") < 2) == (4, True, True)


@pytest.mark.parametrize("body", ["a[t]", "a[t] / b[t]"])
def test_an_absent_key_of_a_ratio_is_0_like_that_of_any_let(body):
    text = f"set t in T = 1..2\nvar a[T], b[T] >= 1 <= 3\nlet r[t : t = 1] = {body}\nminimize a[1]\n"
    assert solve(text + "much: r[t] >= 2    forall t").status == "infeasible"


def test_an_infinite_limit_on_a_ratio_is_no_limit():
    assert solve("var a, b >= 1 <= 9\nparam cap = inf\nmaximize a - b\nrow: a / b <= cap").objective == approx(8)


def test_a_ratio_may_be_unbounded():
    solution = solve("var x >= 0\nvar y >= 1 <= 2\nmaximize x / y")
    assert solution.status == "unbounded"
    assert [(each["name"], each["direction"]) for each in solution.to_dict()["runaways"]] == [("x", 1)]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("var x >= 1\nminimize (2 * x + 3) / x", 2),
        ("var x integer >= 1\nmaximize (2 * x - 3) / x", 2),
        ("var x >= 1\nminimize 1 / x", 0),
        ("var y, z >= 0\nminimize (-7 * y - 8 * z - 2) / (2 * z + 2)\nrow: 3 * y - 2 * z <= 4", -19 / 3),
    ],
)
def test_a_ratio_that_only_nears_its_best_has_that_as_its_bound(text, limit):
    solution = solve(text)
    warning = solution.warnings[0]
    assert (solution.objective, solution.bound) == approx((limit, limit), abs=1e-3)
    assert "nears" in warning.message
    assert (solution.bound - limit) * (solution.objective - limit) <= 1e-9


def test_a_divisor_with_no_end_does_no_harm_where_the_best_is_reached():
    solution = solve("var x >= 0\nvar y >= 0 <= 4\nminimize (9 + 5 * x + y) / (1 + x + y)")
    assert (solution.status, solution.objective) == ("optimal", approx(2.6))


def test_an_infeasible_model_with_a_ratio_is_explained():
    solution = solve(UNIT + "minimize cost / tons\nfew: tons <= 5")
    assert solution.status == "infeasible"
    assert {each["name"] for each in solution.to_dict()["conflict"]} == {"some", "few"}


def test_a_conflict_shows_a_row_multiplied_through():
    text = "var kept, got >= 0\nminimize kept\nlaw: kept / got >= 60%\nmuch: got >= 10\nlittle: kept <= 5"
    texts = {each["name"]: each["text"] for each in solve(text).to_dict()["conflict"]}
    assert texts.keys() == {"law", "much", "little"}
    assert texts["law"] == "kept >= 0.6 got"


@pytest.mark.parametrize(
    ("text", "dual"),
    [
        ("minimize cost / tons\nlimit: near <= 39", -100 / 39**2),
        ("minimize cost / tons\nlimit: tons >= 50", 20 / 50**2),
        ("maximize cost / tons\nlimit: tons >= 20", -100 / 20**2),
        ("var on binary\nminimize (cost + 11 * on) / tons\nlimit: near <= 39 * on", -111 / 39**2),
    ],
)
def test_a_dual_is_the_derivative_of_the_ratio(text, dual):
    assert solve(UNIT + text).dual("limit") == approx(dual)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_file_for_a_solver_refuses_a_ratio_as_the_objective(suffix, tmp_path):
    with pytest.raises(clsc.ClscError, match="ratio") as caught:
        parse(UNIT + "minimize cost / tons").compile().export(tmp_path / f"unit{suffix}")
    assert caught.value.diagnostics[0].line == 6
    assert list(tmp_path.iterdir()) == []


def test_a_solve_goes_by_the_ratio_after_an_edit_in_linopy():
    problem = parse(UNIT + "minimize cost / tons").compile()
    problem.linopy.add_constraints(problem.linopy.variables["far"] >= 10, name="both")
    assert problem.solve().objective == approx(4.6)


def test_a_continuous_ratio_gives_way_by_its_tolerance():
    # 5 - 20 / tons may rise from 4.5 to 4.725.
    solution = solve(UNIT + "minimize cost / tons tolerance 5%\nthen maximize tons")
    assert solution.stages == approx([4.5, 20 / 0.275], rel=1e-4)


def test_a_ratio_follows_each_priority_of_the_goals():
    goals = "goal much: tons >= 80\ngoal local: near <= 30 priority 2\n"
    solution = solve(UNIT + goals + "minimize deviation\nthen minimize cost / tons")
    assert solution.stages == approx([0, 0, 460 / 90], abs=1e-4)


def test_an_earlier_stage_may_be_what_keeps_the_divisor_above_0():
    text = "var x, y >= 0 <= 10\ngoal some: x >= 4\nminimize deviation\nthen minimize (y + 8) / x"
    assert solve(text).stages == approx([0, 0.8])


def test_a_divisor_that_has_no_variable_at_this_data_is_a_number():
    text = "set i in I = 1..2\nvar x[I] >= 1 <= 3\nminimize x[1] / (base + sum{i : i > 2} x[i])\nparam base = 4"
    assert solve(text).objective == approx(0.25)
    with pytest.raises(clsc.ClscError, match="0"):
        solve(text, changes="base = 0")
