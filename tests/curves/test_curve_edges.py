"""Curves on data, at the ends of their range, and with points that make no curve."""

import math
from textwrap import dedent

import pytest
from pytest import approx  # noqa: PT013

from tests.support import error, parse, solve

DATA = """\
set k in K = 1..4
param at[K] = {1: 10, 2: 4, 3: 4, 4: 0}
param worth[K] = {1: 26, 2: 8, 3: 20, 4: 0}
set b in B = 1..3
param start[B] = {1: 0, 2: 100, 3: 250}
param price[B] = {1: 4, 2: 3, 3: 2}
"""
CURVE = "piecewise{k}(x, at[k], worth[k])"
"""Twice x up to 4, where it jumps from 8 to 20, and then 16 + x up to 10."""


def test_on_data_a_curve_is_a_function_with_the_later_value_at_a_jump():
    solution = solve(
        DATA
        + dedent("""
        set i in I = 1..5
        param x[I] = {1: 0, 2: 3, 3: 4, 4: 5, 5: 10}
        param tons[I] = {1: 0, 2: 99, 3: 100, 4: 250, 5: 1000}
        param drawn[i] = piecewise{k}(x[i], at[k], worth[k])
        let lines[i] = drawn[i]
        let whole[i] = allunits{b}(tons[i], start[b], price[b])
        let stepped[i] = incremental{b}(tons[i], start[b], price[b])
        var y >= 0
        minimize y
        """)
    )
    assert list(solution["lines"]) == approx([0, 6, 20, 21, 26])
    assert list(solution["whole"]) == approx([0, 396, 300, 500, 2000])
    assert list(solution["stepped"]) == approx([0, 396, 400, 850, 2350])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("piecewise{k}(11, at[k], worth[k])", "from 0 to 10"),
        ("piecewise{k}(-0.5, at[k], worth[k])", "from 0 to 10"),
        ("allunits{b}(-1, start[b], price[b])", "from 0 on"),
        ("incremental{b}(-1, start[b], price[b])", "from 0 on"),
        ("piecewise{k : k > 9}(x, at[k], worth[k])", "no points"),
        ("allunits{b : b > 9}(x, start[b], price[b])", "no points"),
        ("piecewise{k}(x, if k = 1 then inf else at[k], worth[k])", "finite"),
        ("piecewise{k}(x, at[k], if k = 1 then -inf else worth[k])", "finite"),
        ("incremental{b}(x, start[b], if b = 3 then inf else price[b])", "finite"),
        ("piecewise{k}(x, at[k], x * worth[k])", "`x`"),
        ("piecewise{k}(x, at[k] + x, worth[k])", "`x`"),
        ("piecewise{k}(x + at[k], at[k], worth[k])", "`k`"),
        ("piecewise{k}(x, at[k])", "piecewise"),
        ("piecewise(x, 1, 2)", "piecewise"),
        ("piecewise{k}(x + inf, at[k], worth[k])", "infinite"),
        ("allunits{b}(x, start[b], price[b]) - 3 * x", "bound"),
    ],
)
def test_a_fault_is_placed_at_its_curve(call, words):
    found = error(DATA + f"var x >= 0\nminimize x + {call}")
    assert (found.line, found.column > 13) == (8, True)
    assert words in f"{found.message} {found.hint}"


def test_a_site_with_no_points_is_named():
    found = error(DATA + "var x[B] >= 0\nminimize sum{b} piecewise{k : b != 2}(x[b], at[k], worth[k])")
    assert "no points" in found.message
    assert "2" in found.message


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_one_point_leaves_no_choice(sense):
    solution = solve(DATA + f"var x\n{sense} x + piecewise{{k : k = 1}}(x, at[k], worth[k])")
    assert (solution.objective, solution["x"]) == approx((36, 10))


@pytest.mark.parametrize(("sense", "value"), [("minimize", 8), ("maximize", 20)])
@pytest.mark.parametrize("fixing", ["held: x = 4", "scenario held: x = 4"])
def test_at_a_jump_either_value_is_taken_and_reported(sense, value, fixing):
    text = DATA + f"var x\nlet cost = {CURVE}\nlet twice = 2 * cost\n{sense} cost\n{fixing}"
    solution = solve(text, scenario="held" if "scenario" in fixing else None)
    assert (solution.objective, solution["cost"], solution["twice"]) == approx((value, value, 2 * value))


def test_no_value_inside_a_jump_is_taken():
    assert solve(DATA + f"var x\nminimize x\nmiddle: 9 <= {CURVE} <= 19").status == "infeasible"


def test_an_equation_may_leave_a_curve_a_single_point():
    text = """
        set k in K = 1..3
        param at[K] = {1: -4, 2: -3, 3: 10}
        param price[K] = {1: 7, 2: 7, 3: -6}
        var x >= 0 <= 7
        var y >= 4 <= 8
        let paid = incremental{k}(y - x - 1, at[k], price[k])
        maximize paid - 2 * y
        rule: paid = 77
    """
    assert solve(text).objective == approx(77 - 2 * 8)


def test_one_curve_of_one_x_has_one_value_wherever_it_is_written():
    assert solve(DATA + f"var x >= 4 <= 4\nminimize {CURVE}\nhigh: {CURVE} >= 9").objective == approx(20)


def test_a_let_that_repeats_the_curve_of_the_objective_shows_the_value_that_was_taken():
    solution = solve(DATA + f"var x >= 4\nlet shown = {CURVE}\nminimize {CURVE}")
    assert (solution.objective, solution["shown"]) == approx((8, 8))


@pytest.mark.parametrize(
    ("use", "most"),
    [
        ("maximize x", 50),
        ("maximize x\nminimize other: cost", 50),
        ("maximize x\nloose: cost <= 1000", 10),
        ("maximize x\nthen minimize cost", 10),
        ("var on binary\nmaximize x\nidle: cost <= 1 when on = 1", 10),
        ("maximize x\nnever: cost <= 1    forall k : k > 9", 50),
        ("maximize x\ngoal unused: cost <= 1", 50),
    ],
)
def test_the_range_binds_only_if_a_row_or_the_chosen_objective_uses_the_curve(use, most):
    solution = solve(DATA + f"var x >= 0 <= 50\nlet cost = {CURVE}\n{use}")
    assert solution.objective == approx(most)
    assert solution["cost"] == approx(26 if most == 10 else math.nan, nan_ok=True)


@pytest.mark.parametrize(("kind", "cost"), [("allunits", 250 * 2), ("incremental", 400 + 140 * 3)])
def test_the_prices_of_an_absent_lane_are_not_read(kind, cost):
    solution = solve(
        DATA
        + dedent(f"""
        set c in C = {{Lyon, Bonn}}
        set Served = {{c : c = Lyon}}
        param rate[Served, B] = {{(Lyon, 1): 4, (Lyon, 2): 3, (Lyon, 3): 2}}
        var ship[Served] >= 240 <= 400
        let freight[c] = {kind}{{b}}(ship[c], start[b], rate[c, b])
        minimize sum{{c}} freight[c]
        """)
    )
    assert (solution.objective, *solution["freight"]) == approx((cost, cost, 0))


def test_a_convex_last_band_needs_no_end():
    text = DATA + "var x\nmaximize incremental{b}(x, start[b], price[b]) - margin * x\nparam margin = 2.5"
    assert solve(text).objective == approx(850 - 625)
    assert solve(text, changes="margin = 1").status == "unbounded"


def test_the_end_of_a_last_band_may_be_implied_by_the_rows():
    text = DATA + "var x, y >= 0\nminimize allunits{b}(x, start[b], price[b]) + 3 * y\nall: x + y = 1000"
    assert solve(text).objective == approx(2000)


def test_a_first_band_above_0_is_the_least_load_and_gets_a_warning():
    solution = solve(DATA + "var x >= 0 <= 400\nminimize x + incremental{b : b > 1}(x, start[b], price[b])")
    (warning,) = solution.warnings
    assert (solution.objective, warning.line, "100" in warning.message) == (approx(100), 8, True)


def test_a_conflict_shows_the_range_as_a_row():
    conflict = solve(DATA + f"var x\nminimize {CURVE}\nneed: x >= 11").to_dict()["conflict"]
    assert {(each["name"], each["line"], each["text"]) for each in conflict} == {
        ("_line8_range.most", 8, "x <= 10"),
        ("need", 9, "x >= 11"),
    }


def test_a_conflict_shows_a_row_with_a_curve_as_written():
    conflict = solve(DATA + f"var x\nminimize x\nneed: x >= 5\ncheap: {CURVE} <= 7").to_dict()["conflict"]
    texts = {each["name"]: each["text"] for each in conflict}
    assert {"need", "cheap"} <= texts.keys()
    assert "piecewise" in texts["cheap"]


@pytest.mark.parametrize(("need", "slope"), [(3, 2), (7, 1)])
def test_a_dual_is_the_slope_of_the_segment(need, slope):
    assert solve(DATA + f"var x\nminimize {CURVE}\nneed: x >= {need}").dual("need") == approx(slope)


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_the_units_of_the_points_do_not_matter(scale):
    text = DATA + f"var x >= {4 * scale}\nlet cost = piecewise{{k}}(x, {scale} * at[k], 1e6 * worth[k])\nminimize cost"
    solution = solve(text)
    assert (solution.objective, solution["cost"]) == approx((8e6, 8e6))


def test_the_new_words_are_not_reserved():
    model = parse(
        """
        set k in allunits = 1..2
        param incremental[allunits] = {1: 0, 2: 10}
        param piecewise = 3
        var semicontinuous semicontinuous >= piecewise <= 8
        minimize piecewise{k}(semicontinuous, incremental[k], piecewise * incremental[k]) + piecewise
        need: semicontinuous >= 1
        """
    )
    assert model.solve().objective == approx(12)


@pytest.mark.parametrize("word", ["piecewise", "allunits", "incremental", "semicontinuous"])
def test_they_may_be_variables_members_and_labels(word):
    assert solve(f"var x, {word} >= 2\nminimize x + {word}").objective == approx(4)
    text = f"set S = {{{word}, other}}\nvar x[S] >= 0\nminimize x[{word}]\n{word}: x[{word}] >= 2"
    assert solve(text).dual(word) == approx(1)
