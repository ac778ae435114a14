"""Indexed models with a few integers, beside a list of all their points."""

import random
from fractions import Fraction
from itertools import pairwise, product

import pytest
from pytest import approx  # noqa: PT013

from tests.curves.shapes import CURVES, best_of, corners, literal, random_points, values
from tests.support import seeds, solve

SITES = (1, 2, 3)


def numbers(rng, low, high):
    return [rng.randint(low, high) for _ in SITES]


def dot(factors, point):
    return sum(factor * each for factor, each in zip(factors, point, strict=True))


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", CURVES)
def test_each_site_has_points_of_its_own(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    sense, need, room = rng.choice(["minimize", "maximize"]), rng.randint(-3, 9), rng.randint(0, 9)
    points, weights = [random_points(rng, -2, 4) for _ in SITES], numbers(rng, -2, 2)
    keyed = [(f"({p}, {k})", point) for p, own in enumerate(points, 1) for k, point in enumerate(own, 1)]
    text = f"""
        set p in P = 1..3
        set k in K = 1..7
        param count[P] = {literal(map(len, points))}
        set PK = {{p, k : k <= count[p]}}
        param at[PK] = {{{", ".join(f"{key}: {place}" for key, (place, _) in keyed)}}}
        param worth[PK] = {{{", ".join(f"{key}: {amount}" for key, (_, amount) in keyed)}}}
        param weight[P] = {literal(weights)}
        var load[P] integer >= -2 <= 4
        let cost[p] = {kind}{{k in PK[p]}}(load[p], at[p, k], worth[p, k])
        {sense} total: sum{{p}} cost[p]
        need: sum{{p}} load[p] = {need}
        room: sum{{p}} weight[p] * cost[p] <= {room}
    """
    paths = [corners(kind, own) for own in points]
    loads = (each for each in product(range(-2, 5), repeat=3) if sum(each) == need)
    costs = (each for load in loads for each in product(*map(values, paths, load)))
    solution, optimum = solve(text), best_of(sense, (sum(each) for each in costs if dot(weights, each) <= room + 1e-9))
    optimum.check(solution, text)
    if optimum.value is not None:
        assert solution["cost"].sum() == approx(solution.objective, abs=1e-5), text
        assert dot(weights, solution["cost"]) <= room + 1e-5, text


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("kind", CURVES)
def test_the_argument_may_be_a_maximum_a_product_or_a_curve(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    sense, gains = rng.choice(["minimize", "maximize"]), numbers(rng, -2, 2)
    argument, reach, function = rng.choice(
        [
            ("max{p} x[p]", (-2, 3), max),
            ("min{p} x[p]", (-2, 3), min),
            ("abs(x[1] - x[2])", (0, 5), lambda x: abs(x[0] - x[1])),
            ("x[1] * x[2]", (-6, 9), lambda x: x[0] * x[1]),
            ("piecewise{p}(x[1], 4 * p - 8, (p - 2)^2 * 4)", (0, 3), lambda x: abs(x[0])),
        ]
    )
    points = random_points(rng, *reach)
    places, amounts = map(literal, zip(*points, strict=True))
    text = f"""
        set p in P = 1..3
        set k in K = 1..{len(points)}
        param at[K] = {places}
        param worth[K] = {amounts}
        param gain[P] = {literal(gains)}
        var x[P] integer >= -2 <= 3
        let curve = {kind}{{k}}({argument}, at[k], worth[k])
        {sense} total: curve + sum{{p}} gain[p] * x[p]
    """
    path, grid = corners(kind, points), product(range(-2, 4), repeat=3)
    solution = solve(text)
    best_of(sense, (each + dot(gains, x) for x in grid for each in values(path, function(x)))).check(solution, text)
    assert solution["curve"] + dot(gains, solution["x"]) == approx(solution.objective, abs=1e-5), text


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", CURVES)
def test_an_equation_on_a_curve_may_pin_its_argument(kind, seed):
    """It is often pinned at the very end of what its variables allow."""
    rng = random.Random(f"{kind} {seed}")
    points, sense = random_points(rng, -5, 8), rng.choice(["minimize", "maximize"])
    path, (places, amounts) = corners(kind, points), map(literal, zip(*points, strict=True))
    level = [0, *values(path, rng.choice([-4, 7, 7, rng.randint(-4, 7)]))][-1]
    text = f"""
        set k in K = 1..{len(points)}
        param at[K] = {places}
        param worth[K] = {amounts}
        var x integer >= 0 <= 7
        var y >= 4 <= 8
        {sense} x + 2 * y
        rule: {kind}{{k}}(y - x - 1, at[k], worth[k]) = {level}
    """
    # On a flat segment the best argument is whole. On any other, it is where the line crosses the level.
    crossings = [a + (b - a) * (level - v) / (w - v) for (a, v), (b, w) in pairwise(path) if v != w]
    arguments = [each for each in (*range(-4, 8), *crossings) if approx(level) in values(path, each)]
    met = [(x, each + x + 1) for x, each in product(range(8), arguments) if 4 <= each + x + 1 <= 8]
    best_of(sense, (x + 2 * y for x, y in met)).check(solve(text), text)


@pytest.mark.parametrize("seed", seeds(2))
def test_semicontinuous_flows_have_bounds_of_their_own_and_an_or_holds_key_by_key(seed):
    rng = random.Random(seed)
    sense, need = rng.choice(["minimize", "maximize"]), rng.randint(1, 9)
    least, prices, gaps = numbers(rng, 0, 4), numbers(rng, -3, 5), numbers(rng, 1, 5)
    text = f"""
        set s in S = {{works}}
        set p in P = 1..3
        param least[P] = {literal(least)}
        param price[P] = {literal(prices)}
        param gap[P] = {literal(gaps)}
        flow ship[s, p] {"integer " * (seed % 2)}semicontinuous >= least[p]
        {sense} total: sum{{s, p}} price[p] * ship[s, p]
        need: sum{{s, p}} ship[s, p] = {need}
        apart: ship[s, p] <= gap[p] - 1 or ship[s, p] >= gap[p] + 2    forall s, p
    """
    # The rows are intervals and one sum, so the continuous model has a whole optimum too.
    allowed = [
        [x for x in range(need + 1) if (x == 0 or x >= low) and x not in (gap, gap + 1)]
        for low, gap in zip(least, gaps, strict=True)
    ]
    best_of(sense, (dot(prices, x) for x in product(*allowed) if sum(x) == need)).check(solve(text), text)


@pytest.mark.parametrize("seed", seeds(2))
def test_a_chain_round_an_indexed_ratio_holds_or_else_nothing_is_collected(seed):
    rng = random.Random(seed)
    sense, low = rng.choice(["minimize", "maximize"]), rng.randint(0, 6)
    high, need = low + rng.randint(0, 4), rng.randint(1, 7)
    gains, costs = numbers(rng, -4, 4), numbers(rng, -4, 4)
    share = rng.choice(["kept[t] / got[t]", "kept[t] / (kept[t] + lost[t])", "1 - lost[t] / got[t]"])
    text = f"""
        set t in T = 1..3
        param gain[T] = {literal(gains)}
        param cost[T] = {literal(costs)}
        var kept[T], lost[T] integer >= 0 <= 2
        let got[t] = kept[t] + lost[t]
        let share[t] = {share}
        let percent[t] = 100 * share[t]
        {sense} total: sum{{t}} (gain[t] * kept[t] + cost[t] * lost[t])
        steady: {10 * low} <= percent[t] <= {10 * high}    forall t
        need: sum{{t}} got[t] >= {need}
    """
    pairs = [(k, n) for k, n in product(range(3), repeat=2) if k + n == 0 or low <= Fraction(10 * k, k + n) <= high]
    plans = (list(zip(*plan, strict=True)) for plan in product(pairs, repeat=3) if sum(map(sum, plan)) >= need)
    solution, optimum = solve(text), best_of(sense, (dot(gains, kept) + dot(costs, lost) for kept, lost in plans))
    optimum.check(solution, text)
    if optimum.value is not None:
        assert list(solution["share"]) == approx(list(solution["kept"] / solution["got"]), nan_ok=True), text


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize(
    "order", ["ratio", "ratio deviation", "deviation ratio", "ratio linear", "linear ratio", "ratio other"]
)
def test_a_ratio_may_be_any_stage_and_may_give_way(order, seed):
    rng = random.Random(f"{order} {seed}")
    top, bottom, gains, wishes = numbers(rng, -9, 9), numbers(rng, 0, 4), numbers(rng, -5, 5), numbers(rng, 0, 4)
    fixed, percent, room = rng.randint(-20, 20), rng.choice([0, 13, 37]) * (" " in order), rng.randint(3, 9)
    aims = {
        "ratio": ("cost / tons", lambda x: Fraction(dot(top, x) + fixed, dot(bottom, x) + 1)),
        "other": ("gained / (x[1] + 2)", lambda x: Fraction(dot(gains, x), x[0] + 2)),
        "linear": ("gained", lambda x: dot(gains, x)),
        "deviation": ("deviation", lambda x: sum(abs(a - b) for a, b in zip(x, wishes, strict=True))),
    }
    stages = [(name, "minimize" if name == "deviation" or rng.random() < 0.5 else "maximize") for name in order.split()]
    lines = [f"{sense} stage_{name}: {aims[name][0]}" for name, sense in stages]
    lines[0] += f" tolerance {percent}%" * bool(percent)
    objective = "\n        then ".join(lines)
    text = f"""
        set p in P = 1..3
        param top[P] = {literal(top)}
        param bottom[P] = {literal(bottom)}
        param gain[P] = {literal(gains)}
        param wish[P] = {literal(wishes)}
        var x[P] integer >= 0 <= 4
        let cost = {fixed} + sum{{p}} top[p] * x[p]
        let tons = 1 + sum{{p}} bottom[p] * x[p]
        let gained = sum{{p}} gain[p] * x[p]
        room: sum{{p}} x[p] <= {room}
        goal near[p]: x[p] = wish[p]
        {objective}
    """
    left, optima = [x for x in product(range(5), repeat=3) if sum(x) <= room], []
    for name, sense in stages:
        value, allowed = aims[name][1], 0 if optima else Fraction(percent, 100)
        optima.append(best := best_of(sense, map(value, left)).value)
        left = [x for x in left if abs(value(x) - best) <= allowed * abs(best)]
    solution = solve(text)
    best_of(stages[0][1], [float(optima[0])]).check(solution, text)
    assert solution.stages == approx(list(map(float, optima)), abs=1e-5), text
    assert tuple(map(round, solution["x"])) in left, text
