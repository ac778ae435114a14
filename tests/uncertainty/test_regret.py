"""`regret`: how far an objective falls short, in each outcome, of the best to be had there with foresight."""

import pytest
from pytest import approx  # noqa: PT013

from tests.support import seeds, solve
from tests.uncertainty.recyclers import Recycler, cases, design_of

MEASURES = {
    "highest(regret(cost))": lambda model, regrets: max(regrets),
    "highest(regret(gain))": lambda model, regrets: max(regrets),
    "regret(cost)": lambda model, regrets: model.mean(regrets),
    "cvar(regret(gain), 60%)": lambda model, regrets: model.cvar(regrets, 0.6),
}
LABELS = "minimize cost: total\nmaximize gain: profit\n"


@pytest.mark.parametrize(("measure", "seed"), cases(MEASURES, 1))
def test_the_least_regret_is_that_of_the_best_design(measure, seed):
    model = Recycler(seed)
    solution = solve(model.text(f"minimize fair: {measure}\n{LABELS}"), gap=0)
    best = min(MEASURES[measure](model, model.regrets(design)) for design in model.designs)
    assert solution.status == "optimal"
    assert solution.objective == approx(best, abs=1e-4)
    assert solution["total"].tolist() == approx(model.totals(design_of(solution)), abs=1e-4)


@pytest.mark.parametrize("seed", seeds(2))
def test_a_regret_that_is_only_reported_is_true_in_each_outcome(seed):
    model = Recycler(seed)
    solution = solve(model.text(LABELS + "let rue = regret(gain)\nlet most = highest(rue)"), gap=0)
    regrets = model.regrets(design_of(solution))
    assert solution.objective == approx(min(model.mean(model.totals(design)) for design in model.designs))
    assert solution["rue"].tolist() == approx(regrets, abs=1e-4)
    assert solution["most"] == approx(max(regrets), abs=1e-4)


STOCK = """
param demand = 10
var stock, short >= 0
serve: stock + short >= demand
minimize cost: stock + 3 * short
minimize fair: highest(regret(cost))
decide stock first
outcome o in 1..2: demand *= 2 * o - 1
"""


def test_foresight_sees_the_changes():
    # For demands of 20 and 60, the regrets s - 20 and 2 * (60 - s) meet at s = 140 / 3.
    assert solve(STOCK, objective="fair", changes="demand = 20").objective == approx(80 / 3)


def test_foresight_is_free_of_a_bound_that_only_another_outcome_sets():
    text = STOCK.replace("var stock, short >= 0", "var stock >= 0 <= demand\nvar short >= 0")
    assert solve(text, objective="fair").objective == approx(10 + 3 * 20 - 30)


def test_an_infeasible_outcome_makes_the_model_infeasible():
    assert solve(STOCK + "little: stock + short <= 20", objective="fair").status == "infeasible"


@pytest.mark.parametrize("limited", ["regret(cost)", "highest(regret(cost))"])
def test_a_row_may_limit_the_regret(limited):
    # A stock of 30 is best in the mean, but it is 20 too many where the demand is 10.
    solution = solve(STOCK + f"fair_enough: {limited} <= 15")
    assert (solution["stock"], solution.objective) == approx((25, 25 + 3 * 5 / 2))


def test_a_design_that_is_fixed_key_by_key_and_then_replaced_does_not_bind_foresight():
    text = STOCK.replace(
        "var stock, short", "set k in K = 1..2\nvar bins[K] >= 0\nlet stock = sum{k} bins[k]\nvar short"
    )
    changes = "bins[1] = 1, bins[2] = 1, bins = 10"
    solution = solve(text.replace("decide stock", "decide bins"), objective="fair", changes=changes, jobs=1)
    assert solution.objective == approx(20 + 3 * 10 - 30)
