"""The sections of `benchmarks.scale` that compare the variants of `irgas`. No run has a time limit."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import clsc
from clsc.models import bundled

# The objective has no second stage, which the dissertation's heuristics do not have either.
MODEL = """
include "sas-collection.clsc"
minimize fewest: centres
let reached = sum{g} w[g] * min(1, sum{p in A[g]} x[p])
"""
SEEDS = (1, 2, 3)
# Section 3.4.3 gives each 1,000 iterations, but Meta-RaPS 50 with 200 improvements. The counts are those of Table 3.4.
VARIANTS: dict[str, tuple[str, dict[str, Any], tuple[int, ...]]] = {
    "optimum": ("auto", {}, (58, 92, 136)),
    "GAS": ("greedy", {}, (62, 96, 141)),
    "GRASP": ("irgas", {"variant": "grasp"}, (60, 93, 139)),
    "Meta-RaPS": ("irgas", {"variant": "meta_raps"}, (58, 92, 137)),
    "ITEG": ("irgas", {"variant": "iteg"}, (59, 93, 139)),
    "IRGAS, no local improvement": ("irgas", {"iterations": 1000, "local_improvement": False}, (58, 92, 136)),
    "IRGAS": ("irgas", {"iterations": 1000}, (58, 92, 136)),
    "by region": ("irgas", {"variant": "by_region"}, ()),
}
# The scenario, the coverage, the regions and each one's gap; then IRGAS and By Regions in Tables 3.11 and 3.10.
# From 80% on, HiGHS does not finish eight regions in minutes.
NATIONAL = {
    "new50": (None, 50, 8, 0.01, 90, 94),
    "new65": (None, 65, 8, 0.01, 188, 195),
    "new80": (None, 80, 48, 0.02, 419, 433),
    "new95": (None, 95, 48, 0.02, 1151, 1160),
    "care65": ("care_extended", 65, 8, 0.01, 236, 239),
}


def on_test_problems(national: Path, rows: list[str]) -> Iterator[list[Any]]:
    """As Tables 3.4 and 3.6. `national` is the folder of `clsc new --from sas-collection --full`."""
    model = clsc.parse(MODEL, folder=national)
    yield ["problem", "heuristic", "fewest centres", "their coverage", "mean of the seeds", "Table 3.4"]
    for number, (name, (zips, radius)) in enumerate(_test_problems(national).items()):
        if rows and name not in rows:
            continue
        settings = pd.DataFrame({"radius": [radius], "circuity": [1], "target": [0.95]})
        data = {"zips": zips, "settings": settings, "care": zips[["zip"]].head(1)}
        problem = model.compile(data, objective="fewest")
        for heuristic, (method, options, printed) in VARIANTS.items():
            seeds = SEEDS if method == "irgas" else SEEDS[:1]
            runs = [problem.solve(method=method, options=options, seed=seed) for seed in seeds]
            best = min(runs, key=lambda run: (run.objective, -run["reached"]))
            assert method != "auto" or best.status == "optimal"
            coverage = "" if method == "auto" else f"{best['reached']:.2%}"
            mean = f"{statistics.mean(run.objective or 0 for run in runs):.1f}" if len(runs) > 1 else ""
            yield [name, heuristic, f"{best.objective:,.0f}", coverage, mean, printed[number] if printed else ""]


def on_the_nation(national: Path, rows: list[str]) -> Iterator[list[Any]]:
    """As Tables 3.10 and 3.11."""
    model = clsc.parse(MODEL, folder=national)
    yield ["row", "regions", "IRGAS", "by region", "difference", "bound", "the dissertation's IRGAS", "its difference"]
    for name in rows or NATIONAL:
        scenario, coverage, regions, gap, printed, printed_by_region = NATIONAL[name]
        problem = model.compile(scenario=scenario, changes=f"c = {coverage}%", objective="fewest")
        whole = problem.solve(method="irgas", seed=SEEDS[0])
        parts = problem.solve(
            method="irgas", seed=SEEDS[0], options={"variant": "by_region", "regions": regions}, gap=gap
        )
        counts = whole.objective, parts.objective, parts.objective - whole.objective, max(whole.bound, parts.bound)
        yield [name, regions, *(f"{count:,.0f}" for count in (*counts, printed, printed_by_region - printed))]


def _test_problems(national: Path) -> dict[str, tuple[pd.DataFrame, int]]:
    """The places and the radius of each problem, made as in section 3.4.3. The dissertation's samples are not known."""
    areas, codes = (
        pd.read_csv(folder / "zips.csv", dtype={"zip": str}).query("pop > 0")
        for folder in (bundled()["sas-collection"].parent, national)
    )
    # The codes from 27000 to 39999 are the Carolinas, Georgia, Florida, Alabama, Tennessee and Mississippi.
    southeast, random = codes[codes["zip"].between("27000", "39999")], np.random.default_rng(0)
    return {
        "tp880": (areas, 100),
        "tp1k": (southeast.iloc[np.sort(random.permutation(len(southeast))[:1000])], 35),
        "tp2k": (codes.iloc[np.sort(random.permutation(len(codes))[:2000])], 50),
    }
