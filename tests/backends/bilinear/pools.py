"""Seeded random pooling problems, whose formulas are both .clsc and Python. All their numbers are invented."""

import random
from itertools import product

from tests.backends.bilinear.test_against_scip import Drawn


def pooling(seed, form, inputs=4, pools=2, outputs=3, specs=2, lanes=False):
    """In the `p` form each pool has a variable for each quality, and in `q` one for each input's share.

    `pq` adds that equation times each flow, without which SCIP is slow. With `lanes`, every flow out of a pool has
    a binary with a fixed charge.
    """
    draw = random.Random(seed)
    I, L, J, K = map(range, (inputs, pools, outputs, specs))  # noqa: E741
    quality = {key: draw.randint(5, 60) / 10 for key in product(I, K)}
    feeds = {pool: sorted(draw.sample(I, min(inputs, draw.randint(2, 4)))) for pool in L}
    demand = [draw.randint(10, 40) for _ in J]
    bounds = {f"y{pool}_{j}": (0, demand[j]) for pool, j in product(L, J)}
    drawn = {pool: " + ".join(f"y{pool}_{j}" for j in J) for pool in L}
    rows = [(drawn[pool], "<=", draw.randint(30, 70)) for pool in L]
    cost = [round(19 - 2 * sum(quality[i, k] for k in K) / specs + draw.uniform(-3, 3)) for i in I]
    terms = [f"-{draw.randint(12, 22)} * ({' + '.join(f'y{pool}_{j}' for pool in L)})" for j in J]
    level = {}
    for pool, sources in feeds.items():
        if form == "p":
            bounds |= {f"x{i}_{pool}": (0, 70) for i in sources}
            rows.append((f"{' + '.join(f'x{i}_{pool}' for i in sources)} - ({drawn[pool]})", "==", 0))
            terms += [f"{cost[i]} * x{i}_{pool}" for i in sources]
            for k in K:
                bounds[f"p{pool}_{k}"] = tuple(end(quality[i, k] for i in sources) for end in (min, max))
                level[pool, k] = [f"p{pool}_{k}"]
                mixed = " + ".join(f"{quality[i, k]} * x{i}_{pool}" for i in sources)
                rows.append((mixed + "".join(f" - p{pool}_{k} * y{pool}_{j}" for j in J), "==", 0))
        else:
            bounds |= {f"q{i}_{pool}": (0, 1) for i in sources}
            rows.append((" + ".join(f"q{i}_{pool}" for i in sources), "==", 1))
            terms += [f"{cost[i]} * q{i}_{pool} * y{pool}_{j}" for i in sources for j in J]
            for j in J if form == "pq" else ():
                rows.append((" + ".join(f"q{i}_{pool} * y{pool}_{j}" for i in sources) + f" - y{pool}_{j}", "==", 0))
            level |= {(pool, k): [f"{quality[i, k]} * q{i}_{pool}" for i in sources] for k in K}
    for j in J:
        out = " + ".join(f"y{pool}_{j}" for pool in L)
        rows.append((out, "<=", demand[j]))
        # Each output's limits are those of some blend, so that it can be served.
        blend = draw.sample(feeds[draw.choice(L)], 2)
        for k in K:
            limit = round(sum(quality[i, k] for i in blend) / 2 + 0.1, 2)
            content = " + ".join(f"{part} * y{pool}_{j}" for pool in L for part in level[pool, k])
            rows.append((f"{content} - {limit} * ({out})", "<=", 0))
    whole = {f"z{pool}_{j}" for pool, j in product(L, J)} if lanes else set()
    for name in sorted(whole):
        bounds[name] = 0, 1
        rows.append((f"y{name[1:]} - 40 * {name}", "<=", 0))
        terms.append(f"{draw.randint(5, 30)} * {name}")
    return Drawn(bounds, whole, " + ".join(terms), "minimize", rows)
