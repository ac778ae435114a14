"""Flow covers: what they gain on a network that is worked out by hand, and that the longest cut off no point."""

import math
from dataclasses import replace

import numpy as np
import pytest

from clsc.backends.core.result import Status
from clsc.backends.methods.network.formulation.explicit import explicit
from clsc.backends.methods.network.relaxation.flow_covers import thinned
from clsc.backends.search.verified_mip import solve_mip
from clsc.common.arrays import placed
from tests.backends.methods.network.parts import case, context, network_of, solver_for
from tests.support import parse

pytestmark = pytest.mark.slow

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


def with_cuts(family):
    network = case(family, 0)[2]
    form, solver = solver_for(network)
    root = solver.solved(solver.root(), math.inf, 1e-4, 2000, cut_rounds=2)
    return network, form, root.at


@pytest.mark.parametrize("family", ["plain", "batteries", "appliances"])
def test_no_feasible_point_breaks_a_cover(family):
    """HiGHS maximises the left sides of the longest cuts, which are those of sums of rows."""
    network, form, at = with_cuts(family)
    longest = np.argsort(-np.diff(at.cuts.indptr))[:6]
    assert len(longest)
    for cut, right in zip(at.cuts[longest].toarray(), at.cut_right[longest], strict=True):
        cost = placed(np.zeros(len(network.design)), form.order, -cut / form.units)
        milp = replace(network.milp, cost=cost, offset=0.0)
        aimed = replace(network, reduction=replace(network.reduction, milp=milp))
        found = solve_mip(explicit(aimed, np.arange(len(cost))).milp, context())
        assert found.status is Status.OPTIMAL
        assert -found.bound <= right + 1e-6 * np.abs(cut).sum()


def test_one_weighty_cut_does_not_make_all_others_worthless():
    at = with_cuts("batteries")[2]
    duals, first = at.duals.copy(), len(at.duals) - len(at.cut_right)
    duals[first + duals[first:].argmin()] *= 1e9
    assert len(thinned(replace(at, duals=duals), 0.01).cut_right) > len(thinned(at, 0.0).cut_right) / 2


def test_thinning_drops_cuts_and_leaves_the_shared_ones_as_they_were():
    at = with_cuts("batteries")[2]
    order = at.cuts.indices.copy()
    assert 0 < len(thinned(at, 0.3).cut_right) < len(thinned(at, 0.0).cut_right)
    assert len(thinned(replace(at, held=3), 2.0).cut_right) == 3
    assert (at.cuts.indices == order).all()
