"""Seeded covering and location models, written in the ways that users write them."""

import numpy as np
import pandas as pd
import pytest

from clsc.backends import lexicographic
from clsc.backends.core.incumbent import Incumbent
from tests.support import parse

COVERING = """
set i in I
set j in J
set A within I * J
param w[I], c[J]
read points[i] into I: w
read sites[j] into J: c
read reach[i, j] into A
var x[J] binary
let spent = sum{j} c[j] * x[j]
param total = sum{i} w[i]
"""
_COVERED = """
var y[I] binary
let reached = sum{i} w[i] * y[i]
cover: sum{j in A[i]} x[j] >= y[i]  forall i
"""
_MISSED = """
var u[I] >= 0
cover: 1 - u[i] <= sum{j in A[i]} x[j]  forall i
"""
COVERINGS = {
    "partial": _COVERED + "minimize z: spent\ntarget: reached >= 0.85 * total",
    "full": "minimize z: spent\ncover: 1 <= sum{j in A[i]} x[j]  forall i",
    "maximal": _COVERED + "maximize z: reached\nbudget: spent <= 0.12 * sum{j} c[j]",
    "exact count": _COVERED + "maximize z: reached\ncount: sum{j} x[j] = 6",
    "prizes": _COVERED + "maximize z: reached / 40 - spent + 7",
    "missed": _MISSED + "minimize z: spent\ntarget: 0.1 * total >= sum{i} w[i] * u[i]",
    "least missed": _MISSED + "minimize z: sum{i} w[i] * u[i]\nbudget: sum{j} x[j] <= 5",
    "fixed": _COVERED
    + "minimize z: spent\ntarget: reached / total >= 0.7\nkept: x[j] = 1 forall j : j <= 2\nshut: x[3] = 0\n"
    + "needed: y[i] = 1 forall i : i >= 78",
    "then": _COVERED + "minimize z: spent\nthen maximize more: reached\ntarget: reached >= 0.8 * total",
    "tied": _COVERED + "minimize z: spent\ntarget: reached >= 0.8 * total\ntie: y[i] >= x[j] forall i, j in A[i]",
}


def covering(form, seed, weighted=False, extra="", points=80, sites=50, radius=0.2):
    random = np.random.default_rng(seed)
    here, there = random.random((points, 2)), random.random((sites, 2))
    distance = np.linalg.norm(here[:, None] - there, axis=2)
    point, site = np.nonzero((distance <= radius) | (distance <= np.sort(distance, axis=1)[:, [1]]))
    costs = random.uniform(0.5, 2, sites) if weighted else np.ones(sites)
    data = {
        "points": pd.DataFrame({"i": np.arange(points) + 1, "w": random.integers(0, 30, points)}),
        "sites": pd.DataFrame({"j": np.arange(sites) + 1, "c": costs}),
        "reach": pd.DataFrame({"i": point + 1, "j": site + 1}),
    }
    return parse(COVERING + COVERINGS[form] + "\n" + extra).compile(data=data)


LOCATION = """
set l in L
set r in R
set p in P
set m in M
param xl[L], yl[L], w[L], xr[R], yr[R], fr[R], cr[R], xp[P], yp[P], fp[P], cp[P], xm[M], ym[M], share[M]
read L[n] into L: xl = x, yl = y, w
read R[n] into R: xr = x, yr = y, fr = f, cr = c
read P[n] into P: xp = x, yp = y, fp = f, cp = c
read M[n] into M: xm = x, ym = y, share = w
param lr[l, r] = sqrt((xl[l] - xr[r])^2 + (yl[l] - yr[r])^2)
param rp[r, p] = sqrt((xp[p] - xr[r])^2 + (yp[p] - yr[r])^2)
param pm[p, m] = sqrt((xp[p] - xm[m])^2 + (yp[p] - ym[m])^2)
param d[m] = 0.36 * 0.35 * (sum{l} w[l]) * share[m] / sum{m'} share[m']
var a[R] binary
"""
_SAS = """
var b[P] binary
var f[L, R], g[R, P], h[P, M] >= 0
let cost = sum{r} fr[r] * a[r] + sum{p} fp[p] * b[p] + sum{l, r} lr[l, r] * f[l, r]
    + sum{r, p} 0.6 * rp[r, p] * g[r, p] + sum{p, m} 0.6 * pm[p, m] * h[p, m]
plant: cp[p] * b[p] >= sum{r} g[r, p]  forall p
market: d[m] = sum{p} h[p, m]  forall m
recycling: sum{m} h[p, m] - 0.35 * sum{r} g[r, p] = 0  forall p
supply: sum{r} f[l, r] = w[l]  forall l
sorting: 0.36 * sum{l} f[l, r] = sum{p} g[r, p]  forall r
centre: sum{l} f[l, r] <= cr[r] * a[r]  forall r
"""
_SHARES = """
minimize z: sum{r} fr[r] * a[r] + sum{l, r} (w[l] + 1) * lr[l, r] * s[l, r]
served: sum{r} s[l, r] = 1  forall l
link: s[l, r] <= a[r]  forall l, r
"""
LOCATIONS = {
    "layers": _SAS + "minimize z: cost",
    "big M": _SAS
    + """minimize z: cost
m3: f[l, r] <= 1e4 * a[r] forall l, r
m4: g[r, p] <= 1e4 * a[r] forall r, p
m5: g[r, p] <= 1e4 * b[p] forall r, p
m6: h[p, m] <= d[m] * b[p] forall p, m
enough: sum{r} a[r] >= 2""",
    "fixed": _SAS + "minimize z: cost\nkept: b[1] = 1\nshut: a[r] = 0 forall r : r <= 2\nfew: sum{r} a[r] <= 5",
    "profit": _SAS + "maximize z: sum{p, m} (40 + m) * h[p, m] - cost",
    "shares": "var s[L, R] >= 0" + _SHARES + "room: sum{l} (w[l] + 1) * s[l, r] <= cr[r] * a[r]  forall r",
    "uncapacitated": "var s[L, R] binary" + _SHARES,
    "median": "var s[L, R] >= 0 <= 1" + _SHARES + "count: sum{r} a[r] = 3",
    "forward": """
var b[P] binary
var f[R, L], g[P, R] >= 0
minimize z: sum{r} fr[r] * a[r] + sum{p} fp[p] * b[p] + sum{l, r} lr[l, r] * f[r, l] + sum{r, p} 2 * rp[r, p] * g[p, r]
demand: sum{r} f[r, l] >= w[l]  forall l
pass: sum{l} f[r, l] <= 0.9 * sum{p} g[p, r]  forall r
depot: sum{l} f[r, l] <= cr[r] * a[r]  forall r
factory: sum{r} g[p, r] <= 3 * cp[p] * b[p]  forall p
""",
    "sparse": """
set Lanes = {l, r : lr[l, r] <= 0.55}
var f[Lanes], unmet[L] >= 0
minimize z: sum{r} fr[r] * a[r] + sum{(l, r) in Lanes} lr[l, r] * f[l, r] + sum{l} 0.9 * unmet[l]
demand: sum{r in Lanes[l]} f[l, r] + unmet[l] = w[l]  forall l
depot: sum{l : (l, r) in Lanes} f[l, r] <= cr[r] * a[r]  forall r
""",
}


def location(form, seed, extra="", sizes=(20, 9, 6, 3)):
    random = np.random.default_rng(seed)
    data = {
        name: pd.DataFrame({"n": np.arange(size) + 1, "x": random.random(size), "y": random.random(size)})
        for name, size in zip("LRPM", sizes, strict=True)
    }
    data["L"]["w"] = random.uniform(1, 20, sizes[0]) * (np.arange(sizes[0]) != 4)
    data["M"]["w"] = random.uniform(1, 20, sizes[3])
    total = data["L"]["w"].sum()
    for name, cost, room in (("R", 8, 0.33), ("P", 15, 0.25)):
        size = len(data[name])
        data[name]["f"] = cost * random.uniform(0.7, 1.3, size)
        data[name]["c"] = room * total * random.uniform(0.7, 1.3, size)
    return parse(LOCATION + LOCATIONS[form] + "\n" + extra).compile(data=data)


def solve_with_raw_bound(problem, **options):
    """The solution, and the best bound that was claimed for its first stage, before any could be clamped or dropped."""
    claims, stages = [], []
    raise_bound, solve = Incumbent.raise_bound, lexicographic.solve
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Incumbent, "raise_bound", lambda *given: claims.append(given) or raise_bound(*given))
        patch.setattr(lexicographic, "solve", lambda *given: stages.append(solve(*given)) or stages[-1])
        solution = problem.solve(**options)
    if not stages[0].solved:
        return solution, None
    first = stages[0].solved[0]
    return solution, first.reduction.unit * max(bound for best, bound in claims if best is first.best)


def assert_brackets(problem, optimum, within, **options):
    """The optimum lies between the answer and the method's own bound, and neither is far from it."""
    solution, bound = solve_with_raw_bound(problem, **options)
    sign = -1 if problem._compiled.program.objective.maximize else 1
    noise = 1e-8 * abs(optimum)
    assert sign * bound - noise <= sign * optimum <= sign * solution.objective + noise
    assert solution.objective == pytest.approx(optimum, rel=within)
    assert solution.bound == pytest.approx(bound)
    assert solution.bound == pytest.approx(optimum, rel=0.2)


def messages(solution):
    return " ".join(warning.message for warning in solution.warnings)
