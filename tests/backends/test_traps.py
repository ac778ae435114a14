"""Each way in which linopy or HiGHS would give a wrong answer without a word."""

import itertools

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc.backends.solvers import highs_process
from tests.backends import hard
from tests.support import error, parse, seeds, solve


def test_a_false_row_with_no_variables_is_infeasible_by_name():
    solution = solve("""
        set i in I = {north, south}
        param size[I] = {north: 1, south: 12}
        var x[I] >= 0
        minimize cost: sum{i} x[i]
        need: sum{i' : i' = i and size[i'] > 9} x[i'] >= 5   forall i
    """)
    assert solution.status == "infeasible"
    (only,) = solution.to_dict()["conflict"]
    assert only.items() >= {"name": "need", "key": ["north"], "file": "<text>", "line": 5}.items()
    assert [warning.message for warning in solution.warnings] == [
        'the model is infeasible: `need["north"]` has no variable left in it, and reads 0 >= 5'
    ]


def test_a_true_row_with_no_variables_is_dropped():
    solution = solve("var x >= 2\nminimize cost: x\nidle: x - x <= 1")
    assert (solution.objective, solution.to_dict()["size"]["rows"]) == (2, 0)


@pytest.mark.filterwarnings("ignore")
def test_a_false_row_with_no_variables_added_through_linopy_is_infeasible():
    problem = parse("set i in I = 1..2\nvar x[I] >= 0\nminimize cost: sum{i} x[i]").compile()
    x = problem.linopy.variables["x"]
    problem.linopy.add_constraints(x.where(x.labels < 0).sum() >= 1, name="nothing")
    solution = problem.solve()
    assert (solution.status, solution.to_dict()["conflict"][0]["name"]) == ("infeasible", "nothing")


@pytest.mark.parametrize("semantics", ["legacy", "v1"])
def test_a_lag_or_an_absent_term_never_drops_its_row(semantics):
    import linopy

    with linopy.options as options:
        options["semantics"] = semantics
        solution = solve("""
            set i in I = {depot, shop}
            set t in T = 1..3
            set W within I = {depot}
            var stock[W, T], buy[I, T] >= 0
            minimize cost: sum{i, t} buy[i, t]
            carry: (stock[i, t-1] ?? 0) + buy[i, t] = 10 + stock[i, t]   forall i, t
        """)
    assert (solution.objective, solution.to_dict()["size"]["rows"]) == (60, 6)


def test_a_nan_coefficient_is_an_error_that_names_its_key():
    found = error("set i in I = 1..2\nvar x[I] >= 0\nrow: sqrt(1 - i) * x[i] >= 1 forall i")
    assert (found.line, found.message) == (3, "`sqrt(1 - i)` is not a number at i = 2")


def test_a_nan_coefficient_added_through_linopy_is_refused():
    problem = parse("var x >= 0\nminimize cost: x").compile()
    row = problem.linopy.add_constraints(2 * problem.linopy.variables["x"] >= 1, name="mine")
    row.data["coeffs"].values[...] = np.nan
    with pytest.raises(clsc.ClscError, match="`mine` was given NaN"):
        problem.solve()


def test_a_huge_coefficient_is_rescaled_and_so_is_its_dual():
    solution = solve("var x >= 0 <= 10\nmaximize gain: x\ncap: 1e16 * x <= 3e16")
    assert solution.objective == pytest.approx(3)
    assert solution.dual("cap") == pytest.approx(1e-16, rel=1e-9, abs=0)


def test_a_tiny_coefficient_is_rescaled():
    solution = solve("var x >= 0 <= 1e15\nvar y >= 0\nmaximize gain: x\ncap: 1e-10 * x + y <= 2")
    assert solution.objective == pytest.approx(2e10)


def test_a_row_of_tiny_numbers_does_not_pass_by_tolerance():
    assert solve("var x >= 0\nminimize cost: x\nneed: 1e-8 * x >= 3e-8").objective == pytest.approx(3)


def test_tiny_costs_are_not_taken_for_zero():
    solution = solve("var x, y binary\nmaximize gain: 1e-11 * x + 2e-11 * y\none: x + y <= 1")
    assert (solution["x"], solution["y"]) == (0, 1)


def test_huge_costs_are_not_taken_for_infinite():
    assert solve("var x, y >= 0\nminimize cost: 3e21 * x + 2e21 * y\nneed: x + y >= 2").objective == pytest.approx(4e21)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var x, y >= 0\nrow: 1e-15 * x + 1e14 * y <= 1", "`row` has coefficients from 1e-15 to 1e+14"),
        ("var x, y binary\nrow: x <= 1e16 * y", "`row` has coefficients from 1 to 1e+16"),
        ("var x >= 0\nrow: x <= 1e25", "`row` has a right side too large"),
        ("\nvar x >= 0 <= 1e30\nmaximize gain: x", "`x` has a bound of 1e+30"),
    ],
)
def test_what_cannot_be_rescaled_is_refused_at_its_line(text, words):
    with pytest.raises(clsc.ClscError) as caught:
        clsc.parse(text).solve()
    assert caught.value.diagnostics[0].line == 2
    assert words in caught.value.diagnostics[0].message


@pytest.mark.parametrize("coefficient", [1e15, 1e-10])
def test_loading_notices_what_highs_refuses_or_drops(coefficient):
    one = np.ones(1)
    arrays = {"cost": one, "lower": 0 * one, "upper": one, "row_lower": 0 * one, "row_upper": one, "offset": 0.0}
    arrays |= {"indptr": np.array([0, 1]), "indices": np.array([0]), "data": coefficient * one, "integer": one < 0}
    with pytest.raises(highs_process.HighsError):
        highs_process.load(highs_process.configured({}), arrays)


def test_a_constant_in_the_objective_is_carried():
    solution = solve("var x integer >= 1.5\nmaximize gain: 100 - 2 * x")
    assert (solution.objective, solution.bound, solution.gap) == (96, 96, 0)


def test_a_constant_in_the_objective_counts_in_the_gap():
    # Alone, this search has a gap of 100% for minutes. Beside a billion, any incumbent is within 1e-4.
    solution = solve(hard.MODEL.replace("minimize miss:", "minimize miss: 1e9 +"), time_limit=120)
    assert solution.status == "optimal"
    assert solution.gap == pytest.approx((solution.objective - solution.bound) / solution.objective)
    assert 1e9 - 1e-3 <= solution.bound < solution.objective


@pytest.mark.parametrize("limit", [0, 1])
@pytest.mark.slow
def test_a_time_limit_with_no_incumbent_is_no_solution(limit):
    solution = solve(hard.MODEL + "exact: over[i] + under[i] = 0 forall i", time_limit=limit)
    assert (solution.status, solution.objective, solution.to_dict()["values"]) == ("no_solution", None, {})


def test_a_misspelt_option_is_an_error():
    with pytest.raises(clsc.ClscError) as caught:
        solve("var x >= 0\nminimize cost: x", options={"presolv": "off"})
    assert caught.value.diagnostics[0].message == "HiGHS has no option `presolv`"
    assert caught.value.diagnostics[0].hint.startswith("Did you mean `presolve`")


@pytest.mark.parametrize("options", [{"presolve": "of"}, {"mip_max_nodes": "many"}, {"mip_rel_gap": -1}])
def test_a_wrong_value_for_an_option_is_an_error(options):
    with pytest.raises(clsc.ClscError, match="HiGHS does not take"):
        solve("var x >= 0\nminimize cost: x", options=options)


LOT_SIZING = """
    set t in T = 1..6
    param setup[T], demand[T], M
    var run[T] binary
    var make[T], stock[T] >= 0
    minimize cost: sum{t} (setup[t] * run[t] + stock[t])
    open: make[t] <= M * run[t]   forall t
    carry: (stock[t-1] ?? 0) + make[t] = demand[t] + stock[t]   forall t
"""


@pytest.mark.parametrize("big", [1e7, 1e9, 1e12])
@pytest.mark.parametrize("presolve", ["on", "off"])
@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.slow
def test_a_big_m_opens_nothing_for_free(big, presolve, seed):
    setup, demand = np.random.default_rng(seed).integers([[20], [1]], [[200], [40]], (2, 6))
    best = [0]  # Wagner and Whitin's recursion
    for end in range(1, 7):
        best.append(min(best[t] + setup[t] + demand[t:end] @ np.arange(end - t) for t in range(end)))
    params = {"setup": pd.Series(setup, range(1, 7)), "demand": pd.Series(demand, range(1, 7)), "M": big}
    solution = solve(LOT_SIZING, params=params, options={"presolve": presolve})
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(best[-1]))
    assert (solution["make"][solution["run"] == 0] == 0).all()


@pytest.mark.parametrize("big", [1e9, 1e12])
def test_a_big_m_on_the_right_side_excuses_no_overlap(big):
    length, weight = [7, 3, 9, 4], [2, 5, 3, 8]
    best = min(
        np.cumsum([length[i] for i in order]) @ [weight[i] for i in order] for order in itertools.permutations(range(4))
    )
    solution = solve(
        """
        set i in I = 0..3
        param length[I], weight[I], M
        var start[I] >= 0
        var before[i, i' : i < i'] binary
        minimize cost: sum{i} weight[i] * (start[i] + length[i])
        first: start[i] + length[i] <= start[i'] + M * (1 - before[i, i'])   forall i, i' : i < i'
        second: start[i'] + length[i'] <= start[i] + M * before[i, i']       forall i, i' : i < i'
        """,
        params={"length": pd.Series(length), "weight": pd.Series(weight), "M": big},
    )
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(best))


def test_the_duals_of_an_integer_model_are_those_with_the_integers_fixed():
    solution = solve("""
        set i in I = {near, far, dear}
        param fixed[I] = {near: 5, far: 5, dear: 1000}
        param unit[I] = {near: 2, far: 3, dear: 1}
        var open[I] binary
        var ship[I] >= 0
        minimize cost: sum{i} (fixed[i] * open[i] + unit[i] * ship[i])
        need: sum{i} ship[i] >= 15
        room: ship[i] <= 10 * open[i]   forall i
    """)
    # The marginal ton comes from `far` at 3. Room elsewhere saves that, less the site's own cost.
    assert solution.dual("need") == pytest.approx(3)
    assert solution.dual("room").to_dict() == pytest.approx({"near": -1, "far": 0, "dear": -2})


def test_a_repeated_set_is_two_dimensions():
    problem = parse("set i in I = {a, b}\nvar x[I, I] >= 1\nminimize cost: sum{i, i'} x[i, i']").compile()
    assert dict(problem.linopy.variables["x"].sizes) == {"I": 2, "I'": 2}
    assert problem.solve().objective == 4


@pytest.mark.parametrize("name", ["lower", "upper", "labels", "vars", "coeffs", "rhs", "sign", "const", "scaling"])
def test_a_set_may_have_a_name_that_linopy_reserves(name):
    problem = parse(
        f"set i in {name} = 1..2\nvar x[i]\nminimize cost: sum{{i}} x[i]\nrow: x[i] >= i forall i"
    ).compile()
    assert problem.linopy.variables["x"].dims == (f"{name}_",)
    assert problem.solve().objective == 3


@pytest.mark.parametrize("kind", ["", "integer"])
@pytest.mark.parametrize("big", ["5e6", "5e9", "1e13"])
@pytest.mark.parametrize("row", ["x / M <= y", "x / M + z <= 1"])
def test_a_big_m_written_as_a_division_opens_nothing_for_free(kind, big, row):
    text = f"param M = {big}\nvar x {kind} >= 0\nvar y, z binary\nminimize cost: 1000 * y + x\nneed: x >= 2\n"
    solution = solve(text + f"either: y + z = 1\nopen: {row}")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(1002))


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var a, b binary\nmaximize n: a + b\nbudget: 2_500_000_000 * a + 2_500_000_001 * b <= 5e9", 1),
        ("var a, b binary\nmaximize n: a + b\nbudget: 5_000_000 * a + 5_000_001 * b <= 1e7", 1),
        ("var y binary\nminimize n: y\nneed: 0.5 <= 1e12 * y", 1),
        ("var y, z binary\nmaximize n: y + z\nneed: 1e12 * (2 - y - z) >= 0.5", 1),
        ("var y, z binary\nminimize n: y + z\nneed: 1e13 * y * z >= 1", 2),
        ("var x integer >= 0\nmaximize n: x\nbudget: 2e6 * x <= 5_999_999", 2),
        ("var x, z >= 0\nminimize cost: 2e9 * x + 2e9 * z\nneed: 2e9 * x + 3e9 * z >= 100", 200 / 3),
    ],
)
def test_a_row_of_large_numbers_holds_as_written(text, optimum):
    solution = solve(text)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum))


def test_a_tiny_cost_beside_a_huge_one_is_kept_or_refused():
    text = "var x >= 0\nvar y >= 0 <= 1\nmaximize gain: 1e-9 * x + {} * y"
    assert solve(text.format("1e9")).status == "unbounded"
    with pytest.raises(clsc.ClscError, match="`gain` has coefficients from 1e-09 to 1e\\+15"):
        solve(text.format("1e15"))


@pytest.mark.parametrize("options", [{"objective_bound": 3}, {"infinite_bound": "1e6"}, {"infinite_cost": 1e15}])
def test_an_option_that_changes_the_model_is_refused(options):
    with pytest.raises(clsc.ClscError, match=r"is refused: .* so a status could be untrue"):
        solve("var x >= 0\nminimize cost: x", options=options)


def test_hipo_is_refused_with_the_way_to_get_it():
    try:
        assert solve("var x >= 2\nminimize cost: x", options={"solver": "hipo"}).objective == pytest.approx(2)
    except clsc.ClscError as refusal:
        hint = refusal.diagnostics[0].hint
    else:
        pytest.skip("highspy's extras are installed")
    assert "highspy[extras]" in hint


@pytest.mark.parametrize("more", [{}, {"kkt_tolerance": 1e-2}])
def test_a_first_order_methods_answer_is_repaired(more):
    # With z = 0 both of the last two rows bind: x = 80 / 22 and y = 98 / 22, which leaves the first slack.
    text = "var x, y, z >= 0\nminimize cost: 3*x + 2*y + 45*z\na: x + y + z >= 8\nb: 7*x - y + z >= 21\nc: x + 3*y = 17"
    solution = solve(text, options={"solver": "pdlp", "presolve": "off", **more})
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(436 / 22, rel=1e-4))
    assert solution.bound <= 436 / 22 + 1e-6


@pytest.mark.parametrize("later", ["", " then minimize more: y"])
def test_an_answer_does_not_lean_on_the_rows_tolerance(later):
    # HiGHS gives x = 1.9999995. By hand: n = 0 and m = 4 leave x = 2, and cost 88 + 8.
    solution = solve(f"""
        var n, m integer >= 0 <= 9
        var b binary
        var x, y >= 0 <= 60
        c: 6*n + 6*m + x >= 26
        d: y - 8*n + 5*m + 6*b >= 16
        e: x + y <= 55 + 13*b + 2*m
        minimize cost: 13*n + 22*m + 4*x + 6*y + 35*b{later}
    """)
    assert (solution.status, solution.objective, solution["x"]) == ("optimal", 96, 2)
