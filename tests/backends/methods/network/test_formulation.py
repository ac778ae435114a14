"""What strengthening finds in small models, against hand arithmetic."""

import numpy as np
import pytest

from tests.backends.methods.network.families import FAMILIES
from tests.backends.methods.network.parts import network, relaxed_value, unsolved_network

pytestmark = pytest.mark.slow

DEPOTS = """
set w in W = 1..4
set k in K = 1..3
param demand[k] = 10 * k
var open[W] binary
flow ship[W, K]
minimize cost: sum{w} 100 * open[w] + sum{w, k} ship[w, k]
serve: sum{w} ship[w, k] >= demand[k]  forall k
"""


@pytest.mark.parametrize(
    "gate",
    [
        "sum{k} ship[w, k] <= 1e6 * open[w]  forall w",
        "open[w] >= sum{k} ship[w, k] / 5000  forall w",
        "ship[w, k] <= 1e4 * open[w]  forall w, k",
    ],
)
def test_a_big_m_gives_way_to_the_demands(gate):
    found = network(f"{DEPOTS}gate: {gate}")
    assert found.milp.upper[4:].tolist() == pytest.approx(4 * [10, 20, 30])
    assert np.diff(found.gated.indptr).tolist() == [3, 3, 3, 3]
    assert relaxed_value(found) == pytest.approx(100 + 60)


def test_a_flow_may_have_its_sign_from_a_row():
    rows = "sign: ship[w, k] >= 0  forall w, k\ngate: sum{k} ship[w, k] <= 1e6 * open[w]  forall w"
    assert network(DEPOTS.replace("flow ship", "var ship") + rows).gated.nnz == 12


def test_a_surplus_that_pays_is_not_taken_for_a_loss():
    found = network(
        DEPOTS.replace("+ sum{w, k} ship", "- sum{w, k} ship") + "gate: sum{k} ship[w, k] <= 500 * open[w] forall w"
    )
    assert found.milp.upper[4:].min() == 500


def test_a_layer_gets_the_least_number_of_sites_that_holds_its_demand():
    # 60 units need 2.4 sites of 25.
    assert relaxed_value(network(DEPOTS + "gate: sum{k} ship[w, k] <= 25 * open[w]  forall w")) == pytest.approx(
        300 + 60
    )


def test_a_demand_that_just_fills_its_sites_needs_no_more():
    assert relaxed_value(network(DEPOTS + "gate: sum{k} ship[w, k] <= 20 * open[w]  forall w")) == pytest.approx(
        300 + 60
    )


@pytest.mark.parametrize(("cost", "most"), [(1, 7), (-1, 50)])
def test_an_arc_is_bounded_by_the_supply_unless_a_cycle_pays(cost, most):
    found = network(f"""
        set i, j in N = 1..4
        set A = {{i, j : i != j}}
        param net[N] = {{1: 7, 4: -7}} default 0
        var open[A] binary
        flow x[A]
        minimize cost: sum{{(i, j) in A}} (9 * open[i, j] + {cost} * x[i, j])
        conserve: sum{{(i, j) in A}} x[i, j] - sum{{(j, i) in A}} x[j, i] = net[i]  forall i
        room: x[i, j] <= 50 * open[i, j]  forall (i, j) in A
    """)
    assert found.milp.upper[12:].max() == most


@pytest.mark.parametrize(
    ("family", "layers"),
    [
        *((style, [4, 5, 6]) for style in ("plain", "shares", "when", "closed", "total", "profit", "then", "minimax")),
        ("appliances", [4, 4, 4, 4]),
        ("batteries", [4, 4, 4, 5, 5, 5]),
        ("refrigerators", [4, 4, 4, 4, 4]),
        ("multi-product", [5, 7]),
    ],
)
def test_gates_fall_into_their_layers_in_any_style(family, layers):
    assert sorted(np.bincount(unsolved_network(FAMILIES[family](0))[1].layers)) == layers


def test_flows_round_a_loop_are_bounded_by_what_is_sold():
    task, found = unsolved_network(FAMILIES["refrigerators"](0))
    sold = task.milp.row_upper[task.milp.row_lower == task.milp.row_upper].sum()
    assert np.abs(task.milp.matrix.data).max() > 100 * sold
    assert found.milp.upper[found.gated.indices].max() <= sold * (1 + 1e-6)
