"""Strengthening where customers may be dropped: against hand arithmetic, and against scipy's own solver."""

from unittest import mock

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from clsc.backends.core.clock import Clock
from clsc.backends.methods.network.formulation import strengthening
from clsc.backends.methods.network.formulation.explicit import bundled
from tests.backends.methods.network.parts import relaxed_value, unsolved_network
from tests.support import parse, seeds

pytestmark = pytest.mark.slow

DEPOTS = """
set w in W = 1..4
set k in K = 1..3
var open[W] binary
flow ship[W, K]
maximize profit: 10 * sum ship[*, *] - 100 * sum open[*]
market: sum ship[*, k] <= 10 * k  forall k
room: sum ship[w, *] <= 25 * open[w]  forall w
"""
# One set has all sites, and one statement balances the warehouses and the collection centres.
LOOP = """
set i in I = 1..12
set t in T = 1..2
set F = 1..2 inter I
set W = 3..5 inter I
set K = 6..9 inter I
set C = 10..12 inter I
set A = F * W union W * K union K * C
param share = 0.5
param price = 20
param demand[K, T] = 15
param room[I] = 25
param fixed[I] = 10
param haul[A] = 0
var open[F union W union C] binary
flow H[A, T]
var stock[W union C, T] >= 0 <= 2 initial 0
var scrap[C, T] >= 0
maximize profit: sum{k in K} price * sum H[*, k, *] - sum{(i, i') in A} haul[i, i'] * sum H[i, i', *]
    - sum{i in F union W union C} fixed[i] * open[i] - 30 * sum stock[*, *]
market: sum H[*, i, t] <= demand[i, t]  forall i in K, t
returns: sum H[i, *, t] = share * sum H[*, i, t]  forall i in K, t
passing: stock[i, t-1] + sum H[*, i, t] = sum H[i, *, t] + scrap[i, t] + stock[i, t]  forall i in W union C, t
working: (if i in F then sum H[i, *, t] else sum H[*, i, t]) <= room[i] * open[i]  forall i in F union W union C, t
"""


def network(text, **options):
    return unsolved_network(parse(text).compile(**options))[1]


def least(program, cost):
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    bounds = Bounds(program.lower, program.upper)
    return milp(cost, constraints=rows, integrality=program.integer, bounds=bounds, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize(("price", "profit"), [(8, 400 - 200), (20, 1200 - 300)])
def test_the_last_site_is_paid_for_in_full_or_its_sales_are_lost(price, profit):
    # The markets take 60, which is 2.4 sites. At a price of 8 the third does not pay, and at 20 it does.
    assert relaxed_value(network(DEPOTS.replace("10 * sum", f"{price} * sum"))) == pytest.approx(-profit)


def test_each_role_in_one_set_of_sites_is_rounded_apart():
    # Sales of 60 take 2 factories of 30 and 2.4 warehouses, and their returns 1.2 centres.
    found = network(LOOP, changes="room[1] = 30, room[2] = 30")
    assert relaxed_value(found) == pytest.approx(-(2 * 60 * 20 - 10 * (2 + 3 + 2)))


def test_returns_are_bounded_by_the_demand_that_all_warehouses_share():
    problem = parse(LOOP).compile()
    found = unsolved_network(problem)[1]
    # The flows follow the 8 binaries, lane by lane: 6 to warehouses, 12 to markets and 12 to centres.
    returns = np.isin(found.columns, 8 + np.arange(2 * 18, 2 * 30))
    assert found.milp.upper[: len(returns)][returns].tolist() == pytest.approx(24 * [0.5 * 15])


def drawn(seed):
    random = np.random.default_rng(seed)
    lanes = [(i, j) for i in (1, 2) for j in range(3, 6)]
    lanes += [(i, j) for i in range(3, 10) for j in (range(6, 10) if i < 6 else range(10, 13))]
    return {
        "share": random.uniform(0.2, 0.9),
        "price": random.uniform(4, 20),
        "demand": {(k, t): random.uniform(5, 25) for k in range(6, 10) for t in (1, 2)},
        "room": {i: random.choice([10, 20, 30, random.uniform(10, 40)]) for i in range(1, 13)},
        "fixed": {i: random.uniform(10, 60) for i in range(1, 13)},
        "haul": {lane: random.uniform(0, 2) for lane in lanes},
    }


@pytest.mark.parametrize("seed", seeds(4))
def test_no_plan_breaks_a_residual_row_and_the_optimum_is_kept(seed):
    calls, derive = [], strengthening.residual_capacity_rows

    def record(program, *others):
        calls.append((program, *derive(program, *others)))
        return calls[-1][1:]

    with mock.patch.object(strengthening, "residual_capacity_rows", record):
        task, found = unsolved_network(parse(LOOP).compile(params=drawn(seed)))
    ((program, rows, loads),) = calls
    assert len(loads) or seed >= 4
    for row, load in zip(rows.toarray(), loads, strict=True):
        assert least(program, row) >= load - 1e-5
    stronger = bundled(found, Clock(None)).milp
    assert least(stronger, stronger.cost) + stronger.offset == pytest.approx(least(task.milp, task.milp.cost), abs=1e-4)
