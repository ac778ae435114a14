import numpy as np
import pytest
from scipy.optimize import linprog

from tests.backends import hard
from tests.support import seeds, solve

TWO = "var x, y {} >= 0 <= 10\nneed: x + y >= 8\n"


@pytest.mark.parametrize("kind", ["", "integer"])
def test_a_stage_keeps_its_optimum(kind):
    solution = solve(TWO.format(kind) + "minimize total: x + y\nthen maximize left: x - 2 * y")
    assert (solution.status, solution.objective, solution.stages) == ("optimal", 8, [8, pytest.approx(8)])


def test_a_tolerance_is_a_fraction_of_the_optimum_with_its_constant():
    solution = solve(TWO.format("") + "maximize gain: -12 - x - y tolerance 5%\nthen maximize left: x")
    assert solution.stages == pytest.approx([-20, 9])
    assert (solution.objective, solution["x"]) == pytest.approx((-20, 9))


def test_three_stages():
    solution = solve("""
        var x, y, z >= 0 <= 4
        all: x + y + z <= 9
        maximize first: x + y + z then maximize second: z
        then minimize third: x
    """)
    assert solution.stages == pytest.approx([9, 4, 1])


def test_a_later_stage_of_a_model_with_products_is_searched_though_the_earlier_leaves_no_slack():
    # By hand: the first stage takes x = 100, y = -5 and z = 1.119 / 1.234, and leaves only u to the second.
    solution = solve("""
        var x, z, w >= 0 <= 100
        var y >= -5 <= 100
        var u >= 0 <= 10
        minimize a: 5.503 * x - 5.407 * z + 6.602 * x * y
        then maximize b: 1.853 * y - 5.093 * x + u
        c: 1.234 * z + 6.176 * w <= 1.119
        disaggregate x
    """)
    assert (solution.status, solution.warnings) == ("optimal", [])
    assert solution.stages == pytest.approx([550.3 - 5.407 * 1.119 / 1.234 - 3301, -9.265 - 509.3 + 10])


def test_an_objective_is_chosen_by_name_or_number():
    text = TWO.format("") + "minimize total (1): x + y\nmaximize most (2.1): x + y\nthen minimize x"
    assert solve(text).stages == [8]
    assert solve(text, objective="most").stages == solve(text, objective="2.1").stages == pytest.approx([20, 10])


def test_with_no_objective_any_feasible_point_will_do():
    solution = solve("var x integer\nrow: 3 <= 2 * x <= 5")
    assert (solution.status, solution.objective, solution["x"]) == ("optimal", 0, 2)


def test_a_model_with_no_variables_reports_its_lets():
    solution = solve("param a = 4\nlet twice = 2 * a\nminimize cost: a + 1")
    assert (solution.status, solution.objective, solution["twice"]) == ("optimal", 5, 8)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x\nminimize cost: x\ncap: x <= 5", "unbounded"),
        ("var x integer\nminimize cost: x\ncap: x <= 5", "unbounded"),
        ("var x, y >= 0\nminimize cost: x\nthen maximize y", "unbounded"),
        ("var x >= 0\nminimize cost: x\ncap: x <= -1", "infeasible"),
        ("var x\nvar y, z integer\nminimize cost: x\nodd: 2 * y + 4 * z = 1", "infeasible"),
        ("var x, y, z\nminimize cost: x\na: y + z >= 2\nb: y + z <= 1", "infeasible"),
        ("var x integer >= 0.2 <= 0.8\nminimize cost: x", "infeasible"),
    ],
)
def test_unbounded_and_infeasible_are_told_apart(text, status):
    solution = solve(text)
    assert (solution.status, solution.objective, solution.bound, solution.stages) == (status, None, None, [])


@pytest.mark.parametrize("change", ["x = 2", "x = 0.5", "x = -1"])
def test_fixing_a_variable_outside_its_bounds_is_infeasible_by_name(change):
    solution = solve("var x binary\nminimize cost: x", changes=change)
    assert (solution.status, solution.to_dict()["conflict"][0]["name"]) == ("infeasible", "x")


@pytest.mark.slow
def test_the_time_limit_covers_all_stages():
    solution = solve(hard.MODEL + "then minimize chosen: sum{j} x[j]", time_limit=2)
    assert solution.status == "feasible"
    assert solution.stages[1] == solution["x"].sum()


@pytest.mark.slow
def test_a_stage_that_cannot_finish_leaves_time_for_the_next():
    # The first stage has no use for `spare`, and leaves it at 0.
    solution = solve(hard.MODEL + "var spare >= 0 <= 7\nthen maximize more: spare", time_limit=4, method="exact")
    assert (solution.status, solution.stages[1]) == ("feasible", 7)


def test_duals_are_the_change_for_a_unit_more_on_the_right_side():
    # Wyndor Glass, from Hillier and Lieberman's Introduction to Operations Research: prices 0, 1.5 and 1.
    solution = solve("""
        var doors, windows >= 0
        maximize profit: 3 * doors + 5 * windows
        first: doors <= 4
        second: 12 >= 2 * windows
        (3): 1 <= 3 * doors + 2 * windows <= 18
    """)
    assert solution.objective == 36
    assert solution.to_dict()["duals"] == pytest.approx({"first": 0, "second": -1.5, "(3).1": 0, "(3).2": 1})


def test_duals_belong_to_the_first_stage_s_own_optimum():
    solution = solve("""
        var x, z >= 0
        var y binary
        minimize cost: x + 5 * z + 2 * y tolerance 300%
        then minimize sites: y
        need: x + z >= 3
        open: x <= 10 * y
    """)
    assert (solution.objective, solution["y"], solution.dual("need")) == (5, 0, 1)


def test_a_tolerance_on_the_last_stage_gets_a_warning():
    (warning,) = solve("var x >= 2 <= 9\nminimize a: x\nthen maximize b: x tolerance 50%").warnings
    assert (warning.line, warning.message) == (3, "no stage follows this one, so its tolerance does nothing")


TRANSPORT = """
    set i in I
    set j in J
    param need[I], room[J], cost[I, J], smoke[I, J]
    var x[I, J] >= 0
    serve: sum{j} x[i, j] = need[i] forall i
    hold: sum{i} x[i, j] <= room[j] forall j
    minimize first: sum{i, j} cost[i, j] * x[i, j]
    then minimize second: sum{i, j} smoke[i, j] * x[i, j]
"""


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(30))
def test_a_later_stage_beside_prohibitive_costs(seed):
    """scipy minimises in turn the flow on the dear lanes, the other costs and the smoke, all with modest numbers."""
    random = np.random.default_rng(seed)
    towns, sites = random.integers(2, 9), random.integers(2, 6)
    need = (10 ** random.uniform(2, 6, towns)).round()
    room = np.ceil(1.2 * need.sum() * random.dirichlet([3] * sites))
    cost, smoke = random.integers(1, 12, (2, towns, sites))
    dear = random.random(cost.shape) < 0.25
    rows, limits = np.kron(np.ones(towns), np.eye(sites)), room
    for aim in (dear, cost * ~dear, smoke):
        best = linprog(aim.ravel(), rows, limits, np.kron(np.eye(towns), np.ones(sites)), need).fun
        rows, limits = np.vstack([rows, aim.ravel()]), np.append(limits, best)
    arrays = {"need": need, "room": room, "cost": np.where(dear, 999_999_999, cost), "smoke": smoke}
    params = {name: dict(np.ndenumerate(each)) for name, each in arrays.items()}
    solution = solve(TRANSPORT, params={"I": range(towns), "J": range(sites), **params})
    assert solution.status == "optimal"
    # The row that holds a total near 1e14 has a tolerance, which the second stage may use.
    assert best * (1 - 1e-2) <= solution.stages[1] <= best * (1 + 1e-4)
    assert (solution["x"].to_numpy() * dear.ravel()).sum() == pytest.approx(limits[-3], abs=1e-3)
