"""Tiny seeded closed loops, written in the ways that users write them. `families` lists them."""

import numpy as np

from tests.support import parse


def keyed(values):
    """An array as `params` takes it, over sets that count from 1."""
    keys = (tuple(at + 1 for at in key) for key in np.ndindex(values.shape))
    return {key if values.ndim > 1 else key[0]: float(value) for key, value in zip(keys, values.flat, strict=True)}


def distances(here, there):
    return np.linalg.norm(here[:, None] - there, axis=2)


_DATA = """
set f in F = 1..4
set w in W = 1..6
set k in K = 1..10
set c in C = 1..5
param fixF[F], capF[F], fixW[W], capW[W], fixC[C], capC[C], demand[K], returns[K]
param fw[F, W], wk[W, K], kc[K, C], cf[C, F]
"""
_FLOWS = """
var new[F], scrap[C] >= 0
flow FW[F, W], CF[C, F]
let running = sum{f, w} 0.4 * fw[f, w] * FW[f, w] + sum{w, k} wk[w, k] * WK[w, k] + sum{k, c} kc[k, c] * KC[k, c]
    + sum{c, f} 0.3 * cf[c, f] * CF[c, f] + sum{f} 0.8 * new[f] + sum{c} 0.1 * scrap[c]
balance factory: new[f] + sum{c} CF[c, f] = sum{w} FW[f, w]  forall f
balance warehouse: sum{f} FW[f, w] = sum{k} WK[w, k]  forall w
balance centre: sum{k} KC[k, c] = sum{f} CF[c, f] + scrap[c]  forall c
quality: sum{f} CF[c, f] <= 0.7 * sum{k} KC[k, c]  forall c
"""
_SERVED = """
flow WK[W, K], KC[K, C]
sales: sum{w} WK[w, k] = demand[k]  forall k
pickup: sum{c} KC[k, c] = returns[k]  forall k
"""
_FIXED = "let sites = sum{f} fixF[f] * openF[f] + sum{w} fixW[w] * openW[w] + sum{c} fixC[c] * openC[c]\n"
_SITES = "var openF[F], openW[W], openC[C] binary\n" + _FIXED
_ROOM = """
roomF: sum{w} FW[f, w] <= capF[f] * openF[f]  forall f
roomW: sum{k} WK[w, k] <= capW[w] * openW[w]  forall w
roomC: sum{k} KC[k, c] <= capC[c] * openC[c]  forall c
"""
_COST = "minimize cost: sites + running\n"
_PLAIN = _FLOWS + _SERVED + _SITES + _ROOM

_SHARES = """
var served[W, K], collected[K, C] >= 0
let WK[w, k] = demand[k] * served[w, k]
let KC[k, c] = returns[k] * collected[k, c]
sales: sum{w} served[w, k] = 1  forall k
pickup: sum{c} collected[k, c] = 1  forall k
"""
_WHEN = """
shutF: sum{w} FW[f, w] = 0 when openF[f] = 0  forall f
shutW: WK[w, k] = 0 when openW[w] = 0  forall w, k
shutC: sum{k} KC[k, c] <= 0 when openC[c] = 0  forall c
roomF: sum{w} FW[f, w] <= capF[f]  forall f
roomW: sum{k} WK[w, k] <= capW[w]  forall w
roomC: sum{k} KC[k, c] <= capC[c] when openC[c] = 1  forall c
"""
_CLOSED = """
var closedF[F], closedW[W], closedC[C] binary
let openF[f] = 1 - closedF[f]
let openW[w] = 1 - closedW[w]
let openC[c] = 1 - closedC[c]
"""
_PROFIT = """
flow WK[W, K], KC[K, C]
maximize profit: sum{w, k} (1.7 + 0.15 * k) * WK[w, k] - sites - running
sales: sum{w} WK[w, k] <= demand[k]  forall k
pickup: sum{c} KC[k, c] = returns[k] / demand[k] * sum{w} WK[w, k]  forall k
leastF: sum{w} FW[f, w] >= 0.5 * capF[f] * openF[f]  forall f
leastW: sum{k} WK[w, k] >= 0.6 * capW[w] * openW[w]  forall w
leastC: sum{k} KC[k, c] >= 0.4 * capC[c] * openC[c]  forall c
"""
_LANES = """
var out[F, W], back[C, F] binary
minimize cost: sites + running + sum{f, w} (1 + 3 * fw[f, w]) * out[f, w] + sum{c, f} (0.5 + cf[c, f]) * back[c, f]
laneFW: FW[f, w] <= capW[w] * out[f, w]  forall f, w
laneCF: CF[c, f] <= 1000 * back[c, f]  forall c, f
"""
_MODULES = """
var modulesW[W] integer >= 0
var modulesC[C] integer >= 0 <= 4
minimize cost: sites + running + sum{w} 2 * modulesW[w] + sum{c} 1.5 * modulesC[c]
roomF: sum{w} FW[f, w] <= capF[f] * openF[f]  forall f
roomW: sum{k} WK[w, k] <= capW[w] / 3 * modulesW[w]  forall w
roomC: sum{k} KC[k, c] <= capC[c] / 3 * modulesC[c]  forall c
builtW: modulesW[w] <= 5 * openW[w]  forall w
builtC: modulesC[c] <= 4 * openC[c]  forall c
"""
# Only lanes gate the flows between factories and warehouses, and only a licence lets centres open.
_PERMITS = """
set N = 1..2
var out[F, W], licence[N] binary
minimize cost: sites + running + sum{f, w} (1 + 3 * fw[f, w]) * out[f, w] + 4 * licence[1] + 3 * licence[2]
lane: FW[f, w] <= 1000 * out[f, w]  forall f, w
tail: sum{w} out[f, w] <= 6 * openF[f]  forall f
head: out[f, w] <= openW[w]  forall f, w
roomF: sum{w} FW[f, w] <= capF[f]  forall f
roomW: sum{k} WK[w, k] <= capW[w]  forall w
roomC: sum{k} KC[k, c] <= capC[c] * openC[c]  forall c
north: sum{c : c <= 3} openC[c] <= 3 * licence[1]
south: sum{c : c > 3} openC[c] <= 3 * licence[2]
"""
_TOTAL = """
var total
minimize cost: total
defined: total = sites + running
"""
_BUDGET = """
minimize cost: 0.02 * sites + running
budget: sites <= 0.62 * (sum{f} fixF[f] + sum{w} fixW[w] + sum{c} fixC[c])
"""
_THEN = """
minimize cost: sites + running tolerance 3%
then minimize haul: sum{w, k} wk[w, k] * WK[w, k]
"""
# Demand leans one way in the first outcome and the other way in the last, so that which is worst depends on the sites.
_MINIMAX = """
set o in O = 1..3
param level[k, o] = 1 + 0.3 * (o - 2) * (if k <= 5 then 1 else -1)
var new[F, O], scrap[C, O] >= 0
flow FW[F, W, O], WK[W, K, O], KC[K, C, O], CF[C, F, O]
let running[o] = sum{f, w} 0.4 * fw[f, w] * FW[f, w, o] + sum{w, k} wk[w, k] * WK[w, k, o]
    + sum{k, c} kc[k, c] * KC[k, c, o] + sum{c, f} 0.3 * cf[c, f] * CF[c, f, o]
    + sum{f} 0.8 * new[f, o] + sum{c} 0.1 * scrap[c, o]
minimize worst: sites + max{o} running[o]
sales: sum{w} WK[w, k, o] = level[k, o] * demand[k]  forall k, o
pickup: sum{c} KC[k, c, o] = level[k, o] * returns[k]  forall k, o
balance factory: new[f, o] + sum{c} CF[c, f, o] = sum{w} FW[f, w, o]  forall f, o
balance warehouse: sum{f} FW[f, w, o] = sum{k} WK[w, k, o]  forall w, o
balance centre: sum{k} KC[k, c, o] = sum{f} CF[c, f, o] + scrap[c, o]  forall c, o
quality: sum{f} CF[c, f, o] <= 0.7 * sum{k} KC[k, c, o]  forall c, o
roomF: sum{w} FW[f, w, o] <= capF[f] * openF[f]  forall f, o
roomW: sum{k} WK[w, k, o] <= capW[w] * openW[w]  forall w, o
roomC: sum{k} KC[k, c, o] <= capC[c] * openC[c]  forall c, o
"""
STYLES = {
    "plain": _PLAIN + _COST,
    "shares": _FLOWS + _SHARES + _SITES + _ROOM + _COST,
    "when": _FLOWS + _SERVED + _SITES + _WHEN + _COST,
    "closed": _FLOWS + _SERVED + _CLOSED + _FIXED + _ROOM + _COST,
    "profit": _FLOWS + _SITES + _ROOM + _PROFIT,
    "lanes": _PLAIN + _LANES,
    "modules": _FLOWS + _SERVED + _SITES + _MODULES,
    "permits": _FLOWS + _SERVED + _SITES + _PERMITS,
    "total": _PLAIN + _TOTAL,
    "budget": _PLAIN + _BUDGET,
    "then": _PLAIN + _THEN,
    "minimax": _SITES + _MINIMAX,
}
"""For one seed, `plain`, `shares`, `when`, `closed` and `total` are the same problem, and have the same optimum."""


def loop(style, seed, extra=""):
    """Factories, warehouses, markets and collection centres, with the statements in `extra` added."""
    random = np.random.default_rng(seed)
    F, W, K, C = (random.random((count, 2)) for count in (4, 6, 10, 5))
    demand = random.uniform(4, 20, len(K))
    returns = demand * random.uniform(0.3, 0.7, len(K))
    values = {"demand": demand, "returns": returns}
    values |= {"fw": distances(F, W), "wk": distances(W, K), "kc": distances(K, C), "cf": distances(C, F)}
    for name, sites, cost, room in (("F", F, 16, 0.7 * demand), ("W", W, 8, 0.45 * demand), ("C", C, 5, 0.5 * returns)):
        values[f"fix{name}"] = cost * random.uniform(0.7, 1.3, len(sites))
        values[f"cap{name}"] = room.sum() * random.uniform(0.75, 1.25, len(sites))
    return parse(_DATA + STYLES[style] + extra).compile(params={name: keyed(each) for name, each in values.items()})


_REFRIGERATORS = """
set p in P = {manufacture, assembly, warehouse, repair, disassembly}
set Intakes within P = {repair, disassembly}
set f in F = 1..4
set c in C = 1..8
set o in O = 1..2
set a in A = 1..3
param V[C], level[F], site[F], ff[F, F], fc[F, C], kg[A, O], fit[A]
param share[a, o] = kg[a, o] / sum{a'} kg[a', o]
param size[P] = {manufacture: 14, assembly: 9, warehouse: 4, repair: 3, disassembly: 5}
param sold = sum{c} V[c]

var y[P, F] binary
var Qo[p, f, o : p != manufacture], Qa[F, A], bought[F], waste[F, A] >= 0
flow parts[F, F, A], reused[F, F, A], recycled[F, F, A], built[F, F, O], repaired[F, F, O], failed[F, F, O]
flow Xc[F, C, O], Xr[C, F, Intakes, O]

let road = sum{f, f'} ff[f, f'] * (sum{a} (parts[f, f', a] + reused[f, f', a] + recycled[f, f', a])
    + sum{o} (built[f, f', o] + repaired[f, f', o] + failed[f, f', o]))
    + sum{f, c, o} fc[f, c] * (Xc[f, c, o] + sum{p in Intakes} Xr[c, f, p, o])
let total_cost = sum{p, f} size[p] * site[f] * y[p, f] + 0.5 * road + sum{f} 0.4 * bought[f]
    + sum{f} level[f] * (0.3 * sum{a} Qa[f, a] + sum{p, o} (0.1 + 0.02 * o) * Qo[p, f, o])
let total_energy = 3 * road + sum{f} (9 * bought[f] + 4 / level[f] * sum{a} Qa[f, a])
goal cost: total_cost <= 0 weight 10 scale sold
goal energy: total_energy <= 0 weight 10 scale 30 * sold
goal wasted: sum{f, a} waste[f, a] <= 0 weight 10 scale 2 * sold
minimize weighted: deviation

sales: sum{f, o} Xc[f, c, o] = V[c]  forall c
shipped: Qo[warehouse, f, o] = sum{c} Xc[f, c, o]  forall f, o
stored: sum{f'} (built[f', f, o] + repaired[f', f, o]) = Qo[warehouse, f, o]  forall f, o
assembled: Qo[assembly, f, o] = sum{f'} built[f, f', o]  forall f, o
bill: sum{f'} (parts[f', f, a] + reused[f', f, a]) = sum{o} share[a, o] * Qo[assembly, f, o]  forall f, a
made: Qa[f, a] = sum{f'} parts[f, f', a]  forall f, a
material: bought[f] + 0.9 * sum{f', a} recycled[f', f, a] = sum{a} Qa[f, a]  forall f

returns: sum{f, p in Intakes} Xr[c, f, p, o] = 0.8 * sum{f} Xc[f, c, o]  forall c, o
fit_returns: sum{f} Xr[c, f, repair, o] <= 0.25 * sum{f} Xc[f, c, o]  forall c, o
to_repair: sum{c} Xr[c, f, repair, o] = Qo[repair, f, o]  forall f, o
mended: Qo[repair, f, o] = sum{f'} (repaired[f, f', o] + failed[f, f', o])  forall f, o
fit_products: sum{f'} repaired[f, f', o] <= 0.8 * Qo[repair, f, o]  forall f, o
to_disassembly: sum{c} Xr[c, f, disassembly, o] + sum{f'} failed[f', f, o] = Qo[disassembly, f, o]  forall f, o
let used[f, a] = sum{o} share[a, o] * Qo[disassembly, f, o]
apart: used[f, a] = sum{f'} (reused[f, f', a] + recycled[f, f', a]) + waste[f, a]  forall f, a
fit_parts: sum{f'} reused[f, f', a] <= fit[a] * used[f, a]  forall f, a
fit_material: sum{f'} recycled[f, f', a] <= 0.4 * used[f, a]  forall f, a

param β = 1000 * sold
gate: sum{o} Qo[p, f, o] + (if p = manufacture then sum{a} Qa[f, a] else 0) <= β * y[p, f]  forall p, f
"""


def refrigerators(seed):
    """A loop with bills of materials and goals, in which one very large number is the only limit on a site."""
    random = np.random.default_rng(seed)
    F, C = random.random((4, 2)), random.random((8, 2))
    values = {"V": random.uniform(10, 40, 8), "level": random.uniform(0.8, 1.2, 4), "site": random.uniform(0.7, 1.3, 4)}
    values |= {"ff": distances(F, F), "fc": distances(F, C)}
    values |= {"kg": random.uniform(1, 9, (3, 2)), "fit": random.uniform(0.1, 0.5, 3)}
    return parse(_REFRIGERATORS).compile(params={name: keyed(each) for name, each in values.items()})
