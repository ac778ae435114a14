"""Concave costs, whose segments reach back to the first point, against every assignment of towns to plants."""

import random
from itertools import accumulate, product

import numpy as np
import pytest

from tests.support import seeds, solve
from tests.uncertainty.recyclers import written


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("sense", ["minimize", "maximize -1 *"])
def test_a_concave_cost_with_any_first_jump_has_the_best_single_sourcing_as_its_optimum(sense, seed):
    # With no capacity that binds, a concave cost is least at a vertex, where each town has one plant.
    draw, towns, plants = random.Random(seed), range(1, 6), range(1, 4)
    tons = {c: draw.randint(5, 20) for c in towns}
    freight = {key: draw.randint(0, 9) for key in product(towns, plants)}
    at, charge = [0, *sorted(draw.sample(range(5, 60), 3)), 100], (0, 90, 200, -30)[seed % 4]
    slopes = sorted(draw.sample(range(-2, 15), 4), reverse=True)
    worth = list(accumulate(np.diff(at) * slopes, initial=charge))

    def cost(choice):
        loads = [sum(tons[c] for c in towns if choice[c - 1] == p) for p in plants]
        built = sum(np.interp(load, at, worth) if load else min(charge, 0) for load in loads)
        return built + sum(tons[c] * freight[c, choice[c - 1]] for c in towns)

    sign = 1 if sense == "minimize" else -1
    solution = solve(
        f"""
        set c in C = 1..5
        set p in P = 1..3
        set k in K = 0..5
        param tons[C] = {written(tons)}
        param freight[C, P] = {written(freight)}
        param at[K] = {written(dict(enumerate([0, *at])))}
        param worth[K] = {written(dict(enumerate([0, *(sign * each for each in worth)])))}
        flow ship[C, P]
        let plants = sum{{p}} piecewise{{k}}(sum{{c}} ship[c, p], at[k], worth[k])
        {sense} ({sign} * plants + sum{{c, p}} freight[c, p] * ship[c, p])
        supply: sum{{p}} ship[c, p] = tons[c] forall c
    """,
        gap=0,
    )
    assert sign * solution.objective == pytest.approx(min(map(cost, product(plants, repeat=5))), abs=1e-5)
