"""Binaries that shut no flow themselves but that gates need, against hand arithmetic."""

from types import SimpleNamespace

import numpy as np
import pytest

from clsc.backends.methods.network.formulation import parents
from clsc.backends.methods.network.search.sub_mips import SubMips
from tests.backends.methods.network.parts import context, network, relaxed_value, solver_for

pytestmark = pytest.mark.slow

# A demand of 60, at 1 a unit. A plant costs 100, and what it holds is free.
PLANTS = """
set w in W = 1..4
set k in K = 1..3
var plant[W] binary
flow ship[W, K]
minimize cost: sum{w} 100 * plant[w] + sum{w, k} ship[w, k]
serve: sum{w} ship[w, k] = 10 * k  forall k
"""
OVENS = PLANTS + "var ovens[W] integer >= 0\nbake: sum{k} ship[w, k] <= 20 * ovens[w]  forall w\n"
LANES = PLANTS + "var lane[W, K] binary\nuse: ship[w, k] <= 99 * lane[w, k]  forall w, k\n"
SIZES = PLANTS + "var small[W], large[W] binary\nroom: sum{k} ship[w, k] <= 60 * small[w] + 90 * large[w]  forall w\n"


@pytest.mark.parametrize(
    "text",
    [
        OVENS + "floor: ovens[w] <= 6 * plant[w]  forall w",
        LANES + "ends: sum{k} lane[w, k] <= 50 * plant[w]  forall w",
        SIZES + "one: small[w] <= plant[w]  forall w\nother: large[w] <= plant[w]  forall w",
        SIZES + "one: small[w] + large[w] = plant[w]  forall w",
        OVENS.replace("plant[W] binary", "plant[W] integer >= 0") + "floor: ovens[w] <= 6 * plant[w]  forall w",
        OVENS.replace("minimize cost:", "var hall[W] binary\nminimize cost: sum{w} 150 * hall[w] +")
        + "floor: ovens[w] <= 6 * plant[w] + 9 * hall[w]  forall w",
    ],
    ids=["modules", "lanes", "sizes", "an equation", "a count of plants", "a choice of buildings"],
)
def test_the_relaxation_pays_for_a_whole_plant(text):
    found = network(text)
    assert relaxed_value(found) == pytest.approx(100 + 60)
    assert np.bincount(found.layers)[found.layers[-1]] == 4


@pytest.mark.parametrize(
    "text",
    [
        OVENS + "floor: ovens[w] <= 1 + 6 * plant[w]  forall w",
        OVENS + "var rented[W] >= 0\nfloor: ovens[w] <= 6 * plant[w] + rented[w]  forall w",
        OVENS + "var lent[W] >= -5 <= 0\nfloor: ovens[w] + lent[w] <= 6 * plant[w]  forall w",
        SIZES + "other: large[w] <= plant[w]  forall w",
    ],
    ids=["one oven is free", "space can be rented", "a term can be negative", "only one size needs it"],
)
def test_a_binary_that_the_flows_can_do_without_is_no_gate(text):
    found = network(text)
    assert (len(found.gate_columns), relaxed_value(found)) == (4, pytest.approx(60))


def test_parents_that_would_take_too_much_memory_are_left_out(monkeypatch):
    monkeypatch.setattr(parents, "_MOST_GROWTH", 0.5)
    assert len(network(OVENS + "floor: ovens[w] <= 6 * plant[w]  forall w").gate_columns) == 4


def test_a_dear_parent_of_many_sites_leaves_them_their_own_variable_upper_bounds():
    text = PLANTS.replace("minimize cost:", "var licence binary\nminimize cost: 5000 * licence +")
    found = network(text + "room: sum{k} ship[w, k] <= 99 * plant[w] forall w\nlaw: sum{w} plant[w] <= 9 * licence")
    form, solver = solver_for(found)
    assert np.diff(form.starts).tolist() == [3, 3, 3, 3, 0]
    assert set(form.second_gates[form.starts[0] :]) == {4}
    # Four plants can share a quarter of a licence, until flow covers forbid it.
    assert relaxed_value(found) == pytest.approx(5000 / 4 + 100 + 60)
    root = solver.solved(solver.root(), np.inf, 1e-5, 2000, cut_rounds=3)
    assert root.at.bound == pytest.approx(5000 + 100 + 60, rel=1e-3)


@pytest.mark.parametrize(("floor", "owned"), [(1, [3] * 4 + [0] * 4), (6, [0] * 4 + [3] * 4)])
def test_a_dear_parent_takes_its_child_s_variable_upper_bounds_only_behind_a_big_m(floor, owned):
    form, _ = solver_for(
        network(OVENS.replace("20 * ovens", "60 * ovens") + f"floor: ovens[w] <= {floor} * plant[w] forall w")
    )
    assert np.diff(form.starts).tolist() == owned


def test_parents_with_one_fingerprint_are_not_merged(monkeypatch):
    monkeypatch.setattr(parents, "fingerprints", lambda matrix: np.ones(matrix.shape[0]))
    found = network(OVENS + "floor: ovens[w] <= 6 * plant[w]  forall w")
    assert np.diff(found.gated.indptr).tolist() == 5 * [3]


@pytest.mark.parametrize("kind", ["binary", "integer >= 0"])
def test_lanes_do_not_tie_their_ends_into_one_site_but_are_freed_with_either(kind):
    text = """
        set i in I = 1..3
        set j in J = 1..4
        var source[I], depot[J] binary
        var lane[I, J] KIND
        flow x[I, J]
        minimize cost: sum{i} 9 * source[i] + sum{j} 7 * depot[j] + sum{i, j} (lane[i, j] + abs(i - j) * x[i, j])
        need: sum{i} x[i, j] = 5  forall j
        supply: sum{j} x[i, j] <= 12  forall i
        use: x[i, j] <= 99 * lane[i, j]  forall i, j
        tail: lane[i, j] <= 3 * source[i]  forall i, j
        head: lane[i, j] <= 3 * depot[j]  forall i, j
    """
    found = network(text.replace("KIND", kind))
    sites = solver_for(found)[1].sites
    assert sorted(np.bincount(found.layers)[-2:]) == [3, 4]
    assert len(sites.kinds) == 3 + 4 + 12
    # The columns are the sources, the depots, and the lanes of each source in turn.
    for column, freed in {0: [0, 7, 8, 9, 10], 4: [4, 8, 12, 16], 8: [8]}.items():
        assert np.flatnonzero(sites.freed(np.arange(19) == sites.site_of[column])[:19]).tolist() == freed


ROUTES = """
set i, j in N = 1..12
flow x[N, N]
need: sum{i} x[i, j] = 5  forall j
supply: sum{j} x[i, j] <= 20  forall i
"""
LICENSED = """
var lane[N, N], licence binary
minimize cost: 9 * licence + sum{i, j} (lane[i, j] + abs(i - j) * x[i, j])
use: x[i, j] <= 5 * lane[i, j]  forall i, j
law: lane[i, j] <= licence  forall i, j
"""


def test_gates_that_share_their_members_do_not_tie_them_into_one_site():
    text = "var a[N], b[N] binary\nminimize cost: sum{i} (9 * a[i] + 8 * b[i]) + sum{i, j} abs(i - j) * x[i, j]\n"
    _, solver = solver_for(network(ROUTES + text + "either: x[i, j] <= 5 * (a[i] + b[j])  forall i, j"))
    assert len(solver.sites.kinds) == 12 + 12 + 144


def test_a_parent_of_all_lanes_does_not_bring_them_all_into_a_small_neighbourhood():
    found = network(ROUTES + LICENSED)
    form, solver = solver_for(found)
    search = SubMips(SimpleNamespace(solver=solver), solver.root(), found, form, context(), np.random.default_rng(0))
    # Eight rows hold a block of 4 by 4 lanes at most.
    freed = [search._connected(np.zeros(len(found.design)), 8)[found.design].sum() for _ in range(10)]
    assert 1 < max(freed) <= 16 + 1
