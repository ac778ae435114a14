"""Covers of sums of rows, on a network that is worked out by hand. `test_bounds` shows that cuts are valid."""

import math

import pytest

from tests.backends.methods.network.parts import network_of, solver_for
from tests.support import parse

# The town's 10 t can pass any of n depots for nothing. Its own plant costs 100, and the haul to the city's costs 150.
TOWN = """
set k in K = {town, city}
set d in D = 0..%d
set p in P = {town, city}
param supply[k] = if k = town then 10 else 90
param first[k, d] = if (k = city and d = 0) or (k = town and d > 0) then 0 else 40
param second[d, p] = if (p = city and d = 0) or (p = town and d > 0) then 0 else 15
var open[P] binary
flow x[K, D], y[D, P]
minimize cost: 100 * open[town] + open[city] + sum{k, d} first[k, d] * x[k, d] + sum{d, p} second[d, p] * y[d, p]
collect: sum{d} x[k, d] = supply[k]          forall k
pass:    sum{k} x[k, d] = sum{p} y[d, p]     forall d
room:    sum{d} y[d, p] <= 100 * open[p]     forall p
"""


@pytest.mark.parametrize("depots", [2, 4])
def test_a_supply_that_reaches_a_plant_by_several_depots_counts_once(depots):
    """Each depot's own cover would let the town's plant be open by only 1/n."""
    _, solver = solver_for(network_of(parse(TOWN % depots)))
    root = solver.solved(solver.root(), math.inf, 1e-5, 3000)
    assert root.at.bound == pytest.approx(1 * 0.9 + 100 * 0.1, abs=0.2)
    assert solver.solved(root, math.inf, 1e-5, 3000, cut_rounds=8).at.bound == pytest.approx(101, abs=0.1)
