"""Substitution and column scaling, each against scipy's solve of the program that it stands for."""

import numpy as np
import pytest
import scipy.sparse
from scipy import optimize

from clsc.backends.core.result import Result, Status
from clsc.backends.search.scaling import equilibrated
from clsc.backends.search.substitution import substituted, without_implied_free
from clsc.compiler.program.milp import Milp
from tests.support import solve


def with_totals(seed):
    """Four flows that meet two needs; two totals of them; and the sum of those, which has a floor that may bind."""
    generator = np.random.default_rng(seed)
    matrix = np.zeros((5, 7))
    matrix[:2, :4], matrix[2:4, :4] = generator.uniform(1, 2, (2, 4)), generator.uniform(1e3, 1e4, (2, 4))
    matrix[2:, 4:] = [[-1, 0, 0], [0, -4, 0], [1, 1, -1]]
    right = np.append(generator.uniform(1e5, 2e5, 2), generator.uniform(-1e6, 1e6, 3))
    lower = np.array([0, 0, 0, 0, -np.inf, 0, generator.choice([0, 3e9])])
    upper = np.array([np.inf] * 4 + [generator.choice([np.inf, 2.9e9]), np.inf, np.inf])
    cost = np.append(generator.uniform(1, 9, 4), generator.uniform(1, 2, 3))
    ends = right, np.append([np.inf] * 2, right[2:])
    return Milp(scipy.sparse.csr_array(matrix), *ends, lower, upper, np.zeros(7, bool), cost, 11.0)


def by_scipy(milp):
    equal, signs = milp.row_lower == milp.row_upper, np.where(milp.row_upper == np.inf, -1.0, 1.0)
    rows, right = signs[:, None] * milp.matrix.toarray(), signs * milp.senses()[1]
    bounds = np.column_stack([milp.lower, milp.upper])
    found = optimize.linprog(milp.cost, rows[~equal], right[~equal], rows[equal], right[equal], bounds)
    duals = np.zeros(len(right))
    duals[~equal], duals[equal] = found.ineqlin.marginals, found.eqlin.marginals
    return Result(Status.OPTIMAL, found.x, found.fun + milp.offset, signs * duals)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("reduce", [substituted, equilibrated, lambda milp: substituted(milp).then(equilibrated)])
def test_the_point_the_bound_and_the_duals_come_back(seed, reduce):
    reduction, expected = reduce(milp := with_totals(seed)), by_scipy(milp)
    found = reduction.invert(by_scipy(reduction.milp))
    assert found.bound == pytest.approx(expected.bound)
    assert found.point == pytest.approx(expected.point, abs=1e-3)
    assert found.duals == pytest.approx(expected.duals, abs=1e-6)
    assert reduction.unit * reduction.milp.value(reduction.forward(expected.point)) == pytest.approx(expected.bound)


def test_a_total_of_totals_is_substituted_whole():
    assert substituted(with_totals(0)).milp.matrix.shape[1] == 4


@pytest.mark.parametrize("reduce", [substituted, lambda milp: without_implied_free(milp)[0]])
@pytest.mark.parametrize(
    ("rates", "left"),
    [
        pytest.param((1e6 + 100.1, -1e6, -100.1), 0, id="only rounding error is left"),
        pytest.param((1e6 + 100.1, -1e6, -100.099999), 1e-6, id="a millionth is left"),
        pytest.param((1e17, -1e17, 100), 100, id="the first round cancels whole"),
    ],
)
def test_terms_that_cancel_over_two_rounds_leave_their_true_sum(reduce, rates, left):
    # a, b and d are multiples of x, and c = d. The first round adds up a and b, and the second adds d.
    matrix = [
        # x, y, a, b, c, d
        [-rates[0], 0, 1, 0, 0, 0],
        [-rates[1], 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 1, -1],
        [-rates[2], 0, 0, 0, 0, 1],
        [0, 1, 1, 1, 1, 0],
    ]
    ends = np.zeros(5), np.array([0, 0, 0, 0, np.inf])
    bounds = np.array([0, 0] + [-np.inf] * 4), np.array([9, 9] + [np.inf] * 4)
    milp = Milp(scipy.sparse.csr_array(matrix), *ends, *bounds, np.arange(6) < 2, np.array(matrix[-1], float))
    reduced, expected = reduce(milp).milp, pytest.approx([left, 1], rel=1e-3, abs=0)
    assert (reduced.matrix.toarray().ravel(), reduced.cost) == (expected, expected)


def test_the_rounding_error_of_a_coefficient_passes_on_to_what_replaces_its_column():
    # a = 1,000,100.1 c and b = -1,000,000 c, and only then c = x. So a + b - 100.1 x + y is just y.
    matrix = [
        # x, y, a, b, c
        [0, 0, 1, 0, -1e6 - 100.1],
        [0, 0, 0, 1, 1e6],
        [-1, 0, 0, 0, 1],
        [-100.1, 1, 1, 1, 0],
    ]
    ends = np.zeros(4), np.array([0, 0, 0, np.inf])
    bounds = np.array([0, 0] + [-np.inf] * 3), np.array([9, 9] + [np.inf] * 3)
    milp = Milp(scipy.sparse.csr_array(matrix), *ends, *bounds, np.arange(5) < 2, np.array(matrix[-1], float))
    reduced = without_implied_free(milp)[0].milp
    assert (reduced.matrix.toarray().tolist(), reduced.cost.tolist()) == ([[0, 1]], [0, 1])


def test_large_amounts_are_scaled_down_but_not_by_a_big_m():
    def unit_of_flow(need):
        matrix, ends = scipy.sparse.csr_array([[1, -1e12], [1, 0]]), np.array([[-np.inf, need], [0, np.inf]])
        milp = Milp(matrix, *ends, np.zeros(2), np.array([np.inf, 1]), np.array([False, True]), np.ones(2))
        return equilibrated(milp).backward(np.ones(2)).tolist()

    assert (unit_of_flow(5), unit_of_flow(2.0**33)) == ([1, 1], [2**20, 1])


def test_a_substituted_total_keeps_its_value_and_its_dual():
    solution = solve("""
        var near, far >= 0
        var total
        minimize cost: 2 * total
        adds: total = 3e9 * near + 5e9 * far + 7
        need: near + far >= 10
        room: near <= 4
    """)
    assert (solution.status, solution["total"]) == ("optimal", 42e9 + 7)
    assert [solution.dual(name) for name in ("adds", "need", "room")] == pytest.approx([2, 10e9, -4e9])
