"""Pyomo, with adjacency lists and `quicksum`, loaded through its persistent interface to HiGHS."""

from __future__ import annotations

import gc
from collections import defaultdict
from pathlib import Path
from typing import Any

from pyomo.contrib.appsi.solvers import Highs
from pyomo.environ import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Var, quicksum

from benchmarks.peers.common import codes, demand_grid, main, miles, read


def _load(model: Any) -> Any:
    solver = Highs()
    solver.set_instance(model)
    return solver._solver_model


def _grouped(groups: Any, members: Any) -> dict[int, list[int]]:
    result = defaultdict(list)
    for group, member in zip(groups.tolist(), members, strict=True):
        result[group].append(member)
    return result


def covering(folder: Path) -> Any:
    points, sites, pairs = read(folder, "points", "sites", "pairs")
    near = _grouped(codes(pairs["point"], points["point"]), codes(pairs["site"], sites["site"]).tolist())
    model = ConcreteModel()
    x = model.x = Var(range(len(sites)), domain=Binary)
    y = model.y = Var(range(len(points)), domain=Binary)
    model.cover = Constraint(range(len(points)), rule=lambda _, g: quicksum(x[p] for p in near[g]) >= y[g])
    model.target = Constraint(expr=quicksum(weight * y[g] for g, weight in enumerate(points["weight"])) >= 0.95)
    model.sites = Objective(expr=quicksum(x.values()))
    return _load(model)


def location(folder: Path) -> Any:
    sources, centres, plants, markets = layers = read(folder, "sources", "centres", "plants", "markets")
    S, C, P, M = (range(len(layer)) for layer in layers)
    tons, share = sources["tons"].to_list(), markets["share"].to_list()
    model = ConcreteModel()
    open_centre = model.open_centre = Var(C, domain=Binary)
    open_plant = model.open_plant = Var(P, domain=Binary)
    carpet = model.carpet = Var(S, C, domain=NonNegativeReals)
    bales = model.bales = Var(C, P, domain=NonNegativeReals)
    resin = model.resin = Var(P, M, domain=NonNegativeReals)
    model.supply = Constraint(S, rule=lambda _, s: quicksum(carpet[s, c] for c in C) == tons[s])
    model.sorting = Constraint(
        C, rule=lambda _, c: quicksum(0.36 * carpet[s, c] for s in S) == quicksum(bales[c, p] for p in P)
    )
    model.recycling = Constraint(
        P, rule=lambda _, p: quicksum(0.35 * bales[c, p] for c in C) == quicksum(resin[p, m] for m in M)
    )
    model.market = Constraint(M, rule=lambda _, m: quicksum(resin[p, m] for p in P) >= 0.12 * share[m] * sum(tons))
    model.centre = Constraint(C, rule=lambda _, c: quicksum(carpet[s, c] for s in S) <= 42e3 * open_centre[c])
    model.plant = Constraint(P, rule=lambda _, p: quicksum(bales[c, p] for c in C) <= 50e3 * open_plant[p])
    rates = 0.125 * miles(sources, centres), 0.05 * miles(centres, plants), 0.05 * miles(plants, markets)
    freight = quicksum(
        rate * variable
        for table, flows in zip(rates, (carpet, bales, resin), strict=True)
        for rate, variable in zip(table.ravel().tolist(), flows.values(), strict=True)
    )
    model.cost = Objective(expr=9e5 * quicksum(open_centre.values()) + 14e6 * quicksum(open_plant.values()) + freight)
    return _load(model)


def stock(folder: Path) -> Any:
    *tables, demand = read(folder, "nodes", "arcs", "products", "periods", "demand")
    nodes, arcs, products, periods = tables
    N, A, J, T = (range(len(table)) for table in tables)
    wanted = demand_grid(demand, nodes, products, periods).tolist()
    arriving, leaving = (_grouped(codes(arcs[end], nodes["node"]), A) for end in ("head", "tail"))
    supply, holding = nodes["supply"].to_list(), nodes["holding"].to_list()
    cost, capacity = arcs["cost"].to_list(), arcs["capacity"].to_list()
    model = ConcreteModel()
    flow = model.flow = Var(A, J, T, domain=NonNegativeReals)
    held = model.held = Var(N, J, T, domain=NonNegativeReals)
    made = model.made = Var(N, J, T, bounds=lambda _, i, j, t: (0, supply[i]))

    def balance(_: Any, i: int, j: int, t: int) -> Any:
        inflow = quicksum(flow[a, j, t] for a in arriving[i]) + made[i, j, t] + (held[i, j, t - 1] if t else 0)
        return inflow - quicksum(flow[a, j, t] for a in leaving[i]) - held[i, j, t] == wanted[i][j][t]

    model.stock = Constraint(N, J, T, rule=balance)
    model.lane = Constraint(A, T, rule=lambda _, a, t: quicksum(flow[a, j, t] for j in J) <= capacity[a])
    freight = quicksum(cost[key[0]] * variable for key, variable in flow.items())
    model.total = Objective(expr=freight + quicksum(holding[key[0]] * variable for key, variable in held.items()))
    return _load(model)


if __name__ == "__main__":
    gc.disable()
    main(covering, location, stock)
