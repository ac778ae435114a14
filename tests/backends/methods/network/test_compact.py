"""The compact formulation, which `auto` gives the solver for a small network with a loose big-M."""

from dataclasses import replace

import numpy as np
import pytest

from clsc.backends.confirmation.risk import presolving_if_needed
from clsc.backends.core.verification import verified
from clsc.backends.methods import auto
from clsc.backends.methods.network.formulation.explicit import compact
from clsc.backends.search.verified_mip import solve_mip
from tests.backends.methods.network.parts import case, context, network, unsolved_network
from tests.support import parse, seeds

pytestmark = pytest.mark.slow

# 60 units are sold, and half come back. A return is dumped at 9, or is sorted for nothing at a site that costs 200.
# Sorting sends a quarter of what it sees round again, so only the balances together bound its load: by 40.
LOOP = """
set s, s' in S = 1..3
var open[S] binary
var sold, dumped, load[S], back[S] >= 0
flow again[S, S]
minimize cost: 9 * dumped + sum{s} (199 + s) * open[s]
demand: sold = 60
returns: dumped + sum{s} back[s] = sold / 2
arrive: back[s] + sum{s'} again[s', s] = load[s]  forall s
repeat: sum{s'} again[s, s'] = load[s] / 4  forall s
gate: load[s] <= 1e6 * open[s]  forall s
"""


def test_a_big_m_is_loose_only_if_propagation_cannot_mend_it():
    assert network(LOOP).totals is not None
    assert network(LOOP.replace("1e6", "50")).totals is None


@pytest.mark.parametrize("method", ["auto", "network"])
def test_a_flow_near_the_solver_s_tolerance_is_not_called_infeasible(monkeypatch, method):
    monkeypatch.setattr(auto, "TINY", 0)
    monkeypatch.setattr(auto, "_WORTH_STRENGTHENING", 0)
    text = LOOP.replace("sold = 60", "sold = 1e-6") + "forced: dumped = 0\none: sum open[*] >= 1"
    assert network(text).has_tiny_bounds
    assert not network(LOOP).has_tiny_bounds
    solution = parse(text).solve(method=method, threads=1)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(200))


def test_a_layer_that_is_half_used_carries_half_of_its_load():
    milp = compact(network(LOOP)).milp
    milp.upper[-1], milp.integer[:] = 0.5, False
    milp.cost[np.abs(milp.cost) > 100] = 0
    # Three sites that are each half open could otherwise take all 30.
    assert solve_mip(milp, context()).bound == pytest.approx(9 * 15, rel=1e-5)


def test_the_care_that_an_extreme_big_m_needs_is_not_spent_on_the_tight_one():
    (task, found), plain = unsolved_network(parse(LOOP.replace("1e6", "1e9")).compile()), context()
    careful = presolving_if_needed(task, plain)
    assert careful.solver_for(task) == careful.solver != plain.solver
    assert careful.solver_for(replace(task, milp=compact(found).milp)) is plain.solver


@pytest.mark.parametrize("seed", seeds(1))
def test_it_has_the_optimum_of_the_model_as_written(seed):
    task, optimum, found, _ = case("refrigerators", seed)
    reduction = compact(found)
    result = reduction.invert(solve_mip(reduction.milp, context()))
    assert result.bound == pytest.approx(optimum)
    assert task.milp.value(verified(task.milp, result.point)) == pytest.approx(optimum)
    assert verified(reduction.milp, reduction.forward(result.point)) is not None


@pytest.mark.parametrize(
    ("more", "settings", "expected"),
    [
        ("", {"threads": 1}, ("optimal", 200, "auto")),
        ("", {"threads": 2}, ("optimal", 200, "auto")),
        ("", {"threads": 1, "time_limit": 60}, ("optimal", 200, "auto")),
        ("", {"options": {"presolve": "on"}}, ("optimal", 200, "exact")),
        ("few: dumped <= 1\nshut: 2 * sum{s} open[s] <= 1", {}, ("infeasible", None, "auto")),
    ],
)
def test_auto_takes_it_unless_the_solver_has_options(monkeypatch, more, settings, expected):
    monkeypatch.setattr(auto, "TINY", 0)
    monkeypatch.setattr(auto, "_WORTH_STRENGTHENING", 0)
    solution = parse(LOOP + more).solve(**settings)
    status, objective, method = expected
    assert (solution.status, solution.to_dict()["method"]) == (status, method)
    assert objective is None or solution.objective == pytest.approx(objective)
