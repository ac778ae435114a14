"""What is claimed of a model whose numbers are extreme, or whose solver errs."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from clsc.backends.confirmation import claims, risk
from clsc.backends.confirmation.inequalities import Inequalities
from clsc.backends.core.result import Result, Status
from clsc.backends.search import presolve
from clsc.backends.solvers.highs import Highs
from clsc.compiler.reformulations.propagation import Box
from tests.backends import large_models
from tests.support import seeds, solve

SEEDS = seeds(1)


def assert_proved(text, params, optimum):
    solution = solve(text, params=params, time_limit=120)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))
    assert solution.bound <= optimum + 1e-9 * abs(optimum)
    assert not [each for each in solution.warnings if "difficult" in each.message]


@pytest.mark.slow
@pytest.mark.parametrize("form", large_models.TOTALS)
@pytest.mark.parametrize(("total", "depots", "towns"), [(1e10, 3, 4), (1e13, 3, 4), (1e11, 10, 80)])
def test_a_large_total_held_in_a_row(form, total, depots, towns):
    for seed in SEEDS:
        assert_proved(*large_models.depots(seed, total, form, depots, towns))


@pytest.mark.slow
@pytest.mark.parametrize("form", large_models.TOTALS)
def test_presolve_alone_gets_a_large_total_right(form, monkeypatch):
    """As it must where a model is too large for a proof."""
    monkeypatch.setattr(claims, "_MOST_NODES", 0)
    for seed in SEEDS:
        assert_proved(*large_models.depots(seed, 1e11, form, 10, 80))


@pytest.mark.parametrize("kind", ["", "integer"])
def test_a_large_total_of_modest_numbers_is_presolved(kind, monkeypatch):
    seen, substituted = [], presolve.substituted
    monkeypatch.setattr(presolve, "substituted", lambda milp: seen.append(milp) or substituted(milp))
    monkeypatch.setattr(claims.Claims, "confirm", lambda *_: None)
    text = f"var near, far {kind} >= 0\nvar total\nminimize cost: total\nneed: near + far = {{}}\n"
    text += "adds: total = 50_000 * near + 70_000 * far"
    assert (solve(text.format(300)).objective, seen) == (15e6, [])
    assert solve(text.format(300_000)).objective == 15e9
    assert seen


@pytest.mark.slow
@pytest.mark.parametrize("form", large_models.HOPS)
@pytest.mark.parametrize("big", [1e6, 1e8, 1e12])
def test_a_missing_road_of_great_length(form, big):
    for seed in SEEDS:
        assert_proved(*large_models.roads(seed, big, form))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lowest", "highest", "rows", "cost", "optimum"),
    [
        (-1e4, 1e4, ("-2*a*b - 3*a + 2*b <= -39", "-a*b + a - 2*b <= -12"), "6*b*b + 5*a - 2*b", 60),
        (0, 1e6, ("-a*b - 3*a + 5*b <= 23", "-a*b + a + 2*b <= -5"), "6*b*b + a - 3*b", 27),
    ],
)
def test_a_product_of_wide_integers(lowest, highest, rows, cost, optimum, monkeypatch):
    if highest < 1e6:
        # The search must get this one right alone. It does not if tightening leaves an integer a fractional bound.
        monkeypatch.setattr(risk, "of_big_ms", lambda _: 0.0)
    lines = [f"var a integer >= {lowest} <= {highest}", f"var b integer >= 0 <= {highest}", f"minimize cost: {cost}"]
    assert_proved("\n".join([*lines, f"one: {rows[0]}", f"other: {rows[1]}"]), {}, optimum)


@pytest.mark.slow
@pytest.mark.parametrize("width", [2000, 10**6])
def test_drawn_products_of_wide_integers(width):
    drawn = [large_models.products(seed, width) for seed in range(3 * SEEDS.start, 3 * SEEDS.stop)]
    known = [each for each in drawn if each[2] is not None]
    assert known
    for each in known:
        assert_proved(*each)


@pytest.mark.slow
def test_a_later_stage_searches_all_that_an_earlier_one_leaves():
    # The first stage fixes b, c and d, and leaves `a` free up to its bound.
    solution = solve("""
        var a >= -5 <= 10000
        var b >= 0 <= 100
        var c >= 0 <= 1
        var d >= -5 <= 100
        disaggregate a, b, c, d
        maximize first: 6.394 * d + 1.834 * c
        then maximize second: -4.121 * c + 7.603 * d - 6.889 * b + 3.784 * a + 1.267 * a * c
        one: 8.731 * b + 6.696 * d + 1.129 * b * a = 2.786
        two: -7.486 * c + 5.947 * a - 1.351 * d * d >= 5.991
        three: 4.488 * d + 5.247 * b + 5.325 * c <= 6.587
    """)
    d = 2.786 / 6.696
    c = (6.587 - 4.488 * d) / 5.325
    assert solution.stages[1] == pytest.approx(-4.121 * c + 7.603 * d + 37840 + 12670 * c, rel=1e-4)


def test_constants_that_cancel_leave_no_rounding_error():
    solution = solve("var y, z binary\nrow: 1.52e9 * (1 - y) + 0.003 * z >= 1520000000.003\nminimize cost: z")
    assert (solution.status, solution.objective) == ("optimal", 1)


KNAPSACK = """
    var a, b, c binary
    maximize worth: 5 * a + 4 * b + 3 * c
    room: 4 * a + 3 * b + 2 * c <= 5
    link: a <= 2e8 * (1 - c)
"""
"""b and c are worth 7, and `a` alone 5. The big-M makes it risky."""
_ONLY_A = Result(Status.OPTIMAL, np.array([1.0, 0, 0]), -5.0)
LIES = {"optimal": _ONLY_A, "infeasible": Result(Status.INFEASIBLE), "unbounded": Result(Status.UNBOUNDED)}


def lying(monkeypatch, lie, when):
    """Has HiGHS give this result for a MILP, whenever `when` holds of its settings."""
    honest = Highs.solve

    def dishonest(self, milp, **options):
        false = milp.integer.any() and milp.cost.any() and when(self.settings)
        return lie if false else honest(self, milp, **options)

    monkeypatch.setattr(Highs, "solve", dishonest)


@pytest.mark.parametrize("lie", LIES)
def test_a_proof_takes_no_word_of_the_solvers(lie, monkeypatch):
    lying(monkeypatch, LIES[lie], lambda _: True)
    assert_proved(KNAPSACK.replace("maximize worth: 5 * a + 4 * b + 3", "minimize loss: -5 * a - 4 * b - 3"), {}, -7)


@pytest.mark.parametrize("lie", LIES)
def test_with_no_proof_two_further_solves_overrule_the_first(lie, monkeypatch):
    monkeypatch.setattr(claims, "_MOST_NODES", 0)
    lying(monkeypatch, LIES[lie], lambda settings: settings.seed is None)
    solution = solve(KNAPSACK)
    assert (solution.status, solution.objective, solution.bound, solution.warnings) == ("optimal", 7, 7, [])


def test_if_no_two_solves_agree_the_better_answer_is_kept_and_nothing_is_claimed(monkeypatch):
    monkeypatch.setattr(claims, "_MOST_NODES", 0)
    lying(monkeypatch, _ONLY_A, lambda settings: settings.seed != 1)
    solution = solve(KNAPSACK)
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 7, None)
    assert [each.message for each in solution.warnings] == [claims.DISPUTED.text]


def test_a_claim_that_no_second_solve_confirms_says_so(monkeypatch):
    monkeypatch.setattr(claims, "_MOST_NODES", 0)
    lying(monkeypatch, Result(Status.UNKNOWN), lambda settings: settings.seed is not None)
    solution = solve(KNAPSACK)
    assert (solution.status, [each.message for each in solution.warnings]) == ("optimal", [claims.UNCONFIRMED.text])


def test_false_duals_and_rays_prove_nothing(monkeypatch):
    """The solver calls every relaxation infeasible, with a ray that is not one, so every point has to be tried."""
    honest = Highs.solve

    def dishonest(self, milp, **options):
        if self.rays:
            return Result(Status.INFEASIBLE, duals=-np.ones(len(milp.row_lower)))
        return _ONLY_A if milp.integer.any() else honest(self, milp, **options)

    monkeypatch.setattr(Highs, "solve", dishonest)
    solution = solve(KNAPSACK)
    assert (solution.status, solution.objective) == ("optimal", 7)


def test_a_huge_term_that_cancels_hides_no_better_answer(monkeypatch):
    lying(monkeypatch, Result(Status.OPTIMAL, np.array([1.0, 0, 1]), -math.inf), lambda _: True)
    text = "var a, b, z binary\nminimize cost: 15 * a + 10 * b + 1e12 * (1 - z)\nneed: 2e8 * a + 3e8 * b >= 1.5e8 * z"
    assert_proved(text, {}, 10)


def test_the_bound_of_a_search_that_was_stopped_is_called_unconfirmed(monkeypatch):
    lying(monkeypatch, replace(_ONLY_A, status=Status.UNKNOWN, bound=-6.0), lambda _: True)
    solution = solve(KNAPSACK, options={"mip_max_nodes": 1})
    assert (solution.status, solution.bound) == ("feasible", 6)
    assert solution.warnings[0].message.startswith("the bound rests on one solve")


def test_ordinary_numbers_are_solved_once(monkeypatch):
    monkeypatch.setattr(claims.Claims, "confirm", None)
    assert solve(KNAPSACK.replace("e8", "e6") + "    budget: a + b <= 2e9").objective == 7


@pytest.mark.parametrize("seed", range(30))
def test_tightening_and_dual_bounds_hold_in_exact_arithmetic(seed):
    generator = np.random.default_rng(seed)

    def numbers(*shape):
        return generator.choice([-1, 1], shape) * 10 ** generator.uniform(-3, 12, shape)

    def exactly(row, point):
        return sum(Fraction(a) * int(x) for a, x in zip(row, point, strict=True))

    matrix, cost, inside = numbers(3, 4), numbers(4), generator.integers(0, 3, 4)
    # Each row is tight at a point, to the last digit.
    right = np.array([math.nextafter(float(exactly(row, inside)), math.inf) for row in matrix])
    points = itertools.product(range(3), repeat=4)
    points = [x for x in points if all(exactly(row, x) <= end for row, end in zip(matrix, right, strict=True))]
    rows, box = Inequalities.of(scipy.sparse.csr_array(matrix), right), Box(np.zeros(4), np.full(4, 2.0))
    for _ in range(5):
        rows.tighten(box)
    assert ((box.lower <= points) & (points <= box.upper)).all()
    assert rows.dual_bound(cost, box, -np.abs(numbers(3))) <= min(exactly(cost, x) for x in points)
    # A cost that is minus a row has that row's right side as its bound.
    alone = replace(rows, right=np.array([right[0], np.inf, np.inf]))
    bound = alone.dual_bound(-matrix[0], box, np.array([-1.0, 0, 0]))
    assert -right[0] - 1e-13 * np.abs(matrix[0]).sum() <= bound <= -exactly(matrix[0], inside)
