"""Seeded models with continuous variables and large numbers, each with its optimum by enumeration."""

import itertools
import random

import numpy as np

DEPOTS = """
set d in D
set t in T
param rent[D], need[T], rate[D, T], budget
var open[D] binary
var ship[D, T] >= 0
let fixed = sum{d} rent[d] * open[d]
let freight = sum{d, t} rate[d, t] * ship[d, t]
serve: sum{d} ship[d, t] = need[t] forall t
link: ship[d, t] <= need[t] * open[d] forall d, t
"""
TOTALS = {
    "variable": "var total\nadds: total = fixed + freight\nminimize cost: total",
    "bounded": "var total >= 0\nadds: total = fixed + freight\nlimit: total <= budget\nminimize cost: total",
    "epigraph": "var total\nadds: total >= fixed + freight\nminimize cost: total",
    "chain": "var a, b, total >= 0\na_is: a = fixed\nb_is: b = freight\nadds: total = a + b\nminimize cost: total",
    "goal": "goal cost: fixed + freight <= 0",
}
ROADS = """
set a, b, c in N
set E = {a, b : a < b}
param M, most, len[E]
var build[E] binary
var hop[a, b : a != b] >= 0 <= M
var trip[E] >= 0 <= M
minimize total: sum{(a, b) in E} trip[a, b]
same: hop[b, a] = hop[a, b] forall (a, b) in E
best: trip[a, b] = min(hop[a, b], min{c : c != a and c != b} (hop[a, c] + hop[c, b])) forall (a, b) in E
few: sum{(a, b) in E} build[a, b] <= most
"""
HOPS = {
    "row": "direct: hop[a, b] = len[a, b] * build[a, b] + M * (1 - build[a, b]) forall (a, b) in E",
    "when": "built: hop[a, b] = len[a, b] when build[a, b] = 1 forall (a, b) in E\n"
    "absent: hop[a, b] = M when build[a, b] = 0 forall (a, b) in E",
}


def depots(seed, total, form, count=3, towns=4):
    """Uncapacitated facility location whose cost is near `total`: the text, the parameters and the optimum."""
    generator = np.random.default_rng(seed)
    need = generator.integers(1_000, 150_000, towns)
    rate = (generator.uniform(0.2, 1, (count, towns)) * total / need.sum()).round(2)
    rent = generator.integers(1, 9, count) * total / 10 / count
    choices = (list(each) for size in range(count) for each in itertools.combinations(range(count), size + 1))
    best = min(rent[each].sum() + rate[each].min(axis=0) @ need for each in choices)
    params = {"D": range(count), "T": range(towns), "rent": dict(enumerate(rent)), "need": dict(enumerate(need))}
    return DEPOTS + TOTALS[form], params | {"rate": dict(np.ndenumerate(rate)), "budget": 3 * total}, best


def roads(seed, big, form, towns=4):
    """The roads that make trips of at most two hops shortest. A missing road is `big` long."""
    generator, pairs = random.Random(seed), list(itertools.combinations(range(towns), 2))
    lengths = {pair: generator.randint(10, 99) for pair in pairs}

    def total(built):
        hop = np.full((towns, towns), big)
        for a, b in built:
            hop[a, b] = hop[b, a] = lengths[a, b]
        return sum(min(hop[a, b], (hop[a] + hop[b]).min()) for a, b in pairs)

    best = min(map(total, itertools.combinations(pairs, towns)))
    return ROADS + HOPS[form], {"N": range(towns), "M": big, "most": towns, "len": lengths}, best


def products(seed, width):
    """Two integers with wide bounds, whose optimum lies near 0: the text, no parameters, and the optimum or None."""
    generator = random.Random(seed)
    lowest = generator.choice([0, -width])
    a, b = np.arange(max(lowest, -600), 601)[:, None], np.arange(41)
    rows = [
        [generator.randint(-2, -1), *(generator.randint(-5, 5) for _ in "ab"), generator.randint(-40, 30)] for _ in "01"
    ]
    costs = generator.randint(1, 6), generator.randint(1, 5), generator.randint(-3, 3)
    values = costs[0] * b * b + costs[1] * a * (a if lowest else 1) + costs[2] * b
    holds = np.logical_and(*(p * a * b + q * a + r * b <= limit for p, q, r, limit in rows))
    lines = [f"var a integer >= {lowest} <= {width}", f"var b integer >= 0 <= {width}"]
    lines += [f"row{at}: {p} * a * b + {q} * a + {r} * b <= {limit}" for at, (p, q, r, limit) in enumerate(rows)]
    lines += [f"minimize cost: {costs[0]} * b * b + {costs[1]} * a{' * a' * bool(lowest)} + {costs[2]} * b"]
    # Outside the window the cost is over 590, so a smaller least within it is the optimum.
    best = values[holds].min(initial=600)
    return "\n".join(lines), {}, best if best < 590 else None
