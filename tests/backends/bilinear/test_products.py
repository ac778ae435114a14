"""Products of variables. Expected values are closed forms, and Haverly's (1978) published optima."""

import math

import pytest

import clsc
from tests.support import error, glpsol, parse, solve

pytestmark = pytest.mark.slow

PRICING = """
    var p >= 0 <= 90
    var q >= 0
    demand: q <= 1.2e6 * (1 - p / 90)
    maximize profit: (p - 10) * q
"""
POOL = """
    param dear = 16
    param wanted = 100
    var a, b, px, py, cx, cy >= 0
    var q >= 1 <= 3
    disaggregate q
    maximize 9 * (px + cx) + 15 * (py + cy) - 6 * a - dear * b - 10 * (cx + cy)
    pool: a + b = px + py
    mix: 3 * a + b = q * (px + py)
    x_quality: q * px + 2 * cx <= 2.5 * (px + cx)
    y_quality: q * py + 2 * cy <= 1.5 * (py + cy)
    x_market: px + cx <= wanted
    y_market: py + cy <= 200
"""


def proved(text, optimum, **options):
    solution = solve(text, time_limit=120, **options)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=1e-6, abs=1e-8))
    assert solution.bound == pytest.approx(optimum, rel=1.01e-4, abs=1e-8)
    return solution


@pytest.mark.parametrize(("params", "optimum"), [({}, 400), ({"wanted": 600}, 600), ({"dear": 13}, 750)])
def test_haverlys_pooling_cases(params, optimum):
    proved(POOL, optimum, params=params)


@pytest.mark.parametrize("factor", ["p", "q"])
def test_price_times_quantity_finds_the_price_too(factor):
    solution = proved(f"{PRICING}    disaggregate {factor}", 40 * 1.2e6 * 4 / 9)
    assert solution["p"] == pytest.approx(50, abs=1e-2)
    assert solution.bound >= 40 * 1.2e6 * 4 / 9 - 1e-3


@pytest.mark.parametrize("factor", ["p", "q"])
@pytest.mark.parametrize("top", ["1e7", "1e9", "1e12"])
def test_a_loose_bound_gives_no_false_optimum(factor, top):
    proved(f"var p >= 0 <= 90\nvar q >= 0 <= {top}\ndisaggregate {factor}\nminimize p + q\narea: p * q >= 400", 40)


@pytest.mark.parametrize("digits", [7, 8, 9])
def test_nor_does_a_long_grid(digits):
    text = f"var p >= 0 <= 90\nvar q >= 0 <= 10^{digits} - 1\ndisaggregate q powers 0..{digits - 1}"
    assert proved(text + "\nminimize p + q\narea: p * q >= 400", 40)["q"] == 20


def test_a_loose_bound_that_the_objective_cannot_tighten():
    text = "var p >= 1 <= 90\nvar q >= 0 <= 1e9\ndisaggregate q\nminimize p\narea: p * q >= 400\nc: q * p <= 4 * p * p"
    proved(text + "\ndisaggregate p", 10)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var x >= -4 <= 5\ndisaggregate x\nminimize (x - 1.3)^2", 0),
        ("var a, b >= -9 <= 9\ndisaggregate a, b\nminimize sum{k in 1..3} (a * k + b - (2 * k + 1))^2", 0),
        ("var a, b >= -9 <= 9\ndisaggregate a, b\nminimize sum{k in 1..3} (a * k + b - k * k)^2", 2 / 3),
        ("var x >= -4 <= 3\ndisaggregate x\nmaximize x * x", 16),
        ("var x >= -2 <= 2\ndisaggregate x\nminimize x^3 - 3 * x + x * x", (29 - 20 * math.sqrt(10)) / 27),
        ("var x, y, z >= 0\ndisaggregate x, y\nc: x + y + z <= 6\nmaximize x * y * z", 8),
        ("var x, y >= 0\ndisaggregate x\nc: x * y = 5\nd: x + y = 5\nmaximize x", (5 + math.sqrt(5)) / 2),
        ("var x, y >= -9 <= 9\ndisaggregate x, y\nc: x^2 + y^2 = 2\nminimize x + y", -2),
        ("var x, y >= 0\nvar v >= 0\nlet s = x + y\ndisaggregate s\nc: s + v <= 4\nmaximize s * v - y", 4),
        ("var x, y\nvar v >= 1 <= 2\ndisaggregate v\nc: -1 <= x - y <= 3\nmaximize (x - y) * v", 6),
        ("var x >= -3 <= 1\nvar v >= 1 <= 2\ndisaggregate v\nmaximize abs(x) * v", 6),
        ("var x >= 0 <= 9\nvar y binary\ndisaggregate x\nc: x * x <= 2 when y = 1\nmaximize x + 8 * y", 8 + 2**0.5),
        ("var n integer >= 0 <= 1e9\nvar x >= 0\nc: n + 3 * x <= 100001\nmaximize n * x", 50000 * 50001 / 3),
    ],
)
def test_each_shape_of_product(text, optimum):
    proved(text, optimum)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("var y binary\nvar x >= -3 <= 5\nmaximize y * x - x", 3),
        ("var n integer >= -3 <= 7\nvar x >= -2 <= 1.5\nc: n + x <= 6\nmaximize n * x", 6),
        ("set i in I = 1..3\nvar y[I] binary\nmaximize 4 * (prod{i} y[i]) - sum{i} y[i]", 1),
        ("set i in I = 1..2\nvar y[I] binary\nvar x >= 0 <= 3\nmaximize x * max{i} y[i] - sum{i} y[i]", 2),
    ],
)
def test_a_product_with_an_integer_is_exact_unasked_and_in_the_export(text, optimum, tmp_path):
    proved(text, optimum)
    assert parse(text).compile().export(tmp_path / "m.lp") == []
    assert glpsol(tmp_path / "m.lp") == pytest.approx(optimum)


def test_products_that_share_a_factor_share_its_digits():
    text = "set j in J = 1..{}\nvar q, x[J] >= 0 <= 1\ndisaggregate q\nmaximize sum{{j}} q * x[j]"
    digits = {len(parse(text.format(count)).compile().linopy.binaries.flat) for count in (1, 9)}
    assert len(digits) == 1


def test_an_absent_factor_needs_no_cost():
    text = """
        set i in I = 1..3
        set S within I = {1, 3}
        param cost[S] = 2
        var x[S], n[I] integer >= 0 <= 3
        maximize sum{i} (cost[i] * n[i] * x[i] + cost[i] * x[i]^2)
    """
    proved(text, 2 * (18 + 18))


def test_a_row_added_through_linopy_holds():
    problem = parse(PRICING + "    disaggregate p").compile()
    model = problem.linopy
    spare = model.add_variables(lower=0, name="spare")
    model.add_constraints(model.variables["p"] + spare == 30, name="cap")
    solution = problem.solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(20 * 8e5))
    assert (solution["p"], solution["spare"]) == pytest.approx((30, 0))


@pytest.mark.parametrize(
    ("grid", "best"), [("0..1", 1.0), ("-1..0", 1.2), ("-2..0", 1.23), ("-2..1 base 2", 1.25), ("-1..0 base 3", 4 / 3)]
)
def test_powers_give_the_best_point_of_the_grid_and_a_true_bound(grid, best):
    text = f"var x, y >= 0\ndisaggregate x powers {grid}\nc: x + y <= 2.468\nmaximize x * y"
    solution = solve(text, gap=1e-7)
    assert (solution["x"], solution.objective) == (best, pytest.approx(best * (2.468 - best)))
    assert (solution.status, solution.bound) == ("feasible", pytest.approx(1.234**2, rel=1e-6))


def test_a_fine_grid_is_optimal_within_the_gap():
    solution = proved(PRICING + "    disaggregate q powers 0..7", 40 * 1.2e6 * 4 / 9)
    assert solution["q"] == 533_333


def test_an_infeasible_grid_is_not_an_infeasible_model():
    text = "var x >= 0.2 <= 0.8\nvar y >= 0 <= 1\ndisaggregate x powers 0..1\nmaximize x * y"
    solution = solve(text)
    assert (solution.status, solution.bound) == ("no_solution", pytest.approx(0.8))
    assert "no point of the `powers` grid is feasible" in solution.warnings[0].message
    assert solve(text + "\nc: x * y >= 0.9").status == "infeasible"


def test_a_grid_bounds_its_variable_but_proves_nothing():
    solution = solve("var x >= 0\nvar y >= 0 <= 2\ndisaggregate x powers 0..1\nmaximize x * y")
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 198, None)
    assert solution.warnings[0].message == "this grid ends at 99, but `x` has no upper bound"


def test_a_model_that_only_its_relaxation_could_meet_is_infeasible():
    assert solve("var x, y >= 0 <= 10\ndisaggregate x\nc: x + y <= 10\nd: x * y >= 25.1").status == "infeasible"


@pytest.mark.parametrize(("least", "status"), [(24, "unbounded"), (26, "infeasible")])
def test_unbounded_only_if_feasible(least, status):
    text = f"var x, y >= 0 <= 10\nvar z\ndisaggregate x\nc: x + y <= 10\nd: x * y >= {least}\nmaximize z"
    assert solve(text).status == status


def test_no_time_gives_no_false_claim():
    solution = solve(POOL, time_limit=0)
    assert (solution.status, solution.objective) == ("no_solution", None)


def test_a_later_stage_keeps_a_product():
    text = "var x, y >= 0\ndisaggregate x\nc: x + y <= 10\nmaximize a: x * y tolerance 4%\nthen maximize b: x"
    solution = solve(text)
    assert (solution.status, solution.stages) == ("optimal", pytest.approx([25, 6], rel=1e-5))


def test_a_heuristic_that_is_asked_for_by_name_is_not_passed_over():
    with pytest.raises(clsc.ClscError, match=r"`hala` can't solve this model: `q \* \(px \+ py\)`"):
        solve(POOL, method="hala")


def test_another_solver_takes_the_relaxations():
    proved(POOL, 400, solver="scip")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c: x * v <= 1", "`x * v` multiplies `x` by `v`, which is not linear"),
        ("c: x^2 <= 1", "`x^2` multiplies `x` by itself, which is not linear"),
        ("c: (x + n) * (n + v) <= 1", "`(x + n) * (n + v)` multiplies `x` by `v`, which is not linear"),
        ("c: n^0.5 <= 1", "`n^0.5` is not a product of variables"),
        ("c: n * x <= 1", "the product `n * x` needs an upper bound on `x`, and the model implies none"),
        ("disaggregate v powers 3..1\nc: v * n <= 1", "these powers run from 3 down to 1"),
        ("disaggregate v powers 0..1 base 1\nc: v * n <= 1", "a base must be 2 or more, but this is 1"),
        ("disaggregate v powers 0..30\nc: v * n <= 1", "a grid from 1 to 1e+31 is past what a solver can tell apart"),
        ("disaggregate v, v", "`v` is already disaggregated, at line 4"),
    ],
)
def test_a_slip_is_refused_at_its_line(text, message):
    found = error(f"var x >= 0\nvar v >= 0 <= 1\nvar n integer >= 0 <= 3\n{text}")
    assert (found.line, found.message) == (4, message)


def test_the_error_names_the_directive():
    assert error("var x, v\nc: x * v <= 1").hint.startswith("Add the line `disaggregate x` or `disaggregate v`.")


@pytest.mark.parametrize(
    ("declared", "best"),
    [("integer >= 0\ndisaggregate n powers -1..3", 9999), (">= 0 <= 2500.7\ndisaggregate n powers 0..3", 2500)],
)
def test_a_bound_between_two_steps_is_no_value(declared, best):
    assert solve(f"var n {declared}\nvar p >= 0 <= 10\nc: p + 0.0001 * n <= 5\nmaximize n * p")["n"] == best


def test_many_prices_under_one_capacity():
    # Marginal revenue is equal in all markets: a - 2 q = 40, so q = i / 2 + 30 and p = q + 40.
    text = """
        set i in I = 1..100
        var p[I], q[I] >= 0
        disaggregate p
        demand: q[i] <= 100 + i - p[i] forall i
        capacity: sum{i} q[i] <= 5525
        maximize sum{i} p[i] * q[i]
    """
    solution = proved(text, sum((i / 2 + 30) * (i / 2 + 70) for i in range(1, 101)), gap=1e-7)
    assert solution.dual("capacity") == pytest.approx(40, rel=1e-2)


def test_a_row_on_the_disaggregated_factor_has_its_dual():
    solution = solve("var x, z >= 0\ndisaggregate x\nboth: x + z <= 10\nown: x <= 2\nmaximize x * z")
    assert (solution.dual("both"), solution.dual("own")) == pytest.approx((2, 6))
